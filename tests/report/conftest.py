"""Small result tables, written by hand."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spcore._core.formats import RESULT_FORMAT
from spcore._report.assembly import assemble
from spcore._report.reading import checked
from spcore._report.selection import Selection

HOSTILE = '_<img src=x onerror="window.hacked=1"></script>$\\frac$ &amp; %{x} *a*|b'


def _run(solver, dataset, gaps, *, oracle="subgradient", n_iter=9, radius_factor=1, **columns):
    """The initial gap is 1, and call k ends at k seconds and 2 k products, unless overridden."""
    steps = np.arange(1.0, len(gaps) + 1)
    metered = 1 if oracle != "structure" else math.nan
    objective = f"Nonsmooth[n_iter={n_iter},prox_steps=None,radius_factor={radius_factor}]"
    own = {"objective_name": objective, "solver_name": solver, "dataset_name": dataset}
    own |= {"base_seed": 0, "idx_rep": 0, "stop_val": steps, "time": steps}
    own |= {"solver_description": "", "run_date": "2025-01-01T00:00", "system-processor": "Z80"}
    own["version-numpy"] = "2"
    measured = {
        "gap": gaps,
        "oracle_calls": steps * metered,
        "oracle_time": steps / 4 * metered,
        "products": 2 * steps,
        "guarantee": math.nan,
        "certified_gap": 2 * np.array(gaps) * metered,
        "game_value": 1.5 * np.array(gaps) * metered,
        "oracle": oracle,
        "prox_L": 1.0 if oracle == "prox" else math.nan,
        "broken_promise": False,
        "n_iter": n_iter,
        "versions": "spcore 0.1.0",
        "format_version": 1,
        "minimax": 0.5,
        "f_star": 0.0,
        "accuracy": 1e-12,
        **dict.fromkeys(("dim", "lipschitz", "radius", "L", "initial_gap"), 1.0),
        **dict.fromkeys(("formula", "size", "note", "reference"), "text"),
    }
    for key, value in columns.items():
        (own if key in own else measured)[key] = value
    return pd.DataFrame(own | {f"objective_{key}": value for key, value in measured.items()})


@pytest.fixture(scope="session")
def run():
    return _run


@pytest.fixture(scope="session")
def ended():
    """A run of today's format with this status. Without gaps, it ended before its first call."""

    def with_status(solver, dataset, gaps=(), status="done", **columns):
        blank = {} if gaps else {"oracle_calls": 0, "oracle": "none", "time": 0.0}
        ending = {"status": status, "cause": "" if status == "done" else f"why it {status}"}
        columns = (
            {"format_version": RESULT_FORMAT, "proven": True, "optimum": "proven"}
            | ending
            | blank
            | columns
        )
        return _run(solver, dataset, gaps or [math.nan], **columns)

    return with_status


@pytest.fixture(scope="session")
def cells():
    """A table's texts, by the first cell of the row and by column."""
    return lambda table: {
        row[0]: dict(zip(table.columns, map(str, row), strict=True)) for row in table.rows
    }


@pytest.fixture(scope="session")
def results_of():
    """Each argument stands for a file: a list of runs."""
    return lambda *files, **choices: assemble(
        [checked(pd.concat(runs), "test") for runs in files], Selection(**choices)
    )


@pytest.fixture(scope="session")
def stored():
    """A real run in result format 1. Never regenerate it: every release must open it."""
    return Path(__file__).with_name("format_1.parquet")


@pytest.fixture(scope="session")
def hostile():
    """A name full of markup, and a table that has it wherever users can write."""
    texts = dict.fromkeys(("formula", "size", "note", "reference", "versions"), HOSTILE)
    runs = [_run(s, HOSTILE, [1, 0.1, 1e-4], guarantee=0.5, **texts) for s in (HOSTILE, "=1+1")]
    return HOSTILE, pd.concat(runs, ignore_index=True)

"""Try a solver plugin on a few small problems, and say which of the rules it breaks."""

import contextlib
import io
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import click
import pandas as pd
from benchopt import run_benchmark

from spcore._bench import adapter
from spcore._bench.failures import describe
from spcore._bench.supervision import compile_kernels
from spcore._core.formats import RunStatus
from spcore._init import template

_N_ITER = 20
_SECONDS_PER_RUN = 3
# Three kinds of structure, the two instances on which no promise can be beaten, and two sets.
_PROBLEMS = (
    "simulated.py[loss=[lad,lasso],n_samples=30,n_features=8]",
    "classic.py[function=maxquad]",
    "adversary.py",
    "constrained.py[problem=[matrix_game,gap],n=6]",
)
_RUN = ["solver_name", "dataset_name"]


class Verdict(NamedTuple):
    """A rule, and a line for each run that breaks it."""

    rule: str
    faults: list[str]


def check_solver(selector: str, datasets: Sequence[str]) -> tuple[list[Verdict], list[str]]:
    """The verdicts, and notes on what was tried. `selector` is as in `benchopt run -s`."""
    path = Path(selector if Path(selector).is_file() else selector.partition("[")[0])
    if path.suffix != ".py" or not path.is_file():
        raise FileNotFoundError(f"{path} is not a Python file")
    folder = _benchmark_of(path)
    chosen = list(datasets) or [str(template() / "datasets" / name) for name in _PROBLEMS]
    compile_kernels()  # Here it can say so, which it cannot inside the silenced runs.
    try:
        adapter.load_solver(folder, selector).is_installed(raise_on_not_installed=True)
    except click.ClickException:
        raise
    except Exception as error:
        raise ValueError(f"{path} does not load: {describe(error)}") from error

    table = _run(folder, selector, chosen)
    last = table.groupby(_RUN).tail(1)
    status = last["status"]
    skipped, done = last[status == RunStatus.NOT_APPLICABLE], last[status == RunStatus.DONE]
    if len(skipped) == len(last):
        reasons = "; ".join(skipped["cause"].unique())
        raise ValueError(f"The solver skips every problem ({reasons}). Name another with -d.")
    ends = _lines(last.drop([*skipped.index, *done.index]), "{status}: {cause}")
    verdicts = [Verdict("runs to its end, with finite points of the right shape", ends)]
    if len(done):
        spent = f"asked for more than the {_N_ITER + 1} calls of n_iter={_N_ITER}, and was stopped"
        broken = table[table["broken_promise"]].groupby(_RUN).tail(1)
        differing = _differing(table, _run(folder, selector, chosen), done)
        verdicts += [
            Verdict("keeps the budget", _lines(last[last["overspent"]], spent)),
            Verdict("keeps its promises", _lines(broken, "ended {gap:.3g} above the optimum")),
            Verdict(
                "gives the same result for the same seed",
                _lines(differing, "two runs differ; seed its randomness with self.get_seed()"),
            ),
        ]
    if (constrained := done[done["infeasible_calls"].notna()]).size:
        outside = constrained[constrained["infeasible_calls"] > 0]
        remedy = "{infeasible_calls:.0f} points were outside, and earned nothing; use task.project"
        verdicts.append(Verdict("stays in the feasible set", _lines(outside, remedy)))
    notes = [f"Skipped: {line}" for line in _lines(skipped, "{cause}")]
    if len(done):
        notes.append(f"Compared as: {', '.join(sorted(set(done['oracle'])))} solver")
    return verdicts, notes


def _benchmark_of(plugin: Path) -> Path:
    """The plugin's own benchmark, whose modules it may import, or else the packaged one."""
    near = plugin.resolve().parents[:2]
    return next((f for f in near if (f / "benchmark_objective.py").is_file()), template())


def _run(folder: Path, selector: str, datasets: list[str]) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch, _quiet():
        output = Path(scratch, "check.parquet")
        with contextlib.suppress(RuntimeError):  # No run succeeded, and the table says why.
            run_benchmark(
                folder,
                solver_names=[selector],
                dataset_names=datasets,
                objective_filters=[f"*[n_iter={_N_ITER}]"],
                timeout=_SECONDS_PER_RUN,
                plot_result=False,
                no_cache=True,
                output_file=str(output),
            )
        if not output.exists():
            raise ValueError("Nothing ran: the datasets or the solver have no instance")
        return pd.read_parquet(output).rename(columns=lambda name: name.removeprefix("objective_"))


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        yield


def _differing(first: pd.DataFrame, second: pd.DataFrame, done: pd.DataFrame) -> pd.DataFrame:
    """The certified gap depends on every point that was queried, and not only on the best."""
    columns = ["value", "certified_gap"]
    one, other = (
        {key: run[columns].reset_index(drop=True) for key, run in table.groupby(_RUN)}
        for table in (first, second)
    )
    keys = done[_RUN].itertuples(index=False, name=None)
    return done[[not one[key].equals(other[key]) for key in keys]]


def _lines(runs: pd.DataFrame, form: str) -> list[str]:
    """One line for each distinct finding, with the first run that shows it."""
    found: dict[str, list[str]] = {}
    for run in runs.to_dict("records"):
        place = f"{run['solver_name']} on {run['dataset_name']}"
        found.setdefault(form.format_map(run), []).append(place)
    return [
        f"{places[0]}{f' and {len(places) - 1} more' * (len(places) > 1)}: {finding}"
        for finding, places in found.items()
    ]

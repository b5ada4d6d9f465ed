"""`spcore verify` holds each run's final certified gap to the proof in its table."""

import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from spcore._cli import main
from tests.support.benchmark import last_rows, run_here

PROBLEMS = ["Diabetes", "Constrained[problem=portfolio,n=4]"]
PROOF, GAP = "objective_certificate", "objective_certified_gap"


@pytest.fixture(scope="module")
def table(bench):
    solvers = ["GuardedBundle", "SPPPA", "HiGHS"]
    return run_here(bench, solvers, PROBLEMS, n_iter=10, certificates=True)


def verify(path):
    result = CliRunner().invoke(main, ["verify", str(path)])
    return result.exit_code, result.output


def edited(proof, **changes):
    np.savez(file := io.BytesIO(), **dict(np.load(io.BytesIO(proof))) | changes)
    return file.getvalue()


def test_the_proofs_hold_and_change_no_result(table, bench):
    code, output = verify(table.attrs["path"])
    assert code == 0 and "proven: 4 of 4" in output
    plain = run_here(bench, ["GuardedBundle"], PROBLEMS, n_iter=10)
    assert list(plain.certified_gap) == list(table.certified_gap[table.solver == "GuardedBundle"])
    assert set(plain.objective_name) == {"Nonsmooth[n_iter=10,prox_steps=None,radius_factor=1]"}
    code, output = verify(plain.attrs["path"])
    assert code == 1 and "certificates=True" in output


@pytest.mark.parametrize(
    ("column", "change", "said"),
    [
        (GAP, lambda gap: gap * (1 - 1e-6), "claims a gap"),
        (PROOF, lambda proof: None, "missing"),
        (PROOF, lambda proof: proof[:-99], "damaged"),
        (PROOF, lambda proof: edited(proof, radius=1e-3), "another problem or radius"),
    ],
)
def test_one_false_claim_fails_and_is_named(table, tmp_path, column, change, said):
    raw, row = pd.read_parquet(table.attrs["path"]), last_rows(table).index[0]
    raw.loc[row, column] = change(raw.loc[row, column])
    raw.to_parquet(tmp_path / "edited.parquet")
    code, output = verify(tmp_path / "edited.parquet")
    assert code == 1 and "3 of 4" in output
    assert said in output and "FAIL  GuardedBundle" in output

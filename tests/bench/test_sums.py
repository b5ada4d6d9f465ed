"""Datasets that are a sum, and solvers that ask for all the terms' answers."""

import pytest

from spcore._report.verification import verdicts
from tests.support.benchmark import last_rows, results_in, run_here, write_plugin

PLANTS = "TwoStage[plants=6,customers=5,scenarios=4,shortage={}]"
GUARDED = "GuardedBundle[terms=True]"
SUMS = [PLANTS.format(60), "Multicommodity[nodes=8,arcs=20,commodities=6]"]


@pytest.fixture(scope="module")
def table(bench):
    return run_here(bench, ["MultiCut", "KLM", GUARDED], SUMS, n_iter=20, certificates=True)


def test_a_round_is_one_call_and_those_who_ask_for_one_are_ranked_together(table):
    last = last_rows(table)
    assert set(last.status) == {"done"}
    by_terms, others = last[last.oracle == "terms"], last[last.oracle == "subgradient"]
    assert list(by_terms.solver) == 2 * ["MultiCut", "GuardedBundle"] and len(others) == 4
    assert (by_terms.gap <= 1e-9 * by_terms.initial_gap).all()
    assert (table.value - table.certified_gap <= table.f_star).all()
    setting = results_in(table).settings[0]
    assert len({setting.group_of(solver) for solver in setting.solvers}) == 2


def test_the_referee_proves_what_the_terms_cuts_prove(table):
    last = last_rows(table[table.solver_name == "MultiCut[terms=True]"])
    assert (last.certified_gap <= 1e-9 * last.initial_gap).all()
    assert [fault for _, fault in verdicts(table.attrs["path"])] == 8 * [""]


def test_only_a_solver_that_says_so_is_handed_an_infeasible_answer(bench):
    table = run_here(bench, ["MultiCut", "KLM", GUARDED], [PLANTS.format(None)], n_iter=40)
    single, multi, klm, guarded = last_rows(table).itertuples()
    assert klm.status == "not applicable" and "handles_infeasible" in klm.cause
    assert single.status == multi.status == "done" and single.infeasible_calls > 0
    for run in (multi, guarded):
        assert run.infeasible_calls > 0 and run.gap <= run.certified_gap <= 1e-6 * run.initial_gap


def test_terms_need_a_sum_and_a_point_of_the_set(bench, tmp_path):
    changes = """
        handles_constraints = True
        def run(self, callback):
            answers = self.task.terms(outside := self.x - 1000)
            (cut,) = answers.feasibility_cuts
            assert cut.normal @ self.x <= cut.bound < cut.normal @ outside
            assert list(answers.values) == self.task.n_terms * [np.inf] == 5 * [np.inf]
        """
    plugin = write_plugin(tmp_path / "outside.py", changes)
    on_sum, other = last_rows(run_here(bench, [plugin], [SUMS[0], "Diabetes"])).itertuples()
    assert (on_sum.status, on_sum.infeasible_calls) == ("done", 1)
    assert (other.status, other.cause) == ("not applicable", "this problem is not a sum")

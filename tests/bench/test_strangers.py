"""Plugins that misbehave."""

import numpy as np
import pytest

from tests.support.benchmark import new_benchmark, run_here, write_plugin


def values(table, solver="Stranger"):
    return table[table.solver == solver][["value", "certified_gap", "game_value"]].to_numpy()


def test_a_stranger_is_metered_and_refereed(honest):
    mine = honest[honest.solver == "Stranger"]
    assert list(mine.oracle_calls) == list(range(1, 22))
    assert np.isfinite(values(honest)).all() and mine.guarantee.isna().all()


@pytest.mark.parametrize(
    "changes",
    [
        """
        def run(self, callback):
            while True:
                self.step()
        """,
        """
        def run(self, callback):
            while True:
                try:
                    self.step()
                except Exception:
                    pass
        """,
        """
        def run(self, callback):
            for _ in range(500):
                self.step()
            self.answer = self.x
        def get_result(self):
            return dict(x=self.answer)
        """,
        """
        def warm_up(self):
            self.run_once(5)
        """,
        """
        def run(self, callback):
            while callback():
                self.step()
            self.answer = self.x
        def get_result(self):
            return dict(x=self.answer)
        """,
        """
        def set_objective(self, task):
            self.task, self.x = task, task.x0
            self.run_once(5)
            self.x = task.x0
        """,
        """
        answers = []
        def run(self, callback):
            while True:
                callback(), self.step()
        def get_result(self):
            return dict(x=self.answers[-1])
        """,
        """
        def run(self, callback):
            try:
                while True:
                    self.step()
            except BaseException:
                raise RuntimeError("the objective failed") from None
        """,
        """
        def warm_up(self):
            self.run_once()
        def run(self, callback):
            while True:
                self.step()
        """,
        """
        def run(self, callback):
            try:
                while True:
                    self.step()
            except BaseException:
                self.x = None
        """,
    ],
    ids=[
        *("no callback", "catches errors", "no result yet", "rehearses", "answers late"),
        *("rehearses in set_objective", "empty history", "wraps the stop"),
        *("rehearses without end", "hides the stop"),
    ],
)
def test_one_that_overspends_keeps_exactly_its_budgets_results(run, honest, changes):
    table = run(changes)
    assert np.array_equal(values(table), values(honest)) and set(table.status) == {"done"}


def test_calls_before_the_run_count_too(run, honest):
    table = run("""
        def warm_up(self):
            for _ in range(50):
                self.step()
        """)
    assert np.array_equal(values(table), values(honest))


def test_one_that_changes_its_arrays_affects_nobody_else(run, honest):
    changes = """
        def step(self):
            query = self.x.copy()
            _, g = self.task.subgradient(query)
            self.x = self.x - 0.05 * self.task.radius * g / np.linalg.norm(g)
            query[:] = g[:] = self.task.x0[:] = 7.0
            self.task.n_iter = self.task.lipschitz = 1000
        """
    table = run(changes, others=["KLM"])
    assert np.array_equal(values(table), values(honest))
    assert np.array_equal(values(table, "KLM"), values(honest, "KLM"))


def test_one_that_changes_the_structure_cannot_change_its_score(run):
    table = run("""
        def run(self, callback):
            self.task.structure()._terms.clear()
            self.task.report(self.x)
        """)
    assert table.gap.iloc[-1] == table.initial_gap.iloc[-1] and table.oracle[0] == "structure"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            "def step(self): self.task.subgradient(self.x * np.nan)",
            "task.subgradient is not finite",
        ),
        ("def step(self): self.task.prox(self.x[:2], 1.0)", "task.prox has shape (2,)"),
        ("def step(self): self.task.prox(self.x, -1)", "task.prox must be above 0"),
        ("def get_result(self): return dict(x=self.x * np.nan)", "get_result() is not finite"),
        ("def get_result(self): return dict(x=np.eye(2))", "get_result() has shape (2, 2)"),
        ("def get_result(self): return self.x", "must return dict(x=...)"),
        ("promise = 'soon'", "is not one number"),
    ],
)
def test_a_wrong_answer_gets_a_message_that_names_the_solver(run, capsys, changes, cause):
    last = run(changes, others=["KLM"]).groupby("solver").last()
    assert last.status.to_dict() == {"KLM": "done", "Stranger": "failed"}
    message = last.cause["Stranger"]
    assert message == capsys.readouterr().err.strip().splitlines()[-1]
    assert "solver Stranger" in message and cause in message


@pytest.mark.parametrize(("promise", "broken"), [(1e-3, True), (1e9, False)])
def test_a_broken_promise_is_flagged(run, promise, broken):
    assert (run(f"promise = {promise}").broken_promise == broken).all()


def test_a_promise_cannot_be_taken_back(run):
    changes = """
        def run(self, callback):
            self.promise = 1e-3
            while callback():
                self.step()
                self.promise = 1e9
        """
    assert run(changes).broken_promise.all()


def test_a_returned_point_costs_a_call_and_an_idle_loop_ends(run):
    table = run("def step(self): self.x = self.x + 1e-3")
    assert list(table.oracle_calls) == [1] and table.gap[0] < table.initial_gap[0]


def test_a_solver_that_mixes_oracles_is_ranked_with_the_prox(run):
    table = run("def step(self): self.task.subgradient(self.task.prox(self.x, self.task.L)[0])")
    assert set(table.oracle) == {"prox"} and len(table) == 21


def test_a_long_run_keeps_every_improvement_and_its_last_call(run):
    table = run(n_iter=1500)
    assert table.oracle_calls.iloc[-1] == 1501 > len(table) > 1000


def test_one_with_its_own_stopping_rule_runs_under_the_budget_like_any_other(run, honest):
    table = run("""
        from benchopt.stopping_criterion import NoCriterion
        stopping_criterion = NoCriterion(strategy="callback")
        def get_next(self, stop_val): return stop_val + 5
        """)
    assert np.array_equal(values(table), values(honest))


def test_an_objective_that_wraps_get_objective_still_holds_it_to_the_budget(tmp_path, honest):
    folder = new_benchmark(tmp_path / "bench")
    with (folder / "benchmark_objective.py").open("a") as file:
        file.write("    def get_objective(self): return super().get_objective()\n")
    changes = """
        from benchopt.stopping_criterion import SufficientProgressCriterion
        stopping_criterion = SufficientProgressCriterion(patience=1, strategy="callback")
        """
    table = run_here(folder, [write_plugin(tmp_path / "own_rule.py", changes)], ["Diabetes"])
    assert np.array_equal(values(table), values(honest))


@pytest.mark.parametrize(
    "changes",
    [
        "def run(self, n_iter): [self.step() for _ in range(n_iter)]",
        "def run(self, steps): [self.step() for _ in np.arange(steps)]",
        "def run(self, go_on): [self.step() for _ in iter(go_on, False)]",
        """
        def warm_up(self): self.run_once(3)
        def run(self, n_iter): [self.step() for _ in range(n_iter)]
        """,
        """
        sampling_strategy = "iteration"
        def run(self, n_iter): [self.step() for _ in range(n_iter)]
        """,
        """
        sampling_strategy = "tolerance"
        def run(self, tol):
            while tol < 1e-12: self.step()
        """,
        """
        sampling_strategy = "run_once"
        def run(self, _): [self.step() for _ in range(self.task.n_iter)]
        """,
        "sampling_strategy = 'callback'",
    ],
    ids=["default", "other name", "other callback", "warm", "iteration", "tol", "once", "callback"],
)
def test_every_form_of_an_oracle_solver_runs_once_under_the_meter(run, honest, changes):
    table = run(changes)
    assert np.array_equal(values(table), values(honest))
    assert set(table.status) == {"done"} and not table.overspent.any()

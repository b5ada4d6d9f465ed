"""Run a solver of any form to the end of its budget or its time, and say how it ended.

A solver that calls an oracle, or shows its iterates, runs once. One that takes the structure and
hides its iterates runs again and again, with the counts or tolerances that benchopt would give it.
"""

import contextlib
import math
import time
from functools import partial
from typing import Any

from spcore._api.warm_up import warm_up
from spcore._bench import forms
from spcore._bench.adapter import Job, Row
from spcore._bench.failures import NotApplicable, Termination, describe
from spcore._bench.invocation import Invocation
from spcore._bench.meter import Meter, OtherKind
from spcore._bench.rows import result_rows
from spcore._bench.samples import as_curve, for_stopping_rule
from spcore._bench.waiting import waiting_for
from spcore._core.formats import RunStatus

# Seconds between two lines of progress.
_PROGRESS_INTERVAL = 1.0
UNDECLARED = "this problem has constraints, and the solver does not set handles_constraints = True"


def compile_kernels() -> None:
    with waiting_for("Compiling spcore's kernels, which is needed only once"):
        warm_up()


class Supervisor:
    """Runs one job, and turns a skip, an error or a timeout into rows that say so."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._limit = math.inf if job.timeout is None else job.timeout
        self._samples: list[Row] = []
        self._sampled_seconds = 0.0
        self._result: dict[str, Any] | None = None
        self._shown = time.monotonic()

    def run(self) -> tuple[list[Row], Termination]:
        """The rows of the calls that were made, whatever the solver does."""
        job, rows = self._job, []
        job.objective.trial, job.objective.warmed_up = None, False
        compile_kernels()
        with job.showing_errors():
            try:
                rows, termination = self._solve(), self._termination()
            except NotApplicable as skip:
                termination = Termination(RunStatus.NOT_APPLICABLE, str(skip))
            except BaseException as error:
                termination = Termination(RunStatus.FAILED, describe(error))
                raise
        return rows or as_curve(self._samples) or self._rows_so_far(), termination

    @property
    def _meter(self) -> Meter:
        return self._job.objective.trial.meter

    def _solve(self) -> list[Row]:
        job = self._job
        declared = getattr(job.solver, "handles_constraints", False)
        if job.objective.setting.feasible is not None and not declared:
            raise NotApplicable(UNDECLARED)
        # benchopt's default gives every repetition the first one's seed.
        get_seed = type(job.solver).get_seed
        job.solver.get_seed = partial(get_seed, job.solver, use_repetition=job.repetition > 0)
        self._start_anew()
        job.solver.warm_up()
        job.objective.warmed_up = True
        if job.objective.trial.rehearsed:
            self._start_anew()
        rows = self._run_in_its_form(forms.form_of(job.solver))
        if rows and self._result is not None:
            kept = job.objective.save_final_results(**self._result)
            rows[-1] |= {} if kept is None else {"final_results": kept}
        return rows

    def _run_in_its_form(self, form: str) -> list[Row]:
        """Only running a solver tells whether it takes the structure, and what it then shows."""
        budget = forms.whole_budget(form, self._job.objective.setting.n_iter)
        if form in forms.SAMPLED_FORMS:
            if self._meter.kind != "structure":
                self._meter.unexpected = "structure"
                with contextlib.suppress(OtherKind):
                    return self._invoke(form, budget)
            with contextlib.suppress(OtherKind):
                return self._sample(form)
            self._samples, self._sampled_seconds = [], 0.0
            self._start_anew()
        return self._invoke(form, budget)

    def _sample(self, form: str) -> list[Row]:
        rule = self._job.stopping_rule()
        value, stop = rule.init_stop_val(), False
        while not stop:
            self._start_anew()
            self._meter.kind, self._meter.unexpected = "structure", "iterates"
            rows = self._invoke(form, value)
            self._samples += [row | {"objective_sampled_at": value} for row in rows[-1:]]
            if self._meter.clock.left <= 0:
                break
            self._sampled_seconds += self._meter.clock.seconds
            curve = for_stopping_rule(self._samples, self._job.objective.setting.f_start)
            stop, _, value = rule.should_stop(value, curve)
        return as_curve(self._samples)

    def _start_anew(self) -> None:
        skip, reason = self._job.hand_over_task()
        if skip:
            raise NotApplicable(reason or "no reason was given")
        meter = self._meter
        meter.solver, meter.on_record = f"solver {self._job.solver}", self._show_progress
        meter.handles_infeasible = getattr(self._job.solver, "handles_infeasible", False)
        meter.clock.limit = self._limit - self._sampled_seconds

    def _invoke(self, form: str, value: float) -> list[Row]:
        objective = self._job.objective
        self._job.show_progress("running")
        if (result := Invocation(self._job.solver, form, self._meter).run(value)) is None:
            return []
        self._result = result
        return objective(result)

    def _show_progress(self) -> None:
        if (now := time.monotonic()) >= self._shown + _PROGRESS_INTERVAL:
            self._shown, meter = now, self._meter
            calls = f"call {meter.calls} of {meter.budget}, " if meter.calls else ""
            self._job.show_progress(f"{calls}{meter.clock.seconds:.0f} s")

    def _termination(self) -> Termination:
        if self._meter.clock.left > 0:
            return Termination(RunStatus.DONE)
        seconds = self._limit - self._meter.clock.left
        return Termination(
            RunStatus.TIMED_OUT, f"it ran for {seconds:.3g} s; the limit is {self._limit:g} s"
        )

    def _rows_so_far(self) -> list[Row]:
        if (trial := self._job.objective.trial) is None:
            return []
        trial.meter.clock.pause()
        rows = result_rows(trial.setting, trial.meter, cut_short=True)
        return list(map(self._job.as_metrics, rows))

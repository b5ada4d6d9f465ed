"""One call of a solver's `run`, under the meter."""

from typing import Any

from benchopt import BaseSolver

from spcore._bench import forms
from spcore._bench.clock import Stopped
from spcore._bench.meter import Meter, OtherKind

# A solver may go this many budgets' worth of iterations without an oracle call.
_IDLE_BUDGETS = 10


class Invocation:
    """Supplies the callback, reads the solver's promises, and stops it at the budget."""

    def __init__(self, solver: BaseSolver, form: str, meter: Meter) -> None:
        self._solver, self._form, self._meter = solver, form, meter
        self._idle = self._calls = self._reports = self._questions = 0
        self._told_to_stop = False

    def run(self, value: float) -> dict[str, Any] | None:
        """Run to this count or tolerance. Return the result, or None if stopped without one."""
        meter, given = self._meter, forms.argument(self._form, value, self._may_go_on)
        self._solver.pre_run_hook(given)
        products = meter.products
        meter.supervised = True
        try:
            with meter.clock.running():
                self._solver.run(given)
        except Stopped:
            self._listen_early()
            return {"x": meter.best} if meter.records else None
        finally:
            meter.supervised, meter.unexpected = False, None
            # No product during `run` means that the solver copied the matrix: its work is unknown.
            meter.counts_products = meter.kind != "structure" or meter.products > products
            meter.overspent &= not self._excused()
        return self._listen(self._solver.get_result())

    def _excused(self) -> bool:
        """Whether a call beyond the budget is no fault of the solver's.

        That is so if it was given only a tolerance, or if the budget ended between two callbacks.
        """
        return self._form == "tolerance" or (self._questions > 1 and not self._told_to_stop)

    def _may_go_on(self) -> bool:
        meter = self._meter
        if meter.unexpected == "iterates":
            meter.clock.interrupt(OtherKind())
        meter.unexpected = None  # A solver with a callback shows its iterates, and is not sampled.
        meter.clock.pause()
        result = self._listen_early()
        self._idle, self._calls = (self._idle + 1) * (meter.calls == self._calls), meter.calls
        meter.clock.resume()
        if result and meter.kind == "structure" and len(meter.records) == self._reports:
            meter.report(result["x"])
        self._reports, self._questions = len(meter.records), self._questions + 1
        self._told_to_stop = meter.spent() or self._idle > _IDLE_BUDGETS * meter.budget
        return not self._told_to_stop

    def _listen_early(self) -> dict[str, Any] | None:
        """The result so far, or None: `get_result` need not work before `run` returns."""
        try:
            result = self._solver.get_result()
        except Exception:
            return None
        unready = result is None or (isinstance(result, dict) and result.get("x", 0) is None)
        return None if unready else self._listen(result)

    def _listen(self, result: Any) -> dict[str, Any]:
        if not isinstance(result, dict) or "x" not in result:
            raise ValueError(f"get_result() of {self._meter.solver} must return dict(x=...)")
        self._meter.hear(result.get("guarantee"))
        return result

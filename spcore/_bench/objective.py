"""The objective as benchopt sees it. Importing it puts this benchmark's runs under supervision."""

import math
from typing import Any

import spcore.suite  # noqa: F401  (before the child process is forked, or both would import it)
from spcore._bench import adapter, loading
from spcore._bench.dispatch import dispatch
from spcore._bench.fingerprint import code_digest, data_digest
from spcore._bench.forms import rehearse
from spcore._bench.setting import Setting, prepare
from spcore._bench.trial import Trial


class _OnTheClassAlone:
    """benchopt would force the criterion of an objective's instance on every solver."""

    def __get__(self, instance: Any, owner: type) -> adapter.NoCriterion:
        if instance is not None:
            raise AttributeError("stopping_criterion")
        return adapter.NoCriterion(strategy="callback")


class MeteredObjective(adapter.LazyObjective):
    """Hands each solver a fresh task, and reports what its meter and referee recorded.

    A subclass declares the attributes below in benchopt's `parameters`.

    Attributes
    ----------
    n_iter : int
        The budget is ``n_iter + 1`` oracle calls.
    radius_factor : float
        The radius that solvers are told, over the distance from the start to a minimiser.
    prox_steps : int or None
        The most inner steps of an inexact prox.
    certificates : bool, optional
        Whether the table keeps the proof of each run's final certified gap.
    """

    stopping_criterion = _OnTheClassAlone()  # for a solver that takes a callback
    data: Any = None
    trial: Any = None
    warmed_up = False
    _setting: Setting | None = None

    @property
    def parameter_template(self) -> str:
        """Names `certificates` only if it is set, so that the name matches stored results."""
        keys = sorted(name.strip() for key in self.parameters for name in key.split(","))
        shown = (key for key in keys if key != "certificates" or self.certificates)
        return ",".join(f"{key}={{{key}}}" for key in shown)

    def skip(self, **data: Any) -> tuple[bool, str | None]:
        if data.get("problem", True) is None:
            return True, data.get("note")
        return False, None

    def set_data(self, **data: Any) -> None:
        self.data, self._setting = data, None

    @property
    def fingerprint(self) -> tuple[str, str]:
        """What a cached run depends on beside the plugins' own files, which benchopt watches."""
        return code_digest(adapter.file_of(self).parent), data_digest(self.data)

    @property
    def setting(self) -> Setting:
        """What all solvers of this instance share. The first use solves for the optimum."""
        if self._setting is None:
            certificates = getattr(self, "certificates", False)
            self._setting = prepare(self.data, self.n_iter, self.radius_factor, certificates)
        return self._setting

    def get_objective(self) -> dict[str, Any]:
        if self.data is None:  # Under `benchopt run`, only a supervised job loads it.
            raise RuntimeError(
                "The solver would run without supervision, so nothing would hold it to the budget. "
                "Run it by `benchopt run`, with the version of benchopt that spcore requires."
            )
        self.trial = Trial(self.setting, self.prox_steps)
        return {"task": self.trial.task}

    def evaluate_result(
        self, x: Any, guarantee: Any = None, fallbacks: float = math.nan, **_: Any
    ) -> list[dict[str, Any]]:
        return [row | {"fallbacks": fallbacks} for row in self.trial.rows(x, guarantee)]

    def get_one_result(self) -> dict[str, Any]:
        return {"x": self.trial.setting.x0}


adapter.guard_loading(loading.import_plugin, loading.declared_name)
adapter.take_over(MeteredObjective, loading.guarded, dispatch, rehearse)

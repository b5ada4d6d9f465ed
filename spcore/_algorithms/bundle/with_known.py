"""How `minimize` takes a known term h beside the oracle's f (docs/sums.md).

The run's cuts see f + h, so its guard and its stops are the usual ones. The free steps and the
lower bound come from a model that keeps the cuts of f apart from h.
"""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from spcore._algorithms.bundle.by_terms import ByTerms
from spcore._algorithms.bundle.steps import default_memory
from spcore._algorithms.bundle.wide_step import WideStep
from spcore._certify.aggregate import Model
from spcore._certify.answers import Answer
from spcore._certify.cuts import Cuts
from spcore._certify.known import KnownCuts
from spcore._certify.rounds import Round
from spcore._certify.term_cuts import TermCuts
from spcore._core import checks
from spcore._core.types import Array
from spcore._master.known_term_master import KnownTermMaster
from spcore._master.metric import DENSE
from spcore._master.planner import Planner
from spcore._master.prox_ascent import ProxAscent
from spcore._master.term_master import TermMaster
from spcore._run.step import Step

if TYPE_CHECKING:
    from spcore._problems.known import KnownTerm, Operators

_ENDLESS = 2**40  # answers, which the rest of h gives for free


class WithKnown(ByTerms):
    """With one oracle and at most bounds, a step takes the prox of h. Else h joins the terms."""

    __saved__ = dict(of_f="_of_f", known="_model")
    _known: "KnownTerm | None" = None
    _model: KnownCuts | None = None
    _of_f: Cuts | None = None
    _norm = 0.0  # of the oracle's last slope

    def __init__(self, x0: ArrayLike, **given: Any) -> None:
        if (known := given.get("known")) is not None:
            from spcore._problems.known import KnownTerm  # It loads pyproximal.

            start, shape = checks.start(x0)
            if not isinstance(known, KnownTerm):
                known = KnownTerm(known, start.reshape(shape))
                given["constraints"] = known.within(given.get("constraints"))
            self._known, given["known"] = known, known.fingerprint()
        super().__init__(x0, **given)

    @property
    def known(self) -> Any:
        """The known term, as a `Problem`, or None."""
        return self._known and self._known.problem

    def _start(self, chosen: dict[str, Any]) -> Step:
        if (known := self._known) is None:
            return super()._start(chosen)
        run, feasible = self._run, self._feasible
        if chosen["lipschitz"] and run.bound.radius:
            of_h = known.lipschitz(self._x, run.bound.radius)
            chosen = chosen | {"lipschitz": chosen["lipschitz"] + of_h}
        step = super()._start(chosen)
        if self._by_terms or not (feasible is None or feasible.is_box):
            self._steer_by_terms()
            return step
        exact, rest = known.split_for_prox(feasible)
        self._of_f = Cuts(self._x, run.budget, chosen["memory"], 2, certify=self._cuts.certify)
        model = self._use(KnownCuts(self._cuts, self._of_f, exact, self._cuts_of(rest, 3)))
        master: Planner = ProxAscent(model, rest and rest.prox, self._planner.backend)
        run.bound.master = master
        if self._cuts.dim > DENSE or not known.smooth:  # Else a dense metric learns h as well.
            run.model, self._free = model, WideStep(master, run)
        return step

    def _expect(self, state: Mapping[str, Any]) -> None:
        by_terms = state.get("run.by_terms") and "of_f.size" not in state
        super()._expect({**state, "run.by_terms": by_terms})

    def _model_of(self, terms: TermCuts) -> tuple[Model, TermMaster]:
        if self._known is None:
            return super()._model_of(terms)
        exact, rest = self._known.split()
        cuts, self._of_f = self._cuts_of(rest, default_memory(self._cuts.dim)), None
        if cuts is not None and rest is not None:
            cuts.add(rest.at(cuts.x0))
        model = self._use(KnownCuts(self._cuts, terms, exact, cuts))
        return model, KnownTermMaster(model, rest and rest.at)

    def _cuts_of(self, rest: "Operators | None", memory: int) -> Cuts | None:
        return rest and Cuts(self._cuts.x0, _ENDLESS, memory, certify=self._cuts.certify)

    def _use(self, model: KnownCuts) -> KnownCuts:
        self._model = self._run.bound.known = model
        return model

    def _keep(self, x: Array, answers: Round, more: float = 0.0) -> None:
        super()._keep(x, answers, 0.0 if self._known is None else self._known.at(x).value)

    def _receive(self, answer: Answer, attached: Array | None) -> None:
        if self._known is None:
            return super()._receive(answer, attached)
        of_h, self._norm = self._known.at(answer.point), math.sqrt(answer.slope @ answer.slope)
        if (cuts := self._of_f) is not None:
            cuts.add(answer)
            if attached is not None:
                cuts.attach(attached.ravel())
            if self._cuts.noise.adopt(cuts.noise):
                self._run.bound.forget()
        whole = answer._replace(
            value=answer.value + of_h.value,
            slope=answer.slope + of_h.slope,
            precision=max(answer.precision, of_h.precision),
        )
        return super()._receive(whole, attached)

    def _check_lipschitz(self, norm: float, distance: float) -> None:
        """`lipschitz` is that of f alone."""
        own = self._known is not None and norm < math.inf
        super()._check_lipschitz(self._norm if own else norm, distance)

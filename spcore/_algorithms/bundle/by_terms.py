"""How `minimize` takes the answers of a sum's terms, and those from outside the domain of f.

The run's cuts see only the total, at feasible points, so its guard and its stops are the usual
ones. Once there is more to know, a `TermCuts` takes over the free steps and the lower bound.
"""

import json
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult

from spcore._algorithms.bundle.free_step import FreeStep
from spcore._algorithms.bundle.steps import default_memory, free_step
from spcore._algorithms.bundle.sum_step import sum_step
from spcore._certify.aggregate import Aggregate, Model
from spcore._certify.answers import subgradient_answer
from spcore._certify.rounds import Infeasible, Round
from spcore._certify.term_cuts import TermCuts
from spcore._core import checks
from spcore._core.tolerances import OVERFLOW, STATED
from spcore._core.types import Array
from spcore._master.metric import DENSE
from spcore._master.term_master import TermMaster
from spcore._run import status
from spcore._run.oracles import EXACT, SubgradientMethod, answer_items
from spcore._run.rounds import read_round, read_terms
from spcore._run.step import Step

_CUTS_OF_A_TERM = 10
_PATIENCE = 30  # infeasible answers in a row that cut nothing off


class ByTerms(SubgradientMethod):
    __saved__ = dict(terms="_terms", primal_shapes="_primal_shapes")
    __optional__ = "_vain"
    _free: FreeStep
    _terms: TermCuts | None = None
    _primal_shapes = "[]"  # of each term, in JSON. Its entry is false until it has answered.
    _vain = 0

    def step(self, oracle: Callable[..., Any]) -> None:
        answer = getattr(oracle, "answers", oracle)(self.ask())
        self.tell(*((answer,) if isinstance(answer, Round | Infeasible) else answer_items(answer)))

    def tell(  # type: ignore[override]
        self,
        value: Any,
        subgradient: Any = None,
        eps: Any = EXACT,
        primal: Any = None,
    ) -> None:
        """Take the answer at the point that `ask` gave.

        That is what an oracle returns: a value and a subgradient, perhaps with `eps` and `primal`,
        or one `Infeasible`. For a sum it is the same four with a row for each term, or one list of
        the terms' answers. An infinite value or slope says that the point is outside the domain.
        """
        run, x, answer = self._run, self._query(), (value, subgradient, eps, primal)
        try:
            rows = not isinstance(value, float) and _axes(subgradient) > len(run.shape)
            if subgradient is None and isinstance(value, Round | Infeasible | list):
                answers = read_round(value, run.shape)
            elif rows or (sparse.issparse(subgradient) and _axes(value) == 1):
                answers = read_round(answer, run.shape)
            elif self._by_terms:
                answers = read_terms([answer], run.shape, named=False)
            else:
                answers = None
            if answers is not None:
                self._check(answers)
        except ValueError as error:
            raise ValueError(f"At oracle call {run.calls}, {error}") from None
        if answers is None:
            self._tell_total(x, *answer)
        else:
            self._tell_round(x, answers)

    def _complete(self, result: OptimizeResult) -> None:
        super()._complete(result)
        if self._terms is not None and self._arguments["keep_cuts"]:
            result.cuts = self._terms.lasting() | dict(primal_shapes=self._primal_shapes)
            result.cuts["contradicted"] = bool(self._cuts.noise.contradiction)

    def _primal(self, otherwise: Aggregate) -> Any:
        """For a sum, one array for each term. They are stacked if they have one shape."""
        flat, shapes = super()._primal(otherwise), json.loads(self._primal_shapes)
        if len(shapes) < 2:
            return flat
        parts = np.split(flat, np.cumsum(_sizes(shapes))[:-1])
        each = [None if s is None else p.reshape(s) for p, s in zip(parts, shapes, strict=True)]
        return np.array(each) if shapes.count(shapes[0]) == len(shapes) else each

    def _checked(self, given: dict[str, Any]) -> dict[str, Any]:
        """The cuts of a warm start are part of the state, and not of the arguments."""
        chosen = super()._checked(given)
        self._warm_start = chosen.pop("warm_start")
        return chosen | {"keep_cuts": chosen["keep_cuts"] or None}

    def _start(self, chosen: dict[str, Any]) -> Step:
        step, self._free = super()._start(chosen), free_step(self._planner, self._run)
        if chosen["keep_cuts"]:
            self._term_cuts()
        if (earlier := vars(self).pop("_warm_start")) is not None:
            self._adopt(earlier)
        return step

    def _expect(self, state: Mapping[str, Any]) -> None:
        if "terms.term" in state:
            self._term_cuts()
        if state.get("run.by_terms"):
            self._steer_by_terms()

    def __restored__(self) -> None:
        if self._terms is not None:
            self._terms.primal_sizes = _sizes(json.loads(self._primal_shapes))

    def _term_cuts(self) -> TermCuts:
        if self._terms is None:
            memory = self._arguments["memory"] or default_memory(self._cuts.dim)
            self._terms = TermCuts(self._cuts, memory, _CUTS_OF_A_TERM)
        return self._terms

    def _steer_by_terms(self) -> TermCuts:
        run, terms = self._run, self._term_cuts()
        if not self._by_terms:
            run.model, master = self._model_of(terms)
            run.bound.master, self._free = master, sum_step(master, run)
        return terms

    @property
    def _by_terms(self) -> bool:
        return isinstance(self._run.bound.master, TermMaster)

    def _model_of(self, terms: TermCuts) -> tuple[Model, TermMaster]:
        return terms, TermMaster(terms, self._run.bound.master if self._cuts.dim <= DENSE else None)

    def _adopt(self, earlier: Any) -> None:
        if not isinstance(earlier, Mapping) or "cuts" not in earlier:
            raise ValueError("warm_start must be the result of a run with keep_cuts=True")
        cuts = dict(earlier["cuts"])
        if cuts.pop("contradicted"):
            raise ValueError("The cuts in warm_start contradicted each other, and prove nothing")
        if (dim := cuts["slopes"].shape[1]) != self._cuts.dim:
            raise ValueError(f"warm_start has {dim} variables, but x0 has {self._cuts.dim}")
        self._primal_shapes = cuts.pop("primal_shapes")
        self._steer_by_terms().adopt(cuts)
        self._free.first_step = 1.0  # The model already knows much of the ball.

    def _check(self, answers: Round) -> None:
        """An answer that is refused must change nothing."""
        if not (self._run.calls or answers.feasible or answers.cuts_off):
            raise ValueError(status.START_OUTSIDE)
        shapes = json.loads(self._primal_shapes)
        if len(answers.values) == 1 and answers.values[0] == math.inf:
            return
        if not shapes and self._cuts.count:  # So far there was one term.
            shapes = [self._primal_shape.tolist() if self._cuts.primals.size else None]
        if shapes and len(shapes) != len(answers.values):
            raise ValueError(
                f"there are {len(answers.values)} terms, but earlier answers had {len(shapes)}"
            )
        shapes = shapes or [False] * len(answers.values)
        for j in np.flatnonzero(answers.values < np.inf):
            shape = None if (primal := answers.primals[j]) is None else list(primal.shape)
            if shapes[j] not in (False, shape):
                raise ValueError(
                    f"the primal array of term {j} must come with every answer, in one shape"
                )
            shapes[j] = shape
        self._primal_shapes = json.dumps(shapes)

    def _keep(self, x: Array, answers: Round, more: float = 0.0) -> None:
        terms, noise = self._term_cuts(), self._cuts.noise
        terms.primal_sizes = _sizes(json.loads(self._primal_shapes))
        terms.n_terms = len(terms.primal_sizes)
        if (born := terms.add(x, answers, self._arguments["noise"], more)) is not None:
            self._run.bound.forget()
            if noise.contradiction:
                blame = status.not_convex if born else status.stale_cuts
                self._run.end(blame(self._run.calls, noise.contradiction))

    def _tell_total(self, x: Array, value: Any, subgradient: Any, eps: Any, primal: Any) -> None:
        calls = self._run.calls
        if calls and checks.exceeds(value, max(OVERFLOW, self._cuts.f_best)):
            return self._step_back(x)
        try:
            answer, attached = self._read(x, value, subgradient, eps, primal)
        except ValueError:
            if calls and checks.has_infinity(subgradient):
                return self._step_back(x)
            raise
        if self._terms is not None:
            answers = read_terms([(value, subgradient, eps, primal)], self._run.shape)
            self._check(answers)
            self._keep(x, answers)
        return self._receive(answer, attached)

    def _tell_round(self, x: Array, answers: Round) -> None:
        run, noise = self._run, self._arguments["noise"]
        terms = self._steer_by_terms()
        expected = max(terms.distance_outside(x), 0.0)
        self._keep(x, answers)
        master = self._free.master
        assert isinstance(master, TermMaster)
        if answers.feasible:
            value, slope, eps, primal = answers.total()
            total = subgradient_answer(
                x, value, slope, eps, terms.n_terms * noise, answers.precision
            )
            master.margin, self._vain = 0.0, 0
            return self._receive(total, answers.primals[0] if terms.n_terms == 1 else primal)
        if self._cuts.count and not answers.cuts_off:
            return self._step_back(x)
        run.leave_domain()
        distance = terms.distance_outside(x)
        self._vain = 0 if distance > 0 else self._vain + 1
        # One cut may be all that a polyhedral domain needs, so a margin waits for the second.
        if run.values[-2:] == [math.inf] * 2 and distance > -math.inf:
            master.margin = max(abs(distance), 10 * master.margin if self._vain else 0.0)
        if 0 < distance <= expected + STATED * np.linalg.norm(x):
            self._stops.observe_idle()
        if self._vain >= _PATIENCE:
            run.end(status.NOTHING_CUT_OFF)
        if self._cuts.count and terms.term.max(initial=-1) >= 0:
            return self._advance()
        # With only totals so far, the best point is asked again for a first cut of the model.
        self._planned, entry = run.calls, self._cuts.x_best if self._cuts.count else master.entry(x)
        self._stops.test.running = False
        if entry is None:
            run.end(status.INFEASIBLE)
        elif not run.calls_left:
            run.end(status.BUDGET)
        else:
            self._x = entry
        return None

    def _step_back(self, x: Array) -> None:
        if not self._stops.test.running:
            self._free.step_back(x)
        self._run.note_call(math.inf)
        self._check_lipschitz(math.inf, math.inf)
        self._advance()


def _axes(array: Any) -> int:
    """A tensor that is part of a graph cannot become an array just for that."""
    if isinstance(array, list | tuple):
        return 1 + _axes(array[0]) if array else 1
    return len(getattr(array, "shape", ()))


def _sizes(shapes: list[Any]) -> Any:
    return np.array([math.prod(shape) if isinstance(shape, list) else 0 for shape in shapes], int)

"""What a set of result tables says: settings hold problems, and problems hold runs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spcore._core.formats import RunStatus
from spcore._core.types import EPS, Array
from spcore._report.names import one_line, setting_names
from spcore._report.oracles import OracleKind
from spcore._report.styles import Style

# Constants are the same if they agree to this share, as they do across machines.
SAME = 1e-4


@dataclass(frozen=True, eq=False)
class Solver:
    name: str
    label: str
    description: str
    oracle: OracleKind
    style: Style

    @property
    def legend(self) -> str:
        return f"{self.label} (structure)" if self.oracle.sees_structure else self.label


@dataclass(frozen=True, eq=False)
class Trace:
    """One array entry per row of the table. Costs are cumulative, and NaN where not counted.

    `L_scales` has an entry per call instead: L over the default L, or NaN for a subgradient call.
    """

    calls: Array
    time: Array
    oracle_time: Array
    products: Array
    value: Array
    gap: Array
    guarantee: Array
    certified_gap: Array
    game_value: Array
    infeasible_calls: Array
    L_scales: Array
    broken_promise: bool

    def first(self, met: NDArray[np.bool_], column: str) -> float:
        """The column at the first row that `met` marks, and infinity if there is none."""
        return float(getattr(self, column)[met.argmax()]) if met.any() else math.inf


class Outcome(NamedTuple):
    status: RunStatus
    cause: str


@dataclass(frozen=True, eq=False)
class ProblemRuns:
    """`facts` holds the table's constant columns, without their prefix.

    `label` is benchopt's name, and `title` the plain one. `repeats` has every run of each solver
    that was tried, from the best to the worst, and `endings` its worst ending. `runs` has the
    median run, if that reached a value. `void` is the reason for which the problem counts for
    nobody, if there is one.
    """

    label: str
    title: str
    family: str
    slug: str
    facts: dict[str, Any]
    runs: dict[Solver, Trace]
    repeats: dict[Solver, list[Trace]]
    endings: dict[Solver, Outcome]
    void: str

    def status(self, solver: Solver) -> str:
        return self.endings[solver].status.value if solver in self.endings else "missing"

    def trouble(self, solver: Solver) -> str:
        """The status, unless the run ended normally."""
        return "" if (status := self.status(solver)) == RunStatus.DONE else status

    def suits(self, solver: Solver) -> bool:
        """False if the solver declined it, which counts neither for nor against the solver."""
        return self.status(solver) != RunStatus.NOT_APPLICABLE

    def share(self, solver: Solver, column: str) -> float:
        """A final gap or bound as a share of the initial gap, and infinity without a run."""
        if solver not in self.runs:
            return math.inf
        final = np.maximum(getattr(self.runs[solver], column)[-1], self.floor)
        return float(final / (self.facts["initial_gap"] or 1))

    def infeasible_calls(self, solver: Solver) -> float:
        """The most in any of the solver's runs, and NaN where the table does not count them."""
        finals = [run.infeasible_calls[-1] for run in self.repeats.get(solver, [])]
        return float(np.fmax.reduce(finals, initial=math.nan))

    @property
    def floor(self) -> float:
        """Nothing below this can be told from zero, which a log axis cannot show."""
        return self.facts["accuracy"] or EPS * (self.facts["initial_gap"] or 1)

    @property
    def warning(self) -> str:
        if self.void:
            return f"{self.title} counts for nobody: {one_line(self.void)}."
        if not self.facts["proven"]:
            return f"The optimum of {self.title} is not proven, so its gaps are estimates."
        return ""

    @cached_property
    def counts_products(self) -> bool:
        return any(np.isfinite(run.products[-1]) for run in self.runs.values())


@dataclass(frozen=True, eq=False)
class Group:
    """Solvers that are ranked together, and whether their calls may be compared.

    `sequence` names the L of prox solvers. `variant` tells their calls from those of other groups,
    and is empty for the default L or the only group. `scale` is a constant L over the default.
    """

    heading: str
    oracle: OracleKind
    solvers: list[Solver]
    on_calls: bool
    sequence: str = ""
    variant: str = ""
    scale: float | None = None


@dataclass(frozen=True, eq=False)
class SettingRuns:
    """The problems that were run with one budget, radius factor and limit on prox steps."""

    label: str
    slug: str
    parameters: dict[str, str]
    problems: list[ProblemRuns]
    groups: list[Group]

    def label_without(self, parameter: str) -> str:
        return setting_names({k: v for k, v in self.parameters.items() if k != parameter})[0]

    @cached_property
    def n_iter(self) -> int:
        """N, and 0 if no problem could be prepared."""
        return int(np.fmax.reduce([p.facts["n_iter"] for p in self.problems], initial=0))

    @cached_property
    def solvers(self) -> list[Solver]:
        return [solver for group in self.groups for solver in group.solvers]

    @cached_property
    def counted(self) -> list[ProblemRuns]:
        """The problems that enter rankings and profiles."""
        return [problem for problem in self.problems if not problem.void]

    @property
    def warnings(self) -> list[str]:
        return [problem.warning for problem in self.problems if problem.warning]

    def group_of(self, solver: Solver) -> Group:
        return next(group for group in self.groups if solver in group.solvers)

    def runs_of(self, solver: Solver) -> list[Trace]:
        return [problem.runs[solver] for problem in self.counted if solver in problem.runs]


@dataclass(frozen=True, eq=False)
class Results:
    """`notes` hold warnings and how repeats were treated; `origin` and `commands`, the source."""

    settings: list[SettingRuns]
    solvers: list[Solver]
    notes: list[str]
    origin: dict[str, list[str]]
    commands: list[str]

"""What a set of result tables says: settings hold problems, and problems hold runs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spcore._core.formats import OptimumKind, Origin, RunStatus
from spcore._core.types import EPS, Array
from spcore._report.names import one_line, setting_names
from spcore._report.oracles import OracleKind
from spcore._report.selection import Selection
from spcore._report.styles import Style

# Constants are the same if they agree to this share, as they do across machines.
SAME = 1e-4


@dataclass(frozen=True, eq=False)
class Solver:
    """One version of a plugin, with its parameters. `name` is benchopt's, less any seed.

    `lineage` is what the variants of that version share, and `file` its path and hash.
    """

    name: str
    label: str
    slug: str
    lineage: str
    file: str
    origin: Origin
    description: str
    oracle: OracleKind
    style: Style

    @property
    def legend(self) -> str:
        return f"{self.label} (structure)" if self.oracle.sees_structure else self.label


class Outcome(NamedTuple):
    status: RunStatus
    cause: str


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
    outcome: Outcome

    def first(self, met: NDArray[np.bool_], column: str) -> float:
        """The column at the first row that `met` marks, and infinity if there is none."""
        return float(getattr(self, column)[met.argmax()]) if met.any() else math.inf


def _median(repeats: list[Trace]) -> Trace:
    """The worse middle one by final gap and time, with the worst outcome of all."""
    ordered = sorted(repeats, key=lambda run: (np.fmin(run.gap[-1], math.inf), run.time[-1]))
    worst = max((run.outcome for run in repeats), key=lambda o: list(RunStatus).index(o.status))
    if (alike := sum(run.outcome.status is worst.status for run in repeats)) < len(repeats):
        worst = worst._replace(cause=f"in {alike} of {len(repeats)} runs: {worst.cause}")
    broken = any(run.broken_promise for run in repeats)
    return replace(ordered[len(ordered) // 2], broken_promise=broken, outcome=worst)


@dataclass(frozen=True, eq=False)
class ProblemRuns:
    """`facts` holds the table's constant columns, without their prefix.

    `name` is benchopt's, `label` its short form and `title` the plain one. `repeats` has the runs
    of each solver that was tried, and none if format 1 lost them. `void` is the reason for which
    the problem counts for nobody, if there is one. A pool has its `seeds`' runs as its repeats.
    """

    name: str
    label: str
    title: str
    family: str
    slug: str
    facts: dict[str, Any]
    repeats: dict[Solver, list[Trace]]
    void: str
    seeds: list["ProblemRuns"] = field(default_factory=list)

    @cached_property
    def medians(self) -> dict[Solver, Trace]:
        return {solver: _median(runs) for solver, runs in self.repeats.items() if runs}

    @cached_property
    def runs(self) -> dict[Solver, Trace]:
        """The median runs that reached a value."""
        return {solver: run for solver, run in self.medians.items() if math.isfinite(run.gap[-1])}

    @cached_property
    def outcomes(self) -> dict[Solver, Outcome]:
        return {solver: run.outcome for solver, run in self.medians.items()}

    def status(self, solver: Solver) -> str:
        return self.outcomes[solver].status.value if solver in self.outcomes else "missing"

    def trouble(self, solver: Solver) -> str:
        """The status, unless the run ended normally."""
        return "" if (status := self.status(solver)) == RunStatus.DONE else status

    def suits(self, solver: Solver) -> bool:
        """False if the solver declined it."""
        return self.status(solver) != RunStatus.NOT_APPLICABLE

    def share(self, solver: Solver, column: str) -> float:
        """A final gap or bound as a share of the initial gap, and infinity without a run."""
        if solver not in self.runs:
            return math.inf
        return float(np.maximum(self.final(solver, column), self.floor) / self.scale)

    def final(self, solver: Solver, column: str) -> float:
        """A guarantee is for the whole budget, so a run that was cut short ends with none."""
        if solver not in self.runs or (column == "guarantee" and self.trouble(solver)):
            return math.nan
        return float(getattr(self.runs[solver], column)[-1])

    def infeasible_calls(self, solver: Solver) -> float:
        """The most in any of the solver's runs, and NaN where the table does not count them."""
        finals = [run.infeasible_calls[-1] for run in self.repeats.get(solver, [])]
        return float(np.fmax.reduce(finals, initial=math.nan))

    @property
    def scale(self) -> float:
        return self.facts["initial_gap"] or 1

    @property
    def floor(self) -> float:
        """Nothing below this can be told from zero, which a log axis cannot show."""
        return self.facts["accuracy"] or EPS * self.scale

    @property
    def best_found(self) -> bool:
        """Whether the best value that any run found stands in for the optimum."""
        return self.facts["optimum"] == OptimumKind.UNKNOWN

    @property
    def warning(self) -> str:
        if self.void:
            return f"{self.title} counts for nobody: {one_line(self.void)}."
        if self.best_found:
            return (
                f"The optimum of {self.title} is unknown. Gaps are to the best value that any run "
                "found, and the true ones may be larger."
            )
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
    """The problems that were run with one budget, radius factor and limit on prox steps.

    `pools` has the same problems, but one entry for all that differ only in their seed. `tuned`
    says how the solvers' variants were picked, if they were.
    """

    label: str
    slug: str
    parameters: dict[str, str]
    problems: list[ProblemRuns]
    pools: list[ProblemRuns]
    groups: list[Group]
    selection: Selection
    tuned: str = ""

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
    def timed(self) -> list[Solver]:
        """The solvers that have times, which those of a baseline lack."""
        return [s for s in self.solvers if is_timed(s, self.problems)]

    @cached_property
    def charted(self) -> list[ProblemRuns]:
        return [problem for pool in self.pools for problem in (pool, *pool.seeds)]

    @cached_property
    def counted(self) -> list[ProblemRuns]:
        return [problem for problem in self.problems if not problem.void]

    def covered(self, solvers: Iterable[Solver]) -> list[ProblemRuns]:
        """What any comparison of these solvers covers: the problems on which all were tried.

        A solver that declined one of them, or failed on it, has not solved it. So nobody gains by
        giving up, nor by a rival's absence.
        """
        compared = set(solvers)
        return [problem for problem in self.counted if compared <= problem.repeats.keys()]

    @property
    def warnings(self) -> list[str]:
        return list(filter(None, (self.tuned, *(problem.warning for problem in self.problems))))

    def group_of(self, solver: Solver) -> Group:
        return next(group for group in self.groups if solver in group.solvers)


def is_timed(solver: Solver, problems: Iterable[ProblemRuns]) -> bool:
    return not any(math.isnan(run.time[-1]) for p in problems for run in p.repeats.get(solver, []))


@dataclass(frozen=True, eq=False)
class Results:
    """`notes` hold warnings and how repeats were treated; `origin` and `commands`, the source."""

    settings: list[SettingRuns]
    solvers: list[Solver]
    notes: list[str]
    origin: dict[str, list[str]]
    commands: list[str]

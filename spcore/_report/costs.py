"""What a run paid to reach a tolerance, and who may be compared on which cost."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spcore._core.types import Array
from spcore._report.names import slug
from spcore._report.oracles import OracleKind
from spcore._report.results import Group, ProblemRuns, SettingRuns, Solver, Trace


@dataclass(frozen=True)
class Goal:
    """To bring the gap, or if `proved` the certified gap too, to this share of the initial gap."""

    tolerance: float
    proved: bool = False

    @property
    def word(self) -> str:
        return "proved" if self.proved else "solved"

    @property
    def label(self) -> str:
        return tolerance_label(self.tolerance) + " proved" * self.proved

    def judges(self, problem: ProblemRuns) -> bool:
        return self.verifiable(problem) and (problem.facts["proven"] or not self.proved)

    def verifiable(self, problem: ProblemRuns) -> bool:
        """Whether a run at the reference optimum, whose gap is the accuracy, would meet it."""
        return problem.facts["accuracy"] <= target(problem, self.tolerance)

    def concerns(self, solver: Solver) -> bool:
        """A solver that sees the structure receives no cuts, so nothing certifies its gap."""
        return not (self.proved and solver.oracle.sees_structure)

    def cost(self, problem: ProblemRuns, run: Trace | None, column: str) -> float:
        """The cost at the first row that meets it; infinite if none does, or if there is no run."""
        if run is None:
            return math.inf
        gap = np.maximum(run.gap, run.certified_gap) if self.proved else run.gap
        return run.first(gap <= target(problem, self.tolerance), column)

    def met(self, problem: ProblemRuns, run: Trace | None) -> bool:
        return self.judges(problem) and self.cost(problem, run, "gap") < math.inf


def goals(tolerances: Iterable[float]) -> list[Goal]:
    """To solve and then to prove, each from the loosest tolerance to the finest."""
    ordered = sorted(set(tolerances), reverse=True)
    return [Goal(tolerance, proved) for proved in (False, True) for tolerance in ordered]


@dataclass(frozen=True)
class Cost:
    """`column` is the field of a run that holds it. With an `oracle`, it counts the calls of
    the one group that has this oracle and this `variant`.
    """

    label: str
    slug: str
    column: str
    oracle: OracleKind | None = None
    variant: str = ""

    def of(self, run: Trace) -> Array:
        return getattr(run, self.column)

    def group(self, setting: SettingRuns) -> Group | None:
        own = (g for g in setting.groups if (g.oracle, g.variant) == (self.oracle, self.variant))
        return next((group for group in own if group.on_calls), None)

    def context(self, setting: SettingRuns) -> str:
        """The setting, with the sequence of L if these are prox calls."""
        group = self.group(setting)
        return f"{setting.label}, {group.sequence}" if group and group.sequence else setting.label

    def solvers(self, setting: SettingRuns) -> list[Solver]:
        if self.oracle:
            return group.solvers if (group := self.group(setting)) else []
        # A solver whose work is never counted, such as a direct one, neither wins nor loses.
        return [solver for solver in setting.timed if not self._ignores(solver, setting)]

    def applies_to(self, problem: ProblemRuns) -> bool:
        return self is not PRODUCTS or problem.counts_products

    def _ignores(self, solver: Solver, setting: SettingRuns) -> bool:
        runs = [p.runs[solver] for p in setting.counted if solver in p.runs and self.applies_to(p)]
        return bool(runs) and all(math.isnan(self.of(run)[-1]) for run in runs)


TIME = Cost("time (s)", "time", "time")
PRODUCTS = Cost("matrix products", "products", "products")


def calls_of(oracle: OracleKind, variant: str = "") -> Cost:
    label = ", ".join(filter(None, (f"{oracle.name} calls", variant)))
    return Cost(label, slug(label), "calls", oracle, variant)


def cost_of(group: Group) -> Cost:
    """What the solvers of a group are compared on."""
    return calls_of(group.oracle, group.variant) if group.on_calls else TIME


def costs_in(setting: SettingRuns) -> list[Cost]:
    ranked = sorted((g for g in setting.groups if g.on_calls), key=lambda g: bool(g.variant))
    return [
        cost
        for cost in (*map(cost_of, ranked), TIME, PRODUCTS)
        if cost.solvers(setting) and any(map(cost.applies_to, setting.problems))
    ]


def tolerance_label(tolerance: float) -> str:
    return np.format_float_scientific(tolerance, trim="-", exp_digits=1)


def target(problem: ProblemRuns, tolerance: float) -> float:
    """The optimum may lie `accuracy` below the reference, so the target is lowered by that much."""
    return tolerance * problem.facts["initial_gap"] - problem.facts["accuracy"]

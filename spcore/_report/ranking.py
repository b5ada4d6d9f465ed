"""The order of the solvers of one group, their ties, and the pick of each one's best variant."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from spcore._report.costs import Goal, cost_of
from spcore._report.results import Group, ProblemRuns, SettingRuns, Solver

# The factor by which a result must be better to count as better. Clocks are noisier than counts.
MARGINS = {"unsolved": 1.0, "gap": 2.0, "calls": 1.1, "time": 1.5}


def lead(own: float, other: float, measure: str) -> int:
    """1 if `own` is the lesser by the measure's margin, -1 if `other` is, and otherwise 0."""
    return int(MARGINS[measure] * own < other) - int(MARGINS[measure] * other < own)


def median(values: Iterable[float]) -> float:
    listed = list(values)
    return statistics.median_high(listed) if listed else math.nan


def median_cost(solver: Solver, problems: list[ProblemRuns], goal: Goal, column: str) -> float:
    """Unsolved problems stay in the medians, so that giving up on hard ones earns nothing."""
    return median(goal.cost(p, p.runs.get(solver), column) for p in problems if goal.judges(p))


def places(setting: SettingRuns, group: Group, problems: list[ProblemRuns]) -> dict[Solver, int]:
    """From the best to the worst, with a declined problem as unsolved.

    A solver shares the place above it if nobody there is ahead on the problems that it took on.
    """
    tolerances, column = setting.selection.tolerances, cost_of(group).column
    # With its own L, a solver chooses how much a call achieves, and so how much it solves.
    by_time = group.oracle.takes_L and not group.on_calls
    measures = [column, "unsolved", "gap"] if by_time else ["unsolved", "gap", column]

    def standing(solver: Solver, on: list[ProblemRuns]) -> list[float]:
        scores = {
            "unsolved": sum(not Goal(t).met(p, p.runs.get(solver)) for p in on for t in tolerances),
            "gap": median(max(p.share(solver, "gap"), min(tolerances)) for p in on),
            column: median_cost(solver, on, Goal(tolerances[0]), column),
        }
        return [math.inf if math.isnan(scores[key]) else scores[key] for key in measures]

    def is_ahead(rival: Solver, solver: Solver) -> bool:
        leads = map(lead, standing(rival, taken[solver]), standing(solver, taken[solver]), measures)
        return next(filter(None, leads), 0) > 0 or not taken[solver]

    taken = {solver: [p for p in problems if p.suits(solver)] for solver in group.solvers}
    found: dict[Solver, int] = {}
    place = 1
    for solver in sorted(group.solvers, key=lambda s: (standing(s, problems), -len(taken[s]))):
        if any(is_ahead(rival, solver) for rival in found if found[rival] == place):
            place = len(found) + 1
        found[solver] = place
    return found


def best_variants(setting: SettingRuns, tuning: list[ProblemRuns]) -> SettingRuns:
    """The setting with only the variant of each solver that leads its group on these problems."""
    trial, groups, picked = replace(setting, problems=tuning), [], []
    for group in setting.groups:
        kept = list(group.solvers)
        for lineage, number in Counter(solver.lineage for solver in group.solvers).items():
            variants = [solver for solver in group.solvers if solver.lineage == lineage]
            if number > 1:
                if not (problems := trial.covered(variants)):
                    raise ValueError(
                        f"No tuning problem has runs of every variant of {lineage}, "
                        f"at {setting.label}"
                    )
                best, *others = places(trial, replace(group, solvers=variants), problems)
                kept = [solver for solver in kept if solver not in others]
                picked.append(f"{best.label} of {number} variants")
        groups.append(replace(group, solvers=kept))
    tuned = f"Held out for tuning: {'; '.join(p.title for p in tuning) or 'nothing'}."
    tuned += f" Picked there at {setting.label}: {'; '.join(picked)}." if picked else ""
    return replace(setting, groups=groups, tuned=tuned)

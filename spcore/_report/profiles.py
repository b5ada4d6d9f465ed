"""Profiles across problems, from t[p, s], the cost at which solver s first meets a goal on p.

Performance profile (Dolan and Moré, 2002): the share of p with t[p, s] <= x min_s t[p, s].
Data profile (Moré and Wild, 2009): the share of p with t[p, s] <= x. Their unit of dim + 1 values
buys one gradient, which is one call here.
"""

from collections import Counter

import numpy as np

from spcore._core.types import Array
from spcore._report.charts import Axis, Chart, Steps, draw
from spcore._report.costs import Cost, Goal, tolerance_label
from spcore._report.names import counted
from spcore._report.results import ProblemRuns, SettingRuns, Solver

# Room to the right of the last step, so that each final level can be read.
_MARGIN = 1.5
# A subtitle has room for this many.
_MOST_WARNINGS = 2
# The cost of a run that solves a problem before the clock ticks or a product is made.
_LEAST = {"calls": 1.0, "products": 1.0, "time": 1e-9}


def performance_profile(setting: SettingRuns, cost: Cost, goal: Goal) -> Chart:
    problems, paid = _paid(setting, cost, goal)
    best = paid.min(axis=1, keepdims=True, initial=np.inf)
    ratios = paid / np.where(np.isfinite(best), best, 1)
    span = 1.0, max(10, _MARGIN * ratios[np.isfinite(ratios)].max(initial=1))
    axis = Axis(f"{cost.label.removesuffix(' (s)')}, as a multiple of the best solver's", log=True)
    return _profile("Performance profile", axis, span, setting, cost, goal, problems, ratios)


def data_profile(setting: SettingRuns, cost: Cost, goal: Goal) -> Chart:
    problems, paid = _paid(setting, cost, goal)
    if cost.oracle:
        span = 1.0, setting.n_iter + 1.0
    elif (finite := paid[np.isfinite(paid)]).size:
        span = finite.min() / _MARGIN, finite.max() * _MARGIN
    else:
        span = 1.0, 10.0
    axis = Axis(cost.label, log=True)
    return _profile("Data profile", axis, span, setting, cost, goal, problems, paid)


PROFILES = {"performance": performance_profile, "data": data_profile}


def _solvers(setting: SettingRuns, cost: Cost, goal: Goal) -> list[Solver]:
    return [solver for solver in cost.solvers(setting) if goal.concerns(solver)]


def _paid(setting: SettingRuns, cost: Cost, goal: Goal) -> tuple[list[ProblemRuns], Array]:
    solvers = _solvers(setting, cost, goal)
    problems = [p for p in setting.covered(solvers) if cost.applies_to(p) and goal.judges(p)]
    paid = np.array([goal.cost(p, p.runs.get(s), cost.column) for p in problems for s in solvers])
    paid = np.where(np.isnan(paid), np.inf, np.maximum(paid, _LEAST[cost.column]))
    return problems, paid.reshape(len(problems), len(solvers))


def _profile(
    kind: str,
    axis: Axis,
    span: tuple[float, float],
    setting: SettingRuns,
    cost: Cost,
    goal: Goal,
    problems: list[ProblemRuns],
    scores: Array,
) -> Chart:
    curves = []
    for solver, column in zip(_solvers(setting, cost, goal), scores.T, strict=True):
        label = solver.legend
        if troubles := Counter(filter(None, (problem.trouble(solver) for problem in problems))):
            label += f": {', '.join(f'{n} {word}' for word, n in troubles.items())}"
        if (own := np.sort(column)).size:
            x = np.unique(np.array([*span, *own[np.isfinite(own)]], dtype=float))
            share = np.searchsorted(own, x, side="right") / own.size
            curves.append(Steps(label, solver.style, x, share, solver))
    title = f"{kind} at tolerance {tolerance_label(goal.tolerance)}" + ", proved" * goal.proved
    subtitle = f"{cost.context(setting)}, {_coverage(setting, cost, goal, problems)}"
    if warnings := setting.warnings:
        more = len(warnings[_MOST_WARNINGS:])
        subtitle += f". {' '.join(warnings[:_MOST_WARNINGS])}"
        subtitle += f" The leaderboard has {counted(more, 'more warning')}." if more else ""
    return draw(title, subtitle, axis, Axis(f"problems {goal.word}"), curves)


def _coverage(setting: SettingRuns, cost: Cost, goal: Goal, problems: list[ProblemRuns]) -> str:
    covered = setting.covered(_solvers(setting, cost, goal))
    eligible = [problem for problem in covered if cost.applies_to(problem)]
    verifiable = sum(map(goal.verifiable, eligible))
    left_out = {
        "not run by every solver": len(setting.counted) - len(covered),
        "without a matrix": len(covered) - len(eligible),
        "with too coarse a reference": len(eligible) - verifiable,
        "with an unproven optimum": verifiable - len(problems),
    }
    parts = [f"{number} {reason}" for reason, number in left_out.items() if number]
    text = counted(len(problems), "problem") + (f" (left out: {', '.join(parts)})" * bool(parts))
    if unknown := sum(problem.best_found for problem in problems):
        text += f", {unknown} scored against the best value found"
    if not cost.oracle and (others := len(setting.solvers) - len(_solvers(setting, cost, goal))):
        text += f", {counted(others, 'solver')} not counted"
    return text

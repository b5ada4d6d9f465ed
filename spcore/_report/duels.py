"""Head to head: one solver against each other one, problem by problem."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spcore._report.costs import TOLERANCES, target, tolerance_label
from spcore._report.digits import digits
from spcore._report.results import Problem, Run, Setting, Solver
from spcore._report.tables import Cell, Table, count, table_by_group

# The factor by which a result must be better to win. Clocks are noisier than counts.
_MARGINS = {"gap": 2.0, "calls": 1.1, "time": 1.5}
_WORST = 5
RULES = (
    f"A solver wins a problem if its final gap is {_MARGINS['gap']:g} times smaller. If both reach "
    f"{tolerance_label(min(TOLERANCES))} of the initial gap, or the accuracy of the reference, it "
    f"wins by getting there with {_MARGINS['calls']:g} times fewer calls. Solvers whose calls "
    f"cannot be compared are judged on time, with a margin of {_MARGINS['time']:g}: the smaller "
    "gap then wins only if it did not take longer to reach the other's. Everything else is a tie. "
    "A problem to which either solver does not apply is left out, and a missing run loses."
)


class Lag(NamedTuple):
    """How a solver did on a problem, beside the best other solver of its group, if there is one."""

    problem: Problem
    best: Solver | None
    behind: float


def duel_table(setting: Setting, solver: Solver) -> Table:
    rows = [(rival, _score(setting, solver, rival)) for rival in setting.solvers if rival != solver]
    table = table_by_group(f"{solver.label} against each solver, {setting.label}", setting, rows)
    return replace(table, columns=["Against", *table.columns[1:]])


def all_duels(setting: Setting) -> Table | None:
    rows: list[list[Cell]] = []
    for solver in setting.solvers:
        for rival in setting.solvers:
            if rival != solver:
                score = _score(setting, solver, rival)
                rows.append([solver.label, rival.label, *score.values()])
    if not rows:
        return None
    columns, title = ["Solver", "Against", *score], f"Head to head, {setting.label}"
    return Table(title, columns, rows, notes=[RULES], warnings=setting.warnings)


def worst_problems(setting: Setting, solver: Solver) -> list[Lag]:
    """Where it is furthest behind a solver whose calls compare, and then where it gained least."""

    def gained(problem: Problem, by: Solver) -> float:
        return float(np.nan_to_num(digits(problem, by)))

    rivals = [s for s in setting.solvers if s != solver and _same_calls(setting, solver, s)]
    lags = []
    for problem in (p for p in setting.counted if p.suits(solver)):
        ran = {rival: gained(problem, rival) for rival in rivals if rival in problem.runs}
        best = max(ran, key=ran.__getitem__, default=None)
        lags.append(Lag(problem, best, max(0, ran[best] - gained(problem, solver)) if best else 0))
    lags.sort(key=lambda lag: (-round(lag.behind, 1), gained(lag.problem, solver)))
    return lags[:_WORST]


def _same_calls(setting: Setting, one: Solver, other: Solver) -> bool:
    group = setting.group_of(one)
    return group.on_calls and other in group.solvers


def _score(setting: Setting, solver: Solver, rival: Solver) -> dict[str, Cell]:
    cost = "calls" if _same_calls(setting, solver, rival) else "time"
    outcomes = Counter(
        int(_beats(problem, solver, rival, cost)) - _beats(problem, rival, solver, cost)
        for problem in setting.counted
        if problem.suits(solver) and problem.suits(rival)
    )
    tally = {"Wins": outcomes[1], "Ties": outcomes[0], "Losses": outcomes[-1]}
    return {**{name: count(n) for name, n in tally.items()}, "Judged on": cost}


def _beats(problem: Problem, solver: Solver, rival: Solver, cost: str) -> bool:
    own, other = problem.runs.get(solver), problem.runs.get(rival)
    if own is None or other is None:
        return own is not None
    solved = max(target(problem, min(TOLERANCES)), problem.floor)
    if other.gap[-1] <= solved:
        return _MARGINS[cost] * _paid(own, solved, cost) < _paid(other, solved, cost)
    if not _MARGINS["gap"] * own.gap[-1] < other.gap[-1]:
        return False
    # Solvers of one group had the same budget. Others may have got further only by running longer.
    return cost == "calls" or _paid(own, other.gap[-1], cost) <= _MARGINS[cost] * other.time[-1]


def _paid(run: Run, gap: float, cost: str) -> float:
    return run.first(run.gap <= gap, cost) if run.gap[-1] <= gap else math.inf

"""Head to head: one solver against each other one, problem by problem."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spcore._report.costs import TOLERANCES, target, tolerance_label
from spcore._report.digits import digits
from spcore._report.results import ProblemRuns, SettingRuns, Solver, Trace
from spcore._report.tables import Cell, Tabular, count, table_by_group

# The factor by which a result must be better to win. Clocks are noisier than counts.
_MARGINS = {"gap": 2.0, "calls": 1.1, "time": 1.5}
_WORST = 5
_OUTCOMES = _WIN, _TIE, _LOSS, _UNDECIDED = "Wins", "Ties", "Losses", "Undecided"
RULES = (
    f"A solver wins a problem if its final gap is {_MARGINS['gap']:g} times smaller. If both reach "
    f"{tolerance_label(min(TOLERANCES))} of the initial gap, or the accuracy of the reference, it "
    f"wins by getting there with {_MARGINS['calls']:g} times fewer calls. Solvers whose calls "
    f"cannot be compared are judged on time, with a margin of {_MARGINS['time']:g}. The problem is "
    "then undecided if one got further, but passed the other's final gap only after the other had "
    "stopped. A problem to which either solver does not apply is left out, and a missing run loses."
)


class Lag(NamedTuple):
    """How a solver did on a problem, beside the best other solver of its group, if there is one."""

    problem: ProblemRuns
    best: Solver | None
    behind: float


def pairwise_table(setting: SettingRuns, solver: Solver) -> Tabular:
    rows = [(rival, _score(setting, solver, rival)) for rival in setting.solvers if rival != solver]
    table = table_by_group(f"{solver.label} against each solver, {setting.label}", setting, rows)
    return replace(table, columns=["Against", *table.columns[1:]])


def all_pairs(setting: SettingRuns) -> Tabular | None:
    rows: list[list[Cell]] = []
    for solver in setting.solvers:
        for rival in setting.solvers:
            if rival != solver:
                score = _score(setting, solver, rival)
                rows.append([solver.label, rival.label, *score.values()])
    if not rows:
        return None
    columns, title = ["Solver", "Against", *score], f"Head to head, {setting.label}"
    return Tabular(title, columns, rows, notes=[RULES], warnings=setting.warnings)


def worst_problems(setting: SettingRuns, solver: Solver) -> list[Lag]:
    """Where it is furthest behind a solver whose calls compare, and then where it gained least."""

    def gained(problem: ProblemRuns, by: Solver) -> float:
        return float(np.nan_to_num(digits(problem, by)))

    rivals = [s for s in setting.solvers if s != solver and _same_calls(setting, solver, s)]
    lags = []
    for problem in (p for p in setting.counted if p.suits(solver)):
        ran = {rival: gained(problem, rival) for rival in rivals if rival in problem.runs}
        best = max(ran, key=ran.__getitem__, default=None)
        lags.append(Lag(problem, best, max(0, ran[best] - gained(problem, solver)) if best else 0))
    lags.sort(key=lambda lag: (-round(lag.behind, 1), gained(lag.problem, solver)))
    return lags[:_WORST]


def _same_calls(setting: SettingRuns, one: Solver, other: Solver) -> bool:
    group = setting.group_of(one)
    return group.on_calls and other in group.solvers


def _score(setting: SettingRuns, solver: Solver, rival: Solver) -> dict[str, Cell]:
    cost = "calls" if _same_calls(setting, solver, rival) else "time"
    outcomes = Counter(
        _outcome(problem, solver, rival, cost)
        for problem in setting.counted
        if problem.suits(solver) and problem.suits(rival)
    )
    return {**{name: count(outcomes[name]) for name in _OUTCOMES}, "Judged on": cost}


def _outcome(problem: ProblemRuns, solver: Solver, rival: Solver, cost: str) -> str:
    own, other = problem.runs.get(solver), problem.runs.get(rival)
    if own is None or other is None:
        return _TIE if own is other else _WIN if other is None else _LOSS
    solved = max(target(problem, min(TOLERANCES)), problem.floor)
    gaps = own.gap[-1], other.gap[-1]
    if max(gaps) <= solved:
        return _lesser(_paid(own, solved, cost), _paid(other, solved, cost), _MARGINS[cost])
    outcome = _lesser(*gaps, _MARGINS["gap"])
    if outcome == _TIE or cost == "calls":  # Solvers of one group had the same budget.
        return outcome
    ahead, behind = (own, other) if outcome == _WIN else (other, own)
    in_time = _paid(ahead, behind.gap[-1], cost) <= _MARGINS[cost] * behind.time[-1]
    return outcome if in_time else _UNDECIDED


def _lesser(own: float, other: float, margin: float) -> str:
    return _WIN if margin * own < other else _LOSS if margin * other < own else _TIE


def _paid(run: Trace, gap: float, cost: str) -> float:
    return run.first(run.gap <= gap, cost)

"""The table that ranks the solvers of each oracle across the problems of one setting."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import replace

from spcore._core.formats import RunStatus
from spcore._report.costs import GOALS, HEADLINE, Goal, tolerance_label
from spcore._report.names import counted
from spcore._report.results import ProblemRuns, SettingRuns, Solver
from spcore._report.tables import Cell, Number, Tabular, bound, count, number, table_by_group

_SOLVE, _PROVE = Goal(HEADLINE), Goal(HEADLINE, proved=True)
_UNFINISHED = [RunStatus.FAILED, RunStatus.TIMED_OUT, RunStatus.NOT_APPLICABLE]
# The page has the totals in a table of their own. Nonzero counts of faults join the main table too.
_SPREAD = tuple(f"Solved to {_SOLVE.label} in {which} run" for which in ("every", "some"))
_TOTALS = ("Total calls", "Total products", "Seconds in oracle", "Seconds in method", *_SPREAD)
ALARMS = ("Broken promises", "Infeasible queries", "Failed", "Timed out", "Missing runs")
# For each problem that a solver applies to, the goals that it met there.
_Met = dict[ProblemRuns, set[Goal]]


def leaderboard(setting: SettingRuns) -> Tabular:
    met = {solver: _met(setting, solver) for solver in setting.solvers}
    rows = [
        (
            solver,
            {
                **_counts(setting, solver, met[solver]),
                **_medians(solver, list(met[solver]), setting.group_of(solver).on_calls),
                **_spread(setting, solver),
                **_totals(solver, setting),
                **_endings(solver, setting),
            },
        )
        for solver in sorted(setting.solvers, key=lambda solver: _rank(setting, solver, met))
    ]
    title = f"Leaderboard, {setting.label}, {counted(len(setting.counted), 'problem')}"
    table = table_by_group(title, setting, rows)
    return replace(table, notes=_notes(setting), warnings=setting.warnings)


def halves(board: Tabular) -> tuple[Tabular, Tabular]:
    """The results with whatever went wrong, and the totals."""
    columns = dict(zip(board.columns, zip(*board.rows, strict=True), strict=True))
    naming = {name for name in ("Solver", "Oracle", "Sequence of L") if name in columns}
    totals = {*_TOTALS, *ALARMS, RunStatus.NOT_APPLICABLE.capitalize()} & set(columns)
    raised = {name for name in ALARMS if name in columns and any(map(is_positive, columns[name]))}
    return board.only(set(columns) - totals | raised), board.only(naming | totals)


def is_positive(cell: Cell) -> bool:
    return isinstance(cell, Number) and cell.value > 0


def _met(setting: SettingRuns, solver: Solver) -> _Met:
    return {
        p: {g for g in GOALS if g.judges(p) and g.cost(p, p.runs.get(solver), "time") < math.inf}
        for p in setting.counted
        if p.suits(solver)
    }


def _rank(setting: SettingRuns, solver: Solver, met: dict[Solver, _Met]) -> tuple[int, bool, int]:
    """Each pair of a group is compared on the problems that both apply to.

    To decline a problem thus neither costs nor gains a place.
    """
    group = setting.group_of(solver)
    # With its own L, a solver chooses how much a call achieves, and so how much it solves.
    by_time = group.oracle.takes_L and not group.on_calls

    def standing(one: Solver, problems: list[ProblemRuns]) -> tuple[float, ...]:
        seconds = _median_cost(one, problems, _SOLVE, "time") if by_time else 0
        solved = sum(not goal.proved for problem in problems for goal in met[one][problem])
        gap = _median(problem.share(one, "gap") for problem in problems)
        return math.inf if math.isnan(seconds) else seconds, -solved, gap

    behind = 0
    for rival in group.solvers:
        if shared := [problem for problem in met[solver] if problem in met[rival]]:
            own, other = standing(solver, shared), standing(rival, shared)
            behind += (own > other) - (own < other)
    return setting.groups.index(group), not met[solver], behind


def _counts(setting: SettingRuns, solver: Solver, met: _Met) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for goal in GOALS:
        judged, own = (sum(map(goal.judges, problems)) for problems in (setting.counted, met))
        n = sum(goal in goals for goals in met.values())
        cell = count(n) if own == judged else Number(float(n), f"{n} of {own}")
        name = f"{goal.word.capitalize()} to {tolerance_label(goal.tolerance)} (of {judged})"
        cells[name] = cell if goal.concerns(solver) else count(math.nan)
    return cells


def _median(values: Iterable[float]) -> float:
    listed = list(values)
    return statistics.median_high(listed) if listed else math.nan


def _median_cost(solver: Solver, problems: list[ProblemRuns], goal: Goal, column: str) -> float:
    """Unsolved problems stay in the medians, so that giving up on hard ones earns nothing."""
    return _median(goal.cost(p, p.runs.get(solver), column) for p in problems if goal.judges(p))


def _medians(solver: Solver, problems: list[ProblemRuns], on_calls: bool) -> dict[str, Cell]:
    def calls(goal: Goal) -> float:
        return _median_cost(solver, problems, goal, "calls") if on_calls else math.nan

    level = tolerance_label(HEADLINE)
    gap = _median(problem.share(solver, "gap") for problem in problems)
    promises = [p.share(solver, "guarantee") for p in problems if p.facts["proven"]]
    promise = _median(math.inf if math.isnan(share) else share for share in promises)
    seconds = _median_cost(solver, problems, _SOLVE, "time")
    return {
        "Median final gap": bound(gap, infinite="no result"),
        "Median final guarantee": bound(promise, infinite="none"),
        f"Median calls to {level}": count(calls(_SOLVE), "unsolved"),
        f"Median calls to prove {level}": count(calls(_PROVE), "unproved"),
        f"Median seconds to {level}": number(seconds, infinite="unsolved"),
    }


def _spread(setting: SettingRuns, solver: Solver) -> dict[str, Cell]:
    """What it solves if each problem is counted by its worst run, and by its best."""
    if all(len(runs) == 1 for problem in setting.counted for runs in problem.repeats.values()):
        return {}
    solved = [
        [_SOLVE.cost(problem, run, "time") < math.inf for run in problem.repeats[solver]]
        for problem in setting.counted
        if solver in problem.repeats and _SOLVE.judges(problem)
    ]
    every, some = _SPREAD
    return {every: count(sum(map(all, solved))), some: count(sum(map(any, solved)))}


def _totals(solver: Solver, setting: SettingRuns) -> dict[str, Cell]:
    runs = setting.runs_of(solver)

    def total(column: str) -> float:
        known = [last for run in runs if not math.isnan(last := getattr(run, column)[-1])]
        return sum(known) if known else math.nan

    calls, oracle_time = total("calls"), total("oracle_time")
    method_time = total("time") - oracle_time
    if solver.oracle.sees_structure:
        calls, oracle_time, method_time = math.nan, math.nan, total("time")
    return {
        "Total calls": count(calls),
        "Total products": count(total("products")),
        "Seconds in oracle": number(oracle_time),
        "Seconds in method": number(method_time),
        "Broken promises": count(sum(run.broken_promise for run in runs)),
        **_infeasible(solver, setting),
    }


def _infeasible(solver: Solver, setting: SettingRuns) -> dict[str, Cell]:
    """The column is left out of tables that did not count them."""
    if not any(p.infeasible_calls(s) >= 0 for p in setting.counted for s in p.repeats):
        return {}
    known = [n for problem in setting.counted if (n := problem.infeasible_calls(solver)) >= 0]
    return {"Infeasible queries": count(sum(known) if known else math.nan)}


def _endings(solver: Solver, setting: SettingRuns) -> dict[str, Cell]:
    statuses = [problem.status(solver) for problem in setting.counted]
    seen = {ending.status for problem in setting.counted for ending in problem.endings.values()}
    shown = [] if seen <= {RunStatus.DONE} else _UNFINISHED
    return {
        **{status.capitalize(): count(statuses.count(status)) for status in shown},
        "Missing runs": count(statuses.count("missing")),
    }


def _notes(setting: SettingRuns) -> list[str]:
    notes = [
        "A problem is solved once the gap meets the tolerance, and proved once the oracle's "
        "answers certify that it does. The guarantee is the solver's own promise. Tolerances, "
        "gaps and guarantees are shares of the initial gap.",
        "Solvers are ordered within each oracle and sequence of L, by problems solved. Across "
        "these groups, and among solvers with their own L, compare time or products, never calls "
        "or problems solved.",
        "A run that failed or timed out counts for what it had reached, and one that is missing "
        "from the results as unsolved. A median is marked unsolved if half of the problems or more "
        "are.",
    ]
    if not all(problem.suits(s) for problem in setting.counted for s in setting.solvers):
        notes.append(
            "A solver's figures cover the problems that it applies to. For the order, each pair of "
            "solvers is compared on the problems that both apply to."
        )
    if not all(problem.facts["proven"] for problem in setting.counted):
        notes.append("A problem with an unproven optimum is left out of proofs and guarantees.")
    if not all(goal.verifiable(problem) for problem in setting.counted for goal in GOALS):
        notes.append(
            "A problem whose reference is too coarse to verify a tolerance is left out of that "
            "column for all solvers."
        )
    return notes

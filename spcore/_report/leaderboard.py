"""The table that ranks the solvers of each oracle across the problems of one setting."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import replace

from spcore._formats import RunStatus
from spcore._report.costs import HEADLINE, TOLERANCES, cost_to_solve, tolerance_label, verifiable
from spcore._report.names import counted
from spcore._report.results import Problem, Setting, Solver
from spcore._report.tables import Cell, Table, bound, count, number, table_by_group

_NEVER = "unsolved"
_UNFINISHED = [RunStatus.FAILED, RunStatus.TIMED_OUT, RunStatus.NOT_APPLICABLE]


def leaderboard(setting: Setting) -> Table:
    judged = {t: [p for p in setting.counted if verifiable(p, t)] for t in TOLERANCES}
    solved = {
        solver: [
            sum(math.isfinite(cost_to_solve(p, solver, t, "time")) for p in judged[t])
            for t in TOLERANCES
        ]
        for solver in setting.solvers
    }
    gaps = {s: _median(_relative_gap(p, s) for p in setting.counted) for s in setting.solvers}

    def rank(solver: Solver) -> tuple[float, ...]:
        # With its own L, a solver chooses how much a call achieves, and so how much it solves.
        group = setting.group_of(solver)
        by_time = group.oracle == "prox" and not group.on_calls
        seconds = _median_cost(solver, judged[HEADLINE], "time") if by_time else 0
        return setting.groups.index(group), seconds, -sum(solved[solver]), gaps[solver]

    rows = [
        (
            solver,
            {
                **{
                    f"Solved to {tolerance_label(t)} (of {len(judged[t])})": count(n)
                    for t, n in zip(TOLERANCES, solved[solver], strict=True)
                },
                "Median final gap": bound(gaps[solver], infinite="no result"),
                **_costs(solver, judged[HEADLINE], setting.group_of(solver).on_calls),
                **_totals(solver, setting),
                **_endings(solver, setting),
            },
        )
        for solver in sorted(setting.solvers, key=rank)
    ]
    title = f"Leaderboard, {setting.label}, {counted(len(setting.counted), 'problem')}"
    table = table_by_group(title, setting, rows)
    return replace(table, notes=_notes(setting, judged), warnings=setting.warnings)


def _median(values: Iterable[float]) -> float:
    listed = list(values)
    return statistics.median_high(listed) if listed else math.nan


def _relative_gap(problem: Problem, solver: Solver) -> float:
    if solver not in problem.runs:
        return math.inf
    return problem.runs[solver].gap[-1] / (problem.facts["initial_gap"] or 1)


def _median_cost(solver: Solver, problems: list[Problem], column: str) -> float:
    """Unsolved problems stay in the medians, so that giving up on hard ones earns nothing."""
    return _median(cost_to_solve(problem, solver, HEADLINE, column) for problem in problems)


def _costs(solver: Solver, problems: list[Problem], on_calls: bool) -> dict[str, Cell]:
    calls = _median_cost(solver, problems, "calls") if on_calls else math.nan
    time, level = _median_cost(solver, problems, "time"), tolerance_label(HEADLINE)
    return {
        f"Median calls to {level}": count(calls, _NEVER),
        f"Median seconds to {level}": number(time, infinite=_NEVER),
    }


def _totals(solver: Solver, setting: Setting) -> dict[str, Cell]:
    runs = setting.runs_of(solver)

    def total(column: str) -> float:
        known = [last for run in runs if not math.isnan(last := getattr(run, column)[-1])]
        return sum(known) if known else math.nan

    calls, oracle_time = total("calls"), total("oracle_time")
    method_time = total("time") - oracle_time
    if solver.oracle == "structure":
        calls, oracle_time, method_time = math.nan, math.nan, total("time")
    return {
        "Total calls": count(calls),
        "Total products": count(total("products")),
        "Seconds in oracle": number(oracle_time),
        "Seconds in method": number(method_time),
        "Broken promises": count(sum(run.broken_promise for run in runs)),
    }


def _endings(solver: Solver, setting: Setting) -> dict[str, Cell]:
    statuses = [problem.status(solver) for problem in setting.counted]
    seen = {ending.status for problem in setting.counted for ending in problem.endings.values()}
    shown = [] if seen <= {RunStatus.DONE} else _UNFINISHED
    return {
        **{status.capitalize(): count(statuses.count(status)) for status in shown},
        "Missing runs": count(statuses.count("missing")),
    }


def _notes(setting: Setting, judged: dict[float, list[Problem]]) -> list[str]:
    notes = [
        "Tolerances and the median gap are shares of the initial gap. Solvers are ordered within "
        "each oracle and sequence of L, by problems solved. Across these groups, and among "
        "solvers with their own L, compare time or products, never calls or problems solved.",
        "A run that failed or timed out counts for what it had reached. One that did not apply, "
        "or is missing from the results, counts as unsolved.",
        f"A median is marked {_NEVER} if half of the problems or more are.",
    ]
    if any(len(problems) < len(setting.counted) for problems in judged.values()):
        notes.append(
            "A problem whose reference is too coarse to verify a tolerance is left out of that "
            "column for all solvers."
        )
    return notes

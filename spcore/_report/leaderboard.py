"""The table that ranks the solvers of each oracle across the problems of one setting."""

import math
from dataclasses import replace

from spcore._core.formats import RunStatus
from spcore._report.costs import Goal, goals, tolerance_label
from spcore._report.names import counted
from spcore._report.ranking import median, median_cost, places
from spcore._report.results import ProblemRuns, SettingRuns, Solver
from spcore._report.selection import matches, matching
from spcore._report.tables import (
    CODE_NOTE,
    NAMING,
    Cell,
    Number,
    Tabular,
    bound,
    count,
    number,
    table_by_group,
)

_UNFINISHED = [RunStatus.FAILED, RunStatus.TIMED_OUT, RunStatus.NOT_APPLICABLE]
# The page has the totals in a table of their own. Nonzero counts of faults join the main table too.
_TOTALS = ("Total *", "Seconds in *", "Solved to * run", "Not applicable")
ALARMS = ("Broken promises", "Infeasible queries", "Failed", "Timed out", "Missing runs")


def leaderboard(setting: SettingRuns) -> Tabular:
    problems, rows = setting.covered(setting.solvers), []
    solve = Goal(setting.selection.tolerances[0])
    for group in setting.groups:
        # What a whole group declined tells none of it apart, and would only blank its medians.
        taken = [problem for problem in problems if any(map(problem.suits, group.solvers))]
        found = places(setting, group, taken)
        for solver, place in found.items():
            tie = "=" * (list(found.values()).count(place) > 1)
            ranked = any(solver in problem.runs for problem in problems)
            timed = problems if solver in setting.timed else []
            seconds = median_cost(solver, timed, solve, "time")
            cells = {
                "Place": Number(float(place), f"{place}{tie}") if ranked else count(math.nan),
                **_counts(setting, solver, problems),
                **_medians(setting, solver, taken, solve),
                f"Median seconds to {solve.label}": number(seconds, infinite="unsolved"),
                **_spread(solver, problems, solve),
                **_totals(solver, problems),
                **_endings(solver, setting),
            }
            rows.append((solver, cells))
    title = f"Leaderboard, {setting.label}, {counted(len(problems), 'problem')}"
    table = table_by_group(title, setting, rows)
    warnings = [*limits(setting), *setting.warnings]
    table = replace(table, notes=_notes(setting, problems), warnings=warnings)
    if patterns := setting.selection.columns:
        # A column of faults may be asked for, though a setting that has none of them lacks it.
        offered = dict.fromkeys([*table.columns, *ALARMS, "Not applicable"])
        chosen = matching(patterns, offered, lambda name: (name, name.split(" (")[0]), "column")
        return table.only([*NAMING, *chosen])
    brief = ("Place", f"* to {solve.label} (*", "Median final gap", f"Median * to {solve.label}")
    return replace(table, brief=[*NAMING, *_like(brief, table)])


def limits(setting: SettingRuns) -> list[str]:
    """What the leaderboard cannot compare."""
    covered, found = setting.covered(setting.solvers), []
    if left_out := [problem for problem in setting.counted if problem not in covered]:
        absent = [s.label for s in setting.solvers if any(s not in p.repeats for p in left_out)]
        found.append(
            f"The leaderboard leaves out {'; '.join(problem.title for problem in left_out)}. "
            f"These solvers were not run on all of them: {'; '.join(absent)}."
        )
    if untimed := [solver.label for solver in setting.solvers if solver not in setting.timed]:
        found.append(f"From the baseline, and so compared on calls only: {'; '.join(untimed)}.")
    return found


def halves(board: Tabular) -> tuple[Tabular, Tabular | None]:
    """The results with whatever went wrong, and the totals. Chosen columns stay together."""
    if not board.brief:
        return board, None
    columns = dict(zip(board.columns, zip(*board.rows, strict=True), strict=True))
    totals = _like((*_TOTALS, *ALARMS), board)
    raised = [name for name in ALARMS if any(map(is_positive, columns.get(name, ())))]
    shown = [name for name in columns if name in raised or name not in totals]
    return board.only(shown), board.only([*NAMING, *totals])


def is_positive(cell: Cell) -> bool:
    return isinstance(cell, Number) and cell.value > 0


def _like(patterns: tuple[str, ...], table: Tabular) -> list[str]:
    return [name for name in table.columns if any(matches(p, name) for p in patterns)]


def _counts(setting: SettingRuns, solver: Solver, problems: list[ProblemRuns]) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for goal in goals(setting.selection.tolerances):
        judged = [problem for problem in problems if goal.judges(problem)]
        n = sum(goal.met(problem, problem.runs.get(solver)) for problem in judged)
        taken = sum(problem.suits(solver) for problem in judged)
        cell = Number(float(n), f"{n} of {taken}" if taken < len(judged) else str(n), taken)
        name = f"{goal.word.capitalize()} to {tolerance_label(goal.tolerance)} (of {len(judged)})"
        cells[name] = cell if goal.concerns(solver) else count(math.nan)
    return cells


def _medians(
    setting: SettingRuns, solver: Solver, problems: list[ProblemRuns], solve: Goal
) -> dict[str, Cell]:
    def promise(problem: ProblemRuns) -> float:
        share = problem.share(solver, "guarantee")
        return share if share < math.inf and not problem.runs[solver].broken_promise else math.inf

    group, level = setting.group_of(solver), solve.label
    gap = median(problem.share(solver, "gap") for problem in problems)
    guarantee = median(promise(problem) for problem in problems if problem.facts["proven"])
    to_solve, to_prove = (
        median_cost(solver, problems if group.on_calls else [], goal, "calls")
        for goal in (solve, replace(solve, proved=True))
    )
    return {
        "Median final gap": bound(gap, infinite="no result"),
        "Median final guarantee": bound(guarantee, infinite="none"),
        f"Median calls to {level}": count(to_solve, "unsolved"),
        f"Median calls to prove {level}": count(to_prove, "unproved"),
    }


def _spread(solver: Solver, problems: list[ProblemRuns], solve: Goal) -> dict[str, Cell]:
    """What it solves if each problem is counted by its worst run, and by its best."""
    if all(len(runs) <= 1 for problem in problems for runs in problem.repeats.values()):
        return {}
    solved = [[solve.met(p, run) for run in p.repeats[solver]] or [False] for p in problems]
    return {
        f"Solved to {solve.label} in {which} run": count(sum(map(test, solved)))
        for which, test in (("every", all), ("some", any))
    }


def _totals(solver: Solver, problems: list[ProblemRuns]) -> dict[str, Cell]:
    def total(column: str) -> float:
        known = [last for p in problems if not math.isnan(last := p.final(solver, column))]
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
    }


def _endings(solver: Solver, setting: SettingRuns) -> dict[str, Cell]:
    """Faults are counted on every problem, covered or not. Columns that say nothing are absent."""
    problems = setting.counted
    broken = sum(p.runs[solver].broken_promise for p in problems if solver in p.runs)
    cells: dict[str, Cell] = {"Broken promises": count(broken)}
    if any(p.infeasible_calls(other) >= 0 for p in problems for other in p.repeats):
        known = [n for problem in problems if (n := problem.infeasible_calls(solver)) >= 0]
        cells["Infeasible queries"] = count(sum(known) if known else math.nan)
    statuses = [problem.status(solver) for problem in problems]
    if any(o.status is not RunStatus.DONE for p in problems for o in p.outcomes.values()):
        cells |= {status.capitalize(): count(statuses.count(status)) for status in _UNFINISHED}
    return cells | {"Missing runs": count(statuses.count("missing"))}


def _notes(setting: SettingRuns, problems: list[ProblemRuns]) -> list[str]:
    notes = [
        "A problem is solved once the gap meets the tolerance, and proved once the oracle's "
        "answers certify that it does. The guarantee is the solver's own promise. Tolerances, "
        "gaps and guarantees are shares of the initial gap.",
        "Places are within each oracle and sequence of L, by problems solved, and = marks a tie. "
        "Across these groups, and among solvers with their own L, compare time or products, never "
        "calls or problems solved.",
        "A run that failed or timed out counts for what it had reached, and has no guarantee. A "
        "median is marked unsolved if half of the problems or more are.",
    ]
    if any(solver.origin for solver in setting.solvers):
        notes.append(CODE_NOTE)
    if not all(problem.suits(s) for problem in problems for s in setting.solvers):
        notes.append(
            "A declined problem counts as unsolved, and '5 of 7' says that a solver took on 7. It "
            "ties with the solvers just above it if they do no better on those."
        )
    if not all(problem.facts["proven"] for problem in problems):
        notes.append("A problem with an unproven optimum is left out of proofs and guarantees.")
    if not all(map(Goal(min(setting.selection.tolerances)).verifiable, problems)):
        notes.append(
            "A problem whose reference is too coarse to verify a tolerance is left out of that "
            "column for all solvers."
        )
    return notes

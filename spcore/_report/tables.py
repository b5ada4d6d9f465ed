"""A table as plain data, and the tables of solvers, problems and runs."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from spcore._core.formats import Origin, RunStatus
from spcore._report.charts import round_up
from spcore._report.names import one_line
from spcore._report.results import Outcome, ProblemRuns, Results, SettingRuns, Solver

# The columns that say which solver a row is about.
NAMING = ("Solver", "Against", "Oracle", "Sequence of L", "Code")
_CODE = {Origin.OURS: "ours", Origin.REIMPLEMENTED: "our version", Origin.OUTSIDE: "outside"}
CODE_NOTE = (
    "Code: 'ours' is a method that spcore introduces, 'our version' is our own code for a "
    "published method, and 'outside' is other people's code. A user's plugin has no mark."
)


class Number(NamedTuple):
    """A value, and how to print it. NaN means that it does not apply.

    A count of problems may say what it is `out_of`, or which `problems` they are.
    """

    value: float
    text: str
    out_of: float = math.nan
    problems: tuple[ProblemRuns, ...] = ()

    def __str__(self) -> str:
        return self.text


Cell = str | Number


@dataclass(frozen=True)
class Tabular:
    """If the rows describe solvers, `solvers` and `headings` have the solver and group of each.

    `warnings` concern the truth of the numbers, so every format shows them. `brief` names the
    columns for print, if that is not all of them.
    """

    title: str
    columns: list[str]
    rows: list[list[Cell]]
    solvers: list[Solver] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    brief: list[str] = field(default_factory=list)

    def only(self, columns: Iterable[str]) -> "Tabular":
        kept = [self.columns.index(name) for name in dict.fromkeys(columns) if name in self.columns]
        rows = [[row[i] for i in kept] for row in self.rows]
        return replace(self, columns=[self.columns[i] for i in kept], rows=rows)


def number(value: float, form: str = ".3g", infinite: str = "inf") -> Number:
    text = "n/a" if math.isnan(value) else infinite if math.isinf(value) else format(value, form)
    return Number(float(value), text)


def count(value: float, infinite: str = "inf") -> Number:
    return number(value, ".0f", infinite)


def bound(value: float, infinite: str = "inf") -> Number:
    """Printed rounded up, so that it stays true."""
    return Number(float(value), number(round_up(value, 3), ".2e", infinite).text)


def _table_of(title: str, rows: list[dict[str, Cell]], **more: Any) -> Tabular:
    return Tabular(
        title, list(rows[0]) if rows else [], [list(row.values()) for row in rows], **more
    )


def table_by_group(
    title: str, setting: SettingRuns, rows: Sequence[tuple[Solver, Mapping[str, Cell]]]
) -> Tabular:
    """Each row starts with its solver and the columns that tell the groups apart."""
    solvers = [solver for solver, _ in rows]
    several = sum(group.oracle.takes_L for group in setting.groups) > 1
    cells: list[dict[str, Cell]] = [
        {
            "Solver": solver.label,
            "Oracle": solver.oracle.name,
            **({"Sequence of L": setting.group_of(solver).sequence} if several else {}),
            **_code(solver, setting.solvers),
            **row,
        }
        for solver, row in rows
    ]
    headings = [setting.group_of(solver).heading for solver in solvers]
    return _table_of(title, cells, solvers=solvers, headings=headings)


def _code(solver: Solver, among: list[Solver]) -> dict[str, Cell]:
    return {"Code": _CODE.get(solver.origin, "")} if any(s.origin for s in among) else {}


def solver_table(results: Results) -> Tabular:
    rows: list[dict[str, Cell]] = [
        {
            "Solver": solver.label,
            "Oracle": solver.oracle.name,
            **_code(solver, results.solvers),
            "Description": solver.description,
            "Full name": one_line(solver.name),
            **({"File and hash": solver.file} if any(s.file for s in results.solvers) else {}),
        }
        for solver in results.solvers
    ]
    headings = [solver.oracle.heading for solver in results.solvers]
    brief = [*NAMING, "Description"]
    return _table_of("Solvers", rows, solvers=results.solvers, headings=headings, brief=brief)


def problem_facts(problem: ProblemRuns) -> dict[str, Cell]:
    facts = problem.facts
    return {
        "Size": one_line(facts["size"]),
        "M": bound(facts["lipschitz"]),
        "R": bound(facts["radius"]),
        "L": number(facts["L"], ".2e"),
        "Minimax bound": bound(facts["minimax"]),
        "Initial gap": bound(facts["initial_gap"]),
        "f*": number(facts["f_star"], ".10g"),
        "Optimum": "best value found" if problem.best_found else facts["optimum"],
        "Reference accuracy": bound(facts["accuracy"]),
        "Reference": one_line(facts["reference"]),
    }


def problem_table(setting: SettingRuns) -> Tabular:
    rows = [{"Problem": p.label, **problem_facts(p), "Title": p.title} for p in setting.problems]
    brief = ["Title", "Size", "Initial gap", "f*"]
    return _table_of(f"Problems, {setting.label}", rows, warnings=setting.warnings, brief=brief)


def run_table(setting: SettingRuns, problem: ProblemRuns) -> Tabular:
    """How each run on the problem ended."""
    rows = [(solver, _last_row(problem, solver)) for solver in setting.solvers]
    table = table_by_group(f"Final values on {problem.title}, {setting.label}", setting, rows)
    brief = [*NAMING, "Best value", "Gap", "Certified gap", "Calls", "Time (s)", "Status"]
    return replace(table, warnings=[problem.warning] if problem.warning else [], brief=brief)


def unfinished_table(setting: SettingRuns) -> Tabular | None:
    """The runs that failed, timed out or did not apply, with a row for each solver and cause."""
    rows: list[tuple[Solver, dict[str, Cell]]] = []
    for solver in setting.solvers:
        places: dict[Outcome, list[str]] = defaultdict(list)
        for problem in setting.problems:
            if (outcome := problem.outcomes.get(solver)) and outcome.status is not RunStatus.DONE:
                places[outcome].append(problem.title)
        for (status, cause), labels in places.items():
            where = "; ".join(labels)
            rows.append((solver, {"Status": status.value, "On": where, "Cause": one_line(cause)}))
    title = f"Unfinished runs, {setting.label}"
    return table_by_group(title, setting, rows) if rows else None


def _last_row(problem: ProblemRuns, solver: Solver) -> dict[str, Cell]:
    run = problem.runs.get(solver)

    last = partial(problem.final, solver)
    bounds = {"Gap": "gap", "Certified gap": "certified_gap", "Guarantee": "guarantee"}
    by_value = problem.void or (problem.best_found and not problem.seeds)
    row: dict[str, Cell] = {
        **({"Best value": number(last("value"), ".10g")} if by_value else {}),
        **{name: bound(math.nan if problem.void else last(key)) for name, key in bounds.items()},
        "Calls": count(math.nan if solver.oracle.sees_structure else last("calls")),
        "Products": count(last("products")),
        "Time (s)": number(last("time")),
        **_spread(problem, solver),
        **_infeasible(problem, solver),
        "Status": problem.status(solver),
    }
    if row["Status"] == RunStatus.DONE:
        row["Status"] = (
            "broke its promise" if run and run.broken_promise and not problem.void else "ran"
        )
    if any(outcome.cause for outcome in problem.outcomes.values()):
        row["Cause"] = (
            one_line(problem.outcomes[solver].cause) if solver in problem.outcomes else ""
        )
    return row


def _spread(problem: ProblemRuns, solver: Solver) -> dict[str, Cell]:
    if problem.void or all(len(runs) <= 1 for runs in problem.repeats.values()):
        return {}
    runs = problem.repeats.get(solver, [])
    gaps = [math.inf if math.isnan(run.gap[-1]) else run.gap[-1] for run in runs]
    times = [run.time[-1] for run in runs]
    return {
        "Runs": count(len(runs)),
        "Least gap": bound(min(gaps, default=math.nan), infinite="no result"),
        "Greatest gap": bound(max(gaps, default=math.nan), infinite="no result"),
        "Least time (s)": number(min(times, default=math.nan)),
        "Greatest time (s)": number(max(times, default=math.nan)),
    }


def _infeasible(problem: ProblemRuns, solver: Solver) -> dict[str, Cell]:
    if not any(problem.infeasible_calls(other) > 0 for other in problem.repeats):
        return {}
    return {"Infeasible queries": count(problem.infeasible_calls(solver))}

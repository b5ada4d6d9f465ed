"""Head to head: the pairwise comparison of two solvers, problem by problem."""

import functools
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from scipy.stats import binomtest

from spcore._core.formats import RunStatus
from spcore._report.costs import cost_of, target, tolerance_label
from spcore._report.digits import digits_cell
from spcore._report.ranking import MARGINS, lead
from spcore._report.results import ProblemRuns, SettingRuns, Solver, Trace
from spcore._report.tables import Cell, Number, Tabular, number, table_by_group

_WIN, _TIE, _LOSS, _UNDECIDED = "Wins", "Ties", "Losses", "Undecided"
_DECLINED, _RIVAL_DECLINED = "It declined", "Rival declined"
_BY_LEAD = {1: _WIN, 0: _TIE, -1: _LOSS}
_LEVEL = 0.05


class Defeat(NamedTuple):
    """A problem that a solver lost to `rivals` of its group, the best first."""

    problem: ProblemRuns
    rivals: list[Solver]
    own_result: str
    best_result: str


def rules(setting: SettingRuns) -> list[str]:
    finest = tolerance_label(min(setting.selection.tolerances))
    return [
        f"A solver wins a problem if its final gap is {MARGINS['gap']:g} times smaller. If both "
        f"reach {finest} of the initial gap, or the accuracy of the reference, it wins by getting "
        f"there with {MARGINS['calls']:g} times fewer calls. A run that failed loses.",
        "Solvers whose calls cannot be compared are judged on time, with a margin of "
        f"{MARGINS['time']:g}. The problem is then undecided if one got further, but passed the "
        "other's final gap only after the other had stopped.",
        f"The p-value is that of the two-sided sign test, and a verdict needs {_LEVEL} or less. "
        "In it the seeds of one problem have one vote, and a problem that only the leader declined "
        "counts against the leader. It is not corrected for the number of pairs.",
    ]


def pairwise_table(setting: SettingRuns, solver: Solver) -> Tabular:
    rivals = [rival for rival in setting.solvers if _cost(setting, solver, rival)]
    rows = [(rival, _score(setting, solver, rival)) for rival in rivals]
    table = table_by_group(f"{solver.label} against each solver, {setting.label}", setting, rows)
    return replace(table, columns=["Against", *table.columns[1:]])


def all_pairs(setting: SettingRuns) -> Tabular | None:
    pairs = [(a, b) for a in setting.solvers for b in setting.solvers if _cost(setting, a, b)]
    if not (scores := [_score(setting, *pair) for pair in pairs]):
        return None
    rows = [[a.label, b.label, *own.values()] for (a, b), own in zip(pairs, scores, strict=True)]
    columns, title = ["Solver", "Against", *scores[0]], f"Head to head, {setting.label}"
    brief = ["Solver", "Against", _WIN, _TIE, _LOSS, "Judged on", "p-value"]
    return Tabular(title, columns, rows, [], [], rules(setting), setting.warnings, brief)


def defeats(setting: SettingRuns, solver: Solver) -> list[Defeat]:
    """Every problem that it loses within its group, first those that it loses to the most."""
    group = setting.group_of(solver)
    cost = cost_of(group).column

    def defeat(problem: ProblemRuns) -> Defeat | None:
        solved = _solved(setting, problem)

        def standing(by: Solver) -> tuple[float, float]:
            paid = _paid(problem.runs[by], solved, cost) if by in problem.runs else float("inf")
            return paid, problem.share(by, "gap")

        def result(by: Solver) -> str:
            if (paid := standing(by)[0]) < float("inf"):
                text = f"solved at call {paid:.0f}" if group.on_calls else f"solved in {paid:.3g} s"
            else:
                gained = digits_cell(problem, by)
                text = f"{gained} digits" if gained.value >= 0 else str(gained)
            return ", ".join(dict.fromkeys(filter(None, (text, problem.trouble(by)))))

        tried = (rival for rival in group.solvers if rival in problem.repeats)
        rivals = [r for r in tried if _outcome(setting, problem, solver, r, cost) == _LOSS]
        rivals.sort(key=standing)
        return Defeat(problem, rivals, result(solver), result(rivals[0])) if rivals else None

    found = filter(None, map(defeat, setting.covered([solver])))
    return sorted(found, key=lambda defeat: -len(defeat.rivals))


def _cost(setting: SettingRuns, solver: Solver, rival: Solver) -> str:
    """What the two can be judged on, if anything."""
    group = setting.group_of(solver)
    if solver is rival:
        return ""
    if group.on_calls and rival in group.solvers:
        return "calls"
    return "time" if solver in setting.timed and rival in setting.timed else ""


def _score(setting: SettingRuns, solver: Solver, rival: Solver) -> dict[str, Cell]:
    cost = _cost(setting, solver, rival)
    covered = setting.covered([solver, rival])
    outcomes = {p: _outcome(setting, p, solver, rival, cost) for p in covered}
    cells: dict[str, Cell] = {}
    for name in (_WIN, _TIE, _LOSS, _UNDECIDED, _DECLINED, _RIVAL_DECLINED):
        problems = tuple(problem for problem in covered if outcomes[problem] == name)
        cells[name] = Number(float(len(problems)), str(len(problems)), problems=problems)
    verdict, p_value = _sign_test(outcomes, [pool.seeds or [pool] for pool in setting.pools])
    cells |= {"Judged on": cost, "p-value": number(p_value, ".2g")}
    if any(pool.seeds for pool in setting.pools):
        by_seed, p_value = _sign_test(outcomes, [[problem] for problem in covered])
        cells["p-value by seed"] = number(p_value, ".2g")
        verdict = verdict or (by_seed and f"{by_seed} over seeds")
    return cells | {"Verdict": verdict or "unclear"}


def _sign_test(
    outcomes: dict[ProblemRuns, str], voters: list[list[ProblemRuns]]
) -> tuple[str, float]:
    """The verdict, if there is one, and its p-value. The problems of one voter have one vote."""
    tallies = [Counter(map(outcomes.get, problems)) for problems in voters]
    sides = ("better", _WIN, _LOSS, _DECLINED), ("worse", _LOSS, _WIN, _RIVAL_DECLINED)
    for verdict, won, lost, declined in sides:
        votes = [vote for own in tallies if (vote := own[won] - own[lost] - own[declined])]
        if 2 * (ayes := sum(vote > 0 for vote in votes)) > len(votes):
            p_value = _p_value(ayes, len(votes))
            return verdict * (p_value <= _LEVEL), p_value
    return "", 1.0


@functools.cache
def _p_value(wins: int, trials: int) -> float:
    return float(binomtest(wins, trials).pvalue)


def _outcome(
    setting: SettingRuns, problem: ProblemRuns, solver: Solver, rival: Solver, cost: str
) -> str:
    match problem.suits(solver), problem.suits(rival):
        case False, False:
            return ""
        case False, True:
            return _DECLINED
        case True, False:
            return _RIVAL_DECLINED
    own, other = problem.runs.get(solver), problem.runs.get(rival)
    failed, rival_failed = (problem.status(s) == RunStatus.FAILED for s in (solver, rival))
    if failed != rival_failed or own is None or other is None:
        return _BY_LEAD[rival_failed - failed or (other is None) - (own is None)]
    solved = _solved(setting, problem)
    if max(own.gap[-1], other.gap[-1]) <= solved:
        return _BY_LEAD[lead(_paid(own, solved, cost), _paid(other, solved, cost), cost)]
    outcome = _BY_LEAD[lead(own.gap[-1], other.gap[-1], "gap")]
    if outcome == _TIE or cost == "calls":  # Solvers of one group had the same budget.
        return outcome
    ahead, behind = (own, other) if outcome == _WIN else (other, own)
    in_time = lead(behind.time[-1], _paid(ahead, behind.gap[-1], cost), cost) <= 0
    return outcome if in_time else _UNDECIDED


def _solved(setting: SettingRuns, problem: ProblemRuns) -> float:
    return max(target(problem, min(setting.selection.tolerances)), problem.floor)


def _paid(run: Trace, gap: float, cost: str) -> float:
    return run.first(run.gap <= gap, cost)

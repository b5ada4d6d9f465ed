"""The charts of one problem: gaps, and the bounds on them along a run."""

from dataclasses import replace

import numpy as np

from spcore._core.types import Array
from spcore._report.charts import Axis, Chart, Steps, band, draw
from spcore._report.costs import Cost, calls_of
from spcore._report.results import ProblemRuns, SettingRuns, Solver
from spcore._report.styles import ACCURACY, DASHED, MINIMAX, Style, promised

# The reference accuracy is drawn once a curve comes within this factor of it.
NEAR_FLOOR = 10
_CERTIFIED = Style("#222222", "square", DASHED, width=1.2, hollow=True)
_GAME = Style("#888888", "diamond", width=6, opacity=0.4)


def gap_label(problem: ProblemRuns) -> str:
    gap = f"f(best point) - {'best value found' if problem.best_found else 'f*'}"
    return gap + ", over the initial gap" * bool(problem.seeds)


def gap_chart(setting: SettingRuns, problem: ProblemRuns, cost: Cost) -> Chart:
    solvers = cost.solvers(setting) if cost.applies_to(problem) else []
    curves = [_curve(problem, solver, cost, "gap") for solver in solvers]
    for solver in solvers:
        promise = _curve(problem, solver, cost, "guarantee")
        if np.isfinite(promise.y).any():
            label = f"{solver.label} guarantee"
            curves.append(
                replace(promise, label=label, style=promised(solver.style), secondary=True)
            )
    chart = _chart(f"Gap against {cost.label}", gap_label(problem), setting, problem, cost, curves)
    bands = [
        band(solver, chart.x, chart.y, _repeats(problem, solver, cost))
        for solver in solvers
        if not problem.void and len(problem.repeats.get(solver, [])) > 1
    ]
    return replace(chart, bands=list(filter(None, bands)))


def game_chart(setting: SettingRuns, problem: ProblemRuns, cost: Cost) -> Chart:
    curves = [_curve(problem, solver, cost, "game_value") for solver in cost.solvers(setting)]
    axis = "best final gap that can still be guaranteed"
    return _chart(f"Game value against {cost.label}", axis, setting, problem, cost, curves)


def bounds_chart(setting: SettingRuns, problem: ProblemRuns, solver: Solver) -> Chart:
    cost = calls_of(solver.oracle)
    curves = [_curve(problem, solver, cost, "gap")]
    if solver in problem.runs:
        looks = {
            "game_value": _GAME,
            "certified_gap": _CERTIFIED,
            "guarantee": replace(promised(solver.style), width=1.8, opacity=1),
            "gap": solver.style,
        }
        own = {key: _curve(problem, solver, cost, key) for key in looks}
        curves = [
            Steps(key.replace("_", " "), looks[key], curve.x, curve.y)
            for key, curve in own.items()
            if np.isfinite(curve.y).any()
        ]
    title = f"Bounds along the run of {solver.label}"
    return _chart(title, "gap and its bounds", setting, problem, cost, curves, setting.label)


def refereed(setting: SettingRuns) -> list[Solver]:
    """The solvers that have a bounds chart. Those whose guarantee improves most often lead."""

    def promises(solver: Solver) -> int:
        runs = [problem.runs[solver] for problem in setting.counted if solver in problem.runs]
        return sum(int((run.guarantee[1:] < run.guarantee[:-1]).sum()) for run in runs)

    solvers = [solver for solver in setting.solvers if solver.oracle.metered]
    return sorted(solvers, key=lambda solver: (solver.oracle.takes_L, -promises(solver)))


def _repeats(problem: ProblemRuns, solver: Solver, cost: Cost) -> list[Steps]:
    return [
        Steps("", solver.style, cost.of(run), np.maximum(run.gap, problem.floor))
        for run in problem.repeats[solver]
    ]


def _curve(problem: ProblemRuns, solver: Solver, cost: Cost, column: str) -> Steps:
    label = ": ".join(filter(None, (solver.legend, problem.trouble(solver))))
    if (run := problem.runs.get(solver)) is None:
        return Steps(label, solver.style, solver=solver)
    if np.isnan(cost.of(run)).all():
        return Steps(f"{label}: not counted", solver.style, solver=solver)
    values = np.maximum(getattr(run, column), problem.floor)
    return Steps(label, solver.style, cost.of(run), values, solver)


def _chart(
    title: str,
    y: str,
    setting: SettingRuns,
    problem: ProblemRuns,
    cost: Cost,
    curves: list[Steps],
    context: str = "",
) -> Chart:
    subtitle = f"{problem.title}, {context or cost.context(setting)}"
    subtitle += f". {problem.warning}" if problem.warning else ""
    curves = [] if problem.void else curves
    drawn = [curve for curve in curves if curve.x.size]
    levels = []
    if drawn:
        spent = np.concatenate([curve.x for curve in drawn])
        spent = np.array([1, problem.facts["n_iter"] + 1]) if cost.oracle else spent[spent > 0]
        if any(solver.oracle.has_minimax for solver in cost.solvers(setting)):
            label = "minimax bound" + ("" if cost.oracle else " (subgradient methods)")
            levels.append(_level(label, MINIMAX, spent, problem.facts["minimax"], problem))
        if any((curve.y <= NEAR_FLOOR * problem.floor).any() for curve in drawn):
            levels.append(_level("reference accuracy", ACCURACY, spent, 0, problem))
    x = Axis(cost.label, log=not cost.oracle, counts_calls=bool(cost.oracle))
    return draw(title, subtitle, x, Axis(y, log=True), curves + levels)


def _level(label: str, style: Style, spent: Array, value: float, problem: ProblemRuns) -> Steps:
    ends = np.array([spent.min(), spent.max()] if spent.size else [], dtype=float)
    return Steps(label, style, ends, np.full_like(ends, max(value, problem.floor)))

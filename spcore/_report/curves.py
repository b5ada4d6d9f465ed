"""The charts of one problem: gaps, and the bounds on them along a run."""

from dataclasses import replace

import numpy as np

from spcore._formats import RunStatus
from spcore._report.charts import Axis, Chart, Steps, draw
from spcore._report.costs import CALLS, Cost, calls_of
from spcore._report.results import Problem, Setting, Solver
from spcore._report.styles import DASH_DOT, DASHED, DOTTED, Style
from spcore._types import EPS, Array

_GAP = "f(best point) - f*"
_MINIMAX = Style("#222222", dash=DASH_DOT, width=1)
_ACCURACY = Style("#BBBBBB", width=1)
_CERTIFIED = Style("#222222", "square", DASHED, width=1.2, hollow=True)
_GAME = Style("#888888", "diamond", width=6, opacity=0.4)


def gap_chart(setting: Setting, problem: Problem, cost: Cost) -> Chart:
    solvers = cost.solvers(setting) if cost.applies_to(problem) else []
    curves = [_curve(problem, solver, cost, "gap") for solver in solvers]
    for solver in solvers:
        promise = _curve(problem, solver, cost, "guarantee")
        if np.isfinite(promise.y).any():
            label = f"{solver.label} guarantee"
            curves.append(replace(promise, label=label, style=_promised(solver), secondary=True))
    return _chart(f"Gap against {cost.label}", _GAP, setting, problem, cost, curves)


def game_chart(setting: Setting, problem: Problem, cost: Cost) -> Chart:
    curves = [_curve(problem, solver, cost, "game_value") for solver in cost.solvers(setting)]
    axis = "best final gap that can still be guaranteed"
    return _chart(f"Game value against {cost.label}", axis, setting, problem, cost, curves)


def bounds_chart(setting: Setting, problem: Problem, solver: Solver) -> Chart:
    cost = calls_of(solver.oracle)
    curves = [_curve(problem, solver, cost, "gap")]
    if solver in problem.runs:
        looks = {
            "game_value": _GAME,
            "certified_gap": _CERTIFIED,
            "guarantee": replace(_promised(solver), width=1.8, opacity=1),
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


def refereed(setting: Setting) -> list[Solver]:
    """The solvers that have a bounds chart. Those whose guarantee improves most often lead."""

    def promises(solver: Solver) -> int:
        runs = setting.runs_of(solver)
        return sum(int((run.guarantee[1:] < run.guarantee[:-1]).sum()) for run in runs)

    solvers = [solver for solver in setting.solvers if solver.oracle in {c.oracle for c in CALLS}]
    return sorted(solvers, key=lambda solver: (solver.oracle == "prox", -promises(solver)))


def _promised(solver: Solver) -> Style:
    return replace(solver.style, dash=DOTTED, width=1.5, hollow=True, opacity=0.7)


def _floor(problem: Problem) -> float:
    """Nothing below this can be told from zero, which a log axis cannot show."""
    return problem.facts["accuracy"] or EPS * (problem.facts["initial_gap"] or 1)


def _curve(problem: Problem, solver: Solver, cost: Cost, column: str) -> Steps:
    status = problem.status(solver)
    label = solver.legend if status == RunStatus.DONE else f"{solver.legend}: {status}"
    if (run := problem.runs.get(solver)) is None:
        return Steps(label, solver.style, solver=solver)
    if np.isnan(cost.of(run)).all():
        return Steps(f"{label}: not counted", solver.style, solver=solver)
    values = np.maximum(getattr(run, column), _floor(problem))
    return Steps(label, solver.style, cost.of(run), values, solver)


def _chart(
    title: str,
    y: str,
    setting: Setting,
    problem: Problem,
    cost: Cost,
    curves: list[Steps],
    context: str = "",
) -> Chart:
    subtitle = f"{problem.label}, {context or cost.context(setting)}"
    subtitle += f". {problem.warning}" if problem.warning else ""
    curves = [] if problem.void else curves
    drawn = [curve for curve in curves if curve.x.size]
    levels = []
    if drawn:
        spent = np.concatenate([curve.x for curve in drawn])
        spent = np.array([1, problem.facts["n_iter"] + 1]) if cost.oracle else spent[spent > 0]
        if cost.oracle != "prox" and any(s.oracle == "subgradient" for s in setting.solvers):
            label = "minimax bound" + ("" if cost.oracle else " (subgradient methods)")
            levels.append(_level(label, _MINIMAX, spent, problem.facts["minimax"], problem))
        if any((curve.y <= 10 * _floor(problem)).any() for curve in drawn):
            levels.append(_level("reference accuracy", _ACCURACY, spent, 0, problem))
    x = Axis(cost.label, log=not cost.oracle, counts_calls=bool(cost.oracle))
    return draw(title, subtitle, x, Axis(y, log=True), curves + levels)


def _level(label: str, style: Style, spent: Array, value: float, problem: Problem) -> Steps:
    ends = np.array([spent.min(), spent.max()] if spent.size else [], dtype=float)
    return Steps(label, style, ends, np.full_like(ends, max(value, _floor(problem))))

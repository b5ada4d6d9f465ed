"""Final gaps and guarantees across runs that differ in one thing: N, R, L or a parameter.

A method that plans for the end of its budget has no convergence curve within one run. Its sweep
against N, in which each point is a run of its own, is that curve.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from spcore._report import curves, names
from spcore._report.charts import Axis, Chart, Polyline, joined
from spcore._report.oracles import ORACLES, OracleKind
from spcore._report.results import Group, ProblemRuns, Results, SettingRuns, Solver
from spcore._report.styles import ACCURACY, MINIMAX, Style, promised
from spcore._report.tables import Cell, Number, Tabular, bound


class Variable(NamedTuple):
    slug: str
    name: str
    axis: str


BUDGET = Variable("budget", "the budget", "oracle calls, N + 1")
RADIUS = Variable("radius", "the radius factor", "radius factor")
SCALE = Variable("L", "L", "L, as a multiple of the default")
MEMORY = Variable("memory", "the memory", "cuts held (N + 1 is all)")
_PARAMETERS = {BUDGET: "n_iter", RADIUS: "radius_factor"}


class Point(NamedTuple):
    """The run of `solver` in `setting` is drawn at `x`."""

    x: float
    setting: SettingRuns
    solver: Solver


@dataclass(frozen=True, eq=False)
class Sweep:
    """The runs of one oracle along `variable`, by curve. `fixed` names what they have in common."""

    variable: Variable
    oracle: OracleKind
    fixed: str
    series: dict[str, list[Point]] = field(default_factory=lambda: defaultdict(list))

    @property
    def label(self) -> str:
        return ", ".join(
            filter(None, (self.oracle.name + " calls" * self.oracle.metered, self.fixed))
        )

    @property
    def points(self) -> list[Point]:
        return [point for points in self.series.values() for point in points]


def sweeps_in(results: Results) -> list[Sweep]:
    """Those with more than one value of their variable. The largest budgets come first."""
    settings = sorted(results.settings, key=lambda setting: -setting.n_iter)
    found = [
        *_across_settings(settings, BUDGET),
        *_across_settings(settings, RADIUS),
        *(_across_L(s, oracle) for s in settings for oracle in ORACLES.values() if oracle.takes_L),
        *(sweep for setting in settings for sweep in _across_parameters(setting)),
    ]
    return [sweep for sweep in found if len({point.x for point in sweep.points}) > 1]


def swept_problems(sweeps: Sequence[Sweep]) -> list[ProblemRuns]:
    """One for each name, since a sweep follows a dataset's name through the settings."""
    settings = dict.fromkeys(point.setting for sweep in sweeps for point in sweep.points)
    return list({p.label: p for setting in settings for p in setting.charted}.values())


def sweep_chart(sweep: Sweep, problem: ProblemRuns) -> Chart:
    twins = _twins(sweep, problem)
    counted = {setting: twin for setting, twin in twins.items() if not twin.void}
    pairs = [_lines(label, points, counted) for label, points in sweep.series.items()]
    lines = [gap for gap, _ in pairs] + [promise for _, promise in pairs if promise.x]
    places = sorted({point.x: point.setting for point in sweep.points}.items(), key=lambda p: p[0])
    instances = {x: counted[setting] for x, setting in places if setting in counted}
    if sweep.oracle.has_minimax:
        bounds = [twin.facts["minimax"] for twin in instances.values()]
        lines.append(joined("minimax bound", MINIMAX, list(instances), bounds))
    floors = [twin.floor for twin in instances.values()]
    if any(y <= curves.NEAR_FLOOR * max(floors) for line in lines for y in line.y):
        lines.append(joined("reference accuracy", ACCURACY, list(instances), floors))
    warnings = dict.fromkeys(twin.warning for twin in twins.values() if twin.warning)
    return Chart(
        f"Final gap and guarantee against {sweep.variable.name}",
        ". ".join([f"{problem.title}, {sweep.label}", *warnings]),
        Axis(sweep.variable.axis, log=places[0][0] > 0),
        Axis(curves.gap_label(problem), log=True),
        lines,
    )


def sweep_table(sweep: Sweep, problem: ProblemRuns) -> Tabular:
    """The chart's numbers, with a column for each value of the variable."""
    twins, places = _twins(sweep, problem), sorted({point.x for point in sweep.points})

    def cell(point: Point | None, column: str) -> Cell:
        if not point or not (twin := twins.get(point.setting)) or twin.void:
            return bound(math.nan)
        trouble = twin.trouble(point.solver)
        return Number(math.nan, trouble) if trouble else bound(twin.final(point.solver, column))

    rows: list[list[Cell]] = []
    for label, points in sweep.series.items():
        at = {point.x: point for point in points}
        if len({point[1:] for point in points}) == 1 < len(points):  # A level.
            at = dict.fromkeys(places, points[0])
        for column in ("gap", "guarantee"):
            cells = [cell(at.get(x), column) for x in places]
            if column == "gap" or any(str(own)[0].isdigit() for own in cells):
                rows.append([label, column, *cells])
    title = f"{problem.title}, {sweep.label}, against {sweep.variable.axis}"
    warnings = list(dict.fromkeys(twin.warning for twin in twins.values() if twin.warning))
    return Tabular(title, ["Solver", "Final", *(f"{x:g}" for x in places)], rows, warnings=warnings)


def _twins(sweep: Sweep, problem: ProblemRuns) -> dict[SettingRuns, ProblemRuns]:
    settings = dict.fromkeys(point.setting for point in sweep.points)
    return {s: p for s in settings for p in s.charted if p.label == problem.label}


def _lines(
    label: str, points: list[Point], twins: dict[SettingRuns, ProblemRuns]
) -> tuple[Polyline, Polyline]:
    """A curve and its guarantee. A run that was cut short has no final gap, and so no point."""
    solver = points[0].solver
    tried = [(p.x, twins[p.setting], p.solver) for p in points if p.setting in twins]
    tried.sort(key=lambda item: item[0])
    done = [(x, p, p.runs[s]) for x, p, s in tried if s in p.runs and not p.trouble(s)]
    left_out = dict.fromkeys(filter(None, (problem.trouble(s) for _, problem, s in tried)))
    ending = f": {' or '.join(left_out)} at some points" if done else f": {' or '.join(left_out)}"

    def line(text: str, style: Style, column: str) -> Polyline:
        finals = [np.maximum(getattr(run, column)[-1], problem.floor) for _, problem, run in done]
        return replace(joined(text, style, [x for x, *_ in done], finals), solver=solver)

    promise = line(f"{label} guarantee", promised(solver.style), "guarantee")
    gap = line(label + ending if left_out else label, solver.style, "gap")
    return gap, replace(promise, secondary=True)


def _across_settings(settings: Sequence[SettingRuns], variable: Variable) -> Iterator[Sweep]:
    key = _PARAMETERS[variable]
    sweeps: dict[tuple[OracleKind, str], Sweep] = {}
    for setting in settings:
        x = setting.n_iter + 1 if variable == BUDGET else _number(setting.parameters.get(key, ""))
        for group in setting.groups:
            if group.on_calls and x > 0:
                fixed = ", ".join(filter(None, (setting.label_without(key), group.sequence)))
                sweep = sweeps.setdefault(
                    (group.oracle, fixed), Sweep(variable, group.oracle, fixed)
                )
                for solver in group.solvers:
                    sweep.series[solver.label].append(Point(x, setting, solver))
    return iter(sweeps.values())


def _across_L(setting: SettingRuns, oracle: OracleKind) -> Sweep:
    """By the constant L that the meter recorded, whatever the parameter that set it is called."""
    scales = {s: group.scale for group in setting.groups if group.scale for s in group.solvers}
    parts = {solver: names.split(solver.label) for solver in scales}
    sweep = Sweep(SCALE, oracle, setting.label)
    for solver, (base, own) in parts.items():
        peers = [(given, scales[s]) for s, (other, given) in parts.items() if other == base]
        kept = {k: v for k, v in own.items() if not _sets([(p.get(k), L) for p, L in peers])}
        sweep.series[names.join(base, kept)].append(Point(scales[solver], setting, solver))
    return _tidied(sweep)


def _sets(pairs: list[tuple[str | None, float]]) -> bool:
    """Whether a parameter sets L: its values and the values of L go together one to one."""
    return len(set(pairs)) == len({value for value, _ in pairs}) == len({L for _, L in pairs})


def _across_parameters(setting: SettingRuns) -> Iterator[Sweep]:
    """One for each numeric parameter that varies, and each group in which it does."""
    series: dict[tuple[str, OracleKind, str], list[Point]] = defaultdict(list)
    for solver in setting.solvers:
        for key, text in names.split(solver.label)[1].items():
            x = setting.n_iter + 1 if (key, text) == ("memory", "None") else _number(text)
            if not math.isnan(x):
                label = names.without(solver.label, key)
                series[key, solver.oracle, label].append(Point(x, setting, solver))
    sweeps: dict[tuple[str, Group | OracleKind], Sweep] = {}
    for (key, oracle, label), points in series.items():
        group, *others = groups = {setting.group_of(point.solver) for point in points}
        if len(points) > 1 and not (others and all(g.scale for g in groups)):  # That is L's own.
            fixed = ", ".join(
                filter(None, (setting.label, "L varies" if others else group.sequence))
            )
            variable = MEMORY if key == "memory" else Variable(f"parameter-{key}", key, key)
            sweep = sweeps.setdefault(
                (key, oracle if others else group), Sweep(variable, oracle, fixed)
            )
            sweep.series[label] = points
    for (key, where), sweep in sweeps.items():
        sweep = _tidied(sweep)
        varied, places = {p.solver for p in sweep.points}, [p.x for p in sweep.points]
        for solver in where.solvers if isinstance(where, Group) else []:
            if solver not in varied:  # Its one run is a level to compare with.
                ends = [Point(x, setting, solver) for x in (min(places), max(places))]
                sweep.series[f"{solver.label} ({key} not varied)"] = ends
        yield sweep


def _tidied(sweep: Sweep) -> Sweep:
    """Without the curves of one point, and the parameters that no longer tell curves apart."""
    kept = {label: points for label, points in sweep.series.items() if len(points) > 1}
    series = dict(zip(names.solver_labels(list(kept)), kept.values(), strict=True))
    return replace(sweep, series=series)


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan

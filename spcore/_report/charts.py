"""A chart as plain data: what both pages and the exported figures draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from spcore._core.types import Array
from spcore._report.results import Solver
from spcore._report.styles import Style
from spcore._report.thinning import staircase, vertices_to_keep

_MARKS = 4
_DIGITS = 5
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Steps:
    """A step function. Where y is not finite, it has no value and nothing is drawn."""

    label: str
    style: Style
    x: Array = field(default_factory=lambda: np.empty(0))
    y: Array = field(default_factory=lambda: np.empty(0))
    solver: Solver | None = None
    # Whether it is a solver's guarantee, drawn beside that solver's own curve.
    secondary: bool = False


@dataclass(frozen=True)
class Polyline:
    """A polyline, broken where x is NaN, and the few points on it that carry a marker."""

    label: str
    style: Style
    x: list[float]
    y: list[float]
    marks_x: list[float]
    marks_y: list[float]
    solver: Solver | None = None
    secondary: bool = False


@dataclass(frozen=True)
class Spread:
    """The outline of the area that a solver's repeated runs cover."""

    solver: Solver
    x: list[float]
    y: list[float]


@dataclass(frozen=True)
class Axis:
    label: str
    log: bool = False
    counts_calls: bool = False

    def position(self, values: Array) -> Array:
        return np.log10(values) if self.log else values


@dataclass(frozen=True)
class Chart:
    title: str
    subtitle: str
    x: Axis
    y: Axis
    lines: list[Polyline]
    bands: list[Spread] = field(default_factory=list)


def draw(title: str, subtitle: str, x: Axis, y: Axis, curves: Sequence[Steps]) -> Chart:
    stretches = [_stretches(curve, x) for curve in curves]
    drawn = [stretch for own in stretches for stretch in own]
    left, right = _extent(x, [xs for xs, _ in drawn])
    bottom, top = _extent(y, [ys for _, ys in drawn])
    lines = []
    for index, (curve, own) in enumerate(zip(curves, stretches, strict=True)):
        path_x: list[float] = []
        path_y: list[float] = []
        marks_x: list[float] = []
        marks_y: list[float] = []
        # Staggered, so that curves that coincide still show each one's markers.
        spots = left + (right - left) * (np.arange(_MARKS) + (index + 1) * _GOLDEN % 1) / _MARKS
        spots = 10**spots if x.log else spots
        for xs, ys in own:
            if curve.style.marker:
                at = np.round(spots) if x.counts_calls else spots
                at = np.append(at[(xs[0] <= at) & (at < xs[-1])], xs[-1])
                marks_x += _rounded_up(at)
                marks_y += _rounded_up(ys[np.searchsorted(xs, at, side="right") - 1])
            xs, ys = staircase(xs, ys, x.counts_calls)
            keep = vertices_to_keep(
                x.position(xs) / (right - left), y.position(ys) / (top - bottom)
            )
            path_x += [math.nan] * bool(path_x) + _rounded_up(xs[keep])
            path_y += path_y[-1:] + _rounded_up(ys[keep])
        points = (path_x, path_y, marks_x, marks_y)
        lines.append(Polyline(curve.label, curve.style, *points, curve.solver, curve.secondary))
    return Chart(title, subtitle, x, y, lines)


def joined(label: str, style: Style, x: Sequence[float], y: Sequence[float]) -> Polyline:
    """Straight segments through the points that have a value, with a marker on each."""
    valid = np.isfinite(y)
    xs, ys = (_rounded_up(np.array(values, dtype=float)[valid]) for values in (x, y))
    return Polyline(label, style, xs, ys, *((xs, ys) if style.marker else ([], [])))


def band(solver: Solver, x: Axis, y: Axis, curves: Sequence[Steps]) -> Spread | None:
    """Between the least and the greatest of falling step functions, each held after its end.

    One that has not begun lies above the others' first value, where the band is cut off.
    """
    steps = [stretch for curve in curves for stretch in _stretches(curve, x)]
    if len(steps) < 2:
        return None
    grid, top = np.unique(np.concatenate([xs for xs, _ in steps])), max(ys[0] for _, ys in steps)
    values = np.array([np.append(top, ys)[np.searchsorted(xs, grid, "right")] for xs, ys in steps])
    if not np.ptp(values, axis=0).any():
        return None
    edges = [Steps("", Style(""), grid, edge) for edge in (values.min(axis=0), values.max(axis=0))]
    low, high = draw("", "", x, y, edges).lines
    return Spread(solver, low.x + high.x[::-1], low.y + high.y[::-1])


def round_up(value: float, digits: int) -> float:
    """The least number of so many digits that is not below `value`: a bound stays a bound."""
    text = f"{value:.{digits - 1}e}"
    if not float(text) < value:
        return float(text)
    return float(
        f"{float(text) + 10.0 ** (int(text.partition('e')[2]) - digits + 1):.{digits - 1}e}"
    )


def _rounded_up(values: Array) -> list[float]:
    return [int(v) if v.is_integer() else round_up(v, _DIGITS) for v in values.tolist()]


def _stretches(curve: Steps, x: Axis) -> list[tuple[Array, Array]]:
    valid = np.isfinite(curve.x) & np.isfinite(curve.y) & (curve.x > 0 if x.log else True)
    edges = np.flatnonzero(np.diff(valid, prepend=False, append=False))
    return [(curve.x[a:b], curve.y[a:b]) for a, b in edges.reshape(-1, 2)]


def _extent(axis: Axis, arrays: list[Array]) -> tuple[float, float]:
    positions = axis.position(np.concatenate(arrays)) if arrays else np.zeros(1)
    low, high = float(positions.min()), float(positions.max())
    return low, high if high > low else low + 1

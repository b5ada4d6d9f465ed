"""Colours, markers and dashes."""

import colorsys
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from spcore._report import names


class Marker(NamedTuple):
    matplotlib: str
    plotly: int
    svg: str


MARKERS = {
    "circle": Marker("o", 0, "M4,0A4,4 0 1,1 0,-4A4,4 0 0,1 4,0Z"),
    "square": Marker("s", 1, "M-4,-4H4V4H-4Z"),
    "diamond": Marker("D", 2, "M0,-5L5,0L0,5L-5,0Z"),
    "up": Marker("^", 5, "M0,-5L5,3H-5Z"),
    "cross": Marker("P", 3, "M-2,-5H2V-2H5V2H2V5H-2V2H-5V-2H-2Z"),
    "down": Marker("v", 6, "M0,5L5,-3H-5Z"),
    "x": Marker("X", 4, "M0,-2L3,-5L5,-3L2,0L5,3L3,5L0,2L-3,5L-5,3L-2,0L-5,-3L-3,-5Z"),
    "left": Marker("<", 7, "M-5,0L3,5V-5Z"),
    "star": Marker("*", 17, "M0,-6L1.5,-2H6L2.4,1L3.6,5L0,2.5L-3.6,5L-2.4,1L-6,-2H-1.5Z"),
    "right": Marker(">", 8, "M5,0L-3,5V-5Z"),
    "pentagon": Marker("p", 13, "M0,-5L4.8,-1.5L3,4H-3L-4.8,-1.5Z"),
}
# Lengths of ink and of space, in line widths.
Dash = tuple[float, ...]
DOTTED: Dash = (1.2, 1.6)
DASHED: Dash = (4, 2)
DASH_DOT: Dash = (7, 2, 1.5, 2)
_VARIANT_DASHES: tuple[Dash, ...] = ((), DASHED, DASH_DOT, (9, 3), (4, 2, 1, 2, 1, 2))

# Colours from the palettes of Okabe and Ito and of Paul Tol, made for colour-blind readers. No
# palette tells them all apart, so solvers of one oracle, and close colours, differ in marker.
_KNOWN = {
    "KLM": ("#0072B2", "circle"),
    "GuardedBundle": ("#D55E00", "square"),
    "Subgradient": ("#009E73", "up"),
    "ProximalBundle": ("#E69F00", "diamond"),
    "L-BFGS-B": ("#CC79A7", "down"),
    "BFGS": ("#882255", "x"),
    "LevelBundle": ("#56B4E9", "cross"),
    "Kelley": ("#666633", "left"),
    "Polyak": ("#332288", "star"),
    "DoG": ("#777777", "right"),
    "SSEP": ("#44BB99", "pentagon"),
    "RAlgorithm": ("#BB5566", "diamond"),
    "WolfeBFGS": ("#994F00", "cross"),
    "SPPPA": ("#AA3377", "cross"),
    "OPPA": ("#33BBEE", "x"),
    "ProximalPoint": ("#999933", "pentagon"),
    "AcceleratedProximalPoint": ("#EE7733", "up"),
    "RestartedSPPPA": ("#004488", "diamond"),
    "Auto": ("#661100", "pentagon"),
    "PrimalDual": ("#117733", "circle"),
    "ADMM": ("#EE6677", "star"),
    "FISTA": ("#DDAA33", "down"),
    "OptISTA": ("#4477AA", "left"),
    "CVXPY": ("#000000", "square"),
}
_SPARE = ("#CC3311", "#44AA99", "#AA4499", "#997700", "#6699CC", "#225555", "#663333", "#EE3377")


@dataclass(frozen=True)
class Style:
    colour: str
    marker: str | None = None
    dash: Dash = ()
    width: float = 1.8
    hollow: bool = False
    opacity: float = 1.0


# The one legend entry that stands for the guarantees of all solvers.
ANY_GUARANTEE = Style("#555555", "circle", DOTTED, width=1.3, hollow=True)
BAND_OPACITY = 0.18
MINIMAX = Style("#222222", dash=DASH_DOT, width=1)
ACCURACY = Style("#BBBBBB", width=1)


def promised(style: Style) -> Style:
    """The look of a solver's guarantee."""
    return replace(style, dash=DOTTED, width=1.5, hollow=True, opacity=0.7)


def _spare_colour(code: int, taken: list[str]) -> str:
    """The one that the name suggests, or the next that is free, or else a new hue."""
    start = code % len(_SPARE)
    hue = colorsys.hsv_to_rgb(0.618 * len(taken) % 1, 0.8, 0.7)
    new = "#" + "".join(f"{round(255 * part):02X}" for part in hue)
    return next((c for c in _SPARE[start:] + _SPARE[:start] if c not in taken), new)


def solver_styles(solvers: Sequence[str]) -> list[Style]:
    """Variants of a solver share its colour, and differ in marker and dash."""
    shapes = list(MARKERS)
    variants: Counter[str] = Counter()
    used: Counter[tuple[str, str]] = Counter()
    looks, styles = dict(_KNOWN), []
    for name in solvers:
        base, _ = names.split(name)
        if base not in looks:
            code, taken = zlib.crc32(base.encode()), [colour for colour, _ in looks.values()]
            looks[base] = _spare_colour(code, taken), shapes[code % len(shapes)]
        colour, usual = looks[base]
        start = shapes.index(usual)
        marker = min(shapes[start:] + shapes[:start], key=lambda shape: used[colour, shape])
        styles.append(Style(colour, marker, _VARIANT_DASHES[variants[base] % len(_VARIANT_DASHES)]))
        variants[base] += 1
        used[colour, marker] += 1
    return styles

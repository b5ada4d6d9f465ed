"""Symmetric TSPLIB files, with the distances and rounding of Reinelt's "TSPLIB 95"."""

import re
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from spcore._core.types import Array
from spcore._files.data import Refusal, quote
from spcore.suite._formats.lines import Line, Numbers, check_count, check_rows, is_first, table
from spcore.suite._input import check_entries

_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")


def read(lines: list[Line]) -> tuple[Array]:
    """The matrix of distances."""
    keys, sections = _parts(lines)
    _choice(keys, "TYPE", ["TSP"], default="TSP")
    size = Numbers([_key(keys, "DIMENSION")])
    (n,) = size.whole(1, "DIMENSION", 3)
    size.finish("DIMENSION")
    kind = _choice(keys, "EDGE_WEIGHT_TYPE", ["EXPLICIT", *_DISTANCES])
    needed = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
    if needed not in sections:
        raise Refusal(f"there is no {needed}; the file may be cut off")
    check_entries(n * n)
    if kind == "EXPLICIT":
        layout = _choice(keys, "EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *_TRIANGLES])
        return (_explicit(Numbers(sections[needed]), layout, n),)
    lines = sections[needed]
    cities = table(lines, "city, x, y, z" if kind.endswith("3D") else "city, x, y")
    check_count(lines, n, "cities")
    check_rows(lines, is_first(cities[:, 0]), "repeats an earlier city's number")
    return (_DISTANCES[kind](cities[cities[:, 0].argsort(), 1:]) * (1 - np.eye(n)),)


def _parts(lines: list[Line]) -> tuple[dict[str, Line], dict[str, list[Line]]]:
    """The value of each `KEY : value` line, and the lines of each section."""
    keys: dict[str, Line] = {}
    sections: dict[str, list[Line]] = {}
    section = None
    for place, line in enumerate(lines):
        key, colon, value = (part.strip() for part in line.text.partition(":"))
        if (key := key.upper()) == "EOF":
            if rest := [other for other in lines[place:] if other.text.upper() != "EOF"]:
                raise rest[0].refusal(f"{quote(rest[0].text)} follows EOF")
        elif key in sections or (key in keys and key != "COMMENT"):
            raise line.refusal(f"{quote(key)} is given twice")
        elif key.endswith("_SECTION"):
            if key not in _SECTIONS:
                raise line.refusal(f"{quote(key)} is not supported: a plain symmetric TSP has none")
            section = sections[key] = []
        elif colon and re.fullmatch("[A-Z_]+", key):
            keys[key], section = Line(line.number, value), None
        elif section is None:
            raise line.refusal(f"{quote(line.text)} is neither KEY : value nor in a section")
        else:
            section.append(line)
    return keys, sections


def _key(keys: dict[str, Line], key: str) -> Line:
    if key not in keys or not keys[key].text:
        raise Refusal(f"{key} is missing")
    return keys[key]


def _choice(keys: dict[str, Line], key: str, known: Collection[str], default: str = "") -> str:
    if default and key not in keys:
        return default
    line = _key(keys, key)
    if (word := line.text.split()[0].upper()) not in known:
        raise line.refusal(f"{key} {quote(word)} is not supported, only {', '.join(known)}")
    return word


def _explicit(numbers: Numbers, layout: str, n: int) -> Array:
    if layout == "FULL_MATRIX":
        cost = numbers.take(n * n, "the weights").reshape(n, n)
    else:
        triangle, offset = _TRIANGLES[layout]
        cost, (i, j) = np.zeros((n, n)), triangle(n, offset)
        cost[i, j] = cost[j, i] = numbers.take(i.size, "the weights")
    numbers.finish(f"the weights of {n} cities as {layout}")
    return cost * (1 - np.eye(n))


def _nearest_integer(metric: str) -> Callable[[Array], Array]:
    return lambda points: np.floor(cdist(points, points, metric) + 0.5)


def _geographical(points: Array) -> Array:
    """Coordinates are degrees.minutes. The short π and the radius are part of the definition."""
    degrees = np.trunc(points)
    latitude, longitude = 3.141592 * (degrees + 5 * (points - degrees) / 3).T / 180
    q1 = np.cos(np.subtract.outer(longitude, longitude))
    q2, q3 = np.cos(np.subtract.outer(latitude, latitude)), np.cos(np.add.outer(latitude, latitude))
    return np.floor(6378.388 * np.arccos((((1 + q1) * q2 - (1 - q1) * q3) / 2).clip(-1, 1)) + 1)


_DISTANCES: dict[str, Callable[[Array], Array]] = {
    **dict.fromkeys(["EUC_2D", "EUC_3D"], _nearest_integer("euclidean")),
    **dict.fromkeys(["MAN_2D", "MAN_3D"], _nearest_integer("cityblock")),
    **dict.fromkeys(["MAX_2D", "MAX_3D"], _nearest_integer("chebyshev")),
    "CEIL_2D": lambda points: np.ceil(cdist(points, points)),
    "ATT": lambda points: np.ceil(np.sqrt(cdist(points, points, "sqeuclidean") / 10)),
    "GEO": _geographical,
}
# One triangle by columns is the other by rows.
_TRIANGLES: dict[str, tuple[Callable[..., Any], int]] = {
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], (np.triu_indices, 1)),
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], (np.tril_indices, -1)),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], (np.triu_indices, 0)),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], (np.tril_indices, 0)),
}

"""Turn a step function into a short polyline that looks the same."""

import numpy as np
from numpy.typing import NDArray

from spcore._core.types import Array

# No point moves by more than this share of the chart's width and height: about one pixel.
TOLERANCE = 1 / 500


def staircase(x: Array, y: Array, join_neighbours: bool = False) -> tuple[Array, Array]:
    """Each y held until the next x. With `join_neighbours`, x counts calls: none lies between."""
    held = x[1:] - 1 if join_neighbours else x[1:]
    corners = np.flatnonzero((y[1:] != y[:-1]) & (held > x[:-1]))
    return np.insert(x, corners + 1, held[corners]), np.insert(y, corners + 1, y[corners])


def vertices_to_keep(u: Array, v: Array) -> NDArray[np.bool_]:
    """The Douglas-Peucker method in the unit square, splitting all segments of a level at once."""
    points = u + 1j * v
    keep = np.zeros(len(points), dtype=bool)
    keep[[0, -1]] = True
    while len(points) > 2:
        kept = keep.nonzero()[0]
        segment = keep[:-1].cumsum() - 1
        ends = points[kept]
        chord, offset = (ends[1:] - ends[:-1])[segment], points[:-1] - ends[segment]
        share = (offset * chord.conj()).real / np.maximum(np.abs(chord) ** 2, 1e-300)
        distance = np.abs(offset - np.minimum(np.maximum(share, 0), 1) * chord)
        farthest = np.maximum.reduceat(distance, kept[:-1])[segment]
        split = (distance == farthest) & (distance > TOLERANCE)
        if not split.any():
            break
        keep[:-1] |= split
    return keep

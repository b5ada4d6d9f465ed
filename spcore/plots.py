"""The benchmark's plots. A file in `plots/` subclasses one and names it; see docs/report.md."""

from spcore._bench.adapter import escape_pages as _escape_pages
from spcore._report.benchopt_plots import (
    Bounds,
    DataProfile,
    GameValue,
    GapByCalls,
    GapByTime,
    Leaderboard,
    PerformanceProfile,
)

__all__ = [
    "Bounds",
    "DataProfile",
    "GameValue",
    "GapByCalls",
    "GapByTime",
    "Leaderboard",
    "PerformanceProfile",
]

# benchopt loads the plots before it writes a page, under `benchopt plot` too.
_escape_pages()

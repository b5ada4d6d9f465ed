"""Charts and tables in the form that benchopt's page takes."""

import math
import re
import sys
import textwrap
from typing import Any

from matplotlib.colors import to_rgba

from spcore._report.charts import Chart, Polyline
from spcore._report.names import distinct
from spcore._report.styles import MARKERS
from spcore._report.tables import Cell, Number, Tabular

# benchopt puts one string unescaped into HTML, plotly markup, mathtext and file names, and uses it
# as a key too. No escape suits them all, so special characters give way to their look-alikes.
_LOOK_ALIKES = str.maketrans(
    {
        "<": "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}",
        ">": "\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}",
        '"': "\N{RIGHT DOUBLE QUOTATION MARK}",
        "&": "\N{FULLWIDTH AMPERSAND}",
        "$": "\N{FULLWIDTH DOLLAR SIGN}",
        "%": "\N{FULLWIDTH PERCENT SIGN}",
        "/": "\N{DIVISION SLASH}",
        "\\": "\N{SET MINUS}",
    }
)
# With --no-html, a menu's entry goes into a file's name, which benchopt cuts at its last dot.
_FILE_LOOK_ALIKES = str.maketrans(
    {
        ".": "\N{ONE DOT LEADER}",
        ":": "\N{RATIO}",
        "*": "\N{ASTERISK OPERATOR}",
        "?": "\N{FULLWIDTH QUESTION MARK}",
        "|": "\N{DIVIDES}",
    }
)
# A file's name has at most 255 bytes, for a problem, a setting, a solver and the plot's name.
PROBLEM_BYTES, OTHER_BYTES = 116, 60
# Under this number, neither plotly nor matplotlib draws a marker.
_NO_MARKER = 37
_HOLLOW = 100
_TITLE_WIDTH = 90


def plain(text: str) -> str:
    return text.translate(_LOOK_ALIKES)


def menu_entry(text: str, most_bytes: int) -> str:
    """Text that can be part of a file's name, and that benchopt can print on this terminal."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    entry = plain(text).translate(_FILE_LOOK_ALIKES)
    entry = entry.encode(encoding, "replace").decode(encoding).replace("?", "_")
    if len(data := entry.encode()) <= most_bytes:
        return entry
    half = most_bytes // 2
    return (data[:half] + b"~" + data[-half:]).decode(errors="ignore")


def chart_metadata(chart: Chart) -> dict[str, Any]:
    scales = {(True, True): "loglog", (True, False): "semilog-x", (False, True): "semilog-y"}
    return {
        "title": plain(f"{chart.title}\n{textwrap.fill(chart.subtitle, _TITLE_WIDTH)}"),
        "xlabel": chart.x.label,
        "ylabel": chart.y.label,
        "scale": scales[chart.x.log, chart.y.log],
    }


def chart_data(chart: Chart) -> list[dict[str, Any]]:
    labels = distinct(plain(line.label) for line in chart.lines)
    return [
        t for line, label in zip(chart.lines, labels, strict=True) for t in _traces(line, label)
    ]


def table_metadata(table: Tabular, notes: list[str]) -> dict[str, Any]:
    title = plain("\n".join([table.title, *notes]))
    # benchopt always sorts. Its sort is stable, so one by oracle keeps the order within each.
    order = {"default_order_column": "Oracle", "default_order_ascending": False}
    columns = distinct(map(plain, table.columns))
    return {"title": title, "columns": columns, **(order if table.solvers else {})}


def table_data(table: Tabular) -> list[list[Any]]:
    return [[_cell(cell) for cell in row] for row in table.rows]


def _traces(line: Polyline, label: str) -> list[dict[str, Any]]:
    """benchopt marks every point, so the markers are a second trace with no line between them."""
    style = line.style
    shared = {"label": label, "color": to_rgba(style.colour, style.opacity)}
    traces = [{**shared, "x": line.x, "y": line.y, "marker": _NO_MARKER}]
    if style.marker and line.marks_x:
        traces.append(
            {
                **shared,
                "x": [value for x in line.marks_x for value in (x, math.nan)][:-1],
                "y": [value for y in line.marks_y for value in (y, y)][:-1],
                "marker": MARKERS[style.marker].plotly + _HOLLOW * style.hollow,
            }
        )
    return traces


def _cell(cell: Cell) -> str:
    if isinstance(cell, Number):
        # benchopt would print 1e-09 as 0.0000. With its exponent in italics, it only sorts by it.
        return re.sub(r"e[+-]\d+$", r"*\g<0>*", cell.text)
    # The space is for a cell that reads "color" or "marker", which benchopt takes for a style.
    return re.sub(r"([*_])", r"\\\1", plain(cell)) + " "

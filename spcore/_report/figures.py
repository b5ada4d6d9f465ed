"""Draw charts with matplotlib, for a paper."""

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, NullLocator, StrMethodFormatter

from spcore._report.charts import Chart
from spcore._report.styles import ANY_GUARANTEE, BAND_OPACITY, MARKERS, Style

_RC = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#E8E8E8",
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
    "svg.hashsalt": "spcore",
}
# Without a date, the same results give the same bytes.
_METADATA = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_PANELS_ACROSS = 3
_LEGEND_CHARACTERS = 90


def render(charts: Sequence[Chart], kind: str) -> bytes:
    """An SVG or PDF file with a panel for each chart."""
    return rendered(lambda: figure(charts), kind)


def rendered(make: Callable[[], Figure], kind: str) -> bytes:
    """The file of a figure that `make` builds, in the report's style."""
    with matplotlib.style.context(["default", _RC]):
        buffer = io.BytesIO()
        make().savefig(buffer, format=kind, metadata=_METADATA.get(kind))
    return buffer.getvalue()


def figure(charts: Sequence[Chart]) -> Figure:
    across = min(len(charts), _PANELS_ACROSS)
    down, alone = math.ceil(len(charts) / across), len(charts) == 1
    entries = _legend_entries(charts[0]) if alone else []
    columns = max(1, _LEGEND_CHARACTERS // (8 + max((len(e[0]) for e in entries), default=0)))
    subtitle = textwrap.fill(charts[0].subtitle, 95)
    size = (7, 4.1 + 0.18 * math.ceil(len(entries) / columns) + 0.15 * subtitle.count("\n"))
    canvas = Figure(size if alone else (4.2 * across, 3.4 * down + 0.3), layout="constrained")
    for index, chart in enumerate(charts, start=1):
        axes = canvas.add_subplot(down, across, index)
        plot(axes, chart)
        title = f"{chart.title}\n{subtitle}" if alone else textwrap.fill(chart.title, 50)
        axes.set_title(title, fontsize=9, parse_math=False)
        if not alone:
            legend(axes, _legend_entries(chart), loc="best", fontsize=7, framealpha=0.7)
    if alone:
        legend(canvas, entries, loc="outside lower center", ncols=columns, frameon=False)
    else:
        canvas.suptitle(subtitle, fontsize=10, parse_math=False)
    return canvas


def plot(axes: Axes, chart: Chart) -> None:
    for band in chart.bands:
        axes.fill(band.x, band.y, color=band.solver.style.colour, alpha=BAND_OPACITY, linewidth=0)
    for line in chart.lines:
        axes.plot(line.x, line.y, **_look(replace(line.style, marker=None)))
        axes.plot(line.marks_x, line.marks_y, **_look(line.style))[0].set_linestyle("")
    if any(line.x for line in chart.lines):
        axes.set_xscale("log" if chart.x.log else "linear")
        axes.set_yscale("log" if chart.y.log else "linear")
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        if high > 100 * low:  # Minor ticks add nothing over many decades, and are slow to draw.
            axis.set_minor_locator(NullLocator())
        elif axis.get_scale() == "log":  # 20 and 50, where matplotlib would write 2 x 10^1.
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 5 * low else "all"))
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(NullFormatter())
    if not chart.y.log:
        axes.set_ylim(-0.03, 1.03)
    axes.set(xlabel=chart.x.label, ylabel=chart.y.label)


def _look(style: Style) -> dict[str, Any]:
    return {
        "color": style.colour,
        "alpha": style.opacity,
        "linewidth": 0.8 * style.width,
        "linestyle": (0, style.dash) if style.dash else "-",
        "marker": MARKERS[style.marker].matplotlib if style.marker else "",
        "markersize": 3.5 if style.hollow else 5,
        "markeredgewidth": 0.7,
        "markerfacecolor": "white" if style.hollow else style.colour,
    }


def _legend_entries(chart: Chart) -> list[tuple[str, Style]]:
    entries = [(line.label, line.style) for line in chart.lines if not line.secondary]
    if any(line.secondary for line in chart.lines):
        entries.append(("guarantee at the budget", ANY_GUARANTEE))
    return entries


def legend(parent: Axes | Figure, entries: list[tuple[str, Style]], **options: Any) -> None:
    if not entries:
        return
    handles = [Line2D([], [], **_look(style)) for _, style in entries]
    box = parent.legend(handles, ["-"] * len(entries), handlelength=3.2, **options)
    # Set afterwards, or a label with a leading underscore is dropped and one with $ is parsed.
    for text, (label, _) in zip(box.get_texts(), entries, strict=True):
        text.set(text=label, parse_math=False)

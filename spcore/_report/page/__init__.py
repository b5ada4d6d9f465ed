"""The self-contained page. Its tables are plain HTML, and plotly draws its charts."""

import base64
import gzip
import json
import math
from collections.abc import Callable
from dataclasses import asdict
from importlib.resources import files
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

import spcore
from spcore._report import curves, tables
from spcore._report.charts import Chart
from spcore._report.costs import HEADLINE, TOLERANCES, costs_in, tolerance_label
from spcore._report.leaderboard import leaderboard
from spcore._report.names import counted
from spcore._report.profiles import PROFILES
from spcore._report.results import Problem, Results, Setting
from spcore._report.styles import ANY_GUARANTEE, MARKERS, Style
from spcore._report.table_formats import FORMATS


def render_page(results: Results) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": counted, "base64": _base64}
    styles = {ANY_GUARANTEE: 0}

    def packed(charts: dict[str, Chart]) -> str:
        """Compressed, and unpacked only when the reader scrolls to it."""
        data = {key: _chart(chart, styles) for key, chart in charts.items()}
        text = json.dumps(data, separators=(",", ":"), allow_nan=False)
        return _base64(gzip.compress(text.encode(), compresslevel=6, mtime=0))

    settings = [
        {
            "label": setting.label,
            "slug": setting.slug,
            "leaderboard": leaderboard(setting),
            "counted": len(setting.counted),
            "unfinished": tables.unfinished_table(setting),
            "costs": costs_in(setting),
            "profiles": packed(_profile_charts(setting)),
            "problems": [_section(setting, problem, packed) for problem in setting.problems],
        }
        for setting in results.settings
    ]
    for solver in results.solvers:
        styles.setdefault(solver.style, len(styles))
    return environment.get_template("page.html").render(
        results=results,
        settings=settings,
        solver_table=tables.solver_table(results),
        tolerances=[tolerance_label(tolerance) for tolerance in TOLERANCES],
        headline=tolerance_label(HEADLINE),
        styles=styles,
        looks=[asdict(s) | {"symbol": s.marker and MARKERS[s.marker].plotly} for s in styles],
        markers=MARKERS,
        formats=FORMATS,
        version=spcore.__version__,
        css=(files(__name__) / "page.css").read_text("utf-8"),
        script=(files(__name__) / "page.js").read_text("utf-8"),
        plotly=get_plotlyjs(),
    )


def _profile_charts(setting: Setting) -> dict[str, Chart]:
    return {
        f"{name} {cost.slug} {tolerance_label(tolerance)}": profile(setting, cost, tolerance)
        for name, profile in PROFILES.items()
        for cost in costs_in(setting)
        for tolerance in TOLERANCES
    }


def _section(
    setting: Setting, problem: Problem, packed: Callable[[dict[str, Chart]], str]
) -> dict[str, Any]:
    costs = [cost for cost in costs_in(setting) if cost.applies_to(problem)]
    gaps = {chart.title: chart for chart in (curves.gap_chart(setting, problem, c) for c in costs)}
    charts = [curves.bounds_chart(setting, problem, s) for s in curves.refereed(setting)]
    charts += [curves.game_chart(setting, problem, cost) for cost in costs if cost.oracle]
    bounds = {chart.title: chart for chart in charts}
    if problem.void:
        gaps, bounds = {}, {}
    return {
        "problem": problem,
        "facts": tables.problem_facts(problem),
        "runs": tables.run_table(setting, problem),
        "menus": {"gap": list(gaps), "bounds": list(bounds)},
        "charts": packed(gaps | bounds),
    }


def _chart(chart: Chart, styles: dict[Style, int]) -> dict[str, Any]:
    lines = [
        {
            "label": line.label,
            "style": styles.setdefault(line.style, len(styles)),
            "owner": line.solver.label if line.solver else line.label,
            "secondary": line.secondary,
            "x": [None if math.isnan(x) else x for x in line.x],
            "y": line.y,
            "marks": [line.marks_x, line.marks_y],
        }
        for line in chart.lines
    ]
    axes = {"x": asdict(chart.x), "y": asdict(chart.y)}
    return {"title": chart.title, "subtitle": chart.subtitle, **axes, "lines": lines}


def _base64(data: bytes | str) -> str:
    return base64.b64encode(data.encode() if isinstance(data, str) else data).decode()

"""The self-contained page. Its tables are plain HTML, and plotly draws its charts."""

import base64
import gzip
import json
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict, replace
from importlib.resources import files
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

import spcore
from spcore._report import curves, digits, names, pairwise, sweeps, tables
from spcore._report.charts import Chart
from spcore._report.costs import Goal, cost_of, costs_in, goals, tolerance_label
from spcore._report.leaderboard import ALARMS, halves, is_positive, leaderboard, limits
from spcore._report.profiles import PROFILES, data_profile
from spcore._report.results import ProblemRuns, Results, SettingRuns, Solver
from spcore._report.styles import ANY_GUARANTEE, BAND_OPACITY, MARKERS, Style
from spcore._report.table_formats import FORMATS

# The heat map is darkest from this many digits on.
_MOST_DIGITS = 12
_Pack = Callable[..., str]


def render_page(results: Results) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": names.counted, "base64": _base64, "halves": halves}
    environment.tests["positive"] = is_positive
    environment.globals |= {"alarms": ALARMS, "digits": digits.digits_cell, "shade": _shade}
    environment.globals |= {"naming": tables.NAMING, "curves_of": _curves_of}
    styles = {ANY_GUARANTEE: 0}

    def packed(charts: dict[str, Chart], **more: dict[str, Any]) -> str:
        """Compressed, and unpacked only when the reader scrolls to it."""
        data = {key: _chart(chart, styles) | more.get(key, {}) for key, chart in charts.items()}
        text = json.dumps(data, separators=(",", ":"), allow_nan=False)
        return _base64(gzip.compress(text.encode(), compresslevel=6, mtime=0))

    settings = [_setting(setting, packed) for setting in results.settings]
    swept = _sweeps(results, packed)
    for solver in results.solvers:
        styles.setdefault(solver.style, len(styles))
    return environment.get_template("page.html").render(
        results=results,
        settings=settings,
        opening=max(results.settings, key=lambda setting: setting.n_iter),
        sweeps=swept,
        band_opacity=BAND_OPACITY,
        solver_table=tables.solver_table(results),
        code_note=tables.CODE_NOTE,
        styles=styles,
        looks=[asdict(s) | {"symbol": s.marker and MARKERS[s.marker].plotly} for s in styles],
        markers=MARKERS,
        formats=FORMATS,
        version=spcore.__version__,
        css=(files(__name__) / "page.css").read_text("utf-8"),
        script=(files(__name__) / "page.js").read_text("utf-8"),
        plotly=get_plotlyjs(),
    )


def _setting(setting: SettingRuns, packed: _Pack) -> dict[str, Any]:
    tolerances, costs = setting.selection.tolerances, costs_in(setting)
    profiles = {
        f"{name} {cost.slug} {goal.word} {tolerance_label(goal.tolerance)}": make(
            setting, cost, goal
        )
        for name, make in PROFILES.items()
        for cost in costs
        for goal in goals(tolerances)
    }
    # The reader's own solver is the likeliest to be asked about.
    solvers = sorted(setting.solvers, key=lambda solver: bool(solver.origin))
    first = sorted(costs, key=lambda cost: cost != cost_of(setting.group_of(solvers[0])))[:2]
    overview = {
        cost.slug: replace(
            data_profile(setting, cost, Goal(tolerances[0])),
            title=f"Problems solved to {tolerance_label(tolerances[0])}, by {cost.label}",
        )
        for cost in first
    }
    return {
        "data": setting,
        "overview": list(overview),
        "overview_charts": packed(overview),
        "leaderboard": leaderboard(setting),
        "limits": limits(setting),
        "digits": digits.digits_table(setting),
        "unfinished": tables.unfinished_table(setting),
        "rules": pairwise.rules(setting),
        "pairs": [
            (solver, pairwise.pairwise_table(setting, solver), pairwise.defeats(setting, solver))
            for solver in solvers
        ],
        "costs": costs,
        "tolerances": [goal.label for goal in goals(tolerances) if not goal.proved],
        "headline": tolerance_label(tolerances[0]),
        "profiles": packed(profiles),
        "problems": [_section(setting, problem, packed) for problem in setting.charted],
    }


def _sweeps(results: Results, packed: _Pack) -> dict[str, Any] | None:
    if not (found := sweeps.sweeps_in(results)):
        return None
    problems = sweeps.swept_problems(found)
    menus: dict[str, dict[str, str]] = defaultdict(dict)
    charts, numbers = {}, {}
    titles = [f"Against {sweep.variable.name}: {sweep.label}" for sweep in found]
    for sweep, title, choice in zip(found, titles, names.slugs(titles), strict=True):
        menus[f"sweep-{names.slug(sweep.variable.slug)}"][choice] = title
        for problem in problems:
            key, table = f"{choice} {problem.slug}", sweeps.sweep_table(sweep, problem)
            charts[key] = sweeps.sweep_chart(sweep, problem)
            numbers[key] = {"rows": [table.columns, *(list(map(str, row)) for row in table.rows)]}
    return {"problems": problems, "menus": menus, "charts": packed(charts, **numbers)}


def _curves_of(setting: SettingRuns, solver: Solver) -> str:
    """The choices under which a problem's charts show this solver."""
    return f"gap={cost_of(setting.group_of(solver)).slug}&bounds=of-{solver.slug}"


def _shade(gained: float) -> int:
    """The depth of a heat map's cell, in percent."""
    return 0 if math.isnan(gained) else round(100 * min(gained / _MOST_DIGITS, 1))


def _section(setting: SettingRuns, problem: ProblemRuns, packed: _Pack) -> dict[str, Any]:
    costs = [cost for cost in costs_in(setting) if cost.applies_to(problem)]
    gaps = {cost.slug: curves.gap_chart(setting, problem, cost) for cost in costs}
    solvers, calls = curves.refereed(setting), [cost for cost in costs if cost.oracle]
    bounds = {f"of-{s.slug}": curves.bounds_chart(setting, problem, s) for s in solvers}
    bounds |= {f"game-{cost.slug}": curves.game_chart(setting, problem, cost) for cost in calls}
    if problem.void:
        gaps, bounds = {}, {}
    return {
        "problem": problem,
        "facts": tables.problem_facts(problem),
        "runs": tables.run_table(setting, problem),
        "menus": {
            kind: {key: chart.title for key, chart in own.items()}
            for kind, own in (("gap", gaps), ("bounds", bounds))
        },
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
    bands = [
        {"owner": band.solver.label, "colour": band.solver.style.colour, "x": band.x, "y": band.y}
        for band in chart.bands
    ]
    axes = {"x": asdict(chart.x), "y": asdict(chart.y)}
    return {
        "file": names.slug(f"{chart.title} {chart.subtitle}"),
        "title": chart.title,
        "subtitle": chart.subtitle,
        **axes,
        "lines": lines,
        "bands": bands,
    }


def _base64(data: bytes | str) -> str:
    return base64.b64encode(data.encode() if isinstance(data, str) else data).decode()

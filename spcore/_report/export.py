"""The files that an export holds. docs/report.md lists their names."""

from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

from spcore._report import curves, figures, names, sweeps, tables
from spcore._report.charts import Chart
from spcore._report.costs import costs_in, goals
from spcore._report.digits import digits_table
from spcore._report.leaderboard import leaderboard
from spcore._report.pairwise import all_pairs
from spcore._report.profiles import PROFILES
from spcore._report.results import ProblemRuns, Results, SettingRuns
from spcore._report.table_formats import FORMATS

# A file's name, and the function that makes its contents.
Files = Iterator[tuple[str, Callable[[], bytes]]]


def exports(results: Results, kind: str, only: Sequence[str]) -> dict[str, Callable[[], bytes]]:
    """The files whose names match a pattern in `only`, or all. `kind` is "svg" or "pdf"."""
    files = dict(_files(results, kind))
    for pattern in only:
        if not any(fnmatchcase(name, pattern) for name in files):
            examples = ", ".join(name for name in files if "leaderboard.md" in name)
            raise ValueError(
                f"No exported file matches {pattern!r}. "
                f"Names look like {examples} and {list(files)[-1]}"
            )
    return {n: files[n] for n in files if not only or any(fnmatchcase(n, p) for p in only)}


def _files(results: Results, kind: str) -> Files:
    yield from _table("solvers", tables.solver_table(results))
    for setting in results.settings:
        yield from _table(f"{setting.slug}/leaderboard", leaderboard(setting))
        yield from _table(f"{setting.slug}/problems", tables.problem_table(setting))
        yield from _table(f"{setting.slug}/digits", digits_table(setting))
        if pairs := all_pairs(setting):
            yield from _table(f"{setting.slug}/head-to-head", pairs)
        if unfinished := tables.unfinished_table(setting):
            yield from _table(f"{setting.slug}/unfinished", unfinished)
        for cost in costs_in(setting):
            for goal in goals(setting.selection.tolerances):
                for name, profile in PROFILES.items():
                    stem = f"{setting.slug}/{name}-profile-{cost.slug}-{names.slug(goal.label)}"
                    yield f"{stem}.{kind}", partial(_figure, kind, profile, setting, cost, goal)
        for problem in setting.charted:
            yield from _problem_files(setting, problem, kind)
    for sweep in sweeps.sweeps_in(results):
        name = names.slug(f"{sweep.variable.slug} {sweep.label}")
        for problem in sweeps.swept_problems([sweep]):
            stem = f"sweeps/{problem.slug}/{name}"
            yield from _table(stem, sweeps.sweep_table(sweep, problem))
            yield f"{stem}.{kind}", partial(_figure, kind, sweeps.sweep_chart, sweep, problem)


def _problem_files(setting: SettingRuns, problem: ProblemRuns, kind: str) -> Files:
    folder = f"{setting.slug}/{problem.slug}"
    yield from _table(f"{folder}/runs", tables.run_table(setting, problem))
    if curves.refereed(setting):
        yield f"{folder}/bounds.{kind}", partial(_bounds, kind, setting, problem)
    for cost in costs_in(setting):
        charts = {"game-value": curves.game_chart} if cost.oracle else {}
        if cost.applies_to(problem):
            for name, chart in (charts | {"gap": curves.gap_chart}).items():
                path = f"{folder}/{name}-{cost.slug}.{kind}"
                yield path, partial(_figure, kind, chart, setting, problem, cost)


def _table(stem: str, table: tables.Tabular) -> Files:
    for suffix, write in FORMATS.items():
        yield f"{stem}.{suffix}", partial(_encoded, write, table)


def _encoded(write: Callable[[tables.Tabular], str], table: tables.Tabular) -> bytes:
    return write(table).encode()


def _figure(kind: str, chart: Callable[..., Chart], *arguments: Any) -> bytes:
    return figures.render([chart(*arguments)], kind)


def _bounds(kind: str, setting: SettingRuns, problem: ProblemRuns) -> bytes:
    solvers = curves.refereed(setting)
    return figures.render([curves.bounds_chart(setting, problem, s) for s in solvers], kind)

"""The benchopt plots: each one's menus, and the chart or table behind each choice."""

import weakref
from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeVar

import pandas as pd
from benchopt import BasePlot

from spcore._report import benchopt_format as form
from spcore._report import costs, curves, profiles, tables
from spcore._report.assembly import assemble
from spcore._report.charts import Axis, Chart
from spcore._report.digits import digits_table
from spcore._report.leaderboard import leaderboard
from spcore._report.names import distinct
from spcore._report.reading import checked
from spcore._report.results import ProblemRuns, Results, SettingRuns, Solver
from spcore._report.selection import TOLERANCES


class _Labelled(Protocol):
    @property
    def label(self) -> str: ...


_T = TypeVar("_T", bound=_Labelled)
_GOALS = {
    g.label: g for g in sorted(costs.goals(TOLERANCES), key=lambda g: g.tolerance != TOLERANCES[0])
}


_NO_CALLS = Chart(
    "None of these solvers is compared on calls", "See gap_by_time", Axis(""), Axis("", True), []
)


class _Menus:
    """The results behind one data frame, under the names that the menus show."""

    _known: dict[int, "_Menus"] = {}

    def __init__(self, results: Results) -> None:
        self.results = results
        self.settings = _by_option(results.settings)
        self.problems = {
            key: _by_option(s.charted, form.PROBLEM_BYTES) for key, s in self.settings.items()
        }
        self.solvers = _by_option(
            list(dict.fromkeys(solver for s in results.settings for solver in curves.refereed(s)))
        )
        self.costs = _by_option(
            list(dict.fromkeys(c for s in results.settings for c in costs.costs_in(s)))
        )

    @classmethod
    def of(cls, df: pd.DataFrame) -> "_Menus":
        """benchopt hands the same frame to every plot, twice for each choice."""
        if id(df) not in cls._known:
            cls._known[id(df)] = cls(assemble([checked(df, "The result table")]))
            weakref.finalize(df, cls._known.pop, id(df))
        return cls._known[id(df)]


def _by_option(items: list[_T], most_bytes: int = form.OTHER_BYTES) -> dict[str, _T]:
    return dict(
        zip(distinct(form.menu_entry(item.label, most_bytes) for item in items), items, strict=True)
    )


def _menu(choices: Callable[[_Menus], Iterable[str]]) -> Callable[[pd.DataFrame], list[str]]:
    return lambda df: list(dict.fromkeys(choices(_Menus.of(df)))) or ["none"]


_SETTING = {"setting": _menu(lambda m: m.settings)}
_PROBLEM = {"problem": _menu(lambda m: (key for own in m.problems.values() for key in own))}
_CALLS = {"cost": _menu(lambda m: (key for key, cost in m.costs.items() if cost.oracle))}


class _ChartPlot(BasePlot):
    """benchopt asks for the metadata and then the data of each chart, so the last one is kept."""

    type = "scatter"
    _last: tuple[Any, Chart] | None = None

    def _chart(self, menus: _Menus, **choice: str) -> Chart:
        raise NotImplementedError

    def _chosen(self, df: pd.DataFrame, choice: dict[str, str]) -> Chart:
        key = (_Menus.of(df), choice)
        if self._last is None or self._last[0] != key:
            self._last = key, self._chart(key[0], **choice)
        return self._last[1]

    def _data(self, df: pd.DataFrame, **choice: str) -> list[dict[str, Any]]:
        return form.chart_data(self._chosen(df, choice))

    def get_metadata(self, df: pd.DataFrame, **choice: str) -> dict[str, Any]:
        return form.chart_metadata(self._chosen(df, choice))


class _ProblemPlot(_ChartPlot):
    options = _PROBLEM | _SETTING | _CALLS
    _draw: Callable[[SettingRuns, ProblemRuns, Any], Chart]

    def plot(self, df: pd.DataFrame, problem: str, setting: str, cost: str) -> Any:
        return self._data(df, problem=problem, setting=setting, cost=cost)

    def _chart(self, menus: _Menus, **choice: str) -> Chart:
        problem = menus.problems[choice["setting"]].get(choice["problem"])
        subject: costs.Cost | Solver | None = (
            menus.costs.get(choice["cost"])
            if "cost" in choice
            else menus.solvers.get(choice["solver"])
        )
        if choice.get("cost") == "none":
            return _NO_CALLS
        if problem is None or subject is None:
            return Chart("No such run", ", ".join(choice.values()), Axis(""), Axis("", True), [])
        return self._draw(menus.settings[choice["setting"]], problem, subject)


class GapByCalls(_ProblemPlot):
    """The gap against the calls of one oracle, with guarantees and the minimax bound."""

    _draw = staticmethod(curves.gap_chart)


class GapByTime(GapByCalls):
    """The gap of every solver against time, or against matrix products."""

    options = GapByCalls.options | {
        "cost": _menu(lambda m: (key for key, cost in m.costs.items() if not cost.oracle))
    }


class GameValue(_ProblemPlot):
    """The game value of the solvers of one oracle, along their runs."""

    _draw = staticmethod(curves.game_chart)


class Bounds(_ProblemPlot):
    """The gap, guarantee, certified gap and game value of one solver, along its run."""

    options = _PROBLEM | _SETTING | {"solver": _menu(lambda m: m.solvers)}
    _draw = staticmethod(curves.bounds_chart)

    def plot(self, df: pd.DataFrame, problem: str, setting: str, solver: str) -> Any:
        return self._data(df, problem=problem, setting=setting, solver=solver)


class _ProfilePlot(_ChartPlot):
    options = _SETTING | {"cost": _menu(lambda m: m.costs), "tolerance": list(_GOALS)}
    _draw: Callable[[SettingRuns, costs.Cost, costs.Goal], Chart]

    def plot(self, df: pd.DataFrame, setting: str, cost: str, tolerance: str) -> Any:
        return self._data(df, setting=setting, cost=cost, tolerance=tolerance)

    def _chart(self, menus: _Menus, **choice: str) -> Chart:
        setting, cost = (
            menus.settings[choice["setting"]],
            menus.costs.get(choice["cost"], costs.TIME),
        )
        return self._draw(setting, cost, _GOALS[choice["tolerance"]])


class PerformanceProfile(_ProfilePlot):
    """The share of problems solved within a multiple of the best solver's cost."""

    _draw = staticmethod(profiles.performance_profile)


class DataProfile(_ProfilePlot):
    """The share of problems solved within a given cost."""

    _draw = staticmethod(profiles.data_profile)


class Leaderboard(BasePlot):
    """The leaderboard and, from a menu, digits gained, unfinished runs, solvers and problems."""

    type = "table"
    options = _SETTING | {
        "table": ["leaderboard", "digits gained", "unfinished runs", "solvers", "problems"]
    }

    def plot(self, df: pd.DataFrame, setting: str, table: str) -> Any:
        return form.table_data(self._table(df, setting, table))

    def get_metadata(self, df: pd.DataFrame, setting: str, table: str) -> dict[str, Any]:
        notes = _Menus.of(df).results.notes
        chosen = self._table(df, setting, table)
        return form.table_metadata(chosen, list(dict.fromkeys(chosen.warnings + notes)))

    def _table(self, df: pd.DataFrame, setting: str, table: str) -> tables.Tabular:
        menus = _Menus.of(df)
        if table == "solvers":
            return tables.solver_table(menus.results)
        if table == "unfinished runs":
            empty = tables.Tabular("Unfinished runs", ["Solver"], [["none"]])
            return tables.unfinished_table(menus.settings[setting]) or empty
        make = {"leaderboard": leaderboard, "digits gained": digits_table}
        return make.get(table, tables.problem_table)(menus.settings[setting])

"""The rows of the result table. docs/results.md describes each column."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from spcore._bench.failures import Termination
from spcore._bench.fingerprint import versions
from spcore._bench.meter import Meter, Record
from spcore._bench.optimum import Optimum
from spcore._bench.setting import Setting
from spcore._core.formats import NO_ORACLE, REFUTED, RESULT_FORMAT, OptimumKind, RunStatus
from spcore._core.types import Array
from spcore._master.subgradient_game import minimax_bound

# Beyond this many, only the records that bring news, and the last, become rows.
_ALL_ROWS = 1001
# The certified gap is news when it passes one of this many marks in each factor of ten.
_MARKS_PER_DECADE = 100
# An oracle is sloppy if an eps exceeds this share of the value and of the first gap.
_SLOPPY = 1e-8
# The share by which a promise may be missed, for the rounding in the solver's own formula.
_PROMISE_ROUNDING = 1e-9
_REFUTATION = (
    f"{REFUTED} a solver found a value below f_star or below every point within R, so that this "
    "dataset's gaps and bounds do not hold. Give it a true radius or x_star."
)


def result_rows(setting: Setting, meter: Meter, cut_short: bool) -> list[dict[str, Any]]:
    """A row for each record, or one row without a value if there is none."""
    meter.consult_referee()
    records, optimum, metered = meter.records, setting.optimum, meter.kind != "structure"
    constants = row_without_calls(setting)
    first_gap = constants["initial_gap"]
    if not records:
        # "subgradient" is only the meter's assumption until a call is made.
        kind = NO_ORACLE if meter.kind == "subgradient" else meter.kind
        return [constants | {"oracle": kind}]
    inexact = [record for record in records if record.eps > 0]
    sloppy = any(r.eps > _SLOPPY * max(abs(r.value), first_gap) for r in inexact)
    # The ball's best point may not be a minimiser, and each inexact answer may cost its eps.
    allowance = optimum.uncertainty + sum(record.eps for record in inexact)
    # A promise is for the whole budget, so a run that was cut short of it breaks none.
    judged = not cut_short or meter.calls == meter.budget
    promises_hold = optimum.radius_holds and (setting.lipschitz_holds or meter.kind == "prox")
    constants |= {
        "oracle": meter.kind,
        "broken_promise": judged and promises_hold and _breaks(setting, meter, allowance),
        "overspent": meter.overspent,
    }
    if refuted := _refutes(optimum, records):
        constants |= {"reference": f"{_REFUTATION} It was: {optimum.source}", "proven": False}
        warnings.warn(f"{_REFUTATION} See the results of {meter.solver}.", stacklevel=2)
    constrained = setting.feasible is not None or records[-1].infeasible
    counts_products = meter.counts_products and records[-1].products

    certified_gaps = [max(r.value - r.lower_bound, 0.0) + optimum.uncertainty for r in records]

    def row(index: int) -> dict[str, Any]:
        record, certified = records[index], certified_gaps[index]
        promise, game = (max(b, 0.0) + allowance for b in (record.promise, record.game_value))
        if sloppy:  # Forecasts assume exact answers, so claim only what the cuts prove.
            promise, game = max(record.promise, certified), certified
        if not promises_hold:
            promise, game = math.nan, certified
        if refuted or not optimum.radius_holds:
            promise, game, certified = math.nan, math.inf, math.inf
        valueless = record.infeasible > index
        return constants | {
            "value": math.nan if valueless else record.value,
            "gap": math.nan if valueless else max(record.value - optimum.value, optimum.accuracy),
            "infeasible_calls": record.infeasible if constrained else math.nan,
            "oracle_calls": index + 1 if metered else math.nan,
            "guarantee": promise,
            "certified_gap": certified if metered else math.nan,
            "game_value": min(game, certified) if metered else math.nan,
            "products": record.products if counts_products else math.nan,
            "time": record.time,
            "oracle_time": record.oracle_time if metered else math.nan,
            "prox_gap": math.nan if math.isnan(record.L) else record.eps,
            "prox_L": record.L,
        }

    rows = [row(index) for index in _worth_a_row(records, np.divide(certified_gaps, first_gap))]
    if setting.certificates and rows[-1]["certified_gap"] < math.inf:
        rows[-1]["certificate"] = meter.referee.certificate()
    return rows


def row_without_calls(setting: Setting) -> dict[str, Any]:
    return _blank_row() | _facts(setting)


def row_without_setting(cause: str) -> dict[str, Any]:
    """The row of a run on a dataset that could not be prepared."""
    return _blank_row() | {"reference": cause}


def score_against_best(table: list[dict[str, Any]]) -> None:
    """Where the optimum is unknown, measure these rows' gaps from the best value among them."""
    problems = defaultdict(list)
    for row in table:
        if row["objective_optimum"] == OptimumKind.UNKNOWN and row["objective_initial_gap"] > 0:
            problems[row["dataset_name"], row["objective_f_star"]].append(row)
    for (_, known), rows in problems.items():
        best = float(np.nanmin([known, *(row["objective_value"] for row in rows)]))
        for row in rows:
            gap = np.maximum(row["objective_value"] - best, row["objective_accuracy"])
            row.update(objective_f_star=best, objective_gap=float(gap))
            row["objective_initial_gap"] += known - best


def _worth_a_row(records: list[Record], certified_shares: Array) -> Iterator[int]:
    """The first calls, the last, and those that improve the value or change L.

    A call is also kept if its certified gap passes a mark on a logarithmic scale. The marks include
    the powers of ten, so the first call to prove a tolerance always has a row.
    """
    marks = np.ceil(_MARKS_PER_DECADE * np.log10(certified_shares))
    for i, record in enumerate(records):
        before = records[i - 1]
        better = record.value < before.value or marks[i] < marks[i - 1]
        new_L = record.L != before.L and not math.isnan(record.L)
        if i < _ALL_ROWS or i == len(records) - 1 or better or new_L:
            yield i


def _refutes(optimum: Optimum, records: list[Record]) -> bool:
    """Whether a known value lies below f_star, or below every point of a ball that should hold."""
    floor = optimum.value if optimum.proven else -math.inf
    if optimum.radius_holds:
        floor = max(floor, *(record.lower_bound for record in records))
    return min(records[-1].value, optimum.attained) < floor - 2 * optimum.accuracy


def _breaks(setting: Setting, meter: Meter, allowance: float) -> bool:
    gap = meter.records[-1].value - setting.optimum.attained
    return gap > meter.least_promise * (1 + _PROMISE_ROUNDING) + allowance


def _blank_row() -> dict[str, Any]:
    """Every column, in the table's order, as it reads where nothing is known."""
    numbers = (
        "value gap oracle_calls infeasible_calls guarantee certified_gap game_value products time "
        "oracle_time prox_gap prox_L sampled_at fallbacks n_iter dim lipschitz radius L minimax "
        "initial_gap f_star accuracy"
    )
    return {
        **dict.fromkeys(numbers.split(), math.nan),
        **dict.fromkeys(("reference", "formula", "size", "note"), ""),
        **dict.fromkeys(("proven", "broken_promise", "overspent"), False),
        **Termination(RunStatus.DONE).columns(),
        "oracle_calls": 0,
        "time": 0.0,
        "oracle": NO_ORACLE,
        "optimum": OptimumKind.UNKNOWN.value,
        "versions": versions(),
        "format_version": RESULT_FORMAT,
    }


def _facts(setting: Setting) -> dict[str, Any]:
    source = setting.optimum.source
    if not setting.optimum.radius_holds:
        source += "; R is an estimate, so no bound is given"
    elif not setting.lipschitz_holds:
        source += "; M is an estimate, so no guarantee is given that rests on it"
    return {
        "optimum": setting.optimum.kind.value,
        "n_iter": setting.n_iter,
        "dim": len(setting.x0),
        "lipschitz": setting.lipschitz,
        "radius": setting.radius,
        "L": setting.L,
        "minimax": minimax_bound(setting.lipschitz, setting.radius, setting.n_iter + 1),
        "initial_gap": max(setting.f_start - setting.optimum.value, setting.optimum.accuracy),
        "f_star": setting.optimum.value,
        "accuracy": setting.optimum.accuracy,
        "reference": source,
        "proven": setting.optimum.proven,
        "formula": setting.formula,
        "size": setting.size,
        "note": setting.note,
    }

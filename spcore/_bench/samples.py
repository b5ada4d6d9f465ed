"""Make one curve of separate runs, each with more iterations or a smaller tolerance."""

import math

from spcore._bench.adapter import Row

_VALUE, _TIME, _PRODUCTS = "objective_value", "objective_time", "objective_products"
_INFEASIBLE = "objective_infeasible_calls"


def as_curve(samples: list[Row]) -> list[Row]:
    """For each sample, the best value so far, at the least cost of any run that reached it.

    So costs never fall along the curve, and one slow run, as the first often is, delays no other.
    """
    # If more iterations add no products, the solver multiplies outside the `Problem`.
    counted = len({s[_PRODUCTS] for s in samples if not math.isnan(s[_PRODUCTS])}) > 1
    curve = []
    for number, sample in enumerate(samples, start=1):
        best = min(reversed(samples[:number]), key=_score)
        as_good = [s for s in samples if _score(s) <= _score(best)]
        products = min(0 if math.isnan(s[_PRODUCTS]) else s[_PRODUCTS] for s in as_good)
        own = {key: sample[key] for key in ("objective_sampled_at", "objective_broken_promise")}
        costs = {
            _TIME: min(s[_TIME] for s in as_good),
            _PRODUCTS: products if counted else math.nan,
            _INFEASIBLE: sum(s[_INFEASIBLE] for s in samples[:number]),
        }
        curve.append(best | own | costs)
    return curve


def for_stopping_rule(samples: list[Row], f_start: float) -> list[Row]:
    """The curve, with f(x0) until a sample is feasible: benchopt takes NaN for divergence."""
    return [
        row | {_VALUE: f_start} if math.isnan(row[_VALUE]) else row for row in as_curve(samples)
    ]


def _score(sample: Row) -> float:
    return math.inf if math.isnan(sample[_VALUE]) else sample[_VALUE]

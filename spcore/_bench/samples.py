"""Make one curve of separate runs, each with more iterations or a smaller tolerance."""

import math

from spcore._bench.adapter import Row

_VALUE, _TIME, _PRODUCTS = "objective_value", "objective_time", "objective_products"


def as_curve(samples: list[Row]) -> list[Row]:
    """For each sample, the best value so far, at the least cost of any run that reached it.

    So costs never fall along the curve, and one slow run, as the first often is, delays no other.
    """
    # A count that more iterations do not raise has missed the solver's work.
    counted = len({s[_PRODUCTS] for s in samples if not math.isnan(s[_PRODUCTS])}) > 1
    curve = []
    for number, sample in enumerate(samples, start=1):
        best = min(reversed(samples[:number]), key=lambda s: s[_VALUE])
        as_good = [s for s in samples if s[_VALUE] <= best[_VALUE]]
        products = min(0 if math.isnan(s[_PRODUCTS]) else s[_PRODUCTS] for s in as_good)
        own = {key: sample[key] for key in ("objective_sampled_at", "objective_broken_promise")}
        costs = {
            _TIME: min(s[_TIME] for s in as_good),
            _PRODUCTS: products if counted else math.nan,
        }
        curve.append(best | own | costs)
    return curve

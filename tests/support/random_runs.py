"""One seeded run of one method, with every claim checked against the truth.

`python -m tests.support.random_runs 10000` runs that many, and lists the seeds that fail.
A second number is the first seed, and a third argument is a method.
"""

import sys
import traceback
import warnings
from collections import Counter

import numpy as np

import spcore
from spcore import Status
from tests.support.constrained_runs import constrained_run
from tests.support.functions import KINDS, WITH_PROX, random_function, raw_fit
from tests.support.known_runs import known_run
from tests.support.sum_runs import sum_run

METHODS = ("klm", "guarded_bundle", "subgradient", "spppa", "oppa", "sloppy", "minimize")
ORACLES = ("exact", "eps", "noise", "float32", "cast")
EPS, SINGLE = np.finfo(float).eps, float(np.finfo("f4").eps)


def random_run(seed, method=None, limited=None, wild=None, oracle=None):
    rng = np.random.default_rng([seed, 1])
    method = method or rng.choice(
        [*METHODS, "table", "set", "shifted", "sum", "known"],
        p=[0.17, 0.17, 0.05, 0.17, 0.04, 0.08, 0.12, 0.05, 0.09, 0.03, 0.02, 0.01],
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", spcore.RadiusWarning)
        if method == "table":
            return _check_table(seed, rng)
        if method == "shifted":
            return _check_shifted(seed)
        if method == "sum":
            return sum_run(seed)
        if method == "known":
            return known_run(seed)
        if method == "set":
            return constrained_run(seed)
        oracle = oracle or rng.choice(ORACLES, p=[0.5, 0.15, 0.15, 0.1, 0.1])
        oracle = "exact" if method == "sloppy" else oracle
        f, kind = _function(seed, rng, method, wild, oracle)
        radius = f.distance * rng.choice([1 + 1e-12, 1.1, 2, 10, 1e3])
        options = dict(radius=radius, n_iter=int(rng.choice([0, 1, 2, 5, 20, 60, 200])))
        options["certificate"] = True
        limited = rng.random() < 0.4 if limited is None else limited
        if limited and method not in ("subgradient", "oppa"):
            options["memory"] = int(rng.choice([2, 3, 5, 12]))
        if rng.random() < 0.25:
            options["tol"] = f.lipschitz(0.0) * f.distance * 10.0 ** rng.uniform(-10, -1)
        errors = Errors(f, oracle, rng, options)
        if method in ("spppa", "oppa", "sloppy"):
            spread = rng.uniform(-1, 1, options["n_iter"] + 1) * (rng.random() < 0.5)
            # The sloppy prox is a gradient step, which diverges on a quadratic if L is small.
            least = 1.5 if (method, kind) == ("sloppy", "elastic") else -1
            L = f.height / f.length**2 * 10.0 ** (rng.uniform(least, 4) + spread)
            return _check_prox_method(method, errors, L, options)
        return _check_subgradient_method(method, errors, options, rng)


def _function(seed, rng, method, wild, oracle):
    kind = rng.choice(WITH_PROX if method in ("spppa", "oppa") else KINDS)
    f = random_function(seed, kind, dim=600 if rng.random() < 0.03 else None)
    if rng.random() < 0.5 if wild is None else wild:
        height, length = 10.0 ** rng.uniform(-9, 9), 10.0 ** rng.uniform(-7, 7)
        shift, origin = rng.choice([0, 0, 1e7, -1e7]), rng.choice([0, 0, 1e3, 1e7])
        if oracle in ("float32", "cast"):  # Single precision must still resolve f.
            shift, origin = 1e-5 * shift * height, min(origin, 100)
        f = f.moved(height, length, shift, origin)
    return f, kind


class Errors:
    """The oracles of f with one kind of error. It counts the queries, and the largest error."""

    def __init__(self, f, kind, rng, options):
        self.f, self.kind, self.rng, self.asked, self.largest = f, kind, rng, Counter(), 0.0
        self.lowest = np.inf
        self.share = 10.0 ** rng.uniform(-9, -2)
        self.level = self.share * f.lipschitz(0.0) * f.distance
        if kind == "noise":
            options["noise"], self.largest = self.level, 2 * self.level
        self.precision = SINGLE if kind in ("float32", "cast") else EPS

    def subgradient(self, x):
        self.asked[x.tobytes()] += 1
        value, g = self.f(x)
        if self.kind == "eps":  # The cut of a point nearby, as from a subproblem solved to a gap.
            near = x + self.share * self.f.distance * self.rng.standard_normal(len(x)) / len(x)
            there, g = self.f(near)
            upper = value + self.level * self.rng.random()
            eps = max(upper - there - g @ (x - near), 0.0)
            self.largest = max(self.largest, eps)
            if upper < self.lowest:  # A better answer at the same point was worth asking for.
                self.lowest, self.asked[x.tobytes()] = upper, 1
            return upper, g, eps
        return self._blurred(value, g)

    def prox(self, x, L):
        self.asked[x.tobytes(), L] += 1
        if self.kind == "eps":
            y, value, eps = self.f.rough_prox(x, L, self.share, self.rng)
            self.largest = max(self.largest, eps + np.sqrt(2 * L * eps) * self.f.distance)
            return y, value, eps
        y, value = self.f.exact_prox(x, L)
        return self._blurred(value, y)[::-1]

    def sloppy(self, x, L):
        y, value, eps = self.f.sloppy_prox(x, L)
        self.largest = max(self.largest, eps)
        return y, value, spcore.CutGap(eps)

    def _blurred(self, value, array):
        if self.kind == "noise":
            return value + self.level * self.rng.uniform(-1, 1), array
        if self.kind == "float32":
            return np.float32(value), array.astype("f4")
        if self.kind == "cast":
            return float(np.float32(value)), array.astype("f4").astype(float)
        return value, array

    def rounding(self):
        """What the rounding of f and of x can hide."""
        f = self.f
        size = abs(f.f_star) + f.lipschitz(0.0) * (np.linalg.norm(f.x0) + f.distance)
        return 4 * self.precision * size


def _check_subgradient_method(method, errors, options, rng):
    f, radius = errors.f, options["radius"]
    # An inexact oracle answers from a little further out.
    M = f.lipschitz(radius + f.distance * (errors.kind == "eps")) * (1 + 4 * errors.precision)
    options["lipschitz"] = M
    if method == "minimize":
        for name in [["lipschitz"], ["lipschitz", "radius"]][rng.integers(2)]:
            del options[name]
    result = getattr(spcore, method)(errors.subgradient, f.x0, **options)
    _check_any(result, errors, options, may_cycle=method == "subgradient")
    if method != "minimize":
        minimax = M * radius / np.sqrt(options["n_iter"] + 1)
        assert np.isclose(result.guarantees[0], minimax, rtol=1e-12, atol=errors.largest)
        assert f(result.x)[0] - f.f_star <= result.guarantee + errors.rounding()
    if method != "minimize" and result.status == Status.BUDGET:
        allowed = 10 * errors.largest + 100 * errors.rounding() * radius / f.distance
        assert result.guarantee <= minimax * (1 + 1e-12) + allowed


def _check_prox_method(method, errors, L, options):
    f, run = errors.f, spcore.oppa if method == "oppa" else spcore.spppa
    result = run(errors.sloppy if method == "sloppy" else errors.prox, f.x0, L=L, **options)
    # The slope L (x - y) of a prox inherits the rounding of x.
    blur = errors.precision * L.max() * np.linalg.norm(f.x0) * f.distance
    _check_any(result, errors, options, blur)
    tau = 0.0
    for L_n in L:
        tau += (1 + np.sqrt(1 + 2 * L_n * tau)) / L_n
    assert np.isclose(result.guarantees[0], 1 / tau, rtol=1e-12, atol=0)
    promised = result.guarantee * f.distance**2 / 2 + result.prox_error
    assert f(result.x)[0] - f.f_star <= promised + errors.rounding() + 16 * blur


def _check_any(result, errors, options, blur=0.0, may_cycle=False):
    f, tol, status = errors.f, options.get("tol", 0.0), result.status
    value, first_gap = f(result.x)[0], f.lipschitz(0.0) * f.distance
    assert status not in (Status.INCONSISTENT, Status.UNBOUNDED), result.message
    assert result.lower_bound <= spcore.verify(result.certificate) <= f.f_star
    assert result.fun == result.fun_history.min()
    assert len(result.guarantees) == result.nfev <= options["n_iter"] + 1
    assert result.fallbacks == 0
    assert may_cycle or max(errors.asked.values(), default=0) <= 10
    if errors.kind == "exact":
        assert result.fun == value
    else:
        assert value <= result.fun + errors.rounding()
    if not (errors.largest or result.widening):
        assert np.all(result.guarantees[1:] <= result.guarantees[:-1])

    floor = 1e-11 * first_gap + 16 * (errors.rounding() + blur)
    half_the_digits = np.sqrt(errors.precision) * first_gap
    if status == Status.CERTIFIED:
        assert value - f.f_star <= max(tol + errors.rounding(), floor)
    elif status == Status.CONVERGED:
        assert value - f.f_star <= max(10 * tol, floor + half_the_digits + 3 * errors.largest)
    elif status == Status.STALLED:  # Only errors, or too few cuts, may stop a method short.
        blurred = errors.largest or errors.precision > EPS or "memory" in options
        unconfirmed = "radius" not in options and value - f.f_star <= floor + half_the_digits
        assert blurred or unconfirmed, result.message
    else:
        assert status == Status.BUDGET and result.nfev == options["n_iter"] + 1
    if tol and result.success:
        assert value - f.f_star <= (1 if "radius" in options else 10) * tol + errors.rounding()
    assert result.success or tol or status == Status.STALLED


def _check_table(seed, rng):
    fit = raw_fit(seed)
    (f_star, x_star), x0 = fit.solve(), np.zeros(fit.A.shape[1])
    first = fit(x0)[0]
    tol = first * 10.0 ** rng.uniform(-8, -2) * (rng.random() < 0.7)
    radius = 2 * np.linalg.norm(x_star) if rng.random() < 0.3 else None
    result = spcore.minimize(fit, x0, tol=tol, radius=radius, n_iter=300, certificate=True)
    rounding = 1e-9 * first + 100 * EPS * (np.abs(fit.A) @ np.abs(x_star)).sum()
    assert result.status not in (Status.INCONSISTENT, Status.UNBOUNDED), result.message
    assert result.lower_bound <= spcore.verify(result.certificate) <= f_star + rounding
    if result.success and (tol or result.status != Status.BUDGET):
        half_the_digits = 0 if tol else np.sqrt(EPS) * first
        assert result.fun - f_star <= max(10 * tol, half_the_digits, rounding), result.message


def _check_shifted(seed, dim=None):
    """Columns in mixed units with a large shift and no intercept: the way down is a thin valley."""
    rng = np.random.default_rng([seed, 3])
    dim = dim or int(rng.choice([2, 3, 5, 10, 30]))
    units = 10.0 ** (rng.uniform(-7, 2) + rng.uniform(-3, 3, dim) * (rng.random() < 0.5))
    Z, w = rng.standard_normal((2 * dim + 1, dim)), rng.standard_normal(dim)
    shift, power = 10.0 ** rng.uniform(0, 8), int(rng.choice([1, 2]))
    A = (shift + Z) * units
    b = A @ ((w - w.mean() + 10 / shift / dim) / units)  # The optimum is 0.

    def loss(x):
        r = A @ x - b
        return np.mean(np.abs(r) ** power), power * (np.sign(r) if power == 1 else r) @ A / len(b)

    options = dict(tol=10.0 ** rng.uniform(-5, -2), n_iter=300)
    if rng.random() < 0.3:
        options["memory"] = int(rng.choice([3, 5, 12]))
    result = spcore.minimize(loss, np.zeros(dim), **options)
    assert result.status not in (Status.INCONSISTENT, Status.UNBOUNDED), result.message
    assert not result.success or result.fun <= 10 * options["tol"], result.message
    return result


if __name__ == "__main__":
    first, count, failures = int(sys.argv[2]) if sys.argv[2:] else 0, int(sys.argv[1]), 0
    for seed in range(first, first + count):
        try:
            random_run(seed, *sys.argv[3:])
        except Exception as error:
            failures += 1
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"seed {seed}: {place.line[:70]} {str(error)[:60]}", flush=True)
    print(f"{failures} of {count} runs failed")
    sys.exit(failures > 0)

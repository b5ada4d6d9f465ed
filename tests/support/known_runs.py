"""One seeded run with a known term, with every claim checked against Clarabel."""

import cvxpy as cp
import numpy as np
import pyproximal as pp
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import spcore
from spcore import Status
from spcore import operators as ops

STRONG = ("ridge", "elastic", "ridge and groups", "ridge and differences")
TERMS = (*STRONG, "l1", "shifted l1", "linear", "groups", "differences", "huber", "l1 in a box")
FORMS = ("plain", "sum", "infeasible", "nonlinear")


def known_term(kind, dim, rng, height=1.0):
    """Pairs for a `Problem`, and the same function for cvxpy."""
    w, c, lam = rng.uniform(0, 2, dim), rng.normal(size=dim), 10 ** rng.uniform(-1.5, 1)
    w[0], D = 0.0, np.diff(np.eye(dim), axis=0)
    size, groups = height * lam, (2, dim // 2)
    parts = {
        "ridge": ((pp.L2(b=c, sigma=size), None), lambda x: lam * cp.sum_squares(x - c) / 2),
        "l1": ((pp.L1(size), None), lambda x: lam * cp.norm1(x)),
        "shifted l1": ((pp.L1(size * w, c), None), lambda x: lam * w @ cp.abs(x - c)),
        "linear": ((ops.Linear(height * c / 9, height), None), lambda x: c @ x / 9 + 1),
        "groups": (
            (pp.L21(2, size), None),
            lambda x: lam * cp.sum(cp.norm(cp.reshape(x, groups, order="C"), axis=0)),
        ),
        "differences": ((pp.L1(size), D), lambda x: lam * cp.norm1(D @ x)),
        "huber": ((size * pp.Huber(1.0), None), lambda x: lam * cp.sum(cp.huber(x)) / 2),
        "a box": (
            (pp.Box(-0.5, 2.0), None),
            lambda x: cp.transforms.indicator([x >= -0.5, x <= 2]),
        ),
    }
    names = kind.replace("elastic", "ridge and l1").replace(" in ", " and ").split(" and ")
    pairs, functions = zip(*(parts[name] for name in names), strict=True)
    return spcore.Problem(pairs), lambda x: sum(function(x) for function in functions)


class KnownCase:
    """A fit in three blocks of rows, a known term, and perhaps a set or a half-space as domain."""

    def __init__(self, rng, kind, form, dim, where=None, height=1.0, level=0.0, power=1):
        self.rng, self.height, self.level, self.power = rng, height, level, power
        self.A = rng.normal(size=(3, min(dim + 1, 30), dim))
        self.b = self.A @ rng.normal(size=dim) + rng.normal(size=self.A.shape[:2])
        self.h, h = known_term(kind, dim, rng, height)
        self.x0, normal, x = (
            rng.uniform(0, 0.4, dim) / dim,
            rng.uniform(0.5, 1, dim),
            cp.Variable(dim),
        )
        self.options, rules = {
            None: ({}, []),
            "orthant": (dict(bounds=Bounds(0, np.inf)), [x >= 0]),
            "box": (dict(bounds=Bounds(-1, 1)), [cp.abs(x) <= 1]),
            "row": (dict(constraints=[LinearConstraint(normal, ub=0.5)]), [normal @ x <= 0.5]),
        }[where]
        self.oracle = spcore.Sum([self.block(k) for k in range(3)])
        if form == "plain":
            self.oracle = self.block(slice(None))
        elif form == "infeasible":
            whole, cut = self.block(slice(None)), spcore.Infeasible(normal, 0.7)
            self.oracle = lambda x: whole(x) if normal @ x <= 0.7 else cut
            rules.append(normal @ x <= 0.7)
        elif form == "nonlinear":
            ball = NonlinearConstraint(lambda x: x @ x, -np.inf, 1.0, jac=lambda x: 2 * x)
            self.options["constraints"] = [*self.options.get("constraints", []), ball]
            rules.append(cp.norm(x) <= 1)
        misfit = cp.sum(cp.abs(self.A.reshape(-1, dim) @ x - self.b.ravel()) ** power)
        self.f_star = height * cp.Problem(cp.Minimize(misfit + h(x)), rules).solve(cp.CLARABEL)
        self.distance = np.linalg.norm(x.value - self.x0)

    def block(self, rows):
        A, b, power = self.A[rows].reshape(-1, len(self.x0)), self.b[rows].ravel(), self.power

        def oracle(x):
            r, eps = A @ x - b, self.level * self.rng.random()
            answer = (
                np.sum(np.abs(r) ** power) + eps,
                (np.sign(r) if power == 1 else 2 * r) @ A,
                eps,
            )
            return tuple(self.height * part for part in answer)

        return oracle

    def value(self, x):
        return self.height * np.sum(np.abs(self.A @ x - self.b) ** self.power) + self.h(x)


def known_run(seed):
    rng = np.random.default_rng([seed, 4])
    kind, form = rng.choice(TERMS), rng.choice(FORMS, p=[0.55, 0.25, 0.1, 0.1])
    dim = int(rng.choice([2, 4, 10, 30, 420], p=[0.3, 0.3, 0.3, 0.08, 0.02]))
    kind = "l1" if kind == "linear" and dim > 90 else kind
    where, level = rng.choice([None, None, "orthant", "box", "row"]), rng.choice([0, 0, 0, 1e-4])
    height, power = 10.0 ** rng.choice([0, 0, -6, 6]), rng.choice([1, 2])
    case = KnownCase(rng, kind, form, dim, where, height, level, power)
    options = case.options | dict(
        known=case.h, certificate=True, memory=rng.choice([None, None, 3, 12])
    )
    options["n_iter"] = int(rng.choice([0, 1, 5, 30, 100][: 4 if dim > 10 else 5]))
    if rng.random() < 0.4:
        options["radius"] = (case.distance + 1) * rng.choice([1, 30])
        if power == 1 and rng.random() < 0.5:
            options["lipschitz"] = height * np.linalg.norm(case.A, axis=2).sum()
    if rng.random() < 0.5:
        options["tol"] = height * 10.0 ** rng.uniform(-6, -1)
    if level and rng.random() < 0.5:
        options["noise"] = height * level
    result = spcore.minimize(case.oracle, case.x0, **options)

    doubt, gap = 1e-6 * (height + abs(case.f_star)), case.value(result.x) - case.f_star
    errors = 30 * height * level
    assert result.status not in (Status.INCONSISTENT, Status.UNBOUNDED), result.message
    proven = spcore.verify(result.certificate, None if level else case.oracle)
    assert result.lower_bound <= proven <= case.f_star + min(doubt, max(gap, 0) + doubt / 1e3)
    assert -doubt / 1e3 <= result.fun - case.value(result.x) <= errors + doubt / 1e3
    if kind in STRONG or where == "box" or "radius" in options:
        assert result.proven["lower_bound"], result.message
    assert -doubt <= gap <= result.guarantee + doubt
    if result.status in (Status.CERTIFIED, Status.CONVERGED):
        assert gap <= 10 * options.get("tol", 0) + errors + doubt, result.message
    if result.status == Status.STALLED and not (level or options["memory"]):
        assert gap <= doubt, result.message
    assert result.fallbacks == 0 or form != "plain" or where == "row"  # Clarabel may fail.
    return result

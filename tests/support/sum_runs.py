"""One seeded run on a sum, with every claim checked against HiGHS or Clarabel."""

import warnings

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.optimize import NonlinearConstraint

import spcore
from spcore import Status
from tests.support.constrained import BOUNDED, POLYHEDRA, is_linear, region


class Blocks:
    """A sum of losses of blocks of residuals, which is finite where `normals @ x <= bounds`."""

    def __init__(self, seed, dim=6, count=5, losses=("l1",), edges=0, height=1.0):
        rng, self.height = np.random.default_rng([seed, 17]), height
        rows = 2 + 2 * dim // count if dim < 400 else 2
        self.A = rng.standard_normal((count, rows, dim))
        self.A *= rng.random(self.A.shape) < (1 if dim < 400 else 0.02)
        self.b = self.A @ rng.standard_normal(dim) + rng.standard_normal((count, rows))
        self.losses, self.x0 = np.resize(losses, count), rng.standard_normal(dim)
        self.normals, self.bounds = rng.standard_normal((edges, dim)), rng.uniform(0, 1, edges)
        self.terms = [lambda x, j=j: self.term(j, x) for j in range(count)]

    def term(self, j, x):
        own = slice(j, None, len(self.A))
        if (excess := self.normals[own] @ x - self.bounds[own]).max(initial=0) > 0:
            return spcore.Infeasible(self.normals[own][k := excess.argmax()], self.bounds[own][k])
        r = self.A[j] @ x - self.b[j]
        top = np.arange(len(r)) == np.abs(r).argmax()
        y = dict(l1=np.sign(r), max=np.sign(r) * top, squares=r)[self.losses[j]]
        value = y @ r / (2 if self.losses[j] == "squares" else 1)
        return self.height * value, self.height * y @ self.A[j]

    def rows(self, x):
        values, slopes = zip(*(term(x) for term in self.terms), strict=True)
        return np.array(values), sparse.csr_array(np.array(slopes))

    def solve(self, constraints=lambda x: []):
        x = cp.Variable(len(self.x0))
        losses = dict(l1=cp.norm1, max=cp.norm_inf, squares=lambda r: cp.sum_squares(r) / 2)
        total = sum(
            losses[k](A @ x - b) for k, A, b in zip(self.losses, self.A, self.b, strict=True)
        )
        domain = [self.normals @ x <= self.bounds] if len(self.bounds) else []
        program = cp.Problem(cp.Minimize(total), domain + constraints(x))
        with warnings.catch_warnings(action="ignore"):
            program.solve(cp.HIGHS if is_linear(program) else cp.CLARABEL)
        return self.height * program.value, x.value


def sum_run(seed):
    rng = np.random.default_rng([seed, 4])
    dim = int(rng.choice([1, 2, 4, 12, 420], p=[0.1, 0.3, 0.3, 0.27, 0.03]))
    count = 150 if dim > 400 else int(rng.choice([1, 2, 5, 20]))
    losses = [["l1"], ["l1", "max"], ["squares"], ["squares", "l1"]][rng.integers(4)]
    edges, height = int(rng.choice([0, 0, 1, 6])), 10.0 ** rng.choice([0, 0, -7, 7])
    f = Blocks(seed, dim, count, losses, edges, height)
    kinds = ["box", "orthant"] if dim > 400 else [*POLYHEDRA, "ball", "l1_ball", "function"]
    kind = rng.choice(kinds) if rng.random() < 0.6 else None
    on_set = kind and region(kind, dim, rng)
    options = dict(on_set.options if kind else {}, certificate=True)
    limit = rng.uniform(0.5, 2) * dim**0.5 if rng.random() < 0.25 else np.inf
    if limit < np.inf:
        ball = NonlinearConstraint(lambda x: x @ x, -np.inf, limit**2, jac=lambda x: 2 * x)
        given = options.get("constraints", [])
        options["constraints"] = [*(given if isinstance(given, list) else [given]), ball]

    def constraints(x):
        return (on_set.cvxpy(x) if kind else []) + ([cp.norm(x) <= limit] if limit < np.inf else [])

    f_star, x_star = f.solve(constraints)
    if x_star is not None and kind not in BOUNDED and rng.random() < 0.7:
        options["radius"] = (np.linalg.norm(f.x0 - x_star) + 1e-3) * rng.choice([1.1, 10])
    errors, level = rng.choice(["exact", "eps", "noise"], p=[0.6, 0.2, 0.2]), 0.0
    if errors != "exact":
        level = height * 10.0 ** rng.uniform(-7, -3)
        options["noise"] = level * (errors == "noise")

    def blurred(term):
        def answer(x):
            if isinstance(exact := term(x), spcore.Infeasible):
                return exact
            error = level * rng.uniform(-1 if errors == "noise" else 0, 1)
            return exact[0] + error, exact[1], error * (errors == "eps")

        return answer

    whole = spcore.Sum(f.rows if not (edges or level) else [blurred(term) for term in f.terms])
    if rng.random() < 0.2:  # Cuts from a run with other constraints.
        far = dict(bounds=(-0.5, 3), n_iter=6, keep_cuts=True, noise=options.get("noise", 0))
        options["warm_start"] = spcore.minimize(whole, -f.x0, **far)
    if rng.random() < 0.6:
        options["tol"] = height * 10.0 ** rng.uniform(-7, -1)
    result = spcore.minimize(
        whole, f.x0, n_iter=int(rng.choice([0, 3, 15, 60 if dim < 400 else 8])), **options
    )

    proven = spcore.verify(result.certificate)
    assert result.status not in (Status.INCONSISTENT, Status.UNBOUNDED), result.message
    assert result.lower_bound <= proven
    if result.fun == np.inf:
        assert not result.success
        assert result.status == Status.BUDGET or (x_star is None), result.message
        return result
    value, scale = spcore.Sum(f.terms)(result.x)[0], height + abs(f_star)
    linear = "squares" not in losses and limit == np.inf and kind in (None, *POLYHEDRA)
    doubt = (1e-9 if linear else 1e-6) * scale
    assert result.x @ result.x <= limit**2 * (1 + 1e-9)
    assert not kind or on_set.violation(result.x)[1] <= 1e-9
    assert value <= result.fun + 1e-14 * scale
    assert proven <= f_star + min(doubt, max(value - f_star, -doubt) + 1e-10 * scale)
    tol = options.get("tol", 0.0)
    if result.status in (Status.CERTIFIED, Status.CONVERGED):
        half_the_digits = 2e-8 * max(scale, result.fun_history[result.fun_history < np.inf][0])
        allowed = max(10 * tol, 6 * count * level + half_the_digits) + doubt
        assert value - f_star <= allowed, result.message
    if result.status == Status.STALLED and not level:
        assert value - f_star <= 1e-5 * scale, result.message
    return result

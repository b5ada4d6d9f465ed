"""Seeded convex functions whose minimum is known, written without spcore."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linprog

WITH_PROX = ("l1", "elastic", "euclidean", "dead_zone")
KINDS = (*WITH_PROX, "max_affine", "parallel", "lad", "max_abs")


def shrink(v, amount):
    return np.sign(v) * np.maximum(np.abs(v) - amount, 0.0)


@dataclass(frozen=True)
class Function:
    """f(x) = f_star + height * phi((x - x_star) / length), where phi is least at 0, and 0 there."""

    kind: str
    w: np.ndarray
    A: np.ndarray
    b: np.ndarray
    x_star: np.ndarray
    x0: np.ndarray
    height: float = 1.0
    length: float = 1.0
    f_star: float = 0.0

    def moved(self, height=1.0, length=1.0, shift=0.0, origin=0.0):
        x_star, x0 = length * (self.x_star + origin), length * (self.x0 + origin)
        return replace(self, x_star=x_star, x0=x0, height=height, length=length, f_star=shift)

    @property
    def distance(self):
        return float(np.linalg.norm(self.x0 - self.x_star))

    def _phi(self, v):
        w, A = self.w, self.A
        if self.kind == "l1":
            return w @ np.abs(v), w * np.sign(v)
        if self.kind == "elastic":
            return w @ np.abs(v) + v @ v / 2, w * np.sign(v) + v
        if self.kind == "euclidean":
            norm = np.linalg.norm(v)
            return norm, v / (norm or 1.0)
        if self.kind == "dead_zone":
            return w @ np.abs(shrink(v, 0.3)), w * np.sign(shrink(v, 0.3))
        if self.kind == "lad":
            return np.abs(A @ v).sum(), A.T @ np.sign(A @ v)
        if self.kind == "max_abs":
            i = np.abs(A @ v).argmax()
            return abs(A[i] @ v), np.sign(A[i] @ v) * A[i]
        i = (A @ v + self.b).argmax()
        return A[i] @ v + self.b[i], A[i]

    def __call__(self, x):
        value, slope = self._phi((np.asarray(x, float) - self.x_star) / self.length)
        return self.f_star + self.height * value, self.height / self.length * slope

    def lipschitz(self, radius):
        if self.kind in WITH_PROX:
            unit = 1.0 if self.kind == "euclidean" else np.linalg.norm(self.w)
            unit += (self.kind == "elastic") * (radius + self.distance) / self.length
        elif self.kind == "lad":
            unit = np.linalg.norm(self.A, 2) * np.sqrt(len(self.A))
        else:
            unit = np.linalg.norm(self.A, axis=1).max()
        return float(unit * self.height / self.length)

    def exact_prox(self, x, L):
        v, t = (x - self.x_star) / self.length, self.height / (L * self.length**2)
        if self.kind == "l1":
            v = shrink(v, t * self.w)
        elif self.kind == "elastic":
            v = shrink(v, t * self.w) / (1 + t)
        elif self.kind == "euclidean":
            v = v * max(1 - t / (np.linalg.norm(v) or t), 0.0)
        else:
            v = np.clip(v, -0.3, 0.3) + shrink(shrink(v, 0.3), t * self.w)
        y = self.x_star + self.length * v
        return y, self(y)[0]

    def rough_prox(self, x, L, share, rng):
        """A point near the prox, with its true gap in the prox problem."""
        y, value = self.exact_prox(x, L)
        z = y + share * np.linalg.norm(x - y) * rng.standard_normal(len(y)) / np.sqrt(len(y))
        gap = self(z)[0] - value + L * (z - y) @ (z + y - 2 * x) / 2
        return z, self(z)[0], max(gap, L * (z - y) @ (z - y) / 2)

    def sloppy_prox(self, x, L):
        """A true cut with the slope at x, which is a poor guess of the slope at the prox."""
        f, g = self(x)
        y = x - g / L
        return y, self(y)[0], self(y)[0] - f - g @ (y - x)


def random_function(seed, kind=None, dim=None):
    rng = np.random.default_rng(seed)
    kind, dim = kind or rng.choice(KINDS), dim or int(rng.choice([1, 2, 3, 5, 10, 30, 80]))
    A = rng.standard_normal((int(rng.integers(1, 3 * dim + 2)), dim))
    if kind == "parallel":
        A = A[rng.integers(0, min(3, len(A)), len(A) + 3)]
        A = A + 10.0 ** rng.integers(-16, -2) * rng.standard_normal(A.shape)
    elif rng.random() < 0.3:
        A = np.round(A) + np.eye(*A.shape)[:1] * 0.5  # repeated and dependent rows
    if rng.random() < 0.3:
        A = A * 10.0 ** rng.uniform(-3, 3, dim)
    b = np.where(rng.random(len(A)) < 0.5, 0.0, -rng.random(len(A)))
    b[0] = 0.0
    if kind in ("max_affine", "parallel"):  # The pieces a.v and -a.v / 2 make 0 a minimiser.
        A, b = np.vstack([A, -A[0] / 2]), np.append(b, 0.0)
    w = 10.0 ** rng.uniform(-1, 1, dim) if rng.random() < 0.5 else np.ones(dim)
    return Function(kind, w, A, b, rng.standard_normal(dim), rng.standard_normal(dim))


@dataclass(frozen=True)
class Fit:
    """The sum of absolute residuals, with HiGHS's optimum on orthonormal columns."""

    A: np.ndarray
    b: np.ndarray

    def __call__(self, x):
        residual = self.A @ x - self.b
        return np.abs(residual).sum(), self.A.T @ np.sign(residual)

    def solve(self):
        """The optimum and a minimiser. The columns are centred first if the first is constant."""
        (m, n), A = self.A.shape, self.A.copy()
        means = np.r_[0, A[0, 1:]] * (np.ptp(A[:, 0]) == 0)
        Q, R = np.linalg.qr(A - means)
        unit = np.abs(self.b).max()
        answer = linprog(
            np.r_[np.zeros(n), np.ones(2 * m)],
            A_eq=np.c_[Q, np.eye(m), -np.eye(m)],
            b_eq=self.b / unit,
            bounds=[(None, None)] * n + [(0, None)] * 2 * m,
        )
        x = unit * np.linalg.solve(R, answer.x[:n])
        x[0] -= means @ x / A[0, 0] if means.any() else 0
        return np.abs(unit * Q @ answer.x[:n] - self.b).sum(), x


def raw_fit(seed):
    """A table with an intercept, whose columns are scaled from 1e-6 to 1e12 and shifted."""
    rng = np.random.default_rng([seed, 2])
    m, n = int(rng.choice([10, 25, 60])), int(rng.choice([1, 2, 3, 6]))
    Z = rng.standard_normal((m, n))
    b = Z @ rng.standard_normal(n) + rng.choice([0, 0.1, 1]) * rng.standard_normal(m) + 3
    shifts = 10.0 ** rng.uniform(0, 6, n) * (rng.random(n) < 0.5)
    return Fit(np.c_[np.ones(m), (Z + shifts) * 10.0 ** rng.uniform(-6, 12, n)], b)


def recorded(oracle, history):
    """The oracle, which also appends (point, value, subgradient) to the history."""

    def answer(x, L=None):
        if L is None:
            history.append((x.copy(), *oracle(x)))
            return history[-1][1:]
        y, value, *rest = oracle(x, L)
        history.append((y.copy(), value, L * (x - y)))
        return y, value, *rest

    return answer

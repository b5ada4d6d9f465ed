"""Each of pyproximal's convex functions as a sum of our atoms.

Only their parameters are read, since several of their gradients and proxes are inexact or are not
what their names suggest. Where the value and the prox disagree, the value decides.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from spcore._core import checks
from spcore._core.linear import matrix_of, real_map
from spcore._core.tolerances import SINGLE
from spcore._core.types import EPS
from spcore._problems.atoms.base import Atom
from spcore._problems.atoms.indicators import Indicator
from spcore._problems.atoms.norms import GroupHuber, GroupNorm, NuclearNorm
from spcore._problems.atoms.quadratics import QuadraticForm, semidefinite, semidefinite_in_single
from spcore._problems.atoms.separable import Affine, Huber, Separable, Squares
from spcore._problems.maps import Identity, LinearMap
from spcore._problems.space import Space, UnknownShape
from spcore._problems.term import Term
from spcore._sets import indicators
from spcore._sets.balls import EuclideanBall
from spcore._sets.polyhedron import Polyhedron


def plain(*atoms: Atom) -> list[Term]:
    return [Term(atom, Identity()) for atom in atoms]


def linear(name: str, slope: Any, w: Space, factor: float = 1.0) -> list[Term]:
    w.require_real(f"The linear term with {name}")
    return plain(Affine(factor * w.real_data(name, slope)))


def _weight(op: Any) -> float:
    name = f"{type(op).__name__}'s sigma"
    values = np.unique(Space().weights(name, op.sigma))
    if values.size > 1:
        raise ValueError(f"{name} must be one number; unequal weights are supported by L1 only")
    return float(values[0])


def _norms(sigma: float, length: int | None = None) -> list[Term]:
    return plain(GroupNorm(sigma, length) if sigma else Affine(0.0))


def _moduli(sigma: Any, shift: Any, w: Space) -> list[Term]:
    """sum_i sigma_i |w_i - shift_i|."""
    if not w.complex:
        return plain(Separable(-sigma, sigma, shift))
    if np.ndim(sigma) == 0 and sigma:
        return plain(GroupNorm(float(sigma), 2, shift))
    if np.size(sigma) not in (1, w.size):
        raise ValueError(f"the operator takes {sigma.size} entries but is given {w.size}")
    scales = np.tile(np.broadcast_to(sigma, w.length()), 2)
    scaling = LinearMap(sparse.diags_array(scales, format="csr"))
    return [Term(GroupNorm(1.0, 2, scales * shift), scaling)]


def _squares(sigma: float, name: str, b: Any, w: Space) -> list[Term]:
    return plain(Squares(sigma, w.point(name, b)) if sigma else Affine(0.0))


def _l1(op: Any, w: Space) -> list[Term]:
    if callable(op.sigma):
        raise ValueError("L1 with a callable sigma changes at every call: pass fixed weights")
    return _moduli(w.weights("L1's sigma", op.sigma), w.point("L1's g", op.g), w)


def _l2(op: Any, w: Space) -> list[Term]:
    if op.Op is not None and op.b is None:
        raise ValueError("pyproximal ignores L2's Op when b is None: pass b, or the term (L2(), A)")
    terms = w.behind(op.Op, "L2's Op", lambda v: _squares(_weight(op), "L2's b", op.b, v))
    if op.q is not None:
        terms += linear("L2's q", op.q, w, checks.number("L2's alpha", op.alpha))
    return terms


class _Convolution:
    """The circular convolution of `L2Convolve`, on w cut or padded to `length` along `axis`."""

    def __init__(self, spectrum: Any, dims: tuple[int, ...], axis: int, length: int) -> None:
        self.spectrum, self.dims, self.axis, self.length = (
            spectrum.astype(complex),
            dims,
            axis,
            length,
        )
        self.dimsd = (*dims[:axis], length, *dims[axis + 1 :])
        self.shape = math.prod(self.dimsd), math.prod(dims)

    def _filtered(self, v: Any, spectrum: Any) -> Any:
        return np.fft.ifft(spectrum * np.fft.fft(v, self.length, self.axis), axis=self.axis)

    def matvec(self, v: Any) -> Any:
        return self._filtered(v.reshape(self.dims), self.spectrum).ravel()

    def rmatvec(self, p: Any) -> Any:
        full, result = (
            self._filtered(p.reshape(self.dimsd), self.spectrum.conj()),
            np.zeros(self.dims, complex),
        )
        common = tuple(map(slice, np.minimum(self.dims, self.dimsd)))
        result[common] = full[common]
        return result.ravel()


def _l2_convolve(op: Any, w: Space) -> list[Term]:
    dims = (w.length(),) if op.dims is None else tuple(op.dims)
    C = _Convolution(op.hf, dims, op.dir % len(dims), op.nfft)
    b = np.fft.ifft(op.bf.astype(complex), axis=op.dir).ravel()
    return w.behind(C, "L2Convolve's h", lambda v: _squares(_weight(op), "L2Convolve's b", b, v))


def _l21_plus_l1(op: Any, w: Space) -> list[Term]:
    """The groups are the columns of w in its own shape, so a flat w is one group."""
    sigma, rho = _weight(op), checks.number("L21_plus_L1's rho", op.rho)
    if not 0 <= rho <= 1:
        raise ValueError(f"L21_plus_L1's rho must be between 0 and 1, not {rho}")
    if w.shape is None:
        raise UnknownShape
    return _moduli(rho * sigma, 0.0, w) + _norms((1 - rho) * sigma, w.parts * w.shape[0])


def _total_variation(op: Any, w: Space) -> list[Term]:
    """Forward differences along each axis, of which the last is zero."""
    dims, sigma = [checks.integer("TV's dims", side) for side in op.dims], _weight(op)

    def differences(axis: int) -> Any:
        factors = [sparse.eye_array(side) for side in dims]
        last = sparse.diags_array(np.arange(dims[axis]) < dims[axis] - 1, dtype=float)
        factors[axis] = sparse.eye_array(dims[axis], k=1) - last
        return reduce(lambda left, right: sparse.kron(left, right, format="csr"), factors)

    def norms(v: Space) -> list[Term]:
        return _moduli(sigma, 0.0, v) if len(dims) == 1 else _norms(sigma, v.parts * len(dims))

    gradient = sparse.vstack([differences(axis) for axis in range(len(dims))], format="csr")
    gradient.eliminate_zeros()
    w.seen.append(tuple(dims))
    return w.behind(gradient, "TV's gradient", norms)


def _matrix_shape(name: str, dims: Any, w: Space) -> tuple[int, int]:
    """As for `reshape`, one side may be -1."""
    if np.shape(dims) != (2,):
        raise ValueError(f"{name} must be a pair (rows, columns), got {dims!r}")
    rows, columns = (
        max(w.length() // checks.integer(name, other), 1) if side == -1 else side
        for side, other in (dims, dims[::-1])
    )
    return checks.integer(name, rows), checks.integer(name, columns)


def _nuclear(sigma: float, dims: Any, w: Space) -> list[Term]:
    if w.complex:
        raise ValueError(
            "pyproximal's value of a nuclear norm is wrong for complex matrices, so it is unclear "
            "which function is meant. Map to the real matrix [[Re, -Im], [Im, Re]] and halve sigma"
        )
    return plain(NuclearNorm(sigma, _matrix_shape("dim", dims, w)) if sigma else Affine(0.0))


def _singular_values(op: Any, w: Space) -> list[Term]:
    name, penalty = type(op.penalty).__name__, op.penalty
    shifted = any(getattr(penalty, part, None) is not None for part in ("g", "b", "q", "Op"))
    if name not in ("L1", "L2", "Euclidean") or shifted or callable(penalty.sigma):
        raise ValueError(
            "SingularValuePenalty is in general not convex, and is supported only with an "
            "unshifted L1, L2 or Euclidean as its penalty"
        )
    w.require_real("SingularValuePenalty")
    return _nuclear(_weight(penalty), op.dim, w) if name == "L1" else READERS[name](penalty, w)


def _huber(op: Any, w: Space) -> list[Term]:
    alpha = checks.positive("Huber's alpha", op.alpha)
    return plain(GroupHuber(alpha, 2) if w.complex else Huber(alpha))


def _quadratic(op: Any, w: Space) -> list[Term]:
    w.require_real("Quadratic")
    b, c = w.real_data("Quadratic's b", op.b), checks.number("Quadratic's c", op.c)
    if op.Op is None:
        return plain(Affine(b, c))
    name = "Quadratic's Op"
    source, complex_output, precision = real_map(op.Op, name)
    Space(complex=complex_output).require_real("Quadratic")
    if (Q := matrix_of(source, precision > EPS, needed=True)) is None:
        raise ValueError(f"{name} is too large to be formed: pass it as pylops.MatrixMult")
    if b.size != Q.shape[0]:
        raise ValueError(f"Quadratic's b must have {Q.shape[0]} entries")
    try:
        Q = semidefinite(Q, name)
    except ValueError:
        types = {str(getattr(part, "dtype", "")) for part in (op.Op, getattr(op.Op, "A", None))}
        if "float32" not in types or (Q := semidefinite_in_single(Q)) is None:
            raise
        precision = SINGLE
    atom = QuadraticForm(Q, b.ravel(), c)
    atom.precision = precision
    return plain(atom)


def _indicator(op: Any, w: Space) -> list[Term]:
    (name,) = indicators.indicator_names(op)
    w.require_real(name)
    shape = indicators.own_shape(op)
    if w.size is not None and (shape is None or len(w.layout or w.shape or ()) > 1):
        shape = w.layout or w.shape or (w.size,)
    sets = indicators.indicator_sets(op, shape or (w.length(),))
    return plain(*(Indicator(each, name) for each in sets))


def _ball(op: Any, w: Space) -> list[Term]:
    centre = w.point("EuclideanBall's center", op.center)
    centre = centre if centre.ndim else np.full(w.length(), centre)
    radius = checks.number("EuclideanBall's radius", op.radius)
    return plain(Indicator(EuclideanBall(centre, radius), "EuclideanBall"))


def _affine_set(op: Any, w: Space) -> list[Term]:
    def target(v: Space) -> list[Term]:
        b = v.point("AffineSet's b", op.b)
        b = b if b.ndim else np.full(v.length(), b)
        return plain(Indicator(Polyhedron(b, b), "AffineSet"))

    return w.behind(op.Op, "AffineSet's Op", target)


READERS: dict[str, Callable[[Any, Space], list[Term]]] = {
    **dict.fromkeys(indicators.LEAVES, _indicator),
    "AffineSet": _affine_set,
    "EuclideanBall": _ball,
    "Euclidean": lambda op, w: _norms(_weight(op)),
    "Huber": _huber,
    "HuberCircular": lambda op, w: plain(
        GroupHuber(checks.positive("HuberCircular's alpha", op.alpha))
    ),
    "L1": _l1,
    "L2": _l2,
    "L2Convolve": _l2_convolve,
    "L21": lambda op, w: _norms(_weight(op), w.parts * checks.integer("L21's ndim", op.ndim)),
    "L21_plus_L1": _l21_plus_l1,
    "Nuclear": lambda op, w: _nuclear(_weight(op), op.dim, w),
    "Quadratic": _quadratic,
    "SingularValuePenalty": _singular_values,
    "TV": _total_variation,
}

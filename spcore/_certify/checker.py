"""Check a certificate in exact arithmetic. This file imports nothing else of spcore.

A certificate lists linear functions that lie below the parts of f, and weights that add them up
to one linear function below f. Its least value within `radius` of x0 is a lower bound on f*.
Every float is read as the rational number that it is, and square roots are rounded up.

The checker assumes four things, and proves the rest:

1. f is convex, so that each of the oracle's answers gives a linear function below it.
2. The errors are as declared. An answer (point p, value F, slope g, errors e and s) says that
   f(z) >= F - e + <g, z - p> - s |z - p| for every z within `radius` of x0.
3. A minimiser lies within `radius` of x0. An infinite radius assumes nothing.
4. A user's projection or constraint is right, to its declared errors. The answers whose keys start
   with `inequality_` make the claim of 2 for the function that is zero on the feasible set.

docs/certificates.md lists the keys.
"""

import math
import os
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

_FIELDS = ("points", "values", "slopes", "value_errors", "slope_errors", "weights")
_exact: Any = np.frompyfunc(Fraction, 1, 1)


class _Minorant(NamedTuple):
    """The function height + <slope, z - x0> - slope_error |z - x0|."""

    height: Fraction
    slope: Any
    slope_error: Fraction = Fraction(0)


class _NothingProvenError(Exception):
    """The certificate is well formed, and its bound is minus infinity."""


def verify(certificate: Mapping[str, Any] | str | os.PathLike[str], oracle: Any = None) -> float:
    """The lower bound on f* that a certificate proves, in exact arithmetic and rounded down.

    Parameters
    ----------
    certificate : Certificate or path
        A result's `certificate`, or a file that its `save` wrote.
    oracle : callable, Sum or Problem, optional
        The run's oracle or prox. The calls are then repeated, so the answers need no trust.

    Raises
    ------
    ValueError
        If the certificate is damaged, or the oracle answers differently.
    """
    proof = certificate if isinstance(certificate, Mapping) else read(certificate)
    try:
        bound = _rounded_down(_lower_bound(proof))
    except _NothingProvenError:
        bound = -math.inf
    if oracle is not None:
        _repeat_calls(proof, oracle)
    return bound


def _lower_bound(proof: Mapping[str, Any]) -> Fraction:
    x0, radius = _get(proof, "x0", (-1,)), _get(proof, "radius", (), least=0, infinite=True)
    below = [_of_answers(proof, "", x0, int(_get(proof, "n_terms", (), 1, least=0)))]
    if "known_weights" in proof:
        below.append(_of_answers(proof, "known_", x0, int(_get(proof, "known_n_terms", (), 1))))
    if "inequality_weights" in proof:
        below.append(_of_answers(proof, "inequality_", x0, None))
    parts = [f"part{k}_" for k in range(int(_get(proof, "n_parts", (), 0, least=0)))]
    # With no ball, the last part has to keep the sum from falling without end.
    last = parts.pop() if radius == math.inf and parts else None
    below += [_of_part(proof, part, x0) for part in parts]
    height, slope, error = (sum(field[1:], field[0]) for field in zip(*below, strict=True))
    if radius < math.inf:
        return height - Fraction(float(radius)) * (_root(slope @ slope) + error)
    if last is None or last + "map_values" in proof:
        raise _NothingProvenError
    start = _exact(x0) + _exact(_get(proof, last + "shift", x0.shape, 0))
    return height + _least(proof, last, slope, error, start)


def _of_answers(proof: Mapping[str, Any], prefix: str, x0: Any, n_terms: int | None) -> _Minorant:
    """The weighted sum of answers. Each term's weights are scaled to sum to 1, if f has terms."""
    n, dim = len(_get(proof, prefix + "weights", (-1,))), len(x0)
    shapes, least = [(n, dim), (n,), (n, dim), (n,), (n,), (n,)], [-math.inf] * 3 + [0] * 3
    P, F, G, e, s, w = (
        _get(proof, prefix + key, shape, least=limit)
        for key, shape, limit in zip(_FIELDS, shapes, least, strict=True)
    )
    terms = _indices(proof, prefix + "terms", n, 1 if n_terms is None else n_terms)
    if n_terms is not None and len(set(terms[w > 0])) < n_terms:
        raise _NothingProvenError
    height, slope, error = Fraction(0), _exact(np.zeros(dim)), Fraction(0)
    for term in set(terms[w > 0]):
        rows = np.flatnonzero((terms == term) & (w > 0))
        used = G[rows].any(axis=0) | s[rows].any()  # The other variables add nothing.
        (weights, w_unit), (slopes, g_unit) = _integers(w[rows]), _integers(G[rows][:, used])
        points, p_unit = _integers(np.vstack([x0, P[rows]])[:, used])
        unit = w_unit if n_terms is None else Fraction(1, sum(weights))
        for i, weight, g, p in zip(rows, weights, slopes, points[1:], strict=True):
            step = points[0] - p
            at_x0 = Fraction(F[i]) - Fraction(e[i]) + (g @ step) * g_unit * p_unit
            if s[i]:  # |z - p| <= |z - x0| + |x0 - p|
                at_x0 -= Fraction(s[i]) * _root((step @ step) * p_unit**2)
            height += weight * unit * at_x0
            error += weight * unit * Fraction(s[i])
        slope[used] += (weights @ slopes) * (unit * g_unit)
    return _Minorant(height, slope, error)


def _of_part(proof: Mapping[str, Any], part: str, x0: Any) -> _Minorant:
    """A constraint or known term h(A z + shift), under its multipliers y.

    With w0 = A x0 + shift, h(w) >= <y, w - w0> + the least value of h(v) - <y, v - w0>.
    """
    y = _exact(_get(proof, part + "multipliers", (-1,)))
    image, slope = _exact(x0), y
    if part + "map_values" in proof:
        entries = _exact(_get(proof, part + "map_values", (-1,)))
        i = _indices(proof, part + "map_rows", len(entries), len(y))
        j = _indices(proof, part + "map_columns", len(entries), len(x0))
        image, slope = _exact(np.zeros(len(y))), _exact(np.zeros(len(x0)))
        np.add.at(image, i, entries * _exact(x0)[j])
        np.add.at(slope, j, entries * y[i])
    elif len(y) != len(x0):
        raise ValueError(f"The certificate is damaged: {part}multipliers does not fit x0")
    image = image + _exact(_get(proof, part + "shift", y.shape, 0))
    return _Minorant(_least(proof, part, -y, Fraction(0), image), slope)


def _least(proof: Mapping[str, Any], part: str, a: Any, error: Fraction, w0: Any) -> Fraction:
    """A lower bound on h(v) + <a, v - w0> - error |v - w0|, over all v."""
    kind = str(proof.get(part + "kind"))
    if kind == "separable":  # The l1 norm of v - w0 is at least its Euclidean norm.
        keys = dict(lower=-math.inf, upper=math.inf, linear=0, quadratic_centre=0, l1_centre=0)
        columns = [_get(proof, part + k, a.shape, v, infinite=bool(v)) for k, v in keys.items()]
        columns += [_get(proof, part + k, a.shape, 0, least=0) for k in ("quadratic", "l1")]
        total = Fraction(0)
        for a_j, w_j, *h_j in zip(a, w0, *columns, strict=True):
            total += min(_least_on_line(b, *h_j) - b * w_j for b in {a_j - error, a_j + error})
        return total
    if kind not in ("ball", "norm"):
        raise ValueError(f"The certificate is damaged: {part}kind is {kind!r}")
    size = Fraction(float(_get(proof, part + "size", (), least=0)))
    offset = _exact(_get(proof, part + "centre", a.shape, 0)) - w0
    # Each of the norms is at least the Euclidean one, so it covers the error too.
    pull, at_centre = _dual_norm(proof, part, a) + error, a @ offset
    at_centre -= error * _root(offset @ offset)
    if kind == "ball":  # h is zero where |v - centre| <= size.
        return at_centre - size * pull
    if pull > size:  # h(v) = size |v - centre|
        raise _NothingProvenError
    return at_centre


def _least_on_line(a: Fraction, lower: float, upper: float, *h: float) -> Fraction:
    """The least value of (a + c) v + q (v - m)^2 / 2 + l1 |v - kink| between the limits."""
    c, m, kink, q, l1 = map(Fraction, h)
    a += c
    tried = [kink, *(Fraction(end) for end in (lower, upper) if math.isfinite(end))]
    if q:
        tried += [m - (a + l1) / q, m - (a - l1) / q]
    elif (a > l1 and lower == -math.inf) or (-a > l1 and upper == math.inf):
        raise _NothingProvenError
    inside = [v for v in tried if lower <= v <= upper]
    if not inside:
        raise ValueError("The certificate is damaged: a lower limit is above its upper limit")
    return min(a * v + q * (v - m) ** 2 / 2 + l1 * abs(v - kink) for v in inside)


def _dual_norm(proof: Mapping[str, Any], part: str, a: Any) -> Fraction:
    """An upper bound on the dual of a norm: the sum of the columns' lengths, or the nuclear norm.

    With one row the first is the l1 norm, and with one column the Euclidean norm.
    """
    norm, height = str(proof.get(part + "norm")), int(_get(proof, part + "height", (), least=1))
    if norm not in ("columns", "nuclear") or len(a) % height:
        raise ValueError(f"The certificate is damaged: {part}norm or {part}height is wrong")
    A = a.reshape(height, -1)
    if norm == "columns":
        return _root((A * A).sum(axis=0).max())
    # For any C, A'A <= A'A + C C', whose largest absolute row sum bounds its eigenvalues. Floating
    # point proposes a C that makes this matrix nearly a multiple of the identity.
    A = A.T if height < A.shape[1] else A
    _, singular, Vt = np.linalg.svd(A.astype(float), full_matrices=False)
    C = Vt.T * np.sqrt((singular[0] - singular) * (singular[0] + singular))
    both = np.vstack([A, _exact(C.T)])
    unit = math.lcm(*{entry.denominator for entry in both.flat})
    both = np.frompyfunc(int, 1, 1)(both * unit)
    return _root(Fraction(abs(both.T @ both).sum(axis=1).max(), unit**2))


def _repeat_calls(proof: Mapping[str, Any], oracle: Any) -> None:
    """Each answer must agree with the oracle's, to within the errors that it declares."""
    if hasattr(oracle, "proxdual"):
        raise ValueError("Pass a pyproximal operator as spcore.Problem([(operator, None)])")
    P, F, G, e, s, _ = (np.asarray(proof[key], float) for key in _FIELDS)
    x0, radius = np.asarray(proof["x0"], float), float(proof["radius"])
    shape, Ls = tuple(proof.get("shape", x0.shape)), _get(proof, "L", F.shape, 0, least=0)
    for i, L in enumerate(Ls):
        if L:  # Two points within e and eps of one prox problem's minimum are this close.
            x = _get(proof, "queries", P.shape)[i]
            y, value, eps = (*getattr(oracle, "prox", oracle)(x.reshape(shape).copy(), L), 0.0)[:3]
            y, room = np.asarray(y, float).ravel(), e[i] + abs(eps)
            change = value - F[i] + L * (y - P[i]) @ (y + P[i] - 2 * x) / 2
            same = abs(change) <= room and L * np.sum((y - P[i]) ** 2) <= 4 * room
            same = same and np.array_equal(G[i], (x - P[i]) * L)
        else:
            x = P[i].reshape(shape).copy()
            if "terms" in proof:
                answer = oracle.term(int(proof["terms"][i]), x)
            else:
                answer = getattr(oracle, "subgradient", oracle)(x)
            value, g, eps = (*answer, 0.0)[:3] if isinstance(answer, tuple | list) else [np.nan] * 3
            turned = np.linalg.norm(np.asarray(g, float).ravel() - G[i]) - s[i]
            change = 0.0 if turned <= 0 else turned * (radius + np.linalg.norm(P[i] - x0))
            same = abs(float(value) - F[i]) + change + float(eps) <= e[i]
        if not same:
            raise ValueError(f"The oracle's answer differs from row {i} of the certificate")


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The arrays of an npz file. Nothing in it is unpickled."""
    with open(path, "rb") as file:
        return parse(file, str(path))


def parse(file: Any, name: str) -> dict[str, Any]:
    try:
        return dict(np.lib.npyio.NpzFile(file, allow_pickle=False))
    except Exception as error:  # zipfile, zlib and NumPy each have their own.
        raise ValueError(f"{name} is not a certificate, or is damaged ({error})") from None


def claim(proof: Mapping[str, Any]) -> float:
    """The lower bound that the run reported. `verify` does not use it."""
    return float(_get(proof, "lower_bound", (), -math.inf, infinite=True))


def _get(
    proof: Mapping[str, Any], key: str, shape: tuple[int, ...], default: float | None = None,
    least: float = -math.inf, infinite: bool = False,
) -> Any:  # fmt: skip
    """An array of floats with that shape, in which -1 stands for any length."""
    if key not in proof:
        if default is None:
            raise ValueError(f"This is not a certificate, or it is damaged: it lacks {key!r}")
        return np.full(shape, float(default))
    array = np.asarray(proof[key])
    if array.dtype.kind not in "fiu" or array.ndim != len(shape):
        fault = "is not an array of real numbers with the right axes"
    elif any(wanted not in (-1, found) for wanted, found in zip(shape, array.shape, strict=True)):
        fault = f"has the shape {array.shape}, and not {shape}"
    elif not (array >= least).all() or not (infinite or np.isfinite(array).all()):
        fault = "holds a number that is not finite" + f", or is below {least}" * (least > -math.inf)
    else:
        return array.astype(float)
    raise ValueError(f"The certificate is damaged: {key!r} {fault}")


def _indices(proof: Mapping[str, Any], key: str, count: int, limit: int) -> Any:
    found = _get(proof, key, (count,), 0, least=0)
    if (found >= limit).any() or (found % 1).any():
        raise ValueError(f"The certificate is damaged: {key!r} must be integers below {limit}")
    return found.astype(int)


def _integers(array: Any) -> tuple[Any, Fraction]:
    """Python's integers, and the unit in which they equal these floats. Fractions are slower."""
    mantissas, exponents = np.frexp(array)
    lowest = int(exponents.min(initial=0))
    whole = np.ldexp(mantissas, 53).astype(np.int64).astype(object)
    return whole << (exponents - lowest).astype(object), Fraction(2) ** (lowest - 53)


def _root(square: Fraction) -> Fraction:
    """The square root, rounded up to 128 bits."""
    if not square:
        return Fraction(0)
    unit = Fraction(2) ** ((square.numerator.bit_length() - square.denominator.bit_length()) // 2)
    unit /= 2**128
    return (math.isqrt(math.ceil(square / unit**2) - 1) + 1) * unit


def _rounded_down(number: Fraction) -> float:
    largest = np.finfo(float).max.item()
    nearest = float(min(max(number, Fraction(-largest)), Fraction(largest)))
    return nearest if nearest <= number else math.nextafter(nearest, -math.inf)

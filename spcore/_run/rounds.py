"""Check the answers of a sum's terms, and make a `Round` of them."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from spcore._certify.answers import CutGap, precision_of
from spcore._certify.rounds import Infeasible, Round
from spcore._core import checks
from spcore._core.tolerances import NEGATIVE_GAP, OVERFLOW, ROUNDINGS
from spcore._core.types import EPS, Array

FORMS = "(value, subgradient) or (value, subgradient, eps), or those three and a primal array"


def checked_gap(eps: Any, precision: float, size: Callable[[], float]) -> float:
    """`eps` as a float or a `CutGap`. Rounding may have made it slightly negative."""
    gap = checks.number("eps", eps)
    if gap < 0 and -gap > max(NEGATIVE_GAP, ROUNDINGS * precision) * size():
        raise ValueError(f"eps is {gap}, but a duality gap is never negative")
    return eps if isinstance(eps, CutGap) and gap > 0 else max(gap, 0.0)


def read_terms(answers: Sequence[Any], shape: tuple[int, ...], named: bool = True) -> Round:
    """From one answer for each term. `named` says whether an error should name the term."""
    count, precision = len(answers), EPS
    values, eps, columns, entries = np.full(count, np.inf), np.zeros(count), [], []
    primals: list[Array | None] = [None] * count
    cuts = []
    for j, answer in enumerate(answers):
        used, slope = np.zeros(0, int), np.zeros(0)
        try:
            if isinstance(answer, Infeasible):
                normal, bound = _dense("the normal", answer.normal, shape), answer.bound
                cuts.append(Infeasible(normal, checks.number("the bound", bound)))
                precision = max(precision, precision_of(bound, answer.normal))
            elif not isinstance(answer, tuple | list) or not 2 <= len(answer) <= 4:
                raise ValueError(f"the answer must be {FORMS}, not {answer!r:.60}")
            elif not checks.exceeds(answer[0], OVERFLOW):
                values[j] = checks.number("the value", answer[0])
                used, slope = _entries("the subgradient", answer[1], shape)
                precision = max(precision, precision_of(*answer[:2]))
                if len(answer) > 2:
                    eps[j] = checked_gap(answer[2], precision, partial(abs, values[j]))
                if len(answer) > 3 and answer[3] is not None:
                    primals[j] = checks.real_array("the primal array", answer[3]).copy()
        except ValueError as error:
            if not (values[j] < np.inf and checks.has_infinity(answer[1])):
                raise ValueError(f"in term {j}, {error}" if named else str(error)) from None
            values[j] = np.inf  # An infinite slope is on the edge of the domain, and gives no cut.
        columns.append(used)
        entries.append(slope)
    ends = np.cumsum([0, *map(len, columns)])
    rows = np.concatenate(entries), np.concatenate(columns), ends
    slopes = sparse.csr_array(rows, shape=(count, math.prod(shape)))
    return Round(values, slopes, eps, primals, cuts, precision)


def read_round(answer: Any, shape: tuple[int, ...]) -> Round:
    """From a list of the terms' answers, or from (values, slopes, eps, primals) with a row each."""
    if isinstance(answer, Round):
        return answer
    if isinstance(answer, Infeasible):
        return read_terms([answer], shape, named=False)
    each = isinstance(answer, list) and all(isinstance(a, tuple | Infeasible) for a in answer)
    if each and answer:
        return read_terms(answer, shape)
    if not isinstance(answer, tuple | list) or not 2 <= len(answer) <= 4:
        raise ValueError("a sum must answer (values, slopes), and may add eps and primal arrays")
    items: list[Any] = [*answer, *(0.0, None)[len(answer) - 2 :]]
    values, slopes, eps, primals = items
    if np.ndim(values) != 1 or not (count := len(values)):
        raise ValueError(f"the values have shape {np.shape(values)}; give one for each term")
    eps = [eps] * count if np.ndim(eps) == 0 else eps
    primals = [None] * count if primals is None else primals
    if sparse.issparse(slopes):
        slopes = _sparse_rows(slopes)
    for name, rows in (("slopes", slopes), ("eps", eps), ("primal arrays", primals)):
        if (found := len(rows) if hasattr(rows, "__len__") else 0) != count:
            raise ValueError(f"there are {count} values and {found} {name}")
    return read_terms(list(zip(values, slopes, eps, primals, strict=True)), shape)


class _SparseRow(NamedTuple):
    """SciPy takes 30 µs to make a row of its own."""

    size: int
    columns: Any
    entries: Array

    @property
    def dtype(self) -> Any:
        return self.entries.dtype


def _sparse_rows(matrix: Any) -> list[_SparseRow]:
    A = sparse.csr_array(matrix if matrix.ndim == 2 else matrix.reshape(1, -1), copy=True)
    A.sum_duplicates()
    columns, entries = (np.split(array, A.indptr[1:-1]) for array in (A.indices, A.data))
    return [_SparseRow(A.shape[1], *row) for row in zip(columns, entries, strict=True)]


def _entries(name: str, slope: Any, shape: tuple[int, ...]) -> tuple[Any, Array]:
    """The flat indices of its nonzero entries, and those."""
    if sparse.issparse(slope):
        (slope,) = _sparse_rows(slope.reshape(1, -1))
    if not isinstance(slope, _SparseRow):
        flat = checks.shaped(name, slope, shape, copy=False)
        return (used := np.flatnonzero(flat)), flat[used]
    if slope.size != math.prod(shape):
        raise ValueError(f"{name} has {slope.size} entries, but x0 has shape {shape}")
    return slope.columns, checks.real_array(name, slope.entries)


def _dense(name: str, slope: Any, shape: tuple[int, ...]) -> Array:
    return np.bincount(*_entries(name, slope, shape), math.prod(shape)).astype(float)

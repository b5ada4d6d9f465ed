"""Users' linear maps as real maps in double precision, checked by what they do.

A complex vector stands for its real parts followed by its imaginary parts. An operator's
attributes only suggest a better form of it, which is adopted if it gives the same products.
"""

import contextlib
import copy
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from spcore._core import checks
from spcore._core.tolerances import SINGLE, SINGLE_ERROR
from spcore._core.types import EPS, Array

_PROBE_LIMIT = 20_000_000  # an operator with at most this many entries can be made a matrix
_SPARSE_PROBE_LIMIT = 1_000_000_000  # and one with this many, if no more of them are nonzero
_PROBE_BLOCK = 1_000_000
_TRIALS = 3
_DOUBLE_ERROR = 1e-11  # by which two ways to compute one product may differ, as a share
_NO_IMAGINARY = 64 * EPS  # a smaller share of a vector is the rounding of a real one
_WIDER = {"float16": "float64", "float32": "float64", "complex64": "complex128"}


class RealMap(NamedTuple):
    """`source` is a float64 array, a CSR array or a SciPy operator."""

    source: Any
    complex_output: bool
    precision: float = EPS


def real_map(A: Any, name: str, complex_input: bool = False) -> RealMap:
    """Check a map. Float64 arrays and CSR matrices are not copied."""
    if not (hasattr(A, "matvec") and hasattr(A, "shape")):
        return _real_matrix(A, name, complex_input)
    _require_matrix_shape(A.shape, name)
    if type(A).__name__ == "MemoizeOperator":  # It reuses the answers at points that are close.
        return real_map(A.Op, name, complex_input)
    given = _RealForm(A, complex_input)
    inputs = np.random.default_rng(0).standard_normal((_TRIALS, given.shape[1]))
    images = [given.matvec(x) for x in inputs]
    if not np.isfinite(images).all():
        raise ValueError(f"{name} returns NaN or infinite values")
    single = given.looks_single

    def same_products(other: Any) -> bool:
        error = SINGLE_ERROR if single else _DOUBLE_ERROR
        pairs = zip(inputs, images, strict=True)
        return other.shape == given.shape and all(_agree(other @ x, w, error) for x, w in pairs)

    for matrix in _suggested_matrices(A):
        with contextlib.suppress(ValueError):
            if same_products((found := _real_matrix(matrix, name, complex_input)).source):
                return found
    error = _adjoint_error(given, name)
    if error <= _DOUBLE_ERROR:
        return RealMap(given, given.complex_output)
    if not (single and error <= SINGLE_ERROR):
        raise ValueError(
            f"in {name}, rmatvec is not the adjoint of matvec, or matvec is not linear: "
            f"<A x, p> and <x, A'p> differ by {error:.1e} of their size"
        )
    with contextlib.suppress(Exception):  # It may be impossible to copy, or fail in its new form.
        wider = _RealForm(_in_double_precision(A), complex_input)
        if same_products(wider) and _adjoint_error(wider, name) <= _DOUBLE_ERROR:
            return RealMap(wider, wider.complex_output)
    matrix = matrix_of(given, single=True)
    return RealMap(given if matrix is None else matrix, given.complex_output, SINGLE)


def is_matrix(source: Any) -> bool:
    return isinstance(source, np.ndarray) or sparse.issparse(source)


def matrix_of(source: Any, single: bool = False, needed: bool = False) -> Any:
    """The entries, dense or CSR; None for an operator that is too large to probe.

    If the matrix is `needed`, a much larger operator is tried, in the hope that it is sparse.
    """
    if is_matrix(source):
        return source
    rows, columns = source.shape
    if rows * columns > (_SPARSE_PROBE_LIMIT if needed else _PROBE_LIMIT):
        return None
    if (matrix := _probe(source if columns <= rows else source.H)) is None:
        return None
    matrix = compact(matrix if columns <= rows else matrix.T)
    x = np.random.default_rng(1).standard_normal(columns)
    error = SINGLE_ERROR if single else _DOUBLE_ERROR
    if not _agree(matrix @ x, source @ x, error, abs(matrix) @ abs(x)):
        raise ValueError("an operator is not linear: it treats unit vectors unlike other vectors")
    return matrix


def compact(matrix: Any) -> Any:
    """A matrix in the form that multiplies faster, dense or CSR."""
    matrix = sparse.csr_array(matrix)
    return matrix.toarray() if 4 * matrix.nnz > math.prod(matrix.shape) else matrix


def stacked(z: Any) -> Array:
    return np.concatenate([np.real(z), np.imag(z)], dtype=float)


def unstacked(v: Array) -> Any:
    return v[: v.size // 2] + 1j * v[v.size // 2 :]


def has_complex_type(value: Any) -> bool:
    """False for what is no array at all, which the check of real numbers then names."""
    try:
        return np.iscomplexobj(value)
    except (ValueError, TypeError):
        return False


def is_complex(z: Any) -> bool:
    """Whether an array has imaginary parts beyond the rounding of the real parts."""
    return np.iscomplexobj(z) and bool(np.any(abs(z.imag) > _NO_IMAGINARY * abs(z.real).max()))


def _real_matrix(A: Any, name: str, complex_input: bool) -> RealMap:
    if sparse.issparse(A):
        A = sparse.csr_array(A)
    elif has_complex_type(A):
        A = np.asarray(A)
    if not has_complex_type(A):
        real = _checked_matrix(A, name)
        both = compact(sparse.block_diag([real, real])) if complex_input else real
        return RealMap(both, complex_input)
    real, imaginary = (_checked_matrix(part.copy(), name) for part in (A.real, A.imag))
    if not abs(imaginary).max():
        return _real_matrix(real, name, complex_input)
    blocks = [[real, -imaginary], [imaginary, real]] if complex_input else [[real], [imaginary]]
    return RealMap(
        sparse.block_array(blocks, format="csr") if sparse.issparse(A) else np.block(blocks), True
    )


def _checked_matrix(A: Any, name: str) -> Any:
    if sparse.issparse(A):
        checks.real_array(name, A.data)
        A = A.astype(float, copy=False)
        if not A.has_canonical_format:
            A = A.copy()
            A.sum_duplicates()
    else:
        A = checks.real_array(name, A)
    _require_matrix_shape(A.shape, name)
    return A


def _require_matrix_shape(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 or 0 in shape:
        raise ValueError(f"{name} must be a non-empty matrix, but its shape is {shape}")


class _RealForm(LinearOperator):
    """A user's operator, which may change its input or reuse its output."""

    def __init__(self, operator: Any, complex_input: bool) -> None:
        self.operator, self.complex_input = operator, complex_input
        rows, columns = (int(side) for side in operator.shape)
        columns *= 1 + complex_input
        image = self._image(np.random.default_rng(2).standard_normal(columns))
        self.complex_output = is_complex(image)
        # An operator that answers in complex numbers may also expect them.
        self.complex_dual = np.iscomplexobj(image)
        declared = str(getattr(operator, "dtype", ""))
        with np.errstate(over="ignore"):
            fits = np.array_equal(image, image.astype(np.complex64))
        self.looks_single = fits or any(kind in declared for kind in _WIDER)
        super().__init__(float, (rows * (1 + self.complex_output), columns))

    def _image(self, x: Array) -> Any:
        return np.ravel(self.operator.matvec(unstacked(x) if self.complex_input else x.copy()))

    def _matvec(self, x: Array) -> Array:
        image = self._image(np.asarray(x, float).ravel())
        return stacked(image) if self.complex_output else np.array(image.real, float)

    def _rmatvec(self, p: Array) -> Array:
        p = p.ravel()
        p = (
            unstacked(p)
            if self.complex_output
            else p.astype(complex if self.complex_dual else float)
        )
        back = np.ravel(self.operator.rmatvec(p))
        return stacked(back) if self.complex_input else np.array(back.real, float)


def _agree(ours: Array, theirs: Array, error: float, size: Array | None = None) -> bool:
    """Entry by entry, with the median size as the floor, so that no large entry hides the rest."""
    size = abs(theirs) if size is None else size
    floor = float(np.median(size[size > 0])) if size.any() else 0.0
    return bool(np.all(abs(ours - theirs) <= error * (size + floor) + 64 * EPS * size.max()))


def _adjoint_error(operator: _RealForm, name: str) -> float:
    """<A x, p> - <x, A'p> as a share of its terms. A wrong adjoint would give false cuts."""
    rng, errors = np.random.default_rng(3), []
    for _ in range(_TRIALS):
        p, x = (rng.standard_normal(size) for size in operator.shape)
        try:
            image, back = operator.matvec(x), operator.rmatvec(p)
        except (NotImplementedError, AttributeError) as error:
            raise TypeError(f"{name} needs both matvec and rmatvec") from error
        size = np.linalg.norm(image * p) + np.linalg.norm(x * back)
        errors.append(abs(image @ p - x @ back) / size if size else 0.0)
    return float(np.max(errors))


def _suggested_matrices(operator: Any) -> Iterator[Any]:
    """What a PyLops operator's attributes say that it is."""
    rows, columns = operator.shape
    matrix: Any = getattr(operator, "A", None)
    picked: Any = getattr(operator, "iava", None)
    if is_matrix(matrix) and matrix.shape == (rows, columns):
        yield matrix
    if np.shape(picked) == (rows,):
        picked = np.asarray(picked).astype(int) % columns
        yield sparse.csr_array((np.ones(rows), (np.arange(rows), picked)), shape=(rows, columns))
    if isinstance(diagonal := getattr(operator, "diag", None), np.ndarray):
        yield sparse.diags_array(diagonal.ravel(), dtype=None)


def _in_double_precision(operator: Any) -> Any:
    """A copy in which every operator that it is made of has wider types."""
    copies: dict[int, Any] = {}
    twin = copy.deepcopy(operator, copies)
    for part in copies.values():
        if hasattr(part, "matvec"):
            for name, value in vars(part).items():
                if name.endswith("dtype") and value is not None:
                    vars(part)[name] = np.dtype(_WIDER.get(np.dtype(value).name, value))
    return twin


def _probe(operator: LinearOperator) -> Any:
    """The operator's matrix, from its products with the unit vectors; None if it is too full."""
    rows, columns = operator.shape
    step = max(1, _PROBE_BLOCK // rows)
    blocks, entries = [], 0
    for j in range(0, columns, step):
        blocks.append(sparse.csc_array(operator @ np.eye(columns, min(step, columns - j), -j)))
        if (entries := entries + blocks[-1].nnz) > _PROBE_LIMIT:
            return None
    return sparse.hstack(blocks)

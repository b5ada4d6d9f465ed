"""The generalised Hessian of an atom's envelope, in the forms that Newton's system exploits."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from spcore._core.types import Array


class EllpackMatrix:
    """A sparse matrix whose row i has `entries[i]` in the columns `columns[i]`.

    It is built at every Newton step, where SciPy's checks would take longer than the arithmetic.
    """

    def __init__(self, entries: Array, columns: Any, width: int) -> None:
        self.entries, self.columns, self.width = entries, columns, width

    def __rmul__(self, factor: float) -> "EllpackMatrix":
        return EllpackMatrix(factor * self.entries, self.columns, self.width)

    def arrays(self) -> tuple[Any, Any, Array]:
        """The row starts, columns and entries of the CSR form."""
        starts = np.arange(0, self.entries.size + 1, self.entries.shape[1])
        return starts, self.columns.ravel(), self.entries.ravel()

    @functools.cached_property
    def csr(self) -> Any:
        return sparse.csr_array(self.arrays()[::-1], shape=(len(self.entries), self.width))


def block_rows(blocks: Array) -> Any:
    """The matrix whose row i holds `blocks[i]` in the i-th block of consecutive columns."""
    columns = np.arange(blocks.size).reshape(blocks.shape)
    return blocks if len(blocks) == 1 else EllpackMatrix(blocks, columns, blocks.size)


class Formable(LinearOperator):
    """A square operator whose matrix `form()` gives faster than products with unit vectors."""

    def __init__(self, size: int, apply: Callable[[Array], Array], form: Callable[[], Array]):
        super().__init__(float, (size, size))
        self.apply, self.form = apply, form

    def _matmat(self, X: Array) -> Array:
        return self.apply(X)


@dataclass(slots=True)
class Hessian:
    """The positive semidefinite matrix diag(diagonal) - normals' normals + matrix.

    Any part may be missing. `normals` is an array or an `EllpackMatrix`; `matrix` may also be a CSR
    matrix or an operator. An atom stores the same entries at every point, zeros included.
    """

    diagonal: Array | None = None
    normals: Any = None
    matrix: Any = None

    def dot(self, v: Array) -> Array:
        result = 0.0 * v if self.diagonal is None else self.diagonal * v
        if self.normals is not None:
            normals = operand(self.normals)
            result -= (normals @ v) @ normals
        return result if self.matrix is None else result + operand(self.matrix) @ v

    def scaled(self, factor: float) -> "Hessian":
        return Hessian(
            None if self.diagonal is None else factor * self.diagonal,
            None if self.normals is None else float(factor) ** 0.5 * self.normals,
            None if self.matrix is None else float(factor) * self.matrix,
        )


def operand(part: Any) -> Any:
    """A part of a curvature as something that `@` takes."""
    return part.csr if isinstance(part, EllpackMatrix) else part

"""What is known of the argument w of an operator, and the operator's data as real vectors."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from spcore._core import checks
from spcore._core.linear import has_complex_type, is_complex, real_map, stacked
from spcore._core.types import Array
from spcore._problems.maps import LinearMap, compose
from spcore._problems.term import Term

Shape = tuple[int, ...]


class UnknownShape(Exception):
    """The operator can be read only once the shape of x is known."""


class _ComplexData(Exception):
    """The operator has complex data of this size, so a real w must be read as complex."""


@dataclass(frozen=True)
class Space:
    """A complex w is `size` real parts followed by as many imaginary parts."""

    size: int | None = None
    shape: Shape | None = None  # None until the shape of x is known
    layout: Shape | None = None  # the shape that the map to w declares, to which data broadcast
    complex: bool = False
    seen: list[Shape] = field(default_factory=list)  # the shapes that the data so far give to w

    @property
    def parts(self) -> int:
        return 1 + self.complex

    def length(self) -> int:
        if self.size is None:
            raise UnknownShape
        return self.size

    def real_data(self, name: str, value: Any) -> Array:
        """A copy of one real number, or of one for each entry; None stands for zero."""
        if has_complex_type(value) and not np.any(np.imag(value)):
            value = np.real(value)
        array = checks.real_array(name, 0.0 if value is None else value)
        if array.size == 1 and self.size not in (None, 1):
            return array.reshape(()).copy()
        layout = self.layout or self.shape
        if array.ndim and array.size != self.size and layout and _broadcasts(array.shape, layout):
            array = np.broadcast_to(array, layout)
        if array.ndim > 1:
            self.seen.append(array.shape)
        return checks.entries(name, array.ravel() if array.ndim else array)

    def weights(self, name: str, value: Any) -> Array:
        array = checks.weights(name, self.real_data(name, value))
        return array.reshape(()) if array.size == 1 else array

    def point(self, name: str, value: Any) -> Array:
        """`real_data`, for a shift of w, which may be complex."""
        if not self.complex:
            if has_complex_type(value) and is_complex(np.asarray(value)):
                raise _ComplexData(np.size(value))
            return self.real_data(name, np.real(value) if has_complex_type(value) else value)
        value = 0.0 if value is None else value
        real, imaginary = (self.real_data(name, part(value)) for part in (np.real, np.imag))
        if real.ndim and real.size != self.size:
            raise ValueError(f"the operator takes {real.size} entries but is given {self.size}")
        return stacked(np.broadcast_to(real + 1j * imaginary, self.length()))

    def require_real(self, name: str) -> None:
        if self.complex:
            raise ValueError(
                f"{name} is not defined for complex numbers, which its map or its data give it. "
                "Stack the real and imaginary parts in the map, if that is what you mean"
            )

    def read(self, reader: "Reader") -> list[Term]:
        """The reader's terms. If it meets complex data, w gets imaginary parts that are zero."""
        try:
            return reader(self)
        except _ComplexData as signal:
            size = self.size or (signal.args[0] if signal.args[0] > 1 else self.length())
        embedding = LinearMap(sparse.eye_array(2 * size, size, format="csr"))
        return _composed(reader(replace(self, size=size, complex=True)), embedding)

    def behind(self, A: Any, name: str, reader: "Reader") -> list[Term]:
        """The terms of h(A w), where the reader gives those of h."""
        if A is None:
            return self.read(reader)
        source, complex_output, precision = real_map(A, name, self.complex)
        if self.size not in (None, taken := source.shape[1] // self.parts):
            raise ValueError(f"{name} takes {taken} entries but is given {self.size}")
        size = source.shape[0] // (1 + complex_output)
        layout = _declared(A, "dimsd", size)
        if len(dims := _declared(A, "dims", taken)) > 1:
            self.seen.append(dims)
        # PyLops answers a flat vector with a flat one.
        shape = self.shape and (layout if len(self.shape) > 1 else (size,))
        image = Space(size, shape, layout, complex_output)
        return _composed(image.read(reader), LinearMap(source, precision))


Reader = Callable[[Space], list[Term]]


def _composed(terms: list[Term], A: LinearMap) -> list[Term]:
    return [Term(atom, compose(own, A)) for atom, own in terms]


def _declared(A: Any, attribute: str, size: int) -> Shape:
    shape = tuple(int(side) for side in np.atleast_1d(getattr(A, attribute, size)))
    return shape if math.prod(shape) == size else (size,)


def _broadcasts(shape: Shape, target: Shape) -> bool:
    pairs = zip(reversed(shape), reversed(target), strict=False)
    return len(shape) <= len(target) and all(side in (1, full) for side, full in pairs)

"""Every argument check. Each takes the argument's name, then its value, and names the fault."""

import math
import operator
import os
from collections.abc import Collection
from numbers import Real
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np

from spcore._core.types import Array

_DOUBLE = np.dtype(np.float64)


class NotRealError(ValueError, TypeError):
    """An argument that should hold real numbers holds something else."""


class MissingError(ValueError, TypeError):
    """An argument that this call needs was left out."""


def real_array(name: str, value: Any, *, finite: bool = True) -> Array:
    """An array of any shape as float64, sharing the memory of `value` if it already is one."""
    array = _floats(name, value, "an array")
    if np.isnan(array).any() or (finite and np.isinf(array).any()):
        raise ValueError(f"{name} holds NaN or infinite values")
    return array


def vector(name: str, value: Any) -> Array:
    """A finite vector with at least one entry. It is not copied."""
    array = real_array(name, value)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be a non-empty vector, but its shape is {array.shape}")
    return array


def point(name: str, value: Any, dim: int | None = None, copy: bool = True) -> Array:
    """A point or a slope for the planner: a contiguous, writable vector with a finite norm."""
    array = _floats(name, value, "a vector")
    array = array.astype(np.float64, order="C", copy=copy or not array.flags.writeable)
    if array.ndim == 0:
        array = array.reshape(1)
    if dim is not None and array.shape != (dim,):
        raise ValueError(f"{name} has shape {array.shape}, but x0 has shape ({dim},)")
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} must be a vector with at least one entry, not {array.shape}")
    if not math.isfinite(np.vdot(array, array)):
        cause = "is too large to square" if np.isfinite(array).all() else "is not finite"
        raise ValueError(f"{name} {cause}: it holds {array[np.argmax(np.abs(array))]}")
    return array


def start(x0: Any) -> tuple[Array, tuple[int, ...]]:
    """A copy of x0 as a vector, and its shape. A number is a vector with one entry."""
    array = np.atleast_1d(_floats("x0", x0, "a vector"))
    return point("x0", array.ravel()), array.shape


def shaped(name: str, value: Any, shape: tuple[int, ...], copy: bool = True) -> Array:
    """`point`, for an array that has the shape of x0 or is flat."""
    usual = type(value) is np.ndarray and value.shape == shape and value.dtype == _DOUBLE
    if usual and len(shape) == 1 and value.flags.carray and math.isfinite(np.vdot(value, value)):
        return value.copy() if copy else value
    if len(shape) > 1:
        value = _floats(name, value, "an array")
        if value.shape not in (shape, (math.prod(shape),)):
            raise ValueError(f"{name} has shape {value.shape}, but x0 has shape {shape}")
        return point(name, value.ravel(), copy=copy)
    return point(name, value, shape[0], copy)


def entries(name: str, value: Any) -> Array:
    """A copy of one number or of one number per entry; None stands for zero."""
    array = real_array(name, 0.0 if value is None else value)
    return (array if array.ndim == 0 else vector(name, array)).copy()


def weights(name: str, value: Any) -> Array:
    array = entries(name, value)
    if (array < 0).any():
        raise ValueError(f"{name} must not be negative: the function would not be convex")
    return array


def common_size(*arrays: Array) -> int | None:
    """The length that the vectors among `arrays` share; None if all are single numbers."""
    sizes = sorted({array.size for array in arrays if array.ndim})
    if len(sizes) > 1:
        raise ValueError(f"the operator's weights and shifts have different lengths: {sizes}")
    return sizes[0] if sizes else None


def number(name: str, value: Any) -> float:
    """A finite real number."""
    if not isinstance(value, float):
        ragged = isinstance(value, tuple) and len(value) > 1
        array = np.asarray(value, object) if ragged else _as_numpy(value)
        if array.size != 1 or array.dtype.kind not in "fiu":
            raise NotRealError(f"{name} must be one real number, not {_show(value)}")
        value = array.item()
    if not math.isfinite(value):
        raise ValueError(f"{name} is not finite: it is {value}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if (result := number(name, value)) <= 0:
        raise ValueError(f"{name} must be above 0, not {value}")
    return result


def nonnegative(name: str, value: Any) -> float:
    if (result := number(name, value)) < 0:
        raise ValueError(f"{name} must be at least 0, not {value}")
    return result


def integer(name: str, value: Any, least: int = 1) -> int:
    try:
        if not isinstance(value, bool) and operator.index(value) >= least:
            return operator.index(value)
    except TypeError:
        pass
    raise ValueError(f"{name} must be an integer of at least {least}, not {_show(value)}")


def whole(name: str, value: object, least: int) -> int:
    """An integer that may be spelled as a float, as the command line spells 1e5."""
    if not (is_real(value) and value == int(value) and value >= least):
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """True or False; 1 and 0 stand for them."""
    if not (isinstance(value, int | np.integer | np.bool_) and value in (0, 1)):
        raise ValueError(f"{name} must be True or False, not {_show(value)}")
    return bool(value)


def function(name: str, value: Any) -> None:
    if not callable(value):
        raise ValueError(f"{name} must be callable, not a {type(value).__name__}")


def path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or Path(value).is_dir():
        raise ValueError(f"{name} must be the path of a file, not {_show(value)}")
    return Path(value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """The choice that the value spells, in any letter case."""
    spelled = str(value).lower().replace("-", "_")
    if spelled not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return spelled


def prox_parameters(L: Any, n_iter: int) -> Array:
    """One L for each of the calls 0..N."""
    values = point("L", L)
    if np.ndim(L) == 0:
        values = np.full(n_iter + 1, values[0])
    if len(values) != n_iter + 1:
        raise ValueError(f"L must be a number or n_iter + 1 = {n_iter + 1} numbers, not {len(L)}")
    positive("L", values.min())
    return values


def exceeds(value: Any, limit: float) -> bool:
    """Whether this is one real number above the limit; it may be infinite."""
    if isinstance(value, float):
        return value > limit
    try:
        return bool(_floats("the value", value, "one").item() > limit)
    except ValueError:
        return False


def has_infinity(value: Any) -> bool:
    try:
        return bool(np.isinf(_floats("the array", value, "an array")).any())
    except ValueError:
        return False


def is_real(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _floats(name: str, value: Any, kind: str) -> Array:
    try:
        array = _as_numpy(value)
        if array.dtype.kind in "fiubO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        pass
    raise NotRealError(f"{name} must be {kind} of real numbers, not {_show(value)}")


def _as_numpy(value: Any) -> Any:
    """Also a torch tensor that is part of a graph, and the bfloat16 that NumPy lacks."""
    if type(value) is np.ndarray:
        return value
    if callable(getattr(value, "detach", None)):
        value = value.detach().cpu()
        value = value.float() if str(value.dtype).endswith("bfloat16") else value
    array = np.asarray(value)
    return array.astype(np.float64) if array.dtype.name == "bfloat16" else array


def _show(value: Any) -> str:
    shown = repr(value)
    return shown if len(shown) <= 60 else shown[:57] + "..."

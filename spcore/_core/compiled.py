"""The Numba decorator of every kernel, and all that touches Numba's cache."""

import contextlib
import functools
import hashlib
import inspect
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.options import DefaultOptions
from numba.core.runtime import rtsys

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parents[1]
_SHARED = ("_core/tolerances.py", "_core/types.py", "_core/vectors.py", "_certify/answers.py")


def jit(function: _Function) -> _Function:
    """Compile and cache a kernel. Sums may be reordered; NaN and infinity keep their meaning.

    Numba takes 3 µs to read a named tuple that comes from Python, and a tenth of that for a plain
    one. So the kernels that run at every step take `record[:]`, and put the names back.
    """
    return _compile(function)


def jit_in_place(function: _Function) -> _Function:
    """`jit`, for a kernel that makes and returns no array.

    Numba then need not count references to arrays, which costs more than a short loop.
    """
    return _compile(function, _nrt=False) if hasattr(DefaultOptions, "_nrt") else _compile(function)


def _compile(function: _Function, **options: Any) -> _Function:
    # Numba's cache watches a kernel's own file, not those of the kernels that it calls.
    function.__qualname__ += f"_{_digest(Path(inspect.getfile(function)).parent)}"
    options |= dict(fastmath={"reassoc", "contract"}, error_model="numpy")
    kernel: Any = numba.njit(**options)(function)
    try:
        kernel._cache = _Cache(function)  # noqa: SLF001
    except RuntimeError:
        _warn_of_no_cache()
    return cast(_Function, kernel)


class _Cache(FunctionCache):
    """Loads without setting up Numba's compiler, which takes long, and survives damaged files."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        with contextlib.suppress(Exception):  # Another Numba may need its own way.
            return super().load_overload(signature, context)
        with contextlib.suppress(OSError):  # The file is damaged, so forget it and compile.
            self.flush()
        return None

    def save_overload(self, signature: Any, data: Any) -> None:
        try:
            super().save_overload(signature, data)
        except Exception:  # The disk is full, or a damaged file cannot be replaced.
            _warn_of_no_cache()


@functools.cache
def _digest(folder: Path) -> str:
    """A kernel may call those of its own folder and of `_SHARED`."""
    nearby = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    sources = [(_PACKAGE / name).read_bytes() for name in _SHARED]
    sources += (text for text in nearby if b"\n@jit" in text)
    return hashlib.sha256(b"".join(sources)).hexdigest()[:8]


@functools.cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "spcore cannot write Numba's cache, so every process compiles the planner again, which "
        "takes some 20 seconds. Set NUMBA_CACHE_DIR to a folder that you can write to.",
        stacklevel=2,
    )

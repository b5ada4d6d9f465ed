"""One thread for a run, so that times compare, and rounding is the same in every worker."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any
from unittest import mock

import highspy
import numba
from threadpoolctl import threadpool_limits

# Read by libraries as they start their pools. Rayon's is Clarabel's, which threadpoolctl misses.
_VARIABLES = ("OMP", "OPENBLAS", "MKL", "RAYON")


def _start_highs() -> None:
    """Its first solve in a thread fixes the size of its pool for all later ones."""
    model: Any = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 1)
    model.run()


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    limits = {f"{library}_NUM_THREADS": "1" for library in _VARIABLES}
    _start_highs()
    with contextlib.ExitStack() as undo:
        undo.callback(numba.set_num_threads, numba.get_num_threads())
        numba.set_num_threads(1)
        with mock.patch.dict(os.environ, limits), threadpool_limits(1):
            yield

"""Which free step a problem gets, and how many cuts it needs."""

from spcore._algorithms.bundle.dense_step import DenseStep
from spcore._algorithms.bundle.free_step import FreeStep
from spcore._algorithms.bundle.wide_step import WideStep
from spcore._certify.cuts import Cuts
from spcore._master.interface import Master
from spcore._master.metric import DENSE
from spcore._run.record import Run

_WIDE_MEMORY, _LEAST_MEMORY = 50, 5
_MOST_NUMBERS = 2**25
_KNOWN_MEMORY, _KNOWN_NUMBERS = 200, 2**22


def free_step(master: Master, run: Run) -> FreeStep:
    return (DenseStep if run.cuts.dim <= DENSE else WideStep)(master, run)


def replans(cuts: Cuts) -> bool:
    """Whether the plan behind a bound is to take in the new cuts, before memory forgets them.

    In high dimension that costs many free steps, and is done twice in the life of a cut.
    """
    return not cuts.roomy and (cuts.dim <= DENSE or cuts.count % max(cuts.limit // 2, 1) == 0)


def default_memory(dim: int) -> int:
    """In low dimension, room for the active cuts of two plans and a few idle ones."""
    if dim <= DENSE:
        return max(2 * dim + 10, _WIDE_MEMORY)
    return max(min(_MOST_NUMBERS // dim, _WIDE_MEMORY), _LEAST_MEMORY)


def memory_beside_known(dim: int) -> int:
    """With a known term the model can close the gap in high dimension too, so more cuts pay."""
    return max(default_memory(dim), min(_KNOWN_NUMBERS // dim, _KNOWN_MEMORY))


def most_memory(dim: int) -> int:
    """For a method that gains from every cut."""
    return max(_MOST_NUMBERS // dim, _LEAST_MEMORY)

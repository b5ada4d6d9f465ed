"""The proof of a lower bound, as the arrays that `checker.py` reads (docs/certificates.md)."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from spcore._core.files import write_npz

Arrays = dict[str, Any]
Proof = Callable[[], Arrays]  # The arrays are large, so they are gathered only when wanted.


class Certificate(dict[str, Any]):
    """The arrays that prove a run's lower bound, by name. `spcore.verify` checks them."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the arrays to an npz file."""
        write_npz(path, self, compressed=True)

    def __repr__(self) -> str:
        return f"<Certificate of {self['lower_bound']} from {len(self['weights'])} answers>"


Certificate.__module__ = "spcore"  # Users pickle results, which must not name a private module.


def no_answers(dim: int) -> Arrays:
    """The keys of a group of answers, with no rows."""
    numbers = ("values", "value_errors", "slope_errors", "weights")
    return {key: np.zeros((0, dim)) for key in ("points", "slopes")} | {
        key: np.zeros(0) for key in numbers
    }


def joined(*proofs: Proof) -> Arrays:
    """Keys that they share hold rows of answers."""
    keys: Arrays = {}
    for arrays in (proof() for proof in proofs):
        keys |= {k: np.concatenate([keys[k], v]) if k in keys else v for k, v in arrays.items()}
    return keys


def numbered(parts: Sequence[Mapping[str, Any]]) -> Arrays:
    """The keys of constraints and known terms."""
    keys = {f"part{k}_{key}": value for k, part in enumerate(parts) for key, value in part.items()}
    return keys | {"n_parts": len(parts)} if parts else {}

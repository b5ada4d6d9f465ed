"""State as a flat set of named arrays and numbers (docs/saved-state.md)."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

State = dict[str, Any]


class Saved:
    """An object that lists the attributes of its state, with spaces between their names.

    A subclass lists only those that it adds. An attribute's key is its name without a leading
    underscore, and a `Saved` attribute adds its own keys after a dot. The keys of `__saved__` are
    part of the format. Those of `__warm__` only make a resumed run repeat the same rounding: they
    hold a `~`, and may be absent.
    """

    __saved__: ClassVar[str] = ""
    __warm__: ClassVar[str] = ""

    def __restored__(self) -> None:
        """Check a state that was just taken over."""


def export(owner: Saved, prefix: str = "") -> State:
    state: State = {}
    for _, key, part in _parts(owner, prefix):
        if isinstance(part, Saved):
            state |= export(part, f"{key}.")
        elif isinstance(part, tuple):
            state |= {f"{key}{i}": np.array(item) for i, item in enumerate(part)}
        else:
            state[key] = np.array(part)
    return state


def restore(owner: Saved, state: Mapping[str, Any], prefix: str = "") -> None:
    """Put a state into a new object that was built with the same arguments."""
    for name, key, part in _parts(owner, prefix):
        if isinstance(part, Saved):
            restore(part, state, f"{key}.")
        elif isinstance(part, tuple):
            items = (_stored(state, f"{key}{i}", item) for i, item in enumerate(part))
            setattr(owner, name, type(part)(*items))
        else:
            setattr(owner, name, _stored(state, key, part))
    owner.__restored__()


def _parts(owner: Saved, prefix: str) -> Iterator[tuple[str, str, Any]]:
    for cls in reversed(type(owner).__mro__):
        for listing, mark in (("__saved__", ""), ("__warm__", "~")):
            for name in vars(cls).get(listing, "").split():
                if (part := getattr(owner, name)) is not None:
                    yield name, prefix + name.lstrip("_") + mark, part


def _stored(state: Mapping[str, Any], key: str, fresh: Any) -> Any:
    """The stored value, with the type that it has in a new object."""
    if key not in state:
        if "~" in key:
            return fresh
        raise ValueError(f"The saved state lacks {key!r}")
    stored = np.asarray(state[key])
    if stored.ndim != np.ndim(fresh):
        raise ValueError(f"In the saved state, {key!r} has the wrong shape {stored.shape}")
    if isinstance(fresh, np.ndarray):
        return np.array(stored, fresh.dtype, order="C")
    return stored.tolist() if isinstance(fresh, list) else type(fresh)(stored.item())

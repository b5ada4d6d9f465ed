"""State as a flat set of named arrays and numbers (docs/saved-state.md)."""

import zlib
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

State = dict[str, Any]
OPTIONAL = "~"
_LAYOUT, _ROWS = "layout" + OPTIONAL, ".rows"
_SMALL = 4096  # entries, up to which an array is stored whole


class Saved:
    """An object that lists its state. A subclass lists only what it adds.

    `__saved__` maps each key of the format to the attribute that holds it, so an attribute can be
    renamed. `__optional__` names attributes that only steer the run. Their keys hold a `~`, and
    all of them are left out on loading if any such list has changed since they were saved.
    A `Saved` attribute, or a dictionary, adds its own keys after a dot.
    """

    __saved__: ClassVar[Mapping[str, str]] = {}
    __optional__: ClassVar[str] = ""

    def __restored__(self) -> None:
        """Check a state that was just taken over."""


def export(owner: Saved) -> State:
    return dict(_arrays(owner, "")) | {_LAYOUT: np.array(_layout(owner))}


def restore(owner: Saved, state: Mapping[str, Any]) -> None:
    """Put a state into a new object that was built with the same arguments."""
    if _LAYOUT in state and state[_LAYOUT] != _layout(owner):
        state = {key: value for key, value in state.items() if OPTIONAL not in key}
    _restore(owner, state, "")


def _parts(owner: Saved, prefix: str) -> Iterator[tuple[str, str, Any]]:
    for cls in reversed(type(owner).__mro__):
        optional = vars(cls).get("__optional__", "").split()
        keys = vars(cls).get("__saved__", {}) | {n.lstrip("_") + OPTIONAL: n for n in optional}
        for key, name in keys.items():
            if (part := getattr(owner, name)) is not None:
                yield name, prefix + key, part


def _layout(owner: Saved) -> int:
    """A checksum of the optional attributes' names, in this object and in its parts."""
    names = "".join(vars(cls).get("__optional__", "") for cls in type(owner).__mro__)
    inner = (_layout(part) for _, _, part in _parts(owner, "") if isinstance(part, Saved))
    return zlib.crc32(names.encode()) + sum(inner)


def _arrays(part: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(part, Saved):
        for _, inner_key, inner in _parts(part, key and f"{key}."):
            yield from _arrays(inner, inner_key)
    elif isinstance(part, dict | tuple):
        for name, item in part.items() if isinstance(part, dict) else enumerate(part):
            yield from _arrays(item, f"{key}.{name}")
    elif isinstance(part, np.ndarray) and part.ndim == 2 and part.size > _SMALL:
        used = np.flatnonzero(part.any(axis=1)).max(initial=-1) + 1  # The rest is room to grow.
        yield from ((key, part[:used].copy()), (key + _ROWS, np.array(len(part))))
    else:
        yield key, np.array(part)


def _restore(owner: Saved, state: Mapping[str, Any], prefix: str) -> None:
    for name, key, part in _parts(owner, prefix):
        if isinstance(part, Saved):
            _restore(part, state, f"{key}.")
        elif isinstance(part, dict):
            inner = (k for k in state if k.startswith(f"{key}.") and not k.endswith(_ROWS))
            setattr(owner, name, {k.removeprefix(f"{key}."): _whole(state, k) for k in inner})
        elif isinstance(part, tuple):
            items = [_stored(state, f"{key}.{i}", item) for i, item in enumerate(part)]
            setattr(owner, name, getattr(part, "_make", tuple)(items))
        else:
            setattr(owner, name, _stored(state, key, part))
    owner.__restored__()


def _stored(state: Mapping[str, Any], key: str, fresh: Any) -> Any:
    """The stored value, with the type that it has in a new object."""
    if key not in state:
        if OPTIONAL in key:
            return fresh
        raise ValueError(f"The saved state lacks {key!r}")
    stored = _whole(state, key)
    if stored.ndim != np.ndim(fresh):
        raise ValueError(f"In the saved state, {key!r} has the wrong shape {stored.shape}")
    if (stored.dtype.kind == "U") != isinstance(fresh, str):
        raise ValueError(f"In the saved state, {key!r} has the wrong type {stored.dtype}")
    if isinstance(fresh, np.ndarray):
        return np.array(stored, fresh.dtype, order="C")
    return stored.tolist() if isinstance(fresh, list) else type(fresh)(stored.item())


def _whole(state: Mapping[str, Any], key: str) -> Any:
    """With the rows of zeros that were left out at its end."""
    stored = np.asarray(state[key])
    if key + _ROWS not in state or stored.ndim != 2:
        return stored
    return np.pad(stored, ((0, max(int(state[key + _ROWS]) - len(stored), 0)), (0, 0)))

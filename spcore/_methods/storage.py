"""Saving and loading a method, in files and in pickles (docs/saved-state.md)."""

import copyreg
import os
import uuid
import zipfile
import zlib
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from spcore._formats import STATE_FORMAT
from spcore._methods import legacy
from spcore._saving import Saved, State, export, restore

_ARGUMENT = "arguments."
# The layout of the warm start. Raise it when that changes, and older ones are left out.
_WARM_FORMAT = 1
_CLASSES: dict[str, type["Storable"]] = {}


class Storable(Saved):
    """A method whose state is the arguments that built it, and its `Saved` attributes."""

    _arguments: dict[str, Any]

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith(f"{__package__}."):
            _CLASSES[cls.__name__] = cls

    def state(self) -> State:
        """A copy of the whole state, as named arrays, which `spcore.load` takes."""
        ours = next(cls for cls in type(self).__mro__ if _CLASSES.get(cls.__name__) is cls)
        head = {"format": STATE_FORMAT, "method": ours.__name__, "warm_format~": _WARM_FORMAT}
        head |= {_ARGUMENT + name: value for name, value in self._arguments.items()}
        return {key: np.array(v) for key, v in head.items() if v is not None} | export(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state to an npz file. A crash leaves the old file or the new one, whole."""
        target = Path(path).resolve()
        draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}")
        try:
            with draft.open("xb") as file:
                np.savez(file, **self.state())
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from None
        finally:
            draft.unlink(missing_ok=True)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle names no private module. A user's subclass keeps its own attributes."""
        state = self.state()
        if type(self) in _CLASSES.values():
            return load, (state,)
        ours = vars(load(state))
        theirs = {name: value for name, value in vars(self).items() if name not in ours}
        return copyreg.__newobj__, (type(self),), (state, theirs)  # type: ignore[attr-defined]

    def __setstate__(self, pickled: Any) -> None:
        if isinstance(pickled, dict):
            pickled = legacy.migrate(type(self), pickled, _new)
        state, theirs = pickled
        vars(self).update(vars(load(state)) | theirs)


def load(source: str | os.PathLike[str] | Mapping[str, Any]) -> Any:
    """Open a saved method, ready for its next `ask`.

    Parameters
    ----------
    source : path or mapping
        A file that `save` or ``checkpoint=`` wrote, or what `state` returned. Nothing in it is
        unpickled or run.

    Returns
    -------
    The ask/tell object.

    Raises
    ------
    ValueError
        If it is no saved state, is damaged, or comes from a later release.
    """
    state = source if isinstance(source, Mapping) else _read(Path(source))
    if "format" not in state or "method" not in state:
        raise ValueError("This is not a saved state of spcore: it has no format and method")
    if (version := int(state["format"])) > STATE_FORMAT:
        raise ValueError(f"This state has format {version}; upgrade spcore to open it")
    if state.get("warm_format~") != _WARM_FORMAT:
        state = {key: value for key, value in state.items() if "~" not in key}
    method = _new(str(state["method"]), arguments_of(state))
    restore(method, state)
    return method


load.__module__ = "spcore"


def arguments_of(state: Mapping[str, Any]) -> dict[str, Any]:
    arrays = {key: np.asarray(state[key]) for key in state if key.startswith(_ARGUMENT)}
    return {k.removeprefix(_ARGUMENT): a if a.ndim else a.item() for k, a in arrays.items()}


def _new(name: str, arguments: Mapping[str, Any]) -> Any:
    import_module(f"{__package__}.catalogue")
    if name not in _CLASSES:
        raise ValueError(f"This state is of the method {name!r}; upgrade spcore to open it")
    try:
        return _CLASSES[name](**arguments)
    except TypeError as error:
        raise ValueError(f"The saved state's arguments do not fit {name}: {error}") from None


def _read(path: Path) -> State:
    with path.open("rb") as file:
        try:
            return dict(np.lib.npyio.NpzFile(file, allow_pickle=False))
        except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, NotImplementedError) as error:
            raise ValueError(
                f"{path} is not a saved state of spcore, or is damaged ({error}). "
                "A pickle opens with pickle.load."
            ) from None

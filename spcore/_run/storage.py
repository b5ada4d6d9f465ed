"""Saving and loading a method, in files and in pickles (docs/saved-state.md)."""

import copyreg
import os
import zipfile
import zlib
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from spcore._compat import format_1, format_2
from spcore._core.files import remove_drafts, write_npz
from spcore._core.formats import STATE_FORMAT
from spcore._core.saving import Saved, State, export, restore
from spcore._sets import FeasibleSet, set_from_state

_ARGUMENT, _SET = "arguments.", "set."
_CLASSES: dict[str, type["Storable"]] = {}


class Storable(Saved):
    """A method whose state is the arguments that built it, and its `Saved` attributes."""

    _arguments: dict[str, Any]
    _feasible: FeasibleSet | None = None
    _swept = False  # whether it has cleared away what killed processes left beside its file

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith("spcore._"):
            _CLASSES[cls.__name__] = cls

    @property
    def constraints(self) -> Any:
        """The feasible set, which is a function that projects on it, or None."""
        return self._feasible

    @property
    def known(self) -> Any:
        """The known term, as a `Problem`, or None."""
        return None

    def state(self) -> State:
        """A copy of the whole state, as named arrays, which `spcore.load` takes."""
        ours = next(cls for cls in type(self).__mro__ if _CLASSES.get(cls.__name__) is cls)
        head = {"format": STATE_FORMAT, "method": ours.__name__}
        head |= {_ARGUMENT + name: value for name, value in self._arguments.items()}
        if self._feasible is not None:
            head |= {_SET + name: value for name, value in self._feasible.state().items()}
        return {key: np.array(v) for key, v in head.items() if v is not None} | export(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state to an npz file. A crash leaves the old file or the new one, whole."""
        if not self._swept:
            remove_drafts(path)
            self._swept = True
        write_npz(path, self.state())

    def _expect(self, state: Mapping[str, Any]) -> None:
        """Add the parts that a new object lacks, and this state has."""

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle names no private module. A user's subclass keeps its own attributes."""
        function = self._feasible and self._feasible.function
        saved: tuple[Any, ...] = (self.state(), function) if function else (self.state(),)
        saved = saved if self.known is None else (self.state(), function, self.known)
        if type(self) in _CLASSES.values():
            return load, saved
        ours = vars(load(*saved))
        theirs = {name: value for name, value in vars(self).items() if name not in ours}
        return copyreg.__newobj__, (type(self),), (*saved, theirs)  # type: ignore[attr-defined]

    def __setstate__(self, pickled: Any) -> None:
        if isinstance(pickled, dict):
            pickled = format_1.migrate(type(self), pickled)
        *saved, theirs = pickled
        vars(self).update(vars(load(*saved)) | theirs)


def load(
    source: str | os.PathLike[str] | Mapping[str, Any],
    constraints: Callable[..., Any] | None = None,
    known: Any = None,
) -> Any:
    """Open a saved method, ready for its next `ask`.

    Parameters
    ----------
    source : path or mapping
        A file that `save` or ``checkpoint=`` wrote, or what `state` returned. Nothing in it is
        unpickled or run.
    constraints : callable, optional
        The function that projects, if the run had one. Every other kind of set is in the state.
    known : pyproximal operator or Problem, optional
        The known term, if the run had one.

    Returns
    -------
    The ask/tell object.

    Raises
    ------
    ValueError
        If it is no saved state, is damaged, or comes from a later release.
    """
    state = source if isinstance(source, Mapping) else _read(Path(source))
    version = np.asarray(state.get("format", ""))
    if "method" not in state or version.shape or version.dtype.kind not in "iu" or version < 1:
        raise ValueError("This is not a saved state of spcore: it has no format number and method")
    if version > STATE_FORMAT:
        raise ValueError(f"This state has format {version}; upgrade spcore to open it")
    if version < STATE_FORMAT:
        state = format_2.migrate(state)
    arguments = _under(_ARGUMENT, state)
    if saved_set := _under(_SET, state):
        arguments["constraints"] = set_from_state(saved_set, constraints)
    if "known" in arguments:
        from spcore._problems.known import recognised  # It loads pyproximal.

        arguments["known"] = recognised(known, arguments["x0"], arguments["known"])
    method = _new(str(state["method"]), arguments)
    method._expect(state)  # noqa: SLF001
    restore(method, state)
    return method


load.__module__ = "spcore"


def settings_of(state: Mapping[str, Any]) -> dict[str, Any]:
    """All that was chosen when the method was built, by the names of the arguments."""
    feasible = {f"feasible set ({key})": value for key, value in _under(_SET, state).items()}
    return {"method": state["method"]} | _under(_ARGUMENT, state) | feasible


def _under(prefix: str, state: Mapping[str, Any]) -> dict[str, Any]:
    arrays = {key: np.asarray(state[key]) for key in state if key.startswith(prefix)}
    return {k.removeprefix(prefix): a if a.ndim else a.item() for k, a in arrays.items()}


def _new(name: str, arguments: Mapping[str, Any]) -> Any:
    import_module("spcore._api.catalogue")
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

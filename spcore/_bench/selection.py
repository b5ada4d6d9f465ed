"""Keep a plugin out of the default run."""

from typing import Any, Literal, TypeVar

from benchopt import BaseDataset

from spcore._bench import adapter

_OPTIONS = {"solver": ("solver", "force_solver"), "dataset": ("dataset",)}
_T = TypeVar("_T", type, dict[str, Any])


def on_request(parameters: _T, kind: Literal["solver", "dataset"] = "solver") -> _T:
    """Leave a solver or dataset out of a `benchopt run` that names none of its kind.

    The plugin runs when the command line or a configuration file names it, or asks for `all`.
    Otherwise its grid of parameters is made empty, so that benchopt finds no instance of it.

    Parameters
    ----------
    parameters : class or dict
        The plugin's class, as in ``@on_request``. Its `parameters` are accepted too, as in
        ``parameters = on_request({...})``, but `benchopt install` cannot read that form.
    kind : {"solver", "dataset"}
        Whose parameters these are. A class needs none.

    Returns
    -------
    class or dict
        What was given, with the grid to use.
    """
    if isinstance(parameters, type):
        plugin: Any = parameters
        kind = "dataset" if issubclass(plugin, BaseDataset) else "solver"
        plugin.parameters = on_request(plugin.parameters, kind)
        return parameters
    if adapter.run_command() is None or any(map(adapter.user_gave, _OPTIONS[kind])):
        return parameters
    return {**parameters, "on_request": []}

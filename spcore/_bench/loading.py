"""Import and construct plugins, so that a broken one costs only its own runs.

Both happen first in the child process. A plugin that fails at either gets a stand-in, for which
benchopt makes jobs as for any other.
"""

import contextlib
import functools
import re
import traceback
from pathlib import Path
from typing import Any, Literal

from spcore._bench import adapter, isolation
from spcore._bench.failures import Crashed, Termination, describe, install_line
from spcore._bench.selection import on_request
from spcore._core.formats import RunStatus


def import_plugin(file: Path, *where: Any) -> Any:
    """The module. Whatever goes wrong is an ordinary error, which benchopt keeps for later."""
    if cause := _crash_of(file.resolve(), file.stat().st_mtime_ns, *where):
        raise Crashed(cause)
    try:
        return adapter.import_file(file, *where)
    except SystemExit as error:
        if file.parts[-2:] == ("datasets", "file.py"):  # It exits to explain a mistyped command.
            raise
        raise ImportError(describe(error)) from error


@functools.cache
def _crash_of(file: Path, version: int, *where: Any) -> str:
    try:
        isolation.call(_try_import, file, *where)
    except Crashed as crash:
        return str(crash)
    return ""


def _try_import(*arguments: Any) -> None:
    with contextlib.suppress(Exception, SystemExit):
        adapter.import_file(*arguments)


def declared_name(file: Path) -> str:
    """The name of a plugin whose file cannot be parsed."""
    found = re.search(r"""^\s+name\s*=\s*(["'])(.+?)\1""", _text(file), re.MULTILINE)
    return found[2] if found else file.stem


def guarded(
    plugin: Any, chosen: dict[str, Any], kind: Literal["solver", "dataset"]
) -> tuple[Any, dict[str, Any]]:
    """What benchopt is given in place of a plugin's class and its chosen parameters."""
    try:
        plugin.is_installed(raise_on_not_installed=True)
    except Exception as error:
        # The decorator has not run, and the parameters may be unreadable.
        grid = on_request({}, kind) if "on_request" in _text(adapter.file_of(plugin)) else {}
        unloadable = functools.partial(_unloadable, plugin, kind, error)
        return adapter.Factory(plugin.name, grid, unloadable), {}
    construct = functools.partial(_construct, plugin)
    return adapter.Factory(plugin.name, plugin.parameters, construct), chosen


def _unloadable(plugin: Any, kind: str, error: Exception) -> Any:
    line = install_line(plugin) if isinstance(error, ModuleNotFoundError) else ""
    if line:
        termination = Termination(RunStatus.NOT_APPLICABLE, f"{error}. Install it with: {line}")
    else:
        traceback.print_exception(error)
        termination = Termination(
            RunStatus.FAILED, f"the {kind}'s file does not load. {describe(error)}"
        )
    return adapter.stand_in(plugin, {}, termination)


def _construct(plugin: Any, **parameters: Any) -> Any:
    try:
        isolation.call(str, adapter.blank(plugin, parameters))  # Unpickling constructs it.
        return adapter.construct(plugin, parameters)
    except (Exception, SystemExit) as error:
        traceback.print_exception(error)
        termination = Termination(RunStatus.FAILED, f"its constructor failed. {describe(error)}")
        return adapter.stand_in(plugin, parameters, termination)


def _text(file: Path) -> str:
    return file.read_text("utf-8", errors="replace")

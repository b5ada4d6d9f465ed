"""Why a run did not take place, or did not come to its end."""

import shlex
import traceback
from typing import Any, NamedTuple

from spcore._core.formats import RunStatus


class Unavailable(Exception):
    """Raise it in a dataset's `get_data` to skip the dataset, with this reason.

    It is for data that cannot be had here, such as a download that fails. Any other error marks
    the dataset's runs as failed.
    """


class NotApplicable(BaseException):
    """The solver cannot take this problem. A solver's `except Exception` does not catch it."""


class Failed(Exception):
    """Holds the description of an error in another process."""


class Crashed(Failed):
    """That process has died."""


class Termination(NamedTuple):
    """How a run ended."""

    status: RunStatus
    cause: str = ""

    def columns(self) -> dict[str, Any]:
        late = self.status is RunStatus.TIMED_OUT
        return {"status": self.status.value, "cause": self.cause, "timed_out": late}


def describe(error: BaseException) -> str:
    if isinstance(error, Failed):
        return str(error)
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__}: {error}"
    return "".join(traceback.format_exception_only(error)).strip()


def install_line(plugin: Any) -> str:
    """The command that installs a plugin's `requirements`, or "" if it lists none."""
    names = getattr(plugin, "requirements", None) or []
    names = names.get("cpu", []) if isinstance(names, dict) else names
    pip = [name.removeprefix("pip::") for name in names if name.startswith("pip::")]
    commands = {"conda": [name for name in names if not name.startswith("pip::")], "pip": pip}
    return " && ".join(f"{tool} install {shlex.join(of)}" for tool, of in commands.items() if of)

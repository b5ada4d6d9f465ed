"""Why a run did not take place, or did not come to its end."""

import shlex
import traceback
from collections.abc import Sequence


class Unavailable(Exception):
    """Raise it in a dataset's `get_data` to skip the dataset, with this reason.

    It is for data that cannot be had here, such as a download that fails. Any other error marks
    the dataset's runs as failed.
    """


class NotApplicable(BaseException):
    """The solver cannot take this problem. A solver's `except Exception` does not catch it."""


def describe(error: BaseException) -> str:
    return "".join(traceback.format_exception_only(error)).strip()


def install_line(requirements: Sequence[str]) -> str:
    """The command that installs a plugin's `requirements`, which are in benchopt's form."""
    pip = [name.removeprefix("pip::") for name in requirements if name.startswith("pip::")]
    conda = [name for name in requirements if not name.startswith("pip::")]
    commands = {"conda": conda, "pip": pip}.items()
    return " && ".join(f"{tool} install {shlex.join(names)}" for tool, names in commands if names)

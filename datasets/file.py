import ast
import re
import sys
from collections.abc import Mapping
from typing import Any

import click
from benchopt import BaseDataset

from spcore import suite
from spcore.benchmark import on_request


@on_request
class Dataset(BaseDataset):
    """A linear model of your own CSV, TSV, xlsx, Parquet, LIBSVM or npz file. See docs/files.md."""

    name = "File"
    parameters = {
        "path": [None],
        "target": [None],
        "loss": ["lad"],
        "reg": ["auto"],
        "standardize": [True],
        "ignore": [None],
        "missing": [None],
        "header": [None],
        "sheet": [None],
        "encoding": [None],
        "decimal": [None],
        "format": [None],
        "na_values": [None],
        "footer": [None],
    }

    @property
    def parameter_template(self) -> str:
        """Keeps the options that were not set, and control characters, out of the name."""
        return ",".join(
            f"{key}={{{key}}}" if str(value).isprintable() else f"{key}={{{key}!r}}"
            for key, value in self._given().items()
        )

    def get_data(self) -> Mapping[str, object]:
        if self.path is None:
            return dict(problem=None, note="no path was given")
        return suite.from_file(**self._given())

    def _given(self) -> dict[str, Any]:
        return {key: value for key in self.parameters if (value := getattr(self, key)) is not None}


def _explain_backslashes() -> None:
    """benchopt loads this file and then parses `-d`, where 'C:\\Users' ends in a traceback."""
    context = click.get_current_context(silent=True)
    given = context.params if context else {}
    for selection in given.get("dataset") or given.get("dataset_names") or ():
        for quoted in re.findall(r"""'[^'"]*'|"[^'"]*\"""", selection):
            try:
                ast.literal_eval(quoted)
            except SyntaxError:
                # An exception would only mark this file as not installed.
                sys.exit(f"\nError: benchopt reads \\ in {quoted} as an escape; write / or \\\\")


_explain_backslashes()

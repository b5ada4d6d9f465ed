from collections.abc import Mapping
from typing import Any

from benchopt import BaseDataset

from spcore import suite
from spcore.benchmark import on_request


class Dataset(BaseDataset):
    """A linear model of your own CSV, TSV, xlsx, LIBSVM or npz file. See docs/files.md."""

    name = "File"
    parameters = on_request(
        {
            "path": [None],
            "target": [None],
            "loss": ["lad"],
            "reg": ["auto"],
            "standardize": [True],
            "ignore": [None],
            "header": [None],
            "sheet": [None],
            "encoding": [None],
            "decimal": [None],
        },
        kind="dataset",
    )

    @property
    def parameter_template(self) -> str:
        """Keeps the options that were not set out of the instance's name."""
        return ",".join(f"{key}={{{key}}}" for key in self._given())

    def get_data(self) -> Mapping[str, object]:
        if self.path is None:
            return dict(problem=None, note="no path was given")
        return suite.from_file(**self._given())

    def _given(self) -> dict[str, Any]:
        return {key: value for key, value in self._parameters.items() if value is not None}

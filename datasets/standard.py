from collections.abc import Mapping
from typing import Any

from benchopt import BaseDataset

from spcore import suite
from spcore.benchmark import on_request


@on_request
class Dataset(BaseDataset):
    """A set cover, tour or max cut of OR-Library, TSPLIB, SDPLIB or Gset. See docs/standard.md."""

    name = "Standard"
    parameters = {"name": [None], "path": [None], "format": [None]}

    def __init__(self, **parameters: Any) -> None:
        super().__init__(**parameters)
        # benchopt does not set the parameter `name`, since the class has that attribute.
        self.given = {key: value for key, value in sorted(parameters.items()) if value is not None}
        self.parameter_template = ",".join(
            f"{key}={{{key}}}" if str(value).isprintable() else f"{key}={{{key}!r}}"
            for key, value in self.given.items()
        )

    def get_data(self) -> Mapping[str, object]:
        if not self.given:
            return dict(problem=None, note="no path or name was given")
        return suite.standard(**self.given)

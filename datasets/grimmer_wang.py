from collections.abc import Mapping

from benchopt import BaseDataset

from spcore import suite
from spcore.benchmark import on_request


@on_request
class Dataset(BaseDataset):
    """The problems of the paper's authors: staircase, least_squares or inexact_lasso."""

    name = "GrimmerWang"
    parameters = {"problem": ["staircase", "least_squares", "inexact_lasso"], "seed": [0]}
    test_parameters = {"problem": ["staircase"]}

    def get_data(self) -> Mapping[str, object]:
        return suite.grimmer_wang(self.problem, self.seed)

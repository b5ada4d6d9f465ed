from collections.abc import Mapping

from benchopt import BaseDataset

from spcore import suite
from spcore.benchmark import on_request


@on_request
class Dataset(BaseDataset):
    """A stochastic program, as a sum over scenarios. shortage=None lets them be infeasible."""

    name = "TwoStage"
    parameters = {
        "plants": [50],
        "customers": [40],
        "scenarios": [100],
        "shortage": [60],
        "seed": [0],
    }
    test_parameters = {"plants": [4], "customers": [3], "scenarios": [2]}

    def get_data(self) -> Mapping[str, object]:
        size = self.plants, self.customers, self.scenarios
        return suite.capacity_planning(*size, self.shortage, self.seed)

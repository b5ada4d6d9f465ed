from collections.abc import Mapping

from benchopt import BaseDataset

from spcore import suite
from spcore.benchmark import on_request


@on_request
class Dataset(BaseDataset):
    """The dual of a multicommodity flow, as a sum of shortest paths."""

    name = "Multicommodity"
    parameters = {"nodes": [300], "arcs": [2000], "commodities": [200], "seed": [0]}
    test_parameters = {"nodes": [6], "arcs": [12], "commodities": [4]}

    def get_data(self) -> Mapping[str, object]:
        return suite.network_flow(self.nodes, self.arcs, self.commodities, self.seed)

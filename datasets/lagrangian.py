from collections.abc import Mapping

from benchopt import BaseDataset

from spcore import suite
from spcore.benchmark import on_request


@on_request
@suite.with_condition
class Dataset(BaseDataset):
    """The dual of set_cover, gap, assignment, facility_location, held_karp or max_cut."""

    name = "Lagrangian"
    parameters = {"problem": ["set_cover"], "n": [None], "seed": [0]}

    def get_data(self) -> Mapping[str, object]:
        return suite.lagrangian(self.problem, self.n, self.seed)

from collections.abc import Mapping

from benchopt import BaseDataset

from spcore import suite


class Dataset(BaseDataset):
    """The Lagrangian dual of set_cover, gap (generalised assignment) or assignment."""

    name = "Lagrangian"
    parameters = {"problem": ["set_cover"], "n": [None], "seed": [0]}

    def get_data(self) -> Mapping[str, object]:
        return suite.lagrangian(self.problem, self.n, self.seed)

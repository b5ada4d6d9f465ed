from collections.abc import Mapping

from benchopt import BaseDataset

from spcore import suite


@suite.with_condition
class Dataset(BaseDataset):
    """Recovery from noise: tv_1d, tv_image or low_rank."""

    name = "Signal"
    parameters = {"problem": ["tv_1d"], "n": [None], "seed": [0]}

    def get_data(self) -> Mapping[str, object]:
        return suite.signal(self.problem, self.n, self.seed)

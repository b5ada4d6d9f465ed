from collections.abc import Mapping

from benchopt import BaseDataset

from spcore import suite


class Dataset(BaseDataset):
    """With constraints: portfolio, set_cover, matrix_game, gap, deblurring or monotone_fit."""

    name = "Constrained"
    parameters = {"problem": ["portfolio", "set_cover"], "n": [None], "seed": [0]}

    def get_data(self) -> Mapping[str, object]:
        return suite.constrained(self.problem, self.n, self.seed)

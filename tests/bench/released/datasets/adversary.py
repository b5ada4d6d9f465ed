from collections.abc import Mapping

from benchopt import BaseDataset

from spcore import suite


class Dataset(BaseDataset):
    """The paper's hard instances, built after `share` of a KLM or SPPPA run has passed."""

    name = "Adversary"
    parameters = {"family": ["subgradient", "prox"], "share": [0]}

    def get_data(self) -> Mapping[str, object]:
        return suite.adversary(self.family, self.share)

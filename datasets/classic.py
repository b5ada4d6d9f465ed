from collections.abc import Mapping

from benchopt import BaseDataset

from spcore import suite


@suite.with_condition
class Dataset(BaseDataset):
    """maxquad, goffin, maxl, maxq, mxhilb, l1hilb, chained_lq or chained_cb3."""

    name = "Classic"
    parameters = {"function": ["maxquad", "goffin"], "n": [None]}

    def get_data(self) -> Mapping[str, object]:
        return suite.classic(self.function, self.n)

from collections.abc import Mapping

from benchopt import BaseDataset

from spcore import suite


@suite.with_condition
class Dataset(BaseDataset):
    """Regression on scikit-learn's diabetes data. docs/suite.md lists the losses."""

    name = "Diabetes"
    parameters = {"loss": ["lad"], "reg": ["auto"], "standardize": [True]}

    def get_data(self) -> Mapping[str, object]:
        return suite.diabetes(self.loss, reg=self.reg, standardize=self.standardize)

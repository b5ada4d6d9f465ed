from collections.abc import Mapping

from benchopt import BaseDataset

from spcore import suite


@suite.with_condition
class Dataset(BaseDataset):
    """Classification of scikit-learn's breast cancer data. docs/suite.md lists the losses."""

    name = "BreastCancer"
    parameters = {"loss": ["hinge"], "reg": ["auto"], "standardize": [True]}

    def get_data(self) -> Mapping[str, object]:
        return suite.breast_cancer(self.loss, reg=self.reg, standardize=self.standardize)

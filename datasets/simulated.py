from collections.abc import Mapping

from benchopt import BaseDataset

from spcore import suite


@suite.with_condition
class Dataset(BaseDataset):
    """A linear model of Gaussian data. docs/suite.md lists the losses."""

    name = "Simulated"
    parameters = {
        "loss": ["lad"],
        "n_samples": [400],
        "n_features": [200],
        "density": [1.0],
        "reg": ["auto"],
        "seed": [0],
    }
    test_parameters = {"n_samples": [20], "n_features": [5]}

    def get_data(self) -> Mapping[str, object]:
        return suite.simulated(
            self.loss,
            n_samples=self.n_samples,
            n_features=self.n_features,
            density=self.density,
            reg=self.reg,
            seed=self.seed,
        )

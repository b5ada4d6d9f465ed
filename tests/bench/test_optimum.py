"""The optimum is right, or is called unknown."""

import numpy as np

from spcore._bench.optimum import find_optimum
from tests.bench.test_wrong_datasets import L1, Opaque


def test_a_bound_that_rests_on_an_estimated_radius_is_not_proven():
    assert find_optimum(L1, np.zeros(3), None, None).proven
    assert find_optimum(Opaque(L1), np.zeros(3), None, 5.0).proven
    assert not find_optimum(Opaque(L1), np.zeros(3), None, None).proven

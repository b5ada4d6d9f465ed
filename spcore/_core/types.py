"""The array type that every layer shares, and its precision."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
EPS = 2.0**-52

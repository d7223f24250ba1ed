"""Names for the array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Votes = NDArray[np.int8]
"""The class that a classifier decided on; -1 where it had no vote."""

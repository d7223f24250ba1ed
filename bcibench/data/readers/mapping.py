"""Arrays that are mapped from files, so that only the channels in use are read."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray


def without_lock(mapped: NDArray[Any]) -> NDArray[Any]:
    """Copy the array on Windows, where nobody could correct the file while it is mapped."""
    return np.array(mapped) if sys.platform == "win32" else np.asarray(mapped)

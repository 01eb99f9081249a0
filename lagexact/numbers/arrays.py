"""Names for the kinds of NumPy array that lagexact passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Objects = NDArray[np.object_]
Balls = Objects
"""Each entry is a python-flint `arb`."""

"""Names for the array types in signatures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Scalar = np.floating[Any]
"""A number of an array's own precision. A Python float would widen a kernel's arithmetic."""
Residues = NDArray[np.uint8]
"""Codes from `coindca_core.protein.alphabet`."""

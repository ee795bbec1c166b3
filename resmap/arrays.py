"""Names for the array types that the packages share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
#: An array of shapely geometries.
Geometries = NDArray[np.object_]
#: West, south, east, north.
Bounds = tuple[float, float, float, float]

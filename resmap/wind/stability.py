"""How the daily and yearly swing of stability bends the mean profile and changes k with height.

The shapes are the European Wind Atlas's. Their amplitudes are fits to WAsP's tables for
Odense airport, with the roughest class from its tables for Canela in Chile.
"""

import numpy as np
from numpy.typing import ArrayLike

from resmap.arrays import FloatArray
from resmap.constants import WATER_ROUGHNESS

_LOG_ROUGHNESSES = np.log([WATER_ROUGHNESS, 0.03, 0.1, 0.4, 1.5])
_EXTRA_SHEAR = [0.0066, 0.0143, 0.0103, 0.0063, 0.0057]  # per m
_EXTRA_SPREAD = [0.048, 0.159, 0.156, 0.160, 0.143]
_STEADIEST_HEIGHT = [43.0, 72.0, 83.0, 107.0, 107.0]  # m


def mean_profile(height: ArrayLike, roughness: float) -> FloatArray:
    """The mean speed in units of u*/κ: ln(z/z0) + b·z."""
    return np.log(np.divide(height, roughness)) + np.multiply(_at(roughness, _EXTRA_SHEAR), height)


def spread_profile(height: ArrayLike, roughness: float) -> FloatArray:
    """The standard deviation of the speed, in proportion: least where day and night differ least."""
    steadiest = _at(roughness, _STEADIEST_HEIGHT)
    neutral = np.log(np.divide(height, roughness))
    swing = neutral - np.divide(height, steadiest) * np.log(steadiest / roughness)
    return neutral + _at(roughness, _EXTRA_SPREAD) * np.abs(swing)


def _at(roughness: float, values: list[float]) -> float:
    return float(np.interp(np.log(roughness), _LOG_ROUGHNESSES, values))

"""The climate ``denmark-1980``, rebuilt from the figures printed in the Wind Atlas for Denmark.

The atlas's curve sheets are graphs, but its worked examples quote whole roses from them.
Each class is carried from its quoted rose to the standard heights with the mean profile.
The all-sector values that the atlas prints are not used here; the tests check against them.

References
----------
Petersen, Troen and Frandsen (1980), Vindatlas for Danmark. Risø.
"""

import numpy as np

from resmap.arrays import FloatArray
from resmap.constants import WATER_ROUGHNESS
from resmap.wind import drag_law, weibull
from resmap.wind.climate import STANDARD_HEIGHTS, GeneralisedClimate
from resmap.wind.drag_law import DANISH_CORIOLIS
from resmap.wind.rose import turned
from resmap.wind.stability import mean_profile, spread_profile

#: Roughness length of classes 0 to 3, in m (table 2.1).
CLASS_ROUGHNESSES = (WATER_ROUGHNESS, 0.01, 0.05, 0.3)

# Sectors run N, NE, E, SE, S, SW, W, NW. Percent, by class, from the headings of appendix A.
_FREQUENCY = np.array(
    [
        [6.1, 8.7, 12.3, 12.3, 14.6, 17.2, 19.8, 8.7],
        [6.5, 9.0, 12.5, 12.2, 15.3, 17.7, 18.8, 8.0],
        [6.6, 9.2, 12.7, 12.2, 15.7, 18.0, 18.1, 7.6],
        [6.8, 9.7, 12.7, 12.2, 16.1, 18.8, 16.6, 7.1],
    ]
)
# Class 1 at 9 m (example 3.6), where four sectors are printed with shelter taken off.
_SHELTER = np.array([0, 0, 0.22, 0.22, 0.10, 0.22, 0, 0])
_CLASS_1_SCALE = np.array([4.7, 4.8, 4.3, 4.6, 6.0, 5.4, 7.0, 5.0]) / (1 - _SHELTER)
_CLASS_1_SHAPE = np.array([1.70, 1.71, 1.98, 1.92, 1.82, 1.92, 1.90, 1.57])
# Class 2 at 25 m (examples 3.7 and 3.11).
_CLASS_2_SCALE = np.array([5.1, 5.3, 6.0, 6.2, 7.0, 7.2, 7.3, 5.1])
_CLASS_2_SHAPE = np.array([1.84, 1.92, 2.23, 2.02, 1.95, 2.02, 1.94, 1.66])
# Class 0 at 25 m, printed for SW, W and NW alone (example 3.11).
_SEA_SECTORS = slice(5, 8)
_CLASS_0_SCALE = np.array([9.7, 10.0, 7.4])
_CLASS_0_SHAPE = np.array([2.06, 2.02, 1.72])


def denmark_1980() -> GeneralisedClimate:
    """Eight sectors over the atlas's four roughness classes, at the standard heights."""
    water, open_land, farmland, closed_land = CLASS_ROUGHNESSES

    # The sea is less stable than the land. The printed sectors say by how much, for the other five.
    sea_scale, sea_shape = _from_farmland(water)
    sea_scale *= _CLASS_0_SCALE.sum() / sea_scale[_SEA_SECTORS].sum()
    sea_shape *= _CLASS_0_SHAPE.sum() / sea_shape[_SEA_SECTORS].sum()
    sea_scale[_SEA_SECTORS], sea_shape[_SEA_SECTORS] = _CLASS_0_SCALE, _CLASS_0_SHAPE

    scale, shape = zip(
        _at_standard_heights(sea_scale, sea_shape, 25.0, water),
        _at_standard_heights(_CLASS_1_SCALE, _CLASS_1_SHAPE, 9.0, open_land),
        _at_standard_heights(_CLASS_2_SCALE, _CLASS_2_SHAPE, 25.0, farmland),
        _at_standard_heights(*_from_farmland(closed_land), 25.0, closed_land),
        strict=True,
    )
    return GeneralisedClimate(
        roughnesses=np.array(CLASS_ROUGHNESSES),
        heights=STANDARD_HEIGHTS,
        frequency=_FREQUENCY / _FREQUENCY.sum(axis=1, keepdims=True),
        scale=np.stack(scale),
        shape=np.stack(shape),
        description="Derived from Petersen, Troen and Frandsen (1980), Vindatlas for Danmark, Risø",
        location=(10.5, 56.0),
    )


def _from_farmland(roughness: float) -> tuple[FloatArray, FloatArray]:
    """A and k at 25 m over another roughness, by the drag law from class 2."""
    farmland = CLASS_ROUGHNESSES[2]
    moved = drag_law.neutral_transfer(_CLASS_2_SCALE, 25.0, farmland, roughness, DANISH_CORIOLIS)
    before, after = (
        drag_law.surface_angle(speed / drag_law.log_profile(1.0, 25.0, z0), z0, DANISH_CORIOLIS)
        for speed, z0 in ((_CLASS_2_SCALE, farmland), (moved, roughness))
    )
    _, scale, shape = turned(_FREQUENCY[2], moved, _CLASS_2_SHAPE, after - before)
    return scale, shape


def _at_standard_heights(
    scale: FloatArray, shape: FloatArray, height: float, roughness: float
) -> tuple[FloatArray, FloatArray]:
    heights = STANDARD_HEIGHTS[:, None]
    mean = weibull.mean_speed(scale, shape) * mean_profile(heights, roughness) / mean_profile(height, roughness)
    spread = spread_profile(heights, roughness) / spread_profile(height, roughness)
    return weibull.fit_moments(mean, mean**2 + weibull.variance(scale, shape) * spread**2, order=2)

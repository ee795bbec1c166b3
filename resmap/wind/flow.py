"""The flow model as a whole: what the terrain around each site does to each sector's wind."""

from dataclasses import dataclass

import numpy as np

from resmap.arrays import FloatArray
from resmap.wind.climate import GeneralisedClimate
from resmap.wind.hills import hill_effects, survey
from resmap.wind.local_wind import SectorWind, sector_wind
from resmap.wind.pyramid import Pyramid, Sites
from resmap.wind.roughness_change import roughness_effects
from resmap.wind.upwind import ring_means


@dataclass(frozen=True)
class Surroundings:
    """The terrain out to the model's reach: ln z0, and elevation in m unless the ground is flat."""

    log_roughness: Pyramid
    elevation: Pyramid | None = None


@dataclass(frozen=True)
class Flow:
    """The effects of the terrain.

    Attributes
    ----------
    heights
        Above ground, in m, as (height, 1, 1).
    ground
        Elevation in m, by site. NaN where it is unknown, and then so are the hill's effects.
    log_roughness
        Mesoscale ln z0, as (sector, site).
    roughness_speedup, hill_speedup, turning
        As (height, sector, site). Speed-ups are factors; turning is in degrees, clockwise.
    """

    heights: FloatArray
    ground: FloatArray
    log_roughness: FloatArray
    roughness_speedup: FloatArray
    hill_speedup: FloatArray
    turning: FloatArray

    def wind(self, climate: GeneralisedClimate) -> SectorWind:
        """The sites' wind under a filled climate."""
        return sector_wind(climate, self.log_roughness, self.heights, self.roughness_speedup * self.hill_speedup)


def flow_at(surroundings: Surroundings, sites: Sites, heights: FloatArray, sectors: int) -> Flow:
    """Run the roughness and hill models at each of the heights, in m above ground."""
    stacked = heights[:, None, None]
    rings = ring_means(surroundings.log_roughness, sites, sectors)
    log_roughness, roughness_speedup = roughness_effects(rings, stacked)
    if surroundings.elevation is None:
        ground = np.zeros(len(sites), np.float32)
        hill_speedup, turning = np.ones_like(roughness_speedup), np.zeros_like(roughness_speedup)
    else:
        relief = survey(surroundings.elevation, sites)
        ground = relief.ground
        hill_speedup, turning = hill_effects(relief, heights, log_roughness)
        hill_speedup[..., np.isnan(ground)] = np.nan
    return Flow(stacked, ground, log_roughness, roughness_speedup, hill_speedup, turning)

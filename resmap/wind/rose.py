"""Direction sectors, and moving wind from one to another."""

import numpy as np

from resmap.arrays import FloatArray
from resmap.wind import weibull


def sector_directions(sectors: int) -> FloatArray:
    """The middle of each sector, in degrees."""
    return np.arange(sectors) * 360.0 / sectors


def overlap(directions: FloatArray, width: float, sectors: int) -> FloatArray:
    """The share of each arc, `width` degrees around its direction, that lies in each sector.

    Returns
    -------
    The shape of `directions`, with a last axis for the sectors.
    """
    offset = (directions[..., None] - sector_directions(sectors) + 180) % 360 - 180
    half = 180 / sectors
    inside = sum(
        (np.minimum(offset + lap + width / 2, half) - np.maximum(offset + lap - width / 2, -half)).clip(0)
        for lap in (-360, 0, 360)
    )
    return np.asarray(inside) / width


def turned(
    frequency: FloatArray, scale: FloatArray, shape: FloatArray, angle: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Frequency, A and k by sector after each sector's wind has turned `angle` degrees clockwise."""
    sectors = len(frequency)
    arriving = (frequency[:, None] * overlap(sector_directions(sectors) + angle, 360 / sectors, sectors)).T
    return arriving.sum(axis=1), *weibull.combine(arriving, scale, shape)

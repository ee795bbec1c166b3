"""The density of air at a height, in the standard atmosphere's lapse of temperature."""

import numpy as np
from numpy.typing import ArrayLike

from resmap.arrays import FloatArray

_LAPSE_RATE = 0.0065  # K/m
_GAS_CONSTANT = 287.05  # J/(kg K), for dry air
_GRAVITY = 9.80665
_FREEZING = 273.15


def air_density(
    altitude: ArrayLike, temperature: float, measured_at: float = 0.0, pressure: float = 1013.25, humidity: float = 0.0
) -> FloatArray:
    """In kg/m³.

    Parameters
    ----------
    altitude
        Above sea level, in m: the ground's elevation plus the height above it.
    temperature, measured_at
        The mean temperature in °C, and the altitude in m at which it holds.
    pressure
        The mean at sea level, in hPa.
    humidity
        Relative, from 0 to 1.
    """
    at_sea_level = temperature + _FREEZING + _LAPSE_RATE * measured_at
    kelvin = at_sea_level - np.multiply(_LAPSE_RATE, altitude)
    pascal = 100 * pressure * (kelvin / at_sea_level) ** (_GRAVITY / (_LAPSE_RATE * _GAS_CONSTANT))
    celsius = kelvin - _FREEZING
    vapour = humidity * 611.2 * np.exp(17.62 * celsius / (celsius + 243.12))
    return (pascal - 0.378 * vapour) / (_GAS_CONSTANT * kelvin)

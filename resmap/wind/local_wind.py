"""From the generalised climate and a site's speed-ups to its wind, by sector and in all."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gamma

from resmap.arrays import FloatArray
from resmap.jit import inlined, kernel
from resmap.wind.climate import GeneralisedClimate
from resmap.wind.rose import Rose, turned
from resmap.wind.weibull import SHAPE_RANGE, fit_moments

_STEPS = 4096
_LARGEST_INVERSE_SHAPE = 1.001 / SHAPE_RANGE[0]
# Γ(1 + 1/k) and Γ(1 + 3/k), at even steps of 1/k.
_GAMMAS = gamma(1 + np.outer(np.linspace(0, _LARGEST_INVERSE_SHAPE, _STEPS + 1), [1, 3])).astype(np.float32)
# 1/k, at even steps of ln(mean cube / cubed mean).
_LARGEST_LOG_RATIO = math.lgamma(1 + 3 / SHAPE_RANGE[0]) - 3 * math.lgamma(1 + 1 / SHAPE_RANGE[0])
_INVERSE_SHAPES = 1 / fit_moments(1.0, np.exp(np.linspace(0, _LARGEST_LOG_RATIO, _STEPS + 1)), order=3)[1]


@dataclass(frozen=True)
class SectorWind:
    """Frequency, Weibull A and Weibull k, each as (height, sector, site)."""

    frequency: FloatArray
    scale: FloatArray
    shape: FloatArray

    def combined(self) -> tuple[FloatArray, FloatArray]:
        """All-sector A and k as (height, site), with the sectors' mean speed and power density."""
        heights, _, sites = self.scale.shape
        scale, shape = np.empty((2, heights, sites), np.float32)
        _combine(self.frequency, self.scale, self.shape, _GAMMAS, _INVERSE_SHAPES, scale, shape)
        return scale, shape

    def roses(self, turning: FloatArray) -> Rose:
        """As (height, site, sector), after hills have turned each sector's wind `turning` degrees."""
        frequency, scale, shape, angle = np.moveaxis(np.array([self.frequency, self.scale, self.shape, turning]), 2, -1)
        return turned(Rose(frequency, scale, shape), bend=angle)


def sector_wind(
    climate: GeneralisedClimate, log_roughness: FloatArray, heights: FloatArray, speedup: FloatArray
) -> SectorWind:
    """Look each sector up at its mesoscale roughness and height, and apply its speed-up.

    Parameters
    ----------
    climate
        A filled one (see `GeneralisedClimate.filled`).
    log_roughness
        Mesoscale ln z0, as (sector, site).
    heights
        In m, broadcastable to the speed-up.
    speedup
        As (height, sector, site).
    """
    height_rows = np.empty_like(speedup)
    height_rows[:] = _row(np.log(heights), climate.heights)
    wind = SectorWind(*np.empty((3, *speedup.shape), np.float32))
    _look_up(
        climate.frequency,
        climate.scale,
        climate.shape,
        _row(log_roughness, climate.roughnesses),
        height_rows,
        speedup,
        wind.frequency,
        wind.scale,
        wind.shape,
    )
    # Each sector has a roughness of its own, and so a rose of its own.
    np.divide(wind.frequency, wind.frequency.sum(axis=1, keepdims=True), out=wind.frequency)
    return wind


def _row(logarithm: FloatArray, knots: FloatArray) -> FloatArray:
    """The position among the knots, as a row number with a fraction."""
    rows = np.zeros(logarithm.shape, np.float32)
    _add_ramps(logarithm.astype(np.float32).ravel(), np.log(knots).astype(np.float32), rows.ravel())
    return rows


@kernel
def _add_ramps(values: FloatArray, knots: FloatArray, rows: FloatArray) -> None:
    # Unlike the search in np.interp, a sum of ramps vectorises.
    for knot in range(len(knots) - 1):
        start, per_unit = knots[knot], np.float32(1) / (knots[knot + 1] - knots[knot])
        for i in range(len(values)):
            rows[i] += min(max((values[i] - start) * per_unit, np.float32(0)), np.float32(1))


@inlined
def _split(position: float, rows: int) -> tuple[int, float]:
    row = min(max(int(position), 0), rows - 2)
    return row, position - row


@inlined
def _bilinear(table: FloatArray, row: int, down: float, column: int, right: float, sector: int) -> float:
    upper = table[row, column, sector] * (1 - right) + table[row, column + 1, sector] * right
    lower = table[row + 1, column, sector] * (1 - right) + table[row + 1, column + 1, sector] * right
    return upper + down * (lower - upper)


@inlined
def _gamma(gammas: FloatArray, inverse_shape: float, column: int) -> float:
    row, rest = _split(inverse_shape * (_STEPS / _LARGEST_INVERSE_SHAPE), _STEPS + 1)
    return gammas[row, column] + rest * (gammas[row + 1, column] - gammas[row, column])


@kernel
def _look_up(
    frequencies: FloatArray,
    scales: FloatArray,
    shapes: FloatArray,
    roughness_rows: FloatArray,
    height_rows: FloatArray,
    speedup: FloatArray,
    frequency: FloatArray,
    scale: FloatArray,
    shape: FloatArray,
) -> None:
    heights, sectors, sites = speedup.shape
    for sector in range(sectors):
        for i in range(sites):
            row, down = _split(roughness_rows[sector, i], scales.shape[0])
            share = frequencies[row, sector] * (1 - down) + frequencies[row + 1, sector] * down
            for height in range(heights):
                column, right = _split(height_rows[height, sector, i], scales.shape[1])
                flat = _bilinear(scales, row, down, column, right, sector)
                frequency[height, sector, i] = share
                scale[height, sector, i] = flat * speedup[height, sector, i]
                shape[height, sector, i] = _bilinear(shapes, row, down, column, right, sector)


@kernel
def _combine(
    frequencies: FloatArray,
    scales: FloatArray,
    shapes: FloatArray,
    gammas: FloatArray,
    inverse_shapes: FloatArray,
    scale: FloatArray,
    shape: FloatArray,
) -> None:
    heights, sectors, sites = scales.shape
    flat, per_step = gammas.ravel(), np.float32(_STEPS / _LARGEST_INVERSE_SHAPE)
    starts, rests = np.empty(sites, np.uint32), np.empty(sites, np.float32)
    taps = np.empty(4 * sites, np.float32)
    for height in range(heights):
        means, cubes = np.zeros(sites, np.float32), np.zeros(sites, np.float32)
        for sector in range(sectors):
            shares, speeds, own_shapes = frequencies[height, sector], scales[height, sector], shapes[height, sector]
            # Locating, fetching and blending are separate loops, so that the first and last vectorise.
            for i in range(sites):
                position = per_step / own_shapes[i]
                step = min(max(np.int32(position), np.int32(0)), np.int32(_STEPS - 1))
                starts[i], rests[i] = 2 * step, position - np.float32(step)
            for i in range(sites):
                at = np.uint64(starts[i])
                a, b, c, d = flat[at], flat[at + np.uint64(1)], flat[at + np.uint64(2)], flat[at + np.uint64(3)]
                taps[4 * i], taps[4 * i + 1], taps[4 * i + 2], taps[4 * i + 3] = a, b, c, d
            for i in range(sites):
                part = shares[i] * speeds[i]
                means[i] += part * (taps[4 * i] + rests[i] * (taps[4 * i + 2] - taps[4 * i]))
                cubes[i] += (
                    part * speeds[i] * speeds[i] * (taps[4 * i + 1] + rests[i] * (taps[4 * i + 3] - taps[4 * i + 1]))
                )
        for i in range(sites):
            mean, cube = np.float64(means[i]), np.float64(cubes[i])
            if not mean > 0:
                scale[height, i] = shape[height, i] = np.nan
                continue
            row, rest = _split(math.log(cube / mean**3) * (_STEPS / _LARGEST_LOG_RATIO), _STEPS + 1)
            inverse_shape = inverse_shapes[row] + min(rest, 1.0) * (inverse_shapes[row + 1] - inverse_shapes[row])
            scale[height, i] = mean / _gamma(gammas, inverse_shape, 0)
            shape[height, i] = 1 / inverse_shape

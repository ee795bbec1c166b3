"""Painting polygons onto a grid by the exact area that each covers of each pixel.

GDAL's rasteriser tests only a pixel's centre, so it drops or inflates whatever is smaller than
a pixel. Here each edge adds its signed area to the pixels that it crosses, and a running sum
along the row gives the share that is covered.
"""

import math

import numpy as np
import shapely

from resmap.arrays import FloatArray, Geometries, IntArray
from resmap.jit import inlined, kernel
from resmap.terrain.grid import Grid

# A running sum leaves rounding noise where the share should be nothing.
_NOISE = 1e-7


class Polygons:
    """Single-part polygons, topmost first, each with a row of values."""

    def __init__(self, polygons: Geometries, values: FloatArray) -> None:
        self._bounds = shapely.bounds(polygons).reshape(-1, 4)
        self._values = np.ascontiguousarray(values, np.float32)
        if len(polygons):
            oriented = shapely.orient_polygons(polygons)
            _, self._corners, offsets = shapely.to_ragged_array(oriented, include_z=False)
            self._ring_starts, self._first_rings = (np.asarray(starts, np.int64) for starts in offsets)

    def paint(self, grid: Grid, sums: FloatArray, uncovered: FloatArray) -> None:
        """Give each polygon its share of what is still `uncovered` of each pixel.

        Adds share times values to `sums`, which is (value, row, column), and lessens `uncovered`.
        """
        west, south, east, north = grid.bounds
        left, bottom, right, top = self._bounds.T
        near = np.flatnonzero((left < east) & (right > west) & (bottom < north) & (top > south))
        if len(near):
            frame = (float(west), float(north), float(grid.step))
            outlines = (self._corners, self._ring_starts, self._first_rings)
            _paint(outlines, self._bounds, self._values, near, frame, sums, uncovered)


@kernel
def _paint(
    outlines: tuple[FloatArray, IntArray, IntArray],
    bounds: FloatArray,
    values: FloatArray,
    near: IntArray,
    frame: tuple[float, float, float],
    sums: FloatArray,
    uncovered: FloatArray,
) -> None:
    corners, ring_starts, first_rings = outlines
    west, north, step = frame
    rows, columns = uncovered.shape
    steps = np.zeros((rows, columns + 2))
    for polygon in near:
        for ring in range(first_rings[polygon], first_rings[polygon + 1]):
            for i in range(ring_starts[ring], ring_starts[ring + 1] - 1):
                x0, y0 = (corners[i, 0] - west) / step, (north - corners[i, 1]) / step
                x1, y1 = (corners[i + 1, 0] - west) / step, (north - corners[i + 1, 1]) / step
                _add_edge(steps, x0, y0, x1, y1)

        left, bottom, right, top = bounds[polygon]
        first, last = max(int((left - west) / step) - 1, 0), min(int((right - west) / step) + 3, columns)
        for row in range(max(int((north - top) / step) - 1, 0), min(int((north - bottom) / step) + 2, rows)):
            covered = 0.0
            for column in range(first, last):
                covered += steps[row, column]
                steps[row, column] = 0.0
                if covered > _NOISE:
                    share = min(np.float32(covered), uncovered[row, column])
                    uncovered[row, column] -= share
                    for value in range(len(sums)):
                        sums[value, row, column] += share * values[polygon, value]


@inlined
def _add_edge(steps: FloatArray, x0: float, y0: float, x1: float, y1: float) -> None:
    """Record how the covered share changes from each pixel to the next across one edge, given in pixels."""
    rows, columns = steps.shape[0], steps.shape[1] - 2
    top, bottom = max(min(y0, y1), 0.0), min(max(y0, y1), float(rows))
    if top >= bottom or min(x0, x1) >= columns:
        return
    # An anticlockwise ring runs south along its western side, where the polygon begins.
    sign = 1.0 if y1 > y0 else -1.0
    slope = (x1 - x0) / (y1 - y0)
    for row in range(int(top), math.ceil(bottom)):
        upper, lower = max(top, float(row)), min(bottom, row + 1.0)
        at_upper, at_lower = x0 + slope * (upper - y0), x0 + slope * (lower - y0)
        left, right = min(at_upper, at_lower), max(at_upper, at_lower)
        rise = sign * (lower - upper)
        if right <= 0 or right - left < 1e-9:
            x = min(max(left, 0.0), float(columns))
            steps[row, int(x)] += rise * (1 - (x - int(x)))
            steps[row, int(x) + 1] += rise * (x - int(x))
            continue
        rise_per_pixel = rise / (right - left)
        if left < 0:
            steps[row, 0] -= rise_per_pixel * left
        for column in range(int(max(left, 0.0)), min(math.ceil(right), columns)):
            start, end = max(left, float(column)), min(right, column + 1.0)
            middle = (start + end) / 2 - column
            steps[row, column] += rise_per_pixel * (end - start) * (1 - middle)
            steps[row, column + 1] += rise_per_pixel * (end - start) * middle

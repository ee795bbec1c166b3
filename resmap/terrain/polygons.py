"""Painting polygons onto a grid by the exact area that each covers of each pixel.

GDAL's rasteriser tests only a pixel's centre, so it drops or inflates whatever is smaller than
a pixel. Here each edge adds its signed area to the pixels that it crosses, and a running sum
along the row gives the share that is covered.
"""

import math
from functools import cached_property

import numpy as np
import shapely

from resmap.arrays import Bounds, FloatArray, Geometries, IntArray
from resmap.jit import inlined, kernel
from resmap.terrain.contents import ShapeContents, mixed
from resmap.terrain.grid import Grid

# A running sum leaves rounding noise where the share should be nothing.
_NOISE = 1e-7


class Polygons:
    """Single-part polygons, topmost first, each with a row of values."""

    def __init__(self, polygons: Geometries, values: FloatArray) -> None:
        self._bounds = shapely.bounds(polygons).reshape(-1, 4)
        self._values = np.ascontiguousarray(values, np.float32)
        self._order: IntArray = np.arange(len(polygons))
        self._corners, offsets = np.empty((0, 2)), ([0], [0])
        if len(polygons):
            _, self._corners, offsets = shapely.to_ragged_array(shapely.orient_polygons(polygons), include_z=False)
        self._ring_starts, self._first_rings = (np.asarray(starts, np.int64) for starts in offsets)
        self._contents = [self._ring_contents()] if len(polygons) else []

    @classmethod
    def joined(cls, parts: list["Polygons"]) -> "Polygons":
        """All as one, with the highest values on top. It empties `parts`, so that no corner is held twice."""
        whole = cls(np.array([], object), np.concatenate([part._values for part in parts]))
        whole._order = np.lexsort(-whole._values.T[::-1])
        whole._bounds = np.concatenate([part._bounds for part in parts])
        whole._ring_starts = np.cumsum(np.concatenate([[0], *(np.diff(part._ring_starts) for part in parts)]))
        whole._first_rings = np.cumsum(np.concatenate([[0], *(np.diff(part._first_rings) for part in parts)]))
        whole._contents = [contents for part in parts for contents in part._contents]
        whole._corners = np.empty((end := whole._ring_starts[-1], 2))
        while parts:
            corners = parts.pop()._corners
            whole._corners[end - len(corners) : end], end = corners, end - len(corners)
        return whole

    def digest(self, bounds: Bounds) -> bytes:
        return self._all_contents.digest(bounds) if len(self._bounds) else b""

    @cached_property
    def _all_contents(self) -> ShapeContents:
        return ShapeContents(*(np.ascontiguousarray(np.hstack(column)) for column in zip(*self._contents, strict=True)))

    def _ring_contents(self) -> ShapeContents:
        """Ring by ring, so that a new hole in a polygon as large as a county is a small change."""
        starts, (x, y) = self._ring_starts[:-1], self._corners.T
        corners = mixed(x, y)
        edges = mixed(corners, np.roll(corners, -1))
        edges[self._ring_starts[1:] - 1] = 0
        values = np.repeat(mixed(*self._values.T), np.diff(self._first_rings))
        boxes = [extreme.reduceat(axis, starts) for extreme in (np.minimum, np.maximum) for axis in (x, y)]
        return ShapeContents(mixed(np.add.reduceat(edges, starts), values), np.array(boxes))

    def paint(self, grid: Grid, sums: FloatArray, uncovered: FloatArray) -> None:
        """Give each polygon its share of what is still `uncovered` of each pixel.

        Adds share times values to `sums`, which is (value, row, column), and lessens `uncovered`.
        """
        west, south, east, north = grid.bounds
        left, bottom, right, top = self._bounds.T
        is_near = (left < east) & (right > west) & (bottom < north) & (top > south)
        near = self._order[is_near[self._order]]
        if len(near):
            frame = (float(west), float(north), float(grid.step))
            outlines = (self._corners, self._ring_starts, self._first_rings, self._all_contents.boxes)
            _paint(outlines, self._bounds, self._values, near, frame, sums, uncovered)


@kernel
def _paint(
    outlines: tuple[FloatArray, IntArray, IntArray, FloatArray],
    bounds: FloatArray,
    values: FloatArray,
    near: IntArray,
    frame: tuple[float, float, float],
    sums: FloatArray,
    uncovered: FloatArray,
) -> None:
    corners, ring_starts, first_rings, boxes = outlines
    west, north, step = frame
    rows, columns = uncovered.shape
    east, south = west + columns * step, north - rows * step
    steps = np.zeros((rows, columns + 2))
    for polygon in near:
        for ring in range(first_rings[polygon], first_rings[polygon + 1]):
            # Most holes of a large polygon lie elsewhere, and a closed ring adds nothing outside itself.
            if boxes[0, ring] > east or boxes[1, ring] > north or boxes[2, ring] < west or boxes[3, ring] < south:
                continue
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

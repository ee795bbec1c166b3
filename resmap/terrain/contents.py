"""Digests of what an input holds within any bounds, so that an edit is known to matter only near itself."""

import threading
from itertools import product
from typing import NamedTuple

import numpy as np
from pyproj import CRS
from rasterio.windows import Window

from resmap.arrays import Bounds, FloatArray, IntArray
from resmap.digests import digest_of
from resmap.terrain.rasters import RasterFile

# An edit to a raster is placed to within about this, in m.
_CHUNK = 3200.0
_SHEET_PIXELS = 1024


def mixed(*columns: np.ndarray) -> IntArray:
    """A 64-bit hash of each row of some columns of numbers, by the finaliser of SplitMix64."""
    state = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        state += (column if column.dtype == np.uint64 else column.astype(float).view(np.uint64)) + np.uint64(1)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            state ^= state >> np.uint64(shift)
            state *= np.uint64(factor)
    return state


class ShapeContents(NamedTuple):
    """Things with a hash each, and their boxes as (4, thing). Their order does not count."""

    hashes: IntArray
    boxes: FloatArray

    def digest(self, bounds: Bounds) -> bytes:
        """Empty where there is nothing."""
        west, south, east, north = bounds
        left, bottom, right, top = self.boxes
        near = self.hashes[(left <= east) & (right >= west) & (bottom <= north) & (top >= south)]
        return digest_of(np.sort(near)) if len(near) else b""


class RasterContents:
    """`settings` are whatever else decides what the pixels mean."""

    def __init__(self, file: RasterFile, crs: CRS, *settings: object) -> None:
        self._file, self._crs = file, crs
        self._settings = digest_of(file.crs.to_wkt(), file.transform[:6], file.unit, file.source.nodata, *settings)
        self._side = int(np.clip(2 ** round(np.log2(_CHUNK / file.pixel)), 8, _SHEET_PIXELS))
        self._sheets: dict[tuple[int, int], dict[tuple[int, int], bytes]] = {}
        self._lock = threading.Lock()

    def digest(self, bounds: Bounds) -> bytes:
        """Empty where there is nothing."""
        if (window := self._file.window(bounds, self._crs, margin=4)) is None:
            return b""
        side = self._side
        starts = product(*(range(first // side * side, end, side) for first, end in window.toranges()))
        with self._lock:
            return digest_of(self._settings, b"".join(self._chunk(*start) for start in starts))

    def _chunk(self, row: int, column: int) -> bytes:
        top, left = row - row % _SHEET_PIXELS, column - column % _SHEET_PIXELS
        if (top, left) not in self._sheets:
            rows, columns = min(_SHEET_PIXELS, self._file.rows - top), min(_SHEET_PIXELS, self._file.columns - left)
            planes, side = self._file.read(Window(left, top, columns, rows)), self._side
            self._sheets[top, left] = {
                (i, j): digest_of(*(plane[i : i + side, j : j + side] for plane in planes))
                for i, j in product(range(0, rows, side), range(0, columns, side))
            }
        return self._sheets[top, left][row - top, column - left]

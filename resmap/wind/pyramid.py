"""A surface at a series of halving resolutions, so that a distant patch costs one look-up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from resmap.arrays import FloatArray, IntArray
from resmap.jit import inlined, kernel

#: The coarsest pixel that is read, in m. A coarser one would blur terrain in from beyond the reach.
COARSEST_PIXEL = 1600.0


@dataclass(frozen=True)
class Level:
    """Pixel means of a surface, north up.

    Rows count south from y = 0 and columns east from x = 0, so a pixel is the same
    patch of ground whichever part of the surface a level holds.
    """

    values: FloatArray
    pixel: float
    first_row: int
    first_column: int

    def at(self, sites: "Sites", cubic: bool = False) -> FloatArray:
        """The surface at the sites themselves."""
        return self.sample(np.zeros((1, 1)), np.zeros((1, 1)), sites, cubic)[0]

    def sample(self, east: FloatArray, north: FloatArray, around: "Sites", cubic: bool = False) -> FloatArray:
        """Mean of the surface over groups of offsets from each site, as (group, site).

        Parameters
        ----------
        east, north
            Offsets in m along the sites' own axes, as (group, member).
        cubic
            Interpolate through 4 by 4 pixels, which keeps curvature, in place of 2 by 2.
        """
        rows, columns = self.values.shape
        whole, frame, (top, left, bottom, right) = around.in_pixels(self.pixel)
        margin = np.hypot(east, north).max() / self.pixel + 2
        if not (
            self.first_column + margin <= left <= right <= self.first_column + columns - margin
            and self.first_row + margin <= top <= bottom <= self.first_row + rows - margin
        ):
            raise ValueError("the level does not hold the surroundings of every site")
        home = (whole[0] - self.first_row) * columns + (whole[1] - self.first_column)
        out = np.zeros((len(east), len(home)), np.float32)
        _sample(
            self.values.ravel(),
            columns,
            home,
            frame,
            (east / self.pixel).astype(np.float32),
            (north / self.pixel).astype(np.float32),
            cubic,
            out,
        )
        return out


Pyramid = Sequence[Level]


@dataclass(frozen=True)
class Sites:
    """Places in metres on a plane, and the bearing of true north at each, in radians from the y axis."""

    x: FloatArray
    y: FloatArray
    north: FloatArray

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, part: slice | IntArray) -> "Sites":
        return Sites(self.x[part], self.y[part], self.north[part])

    def in_pixels(self, pixel: float) -> tuple[IntArray, FloatArray, tuple[float, ...]]:
        """Whole row and column; their fractions with the `axes`; and the least and the most of both.

        Whole and fractional pixels stay apart, so rounding does not depend on where a level starts.
        """
        if pixel not in self._in_pixels:
            places = np.array([-self.y, self.x]) / pixel - 0.5
            whole = np.floor(places)
            frame = np.array([*(places - whole), *self.axes], np.float32)
            self._in_pixels[pixel] = whole.astype(np.int32), frame, (*places.min(axis=1), *places.max(axis=1))
        return self._in_pixels[pixel]

    @cached_property
    def _in_pixels(self) -> dict[float, tuple[IntArray, FloatArray, tuple[float, ...]]]:
        return {}

    @cached_property
    def axes(self) -> tuple[FloatArray, FloatArray]:
        return np.cos(self.north).astype(np.float32), np.sin(self.north).astype(np.float32)


def level_for(pixel: float, finest: float) -> int:
    """The coarsest level whose pixels are at most `pixel` m, or else the finest."""
    return max(0, int(np.floor(np.log2(min(pixel, COARSEST_PIXEL) / finest) + 1e-9)))


@kernel
def _sample(
    values: FloatArray,
    width: int,
    home: IntArray,
    frame: FloatArray,
    east: FloatArray,
    north: FloatArray,
    cubic: bool,
    out: FloatArray,
) -> None:
    # Locating, fetching and blending are separate loops, because only then do the first and last vectorise.
    sites = len(home)
    row, column, cosine, sine = frame[0], frame[1], frame[2], frame[3]
    corner = np.empty(sites, np.uint32)
    down, right = np.empty(sites, np.float32), np.empty(sites, np.float32)
    taps = np.empty((4, 4 * sites), np.float32)
    share = np.float32(1 / east.shape[1])
    for group in range(east.shape[0]):
        for member in range(east.shape[1]):
            e, n = east[group, member], north[group, member]
            for i in range(sites):
                y = row[i] + e * sine[i] - n * cosine[i]
                x = column[i] + e * cosine[i] + n * sine[i]
                down[i], right[i] = y - np.floor(y), x - np.floor(x)
                corner[i] = home[i] + np.int32(np.floor(y)) * np.int32(width) + np.int32(np.floor(x))
            if cubic:
                _add_cubic(values, width, corner, down, right, taps, share, out[group])
            else:
                _add_linear(values, width, corner, down, right, taps, share, out[group])


@inlined
def _add_linear(
    values: FloatArray,
    width: int,
    corner: IntArray,
    down: FloatArray,
    right: FloatArray,
    taps: FloatArray,
    share: np.float32,
    out: FloatArray,
) -> None:
    upper, lower = taps[0], taps[1]
    for i in range(len(corner)):
        # Unsigned, so that numba leaves out its test for negative indices.
        at = np.uint64(corner[i])
        below = at + np.uint64(width)
        upper[2 * i], upper[2 * i + 1] = values[at], values[at + np.uint64(1)]
        lower[2 * i], lower[2 * i + 1] = values[below], values[below + np.uint64(1)]
    for i in range(len(corner)):
        top = upper[2 * i] + right[i] * (upper[2 * i + 1] - upper[2 * i])
        bottom = lower[2 * i] + right[i] * (lower[2 * i + 1] - lower[2 * i])
        out[i] += share * (top + down[i] * (bottom - top))


@inlined
def _add_cubic(
    values: FloatArray,
    width: int,
    corner: IntArray,
    down: FloatArray,
    right: FloatArray,
    taps: FloatArray,
    share: np.float32,
    out: FloatArray,
) -> None:
    for line in range(4):
        fetched = taps[line]
        for i in range(len(corner)):
            at = np.uint64(corner[i] + (line - 1) * width - 1)
            a, b = values[at], values[at + np.uint64(1)]
            c, d = values[at + np.uint64(2)], values[at + np.uint64(3)]
            fetched[4 * i], fetched[4 * i + 1], fetched[4 * i + 2], fetched[4 * i + 3] = a, b, c, d
    first, second, third, fourth = taps[0], taps[1], taps[2], taps[3]
    for i in range(len(corner)):
        out[i] += share * _catmull_rom(
            _along_row(first, 4 * i, right[i]),
            _along_row(second, 4 * i, right[i]),
            _along_row(third, 4 * i, right[i]),
            _along_row(fourth, 4 * i, right[i]),
            down[i],
        )


@inlined
def _along_row(taps: FloatArray, at: int, t: np.float32) -> np.float32:
    return _catmull_rom(taps[at], taps[at + 1], taps[at + 2], taps[at + 3], t)


@inlined
def _catmull_rom(a: np.float32, b: np.float32, c: np.float32, d: np.float32, t: np.float32) -> np.float32:
    cubic = np.float32(3) * (b - c) + d - a
    square = (a - b) + (c - b) - cubic
    return b + np.float32(0.5) * t * (c - a + t * (square + t * cubic))

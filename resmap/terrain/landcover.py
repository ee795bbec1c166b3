"""A stack of land-cover layers, turned into the roughness of each pixel of any grid."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
import shapely
from pyproj import CRS
from rasterio.warp import Resampling

from resmap.arrays import BoolArray, Bounds, FloatArray
from resmap.constants import MAX_ROUGHNESS, WATER_ROUGHNESS
from resmap.errors import InputError, listing
from resmap.terrain.classes import load_table, plain_code
from resmap.terrain.crs import move_geometries
from resmap.terrain.elements import COUNTING_SQUARE, Elements, added_roughness
from resmap.terrain.extent import Extent
from resmap.terrain.grid import Grid
from resmap.terrain.polygons import Polygons
from resmap.terrain.rasters import RasterFile, is_raster
from resmap.terrain.sources import LandcoverSource
from resmap.terrain.vectors import POLYGONS, Features, VectorFile

_LOG_WATER = np.float32(np.log(WATER_ROUGHNESS))


class Cover(NamedTuple):
    """Means over each pixel: ln z0, the share that is water, and the share that no layer describes."""

    log_roughness: FloatArray
    water: FloatArray
    unmapped: FloatArray


class _AreaLayer(Protocol):
    def paint(self, grid: Grid, sums: FloatArray, uncovered: FloatArray) -> None: ...


class Landcover:
    """The layers within a window, later ones on top.

    Parameters
    ----------
    background
        The roughness where no layer says anything, in m.
    """

    def __init__(self, sources: Sequence[LandcoverSource], background: float, crs: CRS, window: Bounds) -> None:
        self.extents: list[Extent] = []
        self.notes: list[str] = []
        self._background = _surface(np.array(background))
        self._areas: list[_AreaLayer] = []
        self._elements: list[Elements] = []
        for source in sources:
            file = RasterFile(source) if is_raster(source.path) else VectorFile(source)
            file.extent.require_plausible(window, crs)
            self.extents.append(file.extent)
            if isinstance(file, RasterFile):
                self._areas.append(_RasterLayer(file, source, crs, window))
                continue
            features = file.read(crs, [name for name in (source.field, source.height_field) if name], window)
            self.notes += features.notes()
            if source.kind:
                self._elements.append(Elements.from_features(features, source))
            else:
                self._areas.append(_polygon_layer(features, source, list(file.fields)))

    def cover(self, grid: Grid) -> Cover:
        if not self._elements:
            return self._paint(grid)
        wide = grid.padded(int(COUNTING_SQUARE / 2 / grid.step) + 1)
        log_roughness, water, unmapped = self._paint(wide)
        land = (1 - water).clip(0, 1)
        density = np.sum([elements.on_grid(wide) for elements in self._elements], axis=0)
        on_land = ((log_roughness - water * _LOG_WATER) / np.maximum(land, 1e-3)).clip(_LOG_WATER, 2)
        log_roughness += land * np.log1p(added_roughness(density, land, grid.step) / np.exp(on_land))
        return Cover(*(field[wide.slices(grid)] for field in (log_roughness, water, unmapped)))

    def water(self, grid: Grid) -> BoolArray:
        """The pixels that are mostly water."""
        return self._paint(grid).water > 0.5

    def _paint(self, grid: Grid) -> Cover:
        sums = np.zeros((len(self._background), *grid.shape), np.float32)
        uncovered = np.ones(grid.shape, np.float32)
        for layer in reversed(self._areas):
            layer.paint(grid, sums, uncovered)
        sums += self._background[:, None, None] * uncovered
        return Cover(sums[0], sums[1], uncovered)


def _surface(roughness: FloatArray) -> FloatArray:
    """What is averaged over a pixel, along a new first axis: ln z0, and 1 for water."""
    return np.array([np.log(np.maximum(roughness, WATER_ROUGHNESS)), roughness <= WATER_ROUGHNESS * 1.001], np.float32)


def _polygon_layer(features: Features, source: LandcoverSource, fields: list[str]) -> Polygons:
    features.require({POLYGONS}, 'For lines or points, set kind = "hedges", "trees" or "farms", and their height.')
    if source.z0 is not None:
        roughness = np.full(len(features.geometries), source.z0)
    elif source.field is None:
        raise InputError(
            f"{source.path}: nothing gives this layer a roughness. Add z0, or add field "
            f"(its fields: {listing(fields) or 'none'}), with table if that field holds class codes."
        )
    elif source.table is None:
        roughness = features.numbers(source.field)
        _require_lengths(source, roughness, features.attributes[source.field].dtype.kind in "iu")
    else:
        table = load_table(source.table, source.field)
        codes = np.array([plain_code(code) for code in features.attributes[source.field].tolist()], str)
        distinct, which = np.unique(codes, return_inverse=True)
        roughness = table.look_up(distinct)[which]
        if (unknown := np.isnan(roughness)).any():
            areas = np.bincount(which, shapely.area(features.geometries))
            raise table.unknown_codes(source.path, {distinct[i]: areas[i] for i in np.unique(which[unknown])})
    # Where polygons overlap the rougher wins, whatever their order in the file.
    order = np.argsort(-roughness, kind="stable")
    return Polygons(features.geometries[order], _surface(roughness[order]).T)


def _require_lengths(source: LandcoverSource, values: FloatArray, are_integers: bool) -> None:
    wrong = values[~((values >= 0) & (values <= MAX_ROUGHNESS))]
    if len(wrong) or (are_integers and values.any()):
        found = f"values such as {wrong[0]:g}" if len(wrong) else "whole numbers"
        raise InputError(
            f"{source.path}: holds {found.replace('nan', 'text or empty ones')}, not roughness lengths "
            f"from 0 to {MAX_ROUGHNESS:g} m. If they are class codes, add the key table."
        )


class _RasterLayer:
    """Class codes, roughness lengths, or with `z0` a mask in which 0 is outside."""

    def __init__(self, file: RasterFile, source: LandcoverSource, crs: CRS, window: Bounds) -> None:
        if source.kind:
            raise InputError(f"{source.path}: is a raster, but {source.kind} must be a vector layer. Remove kind.")
        self._file, self._source, self._crs, self._window = file, source, crs, window
        self._table = load_table(source.table) if source.table else None

    def paint(self, grid: Grid, sums: FloatArray, uncovered: FloatArray) -> None:
        bands = self._file.warp(grid, self._crs, self._convert, Resampling.average)
        if bands is not None:
            covered, values = np.nan_to_num(bands[0]), np.nan_to_num(bands[1:])
            share = np.minimum(covered, uncovered)
            sums += values * (share / np.maximum(covered, 1e-9))
            uncovered -= share

    def _convert(self, values: np.ndarray, valid: BoolArray) -> FloatArray:
        roughness, valid = self._roughness(values, valid)
        if np.isnan(roughness).any():
            raise self._unknown_codes(Counter(values[valid][np.isnan(roughness)].tolist()))
        surface = _surface(roughness)
        bands = np.zeros((1 + len(surface), *values.shape), np.float32)
        bands[0] = valid
        bands[1:, valid] = surface
        return bands

    def _roughness(self, values: np.ndarray, valid: BoolArray) -> tuple[FloatArray, BoolArray]:
        """The roughness of the pixels that say something, and which those are."""
        source, table = self._source, self._table
        if source.z0 is not None:
            valid = valid & (values != 0)
            return np.full(np.count_nonzero(valid), source.z0), valid
        # Water is often written as 0 in a file that also declares 0 to be nodata.
        if source.nodata != 0 and (table is None or "0" in table.roughness):
            valid = valid | (values == 0)
        if table is None:
            _require_lengths(source, values[valid], self._file.is_integer)
            return values[valid], valid
        codes = np.unique(values[valid])
        return table.look_up(codes)[np.searchsorted(codes, values[valid])], valid

    def _unknown_codes(self, seen: Counter[float]) -> InputError:
        """Go through the whole window, so that one message lists them all."""
        assert self._table is not None
        file = self._file
        counts: Counter[float] = Counter()
        if window := file.window(self._window, self._crs):
            for values, valid in file.read_in_strips(window):
                roughness, valid = self._roughness(values, valid)
                codes, pixels = np.unique(values[valid][np.isnan(roughness)], return_counts=True)
                counts.update(dict(zip(codes.tolist(), pixels.tolist(), strict=True)))
        middle = move_geometries(
            np.array([shapely.box(*self._window).centroid.buffer(500, cap_style="square")]), self._crs, file.crs
        )
        pixel_area = abs(file.transform.determinant) * 1000**2 / middle[0].area
        areas = {plain_code(code): pixels * pixel_area for code, pixels in (counts | seen).items()}
        return self._table.unknown_codes(self._source.path, areas)

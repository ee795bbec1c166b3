"""Computing one tile of a map, and counting what a user should be told about it."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from resmap.arrays import BoolArray, FloatArray
from resmap.mapping.cells import cell_values
from resmap.mapping.config import Config
from resmap.mapping.landscape import Landscape
from resmap.mapping.model import WindModel
from resmap.quantities import Flag, Layer, map_layers
from resmap.terrain.grid import Grid
from resmap.wind.pyramid import Sites

# Ground this high, in m, under what is water only by default suggests a layer is missing.
_SURELY_LAND = 20.0


@dataclass(frozen=True)
class Tile:
    """The chosen cells of a part of the map."""

    grid: Grid
    chosen: BoolArray


@dataclass(frozen=True)
class TileResult:
    """Values for the chosen cells, row by row, and counts of cells by remark.

    Attributes
    ----------
    sectors
        If they are kept: frequency, A and k as (height, 3 × sector, cell).
    """

    tile: Tile
    values: dict[Layer, FloatArray]
    sectors: FloatArray | None
    counts: Counter[str]


def split_into_tiles(grid: Grid, chosen: BoolArray, size: int) -> list[Tile]:
    """The tiles that hold any chosen cell."""
    parts = filter(None, (square.overlap(grid) for square in grid.squares(size)))
    tiles = (Tile(part, chosen[grid.slices(part)]) for part in parts)
    return [tile for tile in tiles if tile.chosen.any()]


def compute_tile(model: WindModel, config: Config, keep_sectors: bool, tile: Tile) -> TileResult:
    x, y = tile.grid.centres(tile.chosen)
    heights = np.array(config.heights)
    values = {layer: np.empty(len(x), np.float32) for layer in map_layers(config.heights, config.air is not None)}
    sectors = np.empty((len(heights), 3 * model.climate.sectors, len(x)), np.float32) if keep_sectors else None
    counts: Counter[str] = Counter()
    for patch in model.patches(x, y):
        sites = patch.sites
        scale, shape = np.empty((2, len(heights), len(sites)), np.float32)
        ground = np.empty(len(sites), np.float32)
        for batch in model.run(sites, heights):
            scale[:, batch.part], shape[:, batch.part] = batch.wind.combined()
            ground[batch.part] = batch.flow.ground
            if sectors is not None:
                roses = np.concatenate(batch.wind.roses(batch.flow.turning), axis=-1)
                sectors[..., patch.index[batch.part]] = roses.swapaxes(1, 2)

        correction, gaps = model.correction.at(x[patch.index], y[patch.index])
        by_name = cell_values(model.landscape, config, sites, heights[:, None], (scale, shape), ground, correction)
        unreached = model.landscape.unreached(sites, ground)
        for layer, column in values.items():
            part = by_name[layer.quantity.name]
            part = part if layer.height is None else part[config.heights.index(layer.height)]
            column[patch.index] = np.where(unreached, np.nan, part)
        if sectors is not None:
            sectors[..., patch.index[unreached]] = np.nan

        remarks = {str(flag.name).lower(): by_name["flags"] & flag.value > 0 for flag in Flag}
        remarks |= {"correction_gap": gaps, "high_water": _is_high_water(model.landscape, sites, ground)}
        counts += Counter({remark: int((cells & ~unreached).sum()) for remark, cells in remarks.items()})
        counts["unreached"] += int(unreached.sum())
    return TileResult(tile, values, sectors, counts)


def _is_high_water(landscape: Landscape, sites: Sites, ground: FloatArray) -> BoolArray:
    is_water, is_unmapped = (landscape.cover(sites, field, 200.0) > 0.99 for field in ("water", "unmapped"))
    return is_water & is_unmapped & (ground > _SURELY_LAND)

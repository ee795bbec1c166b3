"""Computing one tile of a map, and counting what a user should be told about it."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from resmap.arrays import BoolArray, FloatArray
from resmap.mapping.config import Config
from resmap.mapping.model import WindModel
from resmap.quantities import QUANTITIES, Flag, Layer
from resmap.terrain.grid import Grid
from resmap.wind.pyramid import Sites
from resmap.wind.resource import corrected_resource

# Ground this high, in m, under what is water only by default suggests a layer is missing.
_SURELY_LAND = 20.0


@dataclass(frozen=True)
class Tile:
    """The chosen cells of a part of the map."""

    grid: Grid
    chosen: BoolArray


@dataclass(frozen=True)
class TileResult:
    """Each layer's values for the chosen cells, row by row, and counts of cells by remark."""

    tile: Tile
    values: dict[Layer, FloatArray]
    counts: Counter[str]


def split_into_tiles(grid: Grid, chosen: BoolArray, size: int) -> list[Tile]:
    """The tiles that hold any chosen cell."""
    parts = filter(None, (square.overlap(grid) for square in grid.squares(size)))
    tiles = (Tile(part, chosen[grid.slices(part)]) for part in parts)
    return [tile for tile in tiles if tile.chosen.any()]


def compute_tile(model: WindModel, config: Config, tile: Tile) -> TileResult:
    x, y = tile.grid.centres(tile.chosen)
    values: dict[Layer, FloatArray] = {}
    counts: Counter[str] = Counter()
    for patch in model.patches(x, y):
        correction, gaps = model.correction.at(x[patch.index], y[patch.index])
        layers, remarks = _compute_sites(model, config, patch.sites, correction)
        unreached = remarks["unreached"]
        counts["unreached"] += int(unreached.sum())
        for remark, cells in {**remarks, "correction_gap": gaps}.items():
            counts[remark] += int((cells & ~unreached).sum())
        for layer, part in layers.items():
            if layer not in values:
                values[layer] = np.empty(len(x), np.float32)
            values[layer][patch.index] = np.where(unreached, np.nan, part)
    return TileResult(tile, values, counts)


def _compute_sites(
    model: WindModel, config: Config, sites: Sites, correction: FloatArray
) -> tuple[dict[Layer, np.ndarray], dict[str, BoolArray]]:
    scale, shape = np.empty((2, len(config.heights), len(sites)), np.float32)
    ground = np.empty(len(sites), np.float32)
    for batch in model.run(sites, np.array(config.heights)):
        scale[:, batch.part], shape[:, batch.part] = batch.wind.combined()
        ground[batch.part] = batch.flow.ground

    landscape = model.landscape
    flags = landscape.flags(sites)
    by_height = {
        "weibull_a": scale,
        "weibull_k": shape,
        **corrected_resource(scale, shape, correction)._asdict(),
    }
    by_cell = {
        "correction": correction,
        "elevation": ground,
        "roughness": np.exp(landscape.cover(sites, "log_roughness", config.cell_size)),
        "flags": flags,
    }
    layers = {Layer(QUANTITIES[name]): values for name, values in by_cell.items()}
    for name, rows in by_height.items():
        layers |= {Layer(QUANTITIES[name], height): row for height, row in zip(config.heights, rows, strict=True)}

    remarks = {str(flag.name).lower(): flags & flag.value > 0 for flag in Flag}
    remarks["unreached"] = landscape.unreached(sites, ground)
    is_water = landscape.cover(sites, "water", config.cell_size) > 0.99
    is_unmapped = landscape.cover(sites, "unmapped", config.cell_size) > 0.99
    remarks["high_water"] = is_water & is_unmapped & (ground > _SURELY_LAND)
    return layers, remarks

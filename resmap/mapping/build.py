"""Building a map: from a configuration, through tiles on all cores, to a map folder."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, wait
from contextlib import closing
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from pathlib import Path

import rasterio
from fiona.errors import FionaError
from pyproj import CRS
from rasterio.errors import RasterioError
from tqdm import tqdm

from resmap.arrays import BoolArray
from resmap.constants import REACH
from resmap.errors import InputError, OutputError
from resmap.mapping import provenance
from resmap.mapping.area import Area, cells_inside, common_grid, outlines
from resmap.mapping.boundaries import read_all_divisions, read_area
from resmap.mapping.config import Config, load_config
from resmap.mapping.division_file import write_divisions
from resmap.mapping.divisions import Division, touching
from resmap.mapping.folder import DIVISIONS_FILE
from resmap.mapping.manifest import Manifest
from resmap.mapping.model import WindModel
from resmap.mapping.tiles import Tile, TileResult, compute_tile, split_into_tiles
from resmap.mapping.writer import LayerWriter, new_version, publish, require_replaceable
from resmap.quantities import map_layers
from resmap.terrain.crs import metres_per_unit, parse_crs
from resmap.terrain.grid import Grid, describe_bounds
from resmap.version import __version__

_MOST_CELLS = 2_000_000_000
# Sectors make a map folder eight times as large, so a country's are kept only on request.
_MOST_CELLS_WITH_SECTORS = 100_000
# A ragged edge may be left without values. More than this share means that an input is missing.
_MOST_UNREACHED = 0.1
_REMARKS = {
    "unreached": "have no value, because the inputs do not reach them",
    "upwind_cut_short": f"lie within {REACH / 1000:g} km of where the land cover or elevation ends; "
    "beyond it, the background roughness and the last elevation are used",
    "filled_elevation": "have no elevation of their own, and take it from their surroundings",
    "steep_ground": "lie in steep terrain, where the model overestimates the wind on the tops",
    "high_water": "lie well above the sea but count as water, because no land cover describes them; "
    "add a layer, or set background_roughness",
    "correction_gap": "lie in gaps of the regional correction, and use its fallback ({fallback})",
}


def build(
    config: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    data: str | os.PathLike[str] | None = None,
    area: Area | None = None,
    tile_size: int | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Path:
    """Build the map that a configuration file describes, and return its folder.

    Parameters
    ----------
    out
        The map folder. A map that is there is replaced once the new one is whole.
    data
        Where the configuration's relative paths start, if not at its own folder.
    area
        Build only this part of the configured area.
    tile_size
        The side of a tile, in cells. It does not change the result.
    workers
        Threads to use; by default one per core.
    progress
        Show a progress bar on standard error.
    """
    for name, value in (("tile_size", tile_size), ("workers", workers)):
        if value is not None and value < 1:
            raise InputError(f"{name} is {value}, but must be at least 1.")
    settings, out = load_config(config, data), Path(out)
    require_replaceable(out)
    crs = parse_crs(settings.crs)
    divisions = read_all_divisions(settings)
    grid, chosen = _choose_cells(settings, area or Area(), divisions, crs, config)
    divisions = touching(divisions, grid.bounds)
    model = WindModel(settings, grid.bounds)
    tiles = split_into_tiles(grid, chosen, tile_size or max(16, min(256, round(51_200 / settings.cell_size))))
    cells, workers = int(chosen.sum()), workers or _cores()
    layers = map_layers(settings.heights, settings.air is not None)
    keep_sectors = cells <= _MOST_CELLS_WITH_SECTORS if settings.keep_sectors is None else settings.keep_sectors
    sectors = model.climate.sectors * keep_sectors

    try:
        with (
            new_version(out) as version,
            rasterio.Env(GDAL_CACHEMAX=64 * 2**20),
            closing(LayerWriter(version, grid, crs, layers, sectors)) as writer,
            ThreadPoolExecutor(workers) as pool,
            tqdm(total=cells, unit=" cells", unit_scale=True, disable=not progress, leave=False) as bar,
        ):
            fingerprints = pool.submit(provenance.fingerprints, settings)
            counts: Counter[str] = Counter()
            for result in _run(pool, partial(compute_tile, model, settings, keep_sectors), tiles, 2 * workers):
                writer.write(result)
                counts += result.counts
                bar.update(int(result.tile.chosen.sum()))
            if counts["unreached"] > _MOST_UNREACHED * cells:
                raise model.landscape.not_covered(counts["unreached"] / cells)
            bar.set_description("Compressing")
            write_divisions(version / DIVISIONS_FILE, divisions, crs)
            manifest = Manifest(
                product_version=__version__,
                name=settings.name,
                built=datetime.now(UTC).isoformat(timespec="seconds"),
                crs=settings.crs,
                cell_size=settings.cell_size,
                bounds=list(grid.bounds),
                cells=cells - counts["unreached"],
                heights=settings.heights,
                sectors=sectors,
                folder=version.name,
                layers=writer.finish(pool),
                divisions={kind: len(members) for kind, members in divisions.items()},
                counts=dict(sorted(counts.items())),
                warnings=model.notes + _warnings(counts, settings),
                credits=provenance.credits(settings, model.climate.credits),
                inputs=fingerprints.result(),
                configuration=settings.model_dump(mode="json", exclude_none=True),
            )
            publish(version, manifest)
    except (OSError, RasterioError, FionaError) as error:
        raise OutputError(
            f"{out}: the map could not be written ({error}). Check the free space, and try again."
        ) from error
    return out


def _choose_cells(
    config: Config, area: Area, divisions: Mapping[str, list[Division]], crs: CRS, where: object
) -> tuple[Grid, BoolArray]:
    sets = outlines(area, divisions, crs, crs, where)
    if config.area:
        sets.append(read_area(config, crs))
    if not sets:
        raise InputError(f"{where}: the section [area] is missing. Add it, with a path or a box.")
    grid = common_grid(sets, config.cell_size / metres_per_unit(crs))
    if grid and grid.rows * grid.columns > _MOST_CELLS:
        raise InputError(
            f"{where}: the area ({describe_bounds(grid.bounds)}) spans more than {_MOST_CELLS:,} cells. "
            "Make it smaller, or raise cell_size."
        )
    if grid is None or not (chosen := cells_inside(sets, grid)).any():
        raise InputError(
            f"{where}: the area is empty: no centre of a {config.cell_size:g} m cell lies in it. "
            f"Make it larger, and check that its coordinates are in {config.crs}."
        )
    tight = grid.around(chosen)
    return tight, chosen[grid.slices(tight)]


def _run(
    pool: Executor, compute: Callable[[Tile], TileResult], tiles: Iterable[Tile], at_once: int
) -> Iterator[TileResult]:
    """Results as they finish. Few tiles are under way at a time, so memory is bounded and an error stops soon."""
    waiting = iter(tiles)
    running = {pool.submit(compute, tile) for tile in islice(waiting, at_once)}
    while running:
        done, running = wait(running, return_when=FIRST_COMPLETED)
        for future in done:
            result = future.result()
            running |= {pool.submit(compute, tile) for tile in islice(waiting, 1)}
            yield result


def _warnings(counts: Counter[str], config: Config) -> list[str]:
    return [
        f"{counts[remark]:,} cells {text.format(fallback=config.correction.fallback)}."
        for remark, text in _REMARKS.items()
        if counts[remark]
    ]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

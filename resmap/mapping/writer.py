"""Writing a map folder so that readers see the old map or the new one, and never a mixture.

Each build fills a subfolder of its own. Replacing the manifest, which names that subfolder,
is the one step that publishes it; that is atomic on Windows too, and needs no links.
"""

import os
import re
import shutil
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from filelock import FileLock, Timeout
from pyproj import CRS

from resmap.arrays import FloatArray
from resmap.errors import InputError
from resmap.formats.geotiff import create_geotiff, describe_band
from resmap.mapping.manifest import MANIFEST_NAME, Manifest, NotAMapError, read_manifest
from resmap.mapping.tiles import Tile, TileResult
from resmap.quantities import Layer, sectors_name
from resmap.terrain.grid import Grid
from resmap.wind.rose import sector_directions

_LOCK_NAME = ".lock"
_VERSION_NAME = re.compile(r"layers-\d{8}T\d{6}-[0-9a-f]{4}")


def require_replaceable(out: Path) -> None:
    """Stop unless `out` is new, empty, a map, or what a killed build or a damaged map left."""
    if not out.exists() or _published(out):
        return
    names = {path.name for path in out.iterdir()} if out.is_dir() else {out.name}
    versions = set(filter(_VERSION_NAME.fullmatch, names))
    if names - versions - {_LOCK_NAME} - ({MANIFEST_NAME} if versions else set()):
        raise InputError(f"{out}: already exists, and is not a map. Give --out a new or empty folder.")


def _published(out: Path) -> str | None:
    """The subfolder of the map that is there, if one is."""
    try:
        return read_manifest(out).folder
    except NotAMapError:
        return None


@contextmanager
def new_version(out: Path) -> Iterator[Path]:
    """A subfolder to fill and `publish`. Afterwards, only the published version is left."""
    is_new = not out.exists()
    version = out / f"layers-{datetime.now(UTC):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:4]}"
    lock = FileLock(out / _LOCK_NAME, timeout=0)
    try:
        out.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout as error:
        raise InputError(f"{out}: another build is writing there. Wait for it, or choose another folder.") from error
    except OSError as error:
        raise InputError(f"{out}: cannot write there ({error.strerror}). Choose another folder.") from error
    try:
        version.mkdir()
        yield version
    finally:
        current = _published(out)
        for path in out.iterdir():
            if _VERSION_NAME.fullmatch(path.name) and path.name != current and (current or path == version):
                # On Windows a reader may hold it open; the next build tries again.
                shutil.rmtree(path, ignore_errors=True)
        lock.release()
        if is_new and current is None:
            with suppress(OSError):
                (out / _LOCK_NAME).unlink(missing_ok=True)
                out.rmdir()


def publish(version: Path, manifest: Manifest) -> None:
    draft = version / MANIFEST_NAME
    draft.write_text(manifest.to_json(), encoding="utf-8")
    for path in version.iterdir():
        with path.open("rb+") as file:
            os.fsync(file.fileno())
    draft.replace(version.parent / MANIFEST_NAME)


class LayerWriter:
    """Takes tiles in any order, and makes one cloud-optimised GeoTIFF of each layer.

    Parameters
    ----------
    sectors
        How many there are, if they are kept; else 0.
    """

    def __init__(self, folder: Path, grid: Grid, crs: CRS, layers: Sequence[Layer], sectors: int) -> None:
        self._folder, self._grid = folder, grid
        self._totals = dict.fromkeys(layers, (np.inf, -np.inf, 0.0, 0))
        heights = dict.fromkeys(layer.height for layer in layers if sectors)
        self._sector_names = [sectors_name(height) for height in heights if height]
        bands = {layer.name: 1 for layer in layers} | dict.fromkeys(self._sector_names, 3 * sectors)
        with ExitStack() as files:
            self._drafts = {
                name: files.enter_context(create_geotiff(self._draft(name), grid.shape, grid.transform, crs, count))
                for name, count in bands.items()
            }
            self._files = files.pop_all()
        for layer in layers:
            describe_band(self._drafts[layer.name], 1, layer)
        for name in self._sector_names:
            self._drafts[name].descriptions = [
                f"{part} {direction:g}" for part in ("frequency", "A", "k") for direction in sector_directions(sectors)
            ]

    def close(self) -> None:
        self._files.close()

    def write(self, result: TileResult) -> None:
        for layer, values in result.values.items():
            self._write(layer.name, result.tile, values[None])
            if len(known := values[~np.isnan(values)]):
                least, most, total, count = self._totals[layer]
                total += known.sum(dtype=float)
                self._totals[layer] = min(least, known.min()), max(most, known.max()), total, count + len(known)
        if result.sectors is not None:
            for name, bands in zip(self._sector_names, result.sectors, strict=True):
                self._write(name, result.tile, bands)

    def finish(self, pool: Executor) -> dict[str, dict[str, Any]]:
        """Compress the files, and return the manifest's entry for each layer."""
        self.close()
        list(pool.map(self._compress, self._drafts))
        return {
            layer.name: {
                "description": layer.description,
                "unit": layer.quantity.unit,
                **{
                    name: round(float(value), layer.quantity.decimals)
                    for name, value in {"min": least, "mean": total / count, "max": most}.items()
                },
            }
            for layer, (least, most, total, count) in self._totals.items()
        }

    def _write(self, name: str, tile: Tile, bands: FloatArray) -> None:
        block = np.full((len(bands), *tile.grid.shape), np.nan, np.float32)
        for plane, values in zip(block, bands, strict=True):
            plane[tile.chosen] = values
        self._drafts[name].write(block, window=self._grid.window(tile.grid))

    def _compress(self, name: str) -> None:
        rasterio.shutil.copy(
            self._draft(name),
            self._folder / f"{name}.tif",
            driver="COG",
            compress="deflate",
            level=1,
            predictor="floating_point",
            blocksize=256,
            bigtiff="if_safer",
            overview_resampling="nearest",
            overview_compress="deflate",
        )
        self._draft(name).unlink()

    def _draft(self, name: str) -> Path:
        return self._folder / f"{name}.draft.tif"

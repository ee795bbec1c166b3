"""Writing a map folder so that readers see the old map or the new one, and never a mixture.

Each build fills a subfolder of its own. Replacing the manifest, which names that subfolder,
is the one step that publishes it; that is atomic on Windows too, and needs no links.
"""

import os
import re
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import fiona
import numpy as np
import rasterio
import rasterio.shutil
import shapely
from filelock import FileLock, Timeout
from pyproj import CRS

from resmap.errors import InputError
from resmap.formats.geotiff import create_geotiff, describe_band
from resmap.mapping.divisions import Division
from resmap.mapping.folder import DIVISIONS_FILE
from resmap.mapping.manifest import MANIFEST_NAME, Manifest, read_manifest
from resmap.mapping.tiles import TileResult
from resmap.quantities import Layer
from resmap.terrain.grid import Grid

_LOCK_NAME = ".lock"
_VERSION_NAME = re.compile(r"layers-\d{8}T\d{6}-[0-9a-f]{4}")


def require_replaceable(out: Path) -> None:
    """Stop unless `out` is new, empty, a map, or what a killed build left."""
    if (out / MANIFEST_NAME).is_file():
        try:
            read_manifest(out)
        except InputError as error:
            raise InputError(
                f"{out}: already exists, and is not a map that this resmap can replace. "
                "Choose another folder, or remove it."
            ) from error
    elif out.exists() and not (
        out.is_dir() and all(path.name == _LOCK_NAME or _VERSION_NAME.fullmatch(path.name) for path in out.iterdir())
    ):
        raise InputError(f"{out}: already exists, and is not a map. Give --out a new or empty folder.")


@contextmanager
def new_version(out: Path) -> Iterator[Path]:
    """A subfolder to fill and `publish`. Afterwards, only the published version is left."""
    is_new = not out.exists()
    lock = FileLock(out / _LOCK_NAME, timeout=0)
    try:
        out.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout as error:
        raise InputError(f"{out}: another build is writing there. Wait for it, or choose another folder.") from error
    except OSError as error:
        raise InputError(f"{out}: cannot write there ({error.strerror}). Choose another folder.") from error
    try:
        version = out / f"layers-{datetime.now(UTC):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:4]}"
        version.mkdir()
        yield version
    finally:
        current = read_manifest(out).folder if (out / MANIFEST_NAME).exists() else None
        for path in out.iterdir():
            if _VERSION_NAME.fullmatch(path.name) and path.name != current:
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
    """Takes tiles in any order, and makes one cloud-optimised GeoTIFF of each layer."""

    def __init__(self, folder: Path, grid: Grid, crs: CRS, layers: Sequence[Layer]) -> None:
        self._folder, self._grid = folder, grid
        self._totals = dict.fromkeys(layers, (np.inf, -np.inf, 0.0, 0))
        with ExitStack() as files:
            self._drafts = {
                layer: files.enter_context(create_geotiff(self._draft(layer), grid.shape, grid.transform, crs, 1))
                for layer in layers
            }
            self._files = files.pop_all()
        for layer, draft in self._drafts.items():
            describe_band(draft, 1, layer)

    def close(self) -> None:
        self._files.close()

    def write(self, result: TileResult) -> None:
        tile = result.tile
        block = np.full(tile.grid.shape, np.nan, np.float32)
        for layer, values in result.values.items():
            block[tile.chosen] = values
            self._drafts[layer].write(block[None], window=self._grid.window(tile.grid))
            if len(known := values[~np.isnan(values)]):
                least, most, total, count = self._totals[layer]
                total += known.sum(dtype=float)
                self._totals[layer] = (
                    min(least, known.min()),
                    max(most, known.max()),
                    total,
                    count + len(known),
                )

    def finish(self, pool: Executor) -> dict[str, dict[str, Any]]:
        """Compress the layers, and return the manifest's entry for each."""
        self.close()
        return dict(pool.map(self._compress, self._drafts))

    def _compress(self, layer: Layer) -> tuple[str, dict[str, Any]]:
        rasterio.shutil.copy(
            self._draft(layer),
            self._folder / f"{layer.name}.tif",
            driver="COG",
            compress="deflate",
            level=1,
            predictor="floating_point",
            blocksize=256,
            bigtiff="if_safer",
            overview_resampling="nearest",
            overview_compress="deflate",
        )
        self._draft(layer).unlink()
        least, most, total, count = self._totals[layer]
        figures = {"min": least, "mean": total / count, "max": most}
        return layer.name, {
            "description": layer.description,
            "unit": layer.quantity.unit,
            **{name: round(float(value), layer.quantity.decimals) for name, value in figures.items()},
        }

    def _draft(self, layer: Layer) -> Path:
        return self._folder / f"{layer.name}.draft.tif"


def write_divisions(folder: Path, divisions: Mapping[str, Sequence[Division]], crs: CRS) -> None:
    schema = {"geometry": "MultiPolygon", "properties": {"name": "str", "code": "str", "utm_zone": "int"}}
    for kind, members in divisions.items():
        with fiona.open(folder / DIVISIONS_FILE, "w", "GPKG", schema, crs.to_wkt(), layer=kind) as layer:
            layer.writerecords(
                {
                    "geometry": shapely.multipolygons(shapely.get_parts(member.geometry)).__geo_interface__,
                    "properties": {"name": member.name, "code": member.code, "utm_zone": member.utm_zone},
                }
                for member in members
            )

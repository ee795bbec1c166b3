"""The demonstration: a synthetic island, taken through the real build and export."""

import shutil
from pathlib import Path

from resmap.building.build import build
from resmap.demo.island import write_island
from resmap.errors import InputError, argument
from resmap.exports.export import export
from resmap.formats.gis.layers import reporting_as_os_error
from resmap.formats.staging import drafting, swap
from resmap.plots.plot import plot
from resmap.store.area import Area

_CONFIG = Path(__file__).with_name("island.toml")


def run_demo(out: Path, overwrite: bool = False, progress: bool = False) -> dict[str, Path]:
    """Write inputs, map, exports and a picture into `out`, and return what there is to open."""
    config = out / _CONFIG.name
    # An earlier demo that nobody has edited holds nothing to lose.
    is_untouched = config.is_file() and config.read_bytes() == _CONFIG.read_bytes() and _inputs_are_older(config)
    if out.is_file() or (out.is_dir() and any(out.iterdir()) and not (overwrite or is_untouched)):
        raise InputError(
            f"{out}: already exists. Give {argument('out')} a new folder, or add "
            f"{argument('overwrite=True', '--overwrite')}."
        )
    with drafting(out / "inputs", out) as scratch:
        with reporting_as_os_error():
            write_island(scratch)
        drafts = {out / "inputs" / draft.name: draft for draft in scratch.iterdir()}
        drafts[config] = Path(shutil.copyfile(_CONFIG, scratch / config.name))
        swap(drafts, scratch / ".previous")

    folder = build(config, out / "map", progress=progress)
    [shapefile] = export(folder, out / "exports" / "vesterby.shp", area=Area(municipality="Vesterby"), overwrite=True)
    [geotiff] = export(folder, out / "exports" / "island.tif", overwrite=True)
    [project] = export(folder, out / "exports" / "island.qgz", overwrite=True)
    picture = plot(folder, out / "island.png", dpi=120, overwrite=True)
    page = plot(folder, out / "island.html", overwrite=True)
    return {
        "Picture": picture,
        "Interactive map": page,
        "Project for QGIS": project,
        "Shapefile for QGIS": shapefile,
        "GeoTIFF for QGIS": geotiff,
        "Map folder": folder,
        "Configuration to start from": config,
    }


def _inputs_are_older(config: Path) -> bool:
    return all(path.stat().st_mtime <= config.stat().st_mtime for path in config.parent.glob("inputs/*"))

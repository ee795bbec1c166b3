"""The map's model and the desk method on the coast of the 1980 atlas's example 3.11, with the same climate."""

from pathlib import Path
from typing import NamedTuple

import geopandas
import shapely

import resmap
from resmap.wind import weibull
from validation.examples.atlas import INLAND
from validation.examples.rows import figures

SITE = (500_000.0, 6_200_000.0)


class Speeds(NamedTuple):
    """Means at 25 m in m/s: over all directions, and from the west."""

    overall: float
    west: float


def write_coast(folder: Path) -> Path:
    """A configuration of flat ground of class 2, with the sea from 500 m west of `SITE`."""
    x, y = SITE
    sea = shapely.box(x - 60_000, y - 60_000, x - 500, y + 60_000)
    geopandas.GeoSeries([sea], crs=25832).to_file(folder / "sea.gpkg")
    path = folder / "coast.toml"
    path.write_text(
        'crs = "EPSG:25832"\nbackground_roughness = 0.05\nclimate = {builtin = "denmark-1980"}\n'
        'landcover = [{path = "sea.gpkg", z0 = 0}]\n'
    )
    return path


def compare(folder: Path) -> tuple[Speeds, Speeds]:
    """The model's, and the desk method's."""
    [model] = resmap.site(write_coast(folder), [(*SITE, 25)])
    desk = figures(folder, "handbook danish", INLAND)
    west = [one["sectors"][6] for one in (model, desk)]
    ours, theirs = (
        Speeds(one["mean_speed"], float(weibull.mean_speed(row["A"], row["k"])))
        for one, row in zip((model, desk), west, strict=True)
    )
    return ours, theirs

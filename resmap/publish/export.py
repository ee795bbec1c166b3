"""Exporting a map, or a part of it, in the format that the file's extension names."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pyproj import CRS

from resmap.constants import STANDARD_AIR_DENSITY
from resmap.errors import InputError, InputWarning, listing, suggest
from resmap.formats import shapefile
from resmap.formats.staging import require_distinct, staged
from resmap.mapping.area import Area
from resmap.mapping.divisions import DIVISION_KINDS
from resmap.mapping.folder import WindMap
from resmap.publish.cell_table import CellTable
from resmap.publish.fields import Fields, Production
from resmap.publish.file_names import names_for
from resmap.publish.raster_files import write_geotiff
from resmap.publish.resource_files import RESOURCE_SUFFIXES, require_resource_file, write_resource_file
from resmap.publish.selection import Selection, select, zone_crs
from resmap.publish.vector_files import write_csv, write_geopackage, write_shapefile
from resmap.quantities import PRODUCTION, WIND_QUANTITIES, Layer
from resmap.terrain.crs import utm_zone_of

if TYPE_CHECKING:
    from resmap.formats.turbines import TurbineLike

_TABLE_WRITERS = {".shp": write_shapefile, ".gpkg": write_geopackage, ".csv": write_csv}
_RASTER_SUFFIXES = (".tif", ".tiff")


def export(
    map_folder: str | os.PathLike[str],
    file: str | os.PathLike[str],
    *,
    area: Area | None = None,
    heights: Sequence[float] | None = None,
    extra: Sequence[str] = (),
    turbine: "TurbineLike | None" = None,
    hub_height: float | None = None,
    air_density: float | None = None,
    utm_zone: int | None = None,
    lonlat: bool = False,
    each: str | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write a shapefile, GeoTIFF, GeoPackage, CSV, .wrg or .rsf, and return the files' paths.

    Parameters
    ----------
    area
        The part to export; by default the whole map.
    heights
        Some of the map's heights, in m; by default all.
    extra
        Further layers by name, such as "correction" or "flags".
    turbine, hub_height, air_density
        For the field PRODUKTI: a power curve's file or name, or a `GenericTurbine`; in m; in kg/m³.
    utm_zone
        The zone of the output, and of the area's box.
    lonlat
        Longitude and latitude on WGS 84 in place of UTM.
    each
        "municipality", "county" or "region": write one file for each.
    """
    file = Path(file)
    if file.suffix.lower() not in (*_TABLE_WRITERS, *_RASTER_SUFFIXES, *RESOURCE_SUFFIXES):
        formats = listing([*_TABLE_WRITERS, _RASTER_SUFFIXES[0], *RESOURCE_SUFFIXES])
        raise InputError(f"{file}: the extension names no format that can be exported. Use one of: {formats}.")
    file = file.with_suffix(file.suffix.lower()) if file.suffix.lower() == ".shp" else file
    if lonlat and utm_zone is not None:
        raise InputError("--utm-zone and --lonlat exclude each other. Give one of them.")
    if each is not None and each not in DIVISION_KINDS:
        raise InputError(f"A map cannot be split by '{each}'. {suggest(each, DIVISION_KINDS)}")

    with WindMap(map_folder) as wind_map:
        _require_outside(wind_map, file, area)
        heights = sorted(set(heights or wind_map.heights))
        production = _production(wind_map, heights, turbine, hub_height, air_density)
        request = _Request(heights, _fields(wind_map, heights, extra, production), utm_zone, lonlat)
        selection = select(wind_map, area or Area(), utm_zone)
        parts = {file: selection}
        if each:
            divisions, selections = [], []
            for division, part in selection.by_division(each):
                divisions.append(division)
                selections.append(part)
            if not divisions:
                raise InputError(f"{wind_map.path}: no {each} has any cell of the area. Leave out --each.")
            parts = dict(zip(names_for(file, divisions), selections, strict=True))
        writers = {path: request.writer(path, part) for path, part in parts.items()}
        with staged([member for path in parts for member in _family(path)], overwrite) as scratch:
            for path, write in writers.items():
                write(scratch / path.name)
    return list(parts)


@dataclass(frozen=True)
class _Request:
    heights: list[float]
    fields: Fields
    utm_zone: int | None
    lonlat: bool

    def writer(self, path: Path, selection: Selection) -> Callable[[Path], None]:
        """Check that the file can be made, and return what makes it."""
        suffix, wind_map = path.suffix.lower(), selection.wind_map
        if suffix in RESOURCE_SUFFIXES:
            if self.lonlat or self.utm_zone not in (None, utm_zone_of(wind_map.crs)):
                raise InputError(f"{path}: is always in the map's own CRS. Leave out --lonlat and --utm-zone.")
            require_resource_file(path, wind_map, self.heights)
            return partial(write_resource_file, selection=selection, heights=self.heights)
        zone = selection.own_zone() if self.utm_zone is None else self.utm_zone
        crs = CRS.from_epsg(4326) if self.lonlat else zone_crs(wind_map, zone)
        if suffix in _RASTER_SUFFIXES:
            # A raster has no UTM fields, and is resampled only when it has to be.
            crs = wind_map.crs if zone is None and not self.lonlat else crs
            return partial(write_geotiff, selection=selection, fields=self.fields, crs=crs)
        table = CellTable(selection, self.fields, crs)
        if suffix == ".shp" and len(selection) > shapefile.capacity(table.columns):
            raise InputError(
                f"{path}: {len(selection):,} cells would pass a shapefile's limit of 2 GB. "
                "Export to .gpkg, or split the map with --each."
            )
        return partial(_TABLE_WRITERS[suffix], table=table)


def _fields(wind_map: WindMap, heights: Sequence[float], extra: Sequence[str], production: Production | None) -> Fields:
    layers = [wind_map.layer(quantity.name, height) for height in heights for quantity in WIND_QUANTITIES]
    layers += [Layer(PRODUCTION)] if production else []
    for name in [extra] if isinstance(extra, str) else extra:
        layers += [wind_map.layer(name, height) for height in heights]
    return Fields(wind_map, list(dict.fromkeys(layers)), production)


def _production(
    wind_map: WindMap,
    heights: list[float],
    turbine: "TurbineLike | None",
    hub_height: float | None,
    density: float | None,
) -> Production | None:
    if turbine is None:
        if hub_height is not None or density is not None:
            raise InputError("--hub-height and --air-density need a turbine. Add --turbine, or leave them out.")
        return None
    from resmap.formats.turbines import curve_warnings, hub_height_of, load_turbine

    curve = load_turbine(turbine, STANDARD_AIR_DENSITY if density is None else density)
    if hub_height is None and len(heights) == 1:
        hub_height = heights[0]
    production = Production(wind_map, curve, hub_height_of(curve, hub_height))
    notes = [f"The hub is at {production.hub_height:g} m, as {curve.name} suggests."] * (hub_height is None)
    for note in notes + curve_warnings(curve):
        warnings.warn(note, InputWarning, stacklevel=3)
    return production


def _require_outside(wind_map: WindMap, file: Path, area: Area | None) -> None:
    if file.resolve().is_relative_to((wind_map.path / wind_map.manifest.folder).resolve()):
        raise InputError(f"{file}: lies among the map's own layers. Export to another folder.")
    require_distinct([file], [Path(area.within)] if area and area.within else [])


def _family(path: Path) -> list[Path]:
    """The file, and those beside it that belong to its contents."""
    if path.suffix == ".shp":
        return [path.with_suffix(suffix) for suffix in shapefile.SUFFIXES]
    endings = (".aux.xml", ".ovr") if path.suffix.lower() in _RASTER_SUFFIXES else ("-wal", "-shm")
    return [path, *(beside for ending in endings if (beside := path.with_name(path.name + ending)).exists())]

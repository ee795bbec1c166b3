"""Divisions as a GeoPackage with a layer for each kind.

Fiona writes it. That has no wheels for the newest Python, and where it is missing, pyogrio does the same.
Nearly every command reads it. They use SQLite alone, since loading another GDAL would double a small command's time.
"""

import sqlite3
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from resmap.formats.gis.layers import reporting_as_os_error
from resmap.store.divisions import Division

_HAS_FIONA = find_spec("fiona") is not None
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


def read_division_layer(contents: bytes, kind: str) -> list[Division]:
    """Read one kind from the bytes of the file. It raises OSError if they are damaged."""
    try:
        with closing(sqlite3.connect(":memory:")) as file:
            # If QGIS has left the file marked for write-ahead logging, SQLite would not open it in memory.
            file.deserialize(contents[:18] + b"\1\1" + contents[20:])
            rows = file.execute(f'SELECT name, code, geom, utm_zone FROM "{kind}" ORDER BY fid').fetchall()
        return [Division(name, code, _geometry(blob), zone) for name, code, blob, zone in rows]
    except (sqlite3.Error, shapely.errors.ShapelyError, LookupError, TypeError) as error:
        raise OSError(str(error)) from error


def _geometry(blob: bytes) -> shapely.Geometry:
    """A GeoPackage puts eight bytes and an envelope before the WKB. Three bits of the fourth give that one's size."""
    return shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])


def write_divisions(path: Path, divisions: Mapping[str, Sequence[Division]], crs: CRS) -> None:
    if divisions:
        path.write_bytes(divisions_as_bytes(divisions, crs))


def divisions_as_bytes(divisions: Mapping[str, Sequence[Division]], crs: CRS) -> bytes:
    """Return the bytes of the file, or none if there are no divisions. GDAL would let a full disk pass in silence."""
    if not divisions:
        return b""
    contents = _made_with_fiona(divisions, crs) if _HAS_FIONA else _made_with_pyogrio(divisions, crs)
    return _undated(contents)


def _undated(contents: bytes) -> bytes:
    """Take out the time of writing, so that the same divisions always give the same checksum."""
    with closing(sqlite3.connect(":memory:")) as file:
        file.deserialize(contents)
        file.execute("UPDATE gpkg_contents SET last_change = '1970-01-01T00:00:00.000Z'")
        file.commit()
        return file.serialize()


def _made_with_fiona(divisions: Mapping[str, Sequence[Division]], crs: CRS) -> bytes:
    import fiona

    schema = {"geometry": "MultiPolygon", "properties": {"name": "str", "code": "str", "utm_zone": "int"}}
    with fiona.MemoryFile(ext=".gpkg") as file:
        for kind, members in divisions.items():
            with fiona.open(file.name, "w", "GPKG", schema, crs.to_wkt(), layer=kind, VERSION="1.2") as layer:
                layer.writerecords(
                    {
                        "geometry": _in_parts(member).__geo_interface__,
                        "properties": {"name": member.name, "code": member.code, "utm_zone": member.utm_zone},
                    }
                    for member in members
                )
        return bytes(file.getbuffer())


def _made_with_pyogrio(divisions: Mapping[str, Sequence[Division]], crs: CRS) -> bytes:
    from pyogrio import raw

    with tempfile.TemporaryDirectory(prefix="resmap-") as folder, reporting_as_os_error():
        path = Path(folder) / "divisions.gpkg"
        for kind, members in divisions.items():
            names = np.array([member.name for member in members], object)
            codes = np.array([member.code for member in members], object)
            zones = np.array([member.utm_zone or 0 for member in members], np.int64)
            raw.write(
                str(path),
                shapely.to_wkb(np.array([_in_parts(member) for member in members], object)),
                [names, codes, zones],
                ["name", "code", "utm_zone"],
                field_mask=[None, None, zones == 0],
                layer=kind,
                driver="GPKG",
                geometry_type="MultiPolygon",
                crs=crs.to_wkt(),
                dataset_options={"VERSION": "1.2"},
            )
        return path.read_bytes()


def _in_parts(division: Division) -> shapely.MultiPolygon:
    return shapely.multipolygons(shapely.get_parts(division.geometry))

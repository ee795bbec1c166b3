"""Writing a cell table as a shapefile, a GeoPackage or CSV."""

from pathlib import Path

import numpy as np

from resmap.arrays import FloatArray
from resmap.formats import shapefile
from resmap.formats.columns import csv_rows
from resmap.publish.cell_table import CellTable

_WKB_POLYGON = np.dtype(
    [("order", "u1"), ("type", "<u4"), ("rings", "<u4"), ("points", "<u4"), ("ring", "<f8", (5, 2))]
)


def write_shapefile(path: Path, table: CellTable) -> None:
    shapefile.write_shapefile(path, table.columns, table.pieces(), table.crs)


def write_csv(path: Path, table: CellTable) -> None:
    columns = table.columns
    with path.open("wb") as file:
        file.write(",".join(column.name for column in columns).encode() + b"\n")
        for _, values in table.pieces():
            file.write(csv_rows(columns, values))


def write_geopackage(path: Path, table: CellTable) -> None:
    # Imported here because it brings in pandas, which the other formats can do without.
    from pyogrio import errors, raw

    columns, manifest = table.columns, table.selection.wind_map.manifest
    try:
        for number, (rings, values) in enumerate(table.pieces()):
            raw.write(
                str(path),
                _wkb(rings[:, ::-1]),
                [column.rounded(own) for column, own in zip(columns, values, strict=True)],
                [column.name for column in columns],
                layer="wind" if path.stem.lower().startswith(("gpkg", "sqlite_")) else path.stem,
                driver="GPKG",
                geometry_type="Polygon",
                crs=table.crs.to_wkt(),
                append=number > 0,
                # Older QGIS warns about later versions of the format.
                dataset_options={"VERSION": "1.2"},
                layer_options={"DESCRIPTION": ". ".join([manifest.name, *manifest.credits])},
            )
    except (errors.DataSourceError, errors.DataLayerError) as error:
        raise OSError(str(error)) from error


def _wkb(rings: FloatArray) -> np.ndarray:
    records = np.empty(len(rings), _WKB_POLYGON)
    records["order"], records["type"], records["rings"], records["points"], records["ring"] = (
        1,
        3,
        1,
        5,
        rings,
    )
    return records.view(f"V{_WKB_POLYGON.itemsize}").astype(object)

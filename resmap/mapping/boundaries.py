"""Reading the polygons of an area, and of its divisions, from the user's files."""

from collections import defaultdict
from dataclasses import replace

import shapely
from pyproj import CRS

from resmap.arrays import Geometries
from resmap.mapping.divisions import Division, find_division
from resmap.terrain.sources import Source
from resmap.terrain.vectors import POLYGONS, VectorFile

_REMEDY = "Give a layer of polygons, or choose them with the key where."


def read_polygons(source: Source, crs: CRS) -> Geometries:
    features = VectorFile(source).read(crs, [])
    features.require({POLYGONS}, _REMEDY)
    return features.geometries


def read_divisions(
    source: Source, kind: str, name_field: str, code_field: str | None, utm_zones: dict[str, int], crs: CRS
) -> list[Division]:
    """One division for each pair of name and code, however many features it is made of."""
    features = VectorFile(source).read(crs, [name_field, code_field or name_field])
    features.require({POLYGONS}, _REMEDY)
    names = features.texts(name_field)
    codes = features.texts(code_field) if code_field else [""] * len(names)
    parts = defaultdict(list)
    for name, code, polygon in zip(names, codes, features.geometries, strict=True):
        parts[name or code or "unnamed", code].append(polygon)
    divisions = [Division(name, code, shapely.union_all(polygons)) for (name, code), polygons in parts.items()]
    for name, zone in utm_zones.items():
        division = find_division(divisions, name, kind, f"{source.path}, in the key utm_zone")
        divisions[divisions.index(division)] = replace(division, utm_zone=zone)
    return divisions

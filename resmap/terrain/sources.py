"""How an input layer is described: the keys of a configuration that point at a GIS file."""

import os
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pyproj import CRS

from resmap.constants import MAX_DISPLACEMENT, MAX_ROUGHNESS
from resmap.errors import InputError, suggest
from resmap.terrain.classes import BUILT_IN_TABLES
from resmap.terrain.crs import parse_crs


def _resolve(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError("must be a path in quotes")
    base: Path = info.context["base"] if info.context else Path()
    return base / Path(str(value).replace("\\", "/")).expanduser()


def _resolve_table(value: object, info: ValidationInfo) -> str | Path:
    if isinstance(value, str) and value.lower() in BUILT_IN_TABLES:
        return value.lower()
    path = _resolve(value, info)
    if not path.suffix and not path.exists():
        raise ValueError(f"'{value}' is neither a file nor a built-in table. {suggest(path.name, BUILT_IN_TABLES)}")
    return path


def _known_crs(text: str) -> str:
    parse_crs(text)
    return text


InputPath = Annotated[Path, BeforeValidator(_resolve)]
CrsText = Annotated[
    str,
    BeforeValidator(lambda value: f"EPSG:{value}" if type(value) is int else value),
    AfterValidator(_known_crs),
]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Roughness = Annotated[Number, Field(ge=0, le=MAX_ROUGHNESS)]


class Section(BaseModel):
    """A table of a configuration file. Unknown keys are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class FileKeys(Section):
    """The keys that every input takes beside its path."""

    crs: CrsText | None = None
    layer: str | None = None
    encoding: str | None = None
    where: str | None = None
    nodata: Number | None = None
    credit: str | None = None

    def source(self, path: Path) -> "Source":
        return Source.model_construct(path=path, **{key: getattr(self, key) for key in FileKeys.model_fields})


class Source(FileKeys):
    """A raster or vector file."""

    path: InputPath

    #: What to do if the file has no CRS, and how to choose one of several layers.
    crs_remedy: ClassVar[str] = 'Add the key crs to its entry in the configuration, such as crs = "EPSG:25832".'
    layer_remedy: ClassVar[str] = "Choose one with the key layer"

    def resolve_crs(self, declared: str | None, extent: str) -> CRS:
        """The `crs` key if given, else what the file declares."""
        crs = parse_crs(self.crs or declared) if self.crs or declared else None  # type: ignore[arg-type]
        # A GeoPackage without a CRS declares a placeholder.
        if crs is None or not (crs.is_projected or crs.is_geographic) or crs.name.startswith("Undefined"):
            raise InputError(
                f"{self.path}: has no coordinate system (CRS); its coordinates run {extent}. {self.crs_remedy}"
            )
        return crs


class NamedSource(Source):
    """A file named on the command line, where there are no keys."""

    crs_remedy: ClassVar[str] = "Assign it one in QGIS and save it again; for a background, give --background-crs."
    layer_remedy: ClassVar[str] = 'Write the file as "FILE|layername=NAME", with one of'


def named_source(name: str | os.PathLike[str], crs: str | None = None) -> Source:
    """A layer may be chosen as QGIS writes it: ``file.gpkg|layername=roads``."""
    path, _, layer = str(name).partition("|")
    try:
        return NamedSource(path=Path(path), layer=layer.removeprefix("layername=") or None, crs=crs)
    except ValidationError as error:
        raise InputError(f"{name}: {error.errors()[0]['msg'].removeprefix('Value error, ')}.") from error


class ElevationSource(Source):
    """A raster, a WAsP .map, or contour lines with their height in `field`."""

    field: str | None = None


class LandcoverSource(Source):
    """Areas with a roughness, or with `kind`, objects that add to the roughness around them."""

    z0: Roughness | None = None
    field: str | None = None
    table: Annotated[str | Path, BeforeValidator(_resolve_table)] | None = None
    displacement: Annotated[Number, Field(ge=0, le=MAX_DISPLACEMENT)] | None = None
    displacement_field: str | None = None
    codes: Annotated[list[Number], Field(min_length=1)] | None = None
    kind: Literal["hedges", "trees", "farms"] | None = None
    height: Annotated[Number, Field(gt=0, le=200)] | None = None
    height_field: str | None = None
    width: Annotated[Number, Field(gt=0, le=1000)] | None = None
    porosity: Annotated[Number, Field(ge=0, le=1)] | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        for_areas = sorted(self.model_fields_set & {"z0", "field", "table", "displacement", "displacement_field"})
        for_objects = sorted(self.model_fields_set & {"height", "height_field", "width", "porosity"})
        if self.kind is None and for_objects:
            raise ValueError(f'{for_objects[0]} needs kind = "hedges", "trees" or "farms"')
        if self.kind and for_areas:
            raise ValueError(f"{self.kind} take their roughness from their height. Remove {for_areas[0]}")
        if self.kind and self.height is None and self.height_field is None:
            raise ValueError(f"{self.kind} need height (in m) or height_field")
        if self.z0 is not None and (self.field or self.table):
            raise ValueError("z0 gives the whole layer one roughness. Remove it, or remove field and table")
        if self.codes and self.z0 is None:
            raise ValueError("codes picks the pixels that get the roughness z0. Add z0")
        return self

"""What a map was made from: fingerprints of the inputs, and whom to credit."""

import hashlib
from pathlib import Path
from typing import Any

from resmap.mapping.config import Config

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def fingerprints(config: Config) -> list[dict[str, Any]]:
    """Path, size and SHA-256 of each input file, class tables included."""
    named = [getattr(section, key, None) for section in config.inputs() for key in ("path", "table", "file")]
    return [_fingerprint(path) for path in dict.fromkeys(path for path in named if isinstance(path, Path))]


def credits(config: Config, of_climates: list[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, [*of_climates, *(section.credit for section in config.inputs())])))


def _fingerprint(path: Path) -> dict[str, Any]:
    if path.is_dir():
        files = sorted(path.rglob("*"))
    elif path.suffix.lower() == ".shp":
        files = [path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix) for suffix in _SHAPEFILE_PARTS]
    else:
        files = [path]
    digest, size = hashlib.sha256(), 0
    for file in filter(Path.is_file, files):
        with file.open("rb") as stream:
            while chunk := stream.read(2**20):
                digest.update(chunk)
                size += len(chunk)
    return {"path": path.as_posix(), "bytes": size, "sha256": digest.hexdigest()}

"""What a build was asked to do, beside what its configuration says."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from resmap.errors import InputError
from resmap.mapping.area import Area


@dataclass(frozen=True, kw_only=True)
class Request:
    """See `build` for each."""

    config: Path
    out: Path
    data: Path | None
    area: Area
    tile_size: int | None
    workers: int
    scheduler: str | None
    force: bool
    accept_change: bool
    progress: bool

    @classmethod
    def checked(cls, config: str | os.PathLike[str], out: str | os.PathLike[str], **options: Any) -> Self:
        for name in ("tile_size", "workers"):
            if options[name] is not None and options[name] < 1:
                raise InputError(f"{name} is {options[name]}, but must be at least 1.")
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        options |= {
            "data": None if options["data"] is None else Path(options["data"]),
            "area": options["area"] or Area(),
            "workers": options["workers"] or cores,
        }
        return cls(config=Path(config), out=Path(out), **options)

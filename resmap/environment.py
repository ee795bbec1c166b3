"""Settings of the process: other programs' for GDAL and PROJ, and some that save time or memory."""

import os
import sys
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

_FOREIGN_VARIABLES = ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")
# The numbers of glibc's options.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3


def ignore_foreign_gis_data() -> None:
    """Drop the variables with which PostGIS and OSGeo4W point every program at their own, often older, data.

    A wheel brings the data that fit it. Conda's packages bring none and need the variables, so there they stay.
    """
    if not any(name in os.environ for name in _FOREIGN_VARIABLES):
        return
    rasterio = find_spec("rasterio")
    if rasterio is None or rasterio.origin is None:
        return
    own_data = Path(rasterio.origin).with_name("proj_data")
    if not own_data.is_dir():
        return
    for name in _FOREIGN_VARIABLES:
        os.environ.pop(name, None)
    if "rasterio" in sys.modules:
        # It read the variables when it was imported.
        sys.modules["rasterio"].env.set_proj_data_search_path(str(own_data))


def keep_pandas_from_pyogrio() -> None:
    """Pyogrio imports pandas and geopandas if it finds them, which takes longer than a small export.

    It then cannot read or write a GeoDataFrame, so this is only for a process that is resmap's own.
    """
    sys.meta_path.insert(0, _NotForPyogrio())


class _NotForPyogrio:
    def find_spec(self, name: str, *_: object) -> None:
        # That module looks for them, and has this attribute once it is done.
        looking = sys.modules.get("pyogrio._compat")
        if name in ("geopandas", "pandas") and looking and not hasattr(looking, "HAS_GEOPANDAS"):
            raise ModuleNotFoundError(name)


def keep_freed_memory() -> None:
    """Have Linux's allocator reuse arrays of some MB, where it would give them back and ask for them anew."""
    if mallopt := _glibc_function("mallopt"):
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 128 * 2**20)


def give_back_freed_memory() -> None:
    """Linux's allocator keeps what a thread has freed for that thread, even if only others will now need any."""
    if malloc_trim := _glibc_function("malloc_trim"):
        malloc_trim(0)


def _glibc_function(name: str) -> Callable[..., int] | None:
    if sys.platform != "linux":
        return None
    import ctypes

    return getattr(ctypes.CDLL(None), name, None)

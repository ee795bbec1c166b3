"""The generalised climates that come with resmap."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from resmap.wind.climate import GeneralisedClimate

HOVSORE_FILE = Path(__file__).with_name("hovsore.lib")
BUILT_IN_CLIMATES = ("denmark-1980", "hovsore")


def built_in_climate(name: str) -> "GeneralisedClimate":
    # Imported here, so that reading a configuration does not wait for numba.
    from resmap.formats.lib import read_lib
    from resmap.wind.atlas_1980 import denmark_1980

    return read_lib(HOVSORE_FILE) if name == "hovsore" else denmark_1980()

"""The generalised climates that come with resmap."""

from collections.abc import Callable
from pathlib import Path

from resmap.formats.lib import read_lib
from resmap.wind.atlas_1980 import denmark_1980
from resmap.wind.climate import GeneralisedClimate

HOVSORE_FILE = Path(__file__).with_name("hovsore.lib")

BUILT_IN_CLIMATES: dict[str, Callable[[], GeneralisedClimate]] = {
    "denmark-1980": denmark_1980,
    "hovsore": lambda: read_lib(HOVSORE_FILE),
}

"""The generalised climates that come with resmap."""

from collections.abc import Callable

from resmap.wind.atlas_1980 import denmark_1980
from resmap.wind.climate import GeneralisedClimate

BUILT_IN_CLIMATES: dict[str, Callable[[], GeneralisedClimate]] = {"denmark-1980": denmark_1980}

"""One turbine's yield, in a given Weibull wind or at a place in a configuration's terrain."""

from pathlib import Path
from typing import Any

import numpy as np

from resmap.constants import HOURS_PER_YEAR, STANDARD_AIR_DENSITY
from resmap.errors import InputError
from resmap.formats.lib import MAX_SCALE
from resmap.formats.turbines import TurbineLike, curve_warnings, hub_height_of, load_turbine
from resmap.wind import weibull as distribution
from resmap.wind.rose import Rose


def site_yield(
    turbine: TurbineLike,
    *,
    weibull: tuple[float, float] | None = None,
    config: Path | None = None,
    at: tuple[float, float] | None = None,
    hub_height: float | None = None,
    obstacles: Path | None = None,
    data: Path | None = None,
    air_density: float | None = None,
) -> tuple[dict[str, Any], list[str]]:
    """The figures that ``resmap yield --json`` prints, and warnings. At a place, the sectors are summed."""
    if weibull and not (config or at or obstacles):
        rose, correction, notes = _given_wind(*weibull), 1.0, []
    elif config and at and not weibull:
        # Imported here because it brings in the whole model.
        from resmap.mapping.config import load_config
        from resmap.mapping.sites import SiteStudy, choose_points

        settings = load_config(config, data)
        points = choose_points(settings, [(*at, hub_height_of(load_turbine(turbine), hub_height))])
        study = SiteStudy(settings, points, obstacles)
        [report] = study.reports(points)
        rose, correction, notes = report.rose, report.values["correction"], study.notes
        air_density = report.values.get("air_density") if air_density is None else air_density
    else:
        raise InputError("Say which wind: give either --weibull A K, or --config CONFIG with --at X Y.")

    curve = load_turbine(turbine, STANDARD_AIR_DENSITY if air_density is None else air_density)
    mwh = float(correction * rose.frequency @ curve.annual_mwh(rose.scale, rose.shape))
    mean_power = 1000 * mwh / HOURS_PER_YEAR
    scale, shape = distribution.combine(*rose)
    result = {
        "turbine": curve.name,
        "rated_power_kw": curve.rated_power,
        "A": round(float(scale), 4),
        "k": round(float(shape), 4),
        "air_density": curve.air_density,
        "correction": correction,
        "mean_power_kw": mean_power,
        "capacity_factor": mean_power / curve.rated_power,
        "gross_mwh": mwh,
    }
    return result, notes + curve_warnings(curve)


def _given_wind(scale: float, shape: float) -> Rose:
    low, high = distribution.SHAPE_RANGE
    if not (0 < scale <= MAX_SCALE and low <= shape <= high):
        raise InputError(
            f"--weibull {scale:g} {shape:g} is no wind. "
            f"Give A in m/s, up to {MAX_SCALE:g}, and then k, from {low:g} to {high:g}."
        )
    return Rose(np.ones(1), np.array([scale]), np.array([shape]))

"""A picture of one layer of a map."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from resmap.formats.staging import staged
from resmap.mapping.folder import WindMap
from resmap.publish.charts import draw_outlines
from resmap.terrain.crs import metres_per_unit

_MAP_INCHES = 9.0
_SEA = "#e9eef2"


def draw_layer(wind_map: WindMap, path: Path, quantity: str, height: float, dpi: int = 130) -> None:
    """Draw the layer in even classes, with boundaries, a legend, a scale bar and the credits."""
    layer = wind_map.layer(quantity, height)
    values = wind_map.read(quantity, height)
    west, south, east, north = wind_map.bounds
    width, tall = _MAP_INCHES * np.array([east - west, north - south]) / max(east - west, north - south)
    figure = Figure(figsize=(max(width, 5) + 1.3, max(tall, 3) + 1.0), layout="constrained")
    axes = figure.add_subplot(facecolor=_SEA, xticks=[], yticks=[])

    low, high = np.nanpercentile(values, [1, 98])
    breaks = np.asarray(MaxNLocator(16, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    ramp = colormaps[layer.quantity.ramp]
    norm = BoundaryNorm(breaks, ramp.N, extend="both")
    image = axes.imshow(values, ramp, norm, extent=(west, east, south, north), interpolation_stage="rgba")
    legend = figure.colorbar(image, ticks=breaks, shrink=0.7, pad=0.015, aspect=28)
    legend.set_label(layer.quantity.unit or layer.quantity.description)

    draw_outlines(axes, [one.geometry for one in next(iter(wind_map.divisions.values()), [])], "#222")
    margin = 0.03 * max(east - west, north - south)
    axes.set(xlim=(west - margin, east + margin), ylim=(south - margin, north + margin))
    _scale_bar(axes, (east - west + 2 * margin) * metres_per_unit(wind_map.crs))
    # parse_math: a $ in a user's text must not start a formula.
    axes.set_title(f"{wind_map.name}: {layer.description.lower()}", loc="left", parse_math=False)
    credits = textwrap.fill(". ".join(wind_map.manifest.credits), int(19 * max(width, 5)))
    axes.set_xlabel(credits, loc="left", fontsize=6.5, color="#555", parse_math=False)
    with staged([path], overwrite=True) as scratch:
        figure.savefig(scratch / path.name, dpi=dpi)


def _scale_bar(axes: Axes, metres_across: float) -> None:
    metres = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(0, metres_across)[1]
    end = 0.96
    start = end - metres / metres_across
    axes.plot([start, end], [0.025, 0.025], color="#222", lw=2, transform=axes.transAxes, solid_capstyle="butt")
    axes.text((start + end) / 2, 0.035, f"{metres / 1000:g} km", ha="center", size=9, transform=axes.transAxes)

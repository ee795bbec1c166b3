"""Palsbjørn and Melhus (2024), Production and economy of small wind turbines."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from validation.examples.rows import Example, figures

_TURBINE = "turbine = {rated_power = 10_000, rotor_diameter = 198, power_coefficient = 0.45}\n"
_FITS = ("mean_speed = 7.922, k = 2.177", "A = 8.409, k = 2.016", "A = 8.6, k = 2.2")
_REST = "speedup = {terrain = 0.9, buildings = 0.8}\nlosses = {environment = 10, downtime = 10}"


def examples(folder: Path) -> Iterator[Example]:
    site = partial(figures, folder, "yield")
    free, slowed, full = (
        [site(f"{_TURBINE}wind = {{{fit}}}\n{rest}") for fit in _FITS] for rest in ("", "speedup = {roof = 0.9}", _REST)
    )
    yield Example("Table 3: A from the mean and k", "8.946", free[0]["A"])
    yield Example("Table 3: means of the other two fits", "7.452 7.616", [one["mean_speed"] for one in free[1:]])
    yield Example("Table 4: A with a speed-up of 0.9", "8.051 7.568 7.740", [one["A"] for one in slowed])
    yield Example("Table 4: the means", "7.130 6.706 6.855", [one["mean_speed"] for one in slowed])
    yield Example(
        "3.3: gross MWh, by each fit",
        "20765 20765 20765",
        [one["gross_mwh"] for one in full],
        "The report gives one total, and does not say from which fit. "
        "Summing whole speeds as it does gives 1 to 2 % more than the integral, and still none of them",
    )
    yield Example(
        "3.3: net over gross",
        "0.8143",
        full[0]["net_mwh"] / full[0]["gross_mwh"],
        "Its two losses of 0.9 make 0.81, so its net total does not follow from its gross",
    )

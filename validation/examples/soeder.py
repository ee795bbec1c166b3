"""Söder (1987), Vindkraftens tillgänglighet vid hög elförbrukning. Its tables are read from the paper's text."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from validation.examples.rows import Example, figures

PAPER = "soeder-1987-wind-at-peak-load.txt"

_SITES = {"Ringhals": (7.3, 2.07), "Näsudden": (7.6, 2.18), "Maglarp": (7.8, 2.27)}


def write_study(paper: Path, folder: Path) -> str:
    """Write the winds at the peaks, and the curve that they and the powers trace. Returns the site file's text."""
    rows = re.findall(r"^\| (198\d-\d\d-\d\d) \|(.*)\|(.*)\|(.*)\|$", paper.read_text(encoding="utf-8"), re.MULTILINE)
    cells = [[day, *("" if "ej" in cell else cell.strip() for cell in rest)] for day, *rest in rows]
    powers = cells[:10]
    winds = cells[10:]
    pairs = (pair for wind, power in zip(winds, powers, strict=True) for pair in zip(wind[1:], power[1:], strict=True))
    curve = sorted({(float(speed), float(kw)) for speed, kw in pairs if speed} | {(22.0, 3000.0)})
    (folder / "maglarp.csv").write_text("wind_speed,power_kw\n" + "".join(f"{speed},{kw}\n" for speed, kw in curve))
    lines = [["time", *_SITES], *([f"{day} 08:00", *speeds] for day, *speeds in winds)]
    (folder / "winds.csv").write_text("".join(",".join(line) + "\n" for line in lines), encoding="utf-8")
    sites = (
        f'[[site]]\npath = "winds.csv"\nspeed = "{name}"\nmedian = {median}\nshape = {shape}\n'
        for name, (median, shape) in _SITES.items()
    )
    return 'turbine = {curve = "maglarp.csv"}\npeaks = {path = "winds.csv", usual_calm = 6}\n' + "".join(sites)


def examples(paper: Path, folder: Path) -> Iterator[Example]:
    peaks = figures(folder, "series", write_study(paper, folder))["peaks"]
    yield Example(
        f"At the peaks: {', '.join(_SITES)}; all, kW", "644 969 1012 875", [*peaks["site_mean_kw"], peaks["mean_kw"]]
    )
    yield Example("Peaks with all sites calm; peaks", "2 10", [peaks["calm"], len(peaks["times"])])
    yield Example(
        "In the long term, kW",
        "817 868 902 862",
        np.append(peaks["site_long_term_kw"], peaks["long_term_kw"]),
        "Our copy lacks the graph of the curve. resmap joins the 19 points that the tables give, and all three sites "
        "come out 3 % lower alike",
    )

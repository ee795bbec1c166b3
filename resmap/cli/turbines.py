"""The commands about turbines: their yield, and the model against what they produced."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from resmap.cli.options import (
    PATH,
    config_argument,
    data_option,
    json_option,
    obstacles_option,
    overwrite_option,
    turbine_options,
    warn,
)
from resmap.errors import InputError

if TYPE_CHECKING:
    from resmap.formats.turbines import TurbineLike


@click.command("yield")
@click.option("--weibull", type=float, nargs=2, metavar="A K", help="The wind at the hub.")
@click.option("--config", type=PATH, metavar="CONFIG", help="In place of --weibull: take the wind from this model.")
@click.option("--at", type=float, nargs=2, metavar="X Y", help="The site, with --config.")
@obstacles_option
@data_option
@turbine_options
@json_option
def yield_(as_json: bool, turbine: "TurbineLike | None", **options: Any) -> None:
    """A turbine's mean power and yearly production at one site."""
    if turbine is None:
        raise InputError("Say which turbine: give --turbine, or --rated-power with --rotor-diameter.")
    from resmap.mapping.site_yield import site_yield

    result, notes = site_yield(turbine, **options)
    warn(notes)
    lines = (
        "{turbine}, in air of {air_density:.3f} kg/m³",
        "  Weibull A, k         {A:.2f} m/s, {k:.2f}",
        "  Regional correction  {correction:.3f}",
        "  Mean power           {mean_power_kw:,.1f} kW ({capacity_factor:.1%} of {rated_power_kw:,.0f} kW)",
        "  Gross production     {gross_mwh:,.1f} MWh a year, before wakes, downtime and other losses",
    )
    click.echo(json.dumps(result, indent=2) if as_json else "\n".join(lines).format(**result))


@click.command()
@click.argument("search", required=False, default="")
def turbines(search: str) -> None:
    """List the installed libraries' turbines whose names hold SEARCH."""
    from resmap.formats.turbine_libraries import INSTALL, library_turbines

    if not (known := library_turbines()):
        raise InputError(f"No library of turbines is installed. Run: {INSTALL}")
    for name, turbine in known.items():
        if search.casefold() in name.casefold():
            click.echo(f"{name:<44}{turbine.rated_power:8.0f} kW{turbine.rotor_diameter or 0:7.1f} m")


def _years(_context: click.Context, _option: click.Parameter, text: str) -> range:
    match = re.fullmatch(r"(\d{4})(?:\s*[-–:]\s*(\d{4}))?", text.strip())
    if (
        not match
        or not (years := range(int(match[1]), int(match[2] or match[1]) + 1))
        or not 1900 <= years[0] <= years[-1] <= 2200
    ):
        raise InputError(f"--years {text} is no span of years. Write it as 1998-2007.")
    return years


def _register_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        overwrite_option,
        json_option,
        data_option,
        click.option("--out", type=PATH, required=True, metavar="DIR", help="The folder for the results."),
        click.option("--years", required=True, callback=_years, metavar="1998-2007", help="First and last."),
        click.option("--register", type=PATH, required=True, metavar="FILE", help="Turbines and their production."),
        config_argument,
    ):
        command = option(command)
    return command


@click.command()
@_register_options
def verify(
    config: Path, register: Path, years: range, out: Path, data: Path | None, as_json: bool, overwrite: bool
) -> None:
    """Compare the model with what real turbines produced."""
    from resmap.formats.register import read_register
    from resmap.formats.staging import require_free, write_all
    from resmap.mapping.config import load_config
    from resmap.publish.verification_report import REPORT_FILES, headlines, report_files
    from resmap.verification.verify import verify as run

    require_free([out / name for name in REPORT_FILES], overwrite, inputs=[register])
    result = run(load_config(config, data), read_register(register), years)
    write_all({out / name: content for name, content in report_files(result).items()}, overwrite)
    warn(result.warnings)
    summary = result.summary()
    click.echo(json.dumps(summary, indent=2) if as_json else "\n".join([*headlines(summary), str(out / "report.html")]))


@click.command()
@_register_options
def calibrate(
    config: Path, register: Path, years: range, out: Path, data: Path | None, as_json: bool, overwrite: bool
) -> None:
    """Fit a regional correction and fleet factors to real turbines."""
    from resmap.formats.register import read_register
    from resmap.formats.staging import require_free, write_all
    from resmap.mapping.config import load_config
    from resmap.mapping.fitted import CORRECTION_FILE, FLEET_FILE, ISOLINE_FILE
    from resmap.publish.verification_report import REPORT_FILES, headlines, report_files
    from resmap.verification.calibrate import calibrate as run
    from resmap.verification.files import fitted_files

    require_free(
        [out / name for name in (*REPORT_FILES, CORRECTION_FILE, ISOLINE_FILE, FLEET_FILE)], overwrite, [register]
    )
    result = run(load_config(config, data), read_register(register), years)
    files = fitted_files(result) | report_files(result.unseen)
    write_all({out / name: content for name, content in files.items()}, overwrite)
    warn(result.unseen.warnings)
    summary = result.unseen.summary() | {
        "smoothing_km": result.smoothing / 1000,
        "fleet_factor": result.mean_fleet_factor,
    }
    lines = [
        *headlines(summary),
        f"The smoothing length is {summary['smoothing_km']:g} km, and the fleet's factor "
        f"{result.mean_fleet_factor:.3f}.",
        f"The report is {out / 'report.html'}. To use the fit, put this in the configuration:",
        *(
            f"\n[{section}]\npath = {json.dumps((out / name).resolve().as_posix(), ensure_ascii=False)}"
            for section, name in (("correction", CORRECTION_FILE), ("fleet", FLEET_FILE))
        ),
    ]
    click.echo(json.dumps(summary, indent=2) if as_json else "\n".join(lines))

"""The generic turbine's constants, fitted to one set of published curves and tested on another."""

import re
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import gamma

from resmap.energy.generic import FITTED, Design, unchecked_turbine
from resmap.energy.turbine import Turbine
from resmap.errors import InputError
from resmap.formats.power_curves import checked, read_power_curve
from resmap.formats.turbine_libraries import library_turbines

MEAN_SPEEDS = (6, 7, 8, 9)

# The libraries hold no large stall turbine, so two of the reference files join the fit.
_FITTED_FILES = ("Bonus_450", "Nordex_N60")
# The libraries' paper designs, and their models that the reference files also have.
_NOT_FITTED = re.compile(r"^20\d\d|Reference|BAR_|N100|N90|SWT120|V100|V112|V164|V80|V90|V27|V82")
# Model-labelled, from general knowledge of the types. The rest pitch at variable speed; active stall counts as pitch.
_KINDS = {
    "Bonus_450|Entegrity": ("stall", "one"),
    "Nordex_N60|Bonus_MKIV": ("stall", "two"),
    "NPS": ("stall", "variable"),
    "Bonus_1_MW|Bonus_82|V27|V29": ("pitch", "two"),
    "V39|V47|V82": ("pitch", "one"),
}


def fit(reference: Path) -> tuple[Design, int]:
    """The constants, and the number of curves behind them."""
    curves = {name: curve for name, curve in _files(reference).items() if name.startswith(_FITTED_FILES)}
    curves |= {
        name: curve for name, curve in library_turbines().items() if not _NOT_FITTED.search(name) and _is_sound(curve)
    }

    def misfit(constants: np.ndarray) -> np.ndarray:
        errors = []
        for name, curve in curves.items():
            speeds = np.arange(3.0, min(curve.speeds[-1], 16.0))
            generic = _generic(name, curve, Design(*constants))
            # An error counts by how often its speed occurs in a wind of 7.5 m/s.
            weights = speeds * np.exp(-((speeds / 8.5) ** 2))
            errors.append(weights * (generic.power_at(speeds) - curve.power_at(speeds)) / curve.rated_power)
        return np.concatenate(errors)

    return Design(*least_squares(misfit, astuple(FITTED), loss="soft_l1", f_scale=0.05, diff_step=1e-3).x), len(curves)


def errors(reference: Path) -> pd.DataFrame:
    """Generic yield over real yield, less 1, in percent: a row for each file that the fit did not see."""
    scale = np.array(MEAN_SPEEDS) / gamma(1.5)
    rows = {
        name: 100 * (_generic(name, curve, FITTED).mean_power(scale, 2.0) / curve.mean_power(scale, 2.0) - 1)
        for name, curve in _files(reference).items()
        if not name.startswith(_FITTED_FILES)
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=MEAN_SPEEDS)


def _files(reference: Path) -> dict[str, Turbine]:
    return {path.name: read_power_curve(path) for path in sorted((reference / "power_curves").iterdir())}


def _generic(name: str, curve: Turbine, design: Design) -> Turbine:
    kind = next((kind for pattern, kind in _KINDS.items() if re.search(pattern, name)), ("pitch", "variable"))
    return unchecked_turbine(curve.rated_power, curve.rotor_diameter or np.nan, *kind, design)


def _is_sound(curve: Turbine) -> bool:
    try:
        checked(curve, curve.name)
    except InputError:
        return False
    return (
        curve.rated_power >= 50
        and 0.2 <= curve.rated_power / (np.pi * (curve.rotor_diameter or np.nan) ** 2 / 4) <= 0.65
    )

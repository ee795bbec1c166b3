"""The limit that every case of the flow model is held to, and the cases that are known to miss it.

A limit belongs to a kind of case. It is never widened for a case that misses.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from validation import cases
from validation.cases import HOVSORE_HEIGHTS, Pairs

HOVSORE_SOURCES = [*(f"{height} m" for height in HOVSORE_HEIGHTS), "Beldringe's atlas"]


@dataclass(frozen=True)
class Results:
    """What resmap gives in all the cases, beside what others computed or measured."""

    canela: dict[str, Pairs]
    circles: pd.DataFrame
    horns_rev: Pairs
    atlas: dict[str, Pairs]
    hovsore: Pairs
    askervein_readings: pd.DataFrame
    askervein_runs: pd.DataFrame


@dataclass(frozen=True)
class Check:
    """One kind of case. `errors` and `limit` are in the same unit, which `measure` names."""

    name: str
    against: str
    measure: str
    limit: float
    errors: dict[str, float]

    @property
    def misses(self) -> list[str]:
        return [case for case, error in self.errors.items() if not abs(error) <= self.limit]

    @property
    def worst(self) -> float:
        return max(abs(error) for error in self.errors.values())


def run_all(reference: Path) -> Results:
    readings = cases.askervein(reference)
    return Results(
        canela=cases.canela_grid(reference),
        circles=cases.roughness_circle(reference),
        horns_rev=cases.horns_rev(reference),
        atlas=cases.canela_atlas(reference),
        hovsore=cases.hovsore(reference),
        askervein_readings=readings,
        askervein_runs=cases.askervein_runs(readings),
    )


def all_checks(results: Results) -> dict[str, Check]:
    checks = [*_against_wasp(results), *_against_masts(results)]
    return {check.name: check for check in checks}


def _against_wasp(results: Results) -> list[Check]:
    def canela(name: str, measure: str, limit: float, key: str) -> Check:
        return Check(f"Canela, {name}", "Linear WAsP", measure, limit, {"all nodes": results.canela[key].rms})

    def atlas(name: str, key: str) -> Check:
        errors = _numbered("class", results.atlas[key].percent)
        return Check(f"Canela, mast to atlas with {name} speed-ups", "WAsP", "Mean speed, %", 3, errors)

    circles = {
        f"z0 {circle.z0_inner:g} m within {circle.radius_m:g} m": circle.error
        for circle in results.circles.itertuples()
    }
    return [
        canela("hill speed-up", "rms", 0.02, "hills"),
        canela("roughness speed-up", "rms", 0.015, "roughness"),
        canela("turning", "rms, degrees", 1, "turning"),
        canela("ruggedness", "rms, percentage points", 1, "ruggedness"),
        atlas("WAsP's", "given"),
        atlas("resmap's", "own"),
        Check("Roughness circle", "PyWAsP", "Speed-up", 0.005, circles),
        Check("Horns Rev", "Linear WAsP", "Mean speed, %", 1, _numbered("site", results.horns_rev.percent)),
    ]


def _against_masts(results: Results) -> list[Check]:
    levels = {
        f"{height} m from {source}": float(error)
        for source, errors in zip(HOVSORE_SOURCES, results.hovsore.percent, strict=True)
        for height, error in zip(HOVSORE_HEIGHTS, errors, strict=True)
    }
    runs = results.askervein_runs
    top = runs["ours"] - runs["measured"]
    return [
        Check("Høvsøre", "A mast", "Mean speed, %", 2, levels),
        Check("Askervein, top", "Masts", "Speed ratio", 0.1, top.to_dict()),
        Check("Askervein, upwind", "Masts", "rms of the speed ratio", 0.08, runs["upwind"].to_dict()),
        Check("Askervein, lee", "Masts", "rms of the speed ratio", 0.08, runs["lee"].to_dict()),
    ]


def _numbered(noun: str, errors: np.ndarray) -> dict[str, float]:
    return {f"{noun} {number}": float(error) for number, error in enumerate(errors.ravel(), start=1)}

"""The limits of docs/validation.md."""

import numpy as np
import pytest

from validation import cases


@pytest.fixture(scope="module")
def reference(shared):
    return shared / "reference"


def test_canela_against_linear_wasp(reference):
    grid = cases.canela_grid(reference)
    assert grid["hills"].ours.size == 12 * 11_607
    assert grid["hills"].rms <= 0.02
    assert grid["roughness"].rms <= 0.015
    assert grid["turning"].rms <= 1
    assert grid["ruggedness"].rms <= 1


def test_roughness_circle(reference):
    assert np.count_nonzero(cases.roughness_circle(reference)["error"].abs() <= 0.005) >= 9


def test_horns_rev(reference):
    pairs = cases.horns_rev(reference)
    assert len(pairs.ours) == 80
    assert pairs.worst_percent <= 1


def test_canela_histogram_to_atlas(reference):
    assert cases.canela_atlas(reference)["given"].worst_percent <= 3


def test_hovsore(reference):
    percent = cases.hovsore(reference).percent
    assert np.abs(percent[1:6, 1:]).max() <= 2
    assert abs(percent[0, cases.HOVSORE_HEIGHTS.index(100)]) <= 5


def test_askervein(reference):
    runs = cases.askervein_runs(cases.askervein(reference))
    assert len(runs) == 13
    for _, run in runs.loc[["TU03A", "TU03B"]].iterrows():
        assert run["ours"] == pytest.approx(run["measured"], abs=0.1)
        assert run["upwind"] <= 0.08

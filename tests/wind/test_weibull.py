import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from resmap.wind import weibull
from resmap.wind.resource import corrected_resource

# The 1980 atlas's examples 3.3 to 3.5: a west coast at 40 m.
COAST = {
    "frequency": np.array([0.066, 0.092, 0.127, 0.122, 0.157, 0.172, 0.198, 0.089]),
    "scale": np.array([5.5, 5.9, 6.6, 6.8, 7.6, 10.2, 10.4, 7.7]),
    "shape": np.array([1.86, 1.95, 2.29, 2.07, 2.00, 2.08, 2.03, 1.72]),
}
# What each of the atlas's tables holds. It takes 1.23 kg/m³ and 8,766 hours.
TABLES = {
    "A1": lambda shape: weibull.power_density(1.0, shape, air_density=1.23) * 8.766,
    "A2": lambda shape: weibull.mean_speed(1.0, shape),
    "A3": lambda shape: weibull.moment(1.0, shape, order=2),
    "A4": lambda ratio: weibull.fit_moments(1.0, 1 / ratio, order=2)[1],
    "A5": lambda shape: 1 / weibull.mean_speed(1.0, shape),
}


def test_emd_bornholm_example():
    assert weibull.probability_below(20, 9.10, 1.93) == pytest.approx(0.9896, abs=1e-4)  # cut off in print
    assert weibull.mean_speed(9.10, 1.93) == pytest.approx(8.07, abs=0.005)
    assert weibull.variance(9.10, 1.93) == pytest.approx(18.98, abs=0.005)
    resource = corrected_resource(9.10, 1.93, 1.01)
    assert resource.power_density == pytest.approx(644, abs=0.5)
    assert resource.annual_energy == pytest.approx(644 * 8.76, abs=0.5 * 8.76)
    assert resource.mean_speed == pytest.approx(3.7 + 0.0032 * (-1156.25 + 312.5 * 8.07) * 1.01, abs=0.005)


@pytest.mark.parametrize(
    ("table", "printed"),
    [
        ("A1", {1.0: 32.347, 1.55: 10.167, 2.0: 7.167, 3.0: 5.391}),
        ("A2", {1.1: 0.965, 1.55: 0.899, 2.0: 0.886, 3.0: 0.893}),
        ("A3", {1.1: 1.702, 1.55: 1.160, 2.0: 1.000, 3.0: 0.903}),
        ("A4", {0.6: 1.231, 0.754: 1.813, 0.85: 2.552, 0.9: 3.304}),
        ("A5", {1.1: 1.036, 1.55: 1.112, 2.0: 1.128, 3.0: 1.120}),
    ],
)
def test_entries_of_the_atlas_tables(table, printed):
    assert TABLES[table](np.array(list(printed))) == pytest.approx(list(printed.values()), abs=0.001)


@pytest.mark.parametrize("table", TABLES)
def test_whole_atlas_tables(shared, table):
    paper = (shared / "papers/risoe-1980-wind-atlas-for-denmark.txt").read_text(encoding="utf-8")
    text = paper.split(f"Tabel {table}. ")[1].split("\nTabel A")[0]
    rows = np.array([line.split() for line in re.findall(r"^\d?\.\d+(?:\t\d+\.\d+){10}", text, re.M)], float)
    assert len(rows) == (31 if table == "A4" else 21)
    arguments = rows[:, :1] + np.arange(10) * (0.001 if table == "A4" else 0.01)
    wrong = np.abs(TABLES[table](arguments) - rows[:, 1:]) > 0.0015
    # The scan has 0.886 between a 0.888 and a 0.887.
    assert arguments[wrong].round(2).tolist() == ([1.89] if table == "A2" else [])


def test_atlas_example_of_combining_sectors():
    scale, shape = weibull.combine(**COAST, order=2)
    assert (scale, shape) == (pytest.approx(8.1, abs=0.05), pytest.approx(1.81, abs=0.015))


def test_combined_distribution_has_the_energy_of_its_sectors():
    energy = weibull.power_density(*weibull.combine(**COAST), air_density=1.23) * 8.766
    assert energy == pytest.approx(4295, abs=2)


@given(st.floats(1, 20), st.floats(0.8, 8), st.sampled_from([2, 3]))
def test_fit_recovers_a_distribution_from_its_moments(scale, shape, order):
    distribution = stats.weibull_min(shape, scale=scale)
    fitted = weibull.fit_moments(distribution.mean(), distribution.moment(order), order)
    assert fitted == pytest.approx((scale, shape), rel=1e-5)


def test_resource_kernel_matches_numpy():
    scale, shape, correction = np.random.default_rng(1).uniform((3, 1.2, 0.7), (12, 3.5, 1.3), (50, 3)).T
    resource = corrected_resource(scale, shape, correction)
    assert resource.mean_speed == pytest.approx(3.7 + (weibull.mean_speed(scale, shape) - 3.7) * correction, rel=1e-5)
    assert resource.power_density == pytest.approx(correction * weibull.power_density(scale, shape), rel=1e-5)

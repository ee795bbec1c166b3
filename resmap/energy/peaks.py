"""Wind power when the load is at its highest, and whether it differs from other times by more than chance.

References
----------
Söder (1987), Vindkraftens tillgänglighet vid hög elförbrukning. KTH.
"""

import numpy as np
from scipy import special

from resmap.arrays import FloatArray, IntArray

#: A year's peaks are sought only if the load is known for this share of it.
LEAST_OF_A_YEAR = 0.5


def load_peaks(load: FloatArray, years: IntArray, per_year: int, periods_per_day: float) -> tuple[list[int], list[int]]:
    """Find the periods of each calendar year's highest loads, a day or more apart.

    `load` and `years` are as (period,). The second result lists the years that are too short to have peaks.
    """
    peaks = []
    short_years = []
    apart = max(round(periods_per_day), 1)
    for year in np.unique(years[~np.isnan(load)]).tolist():
        candidates = np.where(years == year, load, np.nan)
        if np.count_nonzero(~np.isnan(candidates)) < LEAST_OF_A_YEAR * 365 * periods_per_day:
            short_years.append(year)
            continue
        for _ in range(per_year):
            if np.isnan(candidates).all():
                break
            peak = int(np.nanargmax(candidates))
            peaks.append(peak)
            candidates[max(peak - apart + 1, 0) : peak + apart] = np.nan
    return sorted(peaks), short_years


def shifted_chance(series: FloatArray, peaks: IntArray) -> float:
    """Return the two-sided p-value of the mean at the peaks, against their pattern moved to every other start.

    Moving the pattern as a whole keeps peaks on neighbouring days as dependent as they are.
    """
    totals, counts = np.zeros((2, len(series)))
    for peak in peaks:
        moved = np.roll(series, -peak)
        totals += np.nan_to_num(moved)
        counts += ~np.isnan(moved)
    enough = counts >= max(0.75 * counts[0], 1)
    means = totals[enough] / counts[enough]
    as_low = np.mean(means <= means[0] + 1e-9)
    as_high = np.mean(means >= means[0] - 1e-9)
    return min(1.0, 2 * float(min(as_low, as_high)))


def paired_chance(differences: FloatArray) -> float:
    """Return Student's two-sided p-value for a mean of 0 in independent differences, or NaN if all are alike."""
    if not np.ptp(differences):
        return np.nan
    standard_error = np.std(differences, ddof=1) / np.sqrt(len(differences))
    t = np.mean(differences) / standard_error
    # scipy.stats has the whole test, but takes longer to import than a study takes to run.
    return float(2 * special.stdtr(len(differences) - 1, -abs(t)))


def calm_chance(calm_peaks: int, peaks: int, usual_share: float) -> float:
    """Return the chance of at least so many calm peaks, if each were calm as often as any other time."""
    return float(special.bdtrc(calm_peaks - 1, peaks, usual_share))

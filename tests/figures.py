"""Holding a newly made text against the one in the manual, for the tests that pin today's figures."""

import re

import pytest

_FIGURE = re.compile(r"[-+]?\d+\.(\d+)")


def assert_same_figures(made, published):
    """Another processor may round a figure the other way, so each may differ by one in its last digit."""
    assert _FIGURE.sub("#", made) == _FIGURE.sub("#", published)
    for ours, theirs in zip(_FIGURE.finditer(made), _FIGURE.finditer(published), strict=True):
        last_digit = 10.0 ** -len(theirs[1])
        line = published[: theirs.end()].splitlines()[-1]
        assert float(ours[0]) == pytest.approx(float(theirs[0]), abs=1.01 * last_digit), line

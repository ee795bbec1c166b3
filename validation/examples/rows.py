"""One printed example, and whether resmap agrees with it."""

import json
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
from click.testing import CliRunner
from numpy.typing import ArrayLike

from resmap.cli import main

HEADER = ["Example", "Printed", "resmap", "Result", "Why they differ"]


@dataclass(frozen=True)
class Example:
    """`printed` holds the figures as the paper has them, parted by spaces.

    Every example is held to the same limit, which is 1 in the last printed digit. One that misses it has a `reason`.
    """

    name: str
    printed: str
    ours: ArrayLike
    reason: str = ""

    @property
    def agrees(self) -> bool:
        last_digits = [10.0 ** int(Decimal(figure).as_tuple().exponent) for figure in self.printed.split()]
        return bool((self._errors <= np.multiply(last_digits, 1.000001)).all())

    @property
    def cells(self) -> list[str]:
        ours = []
        for figure, value in zip(self.printed.split(), np.ravel(self.ours), strict=True):
            decimals = len(figure.partition(".")[2]) + 1
            ours.append(f"{value:z.{decimals}f}")
        if self.agrees:
            result = "Agrees"
        else:
            worst = np.abs(self._errors / self._printed_values).max()
            result = f"**Misses** by {100 * worst:.1f} %"
        return [self.name, ", ".join(self.printed.split()), ", ".join(ours), result, self.reason]

    @property
    def _printed_values(self) -> np.ndarray:
        return np.array(self.printed.split(), float)

    @property
    def _errors(self) -> np.ndarray:
        return np.abs(np.ravel(self.ours) - self._printed_values)


def figures(folder: Path, command: str, site: str) -> dict[str, Any]:
    """Return what a command prints for a site's file with this text."""
    path = folder / "site.toml"
    path.write_text(site, encoding="utf-8")
    result = CliRunner().invoke(main, [*command.split(), str(path), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return dict(json.loads(result.stdout))

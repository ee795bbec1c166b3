"""Filling the documentation's pages from their templates."""

from collections.abc import Iterable, Sequence
from pathlib import Path

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |" for cells in [header, ["---"] * len(header), *rows]]
    return "\n".join(lines).replace("nan", "")


def write_page(name: str, **figures: object) -> None:
    template = (HERE / name).read_text(encoding="utf-8")
    (DOCS / name).write_text(template.format(**figures), encoding="utf-8")

"""Filling the manual's pages from their templates, and the README from those pages."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

HERE = Path(__file__).parent
DOCS = HERE.parent / "docs"
README = HERE.parent / "README.md"

# A page marks the sentences that the README repeats, and the README marks their place in the same way.
_HEADLINE = re.compile(r"<!-- headline: (\w+) -->\n(.*?)<!-- end of headline -->", re.DOTALL)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |" for cells in [header, ["---"] * len(header), *rows]]
    return "\n".join(lines).replace("| nan ", "| ")


def page_text(name: str, **figures: object) -> str:
    template = (HERE / name).read_text(encoding="utf-8")
    return template.format(**figures)


def write_page(name: str, text: str) -> None:
    (DOCS / name).write_text(text, encoding="utf-8")
    README.write_text(readme_with_headlines(), encoding="utf-8")


def readme_with_headlines() -> str:
    """Return the README with each of its headlines as the page of that name now has it."""

    def from_page(place: re.Match[str]) -> str:
        page = DOCS / f"{place[1]}.md"
        headline = _HEADLINE.search(page.read_text(encoding="utf-8"))
        if headline is None:
            raise ValueError(f"{page} has no headline")
        return headline[0]

    return _HEADLINE.sub(from_page, README.read_text(encoding="utf-8"))


if __name__ == "__main__":
    README.write_text(readme_with_headlines(), encoding="utf-8")

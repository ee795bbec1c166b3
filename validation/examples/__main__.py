"""Remake docs/examples.md. Usage: python -m validation.examples DATA_FOLDER"""

import sys
import tempfile
from pathlib import Path

from validation.examples import atlas, coast, dtu, soeder, tno
from validation.examples.rows import HEADER
from validation.pages import page_text, table, write_page


def main(papers: Path, scratch: Path) -> None:
    by_paper = {
        "atlas": list(atlas.examples(scratch)),
        "tno": list(tno.examples(scratch)),
        "soeder": list(soeder.examples(papers / soeder.PAPER, scratch)),
        "dtu": list(dtu.examples(scratch)),
    }
    tables = {name: table(HEADER, (example.cells for example in examples)) for name, examples in by_paper.items()}
    agreements = [example.agrees for examples in by_paper.values() for example in examples]
    model, desk = coast.compare(scratch)
    text = page_text(
        "examples.md",
        **tables,
        count=len(agreements),
        agreeing=agreements.count(True),
        missing=agreements.count(False),
        model=model,
        desk=desk,
        overall=100 * (model.overall / desk.overall - 1),
        west=100 * (model.west / desk.west - 1),
    )
    write_page("examples.md", text)


if len(sys.argv) != 2:
    sys.exit(__doc__)
with tempfile.TemporaryDirectory() as folder:
    main(Path(sys.argv[1]) / "papers", Path(folder))

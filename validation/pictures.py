"""Remake the manual's pictures of resmap's own output. Usage: python -m validation.pictures DATA_FOLDER

It needs Chromium and pdftoppm. The other pages of validation make their own pictures.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from PIL import Image
from playwright.sync_api import ViewportSize, sync_playwright

import resmap
from validation.guides import follow, gather_for_terminal_guide, run
from validation.pages import DOCS

CONFIGS = DOCS.parent / "configs"
DESKTOP = ViewportSize(width=1200, height=800)
PHONE = ViewportSize(width=390, height=800)
_GAP = 20  # pixels


def save(name: str, images: Sequence[Image.Image], widest: int = 1300) -> None:
    """Save pictures side by side, with a palette, which makes the file a third as large."""
    width = sum(image.width + _GAP for image in images) - _GAP
    whole = Image.new("RGB", (width, max(image.height for image in images)), "lightgrey")
    left = 0
    for image in images:
        whole.paste(image, (left, 0))
        left += image.width + _GAP
    whole.thumbnail((widest, widest), Image.Resampling.LANCZOS)
    # The method keeps rare colours, and k-means then moves the palette onto the common ones.
    with_palette = whole.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=100, dither=Image.Dither.NONE)
    with_palette.save(DOCS / f"images/{name}.png")


def pdf_pages(path: Path) -> list[Image.Image]:
    subprocess.run(["pdftoppm", "-png", "-r", "110", path, path.with_name(f"page-of-{path.stem}")], check=True)
    return [Image.open(page) for page in sorted(path.parent.glob(f"page-of-{path.stem}-*.png"))]


def screenshot(path: Path, size: ViewportSize, place: str | None = None) -> Image.Image:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(viewport=size)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        if place:
            page.fill("#coordinates", place)
            page.click("#go button")
        page.wait_for_timeout(1000)
        return Image.open(io.BytesIO(page.screenshot()))


def of_terminal_guide(folder: Path) -> None:
    follow(DOCS / "terminal.md", folder)
    save("sheet", pdf_pages(folder / "lemvig.pdf"), widest=1000)
    save("page", [screenshot(folder / "lemvig.html", DESKTOP, "452100 6259100")])
    save("plan-report", pdf_pages(folder / "plan.pdf"), widest=1800)
    save("plan-page", [screenshot(folder / "plan.html", size) for size in (DESKTOP, PHONE)], widest=1610)
    save("felled", [Image.open(folder / "effect.png")])


def of_commands(folder: Path, inputs: Path) -> None:
    era5 = sorted(inputs.glob("climate/era5_hornsrev/*.nc"))
    commands: dict[str, list[object]] = {
        "denmark": ["plot", "denmark"],
        "site": ["site", "denmark", "--at", 452_000, 6_259_000, "--height", 100, "--plot"],
        "check": ["check", CONFIGS / "denmark.toml", "--data", inputs, "--plot"],
        "economy": ["yield", CONFIGS / "sites/economy.toml", "--plot"],
        "series": ["series", *era5, "--rated-power", 2000, "--rotor-diameter", 80, "--plot"],
    }
    for name, words in commands.items():
        picture = folder / f"{name}.png"
        run([str(word) for word in (*words, picture)], folder)
        save(name, [Image.open(picture)], widest=1200)


def main(data_folder: Path, scratch: Path) -> None:
    inputs = data_folder / "denmark"
    national_map = resmap.build(CONFIGS / "denmark.toml", scratch / "map", data=inputs)
    gather_for_terminal_guide(scratch, data_folder, national_map)
    of_terminal_guide(scratch)
    of_commands(scratch, inputs)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]).absolute(), Path(temporary))

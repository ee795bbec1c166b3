import subprocess
import sys
from pathlib import Path

from PIL import Image

import resmap
from tests.helpers import refused, run


def test_demo_names_what_it_made_and_makes_the_same_each_time(demo, tmp_path):
    result = run("demo", "--out", tmp_path)
    paths = [Path(line.split(": ", 1)[1].strip()) for line in result.stdout.splitlines()]
    assert [path.exists() for path in paths] == [True] * 7
    assert len(Image.open(paths[0]).getcolors(2**24)) > 20
    assert "Warning" not in run("info", tmp_path / "map").stdout
    assert (tmp_path / "exports/vesterby.dbf").read_bytes()[4:] == (demo / "exports/vesterby.dbf").read_bytes()[4:]

    assert run("demo", "--out", tmp_path).exit_code == 0
    (tmp_path / "island.toml").write_text("# my own")
    assert "already exists" in refused("demo", "--out", tmp_path)


def test_results_go_to_standard_output_and_warnings_to_standard_error(world):
    result = run("build", world.config(background_roughness=None), "--out", world.folder / "map")
    assert result.stdout.startswith("Built 100 cells")
    assert result.stderr.splitlines()[-1].startswith("Warning: There is no land cover")


def test_data_option_moves_where_paths_start(world, tmp_path_factory):
    config = world.config().rename(tmp_path_factory.mktemp("configs") / "config.toml")
    assert "no such file" in refused("build", config, "--out", world.folder / "map")
    assert run("build", config, "--out", world.folder / "map", "--data", world.folder).exit_code == 0


def test_help_loads_no_heavy_library():
    code = "import sys, resmap.cli; print({'numpy', 'numba', 'rasterio'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_every_public_name_exists_and_is_documented():
    page = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in resmap.__all__ if not getattr(resmap, name) or name not in page] == []

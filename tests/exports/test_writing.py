"""Every command writes in one way: never over an input, and whole or not at all."""

import json
import shutil
import signal
import sys
from contextlib import contextmanager
from pathlib import Path

import geopandas
import pytest
import shapely

import resmap
from resmap.exports.cell_table import CellTable
from tests.helpers import EAST, NORTH, World, hill, refused, run

CURVE = "wind_speed,power_kw\n4,0\n12,600\n25,600\n"
AT = ("--at", EAST, NORTH, "--height", 45)
OUTPUTS = [
    *[("export", suffix) for suffix in (".shp", ".gpkg", ".fgb", ".parquet", ".tif", ".csv", ".qgz", ".wrg", ".rsf")],
    *[("plot", suffix) for suffix in (".png", ".jpg", ".bmp", ".pdf", ".html")],
    *[("zones", suffix) for suffix in (".shp", ".gpkg", ".fgb", ".geojson")],
    *[("stats", suffix) for suffix in (".csv", ".xlsx")],
    ("screen", ".gpkg"),
    *[("site --out", suffix) for suffix in (".csv", ".rsf")],
    *[("yield --plot", suffix) for suffix in (".pdf", ".svg", ".jpg")],
]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    world = World(tmp_path_factory.mktemp("built"))
    (world.folder / "classes.csv").write_text("code,z0\n1,0.05\n")
    cover = {"path": world.raster("cover.tif", lambda x, y: 1, dtype="uint8"), "table": "classes.csv"}
    area = {"box": world.box(-4000, -4000, 4000, 4000)}
    world.build(heights=[45], area=area, landcover=[cover], elevation=[{"path": world.raster("dem.tif", hill)}])
    return world.folder


@pytest.fixture
def folder(built, tmp_path, monkeypatch):
    shutil.copytree(built, tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")
    Path("curve.csv").write_text(CURVE)
    return tmp_path / "copy"


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@contextmanager
def files_of_at_most(size):
    """Make a write fail where it would pass this many bytes, as it does where a disk fills."""
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def writing(command, built, path):
    if command == "site --out":
        return ("site", built / "config.toml", *AT, "--out", path, "--overwrite")
    if command == "yield --plot":
        return ("yield", "--weibull", 8, 2, "--rated-power", 600, "--rotor-diameter", 44, "--plot", path, "--overwrite")
    return (command, built / "map", path, "--overwrite", *(("--dpi", 50) if command == "plot" else ()))


@pytest.mark.parametrize(("command", "suffix"), OUTPUTS)
def test_a_disk_that_fills_leaves_the_old_file_and_one_line(built, tmp_path, command, suffix):
    arguments = writing(command, built, tmp_path / f"out{suffix}")
    assert run(*arguments).exit_code == 0
    old = contents(tmp_path)
    largest = max(map(len, old.values()))
    # Dates and random names move a compressed file's size by some bytes.
    for size in (0, largest // 3, int(0.7 * largest), int(0.9 * largest), int(0.99 * largest) - 1):
        with files_of_at_most(size):
            result = run(*arguments)
        assert (result.exit_code, result.stderr.count("\n")) == (1, 1), (size, result.output)
        assert "could not be written" in result.stderr
        assert contents(tmp_path) == old


def test_a_build_on_a_full_disk_does_not_leave_the_last_success_in_its_record(folder):
    with files_of_at_most(0):
        assert run("build", "config.toml", "--out", "map", "--force").exit_code == 1
    record = Path("map/last-run.json")
    assert not record.exists() or json.loads(record.read_text())["status"] == "failed"


@pytest.fixture
def heeding_interrupts():
    """A shell starts its background jobs with Ctrl-C ignored, and resmap respects that."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.usefixtures("heeding_interrupts")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".parquet"])
def test_an_interrupted_export_says_so_and_leaves_no_scratch(built, tmp_path, monkeypatch, number, suffix):
    arguments = writing("export", built, tmp_path / f"out{suffix}")
    run(*arguments)
    old = contents(tmp_path)
    pieces = CellTable.pieces

    def interrupted(table):
        yield from pieces(table)
        signal.raise_signal(number)

    monkeypatch.setattr(CellTable, "pieces", interrupted)
    result = run(*arguments)
    assert (result.exit_code, result.stderr.strip()) == (1, "Aborted!")
    assert contents(tmp_path) == old


@pytest.mark.parametrize(
    "command",
    [
        "stats map curve.csv --turbine curve.csv --hub-height 45",
        "export map curve.csv --turbine curve.csv",
        f"site config.toml --at {EAST} {NORTH} --height 45 --out classes.csv",
        "export map cover.tif",
        "stats map classes.csv",
    ],
)
def test_no_input_of_the_command_or_the_map_is_replaced(folder, command):
    before = contents(folder)
    assert "is also an input" in refused(*command.split(), "--overwrite")
    assert contents(folder) == before


def test_the_library_guards_inputs_too_even_those_of_a_map_that_was_moved(folder):
    (folder / "elsewhere").mkdir()
    moved = Path("map").rename("elsewhere/map")
    with pytest.raises(resmap.InputError, match="is also an input"):
        resmap.export(moved, "dem.tif", overwrite=True)


@pytest.mark.parametrize("command", ["export", "plot", "zones", "stats", "screen", "site --out", "yield --plot"])
def test_nothing_is_written_among_a_maps_layers(folder, command):
    [layers] = Path("map").glob("layers-*")
    path = layers / f"new{dict(reversed(OUTPUTS))[command]}"
    assert "among the map's own layers" in refused(*writing(command, folder, path))


def test_a_geopackage_of_several_layers_is_not_replaced(folder):
    world = World(folder)
    world.vector("plans.gpkg", [shapely.box(0, 0, 1, 1)])
    resmap.zones("map", "one.gpkg")
    resmap.zones("map", "one.gpkg", overwrite=True)
    geopandas.read_file("one.gpkg", layer=0).to_file("plans.gpkg", layer="roads")
    assert "roads" in refused("zones", "map", "plans.gpkg", "--overwrite")


def test_a_closed_folder_gives_one_line(folder, monkeypatch):
    stat = Path.stat

    def closed(path, **options):
        if "closed" in path.parts[:-1]:
            raise PermissionError(13, "Permission denied", str(path))
        return stat(path, **options)

    monkeypatch.setattr(Path, "stat", closed)
    assert "Permission denied" in refused("export", "map", "closed/a.shp")
    assert "Permission denied" in refused("info", "closed/map")

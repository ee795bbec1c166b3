import pytest
import shapely

from tests.helpers import AWKWARD, World, hill


@pytest.fixture(scope="session")
def border(tmp_path_factory):
    """A map in zone 32 with awkward names, one of whose municipalities exports in zone 33."""
    world = World(tmp_path_factory.mktemp("border"), origin=(870_000.0, 6_120_000.0))
    names = ["Ærø", "../x", "=1+1", "<b>", "ærø", "Bornholm"]
    strips = [shapely.box(x, -1000, x + 1000, 1000) for x in range(-3000, 3000, 1000)]
    path = world.vector("kommuner.gpkg", strips, navn=names, kode=list(range(1, 7)))
    division = {"path": path, "name_field": "navn", "code_field": "kode", "utm_zone": {"Bornholm": 33}}
    dem = world.raster("dem.tif", lambda x, y: hill(x - 2300, y - 200))
    world.build(
        name=AWKWARD,
        area={"path": path},
        divisions={"municipality": division},
        elevation=[{"path": dem, "credit": AWKWARD}],
    )
    return world.folder / "map"

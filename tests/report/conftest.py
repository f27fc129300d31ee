"""A small invented layer, taken through the real commands, and a browser with no network."""

from contextlib import contextmanager

import geopandas
import pytest
import shapely
from playwright.sync_api import sync_playwright

import seisregion

EAST_M, NORTH_M, EPSG = 460_000, 100_000, 3794
HOSTILE_NAME = "<img src=x onerror=window.hacked=1></script><script>window.hacked=1</script>{{7*7}}"
HOSTILE_ID = "'; touch hacked; $(touch hacked) \"`"
HOSTILE_DISTRICT = "<b onmouseover=window.hacked=1>{% raw %}East"

FRAGILITY = """taxonomy,imt,damage_state,median_g,beta
weak,PGA,slight,0.08,0.5
weak,PGA,moderate,0.15,0.5
weak,PGA,near_collapse,0.25,0.5
weak,PGA,collapse,0.3,0.5
fair,PGA,slight,0.2,0.5
fair,PGA,moderate,0.4,0.5
fair,PGA,near_collapse,0.7,0.5
fair,PGA,collapse,0.9,0.5
strong,PGA,slight,0.6,0.5
strong,PGA,moderate,1.2,0.5
strong,PGA,near_collapse,2.4,0.5
strong,PGA,collapse,3.0,0.5
"""
HAZARD = '[[curves]]\nim = "PGA"\nk0 = 3e-5\nk = 3\n'


def block(east_m, north_m, side_m=30):
    west, south = EAST_M + east_m, NORTH_M + north_m
    return shapely.box(west, south, west + side_m, south + side_m)


def village():
    """One row for each sort of geometry and of text."""
    courtyard = block(0, 0, 70) - block(15, 15, 40)
    halves = shapely.MultiPolygon([block(200, 0), block(260, 0)])
    spot = shapely.Point(EAST_M + 215, NORTH_M + 115)
    columns = ["id", "name", "district", "taxonomy", "system", "use", "occupants", "number"]
    rows = [
        ("007", "Šiška School", "West", "weak", "masonry_stone", "school", 400, 1, courtyard),
        ("0071", "Town Hall", "West", "fair", "rc_frame", "office", 60, 1, block(100, 0)),
        ("twins", "=1+1", HOSTILE_DISTRICT, "strong", "steel", "office", 50, 1, halves),
        (HOSTILE_ID, HOSTILE_NAME, "West", "weak", "masonry_brick", "hotel", 90, 1, block(0, 100)),
        ("unmatched", None, "West", "other", "rc_wall", "hospital", 30, 1, block(100, 100)),
        ("estate", None, HOSTILE_DISTRICT, "fair", "rc_frame", "residential", 120, 40, spot),
        ("flat", "<r>x</r>", HOSTILE_DISTRICT, "strong", "timber", "residential", 3, 1, spot),
        ("nowhere", None, "West", "weak", "masonry_stone", "residential", 5, 1, None),
    ]
    layer = geopandas.GeoDataFrame(rows, columns=[*columns, "geometry"], crs=EPSG)
    return layer.assign(storeys=3, year=[1890, 1970, 2015, 1930, 1975, 1985, 2010, None])


@pytest.fixture
def village_layer():
    return village()


@pytest.fixture(scope="session")
def hostile():
    return {"id": HOSTILE_ID, "name": HOSTILE_NAME, "district": HOSTILE_DISTRICT}


@pytest.fixture(scope="session")
def make_run(tmp_path_factory):
    """Assess a layer under one power-law curve, or with `scenario`, shake it once."""
    from seisregion.regional.run_folder import open_run

    inputs = tmp_path_factory.mktemp("inputs")
    (inputs / "curves.csv").write_text(FRAGILITY)
    (inputs / "hazard.toml").write_text(HAZARD)

    def make(layer, formats, scenario=False, **config):
        out = tmp_path_factory.mktemp("run") / "my run"
        options = {"fragility": inputs / "curves.csv", "formats": formats, "config": config}
        if scenario:
            seisregion.scenario(layer, magnitude=6.2, epicentre=(14.5, 46.05), out=out, **options)
        else:
            seisregion.assess(layer, inputs / "hazard.toml", out=out, **options)
        return open_run(out)

    return make


@pytest.fixture(scope="session")
def assessment(make_run):
    return make_run(village(), "map,report,gpkg,xlsx", title=HOSTILE_NAME, invented=True)


@pytest.fixture(scope="session")
def scenario(make_run):
    return make_run(village(), "map,report,gpkg,xlsx", scenario=True)


@pytest.fixture(scope="module")
def open_page(chromium_path):
    """Open a file with the network off. Leaving checks for errors, requests and injected code."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path)

        @contextmanager
        def opened(path, width=1300, height=800):
            viewport = {"width": width, "height": height}
            with browser.new_context(
                viewport=viewport, offline=True, reduced_motion="reduce"
            ) as context:
                page, faults = context.new_page(), []
                page.on("console", lambda message: faults.append(message.text))
                page.on("pageerror", lambda error: faults.append(error.stack))
                page.on("request", lambda request: faults.append(request.url))
                page.goto(path.as_uri())
                if page.locator(".folium-map").count():
                    page.wait_for_selector("body[data-ready]", state="attached")
                yield page
                assert page.evaluate("window.hacked") is None
                local = (path.parent.as_uri(), "data:", "blob:")
                assert [fault for fault in faults if not fault.startswith(local)] == []

        yield opened
        browser.close()

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from geopandas import read_file
from geopandas.testing import assert_geodataframe_equal
from typer.testing import CliRunner

from seisregion import assess
from seisregion.api.assess import INPUTS_FOLDER
from seisregion.api.demo_town.footprints import LANDMARKS
from seisregion.api.demo_town.inputs import BUILDINGS_FILE, HAZARD_FOLDER, invent_town
from seisregion.cli import build_app
from seisregion.regional.run_folder import open_run


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("demo")
    shown = CliRunner().invoke(build_app(), ["demo", "--out", str(out)], catch_exceptions=False)
    assert "invented" in shown.stdout
    return open_run(out)


@pytest.fixture(scope="module")
def inputs(run):
    return run.folder / INPUTS_FOLDER


@pytest.fixture(scope="module")
def town(inputs):
    return read_file(inputs / BUILDINGS_FILE)


def test_footprints_are_valid_and_apart(town):
    assert 4500 < len(town) < 5500
    assert town.is_valid.all()
    assert town.area.min() > 15
    first, second = shapely.STRtree(town.geometry).query(town.geometry, "intersects")
    assert (first == second).all()


def test_the_town_is_the_same_every_time(town):
    again = invent_town()
    columns = ["id", "system", "floor_area_m2", "geometry"]
    assert_geodataframe_equal(town[columns], again[columns], check_dtype=False)


def test_the_town_has_its_landmarks_quarters_and_gaps(town):
    assert town["name"].is_unique
    assert town["name"][: len(LANDMARKS)].tolist() == [landmark.name for landmark in LANDMARKS]
    core = town[town["district"] == "Old Town"]
    assert core["system"].dropna().str.startswith("masonry").mean() > 0.9
    assert core["year"].median() < 1850 < 1950 < town["year"].median()
    assert set(town["soil"]) == set("ABCD")
    assert all(0.02 < town[name].isna().mean() < 0.2 for name in ("system", "storeys", "year"))


def test_hazard_is_at_the_level_of_ljubljana_and_steepens(inputs):
    def level_g(years):
        with rasterio.open(inputs / HAZARD_FOLDER / f"PGA_{years}.tif") as raster:
            assert "invented" in raster.tags()["TIFFTAG_IMAGEDESCRIPTION"]
            return np.median(raster.read(1))

    years = (30, 475, 2475, 50_000)
    slopes = np.diff(np.log(years)) / np.diff(np.log([level_g(each) for each in years]))
    assert level_g(475) == pytest.approx(0.25, rel=0.01)
    assert 1.5 < slopes[0] < slopes[1] < slopes[2] < 3.5


def test_everything_says_that_it_is_invented(run, inputs):
    layer = pyogrio.read_info(inputs / BUILDINGS_FILE)
    assert "invented" in layer["layer_metadata"]["DESCRIPTION"]
    for name in ("summary.json", "report.html"):
        assert "invented" in (run.folder / name).read_text("utf-8")


def test_old_masonry_is_riskier_than_new_houses(run):
    buildings = run.buildings
    assert (buildings["status"] == "ok").all()
    rate = buildings["collapse_rate"]
    assert (
        rate[buildings["district"] == "Old Town"].median()
        > 3 * rate[buildings["year"] > 2008].median()
    )


def test_the_saved_inputs_give_the_same_figures(run, inputs):
    again = assess(inputs / BUILDINGS_FILE, inputs / HAZARD_FOLDER)
    assert again.buildings["annual_deaths"].equals(run.buildings["annual_deaths"])

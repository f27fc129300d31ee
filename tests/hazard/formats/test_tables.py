import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from seisregion.core.errors import InputError
from seisregion.hazard import open_hazard
from seisregion.hazard.grids import GeoPoints, NodeGrid

GRID = """lon,lat,PGA_475,PGA_2475
14.5,46.0,0.20,0.40
14.6,46.0,0.21,0.42
14.5,46.1,0.22,0.44
14.6,46.1,0.23,0.46
"""
NEAR_SECOND = [(14.58, 46.01)]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (GRID, "utf-8"),
        (GRID.replace(",", ";").replace(".", ","), "utf-16"),
        ("Potresna nevarnost, Šiška\n\n" + GRID.lower().replace(",", "\t"), "cp1250"),
        (GRID.replace("lon,lat", "X,Y").replace(",", "  "), "utf-8-sig"),
        (GRID + GRID.splitlines()[1], "utf-8"),
    ],
)
def test_a_grid_in_any_layout(tmp_path, hazard_at, text, encoding):
    (tmp_path / "grid.csv").write_text(text, encoding)
    for path in (tmp_path / "grid.csv", tmp_path):
        found = hazard_at(path, NEAR_SECOND)
        assert [found.level_g(475)[0], found.level_g(2475)[0]] == pytest.approx([0.21, 0.42])


def test_a_grid_as_a_workbook_a_long_table_or_a_layer(text_file, tmp_path, hazard_at):
    table = pd.read_csv(text_file("grid.csv", GRID))
    table.to_excel(tmp_path / "grid.xlsx", index=False)
    long = pd.wide_to_long(table, "PGA", ["lon", "lat"], "return_period", sep="_")
    long.to_csv(tmp_path / "long.csv")
    table.rename(columns={"PGA_475": "RP475", "PGA_2475": "RP2475"}).to_csv(tmp_path / "PGA.csv")
    points = geopandas.points_from_xy(table.pop("lon"), table.pop("lat"), crs=4326)
    geopandas.GeoDataFrame(table, geometry=points).to_crs(3794).to_file(tmp_path / "points.gpkg")
    boxes = shapely.buffer(np.asarray(points), 0.05, cap_style="square")
    geopandas.GeoDataFrame(table, geometry=boxes, crs=4326).to_file(tmp_path / "zones.shp")
    for name in ("grid.xlsx", "long.csv", "PGA.csv", "points.gpkg", "zones.shp"):
        found = hazard_at(tmp_path / name, [*NEAR_SECOND, (16, 46)])
        assert found.level_g(2475)[0] == pytest.approx(0.42), name
        assert found.statuses == ["ok", "outside_hazard"]


def test_a_node_far_beyond_the_spacing_is_out_of_reach(text_file, hazard_at):
    path, points = text_file("grid.csv", GRID), [(14.55, 46.05), (14.7, 46.1), (14.9, 46.1)]
    found = hazard_at(path, points)
    assert found.statuses == ["ok", "ok", "outside_hazard"]
    assert found.note("No grid point").rows == 1
    assert hazard_at(path, points, hazard_reach_km=30).statuses == ["ok"] * 3


def test_reach_follows_the_local_spacing_but_not_a_stray_node():
    dense = np.mgrid[14:14.1:0.01, 46:46.1:0.01].reshape(2, -1)
    sparse = np.mgrid[14.2:14.35:0.05, 46:46.15:0.05].reshape(2, -1)
    lon, lat = np.concatenate([dense, sparse, [[17], [46]]], axis=1)
    places = GeoPoints(np.array([14.225, 13.96, 16.5]), np.array([46.025, 46.05, 46]))
    assert (NodeGrid(lon, lat).locate(places) >= 0).tolist() == [True, False, False]


@given(st.integers(0, 1000), st.sampled_from([(14, 46), (20, 69), (179.5, -40)]), st.booleans())
def test_the_nearest_node_is_by_true_distance(seed, corner, many):
    random = np.random.default_rng(seed)
    lon, lat = random.random((2, 300)) + np.array(corner)[:, None]
    x, y = random.random((2, 4000 if many else 5)) + np.array(corner)[:, None]
    lon, x = (lon + 180) % 360 - 180, (x + 180) % 360 - 180
    node = NodeGrid(lon, lat, 50.0).locate(GeoPoints(x, y))
    for place in range(5):
        metres = Geod(a=6371e3, f=0).inv(lon, lat, [x[place]] * 300, [y[place]] * 300)[2]
        assert metres[node[place]] == pytest.approx(min(metres), abs=0.01)


def test_a_tie_does_not_depend_on_how_many_buildings_are_looked_up():
    lon, lat = np.mgrid[14:15:0.1, 46:47:0.1].reshape(2, -1)
    grid, x, y = NodeGrid(lon, lat), np.linspace(14.05, 14.85, 9), np.full(9, 46.3)
    among_many = grid.locate(GeoPoints(np.tile(x, 2000), np.tile(y, 2000)))[:9]
    assert grid.locate(GeoPoints(x, y)).tolist() == among_many.tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRID.replace("0.21", "high"), "row 3, column 'PGA_475': 'high' is not a number"),
        (GRID + "14.5,46.0,0.3,0.5", "row 6: an earlier row has the same coordinates"),
        (GRID.replace("14.6,46.1", "461000,101000"), "row 5: .* is not a longitude"),
        (GRID.replace("lon,lat", "a,b"), "no columns lon and lat"),
        (GRID.replace("PGA", "value"), "no column that is named for an intensity measure"),
        (GRID.replace("PGA_475", "PGA-0.1"), "how many years"),
        (GRID.splitlines()[0], "has no rows"),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(text_file, text, message):
    with pytest.raises(InputError, match=message):
        open_hazard(text_file("grid.csv", text))


def test_the_italian_grid_gives_the_codes_spectrum(shared_data, hazard_at):
    path = shared_data / "hazard/italy_ntc2008.csv"
    table = pd.read_csv(path)
    node = table.loc[np.hypot(table.LON - 13.4, table.LAT - 42.35).idxmin()]  # L'Aquila
    found = hazard_at(path, [(node.LON, node.LAT), (7.42, 43.735), (14.5, 46.05)])
    assert found.statuses == ["ok", "ok", "outside_hazard"]  # Monaco is in reach, Ljubljana not
    plateau_g, tc_s, td_s = 0.261 * node.T475F0, node.T475Tc, 4 * 0.261 + 1.6
    expected_g = {
        "PGA": 0.261,
        "SA(0.05)": 0.261 + (plateau_g - 0.261) * 0.05 / (tc_s / 3),
        "SA(0.3)": plateau_g,
        "SA(1.0)": plateau_g * tc_s,
        "SA(3.0)": plateau_g * tc_s * td_s / 9,
    }
    for measure, level_g in expected_g.items():
        assert found.level_g(475, measure)[0] == pytest.approx(level_g, rel=2e-3), measure


@pytest.mark.parametrize("rows", [slice(0, 40), slice(5000, 5040)])
def test_a_part_of_the_italian_grid_in_either_unit(shared_data, tmp_path, hazard_at, rows):
    table = pd.read_csv(shared_data / "hazard/italy_ntc2008.csv")[rows].copy()
    node = table.iloc[3].copy()
    table.to_csv(tmp_path / "tenths.csv", index=False)
    table[[name for name in table if name.endswith("ag")]] /= 10
    table.to_csv(tmp_path / "whole.csv", index=False)
    for name in ("tenths.csv", "whole.csv"):
        found = hazard_at(tmp_path / name, [(node.LON, node.LAT)])
        assert found.level_g() == pytest.approx([node.T475ag / 10])


def test_the_turkish_grid(shared_data, hazard_at):
    found = hazard_at(shared_data / "hazard/turkey_afad.csv", [(24.56, 39.96)])
    assert found.source.measures == ("PGA", "SA(0.2)", "SA(1.0)")
    levels_g = [found.level_g(years)[0] for years in (2475, 475, 72, 43)]
    assert levels_g == pytest.approx([1.32, 0.716, 0.218, 0.138])
    assert found.level_g(475, "SA(0.2)") == pytest.approx([1.714])
    assert found.level_g(2475, "SA(1.0)") == pytest.approx([0.878])


@pytest.mark.parametrize(
    "name",
    ["hazard/seaside", "hazard/turkey_afad.csv", "openquake-run/hazard_curve-mean-PGA_28.csv"],
)
@pytest.mark.filterwarnings("error")
def test_a_partition_may_have_no_building_on_the_hazard(shared_data, hazard_at, name):
    found = hazard_at(shared_data / name, [(0, 0), (np.nan, np.nan)])
    assert found.statuses == ["outside_hazard", "no_geometry"]
    assert found.sites.curves["PGA"].ln_rate.shape[0] == 0
    assert hazard_at(shared_data / name, [(np.nan, np.nan)]).statuses == ["no_geometry"]

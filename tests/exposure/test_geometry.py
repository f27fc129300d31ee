import geopandas
import numpy as np
import pyarrow as pa
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from seisregion.core.errors import InputError
from seisregion.exposure.formats.wkb import measure_plain
from seisregion.exposure.geometry.shapes import MAX_VERTICES, text_shapes, wkb_shapes

SLOVENIA = (13.3, 45.4, 16.6, 46.9)


@pytest.mark.parametrize(
    "crs",
    [4326, 3857, 3794, 3912, 32633, 3035, 4807, "+proj=utm +zone=33 +datum=WGS84 +units=us-ft"],
)
def test_any_crs_gives_the_same_place_and_true_area(load, town, crs):
    lonlat = town.to_crs(4326)
    true_m2 = [abs(Geod(ellps="WGS84").geometry_area_perimeter(g)[0]) for g in lonlat.geometry]
    found = load(lonlat.to_crs(crs))
    np.testing.assert_allclose(found.floor_area_m2 / found.storeys, true_m2, rtol=2e-6)
    np.testing.assert_allclose(found.lon, town.centroid.to_crs(4326).x, atol=1e-7, rtol=0)
    np.testing.assert_allclose(found.lat, town.centroid.to_crs(4326).y, atol=1e-7, rtol=0)


def test_no_crs_is_degrees_if_they_fit_and_fall_on_the_hazard(load, town):
    bare = town.to_crs(4326).set_crs(None, allow_override=True)
    assert "taken as longitude and latitude" in load(bare, hazard=SLOVENIA).said
    with pytest.raises(InputError, match=r"outside the hazard.*14\.5.*-124\.000.*--crs"):
        load(bare, hazard=(-124, 45, -123, 47))


def test_no_crs_and_no_degrees_asks_for_one(load, town):
    bare = town.set_crs(None, allow_override=True)
    with pytest.raises(InputError, match=r"not degrees \(x 462010 to 462260.*--crs"):
        load(bare)
    np.testing.assert_array_equal(load(bare, crs="3794").lon, load(town).lon)
    with pytest.raises(InputError, match="not a known coordinate system"):
        load(bare, crs="EPSG:99")


def test_a_layers_own_crs_stands_unless_it_is_impossible(load, town):
    found = load(town, crs=3912)
    assert found.survey.crs.to_epsg() == 3794 and "its own CRS" in found.warned
    mislabelled = town.set_crs(4326, allow_override=True)
    with pytest.raises(InputError, match="--crs"):
        load(mislabelled)
    assert load(mislabelled, crs=3794).survey.crs.to_epsg() == 3794


def test_swapped_axes_are_refused(load, points):
    with pytest.raises(InputError, match="look swapped"):
        load(points(lon=[46.05, 46.06], lat=[14.5, 14.51]), hazard=SLOVENIA)
    with pytest.raises(InputError, match="look swapped"):
        load(points(lon=[45.99], lat=[-123.9]))
    with pytest.raises(InputError, match="look swapped"):
        load(points(lon=[101_000], lat=[462_000]), hazard=SLOVENIA, crs=3794)


def test_one_swapped_row_is_reported(load, points):
    found = load(points(lon=[14.5, 14.6, 46.0], lat=[46.0, 46.0, 14.5]), hazard=SLOVENIA)
    assert "look swapped in some rows, which were not assessed. (1 row)" in found.warned


def test_no_usable_location(load, points):
    with pytest.raises(InputError, match=r"no usable location.*storeys.*lon and lat"):
        load(points(lon=[], lat=[], storeys=[1, 2]))
    with pytest.raises(InputError, match="no usable location"):
        load(points(lon=[None, "x"], lat=[None, None], storeys=[1, 2]))


def test_odd_coordinates(load, points):
    lon = ["14.5", None, "0", "east", "14°30'E", "200", "14.5", "inf"]
    lat = ["46", "46", "0", "46", "46° 15' 00″ N".replace("″", "''"), "46", "146", "46"]
    found = load(points(lon=lon, lat=lat))
    assert found.status == [
        "ok", "no_geometry", "no_geometry", "no_geometry",
        "ok", "invalid_geometry", "invalid_geometry", "no_geometry",
    ]  # fmt: skip
    np.testing.assert_array_equal(
        found.lon, [14.5, np.nan, np.nan, np.nan, 14.5, np.nan, np.nan, np.nan]
    )
    assert found.lat[4] == 46.25 and "'east' (1)" in found.warned


def test_three_decimals_after_a_comma_are_not_thousands(load, points):
    assert load(points(lon=["14,505"], lat=["46,051"])).lon.tolist() == [14.505]


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning:shapely.affinity")
def test_odd_geometry_is_mended_or_given_a_status_and_never_dropped(load):
    cases = {
        "POLYGON EMPTY": ("no_geometry", None),
        None: ("no_geometry", None),
        "POLYGON ((0 0, 10 10, 10 0, 0 10, 0 0))": ("ok", 50),
        "MULTIPOLYGON (((0 0, 10 0, 10 10, 0 10, 0 0)), ((20 0, 25 0, 25 4, 20 4, 20 0)))": (
            "ok",
            120,
        ),
        "MULTIPOLYGON (((0 0, 10 0, 10 10, 0 10, 0 0)), ((5 0, 15 0, 15 10, 5 10, 5 0)))": (
            "ok",
            150,
        ),
        "POLYGON Z ((0 0 5, 10 0 5, 10 10 9, 0 10 9, 0 0 5))": ("ok", 100),
        "POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0), (2 2, 4 2, 4 4, 2 4, 2 2))": ("ok", 96),
        "LINESTRING (0 0, 10 0, 10 8, 0 8, 0 0)": ("ok", 80),
        "GEOMETRYCOLLECTION (POINT (50 50), POLYGON ((0 0, 6 0, 6 6, 0 6, 0 0)))": ("ok", 36),
        "POLYGON ((0 0, 5 0, 9 0, 0 0))": ("ok", None),
        "POINT Z (3 3 300)": ("ok", None),
        "POINT EMPTY": ("no_geometry", None),
        "POLYGON ((0 0, 10 0, inf 10, 0 0))": ("invalid_geometry", None),
    }
    shapes = geopandas.GeoSeries.from_wkt(list(cases)).translate(500_000, 101_000)
    found = load(geopandas.GeoDataFrame({"storeys": [1] * len(cases)}, geometry=shapes, crs=3794))
    assert found.status == [status for status, _ in cases.values()]
    for row, (status, area_m2) in enumerate(cases.values()):
        geometry = shapely.from_wkb(found.geometry_wkb[row])
        assert np.isfinite(found.lon[row]) == (status == "ok") == (geometry is not None)
        assert geometry is None or (geometry.is_valid and not geometry.has_z)
        assert area_m2 is None or found.floor_area_m2[row] == pytest.approx(area_m2, rel=3e-4)
    assert "mended. (3 rows)" in found.said


def test_the_faces_of_a_solid_give_its_footprint(load):
    ground = "((0 0 0, 10 0 0, 10 10 0, 0 10 0, 0 0 0))"
    roof = "((0 0 6, 10 0 6, 10 10 6, 0 10 6, 0 0 6))"
    wall = "((0 0 0, 10 0 0, 10 0 6, 0 0 6, 0 0 0))"
    solid = geopandas.GeoSeries.from_wkt([f"MULTIPOLYGON Z ({ground}, {roof}, {wall})"])
    frame = geopandas.GeoDataFrame({"storeys": [1]}, geometry=solid.translate(5e5, 1e5), crs=3794)
    assert load(frame).floor_area_m2 == pytest.approx([100], rel=3e-4)


def test_too_many_vertices(load, town):
    town.loc[0, "geometry"] = town.geometry[0].segmentize(59 / MAX_VERTICES)
    found = load(town)
    assert found.status[:2] == ["invalid_geometry", "ok"]
    assert "limit of 100,000 vertices" in found.warned


coordinate = st.integers(-8, 8)


@given(st.lists(st.lists(st.tuples(coordinate, coordinate), min_size=3, max_size=7), min_size=1))
def test_the_fast_measure_agrees_with_geos_and_passes_nothing_invalid(rings):
    polygons = [shapely.Polygon(np.array(ring) + 400_000.0) for ring in rings]
    polygons += [shapely.MultiPolygon(polygons[:1]), shapely.box(1, 1, 3, 4)]
    x, y, area, plain = measure_plain(pa.array([None, *shapely.to_wkb(polygons)])[1:])
    passed = np.array(polygons)[plain]
    assert plain[-1] and shapely.is_valid(passed).all()
    np.testing.assert_allclose(area[plain], shapely.area(passed))
    np.testing.assert_allclose(
        np.c_[x, y][plain], shapely.get_coordinates(shapely.centroid(passed))
    )


def test_a_five_pointed_star_is_not_plain():
    angle = np.radians(144) * np.arange(5) + 0.1
    star = shapely.Polygon(np.c_[np.cos(angle), np.sin(angle)])
    assert not measure_plain(pa.array([star.wkb]))[3].any()


@given(st.integers(0, 92), st.binary(max_size=6), st.integers(0, 93))
def test_damaged_wkb_gets_a_status(at, noise, length):
    whole = shapely.box(1, 1, 3, 4).wkb
    damaged = (whole[:at] + noise + whole[at + len(noise) :])[:length]
    shapes = wkb_shapes(pa.array([damaged, whole]))
    assert shapes.area[1] == 6
    assert np.isfinite(shapes.x[0]) == (shapes.status[0] == 0)


def test_unreadable_wkt_gets_a_status():
    nested = "GEOMETRYCOLLECTION (" * 5000 + "POINT (1 1)" + ")" * 5000
    texts = ["POINT (1 2)", "POINT (1", "0ZZ", nested, None, "CIRCULARSTRING (0 0, 1 1, 2 0)"]
    assert text_shapes(pa.array(texts)).status.tolist()[:5] == [0, 2, 2, 2, 1]

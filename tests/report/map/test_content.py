"""What the map's page is given, without a browser."""

import base64
import gzip
import json

import geopandas
import numpy as np
import pyarrow as pa
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS

import seisregion
from seisregion.core.errors import InputError
from seisregion.report.map import packing, selection
from seisregion.report.map.packing import pack_floats, pack_integers
from seisregion.report.map.page import build_map
from seisregion.report.map.selection import CellTotals


def unpacked(block):
    return gzip.decompress(base64.b64decode(block))


def words(block):
    return np.frombuffer(unpacked(block), np.uint8).reshape(4, -1).T.copy().view("<u4").ravel()


def block_of(page, name):
    return page.get_root().render().partition(f'id="data-{name}">')[2].partition("<")[0]


def info_of(page):
    return json.loads(unpacked(block_of(page, "info")))


@given(st.lists(st.integers(-(2**31), 2**31 - 1)))
def test_integers_survive_packing(values):
    stored = words(pack_integers(np.array(values, dtype=np.int64))).astype(np.int64)
    assert ((stored >> 1) ^ -(stored & 1)).tolist() == values


@given(st.lists(st.floats(1e-30, 1e30) | st.sampled_from([0.0, np.nan])), st.integers(7, 23))
def test_figures_keep_their_bits_and_empty_stays_empty(values, bits):
    stored = words(pack_floats(np.array(values, dtype=float), bits)).view(np.float32)
    np.testing.assert_allclose(stored, values, rtol=2.0**-bits, atol=0)


@pytest.mark.parametrize("epsg", [4326, 3857, 3794, 3035, 31259])
def test_outlines_are_the_same_from_any_crs(epsg):
    corners = [(14.5, 46.0), (14.501, 46.0), (14.501, 46.001)]
    shapes = geopandas.GeoSeries([shapely.Polygon(corners)], crs=4326).to_crs(epsg)
    drawn = packing.project(shapes.to_numpy(), packing.to_lonlat(shapes.crs))
    metres = geopandas.GeoSeries(shapely.points(corners), crs=4326).to_crs(3857)
    unit_m = 2 * np.pi * 6_378_137 / packing.WORLD
    np.testing.assert_allclose(drawn.x, packing.WORLD / 2 + metres.x / unit_m, rtol=0, atol=1)
    np.testing.assert_allclose(drawn.y, packing.WORLD / 2 - metres.y / unit_m, rtol=0, atol=1)


def test_every_sort_of_geometry_gets_its_rings():
    square = "(0 0, 1 0, 1 1, 0 1, 0 0)"
    cases = {
        f"MULTIPOLYGON (({square}))": [4],
        "POINT Z (1 2 3)": [1],
        f"POLYGON ({square}, (.2 .2, .4 .2, .4 .4, .2 .2))": [4, 3],
        f"GEOMETRYCOLLECTION (MULTIPOLYGON (({square}), ({square})), POINT (5 5))": [4, 4],
        "LINESTRING (0 0, 1 1)": [1],
        "MULTIPOINT (0 0, 1 1)": [1],
        "POLYGON EMPTY": [],
        "POINT EMPTY": [],
        "GEOMETRYCOLLECTION EMPTY": [],
        "POINT (460000 100000)": [],
        "POLYGON ((0 0, 1e-9 0, 0 1e-9, 0 0))": [1],
        None: [],
    }
    drawn = packing.project(shapely.from_wkt(list(cases)), packing.to_lonlat(CRS(4326)))
    assert drawn.ring_count.tolist() == [len(rings) for rings in cases.values()]
    assert drawn.vertex_count.tolist() == [count for rings in cases.values() for count in rings]
    shapes = np.random.default_rng(2).choice(shapely.from_wkt(list(cases)), 200)
    for byte_order in (0, 1):
        wkb = pa.array(shapely.to_wkb(shapes, byte_order=byte_order), pa.binary())[7:]
        direct = packing.project_wkb(wkb, packing.to_lonlat(CRS(4326)))
        parsed = packing.project(shapes[7:], packing.to_lonlat(CRS(4326)))
        np.testing.assert_equal(vars(direct), vars(parsed))


@pytest.mark.parametrize("kind", [pa.binary(), pa.large_binary()])
def test_a_damaged_outline_is_not_drawn(kind):
    whole = shapely.box(14, 46, 14.001, 46.001).wkb
    unclosed = whole[:-8] + bytes(8)
    wkb = pa.array([whole[:-3], unclosed, whole, b"", b"\x01" * 99], kind)
    drawn = packing.project_wkb(wkb, packing.to_lonlat(CRS(4326)))
    assert drawn.ring_count.tolist() == [0, 0, 1, 0, 0]


@given(st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 10**6))), st.integers(0, 20))
def test_the_grid_loses_nothing_and_ignores_batching(points, cut):
    x, y = np.array(points, dtype=np.int64).reshape(-1, 2).T
    whole, halves = CellTotals(4, 16), CellTotals(4, 16)
    whole.add(x, y, {"rows": np.ones(len(x))})
    for part in (slice(cut), slice(cut, None)):
        halves.add(x[part], y[part], {"rows": np.ones(len(x[part]))})
    assert len(whole.row) <= 4
    assert whole.sums["rows"].sum() == len(points)
    assert (whole.side, whole.sums["rows"].tolist()) == (halves.side, halves.sums["rows"].tolist())


def test_the_page_holds_no_user_text_no_path_and_no_link(assessment):
    page = (assessment.folder / "map.html").read_text("utf-8")
    for absent in ("hacked", "Town Hall", 'src="http', '<link rel="stylesheet"', "url(http"):
        assert absent not in page
    info = info_of(build_map(assessment, in_run_folder=True))
    assert not info["basemap"]["on"]
    assert assessment.folder.parent.name not in json.dumps(info)


def test_the_drawn_collapse_curve_passes_through_its_median(assessment):
    info = info_of(build_map(assessment))
    names = next(column["values"] for column in info["columns"] if column["name"] == "archetype")
    curve = info["curves"][names.index("fair")]
    levels_g = curve["top"] * np.linspace(0, 1, len(curve["permille"][3])) ** 2
    assert np.interp(0.9, levels_g, curve["permille"][3]) == pytest.approx(500, abs=2)


def test_the_shaking_on_a_curve_is_that_of_its_own_site_and_measure(village_layer, tmp_path):
    curves = "taxonomy,imt,damage_state,median_g,beta\n"
    curves += "weak,SA(1.0),collapse,0.3,0.5\nfair,PGA,collapse,0.9,0.5\n"
    (tmp_path / "curves.csv").write_text(curves)
    (tmp_path / "hazard.toml").write_text(
        "".join(
            f'[[curves]]\nim = "{measure}"\nk0 = {level_g**3 / 475}\nk = 3\n'
            for measure, level_g in (("PGA", 0.25), ("SA(1.0)", 0.125))
        )
    )
    config = {"fragility": tmp_path / "curves.csv", "rows_per_partition": 3}
    result = seisregion.assess(
        village_layer.assign(soil="A"), tmp_path / "hazard.toml", config=config
    )
    shaking_g = words(block_of(result.map(), "site-shaking")).view(np.float32)
    np.testing.assert_allclose(
        shaking_g, [0.125, 0.25, np.nan, 0.125, np.nan, 0.25, np.nan, np.nan]
    )


def test_districts_are_the_polygons_given_or_else_a_grid(make_run, village_layer, tmp_path):
    layer = village_layer.drop(columns="district")
    grid = info_of(build_map(make_run(layer, "parquet")))["districts"]
    assert grid["source"] == "grid"
    assert sum(cell["buildings"] for cell in grid["totals"]) == 46  # one has no location

    halves = shapely.box([459_900, 460_150], 99_900, [460_150, 460_400], 100_300)
    wards = geopandas.GeoDataFrame({"ward": ["Low", "High"]}, geometry=halves, crs=3794)
    wards.to_crs(4326).to_file(tmp_path / "wards.gpkg")
    run = make_run(layer, "parquet", districts={"path": tmp_path / "wards.gpkg", "name": "ward"})
    given = info_of(build_map(run))["districts"]
    assert given["source"] == "polygons"
    counts = [totals["buildings"] for totals in given["totals"]]
    assert dict(zip(given["names"], counts, strict=True)) == {"Low": 4, "High": 42}


def test_too_many_vertices_also_give_the_overview(assessment, monkeypatch):
    assert not info_of(build_map(assessment))["overview"]
    monkeypatch.setattr(selection, "MOST_VERTICES", 10)
    assert info_of(build_map(assessment))["overview"]


def test_users_columns_never_stand_in_for_ours(make_run, village_layer):
    layer = village_layer.assign(target_ratio="x", priority=1, collapse_rate_low="y")
    info = info_of(build_map(make_run(layer, "report,xlsx", scenario=True)))
    assert not {"target_ratio", "priority"} & {column["name"] for column in info["columns"]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"colour_by": "height"}, "Choose from .*'collapse'"),
        ({"extra_columns": {"cost": [1, 2]}}, "2 rows and the run has 8"),
        ({"extra_columns": {"rank": range(8)}}, "'rank' already"),
    ],
)
def test_bad_options_are_refused(assessment, options, message):
    with pytest.raises(InputError, match=message):
        build_map(assessment, **options)


@pytest.mark.parametrize("rows", [[0, 7], [5, 6, 7], [0, 1, 2, 7]])
def test_a_district_with_no_ground_of_its_own_keeps_its_totals(make_run, village_layer, rows):
    layer = village_layer.iloc[rows].assign(district=list("abcd")[: len(rows)])
    districts = info_of(build_map(make_run(layer, "parquet")))["districts"]
    assert districts["names"] == layer["district"].tolist()
    assert districts["labels"][districts["classes"][-1]].startswith("Not assessed")

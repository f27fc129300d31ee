"""Fetching, against the stand-ins on loopback."""

import json
import re
import subprocess
import sys

import geopandas
import numpy as np
import pandas
import pytest
import shapely

import seisregion
from seisregion import InputError
from seisregion.services import client, overpass
from tests.replay import LEVELS_G, Reply, annual_rate, area, efehr_curves, ring, way

BOX = "13.60,45.92,13.64,45.96"


@pytest.fixture
def fetch(services, tmp_path):
    config = {"services": services.settings}
    return lambda what, of: seisregion.fetch(what, of, out=tmp_path / "out", config=config)


def layer_of(result):
    return geopandas.read_parquet(result.path).set_index("id")


def points_csv(path, lon, lat):
    path.write_text(f"id,lon,lat,system,storeys,year\nsecret,{lon},{lat},masonry_stone,2,1900\n")
    return path


def words(result):
    return " ".join(map(str, result.notes))


def test_one_command_goes_from_a_name_to_a_map_and_again_offline(services, tmp_path):
    config, out = services.config_file(tmp_path / "mirror.toml"), tmp_path / "run"
    command = [sys.executable, "-m", "seisregion", "assess", "--place", "Gorizia"]
    command += ["--config", config, "--out", out]
    subprocess.run(command, check=True, capture_output=True)
    first = json.loads((out / "summary.json").read_text())
    assert first["totals"]["buildings"] == 20 and first["totals"]["annual_deaths"] > 0
    assert (out / "map.html").exists()
    text = (out / "report.html").read_text("utf-8")
    assert all(each in text for each in ("OpenStreetMap contributors", "ODbL", "CC BY 4.0"))
    assert {agent.split("/")[0] for *_, agent in services.asked} == {"seisregion"}
    services.stop()
    subprocess.run(command, check=True, capture_output=True)
    assert json.loads((out / "summary.json").read_text())["totals"] == first["totals"]


def test_nothing_is_called_unless_asked_and_no_building_is_sent(services, tmp_path):
    layer, config = (
        points_csv(tmp_path / "own.csv", 13.6234, 45.9412),
        {"services": services.settings},
    )
    with pytest.raises(InputError, match="--place NAME"):
        seisregion.assess(layer, config=config)
    with pytest.raises(InputError, match=r"missing\.gpkg"):
        seisregion.fetch("hazard", str(tmp_path / "missing.gpkg"), config=config)
    assert services.asked == []
    seisregion.assess(layer, place="Gorizia", config=config, formats="parquet")
    assert {(path, q["lon"], q["lat"]) for path, q, _ in services.asked} == {
        ("/efehr/curves", "13.5821339", "45.9")
    }


def test_recorded_buildings_keep_their_outlines(fetch, services):
    recorded = json.loads(services.recorded("overpass/buildings_geom.json"))
    services.script = [Reply(services.recorded("overpass/areas.json")), Reply(recorded)]
    result = fetch("buildings", "Troisdorf")
    assert "rel(55060);map_to_area" in services.asked[1][1]["data"]
    layer = layer_of(result)
    assert len(layer) == 86 and layer.crs == "EPSG:4326"
    for each in recorded["elements"]:
        box = [each["bounds"][key] for key in ("minlon", "minlat", "maxlon", "maxlat")]
        assert layer.geometry[f"way/{each['id']}"].bounds == pytest.approx(box, abs=1e-9)
    assert {"source", "licence", "fetched"} <= json.loads(
        (result.folder / "source.json").read_text()
    ).keys()


def test_a_courtyard_is_whole_and_counts_once(fetch, services):
    outer, inner = ring(13.61, 45.93, 4e-3), ring(13.611, 45.931, 2e-3)
    members = [("outer", outer[:3]), ("outer", outer[:1:-1]), ("inner", inner)]
    members += [("outer", ring(13.6115, 45.9315, 1e-3))]
    relation = {
        "type": "relation",
        "id": 1,
        "tags": {"building": "yes"},
        "members": [
            {"type": "node", "ref": 9, "role": "label"},
            *(
                {"type": "way", "ref": 50 + n, "role": role, "geometry": points}
                for n, (role, points) in enumerate(members)
            ),
        ],
    }
    unclosed = way(2, 13.63, 45.95) | {"geometry": ring(13.63, 45.95, 1e-4)[:3]}
    services.buildings = [relation, way(1, 13.62, 45.94), way(53, 13.6115, 45.9315, 1e-3)]
    services.buildings += [unclosed, way(3, 13.62, 45.95, building="no")]
    result = fetch("buildings", BOX)
    layer = layer_of(result)
    assert list(layer.index) == ["relation/1", "way/1", "way/2"]
    assert layer.geometry["relation/1"].area == pytest.approx((16 - 4 + 1) * 1e-6)
    assert "don't close" in words(result)


def test_a_recorded_multipolygon_with_enclaves_in_its_holes(fetch, services):
    (relation,) = json.loads(services.recorded("overpass/boundary_geom.json"))["elements"]
    services.buildings = [relation | {"tags": {"building": "yes"}}]
    (shape,) = layer_of(fetch("buildings", BOX)).geometry
    lines = [
        shapely.LineString([(p["lon"], p["lat"]) for p in member["geometry"]])
        for member in relation["members"]
        if member["type"] == "way"
    ]
    # GEOS's own rule knows no roles.
    assert shape.area == pytest.approx(shapely.build_area(shapely.union_all(lines)).area)
    assert shape.is_valid and len(shape.geoms) > 1


def test_a_large_area_comes_in_parts_with_each_building_once(fetch, services):
    generator = np.random.default_rng(1)
    spots = [(13.1 - 5e-5, 45.1), *generator.uniform((13, 45), (13.19, 45.39), (60, 2))]
    services.buildings = [way(n, lon, lat) for n, (lon, lat) in enumerate(spots)]
    services.script = [Reply(services.recorded("overpass/timeout_200.json"))]
    assert len(layer_of(fetch("buildings", "13,45,13.2,45.4"))) == 61
    assert len(services.asked) == 2 * 3 + 4


def test_several_matches_are_listed_and_one_can_be_picked(fetch):
    with pytest.raises(InputError, match=r"(?s)2 areas.*relation/21 +Twin.*level 6.*relation/22"):
        fetch("buildings", "Twin")
    assert fetch("buildings", "relation/22").summary["place"] == "Twin"
    with pytest.raises(InputError, match="no administrative area named 'Nowhere'"):
        fetch("buildings", "Nowhere")


def test_a_name_stays_one_string_in_the_query():
    generator = np.random.default_rng(2)
    for _ in range(500):
        name = "".join(generator.choice([*"\"\\];()'aŽ/*"], 8))
        assert json.loads(overpass.quoted(name)) == name  # the same escapes


FAILURES = {
    "timeout": ("overpass/timeout_200.json", 200, None, "gave up.*Query timed out"),
    "rate limit": ("overpass/rate_limited_429.html", 429, None, "failed 3 times.*429"),
    "busy": ("overpass/busy_504.html", 504, None, "failed 3 times.*504"),
    "bad query": ("overpass/bad_query_400.html", 400, None, "status 400"),
    "proxy": ("overpass/busy_504.html", 200, None, "is a web page.*proxy"),
    "broken": ("overpass/buildings_geom.json", 200, {"Content-Length": 999_999}, "broke off"),
    "other JSON": ("usgs/search.json", 200, None, "not in the expected form"),
    "moved": ("overpass/busy_504.html", 302, {"Location": "ftp://127.0.0.1/"}, "another address"),
}


@pytest.mark.parametrize("name", FAILURES)
def test_a_failed_reply_is_never_data_and_earlier_files_stay(fetch, services, name):
    file, status, headers, message = FAILURES[name]
    folder = fetch("buildings", BOX).folder
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    services.fixed["interpreter"] = Reply(services.recorded(file), status, headers)
    with pytest.raises(InputError, match=message):
        fetch("buildings", BOX)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_elements_before_a_timeout_are_not_kept(fetch, services):
    timeout = json.loads(services.recorded("overpass/timeout_200.json"))
    services.fixed["interpreter"] = Reply(timeout | {"elements": services.buildings[:5]})
    with pytest.raises(InputError, match="gave up"):
        fetch("buildings", BOX)


def test_it_waits_as_asked_and_keeps_to_its_limits(fetch, services, monkeypatch):
    waits = []
    monkeypatch.setattr(client.time, "sleep", waits.append)
    services.script = [Reply(status=429), Reply(status=503, headers={"Retry-After": "7"})]
    config = {"services": services.settings | {"retry_wait_s": 5}}
    assert seisregion.fetch("buildings", BOX, config=config).summary["buildings"] == 20
    assert waits == [30, 7]
    services.areas = [area(1, "Wide", "2", {"minlon": 6, "minlat": 36, "maxlon": 19, "maxlat": 47})]
    with pytest.raises(InputError, match="too large"):
        fetch("buildings", "Wide")
    monkeypatch.setattr(client, "MOST_BYTES", 50)
    with pytest.raises(InputError, match="was dropped"):
        fetch("buildings", "Wide")
    services.stop()
    with pytest.raises(InputError, match="Overpass can't be reached"):
        fetch("buildings", BOX)


def test_european_curves_give_the_risk_of_the_same_curve_stated_directly(fetch, tmp_path):
    hazard = fetch("hazard", "13.60,45.92,13.70,45.94")
    table = pandas.read_csv(hazard.path / "PGA.csv")
    assert table.lon.tolist() == [13.5821339, 13.6821339] and len(table.columns) == 2 + len(
        LEVELS_G
    )
    assert -np.log1p(-table["0.2"][0]) / 50 == pytest.approx(annual_rate(0.2))
    (tmp_path / "curves.csv").write_text(
        "taxonomy,imt,damage_state,median_g,beta\n"
        + "".join(
            f"a,SA(0.5),{state},{median_g},0.3\n"
            for state, median_g in zip(
                ("slight", "moderate", "near_collapse", "collapse"),
                (0.2, 0.3, 0.4, 0.5),
                strict=True,
            )
        )
    )
    (tmp_path / "one.csv").write_text("id,lon,lat,taxonomy\n1,13.62,45.93,a\n")
    run = seisregion.assess(
        tmp_path / "one.csv", hazard, fragility=tmp_path / "curves.csv", formats="parquet"
    )
    rate = annual_rate(0.5) * np.exp((2.5 * 0.3) ** 2 / 2)
    assert run.buildings.collapse_rate[0] == pytest.approx(rate, rel=0.01)


def _with_points(change):
    content = efehr_curves()
    content["curves"][1]["points"] = [change(each) for each in content["curves"][1]["points"]]
    return content


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (_with_points(lambda p: p | {"iml": 981 * p["iml"]}), "not in g"),
        (_with_points(lambda p: p | {"iml": 9.81 * p["iml"]}), "not in g"),
        (_with_points(lambda p: p | {"poe": 100 * p["poe"]}), "no hazard curve"),
        (_with_points(lambda p: p | {"poe": 1 - p["poe"]}), "no hazard curve"),
        (_with_points(lambda p: p | {"poe": None}), "expected form"),
        (efehr_curves() | {"unit": "m/s2"}, "not in g"),
        ({"curves": efehr_curves()["curves"][:1]}, "expected form"),
        ({"curves": []}, "no curve for this place"),
        ({"detail": "try later"}, "expected form"),
    ],
)
def test_a_curve_that_does_not_fit_is_refused(fetch, services, tmp_path, content, message):
    services.fixed["efehr"] = Reply(content)
    with pytest.raises(InputError, match=message):
        fetch("hazard", BOX)
    assert list((tmp_path / "out").rglob("*.*")) == []


def test_the_united_states_and_elsewhere(fetch, services):
    table = pandas.read_csv(fetch("hazard", "-118.26,34.04,-118.24,34.06").path / "PGA.csv")
    assert services.asked[-1][0] == "/nshmp/conus-2023.R2/dynamic/hazard/-118.25/34.05/760"
    assert -np.log1p(-table["0.454"][0]) == pytest.approx(0.00202370775)
    with pytest.raises(InputError, match=r"New Zealand.*GNS Science"):
        fetch("hazard", "174.76,-41.30,174.79,-41.27")


@pytest.mark.parametrize("event", ["ci3144585", "us1000778i", "superseded"])
def test_the_preferred_shakemap_is_fetched(fetch, services, event):
    maps = json.loads(services.recorded(f"usgs/event_{event}.json"))["properties"]["products"]
    standing = [each for each in maps["shakemap"] if each["status"] != "DELETE"]
    best = max(standing, key=lambda each: (each["preferredWeight"], each["updateTime"]))
    names = {path.name for path in fetch("shaking", event).path.iterdir()}
    assert best["contents"]["download/grid.xml"]["url"].endswith(services.asked[1][0])
    assert {"grid.xml", "stationlist.json", "source.json"} < names
    assert any(name.startswith("uncertainty") for name in names)


def test_an_event_needs_nothing_else_and_reruns_offline(services, tmp_path):
    layer = points_csv(tmp_path / "town.csv", 21.15, 37.9)
    options = {"config": {"services": services.settings}, "formats": "parquet"}
    first = seisregion.scenario(layer, event="ci3144585", out=tmp_path / "run", **options)
    by_hand = seisregion.scenario(layer, tmp_path / "run/fetched/shaking", **options)
    assert first.summary["totals"] == by_hand.summary["totals"]
    assert first.summary["totals"]["deaths"] > 0 and "USGS ShakeMap" in words(first)
    assert "secret" not in str(services.asked)
    services.stop()
    again = seisregion.scenario(layer, event="ci3144585", out=tmp_path / "run", **options)
    assert again.summary["totals"] == by_hand.summary["totals"] and "earlier fetch" in words(again)


def test_with_no_shakemap_the_magnitude_is_used_and_that_is_said(services, tmp_path):
    line = services.recorded("ingv/events.txt").replace(b"|ML|2.1|", b"|Mw|5.8|")
    services.fixed["/ingv"] = Reply(line)
    layer = points_csv(tmp_path / "town.csv", 11.05, 44.88)
    options = {"config": {"services": services.settings}, "formats": "parquet"}
    run = seisregion.scenario(layer, event=863301, **options)
    stated = seisregion.scenario(
        layer, magnitude=5.8, epicentre=(11.0305, 44.8797), time="2012-05-30T01:58:58", **options
    )
    assert run.summary["totals"]["deaths"] == pytest.approx(stated.summary["totals"]["deaths"])
    assert "no ShakeMap yet" in words(run)


def test_a_shakemap_replaces_the_origin_and_a_broken_one_is_refused(fetch, services):
    assert (fetch("shaking", "863301").path / "earthquake.json").exists()
    grid = services.recorded("usgs/grid.xml.gz")
    for broken in (grid[: len(grid) // 2], services.recorded("overpass/busy_504.html")):
        services.fixed["/grid.xml"] = Reply(broken)
        with pytest.raises(InputError, match="cut short, or is none"):
            fetch("shaking", "863301")
    services.fixed["/grid.xml"] = Reply(grid)
    names = {path.name for path in fetch("shaking", "863301").path.glob("[a-z]*")}
    assert names == {"grid.xml", "source.json"}


@pytest.mark.parametrize(
    ("event", "message"),
    [("us0", "USGS has no earthquake"), ("12", "INGV has no earthquake"), ("../x", "is no earthq")],
)
def test_an_unknown_id(fetch, event, message):
    with pytest.raises(InputError, match=re.escape(message)):
        fetch("shaking", event)

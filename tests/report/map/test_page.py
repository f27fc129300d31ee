"""The map, used as a planner would use it, in Chromium."""

import base64
import csv
import html
import io
import json
import math
import shlex
from pathlib import Path

import folium
import geopandas
import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor

from seisregion.report import scales, wording
from seisregion.report.language import LANGUAGES, in_language, language_script
from seisregion.report.map import selection
from seisregion.report.map.page import build_map, save_map

ASSETS = Path(selection.__file__).with_name("assets")
LEAFLET_MAP = "window[document.querySelector('.folium-map').id]"
# 3e-5 * 0.3**-3 * exp(3**2 * 0.5**2 / 2) = 3.42e-3 a year, which is 1 in 6.4 in 50 years.
WEAK_ODDS = "1 in 6.4"


def pixel_of(page, east_m, north_m):
    """Where a place, in metres from the village's corner, is on the screen."""
    place = geopandas.GeoSeries.from_xy([460_000 + east_m], [100_000 + north_m], crs=3794)
    lonlat = place.to_crs(4326)[0]
    point = page.evaluate(f"{LEAFLET_MAP}.latLngToContainerPoint([{lonlat.y}, {lonlat.x}])")
    frame = page.locator(".folium-map").bounding_box()
    return frame["x"] + point["x"], frame["y"] + point["y"]


def colours_at(page, *places):
    pixels = [pixel_of(page, *place) for place in places]
    page.wait_for_function(
        "[...document.querySelectorAll('.leaflet-tile')].every((t) => t.style.opacity === '1')"
    )
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    return ["#{:02x}{:02x}{:02x}".format(*picture.getpixel((int(x), int(y)))) for x, y in pixels]


def listed(page):
    return page.locator("#list b:not(.value)").all_text_contents()


def total(page, name):
    return page.locator(f"#totals [data-total={name}]").inner_text().split("\n")


def search(page, text):
    page.fill("#search", text)
    page.press("#search", "Enter")


def exported(page):
    with page.expect_download() as download:
        page.click("#export")
    return list(csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig"))))


def test_a_click_shows_the_figures_of_the_building_under_it(open_page, assessment):
    with open_page(assessment.folder / "map.html") as page:
        places = [(7, 35), (35, 35), (215, 15), (275, 15), (245, 15), (115, 115)]
        wall, courtyard, left, right, between, unassessed = colours_at(page, *places)
        assert wall == scales.HEAT[-2]
        assert left == right == scales.HEAT[0]
        assert courtyard == between == "#f8f8f5"
        assert unassessed == scales.UNASSESSED_COLOUR

        page.mouse.click(*pixel_of(page, 35, 35))
        assert page.is_hidden("#card")
        page.mouse.click(*pixel_of(page, 7, 35))
        assert page.inner_text("#card h2") == "Šiška School"
        assert page.inner_text("#chance") == WEAK_ODDS
        assert page.inner_text("#target") == "340 times the target of 1 in 2,000"
        deaths = assessment.buildings["annual_deaths"][0]
        assert page.inner_text("[data-column=annual_deaths]") == wording.figure(deaths)
        assert page.text_content("[data-column=floor_area_m2] em") == "assumed"
        assert page.locator("[data-column=year] em").count() == 0
        assert page.locator("#card polyline").count() == 4
        command = ["seisregion", "redesign", str(assessment.folder), "--building", "007"]
        assert shlex.split(page.inner_text("#command")) == command

        page.keyboard.press("Escape")
        page.mouse.click(*pixel_of(page, 215, 115))
        assert page.inner_text("#card h2") == "Group estate"
        assert "stands for 40 buildings" in page.inner_text("#card")
        page.click("#neighbours summary")
        page.click("#neighbours button")
        assert page.inner_text("#target").startswith("Meets the target")

        search(page, "unmatched")
        assert "No fragility curve for this class" in page.inner_text(".verdict")
        assert page.locator("#chance").count() == 0
        search(page, "nowhere")
        assert "It has no location" in page.inner_text("#card")


def test_search_filters_totals_and_export_follow_each_other(open_page, assessment, hostile):
    rows, totals = assessment.buildings.set_index("id"), assessment.summary["totals"]
    with open_page(assessment.folder / "map.html") as page:
        assert total(page, "buildings") == ["47", "buildings in 8 rows", "2 not assessed"]
        mean, low, high = (
            wording.figure(totals[f"annual_deaths{e}"]) for e in ("", "_low", "_high")
        )
        assert total(page, "deaths")[::2] == [mean, f"range {low} to {high}"]
        assert total(page, "over_target")[0] == "43"
        everything = {row["id"]: row for row in exported(page)}
        assert list(everything) == list(rows.sort_values("rank", kind="stable").index)
        assert everything["twins"]["name"] == "'=1+1"
        assert everything[hostile["id"]]["name"] == hostile["name"]
        assert everything["unmatched"]["collapse_rate"] == everything["nowhere"]["lon"] == ""
        rate = float(everything["007"]["collapse_rate"])
        assert rate == pytest.approx(rows["collapse_rate"]["007"], rel=1e-3)

        page.select_option("#filter-use", label="Office")
        assert listed(page) == ["Town Hall", "=1+1"]
        offices = rows["annual_deaths"][["0071", "twins"]].sum()
        assert total(page, "deaths")[0] == wording.figure(offices)
        assert colours_at(page, (7, 35)) == ["#e0e1de"]
        page.select_option("#filter-risk", label="Above the target")
        assert [row["id"] for row in exported(page)] == ["0071"]
        page.select_option("#filter-system", label="All masonry")
        assert page.inner_text("#list-status") == "No building passes these filters."
        page.click("#clear")
        page.select_option("#filter-risk", label="Collapse over 1 in 10")
        assert set(listed(page)) == {"Šiška School", hostile["name"]}
        page.select_option("#filter-risk", label="Not assessed")
        assert listed(page) == ["Building unmatched", "Building nowhere"]
        assert page.locator("[data-total=deaths]").count() == 0

        search(page, "SISKA sch")
        assert listed(page) == ["Šiška School"]
        search(page, "007")
        assert listed(page) == ["Šiška School", "Town Hall"]


def test_colours_and_layers_switch_and_hostile_text_stays_text(open_page, assessment, hostile):
    with open_page(assessment.folder / "map.html") as page:
        assert page.title() == page.text_content("#title") == hostile["name"]
        assert "invented" in page.inner_text("#notices")
        for mode in page.locator("#mode option").all_text_contents():
            page.select_option("#mode", label=mode)
            assert sum(map(int, page.locator("#legend .count").all_text_contents())) == 47
        page.select_option("#mode", label="Structure")
        assert colours_at(page, (7, 35)) == [scales.SYSTEM_COLOURS["masonry_stone"]]
        listed = page.locator("#list li", has_text="Stone masonry").first.locator(".swatch")
        stone = ImageColor.getrgb(scales.SYSTEM_COLOURS["masonry_stone"])
        assert listed.evaluate("e => getComputedStyle(e).backgroundColor") == f"rgb{stone}"

        page.get_by_label("Buildings", exact=True).uncheck()
        page.get_by_label("Hazard").check()
        assert "once in 475 years, PGA" in page.inner_text("#area-legends")
        assert colours_at(page, (35, 35)) != ["#f8f8f5"]
        page.get_by_label("Districts").check()
        assert set(page.locator(".district-name").all_inner_texts()) == {
            "West",
            hostile["district"],
        }
        page.mouse.click(*pixel_of(page, 230, 60))
        assert page.inner_text("#card h2") == hostile["district"]
        page.get_by_text("Show only this district").click()
        assert total(page, "buildings")[0] == "42"

        search(page, "onerror")
        assert page.text_content("#card h2") == hostile["name"]
        assert shlex.split(page.text_content("#command"))[3:] == ["--building", hostile["id"]]
        assert page.locator("body img").count() == 0


def test_zoomed_out_the_worst_building_wins_its_pixel(open_page, make_run):
    east, north = np.mgrid[0:600:15, 0:600:15].reshape(2, -1)
    shapes = shapely.box(east + 460_000, north + 100_000, east + 460_010, north + 100_010)
    worst = (east == 300) & (north == 300)
    columns = {"taxonomy": np.where(worst, "weak", "strong"), "year": np.where(worst, 2015, 1900)}
    run = make_run(geopandas.GeoDataFrame(columns, geometry=shapes, crs=3794), "map")
    with open_page(run.folder / "map.html") as page:
        # Nearly all have the same chance of collapse, which would make a map of one colour.
        assert page.input_value("#mode") == "Expected deaths"
        # By age it has the palest colour of all, and must still be on top.
        for zoom, mode, colour in [(12, 0, -2), (7, 0, -2), (10, 4, 0)]:
            page.evaluate(f"void {LEAFLET_MAP}.setZoom({zoom}, {{animate: false}})")
            page.select_option("#mode", index=mode)
            assert colours_at(page, (305, 305)) == [scales.HEAT[colour]]
        page.mouse.click(*pixel_of(page, 305, 305))
        assert page.inner_text("#chance") == WEAK_ODDS


def test_it_works_by_keyboard_and_at_phone_width(open_page, assessment):
    with open_page(assessment.folder / "map.html", width=360, height=700) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.evaluate("document.querySelector('#panel').scrollWidth") <= 360
        assert page.locator(".folium-map").bounding_box()["width"] == 360
        page.keyboard.press("/")
        for _ in range(7):  # four filters, the order, the export, the list
            page.keyboard.press("Tab")
        for key in ("ArrowDown", "Enter"):
            page.keyboard.press(key)
        assert page.text_content("#card h2") == listed(page)[1]
        page.keyboard.press("Escape")
        assert listed(page)[1] in page.evaluate("document.activeElement.textContent")

        search(page, "Town Hall")
        page.keyboard.press("Escape")
        page.focus(".folium-map")
        page.keyboard.press("Enter")
        assert page.inner_text("#card h2") == "Town Hall"


def test_a_scenario_shows_damage_and_deaths_with_their_range(open_page, scenario):
    totals, school = scenario.summary["totals"], scenario.buildings.iloc[0]
    with open_page(scenario.folder / "map.html") as page:
        for name in ("deaths", "collapse"):
            low, median, high = (
                wording.about(totals[f"{name}_{e}"]) for e in ("low", "median", "high")
            )
            assert total(page, name)[::2] == [median, f"range {low} to {high}"]
        night = scenario.summary["times"]["night"]
        assert wording.about(night["deaths_high"]) in page.inner_text("#times")
        page.mouse.click(*pixel_of(page, 7, 35))
        assert page.inner_text("#chance") == wording.one_in(school["p_collapse"])
        assert f"No damage {wording.percent(1 - school['p_slight'])}" in page.inner_text("#card")
        assert page.locator("#command").count() == 0
        centre = scenario.buildings.centroid.to_crs(4326).iloc[0]
        assert page.inner_text("#coordinates") == f"{centre.y:.5f}, {centre.x:.5f}"
        page.select_option("#filter-use", label="School")
        assert total(page, "deaths")[0] == wording.few(school["deaths"])


def test_inspected_and_forecast_buildings_are_shown_apart(
    open_page, make_run, village_layer, tmp_path
):
    (tmp_path / "seen.csv").write_text("id,grade\n007,red")
    run = make_run(village_layer, "map", scenario=True, observed=tmp_path / "seen.csv")
    with open_page(run.folder / "map.html") as page:
        assert page.inner_text("#legend ul").split("\n")[:2] == ["Inspected: up to grade 5", "1"]
        page.mouse.click(*pixel_of(page, 7, 35))
        assert page.inner_text("#chance") == "Grade 4–5"
        page.select_option("#order", label="Inspect next")
        assert exported(page)[0]["id"] == run.summary["next_inspections"][0]["id"] != "007"


def test_the_page_prints_with_the_town_on_it(open_page, scenario):
    with open_page(scenario.folder / "map.html", width=1900) as page:
        before = pixel_of(page, 7, 35)
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        for corner in ((0, 0), (290, 130)):
            x, y = pixel_of(page, *corner)
            assert 0 < x < 700 and 0 < y < 560
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        assert pixel_of(page, 7, 35) == pytest.approx(before, abs=2)


def test_past_its_size_it_shows_districts_and_the_top(open_page, assessment, monkeypatch, tmp_path):
    monkeypatch.setattr(selection, "MOST_ROWS", 5)
    monkeypatch.setattr(selection, "OVERVIEW_ROWS", 2)
    save_map(build_map(assessment), tmp_path / "map.html")
    with open_page(tmp_path / "map.html") as page:
        assert "count all 47 buildings" in page.inner_text("#notices")
        assert "Only the 2 top-ranked rows" in page.inner_text("#notices")
        assert [row["rank"] for row in exported(page)] == ["1", "2"]
        page.mouse.click(*pixel_of(page, 230, 60))
        assert page.inner_text("#card [data-total=buildings] strong") == "42"


def test_extra_columns_own_tiles_and_folium_layers_show_in_a_notebook(
    open_page, assessment, tmp_path
):
    tile = io.BytesIO()
    Image.new("RGB", (256, 256), ImageColor.getrgb("#000000")).save(tile, "png")
    tiles = f"data:image/png;base64,{base64.b64encode(tile.getvalue()).decode()}"
    extra = {"priority": [2, 1, *[None] * 6], "measure": ["ties", "jackets", *[None] * 6]}
    drawn = build_map(assessment, extra_columns=extra, colour_by="priority", basemap=tiles)
    folium.Circle((46.04, 14.48), 50, class_name="mine").add_to(drawn)
    drawn.get_root().render()  # a notebook may show a map more than once
    (tmp_path / "notebook.html").write_text(drawn._repr_html_(), "utf-8")
    assert html.unescape(drawn._repr_html_()).count('id="data-info"') == 1
    with open_page(tmp_path / "notebook.html") as page:
        frame = page.frame_locator("iframe")
        frame.locator("#list button").first.click()
        assert frame.locator("#card h2").inner_text() == "Town Hall"
        assert frame.locator("[data-column=measure]").inner_text() == "Jackets"
        assert "Not chosen" in frame.locator("#legend").inner_text()
        assert frame.locator("path.mine").count() == 1
        assert frame.locator(".streets img").count() > 0
        frame.get_by_label("Street map").uncheck()
        assert frame.locator(".streets img").count() == 0


@pytest.mark.parametrize("code", LANGUAGES)
def test_the_scripts_word_figures_and_quote_ids_rightly(open_page, tmp_path, code):
    (tmp_path / "blank.html").write_text("<!doctype html>")
    # Exact halves are left out: Python rounds them to even, and JavaScript upwards.
    values = [0, 1, *(10 ** np.random.default_rng(1).uniform(-9, 11, 300)).tolist(), 9.97, 999_999]
    pairs = {
        "figure": wording.figure,
        "money": wording.money,
        "oneIn": wording.one_in,
        "percent": wording.percent,
        "scientific": wording.scientific,
        "whole": wording.whole,
        "few": wording.few,
        "chanceIn50Years": wording.chance_in_50_years,
    }
    with in_language(code), open_page(tmp_path / "blank.html") as page:
        page.add_script_tag(content=language_script())
        for name in ("language", "wording", "command"):
            page.add_script_tag(content=(ASSETS / f"{name}.js").read_text("utf-8"))
        for name, function in pairs.items():
            spelt = page.evaluate(f"[...{json.dumps(values)}, NaN].map((v) => {name}(v))")
            assert spelt == [function(value) for value in (*values, math.nan)]

        ids = ["a b", "it's", "$(x)", "*", "~", "#1", "Šiška", ""]
        assert [shlex.split(text) for text in page.evaluate("(ids) => ids.map(quoted)", ids)] == [
            [text] for text in ids
        ]
        assert page.evaluate(r"quoted('a\nb')") is None
        page.evaluate("Object.defineProperty(navigator, 'platform', {value: 'Win32'}); 0")
        windows = page.evaluate("(ids) => ids.map(quoted)", ["a b", "007", 'a"&b', "%x%", "$x"])
        assert windows == ['"a b"', '"007"', None, None, None]

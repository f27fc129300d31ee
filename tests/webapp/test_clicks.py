"""The app in a real browser, with no network."""

import json
import shlex
import subprocess
import sys

import openpyxl
import psutil
import pytest
from playwright.sync_api import expect

from tests.replay import HOSTILE, Reply


def shown(page, kind):
    """The frame of a result, once it is of this kind and ready."""
    expect(page.locator("#run-kind")).to_have_text(kind)
    frame = page.frame_locator("#frame")
    expect(frame.locator("h1")).not_to_have_text("Opening the map…")
    return frame


def choose_files(page, box, files):
    with page.expect_file_chooser() as chooser:
        page.click(box)
    chooser.value.set_files(files)


def settled(page, text):
    expect(page.locator("#found")).to_contain_text(text)
    expect(page.locator("#job")).to_be_hidden()


def totals(app, run):
    return json.loads((app.folder / run / "summary.json").read_text())["totals"]


def test_from_a_zipped_shapefile_to_a_plan_and_a_scenario(start_app, open_app, town, tmp_path):
    with start_app(tmp_path / "my town") as app, open_app(app) as page:
        choose_files(page, "#layer-files", town.zip)
        settled(page, "Rows with a place: 36 of 36")
        choose_files(page, "#hazard-files", town.hazard)
        settled(page, "a place and a hazard: 36 of 36")
        expect(page.locator("#country option:checked")).to_have_text("Slovenia, by the location")
        page.select_option("#column-system", label="xq")
        expect(page.locator("#values label")).to_contain_text(town.hostile)
        page.select_option("#value-0", label="Block masonry")
        expect(page.locator("tr:has(#column-system) .number")).to_have_text("100%")
        page.select_option("#country", label="Croatia")
        page.fill("#title", town.hostile)
        page.fill("#population", "1.200")
        page.click("#assess")

        frame = shown(page, "Earthquake risk")
        assert page.inner_text("#run-title") == frame.locator("h1").inner_text() == town.hostile
        summary = json.loads((app.folder / "assess-1/summary.json").read_text())
        assert summary["people"]["residents"] == pytest.approx(1200)
        assert summary["settings"]["country"] == "croatia"
        assert "system" not in summary["assumed_counts"]

        page.click("#tool-budget summary")
        expect(page.locator("#plan")).to_contain_text("To save the most lives with")
        page.locator("#budget-slider").press("End")
        expect(page.locator("#plan")).to_contain_text("strengthen 36 buildings")
        expect(page.locator("#plan-list")).to_contain_text(town.hostile)
        page.fill("#budget", "100 000")
        page.press("#budget", "Enter")
        expect(page.locator("#plan")).to_contain_text("with 100,000 EUR")
        expect(frame.locator("#totals")).to_contain_text("The buildings of the plan")
        page.click("#save-plan")
        expect(shown(page, "Retrofit priorities").locator(".answer")).to_contain_text("100,000 EUR")
        with page.expect_download() as download:
            page.click("#files >> text=priorities.csv")
        stored = app.folder / "prioritise-1/priorities.csv"
        assert download.value.path().read_bytes() == stored.read_bytes()

        page.click("#back")
        frame = shown(page, "Earthquake risk")
        page.click("#tool-scenario summary")
        frame.locator(".folium-map.placing").click(position={"x": 400, "y": 500})
        expect(page.locator("#lat")).not_to_be_empty()
        page.click("#run-scenario")
        shown(page, "Earthquake scenario")
        event = json.loads((app.folder / "scenario-1/summary.json").read_text())["event"]
        assert event["epicentre"] == pytest.approx([14.497, 46.049], abs=0.01)
        page.click("#pages >> text=Brief")
        expect(page.frame_locator("#frame").locator(".places")).to_contain_text(town.hostile)

        (tmp_path / "seen.csv").write_text("id,grade\n000,5\n001,4\n")
        page.click("#tool-inspections summary")
        choose_files(page, "#observed-files", tmp_path / "seen.csv")
        expect(page.locator("#run-made")).to_contain_text("scenario-2")
        assert totals(app, "scenario-2")["inspected"] == 2

        page.click("#to-runs")
        expect(page.locator("#run-list li")).to_have_count(4)
        for run, figure in (("assess-1", "annual_deaths"), ("scenario-2", "deaths")):
            command = page.locator("#run-list li", has_text=f"· {run}").locator("code").inner_text()
            subprocess.run(
                [sys.executable, "-m", *shlex.split(command)], check=True, capture_output=True
            )
            assert totals(app, f"{run}-again")[figure] == pytest.approx(totals(app, run)[figure])


def test_a_failure_keeps_the_inputs_and_a_survey_comes_back(start_app, open_app, town, tmp_path):
    with start_app(tmp_path / "town") as app, open_app(app) as page:
        shapes = [part for part in town.parts if part.suffix == ".shp"]
        choose_files(page, "#layer-files", shapes)
        expect(page.locator("#failure")).to_contain_text("has no .shx file beside it. A Shapefile")
        choose_files(page, "#layer-files", [part for part in town.parts if part not in shapes])
        settled(page, "36 of 36")
        page.fill("#population", "500")
        page.click("#assess")
        expect(page.locator("#failure")).to_contain_text("needs a hazard")
        page.reload()
        expect(page.locator("#population")).to_have_value("500")
        settled(page, "36 of 36")
        choose_files(page, "#hazard-files", town.hazard)
        settled(page, "a place and a hazard")
        page.press("#assess", "Enter")
        shown(page, "Earthquake risk")

        page.press("#tool-survey summary", "Enter")
        page.press("#count", "Enter")
        expect(shown(page, "Survey").locator("main")).to_contain_text("lists 36 buildings")
        book = openpyxl.load_workbook(app.folder / "survey-1/survey.xlsx")
        header = [cell.value for cell in book.active[1]]
        book.active.cell(2, header.index("system") + 1, "timber")
        book.save(tmp_path / "filled.xlsx")
        page.go_back()
        shown(page, "Earthquake risk")
        page.press("#tool-survey summary", "Enter")
        choose_files(page, "#survey-files", tmp_path / "filled.xlsx")
        expect(page.locator("#run-made")).to_contain_text("assess-2")
        page.press("#tool-compare summary", "Enter")
        page.press("#compare", "Enter")
        expect(shown(page, "Comparison").locator("main")).to_contain_text("→ timber")

        page.go_back()
        frame = shown(page, "Earthquake risk")
        frame.locator("#search").fill("007")
        frame.locator("#search").press("Enter")
        frame.locator("#redesign").press("Enter")
        expect(page.locator("#stage")).to_contain_text("Analysing the building")
        (worker,) = psutil.Process(app.pid).children()
        page.click("#cancel")
        expect(page.locator("#job")).to_be_hidden()
        assert not worker.is_running() and not (app.folder / "redesign-1").exists()
        page.click("#tool-redesign summary")
        page.select_option("#target", "0.001")
        page.press("#building", "Enter")
        expect(shown(page, "Redesign to a target risk").locator(".answer")).to_contain_text(
            "collapse rate"
        )


def test_it_opens_in_the_browser_s_language(start_app, open_app, tmp_path):
    with start_app(tmp_path) as app, open_app(app, locale="sl-SI") as page:
        assert page.get_attribute("html", "lang") == "sl"
        page.click("#demo")
        frame = shown(page, "Potresno tveganje")
        expect(frame.locator("[data-total=buildings] strong")).to_have_text("5.246")
        page.select_option("#language", "it")
        expect(page.locator("#run-kind")).to_have_text("Rischio sismico")


def test_from_a_name_to_a_map_and_a_recent_earthquake(start_app, open_app, services, tmp_path):
    listed = services.recorded("ingv/events.txt").replace(b"44.8797|11.0305", b"45.99|13.6")
    listed = listed.replace(b"|ML|2.1|--|3 km E San", f"|Mw|5.8|--|{HOSTILE}".encode())
    services.fixed["/ingv"] = Reply(listed)
    config = services.config_file(tmp_path / "mirror.toml")
    with start_app(tmp_path / "town", "--config", config) as app, open_app(app) as page:
        assert services.asked == []
        page.fill("#place", "Twin")
        page.press("#place", "Enter")
        page.click("#places button:has-text('level 8')")
        settled(page, "a place and a hazard: 20 of 20")
        page.click("#assess")
        frame = shown(page, "Earthquake risk")
        expect(frame.locator("body")).to_contain_text("OpenStreetMap contributors")
        page.click("#tool-scenario summary")
        page.click("#recent")
        page.locator("#events button", has_text=HOSTILE).click()
        expect(shown(page, "Earthquake scenario").locator("body")).to_contain_text("INGV")
        assert totals(app, "scenario-1")["deaths"] > 0

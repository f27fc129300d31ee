import json
import math
import tomllib

import pytest
from typer.testing import CliRunner

from seisregion import InputError, assess, redesign
from seisregion.api.demo_town.inputs import write_inputs
from seisregion.cli import build_app
from seisregion.ground_motion import simulated_suite
from seisregion.retrofit.redesign.checks import verify
from seisregion.structures import design_frame, read_model

SCHOOL, OLD_FRAME = "B0003", "B0004"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The demo town's masonry school and old frame, and a few altered copies."""
    import geopandas as gpd

    folder = tmp_path_factory.mktemp("town")
    write_inputs(folder)
    town = gpd.read_file(folder / "invented_town.gpkg").set_index("id", drop=False)
    rows = town.loc[[SCHOOL, OLD_FRAME, SCHOOL, SCHOOL]].reset_index(drop=True)
    rows.loc[0, "name"] = "<b>{{7*7}} $x$"
    rows.loc[2, ["id", "system"]] = "wood", "timber"
    rows.loc[3, ["id", "geometry"]] = "lost", None
    hazard = folder / "invented_hazard"
    return assess(rows, hazard=hazard, out=folder / "run", formats="report").folder


@pytest.fixture(scope="module")
def hazard(example_data):
    return example_data / "ljubljana.toml"


@pytest.fixture(scope="module")
def shed():
    return design_frame("rc_frame", 1, "none", plan_m=(5, 5))


@pytest.fixture(scope="module")
def school(run, tmp_path_factory):
    return redesign(run, building=SCHOOL, target=1e-3, out=tmp_path_factory.mktemp("school"))


def rates(result):
    return [step["collapse_rate"] for step in result.iterations]


def test_the_masonry_school_reaches_its_target(school):
    stored = json.loads((school.folder / "redesign.json").read_text("utf-8"))
    first, *_, last = stored["iterations"]
    assert (stored["target_rate"], stored["target_met"]) == (1e-3, True)
    assert (first["measures"], first["cost"]) == ([], 0)
    assert first["collapse_rate"] > 1e-3 >= last["collapse_rate"]
    assert last["measures"] and last["cost"] > 0 and last["base_shear_kn"] > first["base_shear_kn"]
    assert first["collapse_rate"] == pytest.approx(stored["run_collapse_rate"], rel=0.7)
    assert "No drawings were seen" in school.notes[0].text


def test_the_model_has_the_buildings_own_footprint(run, school):
    import geopandas as gpd

    row = gpd.read_parquet(run / "buildings.parquet").iloc[0]
    assert math.prod(school.model.plan_m) == pytest.approx(row.geometry.area, rel=0.02)
    assert len(school.model.storey_heights_m) == row.storeys


def test_the_saved_files_give_the_same_rates(school):
    folder = school.folder
    alone = redesign(folder / "model.toml", hazard=folder / "hazard.toml", target=1e-3)
    assert rates(alone) == pytest.approx(rates(school)[-1:], rel=1e-9)
    assert alone.target_met and alone.model == school.model
    again = redesign(
        folder / "original.toml", config=folder / "options.toml", steps=folder / "steps.toml"
    )
    assert rates(again)[-1] == pytest.approx(rates(school)[-1], rel=1e-9)
    assert again.iterations[-1]["cost"] == pytest.approx(school.iterations[-1]["cost"])


def test_the_report_shows_a_name_as_text(school):
    page = (school.folder / "report.html").read_text("utf-8")
    assert "<h1>&lt;b&gt;{{7*7}} $x$ (B0003)</h1>" in page
    for plot in (
        "Pushover curve",
        "Storey drifts",
        "Damage at near collapse: After",
        "Collapse fr",
    ):
        assert f'alt="{plot}' in page


def test_the_old_frame_reaches_its_target_from_the_command_line(run, tmp_path):
    arguments = ["redesign", str(run), "--building", OLD_FRAME, "--target", "1/2000"]
    ran = CliRunner().invoke(build_app(), [*arguments, "--out", str(tmp_path)])
    assert "The target is met" in ran.stdout
    stored = json.loads((tmp_path / "redesign.json").read_text("utf-8"))
    assert stored["standing"] and stored["drift_checks"] and stored["stirrups"]
    alone = redesign(tmp_path / "model.toml", config=tmp_path / "options.toml")
    assert rates(alone) == pytest.approx([stored["iterations"][-1]["collapse_rate"]], rel=1e-9)


def test_given_steps_and_bounds(shed, hazard, tmp_path):
    options = {"hazard": hazard, "measure": "PGA", "steps": [{"measure": "jacket"}], "target": 1e-9}
    plain = redesign(shed, **options)
    first = plain.iterations[0]
    exact = 6.4e-5 * first["median_g"] ** -2.9 * math.exp((2.9 * first["beta"]) ** 2 / 2)
    assert first["collapse_rate"] == pytest.approx(exact)
    assert not plain.target_met and "given steps" in plain.summary["stopped_by"]

    bounded = redesign(shed, **options, lower_bound=True, upper_bound_g=3, out=tmp_path)
    assert rates(bounded)[-1] < 0.9 * rates(plain)[-1]
    alone = redesign(tmp_path / "model.toml", config=tmp_path / "options.toml", steps=[])
    assert rates(alone) == pytest.approx(rates(bounded)[-1:], rel=1e-9)
    assert tomllib.loads((tmp_path / "steps.toml").read_text())["steps"][0]["measures"]
    assert read_model(tmp_path / "original.toml") == shed


def test_the_seven_record_check_on_the_whole_frame(shed, hazard):
    records = simulated_suite().subset(range(12))
    options = {"hazard": hazard, "measure": "PGA", "records": records, "steps": []}
    (first,) = redesign(shed, **options).iterations
    result = redesign(shed, **options, target=30 * first["collapse_rate"], verify=True)
    (check,) = result.summary["verifications"]
    assert check["level_g"] == pytest.approx(first["percentile_16_g"] * 30 ** (-1 / 2.9))
    assert len(check["records"]) == 7 and check["outcomes"] == ("survived",) * 7
    assert result.target_met and check["passed"]

    design = result._study.final
    too_strict = verify(design, result._study.evaluator.hazard["PGA"], design.rate / 100)
    assert (too_strict.collapses, too_strict.passed) == (7, False)


def test_a_target_by_name_counts_the_people(shed, hazard):
    result = redesign(shed, hazard=hazard, steps=[], target="allen", occupants=100)
    assert result.target_rate == pytest.approx(1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "--building ID"),
        ({"building": "B003"}, "no building with the id 'B003'.*B0003"),
        ({"building": "wood"}, "timber.*no structural model"),
        ({"building": "lost"}, "no_geometry"),
        ({"building": SCHOOL, "hazard": "other.toml"}, "keeps that run's hazard"),
        ({"building": SCHOOL, "standing": False}, "Only a concrete frame"),
        ({"building": SCHOOL, "steps": [{"measure": "jacket"}]}, "Step 1: .*kind rc_frame"),
        ({"building": SCHOOL, "target": "safe"}, "no target called"),
        ({"building": SCHOOL, "target": 0}, "not an annual collapse rate"),
        ({"building": SCHOOL, "upper_bound_g": 2}, "--measure"),
        ({"building": SCHOOL, "direction": "z"}, "direction"),
        ({"building": SCHOOL, "epsilon": 2}, "--spectrum conditional"),
    ],
)
def test_a_wrong_request_for_a_run_writes_nothing(run, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        redesign(run, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_wrong_request_for_a_model(shed, hazard):
    for options, message in (
        ({}, "Add --hazard"),
        ({"hazard": hazard, "building": "1"}, "picks a building of a run"),
        ({"hazard": hazard, "target": "flint"}, "--occupants"),
        ({"hazard": hazard, "target": "iso2394_cost"}, "--collapse-cost"),
    ):
        with pytest.raises(InputError, match=message):
            redesign(shed, **options)


def test_neither_a_run_nor_an_edited_model_is_replaced(run, school, hazard):
    before = (run / "report.html").read_bytes(), (school.folder / "model.toml").read_bytes()
    with pytest.raises(InputError, match="holds a run"):
        redesign(run, building=SCHOOL, out=run)
    with pytest.raises(InputError, match="toml is an input"):
        redesign(school.folder / "model.toml", hazard=hazard, out=school.folder)
    assert before == (
        (run / "report.html").read_bytes(),
        (school.folder / "model.toml").read_bytes(),
    )

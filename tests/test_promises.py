"""What a release offered and stored must keep working. Files in stored/ are never edited."""

import inspect
import json
import shutil
from pathlib import Path

import openpyxl
import pytest
from typer.main import get_command

import seisregion
from seisregion.cli import build_app
from seisregion.regional.repeating import read_call

STORED = Path(__file__).parent / "stored"
VERSIONS = sorted(path.name for path in STORED.iterdir())


def arguments():
    """Each public function's positional and keyword arguments, and each command's options."""
    found = {}
    for name in seisregion.__all__:
        public = getattr(seisregion, name)
        is_error = isinstance(public, type) and issubclass(public, Exception)
        parameters = [] if is_error else inspect.signature(public).parameters.values()
        found[name] = [
            each.name if each.kind == each.KEYWORD_ONLY else f"{position}:{each.name}"
            for position, each in enumerate(parameters)
            if each.kind != each.VAR_KEYWORD
        ]
    waiting = [("seisregion", get_command(build_app()))]
    while waiting:
        name, command = waiting.pop()
        found[name] = [o for each in command.params for o in (*each.opts, *each.secondary_opts)]
        waiting += [(f"{name} {key}", sub) for key, sub in getattr(command, "commands", {}).items()]
    return found


@pytest.fixture(params=VERSIONS)
def stored(request, tmp_path):
    return shutil.copytree(STORED / request.param, tmp_path / "stored")


def test_no_public_name_or_option_is_gone(stored):
    today = arguments()
    for name, promised in json.loads((stored / "interface.json").read_text()).items():
        assert set(promised.split()) <= set(today[name]), name


@pytest.mark.parametrize(
    ("kind", "column"), [("assessment", "annual_deaths"), ("scenario", "deaths")]
)
def test_a_stored_run_opens_whole(stored, kind, column):
    run = seisregion.map(stored / kind)
    assert run.buildings.id.tolist() == [f"00{number}" for number in range(1, 9)]
    assert run.buildings[column].sum() == pytest.approx(run.summary["totals"][column])
    assert (run.folder / "map.html").exists()


def test_a_stored_run_can_be_prioritised_and_redesigned(stored):
    plan = seisregion.prioritise(stored / "assessment", budget=1e6)
    assert "003" in plan.priorities.id.tolist()
    steps = stored / "redesign" / "steps.toml"
    before, *_, after = seisregion.redesign(
        stored / "assessment", building="003", steps=steps
    ).iterations
    assert after["collapse_rate"] < before["collapse_rate"]


def test_stored_settings_and_a_stored_library_are_read(stored):
    inputs = stored / "inputs"
    layer, hazard = inputs / "footprints.geojson", inputs / "hazard.csv"
    result = seisregion.assess(layer, hazard, config=inputs / "settings.toml")
    assert result.buildings.system[2] == "masonry_stone"
    assert (
        len(seisregion.library("list", only="masonry_*", source=stored / "library").archetypes) == 4
    )


def test_stored_model_files_are_read(stored):
    office = seisregion.fragility(stored / "office-8.toml", direction="x", method="n2")
    assert office.period_s == pytest.approx(1.2, rel=0.15)
    folder = stored / "redesign"
    assert seisregion.redesign(folder / "model.toml", config=folder / "options.toml").target_met


def test_a_stored_survey_sheet_and_a_stored_call_are_read(tmp_path):
    stored = shutil.copytree(STORED / "2", tmp_path / "stored")
    book = openpyxl.load_workbook(sheet := stored / "survey" / "survey.xlsx")
    header = [cell.value for cell in book.active[1]]
    book.active.cell(2, header.index("system") + 1, "Legno")
    book.save(sheet)
    call = read_call(stored / "assessment")
    run = seisregion.assess(**call.arguments, config=call.config, survey=sheet)
    assert run.buildings.set_index("id").system[book.active["A2"].value] == "timber"
    assert run.summary["people"]["residents"] == pytest.approx(60)

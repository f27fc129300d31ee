"""Files that release 376a6fa wrote, from invented data. They are never made again."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import seisregion


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(Path(__file__).parent / "released" / "376a6fa", tmp_path / "released")


def stored_rows(folder):
    return pd.read_csv(folder / "buildings.csv", index_col="id")


@pytest.mark.parametrize("name", ["assess", "scenario"])
def test_a_run_shows_its_stored_figures(released, name):
    folder = released / name
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    stored = stored_rows(folder).select_dtypes("number").dropna(axis=1)
    run = seisregion.map(folder)
    assert run.summary == summary
    assert stored.shape[1] > 20
    shown = run.buildings.set_index("id")[stored.columns].astype(float)
    assert shown.to_numpy() == pytest.approx(stored.to_numpy(), rel=1e-5)
    assert (folder / "map.html").exists()
    assert f"<td>{stored['rank'].idxmin()}</td>" in run._repr_html_()


def test_a_plan_starts_from_the_stored_figures(released):
    plan = seisregion.prioritise(released / "assess", budget="2M").priorities
    stored = stored_rows(released / "assess").loc[plan.id]
    assert len(plan) > 3
    for column in ("collapse_rate", "annual_deaths", "annual_loss"):
        assert plan[f"{column}_before"].tolist() == pytest.approx(stored[column].tolist(), rel=1e-5)
    assert (plan.collapse_rate_after < plan.collapse_rate_before).all()


def test_a_redesign_shows_the_stored_rate_and_repeats_the_stored_steps(released):
    folder = released / "redesign"
    stored = json.loads((folder / "redesign.json").read_text("utf-8"))
    steps = folder / "steps.toml"
    of_run = seisregion.redesign(released / "assess", building="T02", steps=steps)
    of_files = seisregion.redesign(
        folder / "original.toml", config=folder / "options.toml", steps=steps
    )
    assert of_run.summary["run_collapse_rate"] == stored["run_collapse_rate"]
    assert of_files.target_rate == stored["target_rate"]
    assert of_run.iterations[0]["collapse_rate"] == pytest.approx(stored["run_collapse_rate"])
    # A model is analysed afresh, so its rates follow today's mechanics.
    assert [(step["measures"], round(step["cost"])) for step in of_files.iterations] == [
        (step["measures"], round(step["cost"])) for step in stored["iterations"]
    ]
    assert of_files.iterations[-1]["collapse_rate"] < of_files.iterations[0]["collapse_rate"]
    assert seisregion.fragility(folder / "model.toml", method="n2").period_s > 0


def test_a_library_shows_its_stored_curves(released):
    stored = pd.read_csv(released / "library" / "archetypes.csv").select_dtypes("number")
    listed = seisregion.library(only="masonry_brick-2", measures="PGA", source=released / "library")
    assert listed.archetypes[stored.columns].to_numpy() == pytest.approx(
        stored.to_numpy(), rel=1e-5
    )


def test_stored_settings_read_the_layer_as_they_did(released):
    result = seisregion.assess(
        released / "buildings.geojson",
        released / "hazard.csv",
        config=released / "inspected" / "settings.toml",
    )
    stored, rows = stored_rows(released / "assess"), result.buildings.set_index("id")
    for column in ("system", "storeys", "year", "use"):
        known = ~stored.assumed.fillna("").str.contains(column)
        assert known.sum() > 10
        assert rows[column][known].tolist() == stored[column][known].tolist()

import json
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
from typer.testing import CliRunner

import seisregion
from seisregion.cli import build_app

HOSTILE = "<script>x</script>"
RELEASED = Path(__file__).parents[1] / "released" / "376a6fa"


def town():
    return geopandas.GeoDataFrame(
        {
            "id": [HOSTILE, "house", "hall", "gone", "twin", "twin"],
            "system": "masonry_stone",
            "storeys": [3, 2, 2, 2, 2, 3],
            "year": 1900,
            "use": ["school", *["office"] * 5],
            "floor_area_m2": 400,
            "occupants": [300, 4, 50, 5, 5, 6],
        },
        geometry=geopandas.points_from_xy(14.5 + np.arange(6) / 1000, [46.05] * 6, crs=4326),
    )


@pytest.fixture(scope="module")
def runs(example_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    later = town().assign(ties=["yes", *[None] * 5])
    later.loc[2, "occupants"], later.loc[3, "id"] = 60, "new"
    for name, layer in (("before", town()), ("after", later.iloc[[3, 2, 1, 0, 4, 5]])):
        layer.to_file(folder / "town.gpkg")
        seisregion.assess(
            folder / "town.gpkg",
            example_data / "ljubljana.toml",
            out=folder / name,
            formats="parquet",
            target=1e-4 if name == "after" else None,
        )
    return folder / "before", folder / "after"


def test_each_change_has_its_cause_and_they_add_up(runs, tmp_path):
    done = CliRunner().invoke(build_app(), ["compare", *map(str, runs), "--out", str(tmp_path)])
    assert done.exit_code == 0 and "What is known of the building" in done.output
    changes = pandas.read_csv(tmp_path / "changes.csv")
    assert dict(zip(changes.id, changes.cause, strict=True)) == {
        HOSTILE: "data",
        "hall": "people",
        "gone": "removed",
        "new": "added",
        "house": "none",
        "twin": "none",
    }
    assert (changes.id[0], changes.attributes_changed[0]) == (HOSTILE, "findings")
    assert changes.set_index("id").annual_deaths_after.isna().to_dict()["gone"]

    summary = json.loads((tmp_path / "comparison.json").read_text())
    (deaths,) = (each for each in summary["totals"] if each["name"] == "annual_deaths")
    assert sum(each["deaths"] for each in summary["causes"].values()) == pytest.approx(
        deaths["after"] - deaths["before"]
    )
    assert deaths["after"] == pytest.approx(changes.annual_deaths_after.sum(), rel=1e-4)
    assert [each["name"] for each in summary["inputs"]] == ["town.gpkg"]
    assert summary["settings"] == [{"name": "target", "before": 1e-5, "after": 1e-4}]
    for page in ("report.html", "map.html"):
        assert HOSTILE not in (tmp_path / page).read_text("utf-8")


def test_a_run_equals_itself(runs, tmp_path):
    result = seisregion.compare(runs[0], runs[0], out=tmp_path)
    assert set(result.changes.cause) == {"none"}
    assert (
        result.summary["inputs"] == result.summary["settings"] == result.summary["moved_most"] == []
    )
    assert "No building&#39;s figures changed" in (tmp_path / "report.html").read_text("utf-8")


def test_a_stronger_earthquake_is_put_down_to_the_shaking(tmp_path):
    runs = [seisregion.scenario(town(), magnitude=m, epicentre=(14.6, 46)) for m in (5.5, 6.5)]
    result = seisregion.compare(*runs, out=tmp_path)
    assert set(result.changes.cause) == {"shaking"}
    assert (result.changes.deaths_after > result.changes.deaths_before).all()
    assert {"name": "event.magnitude", "before": 5.5, "after": 6.5} in result.summary["settings"]


def test_a_released_run_is_compared_with_a_warning(tmp_path):
    old = shutil.copytree(RELEASED, tmp_path / "old")
    new = seisregion.assess(old / "buildings.geojson", old / "hazard.csv")
    for pair in ((old / "assess", new), (new, old / "assess")):
        result = seisregion.compare(*pair, out=tmp_path / "out")
        assert any("different releases" in note.text for note in result.notes if note.warning)
        assert "data" not in result.summary["causes"]


def test_runs_that_share_nothing_are_refused(runs, example_data):
    scenario = seisregion.scenario(town(), magnitude=6, epicentre=(14.6, 46))
    with pytest.raises(seisregion.InputError, match="two of one kind"):
        seisregion.compare(runs[0], scenario)
    other = seisregion.assess(town().assign(id=range(6)), example_data / "ljubljana.toml")
    with pytest.raises(seisregion.InputError, match="same layer"):
        seisregion.compare(runs[0], other)
    with pytest.raises(seisregion.InputError, match="holds a run"):
        seisregion.compare(*runs, out=runs[1])

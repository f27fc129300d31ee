import json
import math
import re
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
from pydantic import BaseModel
from typer.testing import CliRunner

from seisregion import fragility
from seisregion.cli import build_app
from seisregion.core.errors import InputError
from seisregion.core.vocabulary import STATES
from seisregion.ground_motion import simulated_suite, upper_bound_g
from seisregion.structures.models import KINDS, find_kind

HUT = """
kind = "rc_frame"
name = "<script>{{7*7}} $hut$"
storey_heights_m = [3.0]
bays_x_m = [5.0]
bays_y_m = [5.0]
total_mass_t = 120
concrete_mean_strength_mpa = 20
steel_mean_yield_mpa = 300
seismic_detailing = false

[[columns]]
storeys = [1, 1]
width_m = 0.25
depth_m = 0.35
bars = { count = 4, diameter_mm = 14 }
stirrups = { legs = 2, diameter_mm = 6, spacing_m = 0.15 }

[[beams]]
storeys = [1, 1]
width_m = 0.3
depth_m = 0.6
top_bars = { count = 4, diameter_mm = 16 }
bottom_bars = { count = 4, diameter_mm = 16 }
stirrups = { legs = 2, diameter_mm = 8, spacing_m = 0.15 }
"""
K0, K = 1e-4, 2.5
HAZARD = "".join(f'[[curves]]\nim = "{im}"\nk0 = {K0}\nk = {K}\n' for im in ("PGA", "SA(1.0)"))


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "hut.toml").write_text(HUT)
    (folder / "hazard.toml").write_text(HAZARD)
    return folder


@pytest.fixture(scope="module")
def plain(inputs):
    return fragility(inputs / "hut.toml")


def run_cli(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False).stdout


def test_the_command_writes_its_results_and_keeps_them_after_a_failure(inputs, plain, tmp_path):
    out = tmp_path / "out"
    assert "its weaker direction" in run_cli("fragility", inputs / "hut.toml", "--out", out)
    summary = json.loads((out / "fragility.json").read_text("utf-8"))
    assert summary == plain.summary
    assert summary["im"] == f"SA({round(summary['period_s'], 3)})"
    assert summary["weight_kn"] == pytest.approx(120 * 9.80665)
    assert 0 < summary["base_shear_kn"] < summary["weight_kn"]
    assert (
        summary["near_collapse_displacement_m"]
        > summary["states"]["moderate"]["roof_displacement_m"]
    )
    assert list(summary["states"]) == list(STATES)
    assert np.all(np.diff([state["median_g"] for state in summary["states"].values()]) > 0)

    page = (out / "report.html").read_text("utf-8")
    assert "&lt;script&gt;{{7*7}} $hut$" in page
    assert "<script" not in page
    assert len(re.findall('<img alt="[^"]+" src="data:', page)) == 7

    (tmp_path / "bad.toml").write_text(HUT.replace("width_m = 0.25", "width_m = -0.25"))
    with pytest.raises(InputError, match=r"columns\[1\].width_m"):
        run_cli("fragility", tmp_path / "bad.toml", "--out", out)
    assert (out / "report.html").read_text("utf-8") == page


def test_the_weaker_direction_is_reported_unless_one_is_picked(inputs, plain):
    along = {way: fragility(inputs / "hut.toml", direction=way, measure="pga") for way in "xY"}
    assert along["Y"].states["collapse"].median_g < along["x"].states["collapse"].median_g
    assert (plain.summary["direction"], plain.period_s) == ("y", along["Y"].period_s)


def test_a_hazard_sets_the_steadiest_measure_and_gives_the_closed_form_rate(inputs):
    result = fragility(inputs / "hut.toml", hazard=inputs / "hazard.toml")
    collapse = result.summary["states"]["collapse"]
    assert result.im == "SA(1.0)"
    closed_form = K0 * collapse["median_g"] ** -K * math.exp((K * collapse["beta"]) ** 2 / 2)
    assert collapse["annual_rate"] == pytest.approx(closed_form)


def test_the_largest_earthquake_cuts_the_rate_as_the_closed_form_says(inputs):
    bound = {"largest_earthquake": (5.5, 20), "deviations": 2, "ground_motion_model": "bindi_2011"}
    result = fragility(inputs / "hut.toml", hazard=inputs / "hazard.toml", measure="PGA", **bound)
    bound_g, collapse = result.summary["upper_bound_g"], result.summary["states"]["collapse"]
    assert bound_g == upper_bound_g("bindi_2011", "PGA", 5.5, 20, 550, deviations=2)
    median_g, beta = collapse["median_g"], collapse["beta"]
    share = NormalDist().cdf(math.log(bound_g / median_g) / beta + K * beta)
    unbounded = K0 * median_g**-K * math.exp((K * beta) ** 2 / 2)
    assert share < 0.9
    assert collapse["annual_rate"] == pytest.approx(share * unbounded)


def test_a_truncated_fit_starts_at_the_least_capacity(inputs):
    collapse = fragility(inputs / "hut.toml", fit="truncated").summary["states"]["collapse"]
    assert collapse["lower_bound_g"] == min(collapse["capacities_g"])


def test_records_from_a_folder_give_the_same_capacities(inputs, plain, tmp_path):
    for record in simulated_suite().records[:8]:
        lines = "\n".join(f"{980.665 * value:.6e}" for value in record.acceleration_g)
        (tmp_path / f"{record.name}.txt").write_text(f"# dt = 0.01 s, in cm/s2\n{lines}")
    result = fragility(inputs / "hut.toml", records=tmp_path, direction="y")
    own, simulated = (
        each.summary["states"]["collapse"]["capacities_g"] for each in (result, plain)
    )
    assert own == pytest.approx(simulated[:8], rel=0.01)
    assert any(note.warning and "only 8 records" in note.text for note in result.notes)


def test_records_selected_for_a_rare_peak_in_the_spectrum_do_less_harm(inputs, plain):
    earthquake = {"magnitude": 7, "distance_km": 15, "epsilon": 2}
    result = fragility(
        inputs / "hut.toml",
        records=simulated_suite(),
        spectrum="conditional",
        count=15,
        **earthquake,
    )
    assert len(result.summary["records"]["names"]) == 15
    assert "conditional spectrum" in result.summary["records"]["description"]
    assert result.states["collapse"].median_g > 1.1 * plain.states["collapse"].median_g


def test_n2_lands_near_the_ida(inputs, plain, tmp_path):
    result = fragility(inputs / "hut.toml", method="n2", out=tmp_path)
    expected_g = plain.states["near_collapse"].median_g
    assert result.states["near_collapse"].median_g == pytest.approx(expected_g, rel=0.35)
    assert "N2 uses the Eurocode 8 spectrum" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("method", ["frame-ida", "stripes"])
def test_a_one_storey_frame_behaves_as_its_oscillator(method, inputs, tmp_path):
    shortest = np.argsort(
        [len(record.acceleration_g) for record in simulated_suite().records], kind="stable"
    )
    options = {"records": simulated_suite().subset(shortest[:4]), "direction": "y"}
    options |= {"hazard": inputs / "hazard.toml", "measure": "SA(1.0)"}
    single = fragility(inputs / "hut.toml", **options)
    whole = fragility(inputs / "hut.toml", method=method, out=tmp_path, **options)
    for state, tolerance in (("slight", 0.1), ("collapse", 0.3)):
        assert whole.states[state].median_g == pytest.approx(
            single.states[state].median_g, rel=tolerance
        )
    drift = whole.summary["drift"]
    assert drift["k"] == pytest.approx(K)
    assert drift["b"] == pytest.approx(1, abs=0.25)
    levels_g = [check["level_g"] for check in drift["checks"]]
    assert levels_g == pytest.approx([(K0 * years) ** (1 / K) for years in (475, 2475)])
    assert "2,475 years" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "push"}, "n2, ida, stripes, frame-ida"),
        ({"fit": "cut"}, "plain or truncated"),
        ({"direction": "z"}, "x or y"),
        ({"soil": "soft"}, "A to E"),
        ({"measure": "PGV"}, "not an intensity measure"),
        ({"method": "n2", "count": 5}, "N2 uses no records"),
        ({"method": "stripes", "fit": "truncated"}, "each record's capacity"),
        ({"magnitude": 7}, "--spectrum conditional"),
        ({"site": (14.5, 46.0)}, "--hazard"),
        ({"largest_earthquake": (70, 5)}, "magnitude is 70"),
        ({"count": 61}, "3 to 60"),
        ({"records": "absent"}, "does not exist"),
        ({"hazard": "hazard.toml", "measure": "SA(0.3)"}, r"SA\(0.3\).*PGA, SA\(1.0\)"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(
    options, message, inputs, tmp_path, monkeypatch
):
    monkeypatch.chdir(inputs)
    with pytest.raises(InputError, match=message):
        fragility("hut.toml", out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def keys_of(kind):
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = kind.model_fields
        return set(fields).union(*(keys_of(field.annotation) for field in fields.values()))
    return set().union(*map(keys_of, getattr(kind, "__args__", ())))


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_of_a_model_file_is_documented(kind):
    page = (Path(__file__).parents[2] / "docs" / "model-files.md").read_text("utf-8")
    assert {key for key in keys_of(find_kind(kind).schema) if f"`{key}`" not in page} == set()

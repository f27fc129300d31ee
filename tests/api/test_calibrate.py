import json
import tomllib

import numpy as np
import pytest
from typer.testing import CliRunner

from seisregion import calibrate, risk
from seisregion.cli import build_app
from seisregion.core.errors import InputError


@pytest.fixture
def beam(example_data):
    entries = tomllib.loads((example_data / "models" / "timber-beam.toml").read_text())
    return entries | {"permanent_shares": [0.1, 0.5, 1.0], "weights": [1, 2, 1]}


def test_the_command_writes_its_figures_and_report(example_data, tmp_path):
    path = tmp_path / "beam.toml"
    text = (example_data / "models" / "timber-beam.toml").read_text()
    path.write_text(f'name = "<b>{{{{7*7}}}} Šiška"\n{text}', "utf-8")
    run = CliRunner().invoke(build_app(), ["calibrate", str(path), "--out", str(tmp_path / "out")])
    assert "1.34 on permanent load" in run.stdout
    stored = json.loads((tmp_path / "out" / "calibration.json").read_text("utf-8"))
    assert stored["factors"]["material"] == 1.3
    assert stored["index_before"][0] == pytest.approx(4.19, abs=0.01)
    assert stored["sampled_index_after"] == pytest.approx(stored["index_after"], abs=0.06)
    assert "&lt;b&gt;{{7*7}} Šiška" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_the_result_depends_on_neither_the_held_factor_nor_the_start(beam):
    far = {"material": 4.0, "permanent": 0.4, "variable": 1.6}
    usual, other = calibrate(beam), calibrate(beam | {"hold": "variable", "factors": far})
    assert other.factors["variable"] == 1.6
    assert other.index_after == pytest.approx(usual.index_after, abs=1e-3)


def test_two_situations_meet_a_named_target_exactly(beam):
    del beam["model_error"]
    result = calibrate(beam | {"permanent_shares": [0, 1], "weights": None}, target="en1990_cc3")
    assert result.index_after == pytest.approx([5.2, 5.2], abs=1e-3)


def test_a_factor_that_no_situation_fixes_is_left_and_said(beam):
    result = calibrate(beam | {"permanent_shares": [0], "weights": [1]})
    assert result.factors["permanent"] == pytest.approx(1.35, abs=1e-3)
    assert any("can't fix two factors" in note.text for note in result.notes if note.warning)


def test_a_target_out_of_reach_is_said(beam):
    # A normal resistance can be negative, so no factor gives an index above 1/cov.
    brittle = beam["resistance"] | {"distribution": "Normal", "cov": 0.3}
    result = calibrate(beam | {"resistance": brittle})
    assert max(result.index_after) < 1 / 0.3
    assert any("stopped at its limit" in note.text for note in result.notes if note.warning)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weights": [1, 2]}, "weights has 2 entries and permanent_shares has 3"),
        ({"weights": [0, 0, 0]}, "weights are all 0"),
        ({"permanent_shares": [0, 50, 100]}, r"permanent_shares\[2\] is 50"),
        ({"target_indx": 4}, "Did you mean target_index"),
        ({"kind": "rc_frame"}, "of kind 'rc_frame'"),
        ({"format_version": 2}, "Upgrade"),
        ({"hazard": "site.toml"}, "not both"),
        ({"variable": {"cov": -0.1}}, r"variable\.cov is -0.1"),
        ({"variable": {"distribution": "beta"}}, r"variable\.distribution"),
        ({"resistance": {"distribution": "normal", "cov": 0.9}}, "resistance: A normal"),
        ({"factors": {"material": 0}}, r"factors\.material is 0"),
    ],
)
def test_faults_are_named_and_write_nothing(beam, tmp_path, change, message):
    entries = {k: beam[k] | v if isinstance(v, dict) else v for k, v in change.items()}
    with pytest.raises(InputError, match=message):
        calibrate(beam | entries, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_no_input_is_refused():
    with pytest.raises(InputError, match="nothing to calibrate"):
        calibrate()


def test_a_stricter_target_asks_for_stronger_frames(example_data, tmp_path):
    case = {"kind": "code_calibration", "storeys": [4], "target_index": 4.3}
    result = calibrate(case, hazard=example_data / "ljubljana.toml", out=tmp_path)
    (before,), (after,) = result.summary["frames_before"], result.summary["frames_after"]
    assert result.summary["design_pga_g"] == pytest.approx(0.25, abs=0.005)
    assert result.factors["design_acceleration"] > 1
    assert after["strength_over_weight"] > before["strength_over_weight"]
    assert result.index_before[0] < result.index_after[0] == pytest.approx(4.3, abs=0.06)
    k0, k = {"PGA": (6.4e-5, 2.9), "SA(1.2)": (1.4e-4, 2.3)}[after["measure"]]
    rate = k0 * after["median_g"] ** -k * np.exp((k * after["beta"]) ** 2 / 2)
    assert result.index_after == pytest.approx([risk.reliability_index(rate)])
    assert "Design acceleration" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("as_option", [True, False])
def test_a_hazard_may_stand_for_the_file(tmp_path, as_option):
    path = tmp_path / "site.toml"
    path.write_text('[[curves]]\nim = "PGA"\nk0 = 1e-4\nk = 3\n')
    with pytest.raises(InputError, match="not a longitude"):
        calibrate(**{"hazard" if as_option else "file": path}, site=(500, 0))

"""The eight-storey office of Lazar Sinković (2015), pushed along X."""

import pytest

from seisregion.structures import pushovers, read_model
from seisregion.structures.concrete import take_off
from seisregion.vulnerability.analysis.oscillator import idealise


def test_period_strength_and_displacement(example_data):
    office = read_model(example_data / "models" / "office-8.toml")
    (pushover,) = pushovers(office, "x")
    oscillator = idealise(pushover)
    assert pushover.period_s == pytest.approx(1.2, rel=0.15)
    assert pushover.base_shear_kn.max() == pytest.approx(2417, rel=0.20)
    assert oscillator.participation * oscillator.state_m[2] == pytest.approx(0.56, rel=0.30)
    assert take_off(office).column_steel_t == pytest.approx(5.8, rel=0.05)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lsim

from seisregion.ground_motion import Record


def test_resonance_amplifies_tenfold():
    sine = Record("sine", np.sin(2 * np.pi * np.arange(0, 60, 0.005)), 0.005)
    assert sine.spectrum_g([0, 1.0]) == pytest.approx([1, 10], rel=1e-3)


@given(st.floats(0.1, 8), st.integers(0, 100))
def test_spectra_equal_a_general_linear_solver(period_s, seed):
    noise = Record("noise", np.random.default_rng(seed).normal(size=300), 0.01)
    omega = 2 * np.pi / period_s
    system = ([omega**2], [1, 0.1 * omega, omega**2])
    response = lsim(system, noise.acceleration_g, 0.01 * np.arange(300))[1]
    assert noise.spectrum_g(period_s)[0] == pytest.approx(np.abs(response).max(), rel=1e-6)


def test_a_period_shorter_than_the_step_tends_to_the_pga():
    pulse = Record("pulse", 0.4 * np.hanning(101), 0.02)
    assert pulse.spectrum_g([0.001, 0.01, 0.03]) == pytest.approx([0.4] * 3, rel=0.01)

import numpy as np
import pytest

from benchmarks.validation.archetypes import misfits, target_spectrum_section
from seisregion.core.errors import InputError
from seisregion.ground_motion import (
    SpectrumChoice,
    conditional_spectrum,
    eurocode_spectrum,
    predict_shaking,
    select_records,
    simulated_suite,
)


def test_the_default_suite_is_the_same_on_every_machine():
    """The stored library depends on these: if they change on purpose, build it again."""
    spectra_g = simulated_suite().spectra_g([0, 1.0])
    assert spectra_g[[0, -1]].ravel() == pytest.approx(
        [0.1552661, 0.1439107, 0.6468561, 0.4440377], rel=1e-5
    )


def test_simulated_records_start_and_end_at_rest():
    for record in simulated_suite().records:
        velocity = np.cumsum(record.acceleration_g)
        assert record.acceleration_g[[0, -1]] == pytest.approx([0, 0])
        assert abs(velocity[-1]) < 0.02 * np.abs(velocity).max()


@pytest.mark.parametrize(
    "moment",
    [0, pytest.param(1, marks=pytest.mark.xfail(reason="0.045: see docs/verification.md"))],
)
def test_a_simulated_suite_has_its_targets_mean_and_variance(moment):
    assert target_spectrum_section().rows[moment].ours < 0.04


def test_a_conditional_spectrum_peaks_at_its_period_and_has_no_spread_there():
    target = conditional_spectrum("akkar_bommer_2010", 1.0, 7, 20, 500, epsilon=2)
    median_g, sigma, _ = predict_shaking("akkar_bommer_2010", "SA(1.0)", 7, 20, 500)
    assert np.exp(target.ln_mean_g[target.anchor]) == pytest.approx(median_g * np.exp(2 * sigma))
    assert target.deviation[target.anchor] == pytest.approx(0, abs=1e-6)

    other = int(np.abs(target.periods_s - 0.3).argmin())
    period_s = target.periods_s[other]
    rho = 1 - np.sin(0.366 * np.log(1 / period_s))
    median_g, sigma, _ = predict_shaking("akkar_bommer_2010", f"SA({period_s})", 7, 20, 500)
    assert np.exp(target.ln_mean_g[other]) == pytest.approx(median_g * np.exp(2 * rho * sigma))
    assert target.deviation[other] == pytest.approx(sigma * np.sqrt(1 - rho**2))


@pytest.mark.parametrize(
    ("period_s", "over_pga"), [(0, 1), (0.1, 1.75), (0.4, 2.5), (1.2, 1.25), (3.0, 1 / 3)]
)
def test_the_eurocode_spectrum_on_ground_c(period_s, over_pga):
    target = eurocode_spectrum("C", period_s, rock_pga_g=0.2)
    assert np.exp(target.ln_mean_g[target.anchor]) == pytest.approx(0.2 * 1.15 * over_pga)


def test_selection_beats_taking_any_records_and_scales_them_to_the_target():
    pool, target = simulated_suite(), eurocode_spectrum("A", 1.0)
    chosen = select_records(pool, target, 15)
    assert len({record.name for record in chosen.records}) == 15
    assert chosen.intensities_g("SA(1.0)") == pytest.approx(np.full(15, 0.25))
    ours = misfits(chosen, target, 0.2, 3)
    assert max(ours) < 0.08
    for start in range(4):
        assert sum(ours) < 0.6 * sum(misfits(pool.subset(range(start, 60, 4)), target, 0.2, 3))
    assert not chosen.notes[-1].warning


def test_a_target_that_the_records_cannot_meet_is_warned_of():
    target = conditional_spectrum("bindi_2011", 1.0, 4.5, 5, 900, epsilon=0)
    assert select_records(simulated_suite(), target, 40).notes[-1].warning


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: select_records(simulated_suite(), eurocode_spectrum("A"), 61), "61 of 60"),
        (lambda: SpectrumChoice("uniform", "B"), "eurocode or conditional"),
        (lambda: SpectrumChoice("conditional", "B", magnitude=7), "--epsilon"),
        (lambda: SpectrumChoice("conditional", "B", 7, 10, np.nan), "Epsilon is nan"),
        (lambda: eurocode_spectrum("F"), "ground type 'F'"),
        (lambda: eurocode_spectrum("A", 9.0), "up to 6 s"),
    ],
)
def test_impossible_choices_are_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()

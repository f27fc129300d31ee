import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from seisregion.core.code_spectra import UsualHazard
from seisregion.hazard import level_at_rate, open_hazard
from seisregion.hazard.completion import completed_curves, ordinate_weights
from seisregion.hazard.curves import levelling_off, through_rates
from seisregion.risk import lognormal_rate
from seisregion.risk.integral import hazard_rate

YEARS, PGA_G = [100, 475, 2475], np.array([0.12, 0.25, 0.45])
BAND, PERIODS_S = "AvgSA(0.3-3)", np.array([0.3, 0.5, 0.7, 1, 1.5, 2, 3])


@pytest.fixture
def site(tmp_path):
    def site(measure, *curves, soil=None):
        (tmp_path / "hazard.toml").write_text(tomli_w.dumps({"curves": list(curves)}))
        hazard = open_hazard(tmp_path / "hazard.toml")
        return hazard.at_site(measures=[measure], soil=soil).curves[measure]

    return site


def maps(measure, level_g, **more):
    return {"im": measure, "levels_g": list(map(float, level_g)), "return_periods": YEARS, **more}


def at_475(curves):
    return level_at_rate(curves, 1 / 475)[0]


def test_pga_alone_takes_the_usual_spectrum_of_its_soil(site):
    shape = 2.45 * np.minimum(0.32 / PERIODS_S, 1) * np.minimum(2.5 / PERIODS_S, 1)
    assert at_475(site(BAND, maps("PGA", PGA_G))) == pytest.approx(0.25 * shape.prod() ** (1 / 7))
    rock = site("SA(1.0)", maps("PGA", PGA_G))
    assert level_at_rate(rock, 1 / 2475) == pytest.approx(0.45 * 0.784 * (2475 / 475) ** 0.07)
    assert at_475(site("SA(1.0)", maps("PGA", PGA_G), soil="C")) == pytest.approx(0.196 * 1.725)
    at_surface = site("SA(1.0)", maps("PGA", PGA_G, includes_soil=True))
    assert at_475(at_surface) == pytest.approx(0.196 * 1.5 / 1.2)


def test_a_whole_spectrum_leaves_nothing_to_the_usual_one(site):
    factors = np.array([3, 1, 2, 0.5, 0.9, 0.2, 0.1])
    spectrum = [maps(f"SA({t})", f * PGA_G) for t, f in zip(PERIODS_S, factors, strict=True)]
    found = site(BAND, maps("PGA", PGA_G), *spectrum)
    assert at_475(found) == pytest.approx(0.25 * factors.prod() ** (1 / 7))


def test_ordinates_at_other_return_periods_count_the_same(site):
    longer = {"im": "SA(1.0)", "k0": 0.3**3 / 475, "k": 3}
    mapped = maps("SA(1.0)", 0.3 * (np.array(YEARS) / 475) ** (1 / 3))
    first, second = (site("SA(0.2)", maps("PGA", PGA_G), each) for each in (longer, mapped))
    assert at_475(first) == pytest.approx(at_475(second))


@pytest.mark.parametrize(
    "curve",
    [
        {"im": "PGA", "k0": 0.25**3 / 475, "k": 3},
        maps("PGA", 0.25 * np.cbrt(np.divide(YEARS, 475))),
    ],
)
def test_a_power_law_stays_exact(site, curve):
    exact = 0.196**3 / 475 * 0.05**-3 * np.exp((3 * 0.6) ** 2 / 2)
    assert lognormal_rate(site("SA(1.0)", curve), 0.05, 0.6) == pytest.approx([exact])


def test_a_curve_is_bent_below_its_first_level_only(site):
    curve = site("PGA", maps("PGA", PGA_G))
    low, high = np.diff(np.log(YEARS)) / np.diff(np.log(PGA_G))
    steps = np.linspace(-2, 0, 21)
    bent = np.exp(-low * steps - 0.33 * steps**2) / 100
    assert hazard_rate(curve, 0.12 * np.exp(steps)) == pytest.approx(bent, rel=0.08)
    assert hazard_rate(curve, 1e-6) == pytest.approx(np.exp(low**2 / (4 * 0.33)) / 100)
    assert hazard_rate(curve, 0.9) == pytest.approx(2**-high / 2475)


@given(
    st.dictionaries(
        st.sampled_from(["PGA", "SA(0.1)", "SA(0.4)", "SA(1.0)", "SA(6.0)"]),
        st.lists(st.tuples(st.floats(0.01, 2), st.floats(0, 4)), min_size=2, max_size=6),
        min_size=1,
    ),
    st.integers(-1, 4),
)
def test_any_ordinates_give_a_sound_curve(steps, soil):
    ordinates = {
        measure: through_rates(*np.exp(np.cumsum(each, axis=0) * (1, -1) - 3).T)
        for measure, each in steps.items()
    }
    assert sum(ordinate_weights(BAND, ordinates).values()) == pytest.approx(1)
    curve = levelling_off(completed_curves(BAND, ordinates, UsualHazard(), np.array([soil])), 0.33)
    assert (np.diff(curve.ln_level_g) > 0).all() and (np.diff(curve.ln_rate) <= 1e-12).all()

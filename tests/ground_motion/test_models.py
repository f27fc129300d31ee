import csv
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisregion.core.errors import InputError
from seisregion.ground_motion import GROUND_MOTION_MODELS, predict_shaking, range_notes

MECHANISM_OF_RAKE = {
    0: "strike_slip",
    180: "strike_slip",
    -180: "strike_slip",
    90: "reverse",
    -90: "normal",
}


@pytest.mark.parametrize("model", GROUND_MOTION_MODELS)
def test_medians_equal_the_published_check_rows(model, shared_data):
    with (shared_data / f"published/ground-motion/{model}_verification.csv").open() as file:
        header, *rows = csv.reader(file)
    measures = ["PGA", *(f"SA({name.split('_')[1]})" for name in header[5:])]
    assert len(rows) >= 6
    for magnitude, rake, km, vs30, *published in np.array(rows, dtype=float):
        ours = [
            predict_shaking(model, measure, magnitude, km, vs30, MECHANISM_OF_RAKE[rake])[0]
            for measure in measures
        ]
        assert ours == pytest.approx(published, rel=0.005)


def test_sites_broadcast_and_an_unknown_one_gets_no_figure():
    median_g, sigma, tau = predict_shaking(
        "bindi_2011", "PGA", 6, [5, 50, np.nan, 5], [300, 900, 300, np.nan]
    )
    singly = [predict_shaking("bindi_2011", "PGA", 6, *site)[0] for site in ((5, 300), (50, 900))]
    assert median_g == pytest.approx([*singly, np.nan, np.nan], nan_ok=True)
    assert (sigma, tau) == pytest.approx((0.337 * np.log(10), 0.172 * np.log(10)))


@given(st.sampled_from(list(GROUND_MOTION_MODELS)), st.floats(0, 3), st.floats(4, 7.5))
def test_shaking_falls_with_distance_at_any_period(model, period_s, magnitude):
    median_g, sigma, tau = predict_shaking(
        model, f"SA({period_s:.3f})", magnitude, [0, 10, 50, 150], 400
    )
    assert np.all(np.diff(median_g) < 0)
    assert 0 < tau < sigma < 1


def test_a_period_between_two_rows_is_interpolated_in_logarithms():
    low, middle, high = (
        predict_shaking("sabetta_pugliese_1996", f"SA({period})", 6, 20, 500)[0]
        for period in (0.4, round(0.2**0.5, 4), 0.5)
    )
    assert middle == pytest.approx(np.sqrt(low * high), rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("bindi", "PGA", 6, 10, 400), "bindi_2011"),
        (("akkar_bommer_2010", "SA(3.5)", 6, 10, 400), "up to 3 s"),
        (("bindi_2011", "PGA", 65, 10, 400), "magnitude is 65"),
        (("bindi_2011", "PGA", np.nan, 10, 400), "magnitude is nan"),
        (("bindi_2011", "PGA", 6, -1, 400), "negative"),
        (("bindi_2011", "PGA", 6, 10, 400, "thrust"), "reverse"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        predict_shaking(*arguments)


def test_only_extrapolation_is_warned_of():
    assert range_notes("bindi_2011", 6.0, 50) == ()
    assert [note.warning for note in range_notes("bindi_2011", 7.5, 300)] == [True, True]


def test_the_models_load_neither_numba_nor_scipy():
    code = (
        "import sys; from seisregion.ground_motion import predict_shaking;"
        "predict_shaking('bindi_2011', 'PGA', 6, 10, 400);"
        "sys.exit('numba' in sys.modules or 'scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0

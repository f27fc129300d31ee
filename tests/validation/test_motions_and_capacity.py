import pytest

from benchmarks.validation import motions as published
from seisregion.ground_motion import simulated_suite, upper_bound_g
from seisregion.vulnerability.analysis.capacity import analyse, analyse_pushover
from seisregion.vulnerability.archetypes.catalogue import find_archetype


@pytest.mark.parametrize(
    "part",
    [published.office_section, published.masonry_oscillator_section, published.spectra_section],
    ids=lambda part: part.__name__,
)
def test_published_values_under_real_records(part, shared_data):
    rows = part(shared_data).rows
    assert any(row.tolerance for row in rows)
    assert [row for row in rows if row.is_missed] == []


@pytest.mark.parametrize(
    "archetype",
    [
        "masonry_block-2-moderate-concrete",
        "masonry_stone-2-none-timber",
        "rc_infilled-4-low-7.5pc",
        "rc_frame-3-none",
        "rc_frame-6-high-0.25g",
        "rc_frame-12-low-7.5pc",
        pytest.param(
            "rc_frame-12-high-0.25g",
            marks=pytest.mark.xfail(reason="25 % in SA(T1): see docs/verification.md"),
        ),
        "rc_frame-15-high-0.25g",
    ],
)
def test_simulated_records_collapse_a_building_as_real_ones_do(archetype, shared_data):
    simulated = analyse(find_archetype(archetype).model(), simulated_suite(), "x")
    real = analyse_pushover(simulated.pushover, published.far_field(shared_data))
    for measure in ("PGA", real.measure):
        (our_g, our_beta), (real_g, real_beta) = simulated.curves(measure), real.curves(measure)
        assert our_g[-1] == pytest.approx(real_g[-1], rel=0.2)
        assert our_beta[-1] == pytest.approx(real_beta[-1], abs=0.12)


def test_demand_factors():
    rows = published.demand_factors_section().rows
    assert len(rows) == 7
    assert [row for row in rows if row.is_missed] == []


@pytest.mark.parametrize(("deviations", "bound_g"), [(0, 0.45), (2, 2.14), (3, 4.66)])
def test_upper_bound_on_intensity(deviations, bound_g):
    ours_g = upper_bound_g("bindi_2011", "PGA", 7.0, 0, 550, "strike_slip", deviations=deviations)
    assert ours_g == pytest.approx(bound_g, rel=0.02)

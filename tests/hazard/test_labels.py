import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seisregion.core.vocabulary import measure_name, normal_measure
from seisregion.hazard.labels import UNITS, MapLabel, parse_label


@pytest.mark.parametrize(
    ("name", "measure", "years"),
    [
        ("PGA_475", "PGA", 475),
        ("pga475", "PGA", 475),
        ("PGA_500yr", "PGA", 500),
        ("PGA 2,475 years", "PGA", 2475),
        ("475y_PGA", "PGA", 475),
        ("eshm20_v12e_PGA_RP475_mean", "PGA", 475),
        ("PGA_2023_TR475", "PGA", 475),
        ("agR_475", "PGA", 475),
        ("SA(0.3)_2475", "SA(0.3)", 2475),
        ("SA（0.3）_475", "SA(0.3)", 475),
        ("SA(1)-475", "SA(1.0)", 475),
        ("SA(0,3)_475", "SA(0.3)", 475),
        ("SA_0.3s_475", "SA(0.3)", 475),
        ("SA0p3_475", "SA(0.3)", 475),
        ("SA03_475", "SA(0.3)", 475),
        ("SA1_475", "SA(1.0)", 475),
        ("PSA10", "SA(1.0)", None),
        ("PGA_10in50", "PGA", 475),
        ("PGA 10 % in 50 years", "PGA", 475),
        ("PGA_10pc50", "PGA", 475),
        ("PGA_10%_50yr", "PGA", 475),
        ("PGA_2pctIn50yrs", "PGA", 2475),
        ("PGA_0.1_50yr", "PGA", 475),
        ("PGA_poe10_50yr", "PGA", None),
        ("PGA_10_50", "PGA", None),
        ("PGA_2020_475", "PGA", 475),
        ("PGA_1895", "PGA", None),
        ("PGA_2000", "PGA", 2000),
        ("PGA_2", "PGA", None),
        ("SA_475", None, 475),
        ("PGV_475", None, 475),
        ("damage_475", None, 475),
        ("vs30", None, None),
    ],
)
def test_names_give_measure_and_return_period(name, measure, years):
    label = parse_label(name)
    assert (label.measure, label.return_period_years) == (measure, years)


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("PGA-0.1", MapLabel("PGA", probability=0.1)),
        ("0.020000~SA(0.2)", MapLabel("SA(0.2)", probability=0.02)),
        ("PGA-1e-05", MapLabel("PGA", probability=1e-5)),
        ("PGA_475 (cm/s²)", MapLabel("PGA", 475, unit="cm/s2")),
        ("PGA_475 [g/10]", MapLabel("PGA", 475, unit="g/10")),
        ("PGA_475_ms2", MapLabel("PGA", 475, unit="m/s2")),
        ("PGA (%g)", MapLabel("PGA", unit="%g")),
        ("STDPSA03", MapLabel("SA(0.3)", is_spread=True)),
        ("pga_std", MapLabel("PGA", is_spread=True)),
    ],
)
def test_names_give_probability_unit_and_spread(name, label):
    assert parse_label(name) == label


@given(st.integers(0, 400), st.integers(1, 100_000), st.sampled_from(["y", "yr", " years"]))
def test_the_documented_name_reads_back(hundredths, years, ending):
    measure = measure_name(hundredths / 100)
    assert parse_label(f"{measure}_{years}{ending}") == MapLabel(measure, years)


_PIECES = "PGA SA psa ( ) [ ] _ - ~ . , p % in pc yr s t rp poe std g m/s2 e- 0 1 03 50 100 ٣ ² İ"


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*_PIECES.split(), " ", "9" * 40]) | st.text(max_size=2)))
def test_any_name_gives_a_sound_label(pieces):
    label = parse_label("".join(pieces))
    assert label.measure is None or normal_measure(label.measure) == label.measure
    assert label.return_period_years is None or 1 <= label.return_period_years <= 1e8
    assert label.probability is None or 0 < label.probability < 1
    assert label.unit in (None, *UNITS)

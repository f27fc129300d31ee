import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seisregion.core.errors import InputError
from seisregion.hazard import open_hazard

CURVES = """#,,,,,"generated_by='OpenQuake engine 3.26', kind='mean', investigation_time=50.0, imt='PGA'"
custom_site_id,lon,lat,poe-0.1,poe-0.2,poe-0.4
u2,14.5,46.0,0.5,0.1,0.01
u3,14.6,46.0,1,1,1
u4,14.7,46.0,0,0,0
"""  # noqa: E501
SITES = [(14.5, 46.0), (14.6, 46.0), (14.7, 46.0)]
TEN_IN_50_YEARS = -50 / np.log(0.9)


def test_curves_are_found_by_name_and_each_site_gets_its_status(text_file, hazard_at):
    found = hazard_at(text_file("curves.csv", CURVES), SITES)
    assert found.statuses == ["ok", "invalid_hazard", "ok"]
    assert found.level_g(TEN_IN_50_YEARS) == pytest.approx([0.2, np.nan, 0], nan_ok=True)
    assert found.note("states that there is no hazard").rows == 1


@pytest.mark.parametrize("header", ["PGA-0.1,PGA-0.02", "0.100000~PGA,0.020000~PGA"])
def test_maps_and_spectra_are_found_by_name(text_file, hazard_at, header):
    text = f"# investigation_time=50\ncustom_site_id,lon,lat,{header}\nu2,14.5,46.0,0.2,0.4\n"
    found = hazard_at(text_file("map.csv", text), SITES[:1])
    assert found.level_g(TEN_IN_50_YEARS) == pytest.approx([0.2])


def test_a_runs_folder_gives_its_mean_curves(text_file, hazard_at, tmp_path):
    text_file("hazard_curve-mean-PGA_1.csv", CURVES)
    text_file("hazard_curve-mean-PGV_1.csv", CURVES.replace("PGA", "PGV"))
    for other in ("hazard_curve-rlz-000-PGA_1.csv", "quantile_curve-0.85-PGA_1.csv"):
        text_file(other, CURVES.replace("0.5,0.1,", "0.6,0.2,"))
    assert hazard_at(tmp_path, SITES[:1]).level_g(TEN_IN_50_YEARS) == pytest.approx([0.2])


def test_the_engines_curves_maps_and_spectra_agree(shared_data, hazard_at):
    folder = shared_data / "openquake-run"
    curves = hazard_at(folder)
    assert len(curves.source.measures) == 6
    assert all(path.name.startswith("hazard_curve") for path in curves.source.files)
    for pattern in ("hazard_map-mean_*", "hazard_uhs*", "hazard_map-mean-*", "hazard_[mu]*"):
        maps = hazard_at(list(folder.glob(pattern)))
        for measure in curves.source.measures:
            expected_g = curves.level_g(2475, measure)
            assert maps.level_g(2475, measure) == pytest.approx(expected_g, rel=2e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("investigation_time=50.0", "", "how many years"),
        ("investigation_time=50.0", "investigation_time=0", "investigation_time of 0"),
        ("imt='PGA'", "imt='PGV'", "curves of 'PGV'"),
        ("0.5,0.1", "50,10", "row 3, column 'poe-0.1': 50 is not a probability"),
        ("poe-0.4", "poe-0.20", "must differ"),
    ],
)
def test_faulty_curves_are_refused(text_file, old, new, message):
    with pytest.raises(InputError, match=message):
        open_hazard(text_file("curves.csv", CURVES.replace(old, new)))


def test_too_many_levels_are_refused(text_file):
    header = ",".join(f"poe-{level / 1000}" for level in range(1, 1002))
    text = f"# investigation_time=1, imt='PGA'\nlon,lat,{header}\n14,46{',0.1' * 1001}\n"
    with pytest.raises(InputError, match="1,001 levels, and the limit is 1,000"):
        open_hazard(text_file("curves.csv", text))


_PIECES = [*"01-.,~'\"=#\n e", "", "poe-", "PGA", "SA(", "1e99", "nan", "T475ag", "PGA-DD2", "rp"]


@pytest.mark.parametrize("text", [CURVES, CURVES.replace("poe-", "PGA-")], ids=["curves", "maps"])
@pytest.mark.filterwarnings("error")
@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(40, 170), st.integers(0, 7), st.sampled_from(_PIECES))))
def test_a_damaged_header_fails_only_as_an_input_error(tmp_path_factory, hazard_at, text, edits):
    for start, length, piece in edits[:3]:
        text = text[:start] + piece + text[start + length :]
    path = tmp_path_factory.getbasetemp() / "fuzzed.csv"
    path.write_text(text)
    try:
        found = hazard_at(path, SITES)
    except InputError as error:
        assert "fuzzed.csv" in str(error)
    else:
        level_g = found.level_g(475, found.source.measures[0])
        assert np.isfinite(level_g).tolist() == [status == "ok" for status in found.statuses]

"""Real layers are read with no settings, and with every row accounted for."""

from collections import Counter

import numpy as np
import pytest

FT2 = 0.3048**2


@pytest.fixture
def real(load, shared_data):
    def read(name, rows, located=None, **settings):
        found = load(shared_data / "buildings" / name, **settings)
        assert len(found.id) == found.survey.row_count == rows
        assert found.status.count("ok") == (located or rows)
        assert (found.floor_area_m2 > 0).all()
        return found

    return read


def test_seaside(real):
    found = real("seaside", 4679)
    assert Counter(found.taxonomy) == {"W1": 2444, "RC": 1504, "W2": 731}
    assert sum("year" in row for row in found.assumed) == 49
    six = found.storeys == 6
    assert six.sum() == 911 and 39 <= found.number[six].sum() < 100


def test_gorizia(real):
    found = real("gorizia", 7609, country="italy")
    assert found.id[0] == "06031007000000000100" and "mended. (3 rows)" in found.said
    assert (found.floor_area_m2 / found.storeys).mean() == pytest.approx(268, rel=0.01)


def test_amatrice(real):
    found = real("amatrice", 1867)
    assert found.own["grading"].to_pylist().count("Completely Destroyed") == 388
    assert found.use.count("hospital") == 7


def test_istanbul_gives_footprints_in_square_feet(real):
    found = real("istanbul.csv", 1000)
    assert found.floor_area_m2[1] == pytest.approx(35931.54617 * 2 * FT2)
    assert found.number.sum() == 1000


def test_berkeley_gives_gross_areas_in_square_feet(real):
    found = real("berkeley.csv", 27014)
    assert found.floor_area_m2[0] == pytest.approx(2157 * FT2) and found.value[0] == 431400
    assert "total of a whole site" in found.warned
    assert found.system.count("timber") == 23714 + 294


def test_monaco(real):
    found = real("monaco.osm.pbf", 1283)
    assert len(set(found.id)) == 1283 and not found.survey.unmatched
    assert sum("storeys" not in row for row in found.assumed) == 462


def test_overture(real):
    found = real("overture.parquet", 100)
    assert found.survey.given_counts["storeys"] == 39 and not found.warned


def test_cerklje(real):
    found = real("cerklje/buildings.csv", 4908, located=2299)
    assert found.status.count("no_geometry") == 2609 and found.number.sum() == 4908
    assert dict(found.survey.unmatched) == {("LETO_IZG_STA", "0"): 1}
    assert np.nanmean(found.lon) == pytest.approx(14.5, abs=0.05)
    assert found.district[0] == "Adergas"


def test_slovenia_in_esrm20(real):
    found = real("slovenia_esrm20.csv", 9723)
    assert found.number.sum() == pytest.approx(463_029)
    assert found.occupants.sum() == pytest.approx(2_088_000)
    assert found.value[0] == pytest.approx(7730704.8) and not found.warned
    assert found.floor_area_m2[0] == pytest.approx(122.7096 * 75)


@pytest.mark.parametrize("name", ["exposure.xml", "exposure.csv"])
def test_openquake_exposure(load, shared_data, name):
    found = load(shared_data / "openquake-run" / name, key=True)
    assert len(found.id) == 200 and found.taxonomy[0] == "T13" and not found.warned
    assert found.value.sum() == 200

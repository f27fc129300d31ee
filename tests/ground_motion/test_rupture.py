import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from seisregion.ground_motion.models import NEAR_FIELD_KM, rupture_distances_km, typical_rupture
from seisregion.hazard.grids import azimuth_degrees, distance_km


@pytest.mark.parametrize("strike", [None, 150.0])
@pytest.mark.parametrize(("magnitude", "mechanism"), [(6.0, "normal"), (7.2, "reverse")])
def test_the_typical_distance_matches_random_ruptures(magnitude, mechanism, strike):
    rupture, random = typical_rupture(magnitude, mechanism, strike), np.random.default_rng(0)
    along, across, turn = random.random((3, 20_000))
    length, width = rupture.length_km, rupture.width_km
    outlines = shapely.box(
        -along * length, -across * width, (1 - along) * length, (1 - across) * width
    )
    angle = 2 * np.pi * turn if strike is None else np.radians(120 - strike)
    for km in (3.0, 12.0, 60.0):
        to_outline = shapely.distance(
            outlines, shapely.points(km * np.cos(angle), km * np.sin(angle))
        )
        expected = np.log(np.hypot(to_outline, NEAR_FIELD_KM))
        found = rupture_distances_km(rupture, np.array([km]), np.array([120.0]))
        typical, far = np.log(np.hypot(found, NEAR_FIELD_KM)).ravel()
        assert [typical, far - typical] == pytest.approx(
            [expected.mean(), expected.std()], abs=0.04
        )


@given(st.floats(3, 9), st.sampled_from(["normal", "strike_slip"]), st.none() | st.floats(0, 360))
def test_the_rupture_is_never_farther_than_the_epicentre(magnitude, mechanism, strike):
    km = np.linspace(0, 300, 50)
    typical, far = rupture_distances_km(typical_rupture(magnitude, mechanism, strike), km, 0 * km)
    assert (typical <= km + 1e-6).all() and (far >= typical).all()
    assert (np.diff(typical) >= -1e-6).all()


def test_distance_and_azimuth_match_proj():
    lon, lat = np.array([13.29, 12.0, -179.0]), np.array([42.63, 44.0, 10.0])
    azimuth, _, metres = Geod(a=6371008.8, f=0).inv([13.23] * 3, [42.7] * 3, lon, lat)
    assert distance_km(lon, lat, 13.23, 42.7) * 1000 == pytest.approx(metres)
    assert azimuth_degrees(lon, lat, 13.23, 42.7) == pytest.approx(azimuth)

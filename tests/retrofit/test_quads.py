import numpy as np
import pytest
import shapely

from seisregion.retrofit.plans import _measure_quads, _measure_shapes


def test_four_corners_are_measured_as_geos_measures_them():
    generator = np.random.default_rng(4)
    corners = generator.uniform(-20, 20, (2000, 4, 2))
    corners[:500] = generator.normal([[0, 0], [9, 0], [9, 14], [0, 14]], 0.05, (500, 4, 2))
    shapes = shapely.polygons(corners)
    shapes = shapes[shapely.is_valid(shapes)]
    points = shapely.get_coordinates(shapes) @ [1, 1j]
    ours, theirs = _measure_quads(points.reshape(-1, 5).T[:-1]), _measure_shapes(shapes, points)
    settled = np.isfinite(ours[2])
    assert 600 < settled.sum() < len(shapes)
    assert ours[:, settled] == pytest.approx(theirs[:, settled])

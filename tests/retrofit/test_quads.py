import numpy as np
import pyarrow as pa
import pytest
import shapely
from pyproj import Transformer

from seisregion.retrofit.plans import _measure, _measure_shapes

TO_LONLAT = Transformer.from_crs(3794, 4326, always_xy=True)
TOWN = np.array([500_000, 100_000])


def measured(shapes):
    return _measure(pa.array(shapely.to_wkb(shapes), pa.binary()), TO_LONLAT)


def test_four_corners_are_measured_as_geos_measures_them():
    generator = np.random.default_rng(4)
    corners = generator.uniform(-20, 20, (2000, 4, 2))
    corners[:500] = generator.normal([[0, 0], [9, 0], [9, 14], [0, 14]], 0.05, (500, 4, 2))
    shapes = shapely.polygons(corners + TOWN)
    shapes = shapes[shapely.is_valid(shapes)]
    assert len(shapes) > 600
    assert measured(shapes) == pytest.approx(_measure_shapes(shapes.copy(), TO_LONLAT))


def test_every_sort_of_outline_keeps_its_row():
    box = shapely.box(*TOWN, *(TOWN + np.array([10, 20])))
    notched = box - shapely.box(*TOWN, *(TOWN + 5))
    shapes = [box.centroid, notched, None, shapely.MultiPolygon([box]), shapely.force_3d(box), box]
    nothing, whole = [np.nan] * 3, [200, 10, 20]
    expected = [nothing, [175, 10, 20], nothing, whole, whole, whole]
    np.testing.assert_allclose(measured(shapes).T, expected, rtol=1e-3)

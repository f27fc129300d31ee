import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from shapely import affinity

from seisregion.core.vocabulary import FINDINGS, FROM_OUTLINE
from seisregion.exposure import outlines

L_SHAPE = shapely.Polygon([(0, 100), (20, 100), (20, 108), (8, 108), (8, 120), (0, 120)])
STREET = {
    "corner": shapely.box(0, 0, 10, 10),
    "middle": shapely.box(10, 0, 20, 10),
    "end": shapely.box(20.2, 0, 30, 10),  # drawn with a gap
    "end, round the corner": shapely.box(0, 10, 10, 20),
    "detached": shapely.box(35, 0, 45, 10),
    "detached, touching at a point": shapely.box(45, 10, 55, 20),
    "detached, with a garage": shapely.box(70, 0, 80, 10),
    "detached, and L-shaped": L_SHAPE,
}
GARAGE = shapely.box(80, 0, 84, 6)


def layer(shapes, angle=0, crs=3794, **columns):
    turned = [affinity.rotate(shape, angle, origin=(0, 0)) for shape in shapes]
    placed = geopandas.GeoSeries(turned, crs=3794).translate(462_000, 101_000)
    return geopandas.GeoDataFrame(columns, geometry=placed.to_crs(crs))


def inferred(found, name):
    codes = found.findings[:, list(FINDINGS).index(name)].tolist()
    return [FINDINGS[name][code - FROM_OUTLINE] if code >= FROM_OUTLINE else None for code in codes]


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.floats(0, 360), st.sampled_from([3794, 4326, 3857]), st.sampled_from([2, 100]))
def test_position_and_plan_in_any_direction_crs_and_partitioning(load, angle, crs, rows):
    found = load(layer([*STREET.values(), GARAGE], angle, crs), rows=rows)
    assert inferred(found, "position")[:-1] == [name.split(",")[0] for name in STREET]
    assert inferred(found, "irregular_plan") == ["no"] * 7 + ["yes", "no"]
    assert all({"position", "irregular_plan"} <= names for names in found.assumed)


def test_neighbours_are_seen_across_strips(load, monkeypatch, tmp_path):
    monkeypatch.setattr(outlines, "STRIP_ROWS", 100)
    terrace = [shapely.box(8 * i, 0, 8 * i + 8, 10) for i in range(400)]
    order = np.random.default_rng(0).permutation(400)
    found = load(layer([terrace[i] for i in order]), rows=130)
    assert len(list(tmp_path.rglob("strip-*"))) > 3
    assert inferred(found, "position") == ["end" if i in (0, 399) else "middle" for i in order]


def test_what_is_stated_comes_before_the_outline(load):
    columns = {
        "position": ["corner", None],
        "irregular_plan": ["no", None],
        "system": ["stone", "rc"],
    }
    found = load(layer([L_SHAPE, shapely.box(0, 0, 9, 9)], **columns))
    assert inferred(found, "position") == [None, None]  # it doesn't bear on concrete
    assert inferred(found, "irregular_plan") == [None, "no"]
    assert not {"position", "irregular_plan"} & found.assumed[0]


def test_only_what_may_be_masonry_homes_may_be_a_block(load):
    columns = {
        "system": [None, "stone", "rc", None, None],
        "use": [None, "residential", None, "school", None],
        "occupants": [None] * 4 + [80],
    }
    found = load(layer([shapely.box(100 * i, 0, 100 * i + 60, 50) for i in range(5)], **columns))
    assert found.block_units == pytest.approx([5, 5, 1, 1, 1], rel=1e-3)

"""Each building's plan as a rectangle: from its footprint, or else from its floor area."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pyarrow as pa
import shapely
from pyproj import Transformer

from seisregion.core.arrays import Floats, Ints
from seisregion.exposure.formats.wkb import other_shapes, plain_rings
from seisregion.regional.run_folder import Run
from seisregion.structures.concrete.design.typical import PLAN_LIMITS_M

PLAN_COLUMNS = ("geometry", "number", "floor_area_m2", "storeys")
ASSUMED_PROPORTION = 1.5  # length over width, for a building with no footprint
_USUAL_STOREYS = 2
_ALIKE = 1e-6
_QUAD_POINTS = 5  # the first comes again
_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438


@dataclass(frozen=True)
class Plans:
    """`fill` is a footprint's area over that of the rectangle round it; NaN where there is none."""

    exact_sides_m: Floats  # [building, length and width]
    fill: Floats

    @property
    def sides_m(self) -> Floats:
        """The sides, within the sizes that can be modelled."""
        return np.clip(self.exact_sides_m, *PLAN_LIMITS_M).round(1)

    @property
    def outline_per_m2(self) -> Floats:
        """The perimeter over the area, in 1/m."""
        return (2 / self.sides_m).sum(axis=1)


def plans_of(run: Run, rows: pa.Table) -> Plans:
    """Rectangles with the area and the proportions of some rows, which hold PLAN_COLUMNS."""
    number, floor_area_m2, storeys = (
        rows[name].to_numpy(zero_copy_only=False).astype(float) for name in PLAN_COLUMNS[1:]
    )
    storeys = np.where(storeys > 0, storeys, _USUAL_STOREYS)
    area_m2 = np.nan_to_num(floor_area_m2) / np.where(number > 0, number, 1) / storeys
    proportion, fill = np.full((2, len(number)), [[ASSUMED_PROPORTION], [np.nan]])

    wkb, single = rows["geometry"].combine_chunks(), np.flatnonzero(number == 1)
    measures = _measure(wkb.cast(pa.binary()).take(single), run.to_lonlat)
    is_solid = (measures[:2] > 0).all(axis=0)
    drawn, (drawn_m2, width_m, length_m) = single[is_solid], measures[:, is_solid]
    area_m2[drawn], proportion[drawn] = drawn_m2, length_m / width_m
    fill[drawn] = drawn_m2 / (length_m * width_m)
    return Plans(np.sqrt(np.column_stack([area_m2 * proportion, area_m2 / proportion])), fill)


def _measure(wkb: pa.Array, to_lonlat: Transformer) -> Floats:
    """The area of each outline, and the width and length of the least rectangle round it."""
    measures = np.full((3, len(wkb)), np.nan)
    rows, offsets, corners = plain_rings(wkb)
    is_quad = np.diff(offsets) == _QUAD_POINTS
    owner, at = np.arange(is_quad.sum()).repeat(4), offsets[:-1][is_quad, None] + np.arange(4)
    quads = _in_metres(corners[at.ravel()], owner, to_lonlat).reshape(-1, 4).T
    measures[:, rows[is_quad]] = _measure_quads(quads)
    rest, shapes = other_shapes(wkb, np.flatnonzero(~np.isnan(measures[2])))
    drawn = shapely.area(shapes) > 0
    measures[:, rest[drawn]] = _measure_shapes(shapes[drawn], to_lonlat)
    return measures


def _measure_shapes(shapes: np.ndarray, to_lonlat: Transformer) -> Floats:
    places, owner = shapely.get_coordinates(shapes, return_index=True)
    points = _in_metres(places.view(complex)[:, 0], owner, to_lonlat)
    shapes = shapely.set_coordinates(shapes, np.column_stack([points.real, points.imag]))
    boxes = shapely.oriented_envelope(shapes)
    is_box = shapely.get_num_coordinates(boxes) == _QUAD_POINTS
    corners = shapely.get_coordinates(boxes[is_box]).reshape(-1, _QUAD_POINTS, 2)[:, :3]
    sides_m = np.zeros((2, len(shapes)))
    sides_m[:, is_box] = np.sort(np.linalg.norm(np.diff(corners, axis=1), axis=2), axis=1).T
    return np.vstack([shapely.area(shapes), sides_m])


def _measure_quads(corners: np.ndarray) -> Floats:
    """For four corners, [corner, shape], as most footprints have. GEOS is far slower.

    The sides are NaN where rectangles of several proportions are equally small.
    """
    corners = np.ascontiguousarray(corners)
    # The rectangle has a side through two of the corners.
    along = np.array([other - one for one, other in combinations(corners, 2)])
    with np.errstate(invalid="ignore"):
        turned = corners[:, None] * (along.conj() / np.abs(along))
    spans_m = np.ptp(turned.real, axis=0), np.ptp(turned.imag, axis=0)
    boxes_m2 = spans_m[0] * spans_m[1]
    least_m2 = boxes_m2.min(axis=0)
    widths_m = np.where(boxes_m2 <= least_m2 * (1 + _ALIKE), np.minimum(*spans_m), np.nan)
    width_m = np.fmin.reduce(widths_m)
    width_m[np.fmax.reduce(widths_m) > width_m * (1 + _ALIKE)] = np.nan
    area_m2 = np.abs(((corners[2] - corners[0]).conj() * (corners[3] - corners[1])).imag) / 2
    return np.array([area_m2, width_m, least_m2 / np.where(width_m > 0, width_m, np.nan)])


def _in_metres(points: np.ndarray, owner: Ints, to_lonlat: Transformer) -> np.ndarray:
    """Each shape's points on a flat map of its own, about the first, as complex numbers."""
    lonlat = np.radians(to_lonlat.transform(points.real, points.imag))
    first = np.diff(owner, prepend=-1) != 0
    origin = lonlat[:, first]
    east, north = (lonlat - origin.take(owner, axis=1) + np.pi) % (2 * np.pi) - np.pi
    squash = 1 - _ECCENTRICITY_SQUARED * np.sin(origin[1]) ** 2
    east *= (_EQUATOR_M / squash**0.5 * np.cos(origin[1]))[owner]
    north *= (_EQUATOR_M * (1 - _ECCENTRICITY_SQUARED) / squash**1.5)[owner]
    return np.asarray(east + 1j * north)

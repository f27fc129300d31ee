"""Each building's plan as a rectangle: from its footprint, or else from its floor area."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Floats
from seisregion.regional.run_folder import Run
from seisregion.structures.concrete.design.typical import PLAN_LIMITS_M

PLAN_COLUMNS = ("geometry", "number", "floor_area_m2", "storeys")
ASSUMED_PROPORTION = 1.5  # length over width, for a building with no footprint
_USUAL_STOREYS = 2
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


def plans_of(run: Run, rows: pa.RecordBatch | pa.Table) -> Plans:
    """Rectangles with the area and the proportions of some rows, which hold PLAN_COLUMNS."""
    import shapely

    number, floor_area_m2, storeys = (
        rows[name].to_numpy(zero_copy_only=False).astype(float) for name in PLAN_COLUMNS[1:]
    )
    storeys = np.where(storeys > 0, storeys, _USUAL_STOREYS)
    area_m2 = np.nan_to_num(floor_area_m2) / np.where(number > 0, number, 1) / storeys
    proportion, fill = np.full((2, len(number)), [[ASSUMED_PROPORTION], [np.nan]])

    shapes = shapely.from_wkb(rows["geometry"].to_numpy(zero_copy_only=False), on_invalid="ignore")
    drawn = np.flatnonzero((number == 1) & (shapely.area(shapes) > 0))
    shapes = _in_metres(run, shapes[drawn])
    boxes = shapely.oriented_envelope(shapes)
    is_flat = shapely.get_num_coordinates(boxes) != 5
    drawn, shapes, boxes = drawn[~is_flat], shapes[~is_flat], boxes[~is_flat]
    corners = shapely.get_coordinates(boxes).reshape(-1, 5, 2)[:, :3]
    width_m, length_m = np.sort(np.linalg.norm(np.diff(corners, axis=1), axis=2), axis=1).T
    area_m2[drawn], proportion[drawn] = shapely.area(shapes), length_m / width_m
    fill[drawn] = area_m2[drawn] / (length_m * width_m)
    return Plans(np.sqrt(np.column_stack([area_m2 * proportion, area_m2 / proportion])), fill)


def _in_metres(run: Run, shapes: np.ndarray) -> np.ndarray:
    """Each shape on a flat map of its own, about its first point."""
    import shapely
    from pyproj import Transformer

    points, owner = shapely.get_coordinates(shapes, return_index=True)
    lonlat = np.radians(Transformer.from_crs(run.crs, 4326, always_xy=True).transform(*points.T))
    origin = lonlat[:, np.searchsorted(owner, owner)]
    east, north = (lonlat - origin + np.pi) % (2 * np.pi) - np.pi
    squash = 1 - _ECCENTRICITY_SQUARED * np.sin(origin[1]) ** 2
    east *= _EQUATOR_M / squash**0.5 * np.cos(origin[1])
    north *= _EQUATOR_M * (1 - _ECCENTRICITY_SQUARED) / squash**1.5
    return np.asarray(shapely.set_coordinates(shapes.copy(), np.column_stack([east, north])))

"""The cells on which shaking is drawn, and the grid squares that stand in for districts.

Both are squares of one lattice whose sides double until there are few enough.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.arrays import Floats, Ints, group_rows
from seisregion.core.countries.gazetteer import KM_A_DEGREE, towns_in
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.exposure import Buildings
from seisregion.hazard.grids import azimuth_degrees, distance_km

NO_DISTRICT = ""
MOST_DISTRICTS = 20_000

_STEP_KM = 0.125
_MOST_CELLS, _MOST_SQUARES = 1500, 40
_LEAST_SQUARE_STEPS = 2
_ROW_BITS = 20
_TOWN_REACH_KM = 30.0
DIRECTIONS = (
    Message("N"),
    Message("NE"),
    Message("E"),
    Message("SE"),
    Message("S"),
    Message("SW"),
    Message("W"),
    Message("NW"),
)


class Occupied(NamedTuple):
    """The steps of the lattice that hold a partition's rows, and its districts."""

    column: Ints
    row: Ints
    rows: Floats
    districts: list[str]


def _steps_a_degree(latitude: float) -> Floats:
    return KM_A_DEGREE / _STEP_KM * np.array([[np.cos(np.radians(min(abs(latitude), 80)))], [1]])


def _steps(lon: Floats, lat: Floats, latitude: float) -> Ints:
    return (np.array([lon + 180, lat + 90]) * _steps_a_degree(latitude)).astype(np.int64)


def step_keys(lon: Floats, lat: Floats, latitude: float) -> Ints:
    """One number for each place's step of the lattice."""
    column, row = _steps(lon, lat, latitude)
    return column << _ROW_BITS | row


def _lonlat(steps: Floats, latitude: float) -> Floats:
    return steps / _steps_a_degree(latitude) - [[180], [90]]


def occupied(buildings: Buildings, latitude: float) -> Occupied:
    """Where a partition's rows lie."""
    placed = np.isfinite(buildings.lon)
    steps = _steps(buildings.lon[placed], buildings.lat[placed], latitude)
    example, step = group_rows(*steps)
    names = []
    if buildings.district is not None:
        names = buildings.district.fill_null(NO_DISTRICT).unique()[: MOST_DISTRICTS + 1].to_pylist()
    return Occupied(steps[0, example], steps[1, example], np.bincount(step).astype(float), names)


@dataclass(frozen=True)
class Cells:
    """A layer's cells, districts and grid squares."""

    latitude: float
    side_steps: int
    keys: Ints  # sorted
    lon: Floats  # amid each cell's rows
    lat: Floats
    rows: Floats
    districts: tuple[str, ...]  # sorted
    square: Ints  # of each cell
    squares: tuple[dict[str, Any], ...]  # each one's name and place; none if districts serve

    @property
    def side_km(self) -> float:
        return self.side_steps * _STEP_KM

    def cell_of(self, lon: Floats, lat: Floats) -> Ints:
        """Each row's cell; -1 where it has no location."""
        cell, placed = np.full(len(lon), -1), np.isfinite(lon)
        cell[placed] = self.cell_of_steps(step_keys(lon[placed], lat[placed], self.latitude))
        return cell

    def cell_of_steps(self, keys: Ints) -> Ints:
        """The cell that holds each of some `step_keys`."""
        within = self.side_steps - 1
        return np.searchsorted(self.keys, keys & ~(within << _ROW_BITS | within))

    def district_of(self, buildings: Buildings) -> Ints:
        """Each row's position in `districts`; 0 where there are none."""
        if buildings.district is None or not self.districts:
            return np.zeros(len(buildings), int)
        names = buildings.district.fill_null(NO_DISTRICT)
        return np.asarray(pc.index_in(names, pa.array(self.districts, names.type)))


def find_cells(parts: Sequence[Occupied], latitude: float) -> tuple[Cells, list[Note]]:
    """Put the partitions together."""
    column, row, count = (
        np.concatenate(each) for each in zip(*(p[:3] for p in parts), strict=True)
    )
    steps = np.array([column, row])
    side, example, cell = _few_enough(steps, 1, _MOST_CELLS)
    corner = steps[:, example] // side
    # Sums of halves are exact, and so alike in any order.
    middle = np.array([np.bincount(cell, (s + 0.5) * count) for s in steps]) / np.bincount(
        cell, count
    )
    lon, lat = _lonlat(middle, latitude)
    weight = np.bincount(cell, count).astype(float)
    districts, notes = sorted({name for part in parts for name in part.districts}), []
    if len(districts) > MOST_DISTRICTS:
        text = Message(
            "There are over {most_districts:,} districts, so grid squares were summed instead.",
            most_districts=MOST_DISTRICTS,
        )
        districts, notes = [], [Note("districts", text, warning=True)]
    square, squares = np.zeros(len(lon), int), list[dict[str, Any]]()
    if len({*districts} - {NO_DISTRICT}) < 2 and len(lon):
        wide, first, square = _few_enough(
            corner * side, max(side, _LEAST_SQUARE_STEPS), _MOST_SQUARES
        )
        centres = [
            np.bincount(square, each * weight) / np.bincount(square, weight) for each in (lon, lat)
        ]
        squares = _described(
            corner[:, first] * side // wide, wide, centres[0], centres[1], latitude
        )
    keys = (corner[0] << _ROW_BITS | corner[1]) * side
    return Cells(
        latitude, side, keys, lon, lat, weight, tuple(districts), square, tuple(squares)
    ), notes


def _few_enough(steps: Ints, side: int, most: int) -> tuple[int, Ints, Ints]:
    """The least side that gives few enough squares, a step in each, and each step's square."""
    example, square = group_rows(*steps // side)
    while len(example) > most:
        side *= 2
        kept, wider = group_rows(*steps[:, example] // side)
        example, square = example[kept], wider[square]
    return side, example, square


def _described(
    corner: Ints, side_steps: int, lon: Floats, lat: Floats, latitude: float
) -> list[dict[str, Any]]:
    """As in a street atlas: letters run from the west, and numbers from the north."""
    across, down = (np.unique(each, return_inverse=True)[1] for each in (corner[0], -corner[1]))
    edges = np.vstack([_lonlat((corner + far) * side_steps, latitude) for far in (0.0, 1.0)])
    towns = towns_in((lon.min(), lat.min(), lon.max(), lat.max()), _TOWN_REACH_KM)
    squares = []
    for index in range(len(lon)):
        km, near = distance_km(towns.lon, towns.lat, lon[index], lat[index]), None
        if len(km) and km.min() <= _TOWN_REACH_KM:
            town = int(km.argmin())
            turn = azimuth_degrees(lon, lat, towns.lon[town], towns.lat[town])[index] / 360
            way = DIRECTIONS[round(turn * len(DIRECTIONS)) % len(DIRECTIONS)]
            near = towns.name[town]
            if km[town] >= 0.5:
                near = Message("{km:.1f} km {way} of {town}", km=km[town], way=way, town=near)
        first, last = divmod(int(across[index]), 26)
        place = np.round([lon[index], lat[index], *edges[:, index]], 6).tolist()
        squares.append(
            {"district": f"{'A' * first}{chr(ord('A') + last)}{down[index] + 1}", "near": near}
            | dict(zip(("lon", "lat", "west", "south", "east", "north"), place, strict=True))
        )
    return squares

"""The hazard grids of national building codes.

Italy's (NTC 2008, Annex B) gives ag, F0 and Tc* on rock. AFAD's, for the Turkish code of 2018,
states no units.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from seisregion.core.arrays import Floats, Ints
from seisregion.core.code_spectra import spectral_shape
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import measure_name
from seisregion.hazard.formats.tables import GriddedTable
from seisregion.hazard.grids import NO_CELL, ArrayLayer, GeoPoints, Grid, NodeGrid, unit_vectors
from seisregion.hazard.labels import to_g
from seisregion.hazard.maps import HazardData, IntensityMap

PERIODS_S = (*(step / 20 for step in range(41)), 2.5, 3.0, 3.5, 4.0)

_AG_COLUMN = re.compile(r"(T_?([1-9]\d{0,4})_?)ag", re.IGNORECASE)
# Italy's 475-year ag lies between 0.036 and 0.28 g, so a copy in g and one in g/10 can't overlap.
_LEAST_AG_475_IN_TENTHS = 0.32

_STEPS_A_DEGREE = 2000  # about 50 m
_ON_A_NODE_KM = 0.04
_COLUMNS, _CANDIDATES = 360 * _STEPS_A_DEGREE + 1, 9

_MEASURES = {"pga": "PGA", "ss": "SA(0.2)", "s1": "SA(1.0)"}
_RETURN_PERIODS_YEARS = {"1": 2475, "2": 475, "3": 72, "4": 43}
_COLUMN = re.compile(r"(pga|ss|s1)[ _-]?dd[ _-]?([1-4])")


@dataclass(frozen=True)
class _BetweenNodes(NodeGrid):
    """Small cells, each of which takes a mean of the four nodes round it (NTC 2008, Annex A)."""

    def locate(self, points: GeoPoints) -> Ints:
        column, row = np.rint(np.array([points.lon + 180, points.lat + 90]) * _STEPS_A_DEGREE)
        cells = row.astype(np.int64) * _COLUMNS + column.astype(np.int64)
        return np.where(super().locate(points) == NO_CELL, NO_CELL, cells)

    def corners(self, cells: Ints) -> tuple[Ints, Floats]:
        """Some nodes for each cell, and their weights, which go as 1 / distance."""
        row, column = np.divmod(np.maximum(cells, 0), _COLUMNS)
        lon, lat = column / _STEPS_A_DEGREE - 180, row / _STEPS_A_DEGREE - 90
        km, node = self._nearest(unit_vectors(lon, lat), min(_CANDIDATES, len(self.lon)))
        east = (self.lon[node] - lon[:, None]) * np.cos(np.radians(lat))[:, None]
        offset = east + 1j * (self.lat[node] - lat[:, None])
        if node.shape[1] > 1:  # the grid is slightly turned, as its nearest edge shows
            edges = offset[:, 1:] - offset[:, :1]
            edge = np.take_along_axis(edges, np.abs(edges).argmin(axis=1)[:, None], axis=1)
            offset *= np.exp(-1j * np.angle(edge**4) / 4)
        quadrant = (offset.real > 1e-9) + 2 * (offset.imag > 1e-9)
        is_corner = np.zeros(node.shape, bool)
        for each in range(4):
            is_corner |= (quadrant == each) & ((quadrant == each).cumsum(axis=1) == 1)
        is_corner &= km <= np.maximum(km[:, :1], self.usual_reach_km)
        is_corner[km[:, 0] < _ON_A_NODE_KM, 1:] = False
        weight = is_corner / np.maximum(km, 1e-9)
        return node, weight / weight.sum(axis=1, keepdims=True)


@lru_cache(maxsize=4)
def _corners(grid: _BetweenNodes, cells: bytes) -> tuple[Ints, Floats]:
    return grid.corners(np.frombuffer(cells, np.int64))


@dataclass(frozen=True, eq=False)
class _RockSpectrum:
    """The code's elastic spectrum on rock (NTC 3.2.3.2.1) at one period."""

    grid: Grid
    period_s: float
    ag_g: ArrayLayer
    f0: ArrayLayer
    tc_s: ArrayLayer

    def _parameter(self, layer: ArrayLayer, cells: Ints) -> Floats:
        if not isinstance(self.grid, _BetweenNodes):
            return layer.read(cells)
        node, weight = _corners(self.grid, cells.astype(np.int64).tobytes())
        mean = np.where(weight > 0, layer.values[node] * weight, 0).sum(axis=1)
        return np.where(cells == NO_CELL, np.nan, mean)

    def read(self, cells: Ints) -> Floats:
        ag_g, f0, tc_s = (self._parameter(each, cells) for each in (self.ag_g, self.f0, self.tc_s))
        tc_s = np.where(tc_s > 0, tc_s, np.nan)
        return ag_g * spectral_shape(self.period_s, f0, tc_s / 3, tc_s, 4 * ag_g + 1.6)


def read_italian_grid(sheet: GriddedTable) -> HazardData | None:
    table = sheet.table
    prefixes = {
        int(match[2]): match[1] for name in table.names if (match := _AG_COLUMN.fullmatch(name))
    }
    if 475 not in prefixes or not all(table.find(f"{start}F0") for start in prefixes.values()):
        return None
    in_tenths = (table.numbers(f"{prefixes[475]}ag") > _LEAST_AG_475_IN_TENTHS).any()
    unit = sheet.metadata.unit or ("g/10" if in_tenths else "g")
    maps, grid = [], sheet.grid
    if isinstance(grid, NodeGrid) and len(grid.lon) > 1:
        grid = _BetweenNodes(grid.lon, grid.lat, grid.stated_reach_km)
    for years, prefix in prefixes.items():
        ag_g = ArrayLayer(sheet.grid, to_g(sheet.layer(f"{prefix}ag").values, unit))
        f0 = sheet.layer(f"{prefix}F0")
        tc_s = sheet.layer(table.require(f"{prefix}Tc", f"{prefix}Tc*"))
        maps += [
            IntensityMap(
                measure=measure_name(period_s),
                layer=_RockSpectrum(grid, period_s, ag_g, f0, tc_s),
                source=str(table.path),
                return_period_years=years,
                unit="g",
                slope=sheet.metadata.slope,
            )
            for period_s in PERIODS_S
        ]
    text = Message(
        "{name} was read as the Italian building code's grid, on rock, with ag in {unit}, and "
        "interpolated as in its Annex A. Spectral accelerations follow its spectrum.",
        name=table.path.name,
        unit=unit,
    )
    return HazardData(maps=tuple(maps), notes=(Note("hazard", text),))


def read_turkish_grid(sheet: GriddedTable) -> HazardData | None:
    path, unit = sheet.table.path, sheet.metadata.unit or "g"
    maps = tuple(
        IntensityMap(
            measure=_MEASURES[match[1]],
            layer=sheet.layer(name),
            source=f"{path}, column {name!r}",
            return_period_years=_RETURN_PERIODS_YEARS[match[2]],
            unit=unit,
            slope=sheet.metadata.slope,
        )
        for name in sheet.table.names
        if (match := _COLUMN.fullmatch(name.lower()))
    )
    text = Message(
        "{name} was read as the Turkish code's grid, on rock and in {unit}: DD1 to DD4 are 2,475, "
        "475, 72 and 43 years, Ss is SA(0.2) and S1 is SA(1.0).",
        name=path.name,
        unit=unit,
    )
    return HazardData(maps=maps, notes=(Note("hazard", text),)) if maps else None

"""The hazard grids of national building codes.

Italy's (NTC 2008, Annex B) gives ag, F0 and Tc* on rock. AFAD's, for the Turkish code of 2018,
states no units.
"""

import re
from dataclasses import dataclass

import numpy as np

from seisregion.core.arrays import Floats, Ints
from seisregion.core.code_spectra import spectral_shape
from seisregion.core.notes import Note
from seisregion.core.vocabulary import measure_name
from seisregion.hazard.formats.tables import GriddedTable
from seisregion.hazard.grids import ArrayLayer, Grid
from seisregion.hazard.labels import to_g
from seisregion.hazard.maps import HazardData, IntensityMap

PERIODS_S = (*(step / 20 for step in range(41)), 2.5, 3.0, 3.5, 4.0)

_AG_COLUMN = re.compile(r"(T_?([1-9]\d{0,4})_?)ag", re.IGNORECASE)
# Italy's 475-year ag lies between 0.036 and 0.28 g, so a copy in g and one in g/10 can't overlap.
_LEAST_AG_475_IN_TENTHS = 0.32

_MEASURES = {"pga": "PGA", "ss": "SA(0.2)", "s1": "SA(1.0)"}
_RETURN_PERIODS_YEARS = {"1": 2475, "2": 475, "3": 72, "4": 43}
_COLUMN = re.compile(r"(pga|ss|s1)[ _-]?dd[ _-]?([1-4])")


@dataclass(frozen=True, eq=False)
class _RockSpectrum:
    """The code's elastic spectrum on rock (NTC 3.2.3.2.1) at one period."""

    grid: Grid
    period_s: float
    ag_g: ArrayLayer
    f0: ArrayLayer
    tc_s: ArrayLayer

    def read(self, cells: Ints) -> Floats:
        ag_g, f0, tc_s = (layer.read(cells) for layer in (self.ag_g, self.f0, self.tc_s))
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
    maps = []
    for years, prefix in prefixes.items():
        ag_g = ArrayLayer(sheet.grid, to_g(sheet.layer(f"{prefix}ag").values, unit))
        f0 = sheet.layer(f"{prefix}F0")
        tc_s = sheet.layer(table.require(f"{prefix}Tc", f"{prefix}Tc*"))
        maps += [
            IntensityMap(
                measure=measure_name(period_s),
                layer=_RockSpectrum(sheet.grid, period_s, ag_g, f0, tc_s),
                source=str(table.path),
                return_period_years=years,
                unit="g",
                slope=sheet.metadata.slope,
            )
            for period_s in PERIODS_S
        ]
    text = (
        f"{table.path.name} was read as the Italian building code's grid, on rock, with ag in "
        f"{unit}. Spectral accelerations follow the code's spectrum."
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
    text = (
        f"{path.name} was read as the Turkish code's grid, on rock and in {unit}: DD1 to DD4 are "
        "2,475, 475, 72 and 43 years, Ss is SA(0.2) and S1 is SA(1.0)."
    )
    return HazardData(maps=maps, notes=(Note("hazard", text),)) if maps else None

"""The OpenQuake engine's CSV exports of hazard curves, maps and uniform hazard spectra."""

import re
from pathlib import Path

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.core.errors import InputError
from seisregion.core.notes import Note
from seisregion.hazard.curves import MAX_LEVELS
from seisregion.hazard.formats import named_maps
from seisregion.hazard.formats.tables import GriddedTable
from seisregion.hazard.labels import LOG_G, parse_label, to_g
from seisregion.hazard.maps import HazardData, ProbabilityTable, with_files
from seisregion.hazard.settings import FileMetadata
from seisregion.io.tables import TextTable

_NUMBER = r"\d{1,9}(?:[.,]\d{1,20})?(?:e[+-]?\d{1,2})?"
_LEVEL_COLUMN = re.compile(rf"poe-({_NUMBER})", re.IGNORECASE)
_YEARS = re.compile(rf"(?<![a-z_])investigation_time ?= ?({_NUMBER})", re.IGNORECASE)
_QUOTED = r"{} ?= ?['\"]*([^'\"]{{1,40}})"
_MEASURE = re.compile(_QUOTED.format("imt"), re.IGNORECASE)
_KIND = re.compile(_QUOTED.format("kind"), re.IGNORECASE)
_EXPORT_NAME = re.compile(r"(hazard|quantile)_(curve|map|uhs)-")


def without_superseded(paths: list[Path]) -> list[Path]:
    """Of a run's exports keep the mean before other statistics, and curves before maps."""
    exports = [path for path in paths if _EXPORT_NAME.match(path.name)]
    best = [path for path in exports if not re.search("PGV|MMI", path.name)]
    for word in ("-mean", "_curve-"):
        best = [path for path in best if word in path.name] or best
    return [path for path in paths if path in best or path not in exports]


def read_curves(sheet: GriddedTable) -> HazardData | None:
    table = sheet.table
    columns = {
        name: float(match[1].replace(",", "."))
        for name in table.names
        if (match := _LEVEL_COLUMN.fullmatch(name))
    }
    if not columns:
        return None
    names = sorted(columns, key=columns.__getitem__)
    level_g = _checked_levels(table, np.array([columns[name] for name in names]))
    measure, years = _measure(table), _stated(sheet).investigation_time_years
    if years is None:
        raise InputError(
            f"{table.path} doesn't say how many years its probabilities are for. Restore the "
            "engine's first line, as in # investigation_time=50.0, or state "
            "investigation_time_years in a hazard description."
        )
    unit = _stated(sheet).unit
    curves = ProbabilityTable(
        measure=measure,
        source=str(table.path),
        includes_soil=bool(sheet.metadata.includes_soil),
        grids=(sheet.grid,),
        level_g=to_g(level_g, unit) if unit and unit != LOG_G else level_g,
        probability=sheet.by_cell(_probabilities(table, names)),
        years=years,
    )
    text = f"OpenQuake hazard curves were read as probabilities in {years:g} year(s)."
    return HazardData(curves=(curves,), notes=(Note("hazard", text), *_statistic_notes(table)))


def read_maps(sheet: GriddedTable) -> HazardData | None:
    if not re.search("openquake|investigation_time", _comment(sheet.table), re.IGNORECASE):
        return None
    data = named_maps.read_table_maps(sheet, _stated(sheet))
    return data and with_files(data, notes=_statistic_notes(sheet.table))


def _comment(table: TextTable) -> str:
    return " ".join(table.preamble)


def _stated(sheet: GriddedTable) -> FileMetadata:
    """What the engine's comment line says, over what the user has stated."""
    comment = _comment(sheet.table)
    match = _YEARS.search(comment)
    years = float(match[1].replace(",", ".")) if match else None
    if years is not None and not 0.01 <= years <= 1e6:
        raise InputError(
            f"{sheet.table.path} gives an investigation_time of {years:g} years. "
            "Mend it in the first line."
        )
    unit = "g" if "openquake" in comment.lower() else None
    return FileMetadata(unit=unit, investigation_time_years=years).over(sheet.metadata)


def _measure(table: TextTable) -> str:
    match = _MEASURE.search(_comment(table))
    measure = parse_label(match[1] if match else table.path.stem).measure
    if measure is None:
        held = f"holds curves of {match[1]!r}" if match else "doesn't name its intensity measure"
        raise InputError(
            f"{table.path} {held}. Give curves of PGA or SA, with the measure in the file's name "
            "or in its first line, as in # imt='PGA'."
        )
    return measure


def _checked_levels(table: TextTable, level: Floats) -> Floats:
    if len(level) > MAX_LEVELS:
        raise InputError(
            f"{table.path} has {len(level):,} levels, and the limit is {MAX_LEVELS:,}. "
            "Keep fewer: 50 are plenty."
        )
    if level[0] <= 0 or (np.diff(np.log(level)) < 1e-9).any():
        raise InputError(
            f"{table.path}: the levels of its poe- columns must differ and be above zero. "
            "Delete the columns that aren't."
        )
    return level


def _probabilities(table: TextTable, names: list[str]) -> Floats:
    probability = np.column_stack([table.numbers(name) for name in names])
    wrong = np.argwhere((probability < 0) | (probability > 1))
    if len(wrong):
        row, column = wrong[0]
        raise InputError(
            f"{table.place(row, names[column])}: {probability[row, column]:g} is not a "
            "probability. Write it as a fraction from 0 to 1, not in per cent."
        )
    return probability


def _statistic_notes(table: TextTable) -> tuple[Note, ...]:
    match = _KIND.search(_comment(table))
    if match is None or not match[1].startswith("quantile"):
        return ()
    text = f"The hazard is the {match[1]} of a logic tree. Mean risk needs the mean hazard."
    return (Note("hazard", text, warning=True),)

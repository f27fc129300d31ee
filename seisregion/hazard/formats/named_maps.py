"""Maps whose names give the measure and the return period, such as `PGA_475`.

The name is a table's column, or a raster's file name, band name or tags. A table may also have a
column of return periods.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisregion.core.arrays import Ints
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.hazard.curves import MAX_LEVELS
from seisregion.hazard.formats.tables import GriddedTable
from seisregion.hazard.grids import ArrayLayer
from seisregion.hazard.labels import LOG_G, RETURN_PERIODS_YEARS, MapLabel, find_unit, parse_label
from seisregion.hazard.maps import HazardData, IntensityMap, UnrecognisedError, labelled_map
from seisregion.hazard.rasters import Band, open_raster
from seisregion.hazard.settings import FileMetadata

_PERIOD_NAME = re.compile(r"(rp|tr|t|return[ _]?period)?[ _=-]*\d", re.IGNORECASE)
_PERIOD_COLUMNS = ("return_period", "return_period_years", "returnperiod", "rp", "tr")

_LABEL_TAGS = ("imt", "im", "measure", "return_period", "return_period_years")
_BAND_NUMBER = re.compile(r"(band|layer)[ _]*\d+", re.IGNORECASE)
# ShakeMap 4's raster download holds ln(g) at the surface, in files such as psa0p3_mean.flt.
_SHAKEMAP_RASTER = re.compile(r"(pga|psa\d+p\d+)_mean\.flt")
# Those of version 3.5 hold per cent of g, and end in .fit, which people rename for their GIS.
_OLDER_SHAKEMAP_STEM = re.compile(r"pga|psa(03|10|30)")


def read_table_maps(sheet: GriddedTable, metadata: FileMetadata | None = None) -> HazardData | None:
    table, metadata = sheet.table, metadata or sheet.metadata
    labels = _column_labels(table.names, parse_label(table.path.stem))
    if not labels:
        return None
    period_column = table.find(*_PERIOD_COLUMNS)
    maps: list[IntensityMap] = []
    for name, label in labels.items():
        source = f"{table.path}, column {name!r}"
        if period_column is None:
            maps.append(labelled_map(label, sheet.layer(name), source, metadata))
            continue
        values = table.numbers(name)
        for years, rows in _rows_by_period(sheet, period_column).items():
            layer = ArrayLayer(sheet.grid, sheet.by_cell(values, rows))
            at_period = replace(label, return_period_years=years)
            maps.append(labelled_map(at_period, layer, source, metadata))
    return HazardData(maps=tuple(maps))


def _column_labels(names: tuple[str, ...], of_file: MapLabel) -> dict[str, MapLabel]:
    """The columns that hold a map. The file's name may give the measure or the return period."""
    own = {name: parse_label(name) for name in names}
    chosen = {name: label for name, label in own.items() if label.measure}
    if not chosen and of_file.measure:
        chosen = {
            name: label
            for name, label in own.items()
            if label.return_period_years and _PERIOD_NAME.match(name)
        }
    if any(label.return_period_years or label.probability for label in chosen.values()):
        of_file = MapLabel(measure=of_file.measure, unit=of_file.unit)
    return {
        name: label.over(replace(of_file, is_ambiguous=False)) for name, label in chosen.items()
    }


def _rows_by_period(sheet: GriddedTable, column: str) -> dict[float, Ints]:
    years = sheet.table.numbers(column, required=True)
    shortest, longest = RETURN_PERIODS_YEARS
    wrong = np.flatnonzero((years < shortest) | (years > longest))
    if len(wrong):
        raise InputError(
            f"{sheet.table.place(wrong[0], column)}: {years[wrong[0]]:g} is not a return period. "
            "Write it in years, as in 475."
        )
    periods = np.unique(years)
    if len(periods) > MAX_LEVELS:
        raise InputError(
            f"{sheet.table.path} has {len(periods):,} different return periods, and the limit is "
            f"{MAX_LEVELS:,}. Give every point the same ones."
        )
    return {float(period): np.flatnonzero(years == period) for period in periods}


def read_raster_maps(path: Path, metadata: FileMetadata) -> HazardData:
    raster = open_raster(path, metadata.crs)
    name, notes = path.name.lower(), raster.notes
    is_shakemap = bool(_SHAKEMAP_RASTER.fullmatch(name)) or name.endswith(".fit")
    if is_shakemap:
        unit = (metadata.unit or "%g") if name.endswith(".fit") else LOG_G
        metadata = FileMetadata(unit=unit, includes_soil=True).over(metadata)
    elif _OLDER_SHAKEMAP_STEM.fullmatch(name[:-4]) and name[-4:] in (".flt", ".bil"):
        text = Message(
            "{name} states no unit, and was read as g. If it is from a ShakeMap, it is in per "
            'cent of g: set hazard_unit = "%g" and hazard_includes_soil = true.',
            name=path.name,
        )
        notes += (Note("hazard", text, warning=True),) * (metadata.unit is None)
    maps = []
    for band, tags in zip(raster.bands, raster.tags, strict=True):
        label = band_label(band, tags, metadata)
        if label.measure is not None:
            source = f"{path}, band {band.number}" if len(raster.bands) > 1 else str(path)
            one = labelled_map(label, band, source, metadata)
            maps.append(replace(one, is_larger_component=is_shakemap))
    if not maps:
        raise UnrecognisedError(
            f"{path} doesn't say which intensity measure it holds. Name it like PGA_475.tif or "
            "SA(0.3)_2475.tif (PGA.tif for one earthquake), or list it in a hazard description."
        )
    return HazardData(maps=tuple(maps), files=(path,), notes=notes)


def band_label(band: Band, tags: dict[str, str], metadata: FileMetadata) -> MapLabel:
    """What a band's name, its tags and its file's name say, in that order of trust."""
    named = parse_label(_BAND_NUMBER.sub("", band.description))
    tagged = parse_label(" ".join(tags.get(key, "") for key in _LABEL_TAGS))
    label = named.over(tagged).over(parse_label(band.path.stem))
    unit_text = band.unit or tags.get("units") or tags.get("unit") or ""
    unit = find_unit(unit_text) or label.unit
    if unit_text and not (unit or metadata.unit) and label.measure and not label.is_spread:
        raise InputError(
            f"{band.path} gives its unit as {unit_text[:40]!r}, which is not a known unit of "
            "acceleration. State the unit as hazard_unit in the settings."
        )
    return replace(label, unit=unit)

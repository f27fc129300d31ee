"""The OpenQuake engine's exports of hazard and shaking, and the USGS's curves, which are alike."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.hazard.curves import MAX_LEVELS
from seisregion.hazard.formats import named_maps
from seisregion.hazard.formats.tables import GriddedTable
from seisregion.hazard.labels import LOG_G, MapLabel, parse_label, to_g
from seisregion.hazard.maps import (
    HazardData,
    ProbabilityTable,
    UnrecognisedError,
    labelled_map,
    with_files,
)
from seisregion.hazard.settings import FileMetadata
from seisregion.io.delimited import table_of_rows
from seisregion.io.tables import TextTable

_NUMBER = r"\d{1,9}(?:[.,]\d{1,20})?(?:e[+-]?\d{1,2})?"
_LEVEL_COLUMN = re.compile(rf"(.+?)[-_ ]({_NUMBER})", re.IGNORECASE)
_YEARS = re.compile(rf"(?<![a-z_])investigation_time ?= ?({_NUMBER})", re.IGNORECASE)
_QUOTED = r"{} ?= ?['\"]*([^'\"]{{1,40}})"
_MEASURE = re.compile(_QUOTED.format("imt"), re.IGNORECASE)
_KIND = re.compile(_QUOTED.format("kind"), re.IGNORECASE)
_LEAST_RETURN_PERIOD, _CERTAIN = 20, 0.99
USGS_STEMS = ("total", "curves")
_EXPORT_NAME = re.compile(r"(hazard|quantile)_(curve|map|uhs)-")


def _is_export(path: Path) -> bool:
    return bool(_EXPORT_NAME.match(path.name))


def without_superseded(paths: list[Path], preferred: tuple[str, ...]) -> list[Path]:
    """Of a run's exports keep those with each of these words in their names, if any has it."""
    exports = [path for path in paths if _is_export(path)]
    best = [path for path in exports if not re.search("PGV|MMI", path.name)]
    for word in preferred:
        best = [path for path in best if word in path.name] or best
    return [path for path in paths if path in best or path not in exports]


def read_curves(sheet: GriddedTable) -> HazardData | None:
    """Curves under columns such as `poe-0.05`, or `PGA-0.05` as older engines wrote them."""
    table = sheet.table
    by_measure: dict[str, dict[str, float]] = {}
    for name in table.names:
        if (match := _LEVEL_COLUMN.fullmatch(name)) and (
            word := "poe" if match[1].lower() == "poe" else parse_label(match[1]).measure
        ):
            by_measure.setdefault(word, {})[name] = float(match[2].replace(",", "."))
    if "poe" in by_measure:
        by_measure = {_measure(table): by_measure["poe"]}
    elif not any(_are_levels(table, columns) for columns in by_measure.values()):
        return None
    notes, years = _statistic_notes(table), _stated(sheet).investigation_time_years
    if years is None:
        raise InputError(
            f"{table.path} holds hazard curves, but doesn't say how many years its probabilities "
            "are for. Restore the engine's first line, as in # investigation_time=50.0, or state "
            "investigation_time_years in a hazard description."
        )
    curves = tuple(_curves(sheet, measure, each, years) for measure, each in by_measure.items())
    text = Message(
        "OpenQuake hazard curves were read as probabilities in {count:g} year.",
        "OpenQuake hazard curves were read as probabilities in {count:g} years.",
        count=years,
    )
    return HazardData(curves=curves, notes=(Note("hazard", text), *notes))


def _are_levels(table: TextTable, columns: dict[str, float]) -> bool:
    """Whether the numbers in some names are levels of curves, and not probabilities of maps."""
    names = sorted(columns, key=columns.__getitem__)
    number = np.array([columns[name] for name in names])
    if len(names) < 2 or not 0 < number[0] < 1 or number[-1] >= _LEAST_RETURN_PERIOD:
        return False
    cells = np.column_stack([table.numbers(name) for name in names])
    if not len(cells) or (cells > 1).any() or re.search("map|uhs", table.path.stem.lower()):
        return False
    if number[-1] >= 1 or (cells > _CERTAIN).any() or "curve" in table.path.stem.lower():
        return True
    # A probability falls faster than the level rises; a map's level falls slower.
    rate = -np.log1p(-np.nan_to_num(cells).mean(axis=0))
    return bool(rate[0] * number[0] > rate[-1] * number[-1] * (number[-1] / number[0]) ** 0.2)


def _curves(
    sheet: GriddedTable, measure: str, columns: dict[str, float], years: float | None
) -> ProbabilityTable:
    """Without `years`, the cells are yearly rates."""
    table, names, unit = sheet.table, sorted(columns, key=columns.__getitem__), _stated(sheet).unit
    level_g = _checked_levels(table, np.array([columns[name] for name in names]))
    return ProbabilityTable(
        measure=measure,
        source=str(table.path),
        includes_soil=bool(sheet.metadata.includes_soil),
        grids=(sheet.grid,),
        level_g=to_g(level_g, unit) if unit and unit != LOG_G else level_g,
        probability=sheet.by_cell(_probabilities(table, names, are_rates=years is None)),
        years=years or 1.0,
    )


def read_usgs_curves(sheet: GriddedTable) -> HazardData | None:
    """The USGS's nshmp-haz names the measure by a folder, and each column by its level alone."""
    table, years = sheet.table, _stated(sheet).investigation_time_years
    columns = {
        n: float(n.replace(",", ".")) for n in table.names if re.fullmatch(_NUMBER, n.lower())
    }
    measure = parse_label(table.path.stem).measure or parse_label(table.path.parent.name).measure
    if len(columns) < 3 or min(columns.values()) >= 1 or measure is None:
        return None
    cells = (
        Message("probabilities in {count:g} year", "probabilities in {count:g} years", count=years)
        if years
        else Message("yearly rates")
    )
    text = Message(
        "The columns of {name} were read as levels, and its cells as {cells}. A hazard "
        "description can state their unit and investigation_time_years.",
        name=table.path.name,
        cells=cells,
    )
    is_guess = not years and table.path.stem.lower() not in USGS_STEMS
    curves = (_curves(sheet, measure, columns, years),)
    return HazardData(curves=curves, notes=(Note("hazard", text, warning=is_guess),))


def read_average_fields(sheet: GriddedTable) -> HazardData | None:
    """The export `avg_gmf`: geometric means, and geometric standard deviations."""
    maps = []
    for name in sheet.table.names:
        kind, _, rest = name.lower().partition("_")
        if kind in ("gmv", "gsd") and (measure := parse_label(rest).measure):
            layer, source = sheet.layer(name), f"{sheet.table.path}, column {name!r}"
            if kind == "gsd":
                if (layer.values < 1).any():
                    raise InputError(
                        f"{source} has values below 1, so it is no geometric standard deviation. "
                        f"If it is that of ln(shaking), name it {measure}_std."
                    )
                layer = replace(layer, values=np.log(layer.values))
            label = MapLabel(measure, is_spread=kind == "gsd")
            maps.append(labelled_map(label, layer, source, _stated(sheet)))
    return HazardData(maps=tuple(maps)) if any(one.is_spread for one in maps) else None


def nrml_tables(root: Element, path: Path) -> Iterator[TextTable]:
    """NRML's hazard curves and maps, as the tables that the engine would export."""
    for part in (each for each in root.iter() if each.tag in ("hazardCurves", "hazardMap")):
        measure = part.get("IMT", "")
        measure += f"({part.get('saPeriod')})" if measure == "SA" else ""
        if part.tag == "hazardMap":
            names = [f"{measure}-{part.get('poE')}"]
            rows = [
                [node.get(key, "") for key in ("lon", "lat", "iml")] for node in part.iter("node")
            ]
        else:
            names = [f"poe-{level}" for level in part.findtext("IMLs", "").split()]
            rows = [
                [*curve.findtext(".//pos", "").split()[:2], *curve.findtext("poEs", "").split()]
                for curve in part.iter("hazardCurve")
            ]
        if len(set(names)) < max(len(names), 1) or any(len(row) != len(names) + 2 for row in rows):
            raise InputError(
                f"{path}: each site needs a place, and a value for each of <IMLs>. Export it again."
            )
        comment = (
            f"OpenQuake, investigation_time={part.get('investigationTime')}, imt='{measure}', "
            f"kind='{part.get('statistics', 'mean')}'"
        )
        columns = table_of_rows(rows, len(names) + 2).rename_columns(["lon", "lat", *names])
        yield TextTable(path, columns, np.arange(1, len(rows) + 1), (comment,), ".", ())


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


def _probabilities(table: TextTable, names: list[str], *, are_rates: bool) -> Floats:
    probability = np.column_stack([table.numbers(name) for name in names])
    if are_rates:
        probability = np.sign(probability) * -np.expm1(-np.abs(probability))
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
    if re.search(r"^std|[_-]std", match[1] if match else table.path.stem * _is_export(table.path)):
        raise UnrecognisedError(
            f"{table.path} holds the standard deviation among a model's branches, which is no "
            "hazard. Give the export of the mean."
        )
    if match is None or not match[1].startswith(("quantile", "max")):
        return ()
    text = Message(
        "The hazard is the {match} of a logic tree. Mean risk needs the mean hazard.",
        match=match[1],
    )
    return (Note("hazard", text, warning=True),)

"""Recorded shaking: a table of stations, or a ShakeMap's station list in JSON or XML."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import PGA, measure_period_s
from seisregion.hazard.formats.shakemap import stated_number
from seisregion.hazard.formats.tables import read_gridded_table
from seisregion.hazard.labels import find_unit, parse_label, to_g
from seisregion.hazard.settings import FileMetadata
from seisregion.io.text import read_text
from seisregion.io.xml import read_xml

_ID_NAMES = ("id", "station", "station_id", "code", "station_code", "name", "stazione", "postaja")
_VS30_NAMES = ("vs30", "vs30_m_s", "vs_30")
_FELT_REPORTS = ("MACROSEISMIC", "DYFI", "CIIM", "MMI", "INTENSITY")
_VERTICAL_ENDS = ("Z", "UD", "UP")
_DEAD_FACTOR = 10.0  # below its station's other horizontal channel


@dataclass(frozen=True)
class Recordings:
    """What some stations recorded, in g; NaN where one has no value."""

    path: Path
    id: list[str]
    lon: Floats
    lat: Floats
    vs30_m_s: Floats
    level_g: dict[str, Floats]  # by measure
    notes: tuple[Note, ...] = ()


class _Amplitude(NamedTuple):
    channel: str
    name: str
    value: Any
    unit: str
    flag: Any


class _Station(NamedTuple):
    id: str
    place: tuple[Any, Any, Any]  # longitude, latitude and Vs30
    kinds: tuple[Any, ...]  # the words that may mark a felt report
    amplitudes: list[_Amplitude]


def read_stations(path: Path) -> Recordings:
    """Read a file of recordings, whatever its kind."""
    if not path.is_file():
        raise InputError(f"There is no file of stations {path}. Check the path.")
    if path.suffix.lower() == ".xml":
        return _from_list(path, _xml_stations(path))
    if path.suffix.lower() in (".json", ".geojson"):
        text = read_text(path)
        if path.suffix.lower() == ".json" or '"channels"' in text or '"station_type"' in text:
            try:
                return _from_list(path, list(_json_stations(json.loads(text))))
            except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
                raise InputError(
                    f"{path} is not a ShakeMap's station list. Download stationlist.json again, "
                    "or give a table with the columns id, lon, lat and PGA."
                ) from error
    return _from_table(path)


def _from_table(path: Path) -> Recordings:
    sheet = read_gridded_table(path, FileMetadata())
    table, level_g, unused = sheet.table, dict[str, Floats](), []
    for name in table.names:
        label = parse_label(name)
        if label.measure is None or label.is_spread:
            continue
        if label.measure in level_g:
            unused.append(name)
        else:
            level_g[label.measure] = to_g(table.numbers(name), label.unit or "g")
    if not level_g or not sheet.has_places:
        raise InputError(
            f"{path} needs the columns lon, lat, and PGA or SA(T) in g. Its columns are: "
            f"{', '.join(table.names[:20])}."
        )
    if unused:
        raise InputError(
            f"{path} has several columns of one measure, such as {unused[0]!r}. Keep one, with the "
            "geometric mean of the two horizontal channels."
        )
    named, vs30 = table.find(*_ID_NAMES), table.find(*_VS30_NAMES)
    names = table.text(named).to_pylist() if named else [None] * len(table)
    ids = [name or f"row {row}" for name, row in zip(names, table.row_numbers, strict=True)]
    vs30_m_s = table.numbers(vs30) if vs30 else np.full(len(table), np.nan)
    return Recordings(path, ids, *sheet.lonlat(), vs30_m_s, level_g, table.notes)


def _json_stations(listed: Any) -> Iterator[_Station]:
    for feature in listed["features"]:
        stated = feature["properties"]
        amplitudes = [
            _Amplitude(
                channel.get("name", ""), a["name"], a["value"], a.get("units", "%g"), a.get("flag")
            )
            for channel in stated.get("channels") or ()
            for a in channel["amplitudes"]
        ]
        yield _Station(
            str(feature.get("id") or stated.get("code")),
            (*feature["geometry"]["coordinates"][:2], stated.get("vs30")),
            (stated.get("station_type"), stated.get("network")),
            amplitudes or [_Amplitude("", PGA, stated.get("pga"), "%g", None)],
        )


def _xml_stations(path: Path) -> Iterator[_Station]:
    root = read_xml(path)
    if next(root.iter("stationlist"), None) is None:
        raise InputError(f"{path} holds no station list. Give the ShakeMap's stationlist.xml.")
    for station in root.iter("station"):
        amplitudes = [
            _Amplitude(
                channel.get("name", ""),
                PGA if each.tag == "acc" else each.tag,
                each.get("value"),
                each.get("units", "%g"),
                each.get("flag"),
            )
            for channel in station.iter("comp")
            for each in channel
        ]
        place = station.get("lon"), station.get("lat"), None
        yield _Station(station.get("code", ""), place, (station.get("netid"),), amplitudes)


def _from_list(path: Path, every: Iterable[_Station]) -> Recordings:
    stations = [s for s in every if not any(str(kind).upper() in _FELT_REPORTS for kind in s.kinds)]
    levels = [_horizontal_g(station.amplitudes) for station in stations]
    measures = sorted({measure for each in levels for measure in each}, key=measure_period_s)
    places = [[stated_number(value) for value in station.place] for station in stations]
    lon, lat, vs30_m_s = np.reshape(places, (-1, 3)).T
    lon[~((np.abs(lon) <= 180) & (np.abs(lat) <= 90))] = np.nan
    level_g = {m: np.array([each.get(m, np.nan) for each in levels]) for m in measures}
    text = Message(
        "Of {name}, the mean of each station's horizontal channels was used. Felt reports, and "
        "channels that it flags, were left out.",
        name=path.name,
    )
    ids = [station.id for station in stations]
    return Recordings(path, ids, lon, lat, vs30_m_s, level_g, (Note("stations", text),))


def _horizontal_g(amplitudes: list[_Amplitude]) -> dict[str, float]:
    by_measure = defaultdict(list)
    for each in amplitudes:
        measure, unit = parse_label(each.name).measure, find_unit(each.unit)
        value = stated_number(each.value)
        is_good = each.flag in (None, "", "0", 0) and not np.isnan(value)
        if measure and unit and is_good and not each.channel.upper().endswith(_VERTICAL_ENDS):
            by_measure[measure].append(abs(float(to_g(np.array(value), unit))))
    means = {}
    for measure, levels in by_measure.items():
        live = [level for level in levels if level * _DEAD_FACTOR >= max(levels)]
        means[measure] = float(np.prod(live) ** (1 / len(live)))
    return means

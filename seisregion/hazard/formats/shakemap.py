"""USGS ShakeMap grids, versions 3.5 and 4: grid.xml and uncertainty.xml, zipped or not."""

import io
import math
import string
import tempfile
import warnings
import zipfile
import zlib
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.hazard.grids import ArrayLayer, NodeGrid
from seisregion.hazard.labels import find_unit, parse_label
from seisregion.hazard.maps import (
    HazardData,
    IntensityMap,
    Origin,
    UnrecognisedError,
    join_hazard_data,
    with_files,
)
from seisregion.hazard.settings import FileMetadata
from seisregion.io.xml import MAX_XML_BYTES, read_xml

_MOST_ZIPPED_GRIDS = 4
_ZONE_HOURS = {"": 0, "Z": 0, "UTC": 0, "GMT": 0, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6}


def read_grid(path: Path, metadata: FileMetadata) -> HazardData:
    """Read a grid, with the deviations that are kept in a file beside it."""
    data = _read_file(path, metadata)
    name = path.name.replace("grid", "uncertainty").removesuffix(".zip")
    beside = (path.with_name(name), path.with_name(f"{name}.zip"))
    companion = next((each for each in beside if "grid" in path.name and each.is_file()), None)
    if companion is None:
        return data
    deviations = _read_file(companion, metadata)
    if deviations.event != data.event:
        text = Message(
            "{name} is of another earthquake than {name_2}, and was left out.",
            name=companion.name,
            name_2=path.name,
        )
        return with_files(data, notes=(Note("shaking", text, warning=True),))
    covered = {one.measure for one in deviations.maps if one.is_spread}
    own = tuple(one for one in data.maps if not (one.is_spread and one.measure in covered))
    return join_hazard_data([replace(data, maps=own), deviations])


def _read_file(path: Path, metadata: FileMetadata) -> HazardData:
    roots = _unzipped(path) if path.suffix.lower() == ".zip" else [read_xml(path)]
    grids = [root for root in roots if root.tag == "shakemap_grid"]
    if not grids:
        raise UnrecognisedError(
            f"{path} holds no ShakeMap grid. Give the event's grid.xml, or OpenQuake's hazard "
            "curves or maps."
        )
    return with_files(join_hazard_data(_read_root(root, path, metadata) for root in grids), path)


def _unzipped(path: Path) -> list[Element]:
    roots = []
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            members = [
                member
                for member in archive.infolist()
                if member.filename.endswith(("grid.xml", "uncertainty.xml"))
                and not Path(member.filename).name.startswith((".", "rock"))
            ]
            too_large = any(member.file_size > MAX_XML_BYTES for member in members)
            if too_large or len(members) > _MOST_ZIPPED_GRIDS:
                raise InputError(
                    f"{path} holds over {_MOST_ZIPPED_GRIDS} grids, or one of over "
                    f"{MAX_XML_BYTES // 10**6} MB, which are the limits. Unpack the one you need."
                )
            for member in members:
                unpacked = Path(folder) / path.stem
                unpacked.write_bytes(archive.read(member))
                roots.append(read_xml(unpacked))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path} can't be unpacked: {error}. Download it again.") from error
    return roots


def _read_root(root: Element, path: Path, metadata: FileMetadata) -> HazardData:
    fields = _fields(root, path)
    rows = _rows(root, len(fields), path)
    columns = dict(zip(fields, rows.T, strict=True))
    lon, lat = columns["LON"], columns["LAT"]
    if not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90)).all():
        raise InputError(
            f"{path}: its LON and LAT are not longitudes and latitudes. "
            "Check the index of each grid_field, or download it again."
        )
    grid = NodeGrid((lon + 180) % 360 - 180, lat.copy(), metadata.reach_km)
    maps = []
    for name, unit_text in fields.items():
        label = parse_label(name)
        if label.measure is None:
            continue
        unit = find_unit(unit_text) or metadata.unit
        if unit is None and not label.is_spread:
            raise InputError(
                f"{path} gives the unit of {name} as {unit_text[:40]!r}, which is not known. "
                "State the unit as hazard_unit in the settings; ShakeMap's own is %g."
            )
        layer = ArrayLayer(grid, columns[name].copy())
        source = f"{path}, field {name}"
        maps.append(
            IntensityMap(
                label.measure,
                layer,
                source,
                unit=unit,
                includes_soil=True,
                is_spread=label.is_spread,
                is_larger_component=True,
            )
        )
    if not maps:
        raise UnrecognisedError(f"{path} has no PGA or PSA field. Give the event's grid.xml.")
    return HazardData(maps=tuple(maps), event=_event(root))


def _fields(root: Element, path: Path) -> dict[str, str]:
    """The unit of each field by name, in the order of the columns."""
    by_index = {field.get("index", "").strip(): field for field in root.iter("grid_field")}
    listed = [by_index.get(str(index + 1)) for index in range(len(by_index))]
    fields = {
        field.get("name", "").strip().upper(): field.get("units", "")
        for field in listed
        if field is not None
    }
    if len(fields) < len(listed) or not {"LON", "LAT"} <= fields.keys():
        raise InputError(
            f"{path}: its grid_field list must count from 1, name each field once, and include "
            "LON and LAT. Download it again."
        )
    return fields


def _rows(root: Element, field_count: int, path: Path) -> Floats:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about empty data, refused below
            rows = np.loadtxt(io.StringIO(root.findtext("grid_data", "")), ndmin=2)
    except ValueError as error:
        cause = str(error).partition(";")[0].rstrip(".")
        raise InputError(f"{path}: grid_data is damaged: {cause}. Download it again.") from error
    if not len(rows) or rows.shape[1] != field_count:
        raise InputError(
            f"{path}: grid_data must have rows of {field_count} numbers, one for each grid_field. "
            "Download it again."
        )
    return np.where(np.isfinite(rows), rows, np.nan)


def _event(root: Element) -> Origin | None:
    event = root.find("event")
    if event is None:
        return None
    stamp = event.get("event_timestamp", "")
    magnitude, lon, lat = (stated_number(event.get(name)) for name in ("magnitude", "lon", "lat"))
    words = [
        event.get("magnitude") and f"M {event.get('magnitude')}",
        event.get("event_description"),
        stamp[:10],
    ]
    is_rehearsal = root.get("shakemap_event_type", "").upper() == "SCENARIO"  # its time is any
    return Origin(
        description=", ".join(word.strip()[:120] for word in words if word) or None,
        time=None if is_rehearsal else _moment(stamp),
        magnitude=magnitude if magnitude > 0 else None,
        epicentre=(lon, lat) if abs(lon) <= 180 and abs(lat) <= 90 else None,
    )


def stated_number(text: object) -> float:
    """A number of a ShakeMap's file; NaN for "null" and for anything else that is none."""
    try:
        number = float(str(text))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def _moment(stamp: str) -> datetime | None:
    """A ShakeMap's time is in UTC, unless it names another zone.

    >>> str(_moment("1994-01-17T04:30:55PST")), _moment("1994-01-17")
    ('1994-01-17 04:30:55-08:00', None)
    """
    clock = stamp.strip().rstrip(string.ascii_letters)
    hours = _ZONE_HOURS.get(stamp.strip().removeprefix(clock).upper())
    try:
        when = datetime.fromisoformat(clock.strip())
    except ValueError:
        return None
    if hours is None or ":" not in clock or not 1 < when.year < 9999:
        return None
    return when.replace(tzinfo=when.tzinfo or timezone(timedelta(hours=hours)))

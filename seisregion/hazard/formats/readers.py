"""Picking the reader for a file, and the hazard or shaking out of a folder that holds more.

To add a format, write its reader and list it here.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.hazard.formats import named_maps, national_grids, openquake, shakemap
from seisregion.hazard.formats.openquake import without_superseded
from seisregion.hazard.formats.tables import (
    TABLE_SUFFIXES,
    VECTOR_SUFFIXES,
    GriddedTable,
    read_gridded_table,
)
from seisregion.hazard.labels import parse_label
from seisregion.hazard.maps import HazardData, UnrecognisedError, join_hazard_data, with_files
from seisregion.hazard.rasters import RASTER_SUFFIXES
from seisregion.hazard.settings import FileMetadata
from seisregion.io.archives import unpack
from seisregion.io.tables import SHEET_SUFFIXES
from seisregion.io.text import open_file
from seisregion.io.xml import read_xml

# Tried in turn; each returns None for a table that is not its own.
TABLE_FORMATS: tuple[Callable[[GriddedTable], HazardData | None], ...] = (
    national_grids.read_italian_grid,
    national_grids.read_turkish_grid,
    openquake.read_curves,
    openquake.read_usgs_curves,
    openquake.read_average_fields,
    openquake.read_maps,
    named_maps.read_table_maps,
)

MAX_FOLDER_FILES = 10_000

_HEAD_BYTES = 16_384
_TABLE_WORDS = re.compile(rb"poe-|pga|sa[(_]?\d|\dag\b")
_COORDINATE_WORDS = re.compile(rb"\blon|\blng|boylam|easting|\bx\b")
_NRML_HAZARD = re.compile(rb"<(\w+:)?hazard(curves|map)\b")
_HAZARD_NAMES = re.compile(r"hazard|shak|grid")


def _read_table(path: Path, metadata: FileMetadata) -> HazardData:
    return _read_sheet(read_gridded_table(path, metadata))


def _read_xml(path: Path, metadata: FileMetadata) -> HazardData:
    if not _NRML_HAZARD.search(_head(path)):
        return shakemap.read_grid(path, metadata)
    tables = list(openquake.nrml_tables(read_xml(path), path))
    if not tables:
        raise UnrecognisedError(f"{path} holds no hazardCurves or hazardMap. Export it as CSV.")
    return join_hazard_data(_read_sheet(GriddedTable(table, metadata)) for table in tables)


def _read_archive(path: Path, metadata: FileMetadata) -> HazardData:
    with suppress(UnrecognisedError):
        return shakemap.read_grid(path, metadata)
    with TemporaryDirectory() as scratch:
        folder = top = unpack(path, Path(scratch, "files"))
        while len(inside := _entries(folder)) == 1 and inside[0].is_dir():
            folder = inside[0]
        if any(each.suffix.lower() in (*RASTER_SUFFIXES, ".zip") for each in inside):
            raise UnrecognisedError(
                f"{path} holds rasters or archives. Unpack it, and give the folder."
            )
        try:
            data = read_path(folder, metadata)
        except InputError as error:
            kind = UnrecognisedError if isinstance(error, UnrecognisedError) else InputError
            raise kind(str(error).replace(str(top), str(path))) from None
    maps = (replace(one, source=one.source.replace(str(top), str(path))) for one in data.maps)
    return replace(data, maps=tuple(maps), files=(path,))


def _read_sheet(sheet: GriddedTable) -> HazardData:
    path = sheet.table.path
    for read in TABLE_FORMATS:
        if (data := read(sheet)) is not None:
            return with_files(data, path, notes=sheet.table.notes)
    raise UnrecognisedError(
        f"{path} has no column that is named for an intensity measure, such as PGA_475 or "
        f"SA(0.3)_2475. Its columns are: {', '.join(sheet.table.names[:12])}. Rename them, or say "
        "what they hold in a hazard description."
    )


FILE_FORMATS: tuple[tuple[tuple[str, ...], Callable[[Path, FileMetadata], HazardData]], ...] = (
    (RASTER_SUFFIXES, named_maps.read_raster_maps),
    (TABLE_SUFFIXES + VECTOR_SUFFIXES, _read_table),
    ((".xml",), _read_xml),
    ((".zip",), _read_archive),
)


def read_file(path: Path, metadata: FileMetadata) -> HazardData:
    """Read one file that says for itself what it holds."""
    if not path.is_file():
        raise InputError(f"There is no file or folder {path}. Check the path.")
    for suffixes, read in FILE_FORMATS:
        if path.suffix.lower() in suffixes:
            return read(path, metadata)
    known = ", ".join(suffix for suffixes, _ in FILE_FORMATS for suffix in suffixes)
    raise UnrecognisedError(
        f"{path} is not a kind of file that holds hazard or shaking. Give a folder, a hazard "
        f"description (.toml), or one of: {known}."
    )


def read_path(path: Path, metadata: FileMetadata) -> HazardData:
    """Read a file, or every file of hazard or shaking in a folder."""
    if not path.is_dir():
        return read_file(path, metadata)
    parts, unread, files = [], [], _files_in(path)
    best = without_superseded(files, ("-mean", "_curve-"))
    for file in best:
        if _may_hold_hazard(file):
            try:
                parts.append(read_file(file, metadata))
            except UnrecognisedError:
                unread.append(file.name)
    left_out = ", ".join(unread[:8]) + (", ..." if len(unread) > 8 else "")
    if not parts:
        raise UnrecognisedError(
            f"The folder {path} holds no hazard or shaking that can be recognised"
            f"{f' (not in {left_out})' if unread else ''}. Name rasters like PGA_475.tif or "
            "SA(0.3)_2475.tif (PGA.tif for one earthquake), or write a hazard description."
        )
    text = Message(
        "These files in {name} name no intensity measure and were left out: {left_out}.",
        name=path.name,
        left_out=left_out,
    )
    notes = (Note("hazard", text),) * bool(unread) + superseded_notes(files, best)
    return with_files(join_hazard_data(parts), notes=notes)


def superseded_notes(paths: list[Path], kept: list[Path]) -> tuple[Note, ...]:
    """Say which of an engine's exports were left out."""
    names = [path.name for path in paths if path not in kept]
    text = Message(
        "Exports were left out ({count}), such as {names}: the mean comes before other "
        "statistics, and curves before maps.",
        count=len(names),
        names=names[:3],
    )
    return (Note("hazard", text),) * bool(names)


def _files_in(folder: Path) -> list[Path]:
    """A folder's files, with the curves that the USGS keeps in a folder for each measure."""
    entries = _entries(folder)
    below = [each for each in entries if each.is_dir() and parse_label(each.name).measure]
    curves = (each / f"{stem}.csv" for each in below for stem in openquake.USGS_STEMS)
    return [path for path in (*entries, *curves) if path.exists() and not path.is_dir()]


def _entries(folder: Path) -> list[Path]:
    try:
        entries = [path for path in folder.iterdir() if not path.name.startswith((".", "~$", "__"))]
    except OSError as error:
        raise InputError(
            f"{folder} can't be read: {error.strerror}. Check its permissions."
        ) from None
    if len(entries) > MAX_FOLDER_FILES:
        raise InputError(
            f"{folder} holds {len(entries):,} files, and the limit is {MAX_FOLDER_FILES:,}. "
            "Put the hazard in a folder of its own."
        )
    return sorted(entries)


def _head(path: Path) -> bytes:
    with open_file(path) as stream:
        return stream.read(_HEAD_BYTES).replace(b"\0", b"").lower()


def _may_hold_hazard(path: Path) -> bool:
    """A quick look, so that a large table of buildings in the same folder is not read."""
    suffix, names_measure = path.suffix.lower(), parse_label(path.stem).measure is not None
    if suffix in RASTER_SUFFIXES:
        return True
    if suffix in (*SHEET_SUFFIXES, *VECTOR_SUFFIXES, ".zip"):
        return names_measure or bool(_HAZARD_NAMES.search(path.stem.lower()))
    if suffix not in (*TABLE_SUFFIXES, ".xml"):
        return False
    head = _head(path)
    if suffix == ".xml":
        is_grid = b"<shakemap_grid" in head and not path.name.startswith("rock")
        return is_grid or bool(_NRML_HAZARD.search(head))
    names_measure |= path.stem in openquake.USGS_STEMS
    return bool((names_measure or _TABLE_WORDS.search(head)) and _COORDINATE_WORDS.search(head))

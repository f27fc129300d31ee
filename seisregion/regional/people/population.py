"""The population that a user gives: one number, a table by district, polygons, or a raster.

Each divides the layer into zones, whose residents are shared among the homes in them.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Floats, Ints, take_or_nan
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.exposure import BuildingLayer, Buildings
from seisregion.exposure.attributes.cells import as_text, column_names, get_column
from seisregion.exposure.formats.readers import open_source
from seisregion.exposure.formats.source import GEOMETRY, ReadOptions
from seisregion.exposure.geometry.districts import polygon_at, polygons_in
from seisregion.exposure.geometry.locations import LONLAT, parse_crs
from seisregion.exposure.taxonomy.vocabulary import fold_name, load_vocabularies
from seisregion.hazard.grids import GeoPoints
from seisregion.hazard.rasters import RASTER_SUFFIXES, Band, open_raster
from seisregion.io.delimited import find_decimal_mark, parse_numbers
from seisregion.regional.settings import PopulationFile

TOPIC = "population"
NO_ZONE = -1

_OTHER_COUNT_NAMES = ("pop", "totpop", "poptot", "poptotal", "totalpopulation", "people", "persons")
_NO_COUNTS = re.compile(r"id$|code|^cod|area|dens|^shape|^year|km2|^(lon|lat|x|y)$")
_LISTED = 20
# An assumption: a raster may put people this far from their homes.
_REACH_M, _MOST_CELLS_AWAY = 150.0, 5
_M_A_DEGREE = 111_200.0


@dataclass(frozen=True)
class Population:
    """The residents of the whole layer, which is one zone. The other kinds have many."""

    zones: ClassVar[Message] = Message("the layer")

    source: Message  # in words
    counts: Floats  # by zone; NaN where the file has no figure
    files: tuple[Path, ...] = ()
    notes: tuple[Note, ...] = ()
    names: Sequence[str] = ()

    def zone_of(self, buildings: Buildings) -> Ints:
        """Each row's zone, or NO_ZONE."""
        return np.zeros(len(buildings), np.int64)

    def residents_of(self, zones: Ints, has_homes: np.ndarray) -> tuple[Floats, list[Note]]:
        """The residents of the distinct, sorted zones that the layer reaches."""
        left = np.setdiff1d(np.flatnonzero(self.counts > 0), zones[has_homes])
        listed = ", ".join(repr(self.names[i][:40]) for i in left[:_LISTED]) if self.names else ""
        notes = self._left_out(self.counts[left], f": {listed}" * bool(listed))
        return take_or_nan(self.counts, zones), notes

    def _left_out(self, counts: Floats, named: str = "") -> list[Note]:
        text = Message(
            "{counts:,.0f} residents of {source} were left out, since they live in {zones} where "
            "the layer has no homes{named}.",
            counts=counts.sum(),
            source=self.source,
            zones=self.zones,
            named=named,
        )
        return [Note(TOPIC, text, warning=True)] * bool(self.files and counts.sum() >= 0.5)


def _plain(name: str) -> str:
    """A spreadsheet drops the zeros before a code."""
    folded = fold_name(name) or name
    return folded.lstrip("0") if folded.isdecimal() else folded


@dataclass(frozen=True)
class _ByDistrict(Population):
    zones = Message("districts")

    def zone_of(self, buildings: Buildings) -> Ints:
        assert buildings.district is not None
        zone = {_plain(name): index for index, name in enumerate(self.names)}
        coded = buildings.district.dictionary_encode()
        found = [zone.get(_plain(name), NO_ZONE) for name in coded.dictionary.to_pylist()]
        return np.array([*found, NO_ZONE])[coded.indices.fill_null(len(found)).to_numpy()]


@dataclass(frozen=True)
class _ByPolygon(Population):
    zones = Message("polygons")
    polygons: np.ndarray = field(kw_only=True)

    def zone_of(self, buildings: Buildings) -> Ints:
        return polygon_at(self.polygons, buildings.lon, buildings.lat)


@dataclass(frozen=True)
class _ByCell(Population):
    zones = Message("cells")
    band: Band = field(kw_only=True)
    cells_away: int = field(kw_only=True)

    def zone_of(self, buildings: Buildings) -> Ints:
        return self.band.grid.locate(GeoPoints(buildings.lon, buildings.lat))

    def residents_of(self, zones: Ints, has_homes: np.ndarray) -> tuple[Floats, list[Note]]:
        """People in a cell with no home go to the nearest cell that has one, if it is close."""
        from scipy.spatial import KDTree

        grid, homes = self.band.grid, np.flatnonzero(has_homes & (zones != NO_ZONE))
        counts = self.band.read(zones)
        counts[counts < 0] = np.nan
        left = counts[~has_homes]
        if self.cells_away and len(homes):
            near = zones[homes]
            for step, size in ((1, grid.width), (grid.width, grid.height)):
                shifts = range(-self.cells_away, self.cells_away + 1)
                at = near // step % size
                near = np.unique(
                    np.concatenate(
                        [near[(at + s >= 0) & (at + s < size)] + s * step for s in shifts]
                    )
                )
            near = np.setdiff1d(near, zones[homes])
            people = self.band.read(near)
            places = (
                np.column_stack(np.divmod(c, grid.width)) for c in (zones[homes], near[people > 0])
            )
            nearest = homes[KDTree(next(places)).query(next(places))[1]]
            gained = np.bincount(nearest, people[people > 0], len(zones))
            counts = np.where(gained > 0, np.nan_to_num(counts) + gained, counts)
            left = counts[~has_homes & ~np.isin(zones, near)]
        return counts, self._left_out(left[left > 0])


def open_population(setting: float | PopulationFile, layer: BuildingLayer) -> Population:
    """Read the population of a layer."""
    if not isinstance(setting, PopulationFile):
        return Population(Message("the population given"), np.array([setting]))
    path = setting.path
    if not path.exists():
        raise InputError(
            f"The population {path.name!r} is no number, and there is no file {path}. Give the "
            "number of residents, or a table by district, polygons or a raster."
        )
    crs = setting.crs and parse_crs(setting.crs).to_wkt()
    if path.suffix.lower() in RASTER_SUFFIXES:
        return _read_raster(path, crs, layer.latitude)
    source = open_source(path, ReadOptions(layer.scratch, 131_072, setting.layer, None))
    parts = [piece() for piece in source.pieces]
    if not sum(map(len, parts)):
        raise InputError(f"{path} has no rows. Give a row for each district, with its residents.")
    table = pa.concat_tables(parts)
    named, counted = _columns(table, setting, layer)
    counts = _counts(get_column(table, counted))
    if not np.nansum(counts) > 0:
        raise InputError(
            f"The column {counted!r} of {path} holds no numbers of people. Under [population] in "
            "the settings, set `residents` to the column that does."
        )
    words = Message("{column!r} in {file}", column=counted, file=path.name)
    text = Message(
        "Some rows of {name} have no number of people in {counted!r}.",
        name=path.name,
        counted=counted,
    )
    notes = (*source.notes, Note(TOPIC, text, int(np.isnan(counts).sum()), warning=True))
    names = as_text(get_column(table, named)).fill_null("").to_pylist() if named else []
    if GEOMETRY in table.column_names:
        polygons, kept = polygons_in(table, crs or source.crs, layer.crs)
        if kept.any():
            text = Message(
                "Some rows of {name} have no polygon, and their people were left out.",
                name=path.name,
            )
            notes += (Note(TOPIC, text, int((~kept).sum()), warning=True),)
            names = [name for name, is_kept in zip(names, kept, strict=False) if is_kept]
            return _ByPolygon(words, counts[kept], source.files, notes, names, polygons=polygons)
    if layer.districts is None and "district" not in layer.mapping.matches:
        raise InputError(
            f"{path} has no polygons, so it must go by district, but {layer.name} has no "
            "districts. Add a `district` column, or [districts] in the settings; or give the "
            f"total, as in --population {np.nansum(counts):.0f}."
        )
    if not names:
        raise InputError(f"{path} has no column of names. Add one called `district`.")
    return _by_district(words, names, counts, source.files, notes)


def _by_district(
    words: Message,
    names: list[str],
    counts: Floats,
    files: tuple[Path, ...],
    notes: tuple[Note, ...],
) -> Population:
    _, first, zone = np.unique(
        [_plain(name) for name in names], return_index=True, return_inverse=True
    )
    repeated = [names[row][:40] for row, n in Counter(first[zone].tolist()).items() if n > 1]
    if repeated:
        listed = ", ".join(map(repr, repeated[:_LISTED]))
        text = Message(
            "These districts have several rows in {name}, which were added up: {listed}.",
            name=files[0].name,
            listed=listed,
        )
        notes += (Note(TOPIC, text, warning=True),)
    return _ByDistrict(
        words, np.bincount(zone, counts).astype(float), files, notes, [names[row] for row in first]
    )


def _counts(column: pa.Array) -> Floats:
    """People are counted whole, so 1.234 is a thousand unless the column shows a decimal mark."""
    text = as_text(column)
    mark = find_decimal_mark(text) if column.type == pa.string() else "."
    counts = np.fmax.reduce([parse_numbers(text, each) for each in mark or ".,"])
    return np.where(counts >= 0, counts, np.nan)


def _columns(
    table: pa.Table, setting: PopulationFile, layer: BuildingLayer
) -> tuple[str | None, str]:
    """The column that names each row, if there is one, and the one that counts its people."""
    names = column_names(table)
    vocabularies = load_vocabularies(layer.settings.vocabularies)

    def usual(*attributes: str) -> list[str]:
        return [w for a in attributes for v in vocabularies for w in (a, *v.columns.get(a, ()))]

    def first(words: Sequence[str]) -> str | None:
        return next((n for word in words for n in names if fold_name(n) == word), None)

    def mend(key: str) -> str:
        return (
            f"Under [population] in the settings, set `{key}` to one of: {', '.join(names[:60])}."
        )

    for key in ("residents", "district"):
        if (wanted := getattr(setting, key)) and not first([fold_name(wanted)]):
            raise InputError(f"{setting.path} has no column {wanted!r}. {mend(key)}")
    named = first([fold_name(setting.district or "district"), *usual("district", "name", "id")])
    people = (*usual("residents"), *_OTHER_COUNT_NAMES)
    counted = first([fold_name(setting.residents or "residents"), *people])
    if counted is None:
        numeric = [
            name
            for name in names
            if name != named
            and not _NO_COUNTS.search(fold_name(name))
            and np.isfinite(_counts(get_column(table, name))).mean() > 0.5
        ]
        likely = [name for name in numeric if fold_name(name).startswith(people)] or numeric
        if len(likely) != 1:
            raise InputError(
                f"It is not clear which column of {setting.path} counts the residents. "
                + mend("residents")
            )
        counted = likely[0]
    return named or next((name for name in names if name != counted), None), counted


def _read_raster(path: Path, crs: str | None, latitude: float) -> Population:
    raster = open_raster(path, crs)
    if len(raster.bands) > 1:
        raise InputError(
            f"{path} has {len(raster.bands)} bands. Export the one that counts the residents of "
            "each cell as a raster of its own."
        )
    band = raster.bands[0]
    a, b, _, d, e, _ = band.grid.transform
    in_degrees = band.grid.crs == LONLAT or parse_crs(band.grid.crs).is_geographic
    unit_m2 = _M_A_DEGREE**2 * np.cos(np.radians(latitude)) if in_degrees else 1.0
    cells_away = min(int(_REACH_M / np.sqrt(abs(a * e - b * d) * unit_m2)), _MOST_CELLS_AWAY)
    note = Note(
        TOPIC,
        Message(
            "Each cell of {name} is taken to count its residents, not their density.",
            name=path.name,
        ),
    )
    return _ByCell(
        Message("{file}", file=path.name),
        np.empty(0),
        (path,),
        (*raster.notes, note),
        band=band,
        cells_away=cells_away,
    )

"""Sites: each building's ground type, and the buildings that share it and a cell on every grid.

The ground type comes from the building's own columns, a soil map, or a stated default.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisregion.core.arrays import Flags, Floats, Ints, group_rows
from seisregion.core.code_spectra import TYPICAL_VS30_M_S, soil_from_vs30
from seisregion.core.errors import InputError
from seisregion.core.messages import Message, together
from seisregion.core.notes import Note
from seisregion.core.vocabulary import NO_GEOMETRY, OK, OUTSIDE_HAZARD, SOILS, UNKNOWN
from seisregion.hazard.formats.tables import read_gridded_table
from seisregion.hazard.grids import NO_CELL, ArrayLayer, GeoPoints, Grid, MapLayer, NodeGrid
from seisregion.hazard.rasters import RASTER_SUFFIXES, open_raster
from seisregion.hazard.settings import FileMetadata, HazardSettings, SoilMap

VS30_RANGE_M_S = (40.0, 5000.0)

_VS30_COLUMNS = ("vs30", "vs_30", "vs30_m_s", "vseq")
_TYPE_COLUMNS = ("soil", "soil_type", "soil_class", "ground_type", "ec8", "site_class", "tip_tal")
_TYPE_TEXT = re.compile(r"(?:(?:EC8|GROUND|SOIL|TYPE|CLASS|TIP|CAT)[ ._-]*)*([A-E])")


@dataclass(frozen=True)
class SiteSoil:
    """The ground under each building."""

    soil: Ints  # position in SOILS, or UNKNOWN
    vs30_m_s: Floats  # as given, else typical of the ground type, else NaN
    assumed: Flags  # taken from the default


@dataclass(frozen=True)
class SoilSource:
    """Where soil comes from, for buildings that don't state their own."""

    layer: MapLayer | None = None
    holds_vs30: bool = False  # else positions in SOILS
    default: int = UNKNOWN
    files: tuple[Path, ...] = ()
    notes: tuple[Note, ...] = ()

    def sample(self, points: GeoPoints, soil: Ints, vs30_m_s: Floats) -> SiteSoil:
        """A building's own ground type comes first, then its Vs30, the map and the default."""
        soil, vs30_m_s = soil.astype(np.int8), np.where(vs30_m_s > 0, vs30_m_s, np.nan)
        placed = np.isfinite(points.lon + points.lat)
        wanting = np.flatnonzero(placed & (soil == UNKNOWN) & np.isnan(vs30_m_s))
        if self.layer is not None and len(wanting):
            cells = self.layer.grid.locate(GeoPoints(points.lon[wanting], points.lat[wanting]))
            values = self.layer.read(cells)
            if self.holds_vs30:
                vs30_m_s[wanting] = self._checked_vs30(values)
            else:
                soil[wanting] = np.nan_to_num(values, nan=UNKNOWN)
        measured = np.flatnonzero((soil == UNKNOWN) & ~np.isnan(vs30_m_s))
        soil[measured] = soil_from_vs30(vs30_m_s[measured])
        assumed = (soil == UNKNOWN) & (self.default != UNKNOWN)
        soil[assumed] = self.default
        typical_m_s = np.array([*(TYPICAL_VS30_M_S[name] for name in SOILS), np.nan])
        return SiteSoil(soil, np.where(np.isnan(vs30_m_s), typical_m_s[soil], vs30_m_s), assumed)

    def _checked_vs30(self, values: Floats) -> Floats:
        least, greatest = VS30_RANGE_M_S
        wrong = values[(values > 0) & ((values < least) | (values > greatest))]
        if len(wrong):
            raise InputError(
                f"{self.files[0]} has the value {wrong[0]:g}, which is not a Vs30 in m/s "
                f"({least:g} to {greatest:g}). If it holds classes, list their ground types under "
                '[soil_map.values], as in 1 = "A".'
            )
        return np.where(values > 0, values, np.nan)


@dataclass(frozen=True)
class _ClassRaster:
    """A raster of class numbers, read as positions in SOILS."""

    grid: Grid
    band: MapLayer
    types: dict[float, int]

    def read(self, cells: Ints) -> Floats:
        values = self.band.read(cells)
        return np.select([values == code for code in self.types], list(self.types.values()), np.nan)


def open_soil_source(settings: HazardSettings) -> SoilSource:
    """The soil map and the default that the settings name, if any."""
    default = SOILS.index(settings.default_soil) if settings.default_soil else UNKNOWN
    entry = settings.soil_map
    if entry is None:
        return SoilSource(default=default)
    if not entry.path.is_file():
        raise InputError(f"There is no soil map {entry.path}. Check the path.")
    read = _raster if entry.path.suffix.lower() in RASTER_SUFFIXES else _sheet
    layer, holds_vs30, notes = read(entry)
    kind = Message("Vs30 in m/s") if holds_vs30 else Message("Eurocode 8 ground types")
    note = Note(
        "soil",
        Message(
            "Buildings that state no soil take it from {name}, as {kind}.",
            name=entry.path.name,
            kind=kind,
        ),
    )
    return SoilSource(layer, holds_vs30, default, (entry.path,), (note, *notes))


def _raster(entry: SoilMap) -> tuple[MapLayer, bool, tuple[Note, ...]]:
    raster = open_raster(entry.path, entry.crs)
    if not entry.values:
        return raster.bands[0], True, raster.notes
    try:
        types = {float(code): SOILS.index(soil) for code, soil in entry.values.items()}
    except ValueError as error:
        raise InputError(
            f'{entry.path} is a raster, so soil_map.values needs numbers, as in 1 = "A".'
        ) from error
    return _ClassRaster(raster.bands[0].grid, raster.bands[0], types), False, raster.notes


def _sheet(entry: SoilMap) -> tuple[MapLayer, bool, tuple[Note, ...]]:
    sheet = read_gridded_table(entry.path, FileMetadata(crs=entry.crs))
    table = sheet.table
    column = (
        table.require(entry.column) if entry.column else table.find(*_VS30_COLUMNS, *_TYPE_COLUMNS)
    )
    if column is None:
        raise InputError(
            f"{entry.path} has no column soil or vs30. Its columns are: "
            f"{', '.join(table.names[:20])}. Name the right one as soil_map.column."
        )
    encoded = table.text(column).fill_null("").dictionary_encode()
    words: list[str] = encoded.dictionary.to_pylist()
    numeric = all(re.fullmatch(r"[\d.,-]*|nan?|null", word.lower()) for word in words)
    if numeric and not entry.values:
        return sheet.layer(column), True, table.notes
    metadata = {word.strip().upper(): soil for word, soil in entry.values.items()}
    types = [_ground_type(word.upper(), metadata) for word in words]
    unmatched = [word for word, soil in zip(words, types, strict=True) if word and np.isnan(soil)]
    text = Message(
        "{file}, column {column!r}: {words!r} match no Eurocode 8 ground type, A to E. List their "
        "types under [soil_map.values].",
        file=entry.path.name,
        column=column,
        words=[word[:40] for word in unmatched[:12]],
    )
    if np.isnan(types).all():
        raise InputError(text)
    notes = (
        Note("soil", together(text, Message("Until then their soil is unknown.")), warning=True),
    )
    layer = ArrayLayer(sheet.grid, sheet.by_cell(np.array(types)[encoded.indices.to_numpy()]))
    return layer, False, table.notes + (notes if unmatched else ())


def _ground_type(word: str, metadata: Mapping[str, str]) -> float:
    match = _TYPE_TEXT.fullmatch(metadata.get(word) or metadata.get(word.removesuffix(".0"), word))
    return SOILS.index(match[1]) if match else np.nan


def soil_notes(soil: SiteSoil, counted: Flags, *, included: bool, subject: Message) -> list[Note]:
    """What was done about the soil of the counted buildings. `subject` names the shaking."""
    known = soil.soil != UNKNOWN
    if included:
        text = Message("{subject} already includes the soil, so none was added.", subject=subject)
        return [Note("soil", text, int(counted.sum()))]
    scaled = Message(
        "{subject} was taken to be for rock, and scaled to each building's ground type by the "
        "ratio of Eurocode 8 spectra. If it includes the soil, set hazard_includes_soil.",
        subject=subject,
    )
    return [Note("soil", scaled, int((counted & known).sum())), *unknown_soil_notes(soil, counted)]


def unknown_soil_notes(soil: SiteSoil, counted: Flags) -> list[Note]:
    """What was assumed for the counted buildings whose soil is not known."""
    rock = Message(
        "The soil is not known and was taken as rock. Softer ground shakes harder, and can raise "
        "the risk several times: give a soil or vs30 column, a soil_map or a default_soil."
    )
    default = Message("The soil is not known, and default_soil was assumed.")
    return [
        Note("soil", rock, int((counted & (soil.soil == UNKNOWN)).sum()), warning=True),
        Note("soil", default, int((counted & soil.assumed).sum())),
    ]


@dataclass(frozen=True)
class Sites:
    """The distinct sites of some buildings."""

    of_building: Ints  # -1 where the building has no location, or is off a grid that is needed
    placed: Flags  # whether the building has a location
    building_soil: SiteSoil
    soil: Ints
    cells: Mapping[Grid, Ints]
    notes: tuple[Note, ...]

    def counted(self, findings: Mapping[Note, Flags]) -> list[Note]:
        """Notes about flagged sites, each with the number of buildings that stand on them."""
        buildings = np.bincount(self.of_building + 1, minlength=len(self.soil) + 1)[1:]
        return [replace(note, rows=int(buildings[flags].sum())) for note, flags in findings.items()]

    def settle(self, site_status: Ints) -> tuple[Ints, Ints]:
        """Each building's position among the sites whose status is OK, or -1; and its status."""
        good = site_status == OK
        position = np.append(np.where(good, np.cumsum(good) - 1, -1), -1)
        status = np.append(site_status, OUTSIDE_HAZARD).astype(np.uint8)[self.of_building]
        status[~self.placed] = NO_GEOMETRY
        return position[self.of_building], status


def find_sites(
    lon: Floats,
    lat: Floats,
    soil: Ints,
    vs30_m_s: Floats,
    ground: SoilSource,
    needed: Collection[Grid],
    optional: Iterable[Grid] = (),
) -> Sites:
    """Place buildings on the grids. One that is off a needed grid has no site."""
    placed = np.isfinite(lon) & np.isfinite(lat)
    points = GeoPoints(lon[placed], lat[placed])
    cells = {grid: grid.locate(points) for grid in dict.fromkeys([*needed, *optional])}
    inside = np.ones(len(points.lon), dtype=bool)
    for grid in needed:
        inside &= cells[grid] != NO_CELL
    rows = np.flatnonzero(placed)[inside]
    building_soil = ground.sample(GeoPoints(lon, lat), soil, vs30_m_s)
    cells = {grid: cell[inside] for grid, cell in cells.items()}
    example, site = group_rows(*cells.values(), building_soil.soil[rows])
    of_building = np.full(len(lon), -1)
    of_building[rows] = site
    return Sites(
        of_building=of_building,
        placed=placed,
        building_soil=building_soil,
        soil=building_soil.soil[rows[example]],
        cells={grid: cell[example] for grid, cell in cells.items()},
        notes=(_off_grid_note(needed, int((~inside).sum())),),
    )


def _off_grid_note(grids: Collection[Grid], count: int) -> Note:
    reaches_km = [grid.usual_reach_km for grid in grids if isinstance(grid, NodeGrid)]
    text = Message("The building lies off the map of hazard or shaking, so it has no result.")
    if reaches_km:
        text = Message(
            "No grid point lies within about {reaches_km:.3g} km of the building, so it has no "
            "result. hazard_reach_km sets this distance.",
            reaches_km=min(reaches_km),
        )
    return Note("hazard", text, count, warning=True)


def require_measures(wanted: Sequence[str], offered: Sequence[str], subject: str) -> None:
    """Refuse measures that the hazard or the shaking, named by `subject`, doesn't offer."""
    lacking = [measure for measure in wanted if measure not in offered]
    if lacking:
        raise InputError(
            f"The fragility needs {', '.join(lacking)}, but the {subject} gives only "
            f"{', '.join(offered)}. Add {subject} in that measure, or use curves in one of these."
        )

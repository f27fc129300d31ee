"""Opening a building layer: all that can be settled from its first rows."""

import os
import uuid
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Bounds, Floats
from seisregion.core.countries import Country, SeismicCodes
from seisregion.core.countries.gazetteer import settle_country
from seisregion.core.errors import InputError
from seisregion.core.messages import Message, clauses, first_few
from seisregion.core.notes import Note
from seisregion.exposure.attributes.cells import column_names
from seisregion.exposure.attributes.columns import (
    OWN_NAME,
    SAMPLE_ROWS,
    SETTINGS,
    ColumnMatch,
    active_vocabularies,
    recognise,
)
from seisregion.exposure.attributes.identifiers import OpenJoin, complete_ids, open_join
from seisregion.exposure.attributes.sense import settle_sense, telling_columns, without_totals
from seisregion.exposure.attributes.stated import ColumnMapping
from seisregion.exposure.attributes.surveys import (
    ANSWERS,
    SURVEYED,
    OwnWords,
    SurveyAnswers,
    answer_column,
    read_survey,
    settle_answers,
    with_answers,
)
from seisregion.exposure.attributes.units import settle_decimal_marks, settle_units, stated_currency
from seisregion.exposure.earlier_results import EARLIER, as_first_read, with_corrections
from seisregion.exposure.formats.readers import open_source
from seisregion.exposure.formats.source import GEOMETRY, LayerSource, ReadOptions
from seisregion.exposure.geometry.districts import read_districts
from seisregion.exposure.geometry.locations import has_location, locate, read_shapes, settle_crs
from seisregion.exposure.inference.priors import PriorShares, prior_shares
from seisregion.exposure.settings import ExposureSettings
from seisregion.exposure.taxonomy.vocabulary import (
    WORD_ATTRIBUTES,
    Vocabulary,
    build_glossary,
    load_vocabularies,
)

_FEWER_ROWS = 3000
_NAMED_COLUMNS = 40


@dataclass(frozen=True)
class BuildingLayer:
    """A layer that workers can read partition by partition."""

    name: str
    files: tuple[Path, ...]
    column_names: tuple[str, ...]
    source: LayerSource
    joins: tuple[OpenJoin, ...]
    mapping: ColumnMapping
    is_located: bool
    crs: str
    crs_guessed: bool
    hazard_bounds: Bounds | None
    districts: Any  # a GeoDataFrame, or None
    settings: ExposureSettings
    country: Country
    lies_in: str | None  # the ISO code of where most of its first rows lie
    centre: tuple[float, float]  # the longitude and latitude amid those rows
    currency: str | None  # of its values, if it says
    prior: PriorShares
    scratch: Path
    notes: tuple[Note, ...]
    survey: SurveyAnswers | None = None
    first_rows: tuple[int, ...] = ()  # of each partition, where a survey needs them

    @property
    def latitude(self) -> int:
        """The whole degree at which the layer's grids of cells are square."""
        return round(self.centre[1])

    @property
    def partition_count(self) -> int:
        """How many partitions there are. One may be empty."""
        return len(self.source.pieces)

    @property
    def unused_columns(self) -> tuple[str, ...]:
        """The columns that hold no attribute. They are only carried into the results."""
        used = {column for match in self.mapping.matches.values() for column in match.columns}
        used |= {"ID_0"} if self.mapping.taxonomy_is_key else set()  # picks rows of a mapping
        return tuple(name for name in self.column_names if name not in used)

    def rows(self, index: int) -> tuple[pa.Table, list[int], int]:
        """A partition with its joined columns, the rows that each join matched, and its totals."""
        table, matched = self.source.pieces[index](), []
        for join in self.joins:
            table, count = join.apply(table)
            matched.append(count)
        kept = without_totals(table, self.mapping)
        totals = table.num_rows - kept.num_rows
        if self.survey:
            ids = complete_ids(self.mapping.text(kept, "id"), self.first_rows[index], len(kept))
            kept = self.survey.apply(kept, ids)
        return kept, matched, totals

    def spill(self, kind: str, index: int) -> Path:
        """Where the first pass leaves something for the second."""
        return self.scratch / f"{kind}-{index}.arrow"


def open_layer(
    buildings: Any,
    settings: ExposureSettings,
    scratch: Path,
    *,
    country: str | SeismicCodes | None = None,
    rows_per_partition: int = 131_072,
    hazard_bounds: Bounds | None = None,
    taxonomy_is_key: bool = False,
    survey: Path | None = None,
    survey_words: OwnWords | None = None,
) -> BuildingLayer:
    """Open a path or a GeoDataFrame, and recognise its columns, units, CRS and country.

    Workers must be able to read and write `scratch`. With `taxonomy_is_key`, the user has their
    own curves, and a taxonomy that matches no vocabulary is no fault.
    """
    folder = scratch.absolute() / f"stock-{uuid.uuid4().hex}"
    folder.mkdir(parents=True)
    request = ReadOptions(folder, rows_per_partition, settings.layer, settings.encoding)
    name = (
        Path(buildings).absolute().name if isinstance(buildings, str | os.PathLike) else "the layer"
    )
    vocabularies = load_vocabularies(settings.vocabularies)
    source = as_first_read(open_source(buildings, request))
    sample = _first_rows(source, name)

    joins: list[OpenJoin] = []
    for join in settings.join if isinstance(settings.join, tuple) else (settings.join,):
        joins.append(
            open_join(
                join,
                column_names(sample),
                _id_columns(sample, source, settings, vocabularies),
                request,
            )
        )
        sample = joins[-1].apply(sample)[0]
    answers = None
    if survey:
        glossaries = {
            name: build_glossary(name, name, vocabularies, settings.values.get(name, {}))
            for name in {*ANSWERS} & {*WORD_ATTRIBUTES}
        }
        answers = read_survey(survey, glossaries, survey_words or {}, request)
        sample = answers.apply(sample, pa.nulls(len(sample), pa.string()))  # only its columns
    mapping = _map_columns(sample, source, joins, settings, vocabularies, name, taxonomy_is_key)
    recognised = {column for match in mapping.matches.values() for column in match.columns}
    names = column_names(sample)
    usual = dict.fromkeys(names, source.decimal_mark)
    for each in joins:
        usual |= dict.fromkeys(each.names, each.source.decimal_mark)
    mapping, mark_notes = settle_decimal_marks(sample, mapping, usual)
    if {"floor_area_m2", "footprint_m2"}.isdisjoint(mapping.matches):  # fewer rows will do
        sample = sample.take(np.arange(0, sample.num_rows, 1 + sample.num_rows // _FEWER_ROWS))
    shapes = read_shapes(sample, mapping, Counter())
    active = active_vocabularies(names, vocabularies)
    crs, guessed, crs_notes = settle_crs(source.crs, settings.crs, shapes, active, name)
    places = locate(shapes, crs)
    tables, lies_in, country_notes = settle_country(country, places.lon, places.lat)
    mapping, unit_notes = settle_units(
        mapping, sample, places.outline_m2, settings, source.area_unit
    )
    currency = source.currency or stated_currency(sample, mapping)
    mapping, sense_notes = settle_sense(mapping, sample, places.outline_m2, currency)

    districts, files = None, source.files + tuple(f for join in joins for f in join.source.files)
    if settings.districts is not None:
        districts, more = read_districts(settings.districts, vocabularies, crs, request)
        files += more
    join_notes = (note for join in joins for note in join.source.notes)
    layer = BuildingLayer(
        name=name,
        files=(*files, *settings.vocabularies),
        column_names=tuple(
            n for n in sample.column_names if n not in {GEOMETRY, *source.added_columns}
        ),
        source=source,
        joins=tuple(joins),
        mapping=mapping,
        is_located=has_location(sample, mapping),
        crs=crs,
        crs_guessed=guessed,
        hazard_bounds=hazard_bounds,
        districts=districts,
        settings=settings,
        country=tables,
        lies_in=lies_in,
        centre=_middle(places.lon, places.lat),
        currency=currency,
        prior=prior_shares(tables),
        scratch=folder,
        notes=(
            *country_notes,
            *source.notes,
            *join_notes,
            *crs_notes,
            *_guess_notes(mapping, source.added_columns),
            *mark_notes,
            *unit_notes,
            *sense_notes,
        ),
    )
    unused = layer.unused_columns
    telling = telling_columns((name for name in unused if name not in recognised), sample, mapping)
    layer = replace(layer, notes=(*layer.notes, *_unused_notes(unused), *telling))
    return _with_survey(layer, answers) if answers else layer


def _with_survey(layer: BuildingLayer, survey: SurveyAnswers) -> BuildingLayer:
    """A row with no id is known by its place in the whole layer, so every partition is read."""
    ids, first_rows = [], [0]
    for index in range(layer.partition_count):
        table = layer.rows(index)[0]
        ids.append(complete_ids(layer.mapping.text(table, "id"), first_rows[-1], len(table)))
        first_rows.append(first_rows[-1] + len(table))
    survey, notes = settle_answers(survey, ids, layer.name)
    if "id" not in layer.mapping.matches:
        text = Message(
            "The layer has no ids, so the survey was joined by row number. That holds only if no "
            "row was added, removed or moved since it was sent out."
        )
        notes.append(Note("survey", text, warning=True))
    return replace(
        layer,
        survey=survey,
        first_rows=tuple(first_rows),
        files=(*layer.files, survey.path),
        notes=(*layer.notes, *notes),
    )


def _middle(lon: Floats, lat: Floats) -> tuple[float, float]:
    if not np.isfinite(lat).any():
        return 0.0, 45.0
    return float(np.nanmedian(lon)), float(np.nanmedian(lat))


def _first_rows(source: LayerSource, name: str) -> pa.Table:
    parts: list[pa.Table] = []
    for piece in source.pieces:
        parts.append(piece())
        if sum(map(len, parts)) >= SAMPLE_ROWS:
            break
    if not sum(map(len, parts)):
        raise InputError(f"{name} holds no buildings. Check that it is the right file and layer.")
    return pa.concat_tables(parts, promote_options="default").slice(0, SAMPLE_ROWS)


def _id_columns(
    sample: pa.Table,
    source: LayerSource,
    settings: ExposureSettings,
    vocabularies: tuple[Vocabulary, ...],
) -> tuple[str, ...]:
    """The layer's own id. The other columns that the settings name may be in a joined table."""
    only_id = {key: name for key, name in settings.columns.items() if key == "id"}
    trimmed = settings.model_copy(update={"columns": only_id})
    match = recognise(sample, source, trimmed, vocabularies, "the layer").get("id")
    return match.columns if match else ()


def _map_columns(
    sample: pa.Table,
    source: LayerSource,
    joins: list[OpenJoin],
    settings: ExposureSettings,
    vocabularies: tuple[Vocabulary, ...],
    name: str,
    taxonomy_is_key: bool,
) -> ColumnMapping:
    own = sample.drop_columns(list(source.added_columns))
    matches = recognise(own, source, settings, vocabularies, name, taxonomy_is_key)
    spelt_as = {second: first for join in joins for first, second in join.second_names.items()}
    for attribute, match in matches.items():
        if match.reason != SETTINGS and attribute not in ("id", "value"):  # values would add up
            used = {column.casefold() for column in match.columns}
            fill = tuple(second for second, first in spelt_as.items() if first.casefold() in used)
            matches[attribute] = replace(match, columns=match.columns + fill)
    matches, corrections = with_corrections(
        with_answers(matches, own.column_names), source.added_columns
    )
    glossaries = {
        (attribute, column): build_glossary(
            attribute,
            attribute if column == answer_column(attribute) else spelt_as.get(column, column),
            vocabularies,
            settings.values.get(attribute, {}),
        )
        for attribute in WORD_ATTRIBUTES
        for column in matches.get(attribute, ColumnMatch((), "")).columns
    }
    names = column_names(sample)

    def as_in_layer(stated: frozenset[str]) -> frozenset[str]:
        return frozenset(n for n in names if n.lower() in {column.lower() for column in stated})

    return ColumnMapping(
        matches,
        glossaries,
        decimal_marks={},
        unit_size={},
        storey_height_m=settings.storey_height_m,
        taxonomy_is_key=taxonomy_is_key,
        corrections=corrections,
        per_building=as_in_layer(source.per_building),
        per_area=as_in_layer(source.per_area),
    )


def _guess_notes(mapping: ColumnMapping, added: frozenset[str]) -> list[Note]:
    guesses = [
        Message(
            "{attribute} from {columns}",
            attribute=attribute,
            columns=[c for c in match.columns if c not in {*added, answer_column(attribute)}],
        )
        for attribute, match in mapping.matches.items()
        if match.reason not in (OWN_NAME, SETTINGS, EARLIER, SURVEYED)
    ]
    return [
        Note("columns", Message("Columns were recognised: {guesses}.", guesses=clauses(guesses)))
    ] * bool(guesses)


def _unused_notes(columns: tuple[str, ...]) -> list[Note]:
    listed = first_few([repr(name[:40]) for name in columns], _NAMED_COLUMNS)
    text = Message(
        "These columns were not used, and change no figure: {listed}. If one holds an attribute, "
        "name it under [columns] in the settings.",
        listed=listed,
    )
    return [Note("unused", text)] * bool(columns)

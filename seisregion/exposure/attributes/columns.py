"""Recognising which of a layer's columns holds which attribute."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.errors import InputError
from seisregion.core.vocabulary import FINDINGS, UNKNOWN
from seisregion.exposure.attributes.cells import as_text, column_names, get_column
from seisregion.exposure.formats.source import GEOMETRY, LayerSource
from seisregion.exposure.settings import ExposureSettings
from seisregion.exposure.taxonomy.gem import parse_gem
from seisregion.exposure.taxonomy.vocabulary import (
    ATTRIBUTES,
    NET_AREA,
    UNCLEAR_AREA,
    USE_AREAS,
    Vocabulary,
    build_glossary,
    fold_name,
    is_cut_short,
    says_unknown,
)

SAMPLE_ROWS = 30_000
"""Columns and units are settled from this many rows, however the layer is partitioned."""

SETTINGS, OWN_NAME, FORMAT, CONTENT = "the settings", "its name", "the file's header", "its values"

_AREAS = ("floor_area_m2", "footprint_m2", "dwelling_area_m2", *USE_AREAS)
_UNIT_SUFFIX = {
    "area": re.compile(
        r"(?:in)?(?:(?P<m2>m2|sqm|mq|meters|metres)|(?P<ft2>ft2|sqft|sqfeet|sf|sqfoot))$"
    ),
    "height": re.compile(r"(?:(?P<m>m|metres|meters)|(?P<ft>ft|feet))$"),
}
_SNIFFED_VALUES = 200
_KINDS = ("type", "buildingtype", "bldgtype", "category", "class", "tip", "tipo", "tipologia")
_VAGUE_NAMES = {
    "id": ("building", "ref", "code", "no", "nr"),
    "use": ("subtype", *_KINDS, "vrsta"),
    "system": (*_KINDS, "construction"),
}


@dataclass(frozen=True)
class ColumnMatch:
    """The columns that hold an attribute, and how that is known."""

    columns: tuple[str, ...]
    reason: str
    kind: str = ""  # for `floor_area_m2`: NET_AREA or UNCLEAR_AREA, if not gross
    usual_area_unit: str | None = None  # in the vocabulary that names the column


def unit_in_name(name: str, quantity: str) -> str | None:
    """The unit that the name of an area's or a height's column ends with."""
    match = _UNIT_SUFFIX[quantity].search(fold_name(name))
    return match and match.lastgroup


def active_vocabularies(names: Sequence[str], among: Sequence[Vocabulary]) -> list[Vocabulary]:
    """The vocabularies whose column names apply to a layer."""
    return [
        vocabulary
        for vocabulary in among
        if not vocabulary.recognised_by
        or any(
            fold_name(name) == word or is_cut_short(name, word)
            for name in names
            for word in vocabulary.recognised_by
        )
    ]


def recognise(
    sample: pa.Table,
    source: LayerSource,
    settings: ExposureSettings,
    vocabularies: Sequence[Vocabulary],
    layer_name: str,
    taxonomy_is_key: bool = False,
) -> dict[str, ColumnMatch]:
    """Match attributes to columns: by the settings, the format, their names, then their values."""
    names = column_names(sample)
    active = active_vocabularies(names, vocabularies)
    matches = _from_settings(settings.columns, names, active, layer_name)
    skipped = set(settings.columns)
    if GEOMETRY in sample.column_names:
        skipped |= {"geometry", "lon", "lat"}
    if "lon" in matches:
        skipped.add("geometry")

    def believable(attribute: str, name: str) -> bool:
        return _bears_out(attribute, _values(sample, name), vocabularies, settings)

    def by_own_name(attribute: str) -> Iterator[ColumnMatch]:
        stated = [c.lower() for c in source.columns.get(attribute, ())]
        if found := tuple(n for column in stated for n in names if n.lower() == column):
            yield ColumnMatch(found, OWN_NAME if found[0].lower() == attribute else FORMAT)
        # A register may mean something else by one of our names.
        is_claimed = any(
            fold_name(attribute) in words
            for register in active
            for other, words in register.columns.items()
            if register.recognised_by and other != attribute
        )
        for name in sorted(names, key=lambda name: name.lower() != attribute):
            if fold_name(name) == fold_name(attribute) and not is_claimed:
                yield ColumnMatch((name,), OWN_NAME)

    def by_content(attribute: str) -> Iterator[ColumnMatch]:
        words = _VAGUE_NAMES.get(attribute, ())
        is_open = attribute == "taxonomy" or (attribute == "geometry" and "lon" not in matches)
        found = [
            n for n in names if (is_open or fold_name(n) in words) and believable(attribute, n)
        ]
        if attribute == "use" and len(found) > 1:  # the finer kind first
            finer = sorted(found, key=lambda name: fold_name(name) != "subtype")
            yield ColumnMatch(tuple(finer), CONTENT)
        yield from (ColumnMatch((name,), CONTENT) for name in found)

    rounds = (
        by_own_name,
        lambda attribute: _by_vocabulary(attribute, names, active, _is_named),
        lambda attribute: _by_vocabulary(attribute, names, active, _is_cut_short),
        by_content,
    )
    empty: dict[str, ColumnMatch] = {}
    for offers, attribute in product(rounds, ATTRIBUTES):
        if attribute in matches or attribute in skipped:
            continue
        for offer in offers(attribute):
            if _is_taken(offer, matches):
                continue
            if not any(_values(sample, column) for column in offer.columns):
                if not _is_doubtful(attribute, offer):
                    empty.setdefault(attribute, offer)
            elif not _is_doubtful(attribute, offer) or believable(attribute, offer.columns[0]):
                matches[attribute] = offer
                break
    for attribute, offer in empty.items():
        may_fill_later = sample.num_rows >= SAMPLE_ROWS or attribute in ("lon", "lat")
        if may_fill_later and attribute not in matches and not _is_taken(offer, matches):
            matches[attribute] = offer
    if "system" in matches and "taxonomy" not in matches and "taxonomy" not in skipped:
        if "system" not in skipped and believable("taxonomy", matches["system"].columns[0]):
            matches["taxonomy"] = matches.pop("system")
        elif taxonomy_is_key:
            matches["taxonomy"] = matches["system"]
    return {attribute: matches[attribute] for attribute in ATTRIBUTES if attribute in matches}


def _is_doubtful(attribute: str, offer: ColumnMatch) -> bool:
    """Whether a name often means something else, and counts only if the values bear it out."""
    is_building = list(map(fold_name, offer.columns)) == ["building"]
    if attribute in FINDINGS:
        return offer.reason != OWN_NAME
    return attribute in ("floors", "zone", "geometry") or (attribute == "use" and is_building)


def _is_taken(offer: ColumnMatch, matches: Mapping[str, ColumnMatch]) -> bool:
    return any(column in match.columns for match in matches.values() for column in offer.columns)


def _is_named(name: str, word: str, attribute: str) -> bool:
    """Whether a column has a name, with or without a unit."""
    if attribute not in (*_AREAS, "height_m"):
        return fold_name(name) == word
    suffix = _UNIT_SUFFIX["height" if attribute == "height_m" else "area"]
    return fold_name(name) == word or suffix.sub("", fold_name(name)) == suffix.sub("", word) != ""


def _is_cut_short(name: str, word: str, attribute: str) -> bool:
    return is_cut_short(name, word)


def _by_vocabulary(
    attribute: str,
    names: Sequence[str],
    active: Sequence[Vocabulary],
    has_name: Callable[[str, str, str], bool],
) -> Iterator[ColumnMatch]:
    for name in names if attribute in USE_AREAS else ():
        if has_name(name, fold_name(attribute), attribute):
            yield ColumnMatch((name,), OWN_NAME)
    kinds = (attribute, NET_AREA, UNCLEAR_AREA) if attribute == "floor_area_m2" else (attribute,)
    for kind, vocabulary in product(kinds, active):
        words = vocabulary.columns.get(kind, ())
        found = tuple(dict.fromkeys(n for w in words for n in names if has_name(n, w, attribute)))
        combined = attribute in vocabulary.combine and found
        for columns in [found] if combined else [(name,) for name in found]:
            reason = f"vocabulary: {vocabulary.name}"
            yield ColumnMatch(
                columns, reason, "" if kind == attribute else kind, vocabulary.area_unit
            )


def _from_settings(
    chosen: Mapping[str, str | tuple[str, ...]],
    names: Sequence[str],
    active: Sequence[Vocabulary],
    layer_name: str,
) -> dict[str, ColumnMatch]:
    matches = {}
    for attribute, given in chosen.items():
        columns = []
        for name in filter(None, [given] if isinstance(given, str) else given):
            alike = (
                [name] if name in names else [n for n in names if fold_name(n) == fold_name(name)]
            )
            if not alike:
                close = get_close_matches(name, names, n=1)
                mend = (
                    f"Did you mean {close[0]!r}?" if close else f"It has: {', '.join(names[:60])}."
                )
                raise InputError(
                    f"In the settings, columns.{attribute} is {name!r}, but {layer_name} has no "
                    f"such column. {mend}"
                )
            columns.append(alike[0])
        if columns:
            known = next(
                _by_vocabulary(attribute, columns[:1], active, _is_named), ColumnMatch((), "")
            )
            matches[attribute] = ColumnMatch(
                tuple(columns), SETTINGS, known.kind, known.usual_area_unit
            )
    return matches


def _values(sample: pa.Table, name: str) -> list[str]:
    """Some of a column's values, from all over the sample."""
    column = get_column(sample, name).drop_null()
    spread = np.unique(
        np.linspace(0, len(column) - 1, min(len(column), _SNIFFED_VALUES), dtype=int)
    )
    return pc.drop_null(as_text(column.take(spread))).to_pylist()


def _bears_out(
    attribute: str,
    values: list[str],
    vocabularies: Sequence[Vocabulary],
    settings: ExposureSettings,
) -> bool:
    """Whether most of some values make sense as an attribute."""
    values = [value for value in values if not says_unknown(value)]
    if attribute == "id":
        return len(set(values)) == len(values) > 0
    if attribute == "geometry":
        shape = re.compile(
            r"(SRID=\d+;)?(MULTI)?(POINT|POLYGON)\s*[ZM(E]|0[01]0[0-7][0-9A-F]{38}", re.I
        )
        return sum(bool(shape.match(value)) for value in values) > len(values) / 2
    if attribute == "taxonomy" and not any(value[0].isalpha() for value in values):
        return False
    glossary = build_glossary(attribute, "", vocabularies, settings.values.get(attribute, {}))

    def fits(value: str) -> bool:
        if attribute != "taxonomy":
            return glossary.meaning(value) is not None
        parsed = (
            glossary.meaning(value)
            if re.fullmatch(r"[A-Z]{1,3}\d[LMHA]?|URM[LM]?", value)
            else None
        )
        parsed = parsed or (parse_gem(value) if "/" in value and len(value) < 300 else None)
        return parsed is not None and parsed.systems != UNKNOWN

    good = {value for value in set(values) if fits(value)}
    if attribute == "taxonomy" and all(re.fullmatch(r"[CS]\d", value) for value in good):
        return False  # as likely to be codes of plots or zones
    return sum(value in good for value in values) > len(values) * (
        0.8 if attribute == "taxonomy" else 0.5
    )

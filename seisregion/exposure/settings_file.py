"""A commented settings file that holds what was recognised in a layer, for the user to edit."""

import hashlib
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any

import tomli_w

from seisregion.exposure.attributes.cells import Unmatched
from seisregion.exposure.geometry.locations import parse_crs
from seisregion.exposure.layer import BuildingLayer
from seisregion.exposure.taxonomy.values import own_words
from seisregion.exposure.taxonomy.vocabulary import ATTRIBUTES, USE_AREAS, WORD_ATTRIBUTES

_SEAL = "# While this checksum fits, the file is unedited and `inspect` may replace it: "
_MOST_VALUES = 500
_HINTS = {
    "id": "kept as text",
    "district": "groups the results",
    "geometry": "WKT, in a table",
    "lon": "or easting, in a table",
    "lat": "or northing",
    "system": "the structure, in words or codes",
    "taxonomy": "a GEM string, a Hazus type, or a key into your own curves",
    "storeys": "above ground",
    "height_m": "gives storeys where they are missing",
    "year": "of construction",
    "floor_area_m2": "see area_unit and area_meaning",
    "dwelling_area_m2": "of one dwelling",
    "occupants": "at the peak",
    "value": "replacement cost",
    "number": "buildings that a row stands for",
    "code_level": "the seismic code that it was designed to",
    "floors": "flexible, rigid or vaults",
    "residents": "people who live there",
    "position": "detached, middle, end or corner",
    "condition": "good, fair or poor",
    **dict.fromkeys(("irregular_plan", "irregular_height", "short_columns", "ties"), "yes or no"),
    "zone": "the seismic zone that it was designed for",
    "soil": "Eurocode 8 ground type",
}


def settings_text(layer: BuildingLayer, unmatched: Unmatched, chosen: Mapping[str, Any]) -> str:
    """The file. It keeps the entries already `chosen`, and unedited it changes no result."""
    kept = {key: value for key, value in chosen.items() if key not in ("columns", "values")}
    lines = [
        f"# Settings for {_quoted(layer.name)}. Check the guesses, edit what is wrong, and pass",
        "# this file to `seisregion assess` with --config. Remove a # to make its line count.",
        "",
        *_options(layer, kept),
        tomli_w.dumps({"format_version": 1} | kept),
        *_columns(layer),
        *_values(layer, unmatched),
        *_tables(kept),
    ]
    body = "\n".join(lines) + "\n"
    return f"{body}\n{_SEAL}{_checksum(body)}\n"


def free_name(folder: Path) -> str:
    """The first name for a settings file that replaces nothing that the user edited."""
    names = ("settings.toml" if n == 1 else f"settings-{n}.toml" for n in count(1))
    return next(name for name in names if not (folder / name).exists() or _unedited(folder / name))


def _unedited(path: Path) -> bool:
    text = path.read_text("utf-8", "replace") if path.is_file() else ""
    body, _, seal = text.rpartition(f"\n{_SEAL}")
    return seal == f"{_checksum(body)}\n"


def _checksum(body: str) -> str:
    return hashlib.sha256(body.encode()).hexdigest()[:12]


def _quoted(value: object) -> str:
    """A value as TOML on one line, so that users' text can't leave a comment or a string."""
    if isinstance(value, tuple):
        return _quoted(value[0]) if len(value) == 1 else f"[{', '.join(map(_quoted, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")


def _options(layer: BuildingLayer, kept: Mapping[str, Any]) -> Iterator[str]:
    mapping = layer.mapping
    options: dict[str, tuple[object, str]] = {
        "country": (layer.country.name, "whose codes, buildings, people and prices"),
        "population": (10_000, "of the whole layer; or a table by district, polygons or a raster"),
    }
    if layer.crs_guessed:
        options["crs"] = (parse_crs(layer.crs).to_string(), "a guess: the layer states none")
    if sizes := [size for name, size in mapping.unit_size.items() if name != "height_m"]:
        options["area_unit"] = ("m2" if sizes[0] == 1 else "ft2", "or: m2, ft2")
    if "floor_area_m2" in mapping.matches:
        options["area_meaning"] = (mapping.area_meaning, "or: gross, net, footprint")
    if "height_m" in mapping.matches:
        options["height_unit"] = ("m" if mapping.unit_size["height_m"] == 1 else "ft", "or: m, ft")
        options["storey_height_m"] = (mapping.storey_height_m, "to count storeys from a height")
    options["stacked_points"] = ("auto", "points on one spot are: auto, flats, buildings")
    options["learn_from_layer"] = (True, 'fill gaps from known buildings; or "random_sample"')
    for key, (value, hint) in options.items():
        if key not in kept:
            yield f"# {key} = {_quoted(value)}  # {hint}"


def _columns(layer: BuildingLayer) -> Iterator[str]:
    matches = layer.mapping.matches
    yield '# The column that holds each attribute. Write "" to leave an attribute out.'
    yield "[columns]"
    for attribute in ATTRIBUTES:
        hint = f"  # {_HINTS[attribute]}" if attribute in _HINTS else ""
        if attribute in matches:
            yield f"{attribute} = {_quoted(matches[attribute].columns)}{hint}"
        elif attribute in layer.settings.columns:
            yield f'{attribute} = ""{hint}'
        elif attribute not in USE_AREAS:
            yield f'# {attribute} = ""{hint}'
    if layer.unused_columns:
        yield f"# Columns that are not used: {', '.join(map(_quoted, layer.unused_columns[:200]))}"


def _values(layer: BuildingLayer, unmatched: Unmatched) -> Iterator[str]:
    for attribute in WORD_ATTRIBUTES:
        own, columns = layer.settings.values.get(attribute, {}), layer.mapping.columns(attribute)
        found = {text: rows for (name, text), rows in unmatched.most_common() if name in columns}
        if not own and not found:
            continue
        words = own_words("system" if attribute == "taxonomy" else attribute)
        yield ""
        yield f"# Meanings: {', '.join(words) or 'a number, a range with a hyphen'}, unknown."
        yield f"[values.{attribute}]"
        yield from (f"{_quoted(text)} = {_quoted(meaning)}" for text, meaning in own.items())
        for text, rows in list(found.items())[:_MOST_VALUES]:
            yield f'# {_quoted(text)} = "unknown"  # in {rows:,} row{"s" * (rows != 1)}'


def _tables(kept: Mapping[str, Any]) -> Iterator[str]:
    if "join" not in kept:
        yield "\n# Attributes from a separate table. Paths are relative to this file."
        yield '# [join]\n# path = "survey.xlsx"'
        yield '# on = "id"  # in the layer\n# key = "id"  # in the table'
    if "districts" not in kept:
        yield '\n# Your own districts.\n# [districts]\n# path = "districts.gpkg"\n# name = "name"'

"""Which country a place is in, and the towns about it, with no network.

The country comes from the time zone, since the nearest town may lie over a border.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from seisregion.core.arrays import Bounds, Floats
from seisregion.core.countries.tables import (
    EUROPE,
    Country,
    SeismicCodes,
    country_codes,
    country_of,
    find_country,
)
from seisregion.core.messages import Message, clauses
from seisregion.core.notes import Note

STEPS_A_DEGREE = 1000  # of the coordinates in towns.parquet
KM_A_DEGREE = 111.2
SCOPE = "scope"  # the topic of notes that stand at the top of every result

_LOOKED_UP = 2000
_NOTABLE_SHARE = 0.03
_NEIGHBOUR = {"SM": "IT", "VA": "IT", "AX": "FI", "SJ": "NO", "GG": "GB", "JE": "GB", "FO": "DK"}


@dataclass(frozen=True)
class Towns:
    """Italy's municipalities, and GeoNames' places elsewhere."""

    name: list[str]
    iso: list[str]
    lon: Floats
    lat: Floats
    population: Floats


def towns_in(bounds: Bounds, margin_km: float) -> Towns:
    """The towns in and around a box."""
    west, south, east, north = bounds
    up = margin_km / KM_A_DEGREE
    across = up / np.cos(np.radians(min(max(abs(south), abs(north)), 80)))
    box = STEPS_A_DEGREE * np.array([west - across, east + across, south - up, north + up])
    with files(__package__).joinpath("towns.parquet").open("rb") as stream:
        file = pq.ParquetFile(stream)
        spans = [
            file.metadata.row_group(i).column(0).statistics for i in range(file.num_row_groups)
        ]
        wanted = [i for i, lon in enumerate(spans) if lon.max >= box[0] and lon.min <= box[1]]
        table = file.read_row_groups(wanted, use_threads=False)
    lon, lat = table["lon"].to_numpy(), table["lat"].to_numpy()
    inside = (lon >= box[0]) & (lon <= box[1]) & (lat >= box[2]) & (lat <= box[3])
    table = table.filter(pa.array(inside))
    return Towns(
        table["name"].to_pylist(),
        table["iso"].to_pylist(),
        lon[inside] / STEPS_A_DEGREE,
        lat[inside] / STEPS_A_DEGREE,
        pc.cast(table["population"], pa.float64()).to_numpy(),
    )


@cache
def _zone_table(name: str, key: int, value: int) -> dict[str, str]:
    lines = files("tzdata.zoneinfo").joinpath(name).read_text("utf-8").splitlines()
    rows = [line.split("\t") for line in lines if not line.startswith("#")]
    return {row[key]: row[value] for row in rows}


def _title(iso: str) -> str:
    if iso in country_codes():
        return country_of(iso).title
    return _zone_table("iso3166.tab", 0, 1).get(iso, "unknown")


def countries_at(lon: Floats, lat: Floats) -> Counter[str]:
    """The ISO codes of an even sample of some places; "" for the open sea."""
    from tzfpy import get_tz

    places = np.column_stack([lon, lat])[np.isfinite(lon)]
    places = places[:: 1 + len(places) // _LOOKED_UP]
    by_zone = _zone_table("zone.tab", 2, 0)
    found = np.array([by_zone.get(get_tz(x, y), "") for x, y in places.tolist()], dtype="U2")
    # Kosovo keeps Belgrade's time.
    if len(rows := np.flatnonzero(found == "RS")):
        (west, south), (east, north) = places[rows].min(axis=0), places[rows].max(axis=0)
        towns = towns_in((west, south, east, north), margin_km=50)
        for row, (x, y) in zip(rows, places[rows], strict=True):
            apart = np.hypot((towns.lon - x) * np.cos(np.radians(y)), towns.lat - y)
            found[row] = "XK" if towns.iso[apart.argmin()] == "XK" else "RS"
    return Counter(found.tolist())


def country_at(lon: float, lat: float) -> tuple[str, str]:
    """The ISO code and the English name of one place's country."""
    (iso,) = countries_at(np.array([lon]), np.array([lat]))
    return iso, _title(iso)


def _is_european(iso: str) -> bool:
    zones = [zone for zone, code in _zone_table("zone.tab", 2, 0).items() if code == iso]
    return _tables_for(iso) != EUROPE or any(zone.startswith("Europe/") for zone in zones)


def _tables_for(iso: str) -> str:
    return iso if iso in country_codes() else _NEIGHBOUR.get(iso, EUROPE)


def settle_country(
    setting: str | SeismicCodes | None, lon: Floats, lat: Floats
) -> tuple[Country, str | None, list[Note]]:
    """The tables for some places, the ISO code of where most lie, and what to tell the user."""
    counts = countries_at(lon, lat)
    here = max(sorted(counts), key=lambda iso: counts[iso]) if counts else None
    country = find_country(setting, _tables_for(here or ""))
    whose = Message("those of {name:country}", name=country.title)
    if country.iso == EUROPE:
        whose = Message("average European ones")
    text = Message("Code years, zones, building types, people and prices are {whose}.", whose=whose)
    if isinstance(setting, SeismicCodes):
        text = Message(
            "The seismic codes are as set. Building types, people and prices are {whose}.",
            whose=whose,
        )
    if setting is not None:
        notes = [Note("country", text)]
    else:
        text = Message(
            "Going by their location, the buildings' country is {name:country}. {tables} "
            "--country sets another.",
            name=_title(here or ""),
            tables=text,
        )
        notes = [Note("country", text, warning=here != country.iso)]
    if here and not _is_european(here):
        text = Message(
            "These buildings lie outside Europe ({here:country}). The archetypes are European, "
            "and may not fit them; nor may the code years and the prices. Local curves can be "
            "given with --fragility, and local codes as a [country] table in the settings.",
            here=_title(here),
        )
        notes.append(Note(SCOPE, text, warning=True))
    if country.borrowed:
        text = Message(
            "{title:country} has no table of its own for these, so they were borrowed from "
            "elsewhere in Europe: {message}.",
            title=country.title,
            message=clauses(map(Message, country.borrowed)),
        )
        notes.append(Note("country", text, warning=True))
    return country, here, notes


def abroad_notes(country: Country, lon: Floats, lat: Floats) -> list[Note]:
    """A warning if many of some places lie in another country than the one whose tables apply."""
    counts = countries_at(lon, lat)
    shares = {iso: count / counts.total() for iso, count in counts.most_common() if iso}
    others = [
        Message("{share:.0%} in {name:country}", share=share, name=_title(iso))
        for iso, share in shares.items()
        if share > _NOTABLE_SHARE and _tables_for(iso) != country.iso
    ]
    if not others or country.iso == EUROPE:
        return []
    text = Message(
        "The tables of {title:country} were used for every building, but of the built area about "
        "{others} lies abroad. Assess each country apart, or check --country.",
        title=country.title,
        others=others[:5],
    )
    return [Note("country", text, warning=True)]

"""Earthquakes and their ShakeMaps, from the USGS and from Italy's INGV."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import urlsplit

from seisregion.core.countries.gazetteer import country_at
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Progress
from seisregion.services.client import ServiceClient
from seisregion.services.settings import ServiceSettings

GRID, STATIONS = "grid.xml", "stationlist.json"
UNCERTAINTY = ("uncertainty.xml", "uncertainty.xml.zip")  # older maps have only the second
RECENT_DAYS, RECENT_MAGNITUDE, _RECENT_DEGREES, _MOST_RECENT = 365, 3.5, 1.5, 20

_NO_CONTENT, _BAD_REQUEST, _NOT_FOUND, _DELETED = 204, 400, 404, 409
_USGS_CREDIT = {"source": "USGS ShakeMap and earthquake catalogue", "licence": "public domain"}
_INGV_CREDIT = {"source": "INGV ShakeMap and earthquake catalogue", "licence": "see ingv.it"}


@dataclass(frozen=True)
class CatalogueEvent:
    """An earthquake as a catalogue lists it."""

    id: str
    time: datetime  # in UTC
    magnitude: float | None
    epicentre: tuple[float, float]
    depth_km: float | None
    place: str


@dataclass(frozen=True)
class FetchedEvent:
    """With the files of its ShakeMap by name, if it has one."""

    event: CatalogueEvent
    files: dict[str, bytes]
    address: str
    credit: Mapping[str, str]
    unfit: Callable[[str], InputError]  # the error for a file that turns out to be no ShakeMap


def _number(value: Any) -> float | None:
    return None if value in (None, "") else float(value)


def _of_feature(feature: Mapping[str, Any]) -> CatalogueEvent:
    about, (lon, lat, depth) = feature["properties"], feature["geometry"]["coordinates"]
    time = datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=about["time"])
    place = str(about.get("place") or "")[:120]
    return CatalogueEvent(
        str(feature["id"]),
        time,
        _number(about["mag"]),
        (float(lon), float(lat)),
        _number(depth),
        place,
    )


def _of_lines(body: bytes) -> list[CatalogueEvent]:
    """The text format of the FDSN's event service, version 1."""
    if body and not re.match(rb"#\s*EventID\s*\|", body):
        raise ValueError
    events = []
    for line in filter(str.strip, body.decode("utf-8", "replace").splitlines()[1:]):
        cells = [cell.strip() for cell in line.split("|")]
        time = datetime.fromisoformat(cells[1]).replace(tzinfo=UTC)
        epicentre = float(cells[3]), float(cells[2])
        events.append(
            CatalogueEvent(
                cells[0], time, _number(cells[10]), epicentre, _number(cells[4]), cells[12][:120]
            )
        )
    return events


def _unknown(client: ServiceClient, event_id: str) -> InputError:
    return InputError(
        Message(
            "{service} has no earthquake with the id {id!r}, or has deleted it. Copy the id from "
            "the address of the earthquake's page: us10006g7d at the USGS, or a number such as "
            "7073641 at INGV.",
            service=client.name,
            id=event_id,
        )
    )


def fetch_event(event_id: str, settings: ServiceSettings, progress: Progress) -> FetchedEvent:
    """INGV's ids are numbers, and the USGS's start with letters."""
    if not re.fullmatch(r"[0-9A-Za-z][\w.-]{1,59}", event_id, re.ASCII):
        raise InputError(
            Message(
                "{id!r} is no earthquake's id. Give one such as us10006g7d (USGS) or 7073641 "
                "(INGV).",
                id=event_id[:80],
            )
        )
    stage = Message("Fetching the shaking")
    progress(stage, 0, 1)
    found = (_from_ingv if event_id.isdecimal() else _from_usgs)(event_id, settings, progress)
    progress(stage, 1, 1)
    return found


def _from_usgs(event_id: str, settings: ServiceSettings, progress: Progress) -> FetchedEvent:
    with ServiceClient("USGS", "usgs_events", settings, progress) as client, client.strictly():
        query = {"format": "geojson", "eventid": event_id}
        reply = client.ask("/query", query, also=(_NO_CONTENT, _NOT_FOUND, _DELETED))
        if reply.status != 200:
            raise _unknown(client, event_id)
        feature = client.json_of(reply)
        event, contents = _of_feature(feature), _preferred(feature["properties"]["products"])
        choices = [(GRID, f"{GRID}.zip"), UNCERTAINTY, (STATIONS,)]
        names = (next((n for n in each if f"download/{n}" in contents), None) for each in choices)
        files = {
            name: client.ask(_at_service(client, contents[f"download/{name}"]["url"])).body
            for name in filter(None, names)
        }
        if not {GRID, f"{GRID}.zip"} & files.keys():
            files = {}
    return FetchedEvent(event, files, client.address, _USGS_CREDIT, client.unfit)


def _preferred(products: Mapping[str, Any]) -> Mapping[str, Any]:
    """The files of the weightiest ShakeMap, in each maker's latest version unless it is deleted."""
    latest = {
        (each.get("source"), each.get("code")): each
        for each in sorted(products.get("shakemap", ()), key=lambda each: each["updateTime"])
    }
    standing = [each for each in latest.values() if each.get("status") != "DELETE"]
    standing.sort(key=lambda each: (each["preferredWeight"], each["updateTime"]))
    return dict(standing[-1].get("contents") or {}) if standing else {}


def _at_service(client: ServiceClient, url: str) -> str:
    """A mirror may pass on the USGS's own addresses."""
    parts, mirror = urlsplit(url), urlsplit(client.address)
    if parts.netloc == urlsplit(ServiceSettings().usgs_events).netloc:
        return parts._replace(scheme=mirror.scheme, netloc=mirror.netloc).geturl()
    return url


def _from_ingv(event_id: str, settings: ServiceSettings, progress: Progress) -> FetchedEvent:
    with ServiceClient("INGV", "ingv_events", settings, progress) as client, client.strictly():
        query = {"format": "text", "eventid": event_id}
        reply = client.ask("/query", query, also=(_NO_CONTENT, _BAD_REQUEST, _NOT_FOUND))
        events = [e for e in _of_lines(reply.body * (reply.status == 200)) if e.id == event_id]
        if not events:
            raise _unknown(client, event_id)
    files = {}
    with ServiceClient("INGV", "ingv_shakemaps", settings, progress) as client:
        for name in (GRID, UNCERTAINTY[0], STATIONS):
            reply = client.ask(f"/{event_id}/current/products/{name}", also=[_NOT_FOUND])
            if reply.status == 200:
                files[name] = reply.body
            elif name == GRID:
                break
    return FetchedEvent(events[0], files, client.address, _INGV_CREDIT, client.unfit)


def recent_events(lon: float, lat: float, settings: ServiceSettings) -> list[CatalogueEvent]:
    """The latest near a place, which is sent only to the nearest half degree."""
    is_italian = country_at(lon, lat)[0] == "IT"
    lon, lat = round(2 * lon) / 2, round(2 * lat) / 2
    query = {
        "format": "text" if is_italian else "geojson",
        "starttime": f"{datetime.now(UTC) - timedelta(RECENT_DAYS):%Y-%m-%dT00:00:00}",
        "minmagnitude": RECENT_MAGNITUDE,
        "minlatitude": max(lat - _RECENT_DEGREES, -90),
        "maxlatitude": min(lat + _RECENT_DEGREES, 90),
        "minlongitude": max(lon - _RECENT_DEGREES, -180),
        "maxlongitude": min(lon + _RECENT_DEGREES, 180),
        "orderby": "time",
        "limit": _MOST_RECENT,
    }
    service = ("INGV", "ingv_events") if is_italian else ("USGS", "usgs_events")
    with ServiceClient(*service, settings) as client, client.strictly():
        reply = client.ask("/query", query, also=[_NO_CONTENT])
        if is_italian or reply.status == _NO_CONTENT:
            events = _of_lines(reply.body)
        else:
            events = [_of_feature(each) for each in client.json_of(reply)["features"]]
    return [event for event in events if event.magnitude is not None][:_MOST_RECENT]

"""Places and their buildings, from OpenStreetMap through Overpass."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
import shapely

from seisregion.core.arrays import Bounds
from seisregion.core.countries.gazetteer import KM_A_DEGREE, country_at
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Progress
from seisregion.services.client import CUT_SHORT, ServiceClient, TooMuchError

NAME = "Overpass"
CREDIT = {"source": "© OpenStreetMap contributors", "licence": "ODbL 1.0"}
# What the readers use, and an address for the surveyor.
TAGS = (
    "name", "building", "building:use", "amenity", "tourism", "office", "shop", "building:levels",
    "height", "start_date", "construction_date", "building:structure", "building:flats",
    "addr:street", "addr:housenumber",
)  # fmt: skip

# A bilingual town's own `name` joins both of its names.
_NAME_KEYS = ("name", *(f'"name:{code}"' for code in ("en", "it", "sl", "de", "fr", "hr")))
_LONGEST_NAME = 200
_AREA_OF_RELATION = 3_600_000_000  # what Overpass adds to a relation's id
_PART_DEGREES = 0.15
_MOST_PARTS = 150
_MOST_SPLITS = 2
_NUMBER = r"\s*([-+]?\d+(?:\.\d*)?)\s*"


@dataclass(frozen=True)
class OsmPlace:
    """An administrative area, or a box."""

    name: str
    bounds: Bounds | None
    relation: int | None = None
    level: str = "?"

    @property
    def key(self) -> str:
        """What to give as the place, to mean this one."""
        return f"relation/{self.relation}"

    @property
    def words(self) -> Message:
        """What tells it from others of its name."""
        if self.bounds is None:
            return Message("{name} (level {level})", name=self.name, level=self.level)
        west, south, east, north = self.bounds
        lon, lat = (west + east) / 2, (south + north) / 2
        km = KM_A_DEGREE * max(north - south, (east - west) * math.cos(math.radians(lat)))
        return Message(
            "{name} ({country:country}; level {level}; {km:,.0f} km across; latitude {lat:.2f}, "
            "longitude {lon:.2f})",
            name=self.name,
            country=country_at(lon, lat)[1],
            level=self.level,
            km=km,
            lat=lat,
            lon=lon,
        )


def read_box(text: str) -> OsmPlace | None:
    """A place that is four numbers.

    >>> read_box("13.58, 45.91, 13.65, 45.97").bounds
    (13.58, 45.91, 13.65, 45.97)
    """
    if not re.fullmatch(r"[-+\d\s.,;]*[,;][-+\d\s.,;]*", text):
        return None
    match = re.fullmatch("[,;]".join([_NUMBER] * 4), text)
    west, south, east, north = map(float, match.groups()) if match else (0.0,) * 4
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise InputError(
            Message(
                "{text!r} is no box. Give west, south, east and north, in degrees with a decimal "
                "point, as in 13.58,45.91,13.65,45.97.",
                text=text[:100],
            )
        )
    return OsmPlace(text.strip(), (west, south, east, north))


def quoted(text: str) -> str:
    r"""Text as a string of Overpass QL, which it can't leave.

    >>> print(quoted('a"];out;\\'))
    "a\"];out;\\"
    """
    return '"{}"'.format(" ".join(text.split()).replace("\\", "\\\\").replace('"', '\\"'))


def _elements(client: ServiceClient, query: str) -> list[dict[str, Any]]:
    content = client.json_of(client.ask(form={"data": f"[out:json][timeout:180];{query}"}))
    # It tells of a timeout, or of too little memory, within a reply that looks whole.
    if "error" in str(remark := content.get("remark", "")).lower():
        raise TooMuchError(
            Message(
                "Overpass gave up before it had finished ({remark}), so nothing was saved. Try "
                "again later, ask for a smaller area, or name a mirror as overpass under "
                "[services].",
                remark=str(remark)[:200],
            )
        )
    elements = content.get("elements")
    if not isinstance(elements, list) or not all(
        isinstance(each, dict)
        and isinstance(each.get("id"), int)
        and isinstance(each.get("tags", {}), dict)
        for each in elements
    ):
        raise client.unfit(CUT_SHORT)
    return elements


def find_places(client: ServiceClient, text: str) -> list[OsmPlace]:
    """A box; or the administrative areas with a name, or with a key such as `relation/123`."""
    if box := read_box(text):
        return [box]
    if not 0 < len(text.strip()) <= _LONGEST_NAME or not " ".join(text.split()).isprintable():
        raise InputError(Message("Give the name of a town, or a box in degrees."))
    if key := re.fullmatch(r"relation/([0-9]{1,12})", text.strip()):
        wanted = f"rel({key[1]});"
    else:
        named = (f"rel[boundary=administrative][{tag}={quoted(text)}];" for tag in _NAME_KEYS)
        wanted = f"({''.join(named)});"
    elements = _elements(client, f"{wanted}out tags bb;")
    with client.strictly():
        places = {
            each["id"] % _AREA_OF_RELATION: _place(each)
            for each in elements
            if key or each.get("tags", {}).get("boundary") == "administrative"
        }
    if not places:
        raise InputError(
            Message(
                "OpenStreetMap has no administrative area named {name!r}. Write it as it is "
                "written there, with its capitals and accents; or give a box in degrees, as in "
                "13.58,45.91,13.65,45.97.",
                name=text,
            )
        )
    return list(places.values())


def _place(element: Mapping[str, Any]) -> OsmPlace:
    tags, bounds = element.get("tags", {}), None
    if box := element.get("bounds"):
        bounds = (
            float(box["minlon"]),
            float(box["minlat"]),
            float(box["maxlon"]),
            float(box["maxlat"]),
        )
    elif centre := element.get("center"):
        bounds = (
            float(centre["lon"]),
            float(centre["lat"]),
            float(centre["lon"]),
            float(centre["lat"]),
        )
    name, level = str(tags.get("name", element["id"])), str(tags.get("admin_level", "?"))
    return OsmPlace(name[:_LONGEST_NAME], bounds, element["id"] % _AREA_OF_RELATION, level[:4])


def find_place(client: ServiceClient, text: str) -> OsmPlace:
    """The only one."""
    first, *others = find_places(client, text)
    if others:
        listed = "".join(f"\n  {place.key}  {place.words}" for place in (first, *others[:40]))
        raise InputError(
            f"{len(others) + 1} areas are named {text!r}. Give the one that you mean as the place, "
            f"as in {first.key}. A municipality is usually of level 7 or 8.{listed}"
        )
    return first


def _parts(bounds: Bounds, across: int, up: int) -> list[Bounds]:
    west, south, east, north = bounds
    lons, lats = np.linspace(west, east, across + 1), np.linspace(south, north, up + 1)
    return [(w, s, e, n) for (w, e), (s, n) in product(pairwise(lons), pairwise(lats))]


def _buildings_in(
    client: ServiceClient, place: OsmPlace, box: Bounds | None, is_whole: bool, splits: int = 0
) -> Iterator[dict[str, Any]]:
    """A part that is too much for the server is asked for again in quarters."""
    area = f"rel({place.relation});map_to_area->.a;" if place.relation else ""
    within = "(area.a)" * bool(area)
    if box and not (area and is_whole):
        within += "({1:.7f},{0:.7f},{3:.7f},{2:.7f})".format(*box)
    query = f"{area}(way[building]{within};rel[building][type=multipolygon]{within};);out geom;"
    try:
        yield from _elements(client, query)
    except TooMuchError:
        if box is None or box[0] == box[2] or splits == _MOST_SPLITS:
            raise
        for quarter in _parts(box, 2, 2):
            yield from _buildings_in(client, place, quarter, False, splits + 1)


@dataclass(frozen=True)
class OsmBuildings:
    """Each building once."""

    ids: list[str]
    tags: list[Mapping[str, str]]
    shapes: list[shapely.Geometry]

    @property
    def unclosed(self) -> int:
        """How many have an outline that doesn't close, and so are only a point."""
        return sum(isinstance(shape, shapely.Point) for shape in self.shapes)


def fetch_buildings(client: ServiceClient, place: OsmPlace, progress: Progress) -> OsmBuildings:
    """All that stand in a place, or reach into it."""
    parts: Sequence[Bounds | None] = [None]
    if place.bounds:
        west, south, east, north = place.bounds
        across, up = (
            max(math.ceil(side / _PART_DEGREES), 1) for side in (east - west, north - south)
        )
        if across * up > _MOST_PARTS:
            raise InputError(
                Message(
                    "{name} is too large to ask a public server for. Fetch its towns one by one, "
                    "or download an extract of OpenStreetMap (.osm.pbf), which can be given as "
                    "the layer.",
                    name=place.name,
                )
            )
        parts = _parts(place.bounds, across, up)
    found: dict[tuple[str, int], tuple[Mapping[str, str], shapely.Geometry]] = {}
    outlines, stage = set[tuple[str, int]](), Message("Fetching buildings")
    for done, part in enumerate(parts):
        progress(stage, done, len(parts))
        for element in _buildings_in(client, place, part, len(parts) == 1):
            tags, key = element.get("tags", {}), (element.get("type", ""), element["id"])
            if (
                tags.get("building", "no") == "no"
                or key in found
                or key[0] not in ("way", "relation")
            ):
                continue
            with client.strictly(shapely.GEOSException):
                found[key] = {n: str(tags[n]) for n in TAGS if n in tags}, _shape(element)
                outlines |= {("way", m["ref"]) for m in _ways(element) if m["role"] != "inner"}
    progress(stage, len(parts), len(parts))
    # A relation's outer way may be tagged as the same building.
    keys = sorted(found.keys() - outlines)
    if not keys:
        raise InputError(
            Message(
                "OpenStreetMap has no buildings in {name}. Check the place; in a box, longitude "
                "comes first.",
                name=place.name,
            )
        )
    return OsmBuildings(
        [f"{kind}/{number}" for kind, number in keys],
        [found[key][0] for key in keys],
        [found[key][1] for key in keys],
    )


def _ways(element: Mapping[str, Any]) -> list[dict[str, Any]]:
    members = element["members"] if element["type"] == "relation" else ()
    return [m for m in members if m["type"] == "way" and m["role"] in ("outer", "inner", "")]


def _points(way: Mapping[str, Any]) -> list[tuple[float, float]]:
    points = [(float(point["lon"]), float(point["lat"])) for point in way["geometry"]]
    if not points or not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in points):
        raise ValueError
    return points


def _shape(element: Mapping[str, Any]) -> shapely.Geometry:
    if element["type"] == "way":
        points = _points(element)
        is_closed = len(points) > 3 and points[0] == points[-1]
        return shapely.Polygon(points) if is_closed else shapely.MultiPoint(points).centroid
    ways = [(way["role"] == "inner", _points(way)) for way in _ways(element)]
    rings, is_whole = [], True
    for is_inner in (False, True):
        lines = [
            shapely.LineString(each) for role, each in ways if role == is_inner and len(each) > 1
        ]
        faces, _, loose_ends, _ = shapely.polygonize_full(
            shapely.get_parts(shapely.union_all(lines))
        )
        is_whole &= loose_ends.is_empty
        rings += [(is_inner, shapely.Polygon(face.exterior)) for face in faces.geoms]
    # From the largest ring down, so that a house within a courtyard is kept.
    shape = shapely.Polygon()
    for is_inner, ring in sorted(rings, key=lambda each: -each[1].area):
        shape = shape - ring if is_inner else shape | ring
    if is_whole and not shape.is_empty:
        return shape
    return shapely.MultiPoint([point for _, points in ways for point in points]).centroid

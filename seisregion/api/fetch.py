"""`fetch`: buildings, hazard and shaking from outside services, saved as ordinary input files."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import tomli_w

from seisregion.api.inspect import layer_bounds
from seisregion.core.arrays import Bounds
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notebook import html_table
from seisregion.core.notes import Note, Progress, no_progress
from seisregion.hazard import open_hazard, open_shaking
from seisregion.hazard.formats.description import FOLDER_DESCRIPTION
from seisregion.hazard.formats.stations import read_stations
from seisregion.io.output import read_summary, refuse_to_replace, staged_folder, write_json
from seisregion.regional.run_folder import TemporaryFolder
from seisregion.regional.scenario.earthquake import ORIGIN_FILE, origin_note
from seisregion.regional.settings import Settings, load_settings
from seisregion.regional.sources import SOURCE, source_notes, write_source
from seisregion.services import earthquakes, hazard_models, overpass
from seisregion.services.client import CUT_SHORT, ServiceClient, TooMuchError, UnreachableError

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

BUILDINGS_FILE = "buildings.parquet"
_FILE_NAME = r"(?!relation/)(.*\.[a-z]{2,8}|[.~]?[\\/].*|.*[\\/]|.*\\.*)"


@dataclass(frozen=True, eq=False)
class FetchResult:
    """What was fetched. It can stand for its `path`, as an argument of `assess` or `scenario`."""

    path: Path
    folder: Path
    summary: dict[str, Any]
    notes: tuple[Note, ...]
    _temporary: TemporaryFolder | None = field(default=None, repr=False)

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f"<Fetched {self.summary['kind']} in {self.path}>"

    def _repr_html_(self) -> str:
        return html_table(self, ({"note": str(note)} for note in self.notes))


def fetch(
    what: str,
    of: "str | PathLike[str] | GeoDataFrame",
    *,
    out: str | PathLike[str] | None = None,
    config: Path | str | Mapping[str, Any] | None = None,
    progress: Progress = no_progress,
) -> FetchResult:
    """Fetch buildings, hazard or shaking from a public service, and save them as input files.

    Args:
        what: "buildings" from OpenStreetMap; "hazard" from EFEHR in Europe or from the USGS; or
            "shaking" from the USGS or INGV.
        of: A town's name, or a box in degrees as "west,south,east,north". For hazard also a layer,
            of which only the model's grid points around it are sent. For shaking, an event's id.
        out: The folder for `buildings.parquet`, `hazard/` or `shaking/`, each with a `source.json`.
            Default: a temporary one, which lasts as long as the result.
        config: A TOML settings file, or a dict with its entries; `[services]` names mirrors.
            Default: the public services.
        progress: Called with a stage's name, the steps done and the steps in all. Default: silent.

    Returns:
        A FetchResult, with the `path` to give to `assess` or `scenario`, `summary` (the content of
        `source.json`), `notes` and `folder`.

    Raises:
        InputError: The place or the id is unknown, the name has several matches, or the service
            gave no whole reply. Earlier files in `out` stay as they were.

    Example:
        >>> import seisregion
        >>> layer = seisregion.fetch("buildings", "Venzone")  # doctest: +SKIP
        >>> seisregion.assess(layer, seisregion.fetch("hazard", layer))  # doctest: +SKIP
    """
    if what not in ("buildings", "hazard", "shaking"):
        raise InputError(f"{what!r} can't be fetched. Choose buildings, hazard or shaking.")
    temporary = TemporaryFolder() if out is None else None
    fetcher = Fetcher(
        temporary.path if temporary else Path(out or ""), load_settings(config), progress
    )
    if what == "hazard":
        path = fetcher.hazard(of)
    else:
        path = fetcher.buildings(str(of)) if what == "buildings" else fetcher.shaking(str(of))
    folder = path if path.is_dir() else path.parent
    source = read_summary(folder / SOURCE) or {}
    notes = source_notes(source)
    if ORIGIN_FILE in source["files"]:
        notes.append(origin_note(source["event"]))
    return FetchResult(path, folder, source, tuple(notes), temporary)


@dataclass(frozen=True)
class Fetcher:
    """Fetches into a folder. With `reuses`, what is there already is not asked for again."""

    out: Path
    settings: Settings
    progress: Progress
    reuses: bool = False
    notes: list[Note] = field(default_factory=list)

    def _saved(self, folder: Path, request: object) -> dict[str, Any] | None:
        source = read_summary(folder / SOURCE) if self.reuses else None
        is_same = source and source.get("request") == json.loads(json.dumps(request))
        return (
            source
            if source and is_same and all((folder / n).is_file() for n in source["files"])
            else None
        )

    @contextmanager
    def _saving(self, folder: Path, names: list[str]) -> Iterator[Path]:
        earlier = (read_summary(folder / SOURCE) or {}).get("files", ())
        refuse_to_replace(folder, (SOURCE, *names), [])
        with staged_folder(folder, "fetch", outdated=earlier) as staging:
            yield staging

    def _overpass(self) -> ServiceClient:
        return ServiceClient(overpass.NAME, "overpass", self.settings.services, self.progress)

    def buildings(self, place: str) -> Path:
        """A place's buildings, as a layer."""
        import geopandas

        if not self._saved(self.out, place):
            with self._saving(self.out, [BUILDINGS_FILE]) as staging, self._overpass() as client:
                area = overpass.find_place(client, place)
                found = overpass.fetch_buildings(client, area, self.progress)
                tagged = {tag: [tags.get(tag) for tags in found.tags] for tag in overpass.TAGS}
                columns = {"id": found.ids, **{t: each for t, each in tagged.items() if any(each)}}
                layer = geopandas.GeoDataFrame(columns, geometry=found.shapes, crs="EPSG:4326")
                layer.to_parquet(staging / BUILDINGS_FILE)
                about = {
                    "kind": "buildings",
                    **overpass.CREDIT,
                    "address": client.address,
                    "request": place,
                    "place": area.name,
                    "buildings": len(layer),
                    "unclosed_outlines": found.unclosed,
                }
                write_source(staging, about)
        return self.out / BUILDINGS_FILE

    @property
    def place_name(self) -> str | None:
        """Of the buildings that were fetched."""
        return (read_summary(self.out / SOURCE) or {}).get("place")

    def _bounds(self, of: "str | PathLike[str] | GeoDataFrame") -> Bounds:
        # The name of a file, even of one that is missing, is not sent as that of a town.
        if (
            isinstance(of, str)
            and not re.fullmatch(_FILE_NAME, of)
            and not ("/" in of and Path(of).exists())
        ):
            with self._overpass() as client:
                if (bounds := overpass.find_place(client, of).bounds) is None:
                    raise client.unfit(CUT_SHORT)
            return bounds
        return layer_bounds(Path(of) if isinstance(of, str | PathLike) else of, self.settings)

    def hazard(self, of: "str | PathLike[str] | GeoDataFrame") -> Path:
        """Curves over a place or a layer, as a table for each measure and their description."""
        bounds, folder = self._bounds(of), self.out / "hazard"
        model = hazard_models.model_for(bounds)
        nodes = hazard_models.nodes_over(model, bounds)
        if self._saved(folder, nodes):
            return folder
        with self._saving(folder, [FOLDER_DESCRIPTION]) as staging:
            found = hazard_models.fetch_curves(model, nodes, self.settings.services, self.progress)
            first = next(iter(found.values()))
            for measure, curve in first.items():
                header = ["lon", "lat", *map(np.format_float_positional, curve.level_g)]
                rows = [[*node, *curves[measure].probability] for node, curves in found.items()]
                lines = [",".join(header), *(",".join(map(str, row)) for row in rows)]
                (staging / f"{measure}.csv").write_text("\n".join(lines) + "\n", "utf-8")
            description = {
                "format_version": 1,
                "unit": "g",
                "includes_soil": False,
                "investigation_time_years": curve.years,
                "reach_km": model.reach_km,
                "files": [{"path": f"{measure}.csv"} for measure in first],
            }
            (staging / FOLDER_DESCRIPTION).write_text(tomli_w.dumps(description), "utf-8")
            open_hazard(staging)
            address = getattr(self.settings.services, model.setting)
            write_source(
                staging,
                {
                    "kind": "hazard",
                    **model.credit,
                    "address": address,
                    "request": nodes,
                    "nodes_without_curves": len(nodes) - len(found),
                },
            )
        return folder

    def shaking(self, event_id: str) -> Path:
        """An earthquake's ShakeMap, or else its origin. Both get revised, so it asks anew."""
        event_id, folder = event_id.strip(), self.out / "shaking"
        try:
            found = earthquakes.fetch_event(event_id, self.settings.services, self.progress)
        except (UnreachableError, TooMuchError):
            if not self._saved(folder, event_id):
                raise
            text = Message(
                "The service could not be reached, so the shaking is that of an earlier fetch. It "
                "may have been revised since."
            )
            self.notes.append(Note("shaking", text, warning=True))
            return folder
        event = asdict(found.event) | {"time": found.event.time.isoformat(timespec="seconds")}
        if not found.files and found.event.magnitude is None:
            raise InputError(
                Message(
                    "The earthquake {id} has neither a ShakeMap nor a magnitude yet. Try again in "
                    "a few minutes.",
                    id=event_id,
                )
            )
        with self._saving(folder, [*found.files, ORIGIN_FILE]) as staging:
            for name, content in found.files.items():
                (staging / name).write_bytes(content)
            if not found.files:
                write_json(staging / ORIGIN_FILE, {"format_version": 1, **event})
            try:
                _check_shakemap(staging, list(found.files))
            except InputError:
                raise found.unfit(
                    Message("a file of its ShakeMap is cut short, or is none")
                ) from None
            write_source(
                staging,
                {
                    "kind": "shaking",
                    **found.credit,
                    "address": found.address,
                    "request": event_id,
                    "event": event,
                },
            )
        return folder


def _check_shakemap(folder: Path, names: list[str]) -> None:
    """The first is the grid, which is read with the uncertainty beside it."""
    if names:
        open_shaking([folder / names[0]])
    if earthquakes.STATIONS in names:
        read_stations(folder / earthquakes.STATIONS)

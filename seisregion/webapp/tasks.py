"""Each piece of work, as a call of a public function and what the page is told of its result."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import seisregion
from seisregion.api.inspect import layer_bounds
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Progress
from seisregion.exposure.attributes.cells import column_names
from seisregion.exposure.formats.readers import open_source
from seisregion.exposure.formats.source import ReadOptions
from seisregion.regional.settings import load_settings
from seisregion.report import scales, wording
from seisregion.report.language import tr
from seisregion.services import earthquakes, overpass
from seisregion.services.client import ServiceClient
from seisregion.services.settings import ServiceSettings
from seisregion.webapp.requests import Setup, TaskRequest, call_of
from seisregion.webapp.workspace import Workspace

_MOST_VALUES = 200
_PLAN_ROWS = 10
_MOST_MARKED = 200_000


@dataclass(frozen=True)
class Task:
    """A request, with where its result goes."""

    request: TaskRequest
    workspace: Workspace
    out: Path
    services: dict[str, Any]
    progress: Progress

    @property
    def setup(self) -> Setup:
        """The inputs."""
        if self.request.setup is None:
            raise InputError(Message("Drop in a layer of buildings first."))
        return self.request.setup

    @property
    def run(self) -> Path:
        """The run to work on."""
        return self.workspace.result(self.request.run).folder

    def paths(self, names: list[str]) -> list[Path]:
        """Some inputs."""
        return [self.workspace.path(name) for name in names]

    @property
    def options(self) -> dict[str, Any]:
        """What every long function takes."""
        return {"out": self.out, "language": self.request.language, "progress": self.progress}


def _inspect(task: Task) -> dict[str, Any]:
    found = seisregion.inspect(
        task.workspace.path(task.setup.buildings),
        task.paths(task.setup.hazard),
        config=task.setup.config(task.workspace),
        progress=task.progress,
    )
    level_g = found.places[:, 2]
    key = {"title": "", "labels": [tr("Buildings")], "colours": [scales.SLATE[-1]]}
    classes = np.zeros(len(level_g), int)
    if found.hazard_measures:
        title = tr("Shaking once in 475 years, {measure}", measure=found.hazard_measures[0])
        scale = scales.fitted(title, level_g, scales.HEAT[1:], unit=" g")
        labels = [*scale.labels, wording.label("outside_hazard")]
        key = {
            "title": title,
            "labels": labels,
            "colours": [*scale.colours, scales.UNASSESSED_COLOUR],
        }
        classes = scale.classify(level_g)
    attribute_of = {
        column: each.name for each in found.attributes for column in each.columns if each.is_own
    }
    usable = found.status_counts.get("ok", 0)
    return {
        "name": found.name,
        "summary": tr(
            "Rows with a place and a hazard: {usable:,} of {rows:,}.",
            usable=usable,
            rows=found.rows,
        )
        if found.hazard_measures
        else tr("Rows with a place: {usable:,} of {rows:,}.", usable=usable, rows=found.rows),
        "country": found.country,
        "columns": layer_columns(task),
        "attributes": {
            each.name: {"columns": each.columns * each.is_own, "share": each.rows / found.rows}
            for each in found.attributes
        },
        "unmatched": [
            {"attribute": attribute_of[column], "value": value, "rows": rows}
            for (column, value), rows in list(found.unmatched.items())[:_MOST_VALUES]
            if column in attribute_of
        ],
        "warnings": [note.words for note in found.notes if note.warning and note.topic != "values"],
        "key": key,
        "places": np.column_stack([found.places[:, :2].round(6), classes]).tolist(),
    }


def layer_columns(task: Task) -> list[str]:
    """The names to choose from, even where the layer was refused for lack of the right ones."""
    with TemporaryDirectory() as scratch, suppress(InputError, IndexError):
        options = ReadOptions(Path(scratch), 1 << 16, task.setup.settings.layer)
        return column_names(
            open_source(task.workspace.path(task.setup.buildings), options).pieces[0]()
        )
    return []


def _places(task: Task) -> dict[str, Any]:
    with ServiceClient(
        overpass.NAME, "overpass", ServiceSettings(**task.services), task.progress
    ) as client:
        places = overpass.find_places(client, task.request.place)
    return {"places": [[each.key if each.relation else each.name, each.words] for each in places]}


def _fetch(task: Task, what: str, of: Path | str, config: dict[str, Any]) -> dict[str, Any]:
    config |= {"services": task.services}
    found = seisregion.fetch(what, of, out=task.out, config=config, progress=task.progress)
    return {"name": task.workspace.name(found.path), "title": found.summary.get("place")}


def _fetch_buildings(task: Task) -> dict[str, Any]:
    return _fetch(task, "buildings", task.request.place, {})


def _fetch_hazard(task: Task) -> dict[str, Any]:
    layer = task.workspace.path(task.setup.buildings)
    return _fetch(task, "hazard", layer, task.setup.config(task.workspace))


def _earthquakes(task: Task) -> dict[str, Any]:
    settings = load_settings(task.setup.config(task.workspace))
    west, south, east, north = layer_bounds(task.workspace.path(task.setup.buildings), settings)
    centre = (west + east) / 2, (south + north) / 2
    events = earthquakes.recent_events(*centre, ServiceSettings(**task.services))
    return {
        "events": [
            [
                each.id,
                tr(
                    "M {magnitude:.1f}, {day:date}: {place}",
                    magnitude=each.magnitude,
                    day=each.time.isoformat(),
                    place=each.place,
                ),
            ]
            for each in events
        ],
        "none": tr(
            "The catalogue has none of magnitude {magnitude} or more near here in the last year.",
            magnitude=earthquakes.RECENT_MAGNITUDE,
        ),
    }


def _demo(task: Task) -> None:
    seisregion.demo(**task.options)


def _assess(task: Task) -> None:
    setup = task.setup
    if not setup.hazard:
        raise InputError(Message("An assessment needs a hazard. Drop in its files."))
    layer, config = task.workspace.path(setup.buildings), setup.config(task.workspace)
    seisregion.assess(layer, task.paths(setup.hazard), config=config, **task.options)


def _scenario(task: Task) -> None:
    setup, quake = task.setup, task.request.quake
    if quake is None:  # the same earthquake again
        arguments = call_of(task.workspace, setup.base or "").arguments
    else:
        arguments = quake.model_dump() | {"shaking": task.paths(quake.shaking)}
    arguments["buildings"] = task.workspace.path(setup.buildings)
    config = setup.config(task.workspace) | ({"services": task.services} if task.services else {})
    seisregion.scenario(**arguments, config=config, **task.options)


def _plan(task: Task, options: dict[str, Any]) -> Any:
    asked = task.request
    return seisregion.prioritise(
        task.run, budget=asked.budget, objective=asked.objective, require=asked.require, **options
    )


def _budget(task: Task) -> dict[str, Any]:
    """A plan that is shown, and not yet written."""
    from seisregion.report.pages.priorities import verdict

    plan = _plan(task, {"progress": task.progress})
    table = plan._programme.table
    return {
        "sentences": verdict(plan._programme),
        "chosen": table["id"].to_pylist() if len(table) <= _MOST_MARKED else None,
        "first": [
            [
                row.get("name") or row["id"],
                wording.capitalised(wording.works_in_words(row["measure"])),
                wording.money(row["cost"], plan.summary["currency"]),
            ]
            for row in table.slice(0, _PLAN_ROWS).to_pylist()
        ],
    }


def _prioritise(task: Task) -> None:
    _plan(task, task.options)


def _redesign(task: Task) -> None:
    asked = task.request
    seisregion.redesign(task.run, building=asked.building, target=asked.target, **task.options)


def _survey(task: Task) -> None:
    asked = task.request
    seisregion.survey(task.run, count=asked.count, out=task.out, language=asked.language)


def _compare(task: Task) -> None:
    before = task.workspace.result(task.request.before).folder
    seisregion.compare(before, task.run, out=task.out, language=task.request.language)


# One that gives None has written a result to `out`.
TASKS: dict[str, Callable[[Task], dict[str, Any] | None]] = {
    "inspect": _inspect,
    "places": _places,
    "fetch_buildings": _fetch_buildings,
    "fetch_hazard": _fetch_hazard,
    "earthquakes": _earthquakes,
    "demo": _demo,
    "assess": _assess,
    "scenario": _scenario,
    "budget": _budget,
    "prioritise": _prioritise,
    "redesign": _redesign,
    "survey": _survey,
    "compare": _compare,
}

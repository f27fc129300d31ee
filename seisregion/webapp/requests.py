"""What the page may ask for. Files and runs are named by their paths within the app's folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.schema import Schema
from seisregion.regional.repeating import Call, read_call
from seisregion.regional.settings import load_settings
from seisregion.webapp.workspace import Workspace

_FILES = ("survey", "observed", "population")
# A run from elsewhere must not make the app call an address.
_NEVER_INHERITED = {"scheduler", "workers", "formats", "services", "place", "event"}


class Choices(Schema):
    """The settings that the page offers. One that is None is taken back."""

    title: str | None = None
    country: str | None = None
    population: float | str | None = None
    default_soil: str | None = None
    crs: str | int | None = None
    layer: str | None = None
    area_meaning: str | None = None
    columns: dict[str, str | list[str]] | None = None
    values: dict[str, dict[str, str | float]] | None = None
    survey: str | None = None
    observed: str | None = None


class Setup(Schema):
    """The inputs of a run, over the settings of an earlier one, if any."""

    base: str | None = None
    buildings: str
    hazard: list[str] = Field(default_factory=list)
    settings: Choices = Field(default_factory=Choices)

    def config(self, workspace: Workspace) -> dict[str, Any]:
        """As `assess` and `scenario` take it."""
        config = _inherited(call_of(workspace, self.base), workspace) if self.base else {}
        for name, value in self.settings.model_dump(exclude_unset=True).items():
            is_file = name in _FILES and isinstance(value, str)
            config[name] = workspace.path(value) if is_file else value
        return {name: value for name, value in config.items() if value is not None}


class Quake(Schema):
    """A scenario's earthquake."""

    magnitude: float | None = None
    epicentre: tuple[float, float] | None = None
    time: str | None = None
    event: str | None = None
    shaking: list[str] = Field(default_factory=list)


class TaskRequest(Schema):
    """One piece of work."""

    task: Literal[
        "inspect",
        "demo",
        "assess",
        "scenario",
        "budget",
        "prioritise",
        "redesign",
        "survey",
        "compare",
        "places",
        "fetch_buildings",
        "fetch_hazard",
        "earthquakes",
    ]
    language: str = "en"
    setup: Setup | None = None
    quake: Quake | None = None
    run: str = ""
    before: str = ""
    budget: float = 0
    objective: str = "lives"
    require: list[str] = Field(default_factory=list)
    building: str = ""
    target: float | None = None
    count: int = 100
    place: str = ""


def call_of(workspace: Workspace, run: str) -> Call:
    """What a run was asked for, if all of its files are in the app's folder."""
    call = read_call(workspace.result(run).folder)
    if call is None:
        raise InputError(
            Message("This run doesn't record its inputs. Start a new assessment, and drop them in.")
        )
    return Call(_inside(call.arguments, workspace), call.config)


def _inherited(call: Call, workspace: Workspace) -> dict[str, Any]:
    settings = load_settings(workspace.path(call.config))
    return dict(
        _inside(settings.model_dump(exclude_unset=True, exclude=_NEVER_INHERITED), workspace)
    )


def _inside(value: Any, workspace: Workspace) -> Any:
    if isinstance(value, Mapping):
        return {key: _inside(each, workspace) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_inside(each, workspace) for each in value]
    return workspace.path(value) if isinstance(value, Path) else value


def setup_of(workspace: Workspace, run: str) -> dict[str, Any]:
    """A run's inputs, for the page to vary."""
    call = call_of(workspace, run)
    config = _inherited(call, workspace)
    if isinstance(people := config.get("population"), dict) and set(people) == {"path"}:
        config["population"] = people["path"]
    choices = {
        name: workspace.name(value) if isinstance(value, Path) else value
        for name, value in config.items()
        if name in Choices.model_fields
        and (name in ("columns", "values") or not isinstance(value, dict))
    }
    return {
        "base": run,
        "buildings": workspace.name(call.arguments["buildings"]),
        "hazard": [workspace.name(path) for path in call.arguments.get("hazard", ())],
        "settings": choices,
    }

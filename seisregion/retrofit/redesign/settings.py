"""The options of a redesign, and files of steps."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from seisregion.core.errors import InputError
from seisregion.core.schema import Schema, UserPath
from seisregion.io.toml import check, read_schema
from seisregion.retrofit.redesign.designs import Plan
from seisregion.retrofit.redesign.run_curve import RunCurve
from seisregion.structures import Direction
from seisregion.structures.strengthening import AnyIntervention, Intervention

MOST_GIVEN_STEPS = 50

_OneIntervention = Intervention | Mapping[str, Any]
Steps = str | PathLike[str] | Iterable[_OneIntervention | Sequence[_OneIntervention]]
"""A file of steps, or a list in which each step is one intervention or several."""

_Lower = BeforeValidator(lambda text: text.strip().lower() if isinstance(text, str) else text)
_Upper = BeforeValidator(lambda text: text.strip().upper() if isinstance(text, str) else text)
_Listed = BeforeValidator(lambda given: [given] if isinstance(given, str | PathLike) else given)


class RedesignSettings(Schema):
    """Every option of `redesign`. A file of them is given as `config`."""

    format_version: Literal[1] = 1
    target: float | str | None = None
    occupants: float | None = Field(default=None, ge=0)
    use: Annotated[str, _Lower] | None = None
    collapse_cost: float | None = Field(default=None, gt=0)
    standing: bool | None = None
    direction: Annotated[Direction, _Lower] | None = None
    costs: UserPath | None = None
    drift_limit: float = Field(default=0.005, gt=0, le=0.05)
    verify: bool = False
    full_ida: bool = False
    workers: int | None = Field(default=None, ge=1, le=1024)
    language: str | None = None

    hazard: Annotated[tuple[UserPath, ...], _Listed] = ()
    site: tuple[float, float] | None = None
    soil: Annotated[Literal["A", "B", "C", "D", "E"], _Upper] | None = None
    measure: str | None = None
    lower_bound: bool = False
    upper_bound_g: float | None = Field(default=None, gt=0)
    max_return_period: float | None = Field(default=None, gt=1)
    run_curve: RunCurve | None = None

    records: UserPath | None = None
    spectrum: Annotated[str, _Lower] | None = None
    count: int | None = Field(default=None, ge=7)
    magnitude: float | None = None
    distance_km: float | None = None
    epsilon: float | None = None
    ground_motion_model: str = "akkar_bommer_2010"
    mechanism: str = "unknown"

    @model_validator(mode="before")
    @classmethod
    def _is_not_newer(cls, entries: Any) -> Any:
        return _refuse_newer(entries)


class _Step(Schema):
    measures: tuple[AnyIntervention, ...] = Field(min_length=1, max_length=100)

    @model_validator(mode="before")
    @classmethod
    def _from_lone_measure(cls, entry: Any) -> Any:
        return {"measures": [entry]} if isinstance(entry, dict) and "measure" in entry else entry


class _StepsFile(Schema):
    format_version: Literal[1] = 1
    steps: tuple[_Step, ...] = Field(max_length=MOST_GIVEN_STEPS)

    @model_validator(mode="before")
    @classmethod
    def _is_not_newer(cls, entries: Any) -> Self:
        return _refuse_newer(entries)


def _refuse_newer(entries: Any) -> Any:
    if isinstance(entries, dict) and entries.get("format_version", 1) != 1:
        raise ValueError("this seisregion reads format_version 1 only; upgrade it")
    return entries


def load_redesign_settings(config: str | PathLike[str] | None, **options: Any) -> RedesignSettings:
    """Read a file of options, if any, and lay over it those that are not None."""
    stored = RedesignSettings() if config is None else read_schema(Path(config), RedesignSettings)
    given = {name: value for name, value in options.items() if value is not None}
    checked = check(given, RedesignSettings, "Options")
    settings = stored.model_copy(update={name: getattr(checked, name) for name in given})
    earthquake = (settings.magnitude, settings.distance_km, settings.epsilon)
    if settings.spectrum != "conditional" and any(value is not None for value in earthquake):
        raise InputError("--magnitude, --distance and --epsilon need --spectrum conditional.")
    if settings.count is not None and settings.spectrum is None:
        raise InputError("--count selects records for a spectrum. Add --spectrum eurocode.")
    return settings


def read_steps(steps: Steps) -> Plan:
    """The steps in a file or a list."""
    if isinstance(steps, str | PathLike):
        found = read_schema(Path(steps), _StepsFile)
    else:
        listed = [[step] if isinstance(step, Intervention | Mapping) else step for step in steps]
        found = check({"steps": [{"measures": step} for step in listed]}, _StepsFile, "Steps")
    return tuple(step.measures for step in found.steps)

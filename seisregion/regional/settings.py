"""The settings of a run: one file, whose entries the command's options override."""

import re
from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, Literal, get_args

from pydantic import Field, ValidationInfo, field_validator

from seisregion.consequences import ConsequenceSettings
from seisregion.core.countries import SeismicCodes
from seisregion.core.errors import InputError
from seisregion.core.schema import Schema, UserPath
from seisregion.exposure import ExposureSettings
from seisregion.hazard import HazardSettings
from seisregion.io.toml import check, read_toml
from seisregion.services.settings import ServiceSettings
from seisregion.vulnerability.settings import ArchetypeSettings

SETTINGS_VERSION = 1

Format = Literal["parquet", "gpkg", "csv", "xlsx", "map", "report"]
FORMATS: tuple[str, ...] = get_args(Format)
_DEFAULT_UP_TO_ROWS = {"xlsx": 150_000, "gpkg": 2_000_000, "csv": 2_000_000}
_MOST_PEOPLE = 1e10
_PATH_OPTIONS = ("fragility", "population", "hazard", "stations", "observed", "survey")


class PopulationFile(Schema):
    """Residents by district, by polygon, or by the cells of a raster."""

    path: UserPath
    residents: str | None = None  # the column that counts them
    district: str | None = None  # the column that names each row of a table
    layer: str | None = None  # or the sheet of a workbook
    crs: str | None = None  # of a file that states none


def _as_population(given: Any) -> Any:
    """A number, however its thousands are set off, or else the table for a file.

    >>> [_as_population(text) for text in ("33.500", "1 200 000", "2.5e4", "pop.csv")]
    [33500.0, 1200000.0, 25000.0, {'path': 'pop.csv'}]
    """
    if isinstance(given, str):
        text = given.strip()
        is_grouped = re.fullmatch(r"[1-9]\d{0,2}([.,'\s])\d{3}(\1\d{3})*", text)
        with suppress(ValueError):
            return float(re.sub(r"\D", "", text) if is_grouped else text)
    return {"path": given} if isinstance(given, str | PathLike) else given


class Settings(ExposureSettings, HazardSettings, ConsequenceSettings, ArchetypeSettings):
    """Every entry that a settings file may hold."""

    format_version: int = SETTINGS_VERSION
    title: str | None = None
    language: str = "en"  # of the pages
    invented: bool = False  # every page then says that the data is not real
    currency: str = Field("EUR", max_length=20)
    country: SeismicCodes | str | None = None
    population: float | PopulationFile | None = None
    place: str | None = None
    services: ServiceSettings = Field(default_factory=ServiceSettings)
    survey: UserPath | None = None
    formats: tuple[Format, ...] | None = None
    workers: int | None = Field(None, ge=1, le=1024)
    scheduler: str | None = None
    rows_per_partition: int = Field(131_072, ge=1, le=2_000_000)
    target: float | str = 1e-5
    max_return_period: float | None = Field(None, gt=1)
    # Of a scenario.
    hazard: tuple[UserPath, ...] | None = None
    return_period: float | None = Field(None, gt=1, le=1e6)
    event: str | int | None = None
    stations: UserPath | None = None
    observed: UserPath | None = None
    observed_grades: dict[str, int | str] = Field(default_factory=dict)
    seed: int = Field(0, ge=0, lt=2**63)

    @field_validator("hazard", mode="before")
    @classmethod
    def _one_or_several(cls, paths: Any) -> Any:
        return [paths] if isinstance(paths, str | PathLike) else paths

    @field_validator("formats", mode="before")
    @classmethod
    def _split(cls, formats: Any) -> Any:
        if isinstance(formats, str):
            return [name.strip().lower() for name in formats.split(",") if name.strip()]
        return formats

    @field_validator("target", mode="before")
    @classmethod
    def _number_if_plain(cls, target: Any) -> Any:
        try:
            return float(target)
        except (TypeError, ValueError):
            return target

    @field_validator("country", mode="wrap")
    @classmethod
    def _name_or_table(cls, country: Any, validate: Any) -> Any:
        # Left to the union, a fault in a table would also be reported as "not a string".
        return (
            SeismicCodes.model_validate(country) if isinstance(country, dict) else validate(country)
        )

    @field_validator("population", mode="wrap")
    @classmethod
    def _number_or_file(cls, given: Any, _: Any, info: ValidationInfo) -> Any:
        population = _as_population(given)
        if population is None or isinstance(population, dict | PopulationFile):
            return (
                None
                if population is None
                else PopulationFile.model_validate(population, context=info.context)
            )
        if (
            isinstance(population, bool)
            or not isinstance(population, Real)
            or not 1 <= float(population) <= _MOST_PEOPLE
        ):
            raise ValueError("give the number of residents, at least 1, or a file that has them")
        return float(population)

    def formats_for(self, rows: int) -> tuple[str, ...]:
        """The formats asked for; by default, those that suit a layer of this size."""
        if self.formats is not None:
            return tuple(name for name in FORMATS if name in ("parquet", *self.formats))
        return tuple(name for name in FORMATS if rows <= _DEFAULT_UP_TO_ROWS.get(name, rows))


def load_settings(
    config: Path | str | Mapping[str, Any] | None = None, **overrides: Any
) -> Settings:
    """Read a settings file, if any, and lay over it the options that are not None."""
    if config is None or isinstance(config, Mapping):
        stored, source = dict(config or {}), "Settings"
    else:
        stored, source = read_toml(config), str(config)
    version = stored.get("format_version", SETTINGS_VERSION)
    if isinstance(version, int) and version > SETTINGS_VERSION:
        raise InputError(f"{source} is for a newer seisregion (format {version}). Upgrade it.")
    given = {name: value for name, value in overrides.items() if value is not None}
    options = check(given, Settings, "Options")
    # Paths in the file are relative to it, but a path given as an option is not.
    given |= {name: getattr(options, name) for name in _PATH_OPTIONS if name in given}
    return check(stored | given, Settings, source)

"""Seismic code years and zones by country."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from seisregion.core.arrays import Floats, Ints
from seisregion.core.code_spectra import UsualHazard
from seisregion.core.errors import InputError
from seisregion.core.schema import Schema
from seisregion.core.vocabulary import ZONES

DEFAULT_COUNTRY = "slovenia"
_ISO_CODES = {"si": "slovenia", "hr": "croatia", "it": "italy", "eu": "europe"}

_Fraction = Annotated[float, Field(ge=0, le=1.5)]
_ByZone = tuple[_Fraction, _Fraction, _Fraction]


class CodeYears(Schema):
    """The first year of construction under each code level."""

    low: int
    moderate: int
    high: int


class Country(Schema):
    """A country's seismic codes. Triples are for the low, middle and high zone."""

    name: str = "own"
    code_years: CodeYears
    zone_from_pga_g: _ByZone
    lateral_force_low: _ByZone
    lateral_force_moderate: _ByZone
    design_pga_high_g: _ByZone
    usual_hazard: UsualHazard = UsualHazard()

    @model_validator(mode="after")
    def _rises(self) -> Self:
        years = self.code_years
        if not years.low <= years.moderate <= years.high:
            raise ValueError("code_years must rise from low to high")
        if list(self.zone_from_pga_g) != sorted(self.zone_from_pga_g):
            raise ValueError("zone_from_pga_g must rise from the low zone to the high one")
        return self

    def code_level(self, year: Ints | Floats) -> Ints:
        """The code in force in each year, as a position in CODE_LEVELS."""
        years = self.code_years
        return np.searchsorted([years.low, years.moderate, years.high], year, side="right")

    def zone(self, rock_pga_475_g: Floats) -> Ints:
        """Each site's position in ZONES; the middle zone where the PGA is NaN."""
        zone = np.searchsorted(self.zone_from_pga_g, rock_pga_475_g, side="right")
        return np.where(np.isnan(rock_pga_475_g), ZONES.index("middle"), zone)


@cache
def _shipped() -> dict[str, Country]:
    table = tomllib.loads(files(__package__).joinpath("countries.toml").read_text("utf-8"))
    return {name: Country(name=name, **entry) for name, entry in table.items()}


def find_country(setting: str | Country | None) -> Country:
    """The country that a setting names or spells out; Slovenia where there is none."""
    if isinstance(setting, Country):
        return setting
    name = (setting or DEFAULT_COUNTRY).strip().lower()
    name = _ISO_CODES.get(name, name)
    if name not in _shipped():
        raise InputError(
            f"There is no table of seismic codes for the country {setting!r}. Choose one of "
            f"{', '.join(_shipped())}, or give your own as a [country] table in the settings."
        )
    return _shipped()[name]

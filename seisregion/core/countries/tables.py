"""Each country's seismic codes, homes, people and prices."""

import tomllib
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from seisregion.core.arrays import Floats, Ints
from seisregion.core.code_spectra import UsualHazard
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.schema import Schema
from seisregion.core.vocabulary import ZONES

EUROPE = "EU"
_NEVER = 9999

_Fraction = Annotated[float, Field(ge=0, le=1.5)]
_ByZone = tuple[_Fraction, _Fraction, _Fraction]


class CodeYears(Schema):
    """The first year of construction under each code level."""

    low: int
    moderate: int
    high: int


class SeismicCodes(Schema):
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


class Country(SeismicCodes):
    """The codes, and what is usual of the stock. stock.toml explains its figures."""

    title: str
    iso: str
    # Each zone map's name, its first year, and the most that the code then asked for.
    zone_maps: tuple[tuple[str, int, float], ...] = ()
    m2_per_resident: float
    at_home_by_day: float
    elsewhere_by_day: float
    value_eur_m2: tuple[float, float, float]
    home_types: tuple[tuple[float, ...], ...] = ()
    borrowed: tuple[str, ...] = ()  # what is not the country's own, in words

    def under(self, codes: SeismicCodes) -> "Country":
        """The same stock, built under a user's own codes."""
        borrowed = tuple(each for each in self.borrowed if each not in (_YEARS, _ZONES))
        return self.model_copy(update=dict(codes) | {"zone_maps": (), "borrowed": borrowed})


_YEARS, _ZONES = Message("code years"), Message("zones and design forces")


def _plain(name: str) -> str:
    return "_".join(name.replace("_", " ").replace("-", " ").lower().split())


@cache
def _tables() -> tuple[dict[str, Any], dict[str, Any]]:
    codes, stock = (
        tomllib.loads(files(__package__).joinpath(name).read_text("utf-8"))
        for name in ("codes.toml", "stock.toml")
    )
    return codes, stock


def country_codes() -> tuple[str, ...]:
    """The ISO codes that have tables, and EUROPE."""
    return tuple(_tables()[1])


@cache
def country_of(iso: str) -> Country:
    """The tables of one of `country_codes`."""
    codes, stock = _tables()
    own = stock[iso] | codes.get(iso, {})
    entry = stock[EUROPE] | codes[EUROPE] | own
    low, moderate, high = [*own.get("years", ()), _NEVER, _NEVER, _NEVER][:3]
    first_years = {"low": low, "moderate": moderate}
    maps = own.get("maps") or [[name, first_years[name]] for name in own.get("mapped", ())]
    borrowed = {
        _YEARS: own.get("borrowed"),
        _ZONES: low < _NEVER and not maps,
        Message("building types"): "home_types" not in own
        and iso != "IT",  # Italy's are in shares.toml
        Message("floor area for each resident"): own.get("area_borrowed"),
    }
    return Country(
        **{key: entry[key] for key in Country.model_fields.keys() & entry.keys() - {"borrowed"}},
        name=_plain(entry["title"]),
        iso=iso,
        code_years=CodeYears(low=low, moderate=moderate, high=high),
        zone_maps=tuple((name, year, *(most or [1.0])) for name, year, *most in maps),
        borrowed=tuple(what for what, is_so in borrowed.items() if is_so and iso != EUROPE),
    )


@cache
def _iso_by_name() -> dict[str, str]:
    codes, stock = _tables()
    return {
        _plain(name): iso
        for iso in stock
        for entry in [stock[iso] | codes.get(iso, {})]
        for name in (iso, entry["title"], *entry.get("aliases", ()))
    }


def find_country(setting: str | SeismicCodes | None, here: str = EUROPE) -> Country:
    """The country that a setting names or spells out; without one, that with the code `here`.

    >>> find_country("North Macedonia").iso, find_country(None, "GR").name
    ('MK', 'greece')
    """
    if setting is None:
        return country_of(here)
    if isinstance(setting, SeismicCodes):
        return country_of(_iso_by_name().get(_plain(setting.name), here)).under(setting)
    if _plain(setting) not in _iso_by_name():
        close = get_close_matches(_plain(setting[:100]), _iso_by_name(), n=1, cutoff=0.75)
        raise InputError(
            f"There are no tables for the country {setting[:100]!r}. "
            f"{f'Did you mean {close[0]}? ' if close else ''}Leave it out to take the country from "
            "the location. Or give a European country's English name or ISO code, such as italy or "
            "GR; europe, for average tables; or your own [country] table in the settings."
        )
    return country_of(_iso_by_name()[_plain(setting)])

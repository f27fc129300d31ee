"""The country's people and prices, laid under the user's settings; and the currency of a run."""

from dataclasses import dataclass

import numpy as np

from seisregion.consequences.losses import usual_prices_eur_m2
from seisregion.consequences.occupancy import home_schedule, sum_over_uses
from seisregion.consequences.settings import OTHERS, chosen
from seisregion.core.arrays import Floats
from seisregion.core.countries import Country
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import USES
from seisregion.exposure import BuildingLayer, Buildings
from seisregion.regional.settings import Settings

EURO, UNNAMED = "EUR", "currency units"
_EURO_AREA = "AD AT BE BG CY DE EE ES FI FR GR HR IE IT LT LU LV MC ME MT NL PT SI SK SM VA XK"


def with_local_people(settings: Settings, country: Country) -> Settings:
    """The settings, with the country's floor area and hours for homes where they have none."""
    local = {"people_per_100m2": 100 / country.m2_per_resident, "schedules": home_schedule(country)}
    return settings.model_copy(
        update={
            name: {"residential": figure} | getattr(settings, name)
            for name, figure in local.items()
            if OTHERS not in getattr(settings, name)
        }
    )


def value_sums(buildings: Buildings, country: Country) -> tuple[int, int, int]:
    """The values that rows give, those rows' usual price in euros, and the rows that give none."""
    rows = np.isfinite(buildings.value)
    usual = sum_over_uses(buildings.use_area_m2[rows], usual_prices_eur_m2(country))
    # Whole numbers add up alike in any order.
    return int(np.rint(buildings.value[rows]).sum()), int(np.rint(usual).sum()), int((~rows).sum())


@dataclass(frozen=True)
class Prices:
    """What a square metre of each use is worth, in the one currency of a run."""

    per_m2: Floats
    currency: str
    notes: tuple[Note, ...]


def settle_prices(
    settings: Settings, layer: BuildingLayer, given: int, usual_eur: int, gaps: int
) -> Prices:
    """No amount is shown in a currency that it was not priced in, and no rate of exchange is known.

    The last three arguments are the layer's `value_sums`.
    """
    euros = usual_prices_eur_m2(layer.country)
    own = np.array([chosen(settings.value_per_m2, use, np.nan) for use in USES], float)
    is_own, is_set = np.isfinite(own), "currency" in settings.model_fields_set
    currency, rate, texts = settings.currency, 1.0, []
    if given and layer.currency:
        if is_set and layer.currency.upper() != currency.upper():
            texts.append(
                Message(
                    "The layer's values are in {currency}, so that is shown, and not {currency_2}.",
                    currency=layer.currency,
                    currency_2=currency,
                )
            )
        currency = layer.currency
    elif given and not is_set and layer.lies_in and layer.lies_in not in _EURO_AREA.split():
        currency = UNNAMED
        texts.append(
            Message("The layer doesn't say what currency its values are in. Set `currency`.")
        )
    if currency.strip().upper() not in (EURO, "€", "EURO", "EUROS") and gaps and not is_own.all():
        if is_own.any() or (given and usual_eur):
            rate = float(np.mean((own / euros)[is_own])) if is_own.any() else given / usual_eur
            texts.append(
                Message(
                    "Where no value or price is given, the usual prices in euros were multiplied "
                    "by {rate:.3g}, to match the ones that are given in {currency}. Set "
                    "`value_per_m2` for every use to avoid that.",
                    rate=rate,
                    currency=currency,
                )
            )
        else:
            texts.append(
                Message(
                    "Amounts are in EUR, not {currency}, since the usual prices are. Give `value` "
                    "in the layer, or `value_per_m2` in the settings, in {currency}.",
                    currency=currency,
                )
            )
            currency = EURO
    notes = tuple(Note("cost", text, warning=True) for text in texts)
    return Prices(np.where(is_own, own, rate * euros), currency, notes)

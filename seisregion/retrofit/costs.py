"""Unit costs, and the other figures that turn work and risk into money. All are assumptions."""

from os import PathLike
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, field_validator

from seisregion.core.messages import Message, all_of
from seisregion.core.notes import Note
from seisregion.core.schema import Schema
from seisregion.io.toml import read_schema
from seisregion.structures.strengthening import ITEM_NAMES, ITEMS, Quantities

ASSUMED_CURRENCY = "EUR"
# Round figures for central Europe in about 2020, without tax. They come from no price list.
ASSUMED_UNIT_COSTS = {
    "concrete_m3": 300.0,
    "reinforcement_t": 1500.0,
    "jacket_concrete_m3": 1800.0,
    "wall_concrete_m3": 800.0,
    "added_reinforcement_t": 2500.0,
    "foundation_m": 2500.0,
    "fibre_sheet_m2": 110.0,
    "infill_m3": 350.0,
    "brace_steel_t": 6000.0,
    "tie_m": 40.0,
    "stiffened_floor_m2": 80.0,
    "grouted_wall_m3": 130.0,
    "plaster_m3": 800.0,
    "finishes_m2": 35.0,
    "site_m2": 30.0,
}


class Costs(Schema):
    """What a file of costs may hold. Items that it leaves out keep their assumed price."""

    format_version: Literal[1] = 1
    currency: str = Field(default=ASSUMED_CURRENCY, min_length=1, max_length=12)
    value_of_life: float = Field(default=3e6, ge=0, le=1e15)
    discount_rate: float = Field(default=0.03, ge=0, le=0.5)
    years: float = Field(default=50, ge=1, le=500)
    unit_costs: dict[str, Annotated[float, Field(gt=0, le=1e12)]] = Field(default_factory=dict)

    @field_validator("unit_costs")
    @classmethod
    def _are_items(cls, unit_costs: dict[str, float]) -> dict[str, float]:
        unknown = [item for item in unit_costs if item not in ITEMS]
        if unknown:
            raise ValueError(f"there is no item {unknown[0]!r}; choose from {', '.join(ITEMS)}")
        return unit_costs

    def unit_cost(self, item: str) -> float:
        """The price of one unit of an item."""
        return self.unit_costs.get(item, ASSUMED_UNIT_COSTS[item])

    def price(self, quantities: Quantities) -> float:
        """The cost of some work.

        >>> Costs(unit_costs={"tie_m": 50}).price({"tie_m": 10})
        500.0
        """
        return float(sum(amount * self.unit_cost(item) for item, amount in quantities.items()))

    @property
    def notes(self) -> tuple[Note, ...]:
        """Which prices are assumptions."""
        assumed = [item for item in ITEMS if self.unit_cost(item) == ASSUMED_UNIT_COSTS[item]]
        which = Message("{some} of the {all} unit costs", some=len(assumed), all=len(ITEMS))
        if len(assumed) == len(ITEMS):
            which = Message("The unit costs")
        text = Message(
            "{which} are assumptions: round figures in euros for central Europe in about 2020, "
            "without tax or rehousing. Put local prices in costs.toml and give it with --costs.",
            which=which,
        )
        notes = [Note("costs", text, warning=self.currency != ASSUMED_CURRENCY)] * bool(assumed)
        unset = ["[unit_costs]"] * bool(assumed)
        unset += ["value_of_life"] * (self.value_of_life == Costs().value_of_life)
        if unset and self.currency != ASSUMED_CURRENCY:
            text = Message(
                "Amounts are labelled {currency}, but assumed prices in {assumed_currency} stand "
                "in them unconverted. Set {unset} in {currency}.",
                currency=self.currency,
                assumed_currency=ASSUMED_CURRENCY,
                unset=all_of(unset),
            )
            notes.append(Note("costs", text, warning=True))
        return tuple(notes)

    def notes_beside(self, currency: str) -> tuple[Note, ...]:
        """A warning if the buildings' values are in another currency."""
        if currency == self.currency:
            return ()
        text = Message(
            "The run's values are in {currency} and the costs in {currency_2}, and they were "
            "compared as if the same. Give costs in {currency} with --costs.",
            currency=currency,
            currency_2=self.currency,
        )
        return (Note("costs", text, warning=True),)


def load_costs(costs: str | PathLike[str] | Costs | None) -> Costs:
    """The costs in a file; the assumed ones without a file."""
    if costs is None:
        return Costs()
    return costs if isinstance(costs, Costs) else read_schema(Path(costs), Costs)


def costs_toml(costs: Costs) -> str:
    """A file of costs to edit."""
    import tomli_w

    lines = [
        "# The prices used. Unless you set them, they are assumptions and not quotations.",
        "# Edit a copy of this file, and give it with --costs.",
        tomli_w.dumps(costs.model_dump(exclude={"unit_costs"})),
        "[unit_costs]",
    ]
    lines += [
        f"{f'{item} = {costs.unit_cost(item)!r}':<32}# {name}, per {unit}"
        for item, (name, unit) in ITEM_NAMES.items()
    ]
    return "\n".join([*lines, ""])

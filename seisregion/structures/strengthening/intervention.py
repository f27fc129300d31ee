"""What every intervention is: a pure change of a model, with the quantities of work that it takes.

Those on concrete share the functions here that count and edit a model's entries.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import Field, ValidationError, model_validator

from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.schema import Schema
from seisregion.structures.concrete.layout import DIRECTIONS
from seisregion.structures.concrete.model import FrameModel
from seisregion.structures.concrete.schema import Bars, Beams, Columns, Entry, InFrames
from seisregion.structures.models import Model

# Each item of work, with its everyday name and its unit.
ITEM_NAMES = {
    "concrete_m3": (Message("More concrete in a new frame, with formwork"), "m³"),
    "reinforcement_t": (Message("More reinforcement in a new frame"), "t"),
    "jacket_concrete_m3": (Message("Jacket concrete, with roughening, dowels and formwork"), "m³"),
    "wall_concrete_m3": (Message("Concrete in added walls, with dowels and formwork"), "m³"),
    "added_reinforcement_t": (Message("Bars and mesh fixed in a standing building"), "t"),
    "foundation_m": (Message("Foundation under added walls and jackets"), "m"),
    "fibre_sheet_m2": (Message("Carbon fibre sheet, each layer"), "m²"),
    "infill_m3": (Message("Infill masonry"), "m³"),
    "brace_steel_t": (Message("Steel bracing, with connections"), "t"),
    "tie_m": (Message("Steel wall ties, with anchor plates"), "m"),
    "stiffened_floor_m2": (Message("Timber floor stiffened and anchored"), "m²"),
    "grouted_wall_m3": (Message("Wall grouted"), "m³"),
    "plaster_m3": (Message("Structural plaster, with anchors"), "m³"),
    "finishes_m2": (Message("Finishes stripped and made good"), "m²"),
    "site_m2": (Message("Design and site costs, by floor area worked on"), "m²"),
}
ITEMS = tuple(ITEM_NAMES)

Quantities = Mapping[str, float]
Storeys = tuple[Annotated[int, Field(ge=1)], Annotated[int, Field(ge=1)]]

AnyEntry = TypeVar("AnyEntry", bound=Entry)


class Intervention(Schema):
    """One kind of work. `measure` is its name in a file of steps."""

    model_kind: ClassVar[str]
    on_standing: ClassVar[bool] = True

    measure: str

    @property
    def words(self) -> Message:
        """The work, for people."""
        raise NotImplementedError

    def __str__(self) -> str:
        return str(self.words)

    def change(self, model: Any) -> tuple[dict[str, Any], Quantities]:
        """The model's entries that change, and the work that it takes."""
        raise NotImplementedError

    def storeys_of(self, model: Model) -> range:
        """The storeys worked on, counted from 1."""
        return range(1, len(model.storey_heights_m) + 1)


class ByStorey(Intervention):
    """Work from a first to a last storey; left out, in all."""

    storeys: Storeys | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.storeys and self.storeys[0] > self.storeys[1]:
            raise ValueError("storeys holds the first and then the last storey")
        return self

    def storeys_of(self, model: Model) -> range:
        if self.storeys is None:
            return super().storeys_of(model)
        return range(self.storeys[0], self.storeys[1] + 1)

    @property
    def where(self) -> Message:
        """The storeys, in words."""
        if self.storeys is None:
            return Message("all storeys")
        first, last = self.storeys
        return (
            Message("storey {first}", first=first)
            if first == last
            else Message("storeys {first}–{last}", first=first, last=last)
        )


@dataclass(frozen=True)
class Strengthened:
    """A changed model, and all the work between the first model and this one."""

    model: Model
    quantities: Quantities


def strengthen(model: Model, interventions: Iterable[Intervention]) -> Strengthened:
    """Apply interventions in order. One that doesn't fit the model raises `InputError`."""
    totals: Counter[str] = Counter()
    disturbed: set[int] = set()
    for intervention in interventions:
        model, quantities = _apply(model, intervention)
        totals.update(quantities)
        if intervention.on_standing:
            disturbed.update(intervention.storeys_of(model))
    totals.update({"site_m2": len(disturbed) * plan_area_m2(model)})
    return Strengthened(model, {item: float(totals[item]) for item in ITEMS if totals[item] > 0})


def plan_area_m2(model: Any) -> float:
    """The area of one floor."""
    if model.kind == "masonry":
        return float(model.plan_area_m2)
    return float(sum(model.bays_x_m) * sum(model.bays_y_m))


def floor_area_m2(model: Model) -> float:
    """The gross area of all floors."""
    return plan_area_m2(model) * len(model.storey_heights_m)


@lru_cache(maxsize=256)  # the plans of a search share their first steps
def _apply(model: Model, intervention: Intervention) -> tuple[Model, Quantities]:
    if intervention.model_kind != model.kind:
        raise InputError(
            f"The measure {intervention.measure} is for a model of kind {intervention.model_kind}, "
            f"and this one is {model.kind}. Choose another measure."
        )
    storey_count = len(model.storey_heights_m)
    if intervention.storeys_of(model)[-1] > storey_count:
        raise InputError(
            f"The measure {intervention.measure} reaches storey "
            f"{intervention.storeys_of(model)[-1]}, and the model has {storey_count}. "
            "Mend its storeys."
        )
    try:
        entries, quantities = intervention.change(model)
        changed = model.model_copy(
            update={**entries, "strengthening": (*model.strengthening, str(intervention))}
        )
        return type(model).model_validate(changed.model_dump()), quantities
    except ValidationError as error:
        problem = error.errors()[0]
        entry = next(
            (f"{step}: " for step in reversed(problem["loc"]) if isinstance(step, str)), ""
        )
        reason = problem["msg"].removeprefix("Value error, ")
        raise InputError(
            f"After “{intervention}” the model can't be built ({entry}{reason}). "
            "Make the step smaller."
        ) from error


def edit_storeys(
    entries: Sequence[AnyEntry], storeys: range, edit: Callable[[AnyEntry], AnyEntry]
) -> tuple[AnyEntry, ...]:
    """Edit the part of each entry that lies in these storeys, splitting entries where needed."""
    edited: list[AnyEntry] = []
    for entry in entries:
        first, last = entry.storeys
        for start, end, inside in (
            (first, min(last, storeys[0] - 1), False),
            (max(first, storeys[0]), min(last, storeys[-1]), True),
            (max(first, storeys[-1] + 1), last, False),
        ):
            if start <= end:
                part = entry.model_copy(update={"storeys": (start, end)})
                edited.append(edit(part) if inside else part)
    return tuple(edited)


def height_m(model: FrameModel, entry: Entry) -> float:
    """The height of all the entry's storeys."""
    return sum(model.storey_heights_m[entry.storeys[0] - 1 : entry.storeys[1]])


def length_m(model: FrameModel, entry: Columns | Beams) -> float:
    """The length of all the entry's members, end to end."""
    if isinstance(entry, Beams):
        return sum(spans_m(model, entry)) * (entry.storeys[1] - entry.storeys[0] + 1)
    lines = len(set(entry.lines or ())) or len(model.bays_y_m) + 1
    positions = len(set(entry.positions or ())) or len(model.bays_x_m) + 1
    return lines * positions * height_m(model, entry)


def spans_m(model: FrameModel, entry: InFrames, *, outer_only: bool = False) -> list[float]:
    """The width of each bay that the entry fills in one storey."""
    spans = []
    for direction in (entry.direction,) if entry.direction else DIRECTIONS:
        line_count = len(model.bays_across_m(direction)) + 1
        lines = entry.lines or ((1, line_count) if outer_only else range(1, line_count + 1))
        chosen = [
            span
            for bay, span in enumerate(model.bays_m(direction), start=1)
            if entry.bays is None or bay in entry.bays
        ]
        spans += chosen * len({line for line in lines if line <= line_count})
    return spans


def bars_of_area(bars: Bars, area_m2: float) -> Bars:
    """As many bars as before, of the diameter that gives this area."""
    if bars.count is None:
        return Bars(area_mm2=round(area_m2 * 1e6, 1))
    diameter_mm = 2000 * math.sqrt(area_m2 / bars.count / math.pi)
    return Bars(count=bars.count, diameter_mm=round(diameter_mm, 3))


def with_added_mass(model: FrameModel, storeys: range, mass_t: float) -> dict[str, Any]:
    """The model's mass entries, with this mass spread over the floors above these storeys."""
    masses = [
        mass + (mass_t / len(storeys) if storey in storeys else 0)
        for storey, mass in enumerate(model.storey_mass_t, start=1)
    ]
    is_even = max(masses) - min(masses) < 1e-9 * max(masses)
    return {
        "total_mass_t": round(sum(masses), 2),
        "storey_mass_shares": None if is_even else tuple(round(mass, 2) for mass in masses),
    }

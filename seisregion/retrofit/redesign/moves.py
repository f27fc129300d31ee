"""What to try next on a design, by where its pushover shows it to be weak.

The moves on a frame that is not yet built follow Lazar Sinković (2015).

Each kind of work has a ladder of sizes. A move adds one to the plan, or takes it a rung up or to
more storeys, so that a plan never holds one jacket on top of another.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from seisregion.core.errors import InputError
from seisregion.retrofit.redesign import checks
from seisregion.retrofit.redesign.designs import Design, Plan, Step
from seisregion.structures import DAMAGE_LEVELS, FrameModel, Model
from seisregion.structures.concrete import directions, frame_members
from seisregion.structures.masonry import MasonryModel, grouting_gain
from seisregion.structures.strengthening import (
    BeamSection,
    BeamSteel,
    Bracing,
    ByStorey,
    CapacityStirrups,
    ColumnSection,
    ColumnSteel,
    FillStorey,
    Grouting,
    Intervention,
    Jacket,
    Plaster,
    StiffFloors,
    Ties,
    Wrapping,
    open_storeys,
    stirrup_needs,
    strengthen,
    walls_for,
)
from seisregion.vulnerability.analysis.capacity import Capacity

_PAST_PEAK = DAMAGE_LEVELS.index("past peak")

STEEL_STEP, BEAM_STEP, COLUMN_STEP = 0.004, 0.05, 0.10
ROOM_PER_COLUMN_STEP = 0.003  # by which a step in size lowers a steel ratio of 4 %
HARD_WORKING_COLUMNS = 0.8
# Deeper beams are for when the rate is this many times its target.
MUCH_MORE_STRENGTH = 1.5
# Far from the target, several of the usual steps are taken at once.
_STRIDE_FROM_EXCESS = ((0.0, 1), (2.0, 2), (5.0, 3))
_LIGHTER = (0.25, 0.5, 0.75)
_MOST_REMEDIES = 30
_WALL_SHARE = 0.001

# Rungs are assumptions: sizes that builders commonly use.
_JACKETS = ((0.06, 0.01), (0.10, 0.0125), (0.15, 0.015), (0.20, 0.02))  # m, and steel ratio
_LAYERS = (1, 2, 4)
_BRACES_MM2 = (500, 1000, 2000, 4000)
_WALL_SHARES = (0.0005, 0.001, 0.002, 0.003, 0.0045, 0.007)
_MOST_WALL_LINES = 3  # new walls may fill this many lines across the building
_PLASTERS = (
    Plaster(sides=1),
    Plaster(),
    Plaster(thickness_m=0.05, mesh_diameter_mm=8),
    Plaster(thickness_m=0.06, mesh_diameter_mm=8, mesh_spacing_m=0.1),
    Plaster(thickness_m=0.07, mesh_diameter_mm=10, mesh_spacing_m=0.1),
)


def _step_at_near_collapse(capacity: Capacity) -> int:
    pushed_m = capacity.pushover.roof_displacement_m
    step = int(np.searchsorted(pushed_m, capacity.near_collapse_displacement_m))
    return min(step, len(pushed_m) - 1)


def drifting_storeys(capacity: Capacity) -> tuple[int, int]:
    """The first and last storey whose drift at near collapse passes half of the greatest."""
    drift = capacity.storey_drifts(capacity.near_collapse_displacement_m)
    storeys = np.flatnonzero(drift >= drift.max() / 2) + 1
    return int(storeys[0]), int(storeys[-1])


def highest_failing_storey(capacity: Capacity, kind: str) -> int:
    """The highest storey with a member of this kind past its peak at near collapse; else 0."""
    step = _step_at_near_collapse(capacity)
    return max(
        (
            member.place.storey
            for member in capacity.pushover.members
            if member.place.kind == kind and member.damage[step].max() >= _PAST_PEAK
        ),
        default=0,
    )


def column_utilisation(capacity: Capacity) -> float:
    """The greatest share of its strength at which any column works, up to near collapse."""
    step = _step_at_near_collapse(capacity)
    columns = (member for member in capacity.pushover.members if member.place.kind == "column")
    return max((float(column.force_ratio[step].max()) for column in columns), default=0.0)


@dataclass(frozen=True)
class NewFrameMoves:
    """Each move adds a step: one intervention, with whatever more the code's limits ask for."""

    first: Model

    def onward(self, design: Design, excess: float, *, wide: bool) -> Iterator[Plan]:
        """Plans that go one step further. `excess` is the rate over its target."""
        for interventions in _called_for(design, excess, wide):
            yield (*design.plan, _within_limits(design.model, interventions))

    def lighter(self, design: Design) -> Iterator[Plan]:
        """Plans that take only a part of the last step."""
        *earlier, last = design.plan
        model = strengthen(
            self.first, [intervention for step in earlier for intervention in step]
        ).model
        for share in _LIGHTER:
            yield (*earlier, _within_limits(model, (_scaled(last[0], share),)))


def _called_for(design: Design, excess: float, wide: bool) -> Iterator[Step]:
    model, analysis = cast(FrameModel, design.model), design.rating.analysis
    stride = max(steps for least, steps in _STRIDE_FROM_EXCESS if excess >= least)
    if wide:
        steel = ColumnSteel(ratio=2 * STEEL_STEP)
        columns, beams = ColumnSection(area=3 * COLUMN_STEP), BeamSection(area=3 * BEAM_STEP)
        yield from ((steel,), (columns,), (beams,), (columns, beams, steel))
        yield from ((BeamSteel(),), (BeamSteel(), steel))
        if model.walls:
            yield (walls_for(model, _WALL_SHARE),)
        return
    is_unsized = model.shear_failure and not design.plan
    if is_unsized and any(need.needed != need.given for need in stirrup_needs(model)):
        yield (CapacityStirrups(),)
    if open_storeys(model):
        yield (FillStorey(),)
    first, last = drifting_storeys(analysis)
    most_steel = checks.frame_ratios(model).most_steel[first - 1 : last].max()
    room = checks.MOST_COLUMN_STEEL - most_steel
    if room >= STEEL_STEP:
        ratio = min(stride * STEEL_STEP, room // 0.001 * 0.001)
        yield (ColumnSteel(storeys=(first, last), ratio=round(ratio, 4)),)
    else:  # larger columns make room for more steel
        yield (
            ColumnSection(area=round(stride * COLUMN_STEP, 4)),
            ColumnSteel(ratio=round(stride * ROOM_PER_COLUMN_STEP, 4)),
        )
    if column_utilisation(analysis) > HARD_WORKING_COLUMNS:
        yield (ColumnSection(area=round(stride * COLUMN_STEP, 4)),)
    if excess > MUCH_MORE_STRENGTH:
        yield (BeamSection(area=round(stride * BEAM_STEP, 4)),)


def _within_limits(model: Model, interventions: Step) -> Step:
    """The interventions, followed by the remedies that keep the limits, as far as any can."""
    step = list(interventions)
    try:
        for _ in range(_MOST_REMEDIES):
            remedy = checks.remedy(cast(FrameModel, strengthen(model, step).model))
            if remedy is None:
                break
            if isinstance(remedy, ColumnSteel) and _same_columns(step[-1], remedy):
                ratio = round(cast(ColumnSteel, step.pop()).ratio + remedy.ratio, 4)
                remedy = remedy.model_copy(update={"ratio": ratio})
            step.append(remedy)
    except InputError:
        pass  # the search meets the same error, and records it
    return tuple(step)


def _same_columns(earlier: Intervention, steel: ColumnSteel) -> bool:
    return isinstance(earlier, ColumnSteel) and earlier.storeys == steel.storeys


def _scaled(intervention: Intervention, share: float) -> Intervention:
    sizes = {name: value for name, value in intervention if name in ("ratio", "area")}
    return intervention.model_copy(
        update={name: round(share * size, 5) for name, size in sizes.items()}
    )


@dataclass(frozen=True)
class _Ladder:
    """Sizes of one kind of work. With `member`, it runs up from the ground to a chosen storey."""

    rungs: tuple[Intervention, ...]
    member: str | None = None


_Choice = tuple[int, int]  # the rung, and the highest storey
_Choices = Mapping[str, _Choice]


def _concrete_ladders(model: FrameModel) -> dict[str, _Ladder]:
    ladders = {}
    if gaps := open_storeys(model):
        ladders["infills"] = _Ladder((FillStorey(),))
        if not model.braces:
            storeys = gaps[0], gaps[-1]
            rungs = tuple(Bracing(storeys=storeys, area_mm2=area) for area in _BRACES_MM2)
            ladders["braces"] = _Ladder(rungs)
    for members in ("columns", "beams", "walls") if model.walls else ("columns", "beams"):
        sheets = tuple(Wrapping(members=members, layers=layers) for layers in _LAYERS)
        ladders[members] = _Ladder(sheets, members.removesuffix("s"))
    jackets = tuple(Jacket(thickness_m=size, steel_ratio=steel) for size, steel in _JACKETS)
    sizes = dict.fromkeys(walls_for(model, share) for share in _WALL_SHARES)
    room_m = _MOST_WALL_LINES * min(sum(model.bays_x_m), sum(model.bays_y_m))
    walls = tuple(size for size in sizes if size.count * size.length_m <= room_m)
    ladders["jackets"] = _Ladder(jackets, "column")
    return ladders | ({"new walls": _Ladder(walls)} if walls else {})


def _masonry_ladders(model: MasonryModel) -> dict[str, _Ladder]:
    offered = {
        "ties": (not model.is_tied, Ties()),
        "floors": (not model.has_rigid_floors, StiffFloors()),
        "grouting": (not model.grouted and grouting_gain(model.material) > 1, Grouting()),
    }
    ladders = {name: _Ladder((work,)) for name, (helps, work) in offered.items() if helps}
    return ladders | {"plaster": _Ladder(_PLASTERS, "pier")}


_LADDERS = {"rc_frame": _concrete_ladders, "masonry": _masonry_ladders}


@dataclass(frozen=True)
class StandingMoves:
    """The moves for one standing building. Each step of a plan is one intervention."""

    first: Model

    @cached_property
    def _ladders(self) -> dict[str, _Ladder]:
        return _LADDERS[self.first.kind](self.first)  # type: ignore[operator]

    @property
    def _roof(self) -> int:
        return len(self.first.storey_heights_m)

    def onward(self, design: Design, excess: float, *, wide: bool) -> Iterator[Plan]:
        """Plans with more work. The `wide` ones are for when no single move helps."""
        chosen = self._choices(design.plan)
        if wide:
            yield from map(self._plan, self._leaps(chosen))
            return
        analysis = design.rating.analysis
        for name, ladder in self._ladders.items():
            rung, top = chosen.get(name, (-1, 0))
            if ladder.member is None:
                options = [(rung + 1, self._roof)]
            elif (failing := highest_failing_storey(analysis, ladder.member)) or name == "jackets":
                needed = max(top, failing, drifting_storeys(analysis)[1])
                options = [(max(rung, 0), needed), (max(rung, 0), self._roof), (rung + 1, needed)]
            else:
                continue
            for option in options:
                if option[0] < len(ladder.rungs):
                    yield self._plan({**chosen, name: option})

    def lighter(self, design: Design) -> Iterator[Plan]:
        """Plans with one intervention left out, a rung lower, or a storey lower."""
        chosen = self._choices(design.plan)
        for name, (rung, top) in chosen.items():
            yield self._plan({other: chosen[other] for other in chosen if other != name})
            if rung:
                yield self._plan({**chosen, name: (rung - 1, top)})
            if top > 1 and self._ladders[name].member:
                yield self._plan({**chosen, name: (rung, top - 1)})

    def _leaps(self, chosen: _Choices) -> Iterator[_Choices]:
        """One weakness can hide behind another, so try long strides and all at once."""

        def raised(name: str, rungs: int) -> _Choice:
            highest = len(self._ladders[name].rungs) - 1
            return min(chosen.get(name, (-1, 0))[0] + rungs, highest), self._roof

        for name in self._ladders:
            yield from ({**chosen, name: raised(name, rungs)} for rungs in (1, 2))
        together = [name for name in self._ladders if name not in ("braces", "new walls")]
        yield {**chosen, **{name: raised(name, 1) for name in together}}

    @cached_property
    def _has_brittle_beams(self) -> bool:
        return isinstance(self.first, FrameModel) and any(
            member.kind == "beam"
            and (member.positive.shear_critical or member.negative.shear_critical)
            for direction in directions(self.first)
            for member in frame_members(self.first, direction)
        )

    def _plan(self, chosen: _Choices) -> Plan:
        # Jackets move the failure into the beams. One that fails in shear drops its floor, which
        # the model can't show, so such beams are wrapped first.
        if "jackets" in chosen and self._has_brittle_beams:
            rung, top = chosen.get("beams", (0, 0))
            others = {name: choice for name, choice in chosen.items() if name != "beams"}
            chosen = {"beams": (rung, max(top, chosen["jackets"][1])), **others}
        plan = []
        for name, (rung, top) in chosen.items():
            intervention = self._ladders[name].rungs[rung]
            if self._ladders[name].member:
                # A jacketed column needs no sheet.
                lowest = chosen.get("jackets", (0, 0))[1] + 1 if name == "columns" else 1
                if lowest > top:
                    continue
                storeys = None if (lowest, top) == (1, self._roof) else (lowest, top)
                intervention = intervention.model_copy(update={"storeys": storeys})
            plan.append((intervention,))
        return tuple(plan)

    def _choices(self, plan: Plan) -> _Choices:
        chosen = {}
        for (intervention,) in plan:
            top = intervention.storeys_of(self.first)[-1]
            for name, ladder in self._ladders.items():
                size = intervention
                if ladder.member and isinstance(intervention, ByStorey):
                    size = intervention.model_copy(update={"storeys": None})
                if size in ladder.rungs:
                    chosen[name] = ladder.rungs.index(size), top if ladder.member else self._roof
        return chosen

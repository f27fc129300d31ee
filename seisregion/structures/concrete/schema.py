"""What the model file of a concrete building may hold: members on a rectangular grid."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from seisregion.core.schema import Schema
from seisregion.structures.models import Model
from seisregion.structures.results import Direction

MAX_BAYS = 60
MAX_ENTRIES = 1000
MAX_STEEL_RATIO = 0.1

_Size = Annotated[float, Field(ge=0.1, le=3)]
_Number = Annotated[int, Field(ge=1)]
_Numbers = Annotated[tuple[_Number, ...], Field(min_length=1, max_length=MAX_BAYS + 1)]
_Bays = Annotated[
    tuple[Annotated[float, Field(ge=1, le=30)], ...], Field(min_length=1, max_length=MAX_BAYS)
]
_ConcreteStrength = Annotated[float, Field(ge=4, le=120)]
_SteelYield = Annotated[float, Field(ge=150, le=900)]
_SteelRatio = Annotated[float, Field(gt=0, le=MAX_STEEL_RATIO)]


class Bars(Schema):
    """Longitudinal steel: a count with a diameter, an area, or a ratio of the gross section."""

    count: Annotated[int, Field(ge=1, le=200)] | None = None
    diameter_mm: Annotated[float, Field(ge=4, le=80)] | None = None
    area_mm2: Annotated[float, Field(ge=10)] | None = None
    ratio: Annotated[float, Field(ge=0.0002, le=MAX_STEEL_RATIO)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = [self.count, self.area_mm2, self.ratio]
        if forms.count(None) != 2 or (self.count is None) != (self.diameter_mm is None):
            raise ValueError("give count with diameter_mm, or area_mm2, or ratio, and only one")
        return self

    def area_m2(self, section_area_m2: float) -> float:
        """The area of the bars in a section of this gross area."""
        if self.count and self.diameter_mm:
            return self.count * bar_area_m2(self.diameter_mm)
        return self.area_mm2 * 1e-6 if self.area_mm2 else (self.ratio or 0) * section_area_m2


class Stirrups(Schema):
    """Ties at the ends of a member. A leg at an angle counts by its component along the shear."""

    legs: Annotated[float, Field(ge=1, le=30)]
    diameter_mm: Annotated[float, Field(ge=3, le=32)]
    spacing_m: Annotated[float, Field(ge=0.02, le=1)]

    @property
    def area_m2_per_m(self) -> float:
        """The area of all legs in a metre of member."""
        return self.legs * bar_area_m2(self.diameter_mm) / self.spacing_m


class Wrap(Schema):
    """A closed fibre sheet: the thickness of all its layers, and its effective stress."""

    thickness_mm: Annotated[float, Field(gt=0, le=20)]
    strength_mpa: Annotated[float, Field(gt=0, le=6000)]


class Entry(Schema):
    """Equal members from a first to a last storey."""

    storeys: tuple[_Number, _Number]

    def covers(self, storey: int) -> bool:
        """Whether the entry applies in this storey, counted from 1."""
        return self.storeys[0] <= storey <= self.storeys[1]


class ConcreteEntry(Entry):
    """Concrete members. Materials and detailing that are left out are the building's."""

    concrete_mean_strength_mpa: _ConcreteStrength | None = None
    steel_mean_yield_mpa: _SteelYield | None = None
    seismic_detailing: bool | None = None
    smooth_bars: bool | None = None
    wrap: Wrap | None = None


class Columns(ConcreteEntry):
    """Columns, with `depth_m` along X, `width_m` along Y, and the bars spread round the section.

    `lines` counts the frames that run along X, and `positions` the columns in each; left out, all.
    """

    lines: _Numbers | None = None
    positions: _Numbers | None = None
    width_m: _Size
    depth_m: _Size
    bars: Bars
    stirrups: Stirrups

    @model_validator(mode="after")
    def _bars_fit(self) -> Self:
        _check_steel(self.width_m * self.depth_m, self.bars)
        return self


class InFrames(Entry):
    """Members in the frames that run in one `direction`; left out, in both.

    `lines` counts those frames and `bays` their bays.
    """

    direction: Direction | None = None
    lines: _Numbers | None = None
    bays: _Numbers | None = None


class Beams(InFrames, ConcreteEntry):
    """Beams of the floor above each storey; by default on every line and in every bay."""

    width_m: _Size
    depth_m: _Size
    flange_width_m: Annotated[float, Field(ge=0.1, le=10)] | None = None
    slab_steel_mm2: Annotated[float, Field(ge=0, le=20000)] = 0
    top_bars: Bars
    bottom_bars: Bars
    stirrups: Stirrups

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if (self.flange_width_m or self.width_m) < self.width_m:
            raise ValueError("flange_width_m includes the web, so it can't be less than width_m")
        _check_steel(self.width_m * self.depth_m, self.top_bars, self.bottom_bars)
        return self


class Infills(InFrames):
    """Masonry panels; by default in every bay of the two outer frames, and of hollow clay units.

    `opening_ratio` is the length of the openings over that of the panel, and `shear_strength_mpa`
    the cracking stress of a diagonal test. Left out, the strengths in compression and in sliding
    are 4.8 and 0.8 times that, as in hollow clay.
    """

    thickness_m: Annotated[float, Field(ge=0.04, le=1)]
    opening_ratio: Annotated[float, Field(ge=0, le=0.6)] = 0
    shear_strength_mpa: Annotated[float, Field(ge=0.02, le=3)] = 0.28
    shear_modulus_mpa: Annotated[float, Field(ge=100, le=15000)] = 1240
    compressive_strength_mpa: Annotated[float, Field(ge=0.2, le=50)] | None = None
    sliding_strength_mpa: Annotated[float, Field(ge=0.02, le=3)] | None = None


class Braces(InFrames):
    """Steel cross-bracing; by default in every bay of the two outer frames.

    `area_mm2` is that of one diagonal.
    """

    area_mm2: Annotated[float, Field(ge=50, le=100000)]
    mean_yield_mpa: _SteelYield = 300


class Walls(ConcreteEntry):
    """`count` equal cantilever walls along one `direction`; left out, as many along each.

    `end_bars` are at each end, besides the web's steel. Each wall carries `floor_share` of the
    weight of every floor that it reaches, and the columns carry the rest.
    """

    direction: Direction | None = None
    count: Annotated[float, Field(ge=1, le=1000)]
    length_m: Annotated[float, Field(ge=0.5, le=30)]
    thickness_m: Annotated[float, Field(ge=0.08, le=2)]
    vertical_steel_ratio: _SteelRatio
    horizontal_steel_ratio: _SteelRatio
    end_bars: Bars | None = None
    floor_share: Annotated[float, Field(ge=0, le=1)] = 0

    @model_validator(mode="after")
    def _bars_fit(self) -> Self:
        if self.end_bars:
            _check_steel(self.length_m * self.thickness_m, self.end_bars, self.end_bars)
        return self


class FrameDescription(Model):
    """A concrete frame, bare or with infills, braces or walls.

    `total_mass_t` is shared equally among the floors, unless `storey_mass_shares` weights them.
    Without `shear_failure`, every member is taken to have all the ties that its shear needs.
    """

    kind: Literal["rc_frame"] = "rc_frame"
    bays_x_m: _Bays
    bays_y_m: _Bays
    total_mass_t: Annotated[float, Field(ge=1, le=1e7)]
    storey_mass_shares: tuple[Annotated[float, Field(ge=0.001, le=1e6)], ...] | None = None
    slab_thickness_m: Annotated[float, Field(ge=0.03, le=1)] = 0.15
    concrete_mean_strength_mpa: _ConcreteStrength
    steel_mean_yield_mpa: _SteelYield
    seismic_detailing: bool
    smooth_bars: bool = False
    shear_failure: bool = True
    columns: Annotated[tuple[Columns, ...], Field(min_length=1, max_length=MAX_ENTRIES)]
    beams: Annotated[tuple[Beams, ...], Field(min_length=1, max_length=MAX_ENTRIES)]
    infills: Annotated[tuple[Infills, ...], Field(max_length=MAX_ENTRIES)] = ()
    braces: Annotated[tuple[Braces, ...], Field(max_length=MAX_ENTRIES)] = ()
    walls: Annotated[tuple[Walls, ...], Field(max_length=MAX_ENTRIES)] = ()

    @property
    def storey_mass_t(self) -> tuple[float, ...]:
        """The mass of the floor above each storey."""
        shares = self.storey_mass_shares or [1.0] * len(self.storey_heights_m)
        return tuple(self.total_mass_t * share / sum(shares) for share in shares)

    def bays_m(self, direction: Direction) -> tuple[float, ...]:
        """The bays of the frames that run in this direction."""
        return self.bays_x_m if direction == "x" else self.bays_y_m

    def bays_across_m(self, direction: Direction) -> tuple[float, ...]:
        """The distances between the frames that run in this direction."""
        return self.bays_y_m if direction == "x" else self.bays_x_m


def bar_area_m2(diameter_mm: float) -> float:
    """The area of one round bar."""
    return math.pi * (diameter_mm / 2000) ** 2


def _check_steel(section_area_m2: float, *bars: Bars) -> None:
    ratio = sum(group.area_m2(section_area_m2) for group in bars) / section_area_m2
    if ratio > MAX_STEEL_RATIO:
        raise ValueError(
            f"the bars fill {ratio:.0%} of the section, and at most {MAX_STEEL_RATIO:.0%} fit; "
            "check their number and size"
        )

"""Checks on a design: Eurocode 8's limits on members and drift, and the whole structure shaken.

Damage limitation is on the drift in a frequent earthquake: 0.5·q·de ≤ α·h. The whole structure is
checked by the 3R method of Dolšek and Brozovič.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import geometric_mean

import numpy as np

from seisregion import structures
from seisregion.core.arrays import Floats
from seisregion.core.code_spectra import eurocode_8_shape
from seisregion.core.curves import HazardCurves
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note, Progress, no_progress
from seisregion.core.vocabulary import (
    DESIGN_RETURN_PERIOD_YEARS,
    GRAVITY_M_S2,
    measure_periods_s,
    nearest_measure,
)
from seisregion.hazard import level_at_rate
from seisregion.retrofit.redesign.designs import Design, DesignEvaluator, collapse_rate
from seisregion.risk import required_median_g
from seisregion.structures import Direction, FrameModel, Model
from seisregion.structures.concrete import (
    column_beam_ratios,
    elastic_response,
    first_mode,
    frame_members,
)
from seisregion.structures.strengthening import ColumnSection, ColumnSteel, Intervention
from seisregion.vulnerability.analysis.fitting import fit_lognormal, percentile_16_g
from seisregion.vulnerability.analysis.whole_frame import frame_ida, run_stripe

LEAST_COLUMN_STEEL = 0.01
MOST_COLUMN_STEEL = 0.04
MOST_AXIAL_RATIO = 0.65
LEAST_COLUMN_BEAM_RATIO = 1.3
# Assumptions: past these, it is no longer the building that the architect drew.
MOST_COLUMN_GROWTH = 3.0
MOST_BEAM_GROWTH = 1.6
MOST_BEAM_STEEL = 0.02  # in one face

_ROUNDING = 1e-4
_STEEL_STEP = 0.0005
_STEEL_FOR_JOINTS = 0.002

STEEL_LIMIT = Message(
    "column steel may not pass {most_column_steel:.0%}", most_column_steel=MOST_COLUMN_STEEL
)
AXIAL_LIMIT = Message(
    "the axial load ratio may not pass {most_axial_ratio}", most_axial_ratio=MOST_AXIAL_RATIO
)
JOINT_LIMIT = Message(
    "columns must be {least_column_beam_ratio} times as strong as beams",
    least_column_beam_ratio=LEAST_COLUMN_BEAM_RATIO,
)
COLUMN_SIZE_LIMIT = Message(
    "columns may not grow past {most_column_growth:g} times their area",
    most_column_growth=MOST_COLUMN_GROWTH,
)
BEAM_SIZE_LIMIT = Message(
    "beams may not grow past {most_beam_growth:g} times their depth",
    most_beam_growth=MOST_BEAM_GROWTH,
)
BEAM_STEEL_LIMIT = Message(
    "beam steel may not pass {most_beam_steel:.0%} in a face", most_beam_steel=MOST_BEAM_STEEL
)
LEAST_STEEL_LIMIT = Message(
    "column steel may not fall below {least_column_steel:.0%}",
    least_column_steel=LEAST_COLUMN_STEEL,
)

FREQUENT_SHARE = 0.5  # ν: the frequent earthquake over the design one

RECORD_COUNT = 7
MOST_COLLAPSES = 3


@dataclass(frozen=True, eq=False)
class FrameRatios:
    """A frame's extremes in each storey.

    `column_beam_ratio` is infinite where the rule is waived: at the roof, and beside walls.
    """

    least_steel: Floats
    most_steel: Floats
    axial_ratio: Floats
    column_beam_ratio: Floats


def frame_ratios(model: FrameModel) -> FrameRatios:
    """Measure a frame against the limits."""
    columns = [member for member in frame_members(model, "x") if member.kind == "column"]
    shape = len(model.storey_heights_m), -1
    columns.sort(key=lambda member: member.storey)
    steel = np.reshape([column.section.steel_ratio for column in columns], shape)
    axial = np.reshape([column.section.axial_ratio for column in columns], shape)
    joints = np.full(len(steel), np.inf)
    for direction in structures.directions(model):
        if not any(wall.direction in (None, direction) for wall in model.walls):
            joints[:-1] = np.minimum(joints, column_beam_ratios(model, direction))[:-1]
    return FrameRatios(steel.min(axis=1), steel.max(axis=1), axial.max(axis=1), joints)


def code_breaches(model: FrameModel) -> list[str]:
    """The limits for new frames that a frame breaks."""
    found = frame_ratios(model)
    broken = {
        STEEL_LIMIT: found.most_steel.max() > MOST_COLUMN_STEEL * (1 + _ROUNDING),
        LEAST_STEEL_LIMIT: len(_lacking_steel(found)) > 0,
        AXIAL_LIMIT: found.axial_ratio.max() > MOST_AXIAL_RATIO,
        JOINT_LIMIT: found.column_beam_ratio.min() < LEAST_COLUMN_BEAM_RATIO,
    }
    return [limit for limit, is_broken in broken.items() if is_broken]


def breaches(first: Model, model: Model, *, standing: bool) -> list[str]:
    """The limits that a design breaks. A standing frame may keep the faults that it had."""
    if not (isinstance(first, FrameModel) and isinstance(model, FrameModel)):
        return []
    if standing:
        kept = (LEAST_STEEL_LIMIT, JOINT_LIMIT, AXIAL_LIMIT, *code_breaches(first))
        return [limit for limit in code_breaches(model) if limit not in kept]
    area_m2, depth_m = (
        [max(size) for size in sizes]
        for sizes in (
            [[c.width_m * c.depth_m for c in each.columns] for each in (first, model)],
            [[beam.depth_m for beam in each.beams] for each in (first, model)],
        )
    )
    return [
        *code_breaches(model),
        *([COLUMN_SIZE_LIMIT] if area_m2[1] > MOST_COLUMN_GROWTH * area_m2[0] else []),
        *([BEAM_SIZE_LIMIT] if depth_m[1] > MOST_BEAM_GROWTH * depth_m[0] else []),
        *(
            [BEAM_STEEL_LIMIT]
            if _beam_steel(model) > max(MOST_BEAM_STEEL, _beam_steel(first))
            else []
        ),
    ]


def _beam_steel(model: FrameModel) -> float:
    return max(
        bars.area_m2(beams.width_m * beams.depth_m) / (beams.width_m * beams.depth_m)
        for beams in model.beams
        for bars in (beams.top_bars, beams.bottom_bars)
    )


def limits_reached(model: Model) -> list[str]:
    """The limits that leave a design no room for another step."""
    if not isinstance(model, FrameModel):
        return []
    return [STEEL_LIMIT] if frame_ratios(model).most_steel.max() > 0.9 * MOST_COLUMN_STEEL else []


def remedy(model: FrameModel) -> Intervention | None:
    """What brings a new frame nearer to the limits next; None if nothing is called for."""
    found = frame_ratios(model)
    crowding = max(
        found.axial_ratio.max() / MOST_AXIAL_RATIO,
        found.most_steel.max() / (MOST_COLUMN_STEEL * (1 + _ROUNDING)),
    )
    if crowding > 1:
        return ColumnSection(area=min(math.ceil(20 * (crowding - 1)) / 20, 2))
    if len(lacking := _lacking_steel(found)):
        steps = (LEAST_COLUMN_STEEL - found.least_steel.min()) / _STEEL_STEP
        ratio = round(math.ceil(steps - 1e-3) * _STEEL_STEP, 4)
        return ColumnSteel(storeys=(int(lacking[0]), int(lacking[-1])), ratio=ratio)
    if len(weak := np.flatnonzero(found.column_beam_ratio < LEAST_COLUMN_BEAM_RATIO) + 1):
        return ColumnSteel(storeys=(int(weak[0]), int(weak[-1]) + 1), ratio=_STEEL_FOR_JOINTS)
    return None


def _lacking_steel(found: FrameRatios) -> np.ndarray:
    return np.flatnonzero(found.least_steel < LEAST_COLUMN_STEEL * (1 - _ROUNDING)) + 1


@dataclass(frozen=True)
class DamageLimitationCheck:
    """One direction's storey drifts in the frequent earthquake, by the first mode.

    q·de is the drift under the elastic spectrum, whose value at the period is `design_sa_g`.
    """

    direction: Direction
    period_s: float
    design_sa_g: float
    storey_drift: tuple[float, ...]
    limit: float

    @property
    def passed(self) -> bool:
        """Whether every storey keeps within the limit."""
        return max(self.storey_drift) <= self.limit


def check_damage_limitation(
    model: FrameModel,
    direction: Direction,
    hazard: Mapping[str, HazardCurves],
    soil: str,
    limit: float,
) -> DamageLimitationCheck:
    """Check a frame under the site's 475-year shaking, carried to its period by Eurocode 8."""
    mode = first_mode(model, direction)
    measure = nearest_measure(hazard, mode.period_s)
    level_g = float(level_at_rate(hazard[measure], 1 / DESIGN_RETURN_PERIOD_YEARS)[0])
    given_shape = geometric_mean(eurocode_8_shape(at, soil) for at in measure_periods_s(measure))
    design_sa_g = level_g * eurocode_8_shape(mode.period_s, soil) / given_shape
    inertia_t = np.array(model.storey_mass_t) * mode.shape
    participation = inertia_t.sum() / (inertia_t @ mode.shape)
    forces_kn = participation * inertia_t * design_sa_g * GRAVITY_M_S2
    drift = FREQUENT_SHARE * np.abs(elastic_response(model, direction, forces_kn).storey_drift)
    return DamageLimitationCheck(
        direction, mode.period_s, design_sa_g, tuple(drift.tolist()), limit
    )


@dataclass(frozen=True)
class Verification:
    """Seven records at one intensity. An analysis that failed is no collapse, but no survival.

    `frame_rate` is the rate by IDA of the whole structure, where that was run; it then decides.
    """

    cost: float
    oscillator_rate: float
    target_rate: float
    direction: str
    measure: str
    level_g: float
    records: tuple[str, ...]
    outcomes: tuple[str, ...]
    frame_rate: float | None = None
    notes: tuple[Note, ...] = ()

    @property
    def collapses(self) -> int:
        """How many records collapsed the design."""
        return self.outcomes.count("collapsed")

    @property
    def unfinished(self) -> int:
        """How many analyses crashed or stalled."""
        return self.outcomes.count("unknown")

    @property
    def is_marginal(self) -> bool:
        """Whether one record more or fewer would change the verdict."""
        return self.collapses + self.unfinished in (MOST_COLLAPSES, MOST_COLLAPSES + 1)

    @property
    def passed(self) -> bool:
        """Whether the design meets its target."""
        if self.frame_rate is not None:
            return self.frame_rate <= self.target_rate
        return self.collapses + self.unfinished <= MOST_COLLAPSES


def characteristic_records(capacities_g: np.ndarray) -> list[int]:
    """The records whose capacities lie nearest to the 16th percentile of them all."""
    if len(capacities_g) < RECORD_COUNT:
        raise InputError(
            f"--verify needs {RECORD_COUNT} records, and there are {len(capacities_g)}. Add more."
        )
    distance = np.abs(np.log(capacities_g / percentile_16_g(capacities_g)))
    return sorted(np.argsort(distance, kind="stable")[:RECORD_COUNT].tolist())


def verify(
    design: Design,
    evaluator: DesignEvaluator,
    target_rate: float,
    *,
    full_ida: bool = False,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Verification:
    """Shake the whole structure at the 16th percentile of the curve that just meets the target."""
    rating = design.rating
    measure, hazard = rating.measure, evaluator.hazard[rating.measure]
    capacities_g = rating.analysis.capacities_g(measure)[:, -1]
    needed_g = required_median_g(hazard, target_rate=target_rate, beta=rating.curve.beta)
    level_g = percentile_16_g(capacities_g) * needed_g / rating.curve.median_g
    seven = rating.analysis.subset(characteristic_records(capacities_g))
    stripe = run_stripe(
        design.model,
        design.direction,
        seven.suite,
        measure,
        level_g,
        workers=workers,
        progress=progress,
    )
    # The plane frame can't show a wall that falls outwards.
    wall_falls = seven.wall_scale_factors[:, -1] < seven.in_plane_scale_factors[:, -1]
    wall_falls &= seven.capacities_g(measure)[:, -1] <= level_g
    outcomes = np.select(
        [stripe.collapsed | wall_falls, stripe.failed], ["collapsed", "unknown"], "survived"
    )
    result = Verification(
        design.cost,
        design.rate,
        target_rate,
        design.direction,
        measure,
        level_g,
        tuple(record.name for record in seven.suite.records),
        tuple(outcomes.tolist()),
        notes=stripe.notes,
    )
    if not (full_ida and result.is_marginal):
        return result
    runs = frame_ida(design.model, rating.analysis, workers=workers, progress=progress)
    fit = fit_lognormal if evaluator.run_curve is None else evaluator.curve_through
    curve = fit(runs.capacities_g(measure)[:, -1])
    return replace(
        result, frame_rate=collapse_rate(hazard, curve), notes=(*result.notes, *runs.notes)
    )

"""Pushover and time history of a model of any kind."""

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.core.errors import InputError
from seisregion.structures.models import Model, find_kind
from seisregion.structures.opensees.gravity import weight_kn
from seisregion.structures.opensees.process import run_isolated
from seisregion.structures.opensees.pushover import push
from seisregion.structures.opensees.time_history import shake
from seisregion.structures.plane_model import Backbone, PlaneModel
from seisregion.structures.results import Direction, MemberResponse, Pushover, TimeHistory

PUSHOVER_TIME_LIMIT_S = 300.0
HISTORY_TIME_LIMIT_S = 1800.0


def directions(model: Model) -> tuple[Direction, ...]:
    """The directions worth analysing: only x where y is the same."""
    return find_kind(model.kind).directions(model)


def pushovers(
    model: Model, direction: str, *, time_limit_s: float = PUSHOVER_TIME_LIMIT_S
) -> tuple[Pushover, ...]:
    """Push a model over, once for each pattern of forces that its kind needs."""
    kind, along = find_kind(model.kind), _checked(direction)
    plane = kind.plane_model(model, along)
    results = []
    for pattern in kind.patterns:
        name = f"the pushover of {model.name!r} along {along}"
        trace = run_isolated(push, plane, pattern, name=name, time_limit_s=time_limit_s)
        results.append(
            Pushover(
                direction=along,
                pattern=pattern,
                base_shear_kn=trace.base_shear_kn,
                floor_displacement_m=trace.floor_displacement_m,
                storey_mass_t=np.array(plane.storey_mass_t),
                storey_heights_m=np.array(plane.storey_heights_m),
                shape=trace.mode.shape,
                period_s=trace.mode.period_s,
                weight_kn=weight_kn(plane),
                idealisation=kind.idealisation,
                members=_members(plane, trace.spring_deformation),
                overturning=plane.overturning,
                support_lost=trace.support_lost,
            )
        )
    return tuple(results)


def time_history(
    model: Model,
    direction: str,
    acceleration_g: Floats,
    dt_s: float,
    *,
    time_limit_s: float = HISTORY_TIME_LIMIT_S,
) -> TimeHistory:
    """Shake the whole building with one record. A crash or a stall raises AnalysisError."""
    record_g = np.asarray(acceleration_g, dtype=float)
    if record_g.ndim != 1 or not record_g.size or not np.isfinite(record_g).all():
        raise InputError("A record must be one series of finite accelerations, in g.")
    if not 0 < dt_s <= 1:
        raise InputError(f"A record's time step must lie between 0 and 1 s, not {dt_s}.")
    along = _checked(direction)
    plane = find_kind(model.kind).plane_model(model, along)
    name = f"a time history of {model.name!r} along {along}"
    return run_isolated(shake, plane, record_g, float(dt_s), name=name, time_limit_s=time_limit_s)


def _checked(direction: str) -> Direction:
    if direction not in ("x", "y"):
        raise InputError(f"The direction must be x or y, not {direction!r}.")
    return "x" if direction == "x" else "y"


def _members(plane: PlaneModel, deformation: Floats) -> tuple[MemberResponse, ...]:
    springs = [spring for _, springs in plane.members for spring in springs]
    forward = _response(deformation, [spring.positive for spring in springs])
    backward = _response(-deformation, [spring.negative for spring in springs])
    damage, deformation_ratio, force_ratio = np.maximum(forward, backward)
    members, first = [], 0
    for place, own in plane.members:
        part = np.s_[:, first : first + len(own)]
        failure = tuple(spring.failure for spring in own)
        level = damage[part].astype(np.int8)
        members.append(
            MemberResponse(place, failure, level, deformation_ratio[part], force_ratio[part])
        )
        first += len(own)
    return tuple(members)


def _response(deformation: Floats, backbones: list[Backbone]) -> Floats:
    """Damage, deformation ratio and force ratio, from the furthest that each spring has gone."""
    furthest = np.maximum.accumulate(np.maximum(deformation, 0))
    at_yield, at_peak, _ = np.array([backbone.deformation for backbone in backbones]).T
    at_end = np.array([backbone.failure for backbone in backbones])
    near_collapse = np.array([backbone.near_collapse for backbone in backbones])
    yield_share = np.array([backbone.force[0] / backbone.force[1] for backbone in backbones])
    damage = np.sum([furthest >= at for at in (at_yield, at_peak, near_collapse, at_end)], axis=0)
    hardening = np.clip((furthest - at_yield) / (at_peak - at_yield), 0, 1)
    force = yield_share * np.minimum(furthest / at_yield, 1) + (1 - yield_share) * hardening
    return np.array([damage, furthest / near_collapse, force])

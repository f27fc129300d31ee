"""Hazard curves from maps or from probabilities, with their repairs."""

from dataclasses import dataclass, field, replace

import numpy as np

from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.core.code_spectra import UsualHazard
from seisregion.core.curves import HazardCurves
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import (
    DESIGN_RETURN_PERIOD_YEARS,
    INVALID_HAZARD,
    OK,
    OUTSIDE_HAZARD,
)

# The slope k that Eurocode 8 (part 1, 2.1) gives as usual for PGA.
USUAL_SLOPE = 3.0
MAX_LEVELS = 1_000

# Where a bend has its points, as the logarithm of the level over the one that it starts from.
_BEND_DOWN = np.array([-4.5, -3.5, -2.0, -1.05, -0.4])
_BEND_BOTH_WAYS = np.array([-1.2, -0.8, -0.4, 0.0, 0.4, 0.8, 1.2, 1.7, 2.3])
_STRAIGHT = 2e-6
_LEAST_SLOPE = 1.0  # of a lone map's curve; it keeps a frequent map short of the curve's peak

_STEEPEST_EXTENSION = 8.0
_STEEPEST_MAPS = 20.0  # the 2,475-year value is then within 9 % of the 475-year one
_SATURATED = 1 - 1e-5  # a probability above this has too few digits left to give a rate
_SATURATED_YEARS = 50.0

NO_VALUE = Note(
    "hazard",
    Message(
        "A map has no value here (it is zero or nodata, or doesn't reach), so there is no result."
    ),
    warning=True,
)
_ALL_ZERO = Note(
    "hazard",
    Message(
        "The map is 0 at these buildings, which counts as no value. Check that it is the right "
        "file."
    ),
    warning=True,
)
_NOT_RISING = Note(
    "hazard",
    Message(
        "The hazard doesn't rise with the return period here, so there is no result. Check that "
        "each map has the right return period and unit."
    ),
    warning=True,
)
_LEVEL_DROPPED = Note(
    "hazard",
    Message(
        "A map's value was no higher than at a shorter return period, and was left out of the "
        "curve."
    ),
    warning=True,
)
_ZEROS_DROPPED = Note(
    "hazard", Message("Zeros at the shortest return periods were left out of the curve.")
)
_UNUSABLE = Note(
    "hazard",
    Message(
        "The hazard curve has a gap, or no probability between 0 and 1, so there is no result."
    ),
    warning=True,
)
_RATE_RAISED = Note(
    "hazard",
    Message("A hazard curve rose with the level; its lower levels were raised to match."),
    warning=True,
)
NO_HAZARD = Note(
    "hazard",
    Message(
        "The hazard curve is zero at every level: the file states that there is no hazard here, "
        "so the risk is zero."
    ),
    warning=True,
)
POWER_LAW = Note(
    "hazard",
    Message(
        "The hazard is one power law, and was kept so at all levels. A real curve levels off in "
        "weak shaking, so light damage and losses are overstated, often several times."
    ),
    warning=True,
)
_LONE_POINT = Note(
    "hazard",
    Message(
        "The hazard curve has one usable level only; a slope of {usual_slope:g} was assumed.",
        usual_slope=USUAL_SLOPE,
    ),
    warning=True,
)
_STEEP_START = Note(
    "hazard",
    Message(
        "The hazard curve starts with a slope above {steepest_extension:g}; below its first level "
        "it was extended with a slope of {usual_slope:g} instead.",
        steepest_extension=_STEEPEST_EXTENSION,
        usual_slope=USUAL_SLOPE,
    ),
    warning=True,
)


@dataclass(frozen=True)
class CheckedCurves:
    """Curves with each site's status, and the sites that each note concerns."""

    curves: HazardCurves
    status: Ints
    findings: dict[Note, Flags] = field(default_factory=dict)


def level_at_rate(curves: HazardCurves, annual_rate: Floats | float) -> Floats:
    """The level in g that is exceeded at this rate at each site; 0 where there is none."""
    site = np.arange(len(curves.point_count))
    if not len(site):
        return np.empty(0)
    ln_rate = np.log(annual_rate)
    above = np.count_nonzero(curves.ln_rate >= ln_rate[..., None], axis=1)
    left = np.clip(above - 1, 0, np.maximum(curves.point_count - 2, 0))
    x0, x1 = curves.ln_level_g[site, left], curves.ln_level_g[site, left + 1]
    y0, y1 = curves.ln_rate[site, left], curves.ln_rate[site, left + 1]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        level_g = np.exp(x0 + (x1 - x0) * (y0 - ln_rate) / (y0 - y1))
    # A level last segment never comes down to the rate; its last point is all that is known.
    level_g = np.where((y0 == y1) & (y0 >= ln_rate), np.exp(x1), level_g)
    return np.where(curves.point_count > 0, np.minimum(level_g, curves.end_g), 0.0)


def scale_levels(curves: HazardCurves, factor: Floats) -> HazardCurves:
    """The curves of sites whose shaking is stronger by these factors."""
    return replace(
        curves,
        ln_level_g=curves.ln_level_g + np.log(factor)[:, None],
        end_g=curves.end_g * factor,
        given_g=curves.given_g * factor[:, None],
    )


def take_sites(curves: HazardCurves, sites: Ints) -> HazardCurves:
    """The curves of some of the sites."""
    return HazardCurves(**{name: values[sites] for name, values in vars(curves).items()})


def through_rates(level_g: Floats, annual_rate: Floats) -> HazardCurves:
    """One site's curve through these very points. With none, the site has no hazard."""
    points = np.log([level_g, annual_rate]) if len(level_g) else np.full((2, 2), np.nan)
    return HazardCurves(
        ln_level_g=points[:1],
        ln_rate=points[1:],
        point_count=np.array([len(level_g)]),
        end_g=np.array([np.inf]),
        given_g=np.exp(points[:1, [0, -1]]),
    )


def power_law(k0: float, k: float) -> HazardCurves:
    """One site's curve k0·level^−k. It is given at all levels, so none is extrapolated."""
    level_g = np.array([0.5, 1.0])
    return replace(through_rates(level_g, k0 * level_g**-k), given_g=np.array([[0.0, np.inf]]))


def curves_from_maps(
    level_g: Floats, return_periods_years: Floats, slope: float, *, zero_is_low: bool = False
) -> CheckedCurves:
    """Curves through levels [site, map] at rising return periods. A single map needs `slope`.

    A zero is a missing value, unless `zero_is_low`: tables write it where a frequent level is
    below the lowest that was computed.
    """
    known = level_g > 0
    low = np.logical_and.accumulate(level_g == 0, axis=1) & zero_is_low
    needed = min(2, len(return_periods_years))
    missing = ~(known | low).all(axis=1) | (known.sum(axis=1) < needed)
    ln_level_g = np.log(np.where(known, level_g, 1e-300))
    keep = known.copy()
    keep[:, 1:] &= ln_level_g[:, 1:] > np.maximum.accumulate(ln_level_g, axis=1)[:, :-1] + 1e-9
    ln_rate = np.broadcast_to(-np.log(return_periods_years), level_g.shape)
    curves, steep = _through_points(ln_level_g, ln_rate, keep, slope)

    site, first, last = np.arange(len(keep)), keep.argmax(axis=1), _last_true(keep)
    rise = ln_level_g[site, last] - ln_level_g[site, first]
    level = ln_rate[site, first] - ln_rate[site, last] > _STEEPEST_MAPS * rise
    falling = ~missing & ((keep.sum(axis=1) < needed) | level)
    good = ~missing & ~falling
    findings = {
        NO_VALUE: missing,
        _ALL_ZERO: (level_g == 0).all(axis=1),
        _NOT_RISING: falling,
        _LEVEL_DROPPED: good & (known & ~keep).any(axis=1),
        _ZEROS_DROPPED: good & low[:, 0],
        _STEEP_START: good & steep,
    }
    status = np.select([missing, falling], [OUTSIDE_HAZARD, INVALID_HAZARD], OK)
    return CheckedCurves(curves, status, findings)


def curves_from_probabilities(level_g: Floats, probability: Floats, years: float) -> CheckedCurves:
    """Curves from the probabilities [site, level] of exceeding rising levels in some years."""
    gap = np.isnan(probability).any(axis=1)
    given = np.nan_to_num(probability)
    probability = np.maximum.accumulate(given[:, ::-1], axis=1)[:, ::-1]
    saturated = probability > _SATURATED
    keep = ~saturated & (probability > 0)
    unusable = gap | (saturated[:, 0] & ~keep.any(axis=1))
    ln_level_g = np.broadcast_to(np.log(level_g), probability.shape)
    ln_rate = np.log(-np.log1p(-np.where(keep, probability, 0.5))) - np.log(years)
    given_g = level_g[np.column_stack([keep.argmax(axis=1), _last_true(keep)])]
    lone = keep.sum(axis=1) == 1

    # Certain exceedance still sets a least rate, which the extended curve must not pass under.
    least_rate = -np.log1p(-_SATURATED) / max(years, _SATURATED_YEARS)
    site, last_certain = np.arange(len(keep)), _last_true(saturated)
    plain, _ = _through_points(ln_level_g, ln_rate, keep, USUAL_SLOPE)
    short = saturated[:, 0] & (level_at_rate(plain, least_rate) < level_g[last_certain] * 0.99)
    ln_rate[site[short], last_certain[short]] = np.log(least_rate)
    keep[site[short], last_certain[short]] = True
    curves, steep = _through_points(ln_level_g, ln_rate, keep, USUAL_SLOPE)

    zero = probability == 0
    end_g = np.where(zero[:, -1], level_g[zero.argmax(axis=1)], np.inf)
    findings = {
        _UNUSABLE: unusable,
        _RATE_RAISED: ~unusable & (probability > given * 1.001).any(axis=1),
        NO_HAZARD: ~unusable & zero[:, 0],
        _LONE_POINT: ~unusable & lone,
        _STEEP_START: ~unusable & steep,
    }
    status = np.where(unusable, INVALID_HAZARD, OK)
    return CheckedCurves(replace(curves, end_g=end_g, given_g=given_g), status, findings)


def through_one_map(curves: HazardCurves, usual: UsualHazard) -> HazardCurves:
    """The usual curve, both ways from the last point of each of these."""
    ln_level_g, ln_rate = curves.ln_level_g[:, -1:], curves.ln_rate[:, -1:]
    rarer_by = -ln_rate - np.log(DESIGN_RETURN_PERIOD_YEARS)
    slope = np.sqrt(np.maximum(usual.slope**2 + 4 * usual.curvature * rarer_by, _LEAST_SLOPE**2))
    return replace(
        curves,
        ln_level_g=ln_level_g + _BEND_BOTH_WAYS,
        ln_rate=ln_rate + _bend(_BEND_BOTH_WAYS, slope, usual.curvature),
        point_count=np.where(curves.point_count > 0, len(_BEND_BOTH_WAYS), 0),
    )


def is_straight(curves: HazardCurves) -> Flags:
    """The sites whose three or more points lie on one power law, to the rounding of a raster."""
    slope = np.diff(curves.ln_rate, axis=1) / np.diff(curves.ln_level_g, axis=1)
    bends = np.abs(slope - slope[:, :1]) > _STRAIGHT * np.abs(slope[:, :1])
    spans_three = curves.given_g[:, 0] < np.exp(curves.ln_level_g[:, 1] - _STRAIGHT)
    return (curves.point_count > 2) & spans_three & ~bends.any(axis=1)


def levelling_off(
    curves: HazardCurves, curvature: float, keep: Flags | None = None
) -> HazardCurves:
    """The curves, bent below their first points until they are level; but not those to `keep`.

    Weak shaking is not endlessly frequent, as a power law would have it.
    """
    x, y = curves.ln_level_g, curves.ln_rate
    slope = (y[:, :1] - y[:, 1:2]) / (x[:, 1:2] - x[:, :1])
    keep = np.zeros(len(x), dtype=bool) if keep is None else keep
    if not (slope[~keep] > 0).any():
        return curves
    rise = _bend(_BEND_DOWN, slope, curvature)
    rise[:, 0] = rise[:, 1]
    rise[keep] = -slope[keep] * _BEND_DOWN
    return replace(
        curves,
        ln_level_g=np.hstack([x[:, :1] + _BEND_DOWN, x]),
        ln_rate=np.hstack([y[:, :1] + rise, y]),
        point_count=np.where(curves.point_count > 0, curves.point_count + len(_BEND_DOWN), 0),
    )


def _bend(steps: Floats, slope: Floats, curvature: float) -> Floats:
    """The change in ln(rate) at steps in ln(level), on a parabola that is level before its peak."""
    steps = np.maximum(steps, -slope / (2 * curvature))
    return -slope * steps - curvature * steps**2


def _last_true(flags: Flags) -> Ints:
    return flags.shape[1] - 1 - flags[:, ::-1].argmax(axis=1)


def _through_points(
    ln_level_g: Floats, ln_rate: Floats, keep: Flags, slope: float
) -> tuple[HazardCurves, Flags]:
    """Curves through the kept points, and the sites whose first segment is too steep to extend."""
    count = keep.sum(axis=1)
    x, y = np.full((2, len(keep), keep.shape[1] + 1), np.nan)
    packed = np.arange(x.shape[1]) < count[:, None]
    x[packed], y[packed] = ln_level_g[keep], ln_rate[keep]
    given_g = np.exp(np.column_stack([x[:, 0], x[np.arange(len(x)), count - 1]]))

    steep = y[:, 0] - y[:, 1] > _STEEPEST_EXTENSION * (1 + 1e-6) * (x[:, 1] - x[:, 0])
    lead_in = np.flatnonzero(steep | (count == 1))
    x[lead_in, 1:], y[lead_in, 1:] = x[lead_in, :-1], y[lead_in, :-1]
    x[lead_in, 0] -= 1
    y[lead_in, 0] += np.where(steep[lead_in], USUAL_SLOPE, slope)
    count[lead_in] += 1
    width = max(2, int(count.max(initial=0)))
    x, y = np.ascontiguousarray(x[:, :width]), np.ascontiguousarray(y[:, :width])
    return HazardCurves(x, y, count, np.full(len(x), np.inf), given_g), steep

"""Measures that a hazard doesn't give, from the usual spectrum drawn through those that it does.

The spectrum is moved to pass through each given ordinate. The move is interpolated over the
logarithm of the period, and held beyond the first and the last.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.core.code_spectra import UsualHazard, ln_soil_factor
from seisregion.core.curves import HazardCurves
from seisregion.core.messages import Message, together
from seisregion.core.notes import Note
from seisregion.core.vocabulary import (
    DESIGN_RETURN_PERIOD_YEARS,
    measure_period_s,
    measure_periods_s,
    period_position,
)
from seisregion.hazard.curves import level_at_rate

_LEAST_RISE = 1e-6


def ordinate_weights(measure: str, given: Iterable[str]) -> dict[str, float]:
    """The given measures that another one rests on, with weights that add up to 1."""
    given = sorted(given, key=measure_period_s)
    if measure in given:
        return {measure: 1.0}
    known = [period_position(measure_period_s(each)) for each in given]
    wanted = [period_position(period_s) for period_s in measure_periods_s(measure)]
    weights = (float(np.interp(wanted, known, unit).mean()) for unit in np.eye(len(given)))
    return {each: weight for each, weight in zip(given, weights, strict=True) if weight > 1e-9}


def needed_ordinates(measures: Iterable[str], given: Sequence[str]) -> list[str]:
    """The given measures that any of these rest on."""
    return list(dict.fromkeys(each for m in measures for each in ordinate_weights(m, given)))


def ln_shape_gap(
    measure: str,
    weights: Mapping[str, float],
    usual: UsualHazard,
    soil: Ints,
    years: Floats | float = DESIGN_RETURN_PERIOD_YEARS,
) -> Floats:
    """How far a measure usually lies above the weighted mean of others, as [site, years]."""
    terms = [(measure, 1.0), *((each, -weight) for each, weight in weights.items())]
    on_rock = sum(weight * usual.ln_over_pga(each, years) for each, weight in terms)
    by_soil = sum(weight * ln_soil_factor(soil, each) for each, weight in terms)
    return on_rock + np.reshape(by_soil, (-1, 1))


def completed_curves(
    measure: str,
    given: Mapping[str, HazardCurves],
    usual: UsualHazard,
    soil: Ints,
    *,
    is_power_law: Flags | None = None,
) -> HazardCurves:
    """Curves at the surface. A power law's spectrum keeps one shape, so that it stays exact."""
    if measure in given:
        return given[measure]
    weights = ordinate_weights(measure, given)
    anchor = given[max(weights, key=weights.__getitem__)]
    ln_rate = anchor.ln_rate
    # Maps have the same return periods at every site, and then one row of shapes serves all.
    rows = ln_rate[:1] if (ln_rate == ln_rate[:1]).all() else ln_rate
    years = np.exp(-np.nan_to_num(rows))
    if is_power_law is not None and is_power_law.any():
        years = np.where(is_power_law[:, None], DESIGN_RETURN_PERIOD_YEARS, years)
    shift = np.zeros_like(ln_rate) + ln_shape_gap(measure, weights, usual, soil, years)
    for each, weight in weights.items():
        if given[each] is not anchor:
            shift += weight * _ln_ratio(given[each], anchor)

    rising = _LEAST_RISE * np.arange(ln_rate.shape[1])
    ln_level_g = np.maximum.accumulate(anchor.ln_level_g + shift - rising, axis=1) + rising

    def moved(level_g: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            below = (anchor.ln_level_g < np.log(level_g)[:, None] + _LEAST_RISE).sum(axis=1)
        return level_g * np.exp(shift[np.arange(len(shift)), np.maximum(below - 1, 0)])

    given_g = np.column_stack([moved(level_g) for level_g in anchor.given_g.T])
    return replace(anchor, ln_level_g=ln_level_g, end_g=moved(anchor.end_g), given_g=given_g)


def _ln_ratio(curves: HazardCurves, anchor: HazardCurves) -> Floats:
    """How far these curves' levels lie above the anchor's, at the rate of each of its points."""
    if np.array_equal(curves.ln_rate, anchor.ln_rate):
        return curves.ln_level_g - anchor.ln_level_g
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = [
            level_at_rate(curves, rate) / level_at_rate(anchor, rate)
            for rate in np.exp(anchor.ln_rate.T)
        ]
        return np.nan_to_num(np.log(ratios).T, nan=0.0, posinf=0.0, neginf=0.0)


def completion_notes(
    measures: Iterable[str], given: Sequence[str], usual: UsualHazard
) -> list[Note]:
    """What was assumed about the spectrum, if anything."""
    lacking = sorted({*measures} - {*given}, key=measure_period_s)
    if not lacking:
        return []
    text = Message(
        "The curves are in {lacking}; AvgSA is the mean spectral acceleration over those periods. "
        "Between and beyond the periods given, the spectrum has a usual shape: on rock it is "
        "{plateau:g} times the PGA up to {corner_s:g} s, and then falls.",
        lacking=lacking,
        plateau=usual.plateau,
        corner_s=usual.corner_s,
    )
    if len(given) == 1:
        caution = Message(
            "With {measure} alone, a site whose earthquakes are large or distant may have more "
            "risk than shown. Add SA(0.3) and SA(1.0) if you have them.",
            measure=given[0],
        )
        text = together(text, caution)
    return [Note("hazard", text)]

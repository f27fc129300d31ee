"""One earthquake's shaking in the measures that the fragility needs, from those that are given."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from seisregion.core.code_spectra import USUAL_SOIL, UsualHazard
from seisregion.core.vocabulary import UNKNOWN, measure_period_s, measure_periods_s
from seisregion.exposure import Buildings
from seisregion.ground_motion.target_spectra import spectral_correlation
from seisregion.hazard import Shaking, SiteShaking
from seisregion.hazard.completion import ln_shape_gap, needed_ordinates, ordinate_weights

_USUAL_SIGMA = 0.65  # of ln SA about a ground-motion model


def shaking_at(
    shaking: Shaking, buildings: Buildings, measures: Sequence[str], usual: UsualHazard
) -> SiteShaking:
    """The shaking at each building, completed where the source lacks a measure."""
    given = needed_ordinates(measures, shaking.measures)
    sites = shaking.sample(buildings.lon, buildings.lat, buildings.soil, buildings.vs30_m_s, given)
    soil = np.full(len(sites.sigma[given[0]]), UNKNOWN)
    soil[sites.site[sites.site >= 0]] = sites.soil[sites.site >= 0]
    if sites.includes_soil:
        soil[soil == UNKNOWN] = USUAL_SOIL
    median_g, sigma = dict(sites.median_g), dict(sites.sigma)
    for measure in {*measures} - {*given}:
        weights = ordinate_weights(measure, given)
        ln_g = sum(weight * np.log(median_g[each]) for each, weight in weights.items())
        median_g[measure] = np.exp(ln_g + ln_shape_gap(measure, weights, usual, soil)[:, 0])
        known, unknown = _variance_shares(measure, weights)
        given_sigma = sum(weight * sigma[each] for each, weight in weights.items())
        sigma[measure] = np.sqrt(known * given_sigma**2 + unknown * _USUAL_SIGMA**2)
    return replace(sites, median_g=median_g, sigma=sigma)


def _variance_shares(measure: str, weights: Mapping[str, float]) -> tuple[float, float]:
    """A measure's variance over that of one SA: the part that the given ones settle, and the rest.

    The two add up to less than 1 for a mean, since the periods don't all peak together.
    """
    periods_s = measure_periods_s(measure)
    own = len(periods_s)
    correlation = spectral_correlation(np.array([*periods_s, *map(measure_period_s, weights)]))
    with_given = correlation[:own, own:].mean(axis=0)
    known = float(with_given @ np.linalg.pinv(correlation[own:, own:]) @ with_given)
    return known, max(float(correlation[:own, :own].mean()) - known, 0.0)

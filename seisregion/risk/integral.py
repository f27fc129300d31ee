"""Annual rates of reaching a damage state: hazard integrated over capacity, exactly."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from seisregion.core.arrays import Floats, Ints
from seisregion.core.curves import FragilitySet, HazardCurves, TabulatedCurve
from seisregion.core.vocabulary import STATES
from seisregion.risk.closed_form import LARGEST_EXPONENT, segment_rate

_FAR = 1e3  # stands for an infinite logarithm of intensity
_LEAST_BETA = 1e-7
# Segments worked on at once: to bound memory, and to stay in the processor's cache.
_BATCH_SEGMENTS, _BLOCK_SEGMENTS = 1 << 21, 1 << 14


@dataclass(frozen=True)
class _Segments:
    """Curves as [segment, site]: ln H = ln_k0 − k·ln s from `low` to `high`, which are ln s."""

    low: Floats
    high: Floats
    ln_k0: Floats
    k: Floats

    @classmethod
    def of(cls, curves: HazardCurves) -> Self:
        points = max(2, int(curves.point_count.max(initial=0)))
        level, rate = np.zeros((2, points, len(curves.point_count)))
        stored = min(points, curves.ln_level_g.shape[1])
        level[:stored] = curves.ln_level_g[:, :stored].T
        rate[:stored] = curves.ln_rate[:, :stored].T
        position = np.arange(points - 1)[:, None]
        last = curves.point_count.astype(np.int64) - 2
        real = position <= last
        with np.errstate(invalid="ignore", divide="ignore"):
            k = np.where(real, (rate[:-1] - rate[1:]) / (level[1:] - level[:-1]), 0.0)
            ln_k0 = np.where(real, rate[:-1] + k * level[:-1], 0.0)
        end = np.where(last >= 0, _logarithm(curves.end_g), -_FAR)
        low = np.where(real, np.where(position == 0, -_FAR, level[:-1]), _FAR)
        high = np.where(position < last, level[1:], _FAR)
        return cls(np.minimum(low, end), np.minimum(high, end), ln_k0, k)

    def at(self, site: Ints) -> Self:
        parts = (self.low, self.high, self.ln_k0, self.k)
        return type(self)(*(part.take(site, axis=1) for part in parts))

    def rate_at(self, ln_level: Floats) -> Floats:
        inside = (self.low < ln_level) & (ln_level <= self.high)
        return np.exp(np.where(inside, self.ln_k0 - self.k * ln_level, -np.inf)).sum(axis=0)


def _logarithm(level_g: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.clip(np.log(level_g), -_FAR, _FAR)


def _blocks(pairs: int, segments: _Segments, most_segments: int) -> Iterator[slice]:
    step = max(1, most_segments // len(segments.k))
    return (slice(first, first + step) for first in range(0, pairs, step))


def _integrate(
    segments: _Segments, site: Ints, ln_median: Floats, beta: Floats, start: Floats, stop: Floats
) -> Floats:
    """∫H·f ds for an untruncated lognormal density f, between the logarithms start and stop."""
    total = np.empty(len(site))
    for block in _blocks(len(site), segments, _BLOCK_SEGMENTS):
        part = segments.at(site[block])
        low, high = np.maximum(part.low, start[block]), np.minimum(part.high, stop[block])
        used = low < high
        pair = np.nonzero(used)[1]
        centre, spread, k = ln_median[block][pair], beta[block][pair], part.k[used]
        z_low, z_high = (low[used] - centre) / spread, (high[used] - centre) / spread
        terms = segment_rate(z_low, z_high, part.ln_k0[used] - k * centre, k * spread)
        total[block] = np.bincount(pair, terms, used.shape[1])
    return total


def _integrate_compiled(segments: _Segments, site: Ints, *pairs: Floats) -> Floats:
    from seisregion.risk.kernel import integrate_curves

    curves = segments.low, segments.high, segments.ln_k0, segments.k
    return integrate_curves(*curves, site.astype(np.int64, copy=False), *pairs)


@dataclass(frozen=True)
class _Lognormals:
    """Lognormal capacities. The probability is zero below `start`, and `jump` at it."""

    ln_median: Floats
    beta: Floats
    start: Floats
    jump: Floats
    kept: Floats  # the share of the distribution that truncation leaves

    @classmethod
    def of(cls, median_g: Floats, beta: Floats, lower_g: Floats, no_damage_g: Floats) -> Self:
        ln_median, beta = np.log(median_g), np.maximum(beta, _LEAST_BETA)
        start = _logarithm(np.maximum(lower_g, no_damage_g))
        if not (start > -_FAR).any():
            return cls(ln_median, beta, start, np.zeros_like(beta), np.ones_like(beta))
        from scipy.special import ndtr

        z_lower, z_start = (_logarithm(lower_g) - ln_median) / beta, (start - ln_median) / beta
        kept = np.maximum(ndtr(-z_lower), 1e-200)
        skipped = np.where(
            z_lower > 0, ndtr(-z_lower) - ndtr(-z_start), ndtr(z_start) - ndtr(z_lower)
        )
        return cls(ln_median, beta, start, skipped / kept, kept)

    def rates(
        self,
        segments: _Segments,
        site: Ints,
        which: Ints,
        between: tuple[Floats, Floats],
        integrate: Callable[..., Floats] = _integrate,
    ) -> Floats:
        """The rate for each (site, which) pair, from capacities between two logarithms."""
        (low, high), start = between, self.start[which]
        capacity = self.ln_median[which], self.beta[which], np.maximum(start, low), high
        rate = np.maximum(integrate(segments, site, *capacity), 0.0) / self.kept[which]
        if self.jump.any():
            jump = self.jump[which]
            rows = np.flatnonzero((jump > 0) & (low < start) & (start < high))
            rate[rows] += jump[rows] * segments.at(site[rows]).rate_at(start[rows])
        return rate


def _tabulated_rates(
    segments: _Segments, curve: TabulatedCurve, start_g: Floats, low: Floats, high: Floats
) -> Floats:
    """The rate at each site for a curve that is linear in s, whose density is a staircase."""
    start = _logarithm(start_g)
    jump = np.interp(start_g, curve.level_g, curve.probability)
    rate = jump * segments.rate_at(start) * ((low < start) & (start < high))
    ln_level = _logarithm(curve.level_g)
    floor, ceiling = (
        np.maximum(segments.low, np.maximum(start, low)),
        np.minimum(segments.high, high),
    )
    power = 1.0 - segments.k
    for i in np.flatnonzero(np.diff(curve.probability)):
        rise, run = np.diff(curve.probability[i : i + 2])[0], np.diff(curve.level_g[i : i + 2])[0]
        if run == 0:
            counts = (np.maximum(start, low) < ln_level[i]) & (ln_level[i] < high)
            rate += rise * counts * segments.rate_at(ln_level[i])
            continue
        left = np.maximum(floor, ln_level[i])
        width = np.maximum(np.minimum(ceiling, ln_level[i + 1]) - left, 0.0)
        growth = power * width
        mean_growth = np.divide(np.expm1(growth), growth, np.ones_like(growth), where=growth != 0)
        exponent = np.minimum(segments.ln_k0 + power * left, LARGEST_EXPONENT)
        at_left = np.exp(np.where(width > 0, exponent, 0))
        for term in at_left * width * mean_growth:
            rate += term * (rise / run)
    return np.maximum(rate, 0.0)


def _table_start_g(curve: TabulatedCurve, no_damage_g: float, lowest_given_g: Floats) -> Floats:
    # A line from the origin has no finite integral under a power law, so it starts with the data.
    first_g = curve.level_g[0]
    if first_g > 0 or no_damage_g > 0:
        return np.full_like(lowest_given_g, max(first_g, no_damage_g))
    given_g = np.where(lowest_given_g > 0, lowest_given_g, np.inf)  # a stated law has no lowest
    return np.fmin(given_g, curve.level_g[curve.level_g > 0].min(initial=np.inf))


def exceedance_rates(
    curves: HazardCurves,
    site: Ints,
    fragility: FragilitySet,
    class_index: Ints,
    *,
    compiled: bool = False,
    extrapolated: bool = True,
) -> tuple[Floats, Floats]:
    """Annual rates of reaching each state, for pairs of a site and a class.

    Returns the rates [pair, state], and the part of each collapse rate that rests on the hazard
    curve beyond the levels given, which is NaN unless `extrapolated`. Where a class's curves
    cross, a state is given at least the rate of the next worse one. `compiled` is several times
    faster once numba has loaded. It differs in the twelfth digit, so choose it for a whole run
    and not for each partition.
    """
    segments, integrate = _Segments.of(curves), _integrate_compiled if compiled else _integrate
    given = _logarithm(np.nan_to_num(curves.given_g, nan=1.0, posinf=np.inf))
    columns = (
        fragility.median_g,
        fragility.beta,
        fragility.lower_bound_g,
        fragility.no_damage_below_g,
    )
    lognormals = [_Lognormals.of(*state) for state in zip(*(c.T for c in columns), strict=True)]

    def state_rates(state: int, batch: slice, low: Floats, high: Floats) -> Floats:
        sites, classes = site[batch], class_index[batch]
        rate = lognormals[state].rates(segments, sites, classes, (low, high), integrate)
        for (index, its_state), curve in fragility.tabulated.items():
            if its_state == state and len(rows := np.flatnonzero(classes == index)):
                no_damage_g = fragility.no_damage_below_g[index, state]
                start_g = _table_start_g(curve, no_damage_g, curves.given_g[sites[rows], 0])
                part = segments.at(sites[rows])
                rate[rows] = _tabulated_rates(part, curve, start_g, low[rows], high[rows])
        return rate

    collapse = len(STATES) - 1
    rates, beyond = np.empty((len(site), len(STATES))), np.full(len(site), np.nan)
    for batch in _blocks(len(site), segments, _BATCH_SEGMENTS):
        first, last = given[site[batch], 0], given[site[batch], 1]
        least, most, worse = np.full_like(first, -_FAR), np.full_like(first, _FAR), 0.0 * first
        for state in reversed(range(len(STATES))):
            rates[batch, state] = worse = np.maximum(state_rates(state, batch, least, most), worse)
        if extrapolated:
            beyond[batch] = state_rates(collapse, batch, least, first)
            beyond[batch] += state_rates(collapse, batch, last, most)
    return rates, np.minimum(beyond, rates[:, collapse])


def lognormal_rate(
    curves: HazardCurves,
    median_g: Floats | float,
    beta: Floats | float,
    lower_bound_g: Floats | float = 0.0,
    *,
    to_g: Floats | float = np.inf,
) -> Floats:
    """The annual rate at each site for a lognormal capacity, truncated below `lower_bound_g`.

    With `to_g`, only the part that comes from intensities up to it.
    """
    site = np.arange(len(curves.point_count))
    median, spread, lower, low, high = (
        np.broadcast_to(np.asarray(value, dtype=float), site.shape)
        for value in (median_g, beta, lower_bound_g, -_FAR, to_g)
    )
    lognormals = _Lognormals.of(median, spread, lower, np.zeros(len(site)))
    return lognormals.rates(_Segments.of(curves), site, site, (low, _logarithm(high)))


def hazard_rate(curves: HazardCurves, level_g: Floats | float) -> Floats:
    """The annual rate of exceeding a level at each site, or several levels at a single site."""
    return _Segments.of(curves).rate_at(_logarithm(np.asarray(level_g, dtype=float)))

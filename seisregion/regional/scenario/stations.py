"""Shaking conditioned on recordings, as a multivariate normal (Worden et al. 2018)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seisregion.core.arrays import Flags, Floats, group_rows, take_or_nan
from seisregion.core.code_spectra import UsualHazard
from seisregion.core.errors import InputError
from seisregion.core.messages import Message, first_few, together
from seisregion.core.notes import Note
from seisregion.core.vocabulary import PGA, UNKNOWN
from seisregion.hazard import Shaking, SiteShaking
from seisregion.hazard.formats.stations import Recordings
from seisregion.hazard.grids import distance_km, unit_vectors
from seisregion.regional.scenario.spectra import (
    Places,
    apart_km,
    period_correlations,
    shaking_at,
    shaking_correlation,
)

TOPIC = "stations"

# Assumptions, in ln(shaking). A ShakeMap's own deviation is seldom honest below the first.
LEAST_SIGMA = 0.3
_STATION_ERROR = 0.1
# A channel is screened out past both these many deviations: the stations' own, and the forecast's.
# That limit is kept within two factors.
_DEVIATIONS, _FORECAST_DEVIATIONS, _FACTORS = 4.0, 2.9, (4.0, 8.0)
_ENOUGH_STATIONS = 3

_MOST_STATIONS = 400
_NAMED = 12
_RIDGE = 0.02  # neighbouring periods say nearly the same
_STEPS_A_DEGREE, _STEPS_A_UNIT = 2000, 500  # buildings share a site within these
_PLACES_AT_ONCE = 8192


@dataclass(frozen=True)
class _Kriging:
    """One measure's residual, in units of its deviation, given the stations."""

    measure: str
    between_event_share: float
    points: Floats  # unit vectors
    whitening: Floats  # turns correlations with the stations into those with `innovations`
    innovations: Floats  # independent, and standard normal

    def explained(self, points: Floats) -> Floats:
        """[point, innovation]"""
        km = apart_km(points, self.points)
        return shaking_correlation(km, self.measure, self.between_event_share) @ self.whitening


@dataclass(frozen=True)
class Conditioning:
    """What the stations say of each measure."""

    by_measure: Mapping[str, _Kriging]

    def applied(self, sites: SiteShaking, lon: Floats, lat: Floats) -> SiteShaking:
        """The same shaking, with its medians moved and its spread narrowed."""
        rows = np.flatnonzero(sites.site >= 0)
        if not len(rows):
            return sites
        steps = np.rint(np.array([lon[rows], lat[rows]]) * _STEPS_A_DEGREE).astype(int)
        example, place = group_rows(*steps)
        points = unit_vectors(*steps[:, example] / _STEPS_A_DEGREE)
        parts = np.split(points, range(_PLACES_AT_ONCE, len(points), _PLACES_AT_ONCE))
        found = []
        for kriging in self.by_measure.values():
            moments = [
                (each @ kriging.innovations, np.sqrt(1 - np.square(each).sum(axis=1)))
                for each in map(kriging.explained, parts)
            ]
            found += [*np.rint(np.concatenate(moments, axis=1) * _STEPS_A_UNIT).astype(int)]
        kinds, kind = group_rows(*found)
        first, site = group_rows(sites.site[rows], kind[place])
        before, moved = sites.site[rows[first]], kinds[kind[place[first]]]
        moments_of = np.reshape(found, (len(self.by_measure), 2, -1))[..., moved] / _STEPS_A_UNIT
        median_g, sigma = {}, {}
        for measure, (mean, left) in zip(self.by_measure, moments_of, strict=True):
            spread = sites.sigma[measure][before]
            factor = np.exp(np.maximum(spread, LEAST_SIGMA) * mean)
            median_g[measure], sigma[measure] = (
                sites.median_g[measure][before] * factor,
                spread * left,
            )
        of_building = np.full(len(lon), -1)
        of_building[rows] = site
        return replace(sites, site=of_building, median_g=median_g, sigma=sigma)


def condition(
    shaking: Shaking,
    recorded: Recordings,
    measures: Sequence[str],
    usual: UsualHazard,
    town: tuple[float, float],
) -> tuple[Conditioning | None, list[Note]]:
    """Screen the recordings, and condition `measures` on those that pass."""
    name, given = recorded.path.name, list(recorded.level_g)
    unused = Note(
        TOPIC,
        Message("{name} has no usable recording, so the shaking is as it was.", name=name),
        warning=True,
    )
    if not given or not recorded.id:
        return None, [unused]
    places = Places(
        recorded.lon, recorded.lat, np.full(len(recorded.id), UNKNOWN), recorded.vs30_m_s
    )
    prior = shaking_at(shaking, places, given, usual)
    level_g = np.column_stack(list(recorded.level_g.values()))
    median_g, sigma = (
        np.column_stack([take_or_nan(each[measure], prior.site) for measure in given])
        for each in (prior.median_g, prior.sigma)
    )
    residual = np.log(np.where(level_g > 0, level_g, np.nan) / median_g)
    is_odd = _screened(residual, sigma, given, recorded)
    faults = {
        Message("lie outside the shaking that was given, or have no location"): prior.site < 0,
        Message("recorded nothing, and seem to be dead"): (level_g <= 0).any(axis=1),
        Message(
            "are far off the others and the forecast, as with a dead or mis-scaled channel"
        ): is_odd.any(axis=1),
    }
    notes = [*recorded.notes]
    for fault, rows in faults.items():
        if rows.any():
            listed = first_few([recorded.id[row][:40] for row in np.flatnonzero(rows)], _NAMED)
            text = Message(
                "Recordings of {name} were screened out, since they {fault}: {listed}.",
                name=name,
                fault=fault,
                listed=listed,
            )
            notes.append(Note(TOPIC, text, warning=True))
    residual[is_odd] = np.nan
    if PGA in given:  # a wrong gain spoils every period
        residual[is_odd[:, given.index(PGA)]] = np.nan

    km = distance_km(recorded.lon, recorded.lat, *town)
    kept = np.flatnonzero(np.isfinite(residual).any(axis=1))
    kept = np.sort(kept[np.argsort(km[kept], kind="stable")[:_MOST_STATIONS]])
    if not len(kept):
        return None, [*notes, unused]
    points = unit_vectors(recorded.lon[kept], recorded.lat[kept])
    scale = np.maximum(sigma[kept], LEAST_SIGMA)
    noise = (_STATION_ERROR / scale.mean(axis=1)) ** 2
    by_measure = {
        m: _kriging(m, shaking.between_event_share, points, given, residual[kept] / scale, noise)
        for m in measures
    }
    text = together(
        Message(
            "The shaking was conditioned on {count:,} station of {file}, the nearest {km:.0f} km "
            "from the middle of the layer.",
            "The shaking was conditioned on {count:,} stations of {file}, the nearest {km:.0f} km "
            "from the middle of the layer.",
            count=len(kept),
            file=name,
            km=km[kept].min(),
        ),
        Message(
            "They recorded {ratio:.2f} times the forecast. If the shaking is a ShakeMap that used "
            "these stations, they count twice.",
            ratio=np.exp(np.nanmedian(residual[kept])),
        ),
    )
    return Conditioning(by_measure), [Note(TOPIC, text), *notes]


def _screened(
    residual: Floats, sigma: Floats, measures: Sequence[str], recorded: Recordings
) -> Flags:
    """[station, measure]: the residuals that lie far from the other stations'."""
    least, most = np.log(_FACTORS)
    is_odd = np.zeros(residual.shape, bool)
    for column, (measure, values) in enumerate(zip(measures, residual.T, strict=True)):
        known, middle, limit = values[np.isfinite(values)], 0.0, most
        if len(known) >= _ENOUGH_STATIONS:
            middle = float(np.median(known))
            deviation = 1.4826 * np.median(np.abs(known - middle))
            limit = np.fmax(_DEVIATIONS * deviation, _FORECAST_DEVIATIONS * sigma[:, column]).clip(
                least, most
            )
        if abs(middle) > most and column == 0:
            raise InputError(
                f"The {measure} of {recorded.path} is typically {np.exp(middle):.2g} times that of "
                "this earthquake's forecast. Check that it is the same earthquake, and give the "
                f"values in g, or the unit in the heading, as in '{measure} (cm/s2)'."
            )
        is_odd[:, column] = (np.abs(values - middle) > limit) | (abs(middle) > most) & np.isfinite(
            values
        )
    return is_odd


def _kriging(
    measure: str,
    between_event_share: float,
    points: Floats,
    given: Sequence[str],
    residual: Floats,
    noise: Floats,
) -> _Kriging:
    """A station tells of a measure as far as the periods that it recorded correlate with it."""
    variance, with_given, among_given = period_correlations(measure, given)
    told, bearing = np.empty((2, len(points)))
    for station, values in enumerate(residual):
        has = np.flatnonzero(np.isfinite(values))
        if measure in given and given.index(measure) in has:
            told[station], bearing[station] = values[given.index(measure)], 1.0
            continue
        weights = np.linalg.solve(
            among_given[has][:, has] + _RIDGE * np.eye(len(has)), with_given[has]
        )
        explained = weights @ with_given[has]
        told[station] = weights @ values[has] / np.sqrt(explained)
        bearing[station] = np.sqrt(np.minimum(explained / variance, 1))
    # What no station's periods tell stays unknown, however many stations there are.
    share = bearing / bearing.max()
    among = shaking_correlation(apart_km(points, points), measure, between_event_share)
    among = among * np.outer(share, share) + np.diag(1 - share**2 + noise)
    inverse_root = np.linalg.inv(np.linalg.cholesky(among))
    whitening = (inverse_root * bearing).T
    return _Kriging(measure, between_event_share, points, whitening, inverse_root @ told)

"""Target spectra: the mean and the variation that a suite of records should have."""

from dataclasses import dataclass

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.core.code_spectra import eurocode_8_shape
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.vocabulary import SOILS, measure_name
from seisregion.ground_motion.models import find_model, longest_period_s, predict_shaking

# PGA, then steps of about 14 %.
TARGET_PERIODS_S = np.concatenate([[0.0], np.round(np.geomspace(0.05, 6.0, 37), 3)])

# Campbell and Bozorgnia (2008): how far ln SA of one component strays from the mean of the two.
_COMPONENT_PERIODS_S, _COMPONENT_DEVIATION = (0.05, 0.3, 1.0, 4.0), (0.162, 0.198, 0.225, 0.237)
_GREATEST_EPSILON = 4.0


@dataclass(frozen=True, eq=False)
class TargetSpectrum:
    """The mean and covariance of ln SA. Records are scaled to the mean at `periods_s[anchor]`."""

    periods_s: Floats
    ln_mean_g: Floats
    covariance: Floats
    anchor: int
    description: str

    @property
    def deviation(self) -> Floats:
        """The standard deviation of ln SA at each period."""
        return np.sqrt(np.maximum(np.diag(self.covariance), 0))

    def sample(self, normal: Floats) -> Floats:
        """Turn rows of independent standard normal numbers into rows of ln SA."""
        jitter = 1e-9 * np.eye(len(self.periods_s))  # a conditional covariance is singular
        return self.ln_mean_g + normal @ np.linalg.cholesky(self.covariance + jitter).T


def spectral_correlation(periods_s: Floats) -> Floats:
    """The correlation of ln SA between each pair of periods (Baker and Jayaram 2008).

    >>> round(float(spectral_correlation(np.array([0.3, 1.0]))[0, 1]), 4)
    0.5735
    """
    periods = np.maximum(periods_s, 0.01)
    short, long = np.minimum.outer(periods, periods), np.maximum.outer(periods, periods)
    general = 1 - np.sin(0.366 * np.log(long / np.maximum(short, 0.109)))
    onset = 1 / (1 + np.exp(5 - 100 * long))
    both_short = 1 - 0.105 * onset * (long - short) / (long - 0.0099)
    one_short = general + 0.5 * (np.sqrt(np.abs(general)) - general) * (
        1 + np.cos(np.pi * short / 0.109)
    )
    return np.select(
        [long <= 0.109, short > 0.109, long < 0.2],
        [both_short, general, np.minimum(both_short, one_short)],
        one_short,
    )


def scenario_spectrum(
    model: str,
    periods_s: Floats,
    magnitude: float,
    distance_km: float,
    vs30: float,
    mechanism: str,
) -> tuple[Floats, Floats]:
    """A model's mean and deviation of ln SA. Past its longest period, its last slope goes on."""
    last_s = longest_period_s(model)
    covered_s = np.append(np.minimum(periods_s, last_s), [last_s / 2, last_s])
    median_g, sigma, _ = np.array(
        [
            predict_shaking(model, measure_name(period), magnitude, distance_km, vs30, mechanism)
            for period in covered_s
        ]
    ).T
    slope = np.log2(median_g[-1] / median_g[-2])
    return np.log(median_g[:-2] * np.maximum(periods_s / last_s, 1) ** slope), sigma[:-2]


def record_deviation(periods_s: Floats) -> Floats:
    """How much ln SA varies between single strong records: 0.47 for PGA, rising to 0.77.

    It is Sabetta and Pugliese's deviation, with that between components added. The later
    models' also span weak, distant records, whose short periods vary far more.
    """
    sigma = scenario_spectrum("sabetta_pugliese_1996", periods_s, 6.5, 15, 500, "unknown")[1]
    return np.hypot(sigma, np.interp(periods_s, _COMPONENT_PERIODS_S, _COMPONENT_DEVIATION))


def _periods_around(period_s: float) -> tuple[Floats, int]:
    """The usual periods, with the nearest one moved onto this one, and its position."""
    if not 0 <= period_s <= TARGET_PERIODS_S[-1]:
        raise InputError(
            f"Records can be selected for periods up to {TARGET_PERIODS_S[-1]:g} s, "
            f"not {period_s:g} s."
        )
    periods_s = TARGET_PERIODS_S.copy()
    anchor = int(np.abs(periods_s - period_s).argmin())
    periods_s[anchor] = period_s
    return periods_s, anchor


def _conditional_covariance(periods_s: Floats, sigma: Floats, anchor: int) -> Floats:
    rho = spectral_correlation(periods_s)
    return np.outer(sigma, sigma) * (rho - np.outer(rho[anchor], rho[anchor]))


def conditional_spectrum(
    model: str,
    period_s: float,
    magnitude: float,
    distance_km: float,
    vs30: float,
    mechanism: str = "unknown",
    *,
    epsilon: float,
) -> TargetSpectrum:
    """An earthquake's spectrum, given SA at one period `epsilon` deviations above its median."""
    if not abs(epsilon) <= _GREATEST_EPSILON:
        raise InputError(
            f"Epsilon is {epsilon:g}. Give a number of standard deviations from "
            f"{-_GREATEST_EPSILON:g} to {_GREATEST_EPSILON:g}."
        )
    if not (np.isfinite(distance_km) and np.isfinite(vs30)):
        raise InputError("The distance and Vs30 of a conditional spectrum must be finite numbers.")
    periods_s, anchor = _periods_around(period_s)
    ln_median, sigma = scenario_spectrum(model, periods_s, magnitude, distance_km, vs30, mechanism)
    return TargetSpectrum(
        periods_s,
        ln_median + epsilon * sigma * spectral_correlation(periods_s)[anchor],
        _conditional_covariance(periods_s, sigma, anchor),
        anchor,
        Message(
            "the conditional spectrum at {period_s:.3g} s of {title} for magnitude {magnitude:g} "
            "at {distance_km:g} km, Vs30 {vs30:g} m/s and ε = {epsilon:g}",
            period_s=period_s,
            title=find_model(model).title,
            magnitude=magnitude,
            distance_km=distance_km,
            vs30=vs30,
            epsilon=epsilon,
        ),
    )


def eurocode_spectrum(
    soil: str, period_s: float = 0.0, *, rock_pga_g: float = 0.25
) -> TargetSpectrum:
    """The type 1 elastic spectrum of Eurocode 8, with the variation of real records about it.

    The records agree at `period_s`. The level does not affect a fragility curve; the shape does.
    """
    if soil not in SOILS:
        raise InputError(f"There is no ground type {soil!r}. Choose one of {', '.join(SOILS)}.")
    periods_s, anchor = _periods_around(period_s)
    sigma = record_deviation(periods_s)
    return TargetSpectrum(
        periods_s,
        np.log([rock_pga_g * eurocode_8_shape(period, soil) for period in periods_s]),
        _conditional_covariance(periods_s, sigma, anchor),
        anchor,
        Message("the Eurocode 8 spectrum of type 1 on ground {soil}", soil=soil),
    )

"""Simulated records, each matched to a spectrum of its own, so that they vary as real ones do."""

import threading
from functools import cache
from statistics import NormalDist

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.ground_motion.records import Record, RecordSuite
from seisregion.ground_motion.target_spectra import (
    TARGET_PERIODS_S,
    TargetSpectrum,
    record_deviation,
    scenario_spectrum,
    spectral_correlation,
)

# The default earthquakes: large and near enough to bring buildings down, on the usual ground of
# towns. Magnitudes are spread evenly, and half of the records are on each ground.
MAGNITUDES = (6.5, 7.5)
DISTANCE_KM = 15.0
_VS30_M_S = {"B": 500.0, "C": 270.0}
_MODELS = ("akkar_bommer_2010", "bindi_2011")

# Sabetta and Pugliese (1996): the terms of log10 duration for shallow and for deep soil.
_DURATION_SOIL_TERM = {"B": -0.133, "C": 0.138}
_DURATION_DEVIATION = 0.47  # of its natural logarithm (Bommer, Stafford and Alarcón 2009)
# Bradley (2011): long records are poor in short periods. Correlation of ln duration with ln SA.
_DURATION_PERIODS_S = (0.04, 0.08, 0.26, 1.4, 6.0)
_DURATION_CORRELATION = (-0.41, -0.38, -0.35, -0.02, 0.23)

RECORD_COUNT = 60
_SEED = 6  # of the first twenty, the one whose collapse fragilities lie nearest their mean
_DT_S = 0.01
_MOST_SAMPLES, _FEWEST_SAMPLES, _SAMPLE_BLOCK = 8192, 2048, 512
_MATCHING_ROUNDS = 10
_GREATEST_CORRECTION = 2.5  # of ln amplitude; a target may have a trough that no record can
_PASS_BAND_HZ = (0.1, 25.0)
_FADE_S = 2.0

_first_call = threading.Lock()


def _uniform(bits: np.random.PCG64, *shape: int) -> Floats:
    """Numbers between 0 and 1. NumPy promises the same raw bits in every version, no more."""
    return ((bits.random_raw(shape) >> np.uint64(12)) + 0.5) / 2.0**52


def _balanced_normal(bits: np.random.PCG64, columns: int, given: Floats) -> Floats:
    """Normal numbers, exactly standard and uncorrelated, also with the columns of `given`."""
    normal = np.vectorize(NormalDist().inv_cdf)(_uniform(bits, len(given), columns))
    both = np.hstack([given, normal])
    both -= both.mean(axis=0)
    return np.linalg.solve(np.linalg.cholesky(np.cov(both.T)), both.T).T[:, -columns:]


def _median_duration_s(magnitude: float, ground: str) -> float:
    """Sabetta and Pugliese's (1996) duration of strong shaking."""
    path = 0.208 * np.log10(np.hypot(DISTANCE_KM, 5.1))
    return float(10 ** (-0.783 + 0.193 * magnitude + path + _DURATION_SOIL_TERM[ground]))


def _duration_factors(periods_s: Floats, ln_residuals: Floats, normal: Floats) -> Floats:
    """Each record's duration over the median, given how its spectrum strays from the mean."""
    ln_periods = np.log(np.maximum(periods_s, _DURATION_PERIODS_S[0]))
    rho = np.interp(ln_periods, np.log(_DURATION_PERIODS_S), _DURATION_CORRELATION)
    weights = np.linalg.solve(spectral_correlation(periods_s) + 1e-6 * np.eye(len(rho)), rho)
    expected = ln_residuals / record_deviation(periods_s) @ weights
    return np.exp(_DURATION_DEVIATION * (expected + np.sqrt(1 - rho @ weights) * normal))


def _envelope(duration_s: float) -> Floats:
    """Amplitude over time: the root of Sabetta and Pugliese's lognormal power."""
    arrival_s = DISTANCE_KM / 7
    peak_s, end_s = arrival_s + duration_s / 2, arrival_s + 2.5 * duration_s
    blocks = np.ceil((1.3 * end_s + _FADE_S) / _DT_S / _SAMPLE_BLOCK)
    samples = int(np.clip(blocks * _SAMPLE_BLOCK, _FEWEST_SAMPLES, _MOST_SAMPLES))
    spread = np.log(end_s / peak_s) / 2.5
    return np.exp(-((np.log(_DT_S * np.arange(1, samples + 1) / peak_s) / spread) ** 2) / 4)


def _matched(
    name: str, phases: Floats, duration_s: float, periods_s: Floats, ln_target_g: Floats
) -> Record:
    """Shape a burst of noise until its response spectrum is the target."""
    envelope = _envelope(duration_s)
    samples = len(envelope)
    burst = np.fft.rfft(np.fft.irfft(np.exp(2j * np.pi * phases), samples) * envelope)
    hertz = np.maximum(np.fft.rfftfreq(samples, _DT_S), 1e-3)
    low_hz, high_hz = _PASS_BAND_HZ
    burst /= np.sqrt((1 + (low_hz / hertz) ** 8) * (1 + (hertz / high_hz) ** 8))
    time_s = _DT_S * np.arange(samples)
    fade = np.sin(np.pi / 2 * np.minimum(np.minimum(time_s, time_s[::-1]) / _FADE_S, 1)) ** 2

    flexible = periods_s > 0
    ln_periods = np.log(periods_s[flexible])
    ln_first_gain = ln_target_g[flexible] + ln_periods / 2  # SA under white noise falls as 1/√T
    correction = np.zeros(len(ln_periods))
    for round_number in range(_MATCHING_ROUNDS):
        gain = np.exp(np.interp(-np.log(hertz), ln_periods, ln_first_gain + correction))
        acceleration_g = np.fft.irfft(burst * gain, samples) * fade
        acceleration_g -= fade * acceleration_g.sum() / fade.sum()  # so the ground comes to rest
        record = Record(name, acceleration_g, _DT_S)
        misfit = ln_target_g[flexible] - np.log(record.spectrum_g(periods_s[flexible]))
        if round_number == 0:
            ln_first_gain += np.median(misfit)
            misfit -= np.median(misfit)
        correction = np.clip(correction + misfit, -_GREATEST_CORRECTION, _GREATEST_CORRECTION)
    return record


def _earthquakes() -> list[tuple[float, str]]:
    """The magnitude and the ground of each record."""
    magnitudes = np.linspace(*MAGNITUDES, RECORD_COUNT // len(_VS30_M_S))
    return [(float(magnitude), ground) for magnitude in magnitudes for ground in _VS30_M_S]


def _simulate(target: TargetSpectrum, ln_shift: Floats) -> RecordSuite:
    """Records whose spectra are drawn from the target, and each moved by a row of `ln_shift`."""
    bits = np.random.PCG64(_SEED)
    earthquakes = _earthquakes()
    given = np.array([(magnitude, _VS30_M_S[ground]) for magnitude, ground in earthquakes])
    normal = _balanced_normal(bits, len(target.periods_s) + 1, given)
    ln_spectra_g = target.sample(normal[:, :-1])
    stretch = _duration_factors(target.periods_s, ln_spectra_g - target.ln_mean_g, normal[:, -1])
    ln_spectra_g += ln_shift
    phases = _uniform(bits, RECORD_COUNT, _MOST_SAMPLES // 2 + 1)
    records = []
    for i, earthquake in enumerate(earthquakes):
        duration_s = _median_duration_s(*earthquake) * stretch[i]
        name = f"simulated-{i + 1:02}"
        records.append(_matched(name, phases[i], duration_s, target.periods_s, ln_spectra_g[i]))
    description = Message(
        "{record_count} simulated records for {description}",
        record_count=RECORD_COUNT,
        description=target.description,
    )
    note = Note("records", Message("The ground motions are simulated, not recorded."))
    return RecordSuite(tuple(records), description, (note,))


def simulate_suite(target: TargetSpectrum) -> RecordSuite:
    """Records with a target's mean and covariance, and the default suite's durations."""
    return _simulate(target, np.zeros((RECORD_COUNT, 1)))


def _ln_median_spectrum_g(magnitude: float, ground: str) -> Floats:
    scenario = (TARGET_PERIODS_S, magnitude, DISTANCE_KM, _VS30_M_S[ground], "unknown")
    return np.mean([scenario_spectrum(model, *scenario)[0] for model in _MODELS], axis=0)


def _strong_record_covariance() -> Floats:
    """The covariance of ln SA among records that are strong both in PGA and at 1 s.

    Collapse is studied under such records, and a ratio of the two varies less among them. Keeping
    the upper half of a normal variable leaves 1 − 2/π of its variance; the rest follow by their
    correlation with these two.
    """
    sigma = record_deviation(TARGET_PERIODS_S)
    covariance = np.outer(sigma, sigma) * spectral_correlation(TARGET_PERIODS_S)
    for period_s in (0.0, 1.0):
        i = np.abs(TARGET_PERIODS_S - period_s).argmin()
        covariance -= 2 / np.pi * np.outer(covariance[i], covariance[i]) / covariance[i, i]
    return covariance


@cache
def _default_suite() -> RecordSuite:
    ln_medians_g = np.array([_ln_median_spectrum_g(*each) for each in _earthquakes()])
    target = TargetSpectrum(
        TARGET_PERIODS_S,
        ln_medians_g.mean(axis=0),
        _strong_record_covariance(),
        0,
        Message(
            "magnitudes {magnitudes} to {magnitudes_2} at {distance_km:g} km, on ground B and C",
            magnitudes=MAGNITUDES[0],
            magnitudes_2=MAGNITUDES[1],
            distance_km=DISTANCE_KM,
        ),
    )
    return _simulate(target, ln_medians_g - target.ln_mean_g)


def simulated_suite() -> RecordSuite:
    """The default records, which the archetype library is derived under; always the same ones."""
    with _first_call:
        return _default_suite()

"""Choosing records for a site: its target spectrum, and the largest earthquake that it can have.

Records are selected to match the target's mean and variance (Jayaram, Lin and Baker 2011).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from seisregion.core.arrays import Flags, Floats
from seisregion.core.code_spectra import TYPICAL_VS30_M_S
from seisregion.core.errors import InputError
from seisregion.core.messages import Message, together
from seisregion.core.notes import Note
from seisregion.core.vocabulary import PGA
from seisregion.ground_motion.models import find_model, range_notes, upper_bound_g
from seisregion.ground_motion.records import FEWEST_RECORDS, RecordSuite
from seisregion.ground_motion.simulation import simulate_suite
from seisregion.ground_motion.target_spectra import (
    TargetSpectrum,
    conditional_spectrum,
    eurocode_spectrum,
)

_SEED = 1
_DEVIATION_WEIGHT = 2.0
_MOST_SWEEPS = 10
_GOOD_FIT = 0.2  # root mean square misfit of ln SA

SPECTRA = ("eurocode", "conditional")
USUAL_COUNT = 40
_FEWEST_USUAL = 7


def _periods_that_matter(target: TargetSpectrum) -> Flags:
    """From a fifth of the anchor's period, for higher modes, to three times it, for softening."""
    periods_s, anchor_s = target.periods_s, target.periods_s[target.anchor]
    if anchor_s == 0:
        return periods_s <= 4.0
    return (periods_s >= anchor_s / 5) & (periods_s <= max(3 * anchor_s, 0.5))


def _misfit(sums: Floats, squares: Floats, count: int, deviation: Floats) -> Floats:
    """The weighted error of sets whose residuals have these sums and sums of squares."""
    spread = np.sqrt(np.maximum(squares - sums**2 / count, 0) / (count - 1))
    return np.sum((sums / count) ** 2 + _DEVIATION_WEIGHT * (spread - deviation) ** 2, axis=-1)


def _choose(residuals: Floats, samples: Floats, deviation: Floats) -> list[int]:
    """Match each sampled spectrum with a record, then swap records while that lowers the misfit."""
    chosen: list[int] = []
    for sample in samples:
        distance = np.sum((residuals - sample) ** 2, axis=1)
        distance[chosen] = np.inf
        chosen.append(int(distance.argmin()))
    for _ in range(_MOST_SWEEPS):
        before = list(chosen)
        for place in range(len(chosen)):
            others = chosen[:place] + chosen[place + 1 :]
            kept = residuals[others]
            sums, squares = kept.sum(axis=0) + residuals, (kept**2).sum(axis=0) + residuals**2
            misfit = _misfit(sums, squares, len(chosen), deviation)
            misfit[others] = np.inf
            chosen[place] = int(misfit.argmin())
        if chosen == before:
            break
    return sorted(chosen)


def select_records(pool: RecordSuite, target: TargetSpectrum, count: int) -> RecordSuite:
    """The records that together match the target best, each scaled to it at its anchor period."""
    if not FEWEST_RECORDS <= count <= len(pool):
        raise InputError(
            f"Can't select {count} of {len(pool)} records. Ask for {FEWEST_RECORDS} to "
            f"{len(pool)}, or give more records."
        )
    residuals = np.log(pool.spectra_g(target.periods_s)) - target.ln_mean_g
    ln_scales = -residuals[:, target.anchor]
    matter = _periods_that_matter(target)
    residuals = (residuals + ln_scales[:, None])[:, matter]
    normal = np.random.default_rng(_SEED).standard_normal((count, len(target.periods_s)))
    samples = (target.sample(normal) - target.ln_mean_g)[:, matter]
    chosen = _choose(residuals, samples, target.deviation[matter])

    mean_misfit = np.sqrt(np.mean(residuals[chosen].mean(axis=0) ** 2))
    spread = residuals[chosen].std(axis=0, ddof=1)
    spread_misfit = np.sqrt(np.mean((spread - target.deviation[matter]) ** 2))
    poor = bool(max(mean_misfit, spread_misfit) > _GOOD_FIT)
    text = Message(
        "From {periods_s:.2g} to {periods_s_2:.2g} s, the selected records miss the target's mean "
        "ln SA by {mean_misfit:.2f} and its deviation by {spread_misfit:.2f} (root mean square).",
        periods_s=target.periods_s[matter][0],
        periods_s_2=target.periods_s[matter][-1],
        mean_misfit=mean_misfit,
        spread_misfit=spread_misfit,
    )
    if poor:
        text = together(text, Message("Give more records to choose from, or select fewer."))
    records = tuple(
        replace(
            pool.records[i], acceleration_g=pool.records[i].acceleration_g * np.exp(ln_scales[i])
        )
        for i in chosen
    )
    description = Message(
        "{count} of {description}, selected for {description_2}",
        count=count,
        description=pool.description,
        description_2=target.description,
    )
    return RecordSuite(records, description, (*pool.notes, Note("records", text, warning=poor)))


@dataclass(frozen=True)
class SpectrumChoice:
    """A target spectrum, before the period at which to anchor it is known."""

    name: str
    soil: str
    magnitude: float | None = None
    distance_km: float | None = None
    epsilon: float | None = None
    ground_motion_model: str = "akkar_bommer_2010"
    mechanism: str = "unknown"

    def __post_init__(self) -> None:
        if self.name not in SPECTRA:
            raise InputError(f"There is no spectrum {self.name!r}. Choose {' or '.join(SPECTRA)}.")
        self.target(1.0)  # so that a mistake shows before any analysis starts

    def target(self, period_s: float) -> TargetSpectrum:
        """The spectrum, anchored at a period."""
        if self.name == "eurocode":
            return eurocode_spectrum(self.soil, period_s)
        if self.magnitude is None or self.distance_km is None or self.epsilon is None:
            raise InputError(
                "A conditional spectrum needs --magnitude, --distance and --epsilon. Take them "
                "from the deaggregation of the site's hazard."
            )
        earthquake = (self.magnitude, self.distance_km, TYPICAL_VS30_M_S[self.soil], self.mechanism)
        return conditional_spectrum(
            self.ground_motion_model, period_s, *earthquake, epsilon=self.epsilon
        )

    def suite(self, period_s: float, pool: RecordSuite | None, count: int | None) -> RecordSuite:
        """Records selected from a pool, half of a small one by default; or else simulated."""
        target = self.target(period_s)
        if pool is None:
            suite = simulate_suite(target)
            suite = suite if count is None else select_records(suite, target, count)
        else:
            usual = min(USUAL_COUNT, max(len(pool) // 2, min(len(pool), _FEWEST_USUAL)))
            suite = select_records(pool, target, usual if count is None else count)
        if self.name == "eurocode" or self.magnitude is None or self.distance_km is None:
            return suite
        warnings = range_notes(self.ground_motion_model, self.magnitude, self.distance_km)
        return replace(suite, notes=(*suite.notes, *warnings))


@dataclass(frozen=True)
class LargestEarthquake:
    """The strongest earthquake that a site can have, which bounds its shaking."""

    magnitude: float
    distance_km: float
    soil: str
    deviations: float
    ground_motion_model: str
    mechanism: str

    def __post_init__(self) -> None:
        if not (1 <= self.deviations <= 5 and math.isfinite(self.distance_km)):
            raise InputError("An upper bound needs a finite distance, and 1 to 5 deviations.")
        self.bound_g(PGA)  # so that a mistake shows before any analysis starts

    def bound_g(self, measure: str) -> float:
        """The upper bound on a measure."""
        site = (self.distance_km, TYPICAL_VS30_M_S[self.soil], self.mechanism)
        return upper_bound_g(
            self.ground_motion_model, measure, self.magnitude, *site, deviations=self.deviations
        )

    def notes(self, measure: str) -> tuple[Note, ...]:
        """The bound in words, and any warnings about the model's range."""
        text = Message(
            "{measure} can't exceed {measure_2:.3g} g: {deviations:g} deviations above the median "
            "of {title} for magnitude {magnitude:g} at {distance_km:g} km, on ground {soil}.",
            measure=measure,
            measure_2=self.bound_g(measure),
            deviations=self.deviations,
            title=find_model(self.ground_motion_model).title,
            magnitude=self.magnitude,
            distance_km=self.distance_km,
            soil=self.soil,
        )
        warnings = range_notes(self.ground_motion_model, self.magnitude, self.distance_km)
        return (Note("hazard", text), *warnings)

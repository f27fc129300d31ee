"""`fragility`: the fragility curves of one structural model."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, cast

from seisregion.core.errors import InputError
from seisregion.core.notes import Note, Progress, merge_notes, no_progress
from seisregion.core.vocabulary import SOILS, STATES, measure_period_s, normal_measure
from seisregion.ground_motion import LargestEarthquake, RecordSuite, SpectrumChoice, read_records
from seisregion.hazard import open_hazard
from seisregion.io.output import staged_folder, write_json
from seisregion.structures import Direction, Model, read_model
from seisregion.vulnerability.analysis.drift import DriftAssessment
from seisregion.vulnerability.analysis.fitting import Lognormal
from seisregion.vulnerability.analysis.study import FragilityStudy, StudyOptions, study_fragility
from seisregion.vulnerability.analysis.whole_frame import Stripes

FORMAT_VERSION = 1
FITS = ("plain", "truncated")
LONGEST_PERIOD_S = 10.0
_USUAL_SOIL = "B"


@dataclass(frozen=True, eq=False)
class FragilityResult:
    """One model's fragility. `summary` is what `fragility.json` holds."""

    summary: dict[str, Any]
    study: FragilityStudy
    notes: tuple[Note, ...]
    folder: Path | None

    @property
    def im(self) -> str:
        """The intensity measure of the curves."""
        return self.study.measure

    @property
    def states(self) -> dict[str, Lognormal]:
        """Each state's curve, with `median_g`, `beta` and `probability(level_g)`."""
        return dict(zip(STATES, self.study.curves, strict=True))

    @property
    def period_s(self) -> float:
        """A frame's first period, or the oscillator's for masonry."""
        return self.study.capacity.period_s


def fragility(
    model: str | PathLike[str] | Model,
    *,
    records: str | PathLike[str] | RecordSuite | None = None,
    out: str | PathLike[str] | None = None,
    direction: str | None = None,
    method: str = "ida",
    fit: str = "plain",
    measure: str | None = None,
    hazard: str | PathLike[str] | Sequence[str | PathLike[str]] | None = None,
    site: tuple[float, float] | None = None,
    soil: str | None = None,
    largest_earthquake: tuple[float, float] | None = None,
    deviations: float = 3.0,
    spectrum: str | None = None,
    count: int | None = None,
    magnitude: float | None = None,
    distance_km: float | None = None,
    epsilon: float | None = None,
    ground_motion_model: str | None = None,
    mechanism: str | None = None,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> FragilityResult:
    """Find a model's fragility curves, in its weaker direction unless `direction` is x or y.

    `method` is n2, ida, stripes or frame-ida; `fit` is plain or truncated. `records` is a folder
    of your own; `spectrum` (eurocode or conditional) selects `count` of them, or simulates some.
    A `hazard`, with its `site` as (lon, lat), sets the measure and gives annual rates.
    `largest_earthquake`, as (magnitude, km), bounds the shaking at `deviations` above its median.
    With `out`, `fragility.json` and `report.html` are written there.
    """
    _check_options(fit, direction, workers, site is not None and not hazard)
    of_spectrum: list[object] = [magnitude, distance_km, epsilon]
    of_spectrum += [] if largest_earthquake else [ground_motion_model, mechanism]
    if spectrum != "conditional" and any(value is not None for value in of_spectrum):
        raise InputError("Options that describe an earthquake need --spectrum conditional.")
    building = model if isinstance(model, Model) else read_model(Path(model))
    ground = (soil or _USUAL_SOIL).strip().upper()
    if ground not in SOILS:
        raise InputError(f"The soil is {soil!r}. Give a Eurocode 8 ground type, A to E.")
    paths = [hazard] if isinstance(hazard, str | PathLike) else hazard or []
    place = open_hazard(list(map(Path, paths))).at_site(site, soil=soil) if paths else None
    notes = list(place.notes if place else ())
    source = (
        ground_motion_model or SpectrumChoice.ground_motion_model,
        mechanism or SpectrumChoice.mechanism,
    )
    choice = largest = None
    if spectrum is not None:
        choice = SpectrumChoice(spectrum, ground, magnitude, distance_km, epsilon, *source)
    if largest_earthquake is not None:
        largest = LargestEarthquake(*largest_earthquake, ground, deviations, *source)
    options = StudyOptions(
        method=method,
        direction=cast(Direction | None, direction and direction.lower()),
        measure=None if measure is None else _checked_measure(measure),
        truncated=fit == "truncated",
        records=records if isinstance(records, RecordSuite | None) else read_records(Path(records)),
        spectrum=choice,
        count=count,
        soil=ground,
        hazard=place.curves if place else {},
        largest_earthquake=largest,
        workers=workers,
    )

    def analyse() -> FragilityResult:
        study = study_fragility(building, options, progress)
        study = replace(study, notes=merge_notes((*study.notes, *notes)))
        return FragilityResult(_summary(study, fit), study, study.notes, None)

    if out is None:
        return analyse()
    from seisregion.report.pages.fragility import fragility_report  # loads matplotlib

    with staged_folder(Path(out)) as folder:  # first, so that a bad folder is refused at once
        result = analyse()
        write_json(folder / "fragility.json", result.summary)
        (folder / "report.html").write_text(fragility_report(result.study), "utf-8")
    return replace(result, folder=Path(out))


def _check_options(
    fit: str,
    direction: str | None,
    workers: int | None,
    site_without_hazard: bool,
) -> None:
    if fit not in FITS:
        raise InputError(f"There is no fit {fit!r}. Choose {' or '.join(FITS)}.")
    if direction is not None and direction.lower() not in ("x", "y"):
        raise InputError(
            f"The direction is {direction!r}. Choose x or y, or leave it out for both."
        )
    if workers is not None and workers < 1:
        raise InputError(f"--workers is {workers}. Give 1 or more.")
    if site_without_hazard:
        raise InputError("--site says where to read the hazard. Add --hazard, or leave it out.")


def _checked_measure(measure: str) -> str:
    if measure_period_s(measure) > LONGEST_PERIOD_S:
        raise InputError(
            f"The measure is {measure}. Give a period of at most {LONGEST_PERIOD_S:g} s."
        )
    return normal_measure(measure)


def _state_summary(study: FragilityStudy, state: int) -> dict[str, Any]:
    entry = asdict(study.curves[state])
    entry["roof_displacement_m"] = float(study.capacity.state_displacements_m[state])
    if study.annual_rates:
        entry["annual_rate"] = study.annual_rates[state]
    if study.capacities_g is not None:
        fit = study.fits[state]
        entry |= {"fitted_beta": fit.curve.beta, "ks_statistic": fit.ks_statistic}
        entry |= {
            "ks_p_value": fit.ks_p_value,
            "capacities_g": study.capacities_g[:, state].tolist(),
        }
    return entry


def _drift_summary(drift: DriftAssessment) -> dict[str, Any]:
    return {
        "a": drift.regression.a,
        "b": drift.regression.b,
        "sigma_r": drift.regression.sigma,
        "sigma_u": drift.uncertainty,
        "k": drift.slope,
        **asdict(drift.factors),
        "checks": [asdict(check) | {"passed": check.passed} for check in drift.checks],
    }


def _summary(study: FragilityStudy, fit: str) -> dict[str, Any]:
    capacity, oscillator = study.capacity, study.capacity.oscillator
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "name": study.model.name,
        "method": study.method,
        "fit": fit,
        "direction": capacity.pushover.direction,
        "load_pattern": capacity.pushover.pattern,
        "period_s": capacity.period_s,
        "base_shear_kn": capacity.base_shear_kn,
        "weight_kn": capacity.pushover.weight_kn,
        "near_collapse_displacement_m": capacity.near_collapse_displacement_m,
        "im": study.measure,
        "states": {name: _state_summary(study, i) for i, name in enumerate(STATES)},
        "oscillator": {
            "period_s": oscillator.period_s,
            "mass_t": oscillator.mass_t,
            "participation": oscillator.participation,
            "displacements_m": oscillator.corner_m.tolist(),
            "forces_kn": oscillator.corner_kn.tolist(),
        },
    }
    if study.analysis is not None:
        suite = study.analysis.suite
        names = [record.name for record in suite.records]
        summary["records"] = {"description": suite.description, "names": names}
    if isinstance(study.frame, Stripes):
        reached, trials = study.frame.counts()
        summary["stripes"] = [
            {"level_g": level_g, "records": count, **dict(zip(STATES, row, strict=True))}
            for level_g, count, row in zip(
                study.frame.levels_g.tolist(), trials.tolist(), reached.tolist(), strict=True
            )
        ]
    if study.upper_bound_g is not None:
        summary["upper_bound_g"] = study.upper_bound_g
    if study.drift is not None:
        summary["drift"] = _drift_summary(study.drift)
    summary["assumptions"] = [asdict(note) for note in study.notes]
    return summary

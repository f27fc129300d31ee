"""`fragility`: the fragility curves of one structural model."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, NotRequired, TypedDict, cast

from seisregion.core.errors import InputError
from seisregion.core.notebook import html_table
from seisregion.core.notes import (
    Assumption,
    Note,
    Progress,
    as_assumptions,
    merge_notes,
    no_progress,
)
from seisregion.core.vocabulary import SOILS, STATES, measure_period_s, normal_measure
from seisregion.ground_motion import LargestEarthquake, RecordSuite, SpectrumChoice, read_records
from seisregion.hazard import open_hazard
from seisregion.io.output import staged_folder, write_json
from seisregion.report.language import in_language
from seisregion.structures import Direction, Model, read_model
from seisregion.vulnerability.analysis.drift import DriftAssessment
from seisregion.vulnerability.analysis.fitting import Lognormal
from seisregion.vulnerability.analysis.study import FragilityStudy, StudyOptions, study_fragility
from seisregion.vulnerability.analysis.whole_frame import Stripes

FORMAT_VERSION = 1
FITS = ("plain", "truncated")
LONGEST_PERIOD_S = 10.0
_USUAL_SOIL = "B"


class StateSummary(TypedDict):
    """One damage state. The rate needs a hazard, and the test of the fit an IDA."""

    median_g: float
    beta: float
    lower_bound_g: float
    roof_displacement_m: float
    annual_rate: NotRequired[float]
    fitted_beta: NotRequired[float]
    ks_statistic: NotRequired[float | None]
    ks_p_value: NotRequired[float | None]
    capacities_g: NotRequired[list[float]]


class OscillatorSummary(TypedDict):
    """The equivalent oscillator, and the corners of its backbone."""

    period_s: float
    mass_t: float
    participation: float
    displacements_m: list[float]
    forces_kn: list[float]


class RecordsSummary(TypedDict):
    """The ground motions of an analysis."""

    description: str
    names: list[str]


class DriftSummary(TypedDict):
    """The regression D = a·intensity^b, the demand and capacity factors, and their checks."""

    a: float
    b: float
    sigma_r: float
    sigma_u: float
    k: float
    gamma: float
    gamma_a: float
    phi: float
    checks: list[dict[str, Any]]  # the fields of DriftCheck


class FragilitySummary(TypedDict):
    """What `fragility.json` holds."""

    format_version: int
    name: str
    method: str
    fit: str
    direction: str
    load_pattern: str
    period_s: float
    base_shear_kn: float
    weight_kn: float
    near_collapse_displacement_m: float
    im: str
    states: dict[str, StateSummary]
    oscillator: OscillatorSummary
    assumptions: list[Assumption]
    records: NotRequired[RecordsSummary]
    stripes: NotRequired[list[dict[str, float]]]  # level_g, and counts of records by state
    upper_bound_g: NotRequired[float]
    drift: NotRequired[DriftSummary]


@dataclass(frozen=True, eq=False)
class FragilityResult:
    """One model's fragility. `summary` is what `fragility.json` holds."""

    summary: FragilitySummary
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

    def __repr__(self) -> str:
        collapse = self.study.curves[-1]
        return (
            f"<Fragility of {self.study.model.name!r}: collapse at a median {self.im} of "
            f"{collapse.median_g:.3g} g, β {collapse.beta:.2f}>"
        )

    def _repr_html_(self) -> str:
        return html_table(self, ({"state": name} | vars(c) for name, c in self.states.items()))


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
    language: str | None = None,
    progress: Progress = no_progress,
) -> FragilityResult:
    """Analyse a structural model, and find its fragility curves for the four damage states.

    Args:
        model: A model file, or the `model` of a redesign.
        out: A folder for `fragility.json` and `report.html`. Default: nothing is written.
        direction: x or y. Default: the weaker of the two.
        method: n2 (a spectrum), ida (an oscillator), or stripes or frame-ida (the whole structure,
            far slower). Default: ida.
        fit: plain, or truncated at the least capacity. Default: plain.
        measure: The curves' intensity measure, such as "PGA" or "SA(0.3)". Default: the hazard's
            that suits best, or else SA at the building's period.
        hazard: Hazard files or folders, which give annual rates. Default: none.
        site: Longitude and latitude in degrees, where the hazard varies. Default: none.
        soil: The Eurocode 8 ground type, A to E. Default: B for spectra, and the hazard as it is
            given.
        largest_earthquake: A magnitude and a distance in km, which bound the shaking. Default:
            unbounded.
        deviations: How many standard deviations above that earthquake's median the bound lies.
            Default: 3.
        records: A folder of your own ground-motion records. Default: simulated ones.
        spectrum: eurocode or conditional, to select or simulate records for that target spectrum.
            Default: none.
        count: How many records to use. Default: all, or 20 simulated ones on the whole structure.
        magnitude: The moment magnitude, for a conditional spectrum. Default: none.
        distance_km: The distance to the rupture, in km, for a conditional spectrum. Default: none.
        epsilon: Standard deviations above the median, for a conditional spectrum. Default: none.
        ground_motion_model: akkar_bommer_2010, bindi_2011 or sabetta_pugliese_1996. Default: the
            first.
        mechanism: normal, reverse or strike_slip. Default: unknown.
        workers: How many analyses to run at once. Default: one for each core.
        language: Of the pages: en, it or sl. Default: en.
        progress: Called with a stage's name, the steps done and the steps in all. Default: silent.

    Returns:
        A FragilityResult, with `period_s`, the measure `im`, `states` (each with `median_g`, `beta`
        and `probability(level_g)`), `summary`, `notes` and `folder`.

    Raises:
        InputError: The model, the records or an option must be mended.
        AnalysisError: OpenSees is missing, crashed or stalled.

    Example:
        >>> import seisregion
        >>> import tempfile
        >>> models = seisregion.library("model", only="rc_frame-3-none", out=tempfile.mkdtemp())
        >>> curves = seisregion.fragility(models.folder / "rc_frame-3-none.toml", measure="PGA")
        >>> curves.states["slight"].median_g < curves.states["collapse"].median_g
        True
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

    # First, to refuse a bad one at once.
    with in_language(language), staged_folder(Path(out), "fragility") as folder:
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


def _state_summary(study: FragilityStudy, state: int) -> StateSummary:
    curve = study.curves[state]
    entry = StateSummary(
        median_g=curve.median_g,
        beta=curve.beta,
        lower_bound_g=curve.lower_bound_g,
        roof_displacement_m=float(study.capacity.state_displacements_m[state]),
    )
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


def _drift_summary(drift: DriftAssessment) -> DriftSummary:
    return {
        "a": drift.regression.a,
        "b": drift.regression.b,
        "sigma_r": drift.regression.sigma,
        "sigma_u": drift.uncertainty,
        "k": drift.slope,
        "gamma": drift.factors.gamma,
        "gamma_a": drift.factors.gamma_a,
        "phi": drift.factors.phi,
        "checks": [asdict(check) | {"passed": check.passed} for check in drift.checks],
    }


def _summary(study: FragilityStudy, fit: str) -> FragilitySummary:
    capacity, oscillator = study.capacity, study.capacity.oscillator
    summary: FragilitySummary = {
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
        "assumptions": as_assumptions(study.notes),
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
    return summary

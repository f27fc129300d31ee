"""`calibrate`: partial factors, or the factor on design acceleration, for a target index."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from seisregion import risk
from seisregion.core.errors import InputError
from seisregion.core.notebook import html_table
from seisregion.core.notes import Note, Progress, as_assumptions, merge_notes, no_progress
from seisregion.io.output import staged_folder, write_json
from seisregion.io.toml import check, read_toml
from seisregion.reliability.partial_factors import (
    CalibrationSummary,
    PartialFactorCase,
    calibrate_factors,
    indices_of,
    objective,
)
from seisregion.report.language import in_language

if TYPE_CHECKING:
    from seisregion.retrofit.code_calibration import CodeCase

FORMAT_VERSION = 1
_KINDS = ("calibration", "code_calibration")
_Path = str | PathLike[str]


@dataclass(frozen=True, eq=False)
class Calibration:
    """The result of `calibrate`. `summary` is what `calibration.json` holds."""

    summary: CalibrationSummary
    notes: tuple[Note, ...]
    folder: Path | None = None

    @property
    def factors(self) -> dict[str, float]:
        """The calibrated `material`, `permanent` and `variable`, or `design_acceleration`."""
        return self.summary["factors"]

    @property
    def index_before(self) -> list[float]:
        """The reliability index of each design situation with the factors in force."""
        return self.summary["index_before"]

    @property
    def index_after(self) -> list[float]:
        """The same with the calibrated factors."""
        return self.summary["index_after"]

    def __repr__(self) -> str:
        factors = ", ".join(f"{name} {factor:.2f}" for name, factor in self.factors.items())
        return f"<Calibration to an index of {self.summary['target_index']:.2f}: {factors}>"

    def _repr_html_(self) -> str:
        before = self.summary["factors_before"]
        rows = ({"factor": k, "now": before[k], "calibrated": v} for k, v in self.factors.items())
        return html_table(self, rows)


def calibrate(
    file: _Path | Mapping[str, Any] | None = None,
    *,
    hazard: _Path | Sequence[_Path] | None = None,
    site: tuple[float, float] | None = None,
    soil: str | None = None,
    target: float | str | None = None,
    out: _Path | None = None,
    language: str | None = None,
    progress: Progress = no_progress,
) -> Calibration:
    """Find the code factors that bring a set of designs closest to a target reliability index.

    A calibration file gives a member's partial factors. A site's hazard gives the factor on the
    design acceleration of new frames.

    Args:
        file: A calibration file, a dict with its entries, or a site's hazard. Default: none, with
            `hazard`.
        hazard: Hazard files or folders. Default: the file's, if any.
        site: Longitude and latitude in degrees, where the hazard varies. Default: the file's, if
            any.
        soil: The Eurocode 8 ground type, A to E. Default: the file's, or B.
        target: A rate of failure, per year, or a name as for `tolerable_rate`. Default: the file's
            `target_index`, or 1e-5 for frames.
        out: A folder for `calibration.json` and `report.html`. Default: nothing is written.
        language: Of the pages: en, it or sl. Default: en.
        progress: Called with a stage's name, the steps done and the steps in all. Default: silent.

    Returns:
        A Calibration, with `factors`, `index_before` and `index_after` for each design situation,
        `summary`, `notes` and `folder`.

    Raises:
        InputError: The file, the hazard or an option must be mended.
        AnalysisError: FORM found no design point, or a frame could not be analysed.

    Example:
        >>> import seisregion
        >>> def variable(distribution, cov, fractile):
        ...     return dict(distribution=distribution, cov=cov, characteristic=1, fractile=fractile)
        >>> beam = {
        ...     "target_index": 3.8,
        ...     "permanent_shares": [0.2, 0.5, 0.8],
        ...     "resistance": variable("lognormal", 0.2, 0.05),
        ...     "permanent": variable("normal", 0.05, 0.5),
        ...     "variable": variable("gumbel", 0.4, 0.98),
        ...     "factors": {"material": 1.3, "permanent": 1.35, "variable": 1.5},
        ... }
        >>> [round(index, 1) for index in seisregion.calibrate(beam).index_after]
        [3.7, 3.9, 3.8]
    """
    entries, source = _entries(file)
    if hazard:
        paths = [hazard] if isinstance(hazard, str | PathLike) else hazard
        entries["hazard"] = [Path(path).expanduser().absolute() for path in paths]
    if target is not None:
        entries["target_index"] = float(risk.reliability_index(risk.tolerable_rate(target)))
    entries |= {key: value for key, value in (("site", site), ("soil", soil)) if value is not None}
    run = _plan(entries, source, progress)
    if out is None:
        return run()
    from seisregion.report.pages.calibration import calibration_report  # loads matplotlib

    with in_language(language), staged_folder(Path(out), "calibrate") as folder:
        result = run()
        write_json(folder / "calibration.json", result.summary)
        page = calibration_report(result.summary, result.notes)
        (folder / "report.html").write_text(page, "utf-8")
    return replace(result, folder=Path(out))


def _entries(file: _Path | Mapping[str, Any] | None) -> tuple[dict[str, Any], Path | str]:
    if file is None or isinstance(file, Mapping):
        return dict(file or {}), "Calibration"
    path = Path(file)
    is_hazard = path.is_dir() or (path.is_file() and path.suffix.lower() not in (".toml", ".txt"))
    entries = {} if is_hazard else read_toml(path)
    if is_hazard or ("kind" not in entries and {"curves", "files"} & set(entries)):
        return {"hazard": [path.absolute()]}, "Calibration"
    return entries, path


def _plan(
    entries: dict[str, Any], source: Path | str, progress: Progress
) -> Callable[[], Calibration]:
    if entries.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            f"{source} has format_version {entries['format_version']!r}, and this seisregion reads "
            f"{FORMAT_VERSION}. Upgrade it."
        )
    if entries.get("kind", _KINDS[0]) not in _KINDS:
        raise InputError(
            f"{source} is of kind {entries['kind']!r}. Give a file of kind {' or '.join(_KINDS)}, "
            "or a site's hazard."
        )
    if not entries:
        raise InputError(f"{source}: nothing to calibrate. Give a calibration file, or --hazard.")
    if "hazard" not in entries and entries.get("kind") != "code_calibration":
        return partial(_partial_factors, check(entries, PartialFactorCase, source))
    if "resistance" in entries:
        raise InputError(
            f"{source} is about partial factors, which need no hazard. Give the file or the "
            "hazard, but not both."
        )
    from seisregion.retrofit.code_calibration import CodeCase

    return partial(_design_acceleration, check(entries, CodeCase, source), progress)


def _result(
    case: "PartialFactorCase | CodeCase", notes: Sequence[Note], found: dict[str, Any]
) -> Calibration:
    weights = case.situation_weights
    summary = {
        "format_version": FORMAT_VERSION,
        "name": case.name,
        "target_index": case.target_index,
        "weights": weights.tolist(),
        **found,
    }
    for stage in ("before", "after"):
        indices = summary[f"index_{stage}"]
        summary[f"objective_{stage}"] = float(objective(indices, weights, case.target_index))
        summary[f"index_{stage}"] = indices.tolist()
    merged = merge_notes(notes)
    summary["assumptions"] = as_assumptions(merged)
    return Calibration(cast(CalibrationSummary, summary), merged)


def _partial_factors(case: PartialFactorCase) -> Calibration:
    found = calibrate_factors(case)
    variables = {
        name: getattr(case, name).model_dump() | {"mean": variable.mean, "std": variable.std}
        for name, variable in case.variables().items()
    }
    figures = {
        "kind": "calibration",
        "permanent_shares": case.permanent_shares,
        "factors_before": case.factors.model_dump(),
        "factors": found.factors.model_dump(),
        "index_before": indices_of(found.before),
        "index_after": indices_of(found.after),
        "sampled_index_before": found.sampled_before.tolist(),
        "sampled_index_after": found.sampled_after.tolist(),
        "variables": variables,
        "importance": {name: [each.importance[name] for each in found.after] for name in variables},
    }
    return _result(case, found.notes, figures)


def _design_acceleration(case: "CodeCase", progress: Progress) -> Calibration:
    from seisregion.ground_motion import simulated_suite
    from seisregion.hazard import open_hazard
    from seisregion.retrofit.code_calibration import USUAL_SOIL, calibrate_code

    place = open_hazard(case.hazard).at_site(case.site, soil=case.soil or USUAL_SOIL)
    found = calibrate_code(case, place, simulated_suite(), progress)
    figures = {
        "kind": "code_calibration",
        "system": case.system,
        "storeys": case.storeys,
        "design_pga_g": found.design_pga_g,
        "factors_before": {"design_acceleration": found.before.factor},
        "factors": {"design_acceleration": found.after.factor},
        "index_before": found.before.indices,
        "index_after": found.after.indices,
        "frames_before": [asdict(frame) for frame in found.before.frames],
        "frames_after": [asdict(frame) for frame in found.after.frames],
        "trials": [
            {"factor": each.factor, "objective": each.objective, "index": each.indices.tolist()}
            for each in found.trials
        ],
    }
    return _result(case, (*found.notes, *place.notes), figures)

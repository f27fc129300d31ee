"""`seisregion fragility` and `calibrate`, and their summaries on the terminal."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import seisregion
from seisregion.cli import options
from seisregion.cli.terminal import progress_bars, say, show_files, show_notes, show_table

if TYPE_CHECKING:
    from seisregion.api.fragility import FragilityResult


def fragility_command(
    model: Annotated[Path, Argument(metavar="MODEL.toml", help="A structural model.")],
    out: options.Out = Path("maps/fragility"),
    direction: options.Direction = None,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="n2; ida (the oscillator); stripes or frame-ida (the whole frame: slow).",
        ),
    ] = "ida",
    fit: Annotated[
        str, Option(metavar="NAME", help="plain, or truncated at the lowest capacity.")
    ] = "plain",
    measure: Annotated[
        str | None,
        Option(metavar="IM", help="PGA or SA(T). By default the hazard's, or SA at the period."),
    ] = None,
    workers: Annotated[
        int | None,
        Option(metavar="N", help="Whole-frame runs at once. One for each core by default."),
    ] = None,
    records: options.Records = None,
    spectrum: options.Spectrum = None,
    count: options.Count = None,
    magnitude: options.Magnitude = None,
    distance: options.Distance = None,
    epsilon: options.Epsilon = None,
    ground_motion_model: options.GroundMotionModel = None,
    mechanism: options.Mechanism = None,
    hazard: Annotated[
        list[Path] | None,
        options.panel_option("Site", "PATH", "For annual rates and the drift check."),
    ] = None,
    site: options.Site = None,
    soil: options.Soil = None,
    largest_earthquake: Annotated[
        tuple[float, float] | None,
        options.panel_option("Site", "M KM", "Bound the shaking by this earthquake's."),
    ] = None,
    deviations: Annotated[
        float, options.panel_option("Site", "N", "How far above its median the bound lies.")
    ] = 3.0,
    language: options.Language = None,
) -> None:
    """Fragility curves of one structural model, with a report."""
    from seisregion.api.fragility import fragility

    with progress_bars() as progress:
        result = fragility(
            model,
            records=records,
            out=out,
            direction=direction,
            method=method,
            fit=fit,
            measure=measure,
            hazard=hazard,
            site=site,
            soil=soil,
            largest_earthquake=largest_earthquake,
            deviations=deviations,
            spectrum=spectrum,
            count=count,
            magnitude=magnitude,
            distance_km=distance,
            epsilon=epsilon,
            ground_motion_model=ground_motion_model,
            mechanism=mechanism,
            workers=workers,
            language=language,
            progress=progress,
        )
    _show(result)


def _show(result: "FragilityResult") -> None:
    from seisregion.report.pages import fragility as page

    study = result.study
    say(study.model.name, "bold")
    for sentence in page.findings(study):
        say(sentence)
    show_table(f"Fragility in {study.measure}", *page.states_table(study))
    if study.drift is not None:
        show_table("Drift regression and factors", *page.factors_table(study.drift))
        if study.drift.checks:
            show_table("Drift check", *page.checks_table(study.drift))
    show_notes(result.notes)
    show_files(result.folder)


def calibrate_command(
    file: Annotated[
        Path | None, Argument(metavar="FILE.toml", help="A calibration file, or a site's hazard.")
    ] = None,
    hazard: Annotated[
        list[Path] | None,
        Option(metavar="PATH", help="Calibrate the design acceleration of new frames instead."),
    ] = None,
    site: Annotated[
        tuple[float, float] | None,
        Option(metavar="LON LAT", help="Where to read a hazard map or grid."),
    ] = None,
    soil: Annotated[
        str | None, Option(metavar="A-E", help="The site's ground type. B by default.")
    ] = None,
    target: Annotated[
        str | None,
        Option(metavar="RATE", help="An annual rate or a model's name, for the file's target."),
    ] = None,
    out: options.Out = Path("maps/calibrate"),
    language: options.Language = None,
) -> None:
    """Partial factors, or a code's design acceleration, for a target reliability."""
    from seisregion.report.pages.calibration import answer, index_table

    with progress_bars() as progress:
        result = seisregion.calibrate(
            file,
            hazard=hazard,
            site=site,
            soil=soil,
            target=target,
            out=out,
            language=language,
            progress=progress,
        )
    say(answer(result.summary))
    show_table("Reliability index", *index_table(result.summary))
    show_notes(result.notes)
    show_files(result.folder)

"""`seisregion prioritise` and `redesign`, and their summaries on the terminal."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from seisregion.cli import options
from seisregion.cli.options import panel_option
from seisregion.cli.terminal import progress_bars, say, show_files, show_notes, show_table

_ROWS_SHOWN = 10


def prioritise_command(
    run: options.RunFolder,
    budget: Annotated[
        str, Option(metavar="AMOUNT", help="The money to spend, such as 5000000 or 5M.")
    ],
    out: options.Out = Path("maps/prioritise"),
    objective: Annotated[
        str,
        Option(metavar="NAME", help="lives, losses, or target: most buildings brought under it."),
    ] = "lives",
    weight: Annotated[
        list[str] | None,
        Option(metavar="USE=N", help="Count a use N times, as in school=3. May be repeated."),
    ] = None,
    require: Annotated[
        list[str] | None,
        Option(metavar="USES", help="Strengthen all of these uses, as in school,hospital."),
    ] = None,
    costs: Annotated[Path | None, Option(metavar="FILE", help="Your own unit costs.")] = None,
    language: options.Language = None,
) -> None:
    """Spend a retrofit budget where it saves most lives."""
    from seisregion.api.prioritise import prioritise
    from seisregion.report.pages import priorities as page

    with progress_bars() as progress:
        result = prioritise(
            run,
            budget=budget,
            objective=objective,
            weights=",".join(weight or ()),
            require=",".join(require or ()),
            costs=costs,
            out=out,
            language=language,
            progress=progress,
        )
    programme = result._programme
    for sentence in page.verdict(programme):
        say(sentence)
    if programme.table.num_rows:
        show_table("First on the list", *page.list_table(programme, _ROWS_SHOWN))
    show_notes(result.notes)
    show_files(result.folder)


def redesign_command(
    source: Annotated[
        Path,
        Argument(metavar="MODEL.toml|RUN_DIR", help="A structural model, or an assessment."),
    ],
    building: Annotated[
        str | None, Option(metavar="ID", help="Which building of the assessment.")
    ] = None,
    out: options.Out = Path("maps/redesign"),
    standing: Annotated[
        bool | None,
        Option("--standing/--new", help="Whether a frame is built. Told from it by default."),
    ] = None,
    steps: Annotated[
        Path | None, Option(metavar="FILE", help="Follow your own steps, and don't search.")
    ] = None,
    direction: options.Direction = None,
    costs: Annotated[Path | None, Option(metavar="FILE", help="Your own unit costs.")] = None,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Options, such as an earlier options.toml.")
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Analyses at once. One for each core by default.")
    ] = None,
    target: Annotated[
        str | None,
        panel_option(
            "Target", "RATE|NAME", "Annual collapse rate. The run's, or 1e-5, by default."
        ),
    ] = None,
    occupants: Annotated[
        float | None, panel_option("Target", "N", "People at peak, for a target that counts them.")
    ] = None,
    use: Annotated[
        str | None, panel_option("Target", "NAME", "Such as school, for a target that goes by use.")
    ] = None,
    collapse_cost: Annotated[
        float | None, panel_option("Target", "AMOUNT", "Of one collapse, for iso2394_cost.")
    ] = None,
    verify: Annotated[
        bool, panel_option("Checks", "", "Check the whole structure under 7 records.", "--verify")
    ] = False,
    full_ida: Annotated[
        bool, panel_option("Checks", "", "And settle a close call by IDA (slow).", "--full-ida")
    ] = False,
    drift_limit: Annotated[
        float | None, panel_option("Checks", "RATIO", "0.005 (default), 0.0075 or 0.01.")
    ] = None,
    hazard: Annotated[
        list[Path] | None, panel_option("Site", "PATH", "The hazard, for a model file.")
    ] = None,
    site: options.Site = None,
    soil: options.Soil = None,
    measure: Annotated[
        str | None, panel_option("Site", "IM", "Which of the hazard's measures to use.")
    ] = None,
    lower_bound: Annotated[
        bool, panel_option("Site", "", "No collapse below the least capacity.", "--lower-bound")
    ] = False,
    upper_bound: Annotated[
        float | None, panel_option("Site", "G", "No shaking above this.")
    ] = None,
    max_return_period: Annotated[
        float | None, panel_option("Site", "YEARS", "No shaking above this return period's.")
    ] = None,
    records: options.Records = None,
    spectrum: options.Spectrum = None,
    count: options.Count = None,
    magnitude: options.Magnitude = None,
    distance: options.Distance = None,
    epsilon: options.Epsilon = None,
    ground_motion_model: options.GroundMotionModel = None,
    mechanism: options.Mechanism = None,
    language: options.Language = None,
) -> None:
    """Strengthen one building, step by step, until its collapse rate meets a target."""
    from seisregion.api.redesign import redesign
    from seisregion.report.pages import redesign as page

    with progress_bars() as progress:
        result = redesign(
            source,
            building=building,
            out=out,
            standing=standing,
            steps=steps,
            direction=direction,
            costs=costs,
            config=config,
            workers=workers,
            target=target,
            occupants=occupants,
            use=use,
            collapse_cost=collapse_cost,
            verify=verify or None,
            full_ida=full_ida or None,
            drift_limit=drift_limit,
            hazard=[*hazard] if hazard else None,
            site=site,
            soil=soil,
            measure=measure,
            lower_bound=lower_bound or None,
            upper_bound_g=upper_bound,
            max_return_period=max_return_period,
            records=records,
            spectrum=spectrum,
            count=count,
            magnitude=magnitude,
            distance_km=distance,
            epsilon=epsilon,
            ground_motion_model=ground_motion_model,
            mechanism=mechanism,
            language=language,
            progress=progress,
        )
    study = result._study
    say(result.model.name, "bold")
    for sentence in page.verdict(study):
        say(sentence)
    show_table("Steps", *page.steps_table(study))
    if study.verifications:
        show_table("Check on the whole structure", *page.verification_table(study))
    show_notes(result.notes)
    show_files(result.folder)

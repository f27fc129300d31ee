"""`seisregion assess`, `demo`, `map` and `app`, and an assessment's summary on the terminal."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import seisregion
from seisregion.cli import options
from seisregion.cli.terminal import (
    progress_bars,
    say,
    show_files,
    show_list_remarks,
    show_notes,
    show_scope,
    show_table,
)
from seisregion.core.threads import share_one_allocator

if TYPE_CHECKING:
    from seisregion.api.assess import Assessment


def assess_command(
    buildings: options.LayerOrPlace = None,
    hazard: Annotated[
        list[Path] | None,
        Option(metavar="PATH", help="Rasters, a folder, a grid or a TOML file. May be repeated."),
    ] = None,
    place: options.Place = None,
    out: options.Out = Path("maps/assess"),
    config: options.Config = None,
    fragility: options.Fragility = None,
    formats: options.Formats = None,
    crs: options.Crs = None,
    country: options.Country = None,
    population: options.Population = None,
    survey: options.Survey = None,
    mechanics_only: options.MechanicsOnly = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    target: Annotated[
        str | None,
        Option(metavar="RATE", help="Tolerable annual collapse rate (1e-5), or a model's name."),
    ] = None,
    max_return_period: Annotated[
        float | None, Option(metavar="YEARS", help="No shaking above this level.")
    ] = None,
    language: options.Language = None,
) -> None:
    """Collapse risk, expected deaths and a map for every building of a layer."""
    share_one_allocator()
    with progress_bars() as progress:
        result = seisregion.assess(
            buildings,
            hazard or None,
            place=place,
            out=out,
            config=config,
            fragility=fragility,
            formats=formats,
            crs=crs,
            country=country,
            population=population,
            survey=survey,
            mechanics_only=mechanics_only or None,
            workers=workers,
            scheduler=scheduler,
            target=target,
            max_return_period=max_return_period,
            language=language,
            progress=progress,
        )
    show_assessment(result)


def show_assessment(result: "Assessment") -> None:
    """Print the totals, the ten worst buildings, the assumptions and the files."""
    from seisregion.report.columns import band_verdict
    from seisregion.report.wording import counted, figure, label, money, one_in, percent, whole

    summary = result.summary
    totals = summary["totals"]
    say(summary["title"], "bold")
    show_scope(result.notes)
    say(
        f"Assessed {whole(totals['assessed'])} of {counted(totals['buildings'], 'building')}, "
        f"with {whole(totals['occupants_mean'])} people inside on average."
    )
    say(summary["people"]["text"])
    say(band_verdict(summary) or "", "bold")
    say(
        f"Expected each year: {figure(totals['annual_collapses'])} collapses, "
        f"{figure(totals['annual_deaths'])} deaths ({figure(totals['annual_deaths_low'])} to "
        f"{figure(totals['annual_deaths_high'])}), and repairs of "
        f"{money(totals['annual_loss'], summary['settings']['currency'])}."
    )
    say(f"Above the tolerable risk of collapse: {counted(totals['over_target'], 'building')}.")
    for attribute, share in list(summary["uncertainty"].items())[:1]:
        say(
            f"The gap that costs most certainty: {label(attribute).lower()} "
            f"({percent(share)} of the spread)."
        )
    show_table(
        "Most expected deaths",
        ("Building", "Structure", "Storeys", "Year", "Use", "Collapse in 50 y", "Deaths a year"),
        (
            (
                " ".join(filter(None, (row["id"], row.get("name")))),
                *(
                    f"{row[name]}{'?' if name in row['assumed'] else ''}"
                    for name in ("system", "storeys", "year", "use")
                ),
                one_in(row["collapse_probability_50y"]),
                figure(row["annual_deaths"]),
            )
            for row in summary["worst"]
        ),
    )
    show_list_remarks(summary)
    show_notes(result.notes)
    show_files(result.folder)


def demo_command(out: options.Out = Path("maps/demo"), language: options.Language = None) -> None:
    """Assess an invented town. It needs no input and no network."""
    from seisregion.api.assess import INPUTS_FOLDER

    with progress_bars() as progress:
        result = seisregion.demo(out=out, language=language, progress=progress)
    show_assessment(result)
    say(f"\nThe invented inputs are in {result.folder / INPUTS_FOLDER}")
    say(f"Open {result.folder / 'map.html'} in a browser.", "bold")


def map_command(
    run: options.RunFolder,
    basemap: Annotated[
        bool,
        Option("--basemap", help="Add a background map, fetched from the web."),
    ] = False,
    language: options.Language = None,
) -> None:
    """Draw the map of a stored run again."""
    drawn = seisregion.map(run, basemap=basemap, language=language)
    say(f"The map is in {drawn.folder / 'map.html'}")


def app_command(
    folder: Annotated[Path, Argument(help="Where its inputs and runs are kept.")] = Path("maps"),
    port: Annotated[
        int | None, Option(metavar="N", help="8642 by default, or any that is free.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    config: Annotated[Path | None, Option(metavar="FILE", help="Settings with [services].")] = None,
    language: options.Language = None,
) -> None:
    """Do all of this in the browser, with no more commands."""
    seisregion.app(folder, port=port, no_browser=no_browser, config=config, language=language)

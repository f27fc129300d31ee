"""`seisregion scenario`, and its summary on the terminal."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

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
    from seisregion.api.scenario import Scenario
    from seisregion.regional.summary import ScenarioSummary

_DISTRICTS_SHOWN = 10


def scenario_command(
    buildings: options.LayerOrPlace = None,
    shaking: Annotated[
        list[Path] | None,
        Option(metavar="PATH", help="A ShakeMap, rasters, a folder or a table. May be repeated."),
    ] = None,
    event: Annotated[
        str | None, Option(metavar="ID", help="Fetch this earthquake's ShakeMap (USGS or INGV).")
    ] = None,
    place: options.Place = None,
    magnitude: Annotated[
        float | None, Option(metavar="M", help="Moment magnitude, instead of --shaking.")
    ] = None,
    epicentre: Annotated[
        tuple[float, float] | None, Option(metavar="LON LAT", help="In degrees, longitude first.")
    ] = None,
    hazard: Annotated[
        list[Path] | None,
        Option(metavar="PATH", help="Hazard files, for the level of --return-period everywhere."),
    ] = None,
    return_period: Annotated[
        float | None, Option(metavar="YEARS", help="The level of --hazard, as in emergency plans.")
    ] = None,
    stations: Annotated[
        Path | None,
        Option(metavar="FILE", help="Recordings: id, lon, lat, PGA in g; or a station list."),
    ] = None,
    observed: Annotated[
        Path | None,
        Option(metavar="FILE", help="Inspections so far: id or location, and grade 0 to 5."),
    ] = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="Of the simulations. 0 by default.")
    ] = None,
    mechanism: Annotated[
        str | None, Option(metavar="NAME", help="normal, reverse or strike_slip, if known.")
    ] = None,
    strike: Annotated[
        float | None, Option(metavar="DEGREES", help="The fault's direction from north, if known.")
    ] = None,
    ground_motion_model: Annotated[
        str | None,
        Option(metavar="NAME", help="akkar_bommer_2010, bindi_2011 or sabetta_pugliese_1996."),
    ] = None,
    time: Annotated[
        str | None,
        Option(metavar="ISO", help="Local time, as in 2016-08-24T03:36, or now."),
    ] = None,
    shaking_spread: Annotated[
        float | None,
        Option(metavar="SIGMA", help="Standard deviation of ln(shaking), for files with none."),
    ] = None,
    out: options.Out = Path("maps/scenario"),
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
    language: options.Language = None,
) -> None:
    """Damage, deaths, injured and homeless in one earthquake, by building and by district."""
    share_one_allocator()
    with progress_bars() as progress:
        result = seisregion.scenario(
            buildings,
            shaking,
            event=event,
            place=place,
            magnitude=magnitude,
            epicentre=epicentre,
            hazard=hazard,
            return_period=return_period,
            stations=stations,
            observed=observed,
            seed=seed,
            mechanism=mechanism,
            strike=strike,
            ground_motion_model=ground_motion_model,
            time=time,
            shaking_spread=shaking_spread,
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
            language=language,
            progress=progress,
        )
    _show_scenario(result)


def _show_scenario(result: "Scenario") -> None:
    from seisregion.report import response
    from seisregion.report.wording import counted, whole

    summary = result.summary
    totals, event, alert = summary["totals"], summary["event"], response.alert(summary)
    say(f"{summary['title']}: {event['description']}", "bold")
    show_scope(result.notes)
    say(f"Alert {alert.level} of 4, {alert.colour.lower()}. {alert.advice}. {alert.reason}", "bold")
    say(
        f"Assessed {whole(totals['assessed'])} of {counted(totals['buildings'], 'building')}, "
        f"with {whole(totals['occupants_present'])} people inside at {event['when']}."
    )
    say(summary["people"]["text"])
    _show_totals(summary)
    if summary["times"]:
        show_table(
            "By the time of the earthquake",
            ("", "When", "People inside", "Deaths", "Injured"),
            (
                (
                    name.title(),
                    row["when"],
                    whole(row["occupants_present"]),
                    *(response.ranged(row, each) for each in ("deaths", "injured")),
                )
                for name, row in summary["times"].items()
            ),
        )
    _show_places(summary)
    show_notes(result.notes)
    show_files(result.folder)


def _show_totals(summary: "ScenarioSummary") -> None:
    from seisregion.report import response
    from seisregion.report.wording import few, money

    headings = {
        "deaths": "Deaths",
        "injured": "Injured",
        "homeless": "Homeless",
        "unusable": "Buildings unusable",
        "slight": "Buildings with any damage",
        "moderate": "  moderate or worse",
        "near_collapse": "  near collapse or worse",
        "collapse": "  collapsed",
        "debris_t": "Debris, t",
        "loss": f"Repair cost, {summary['settings']['currency']}",
    }
    totals: response.Figures = summary["totals"]
    means = {name: few(totals[name]) for name in headings} | {
        "loss": money(totals["loss"], digits=2)
    }
    show_table(
        "Totals",
        ("", "Median", "5 to 95 %", "Mean"),
        (
            (text, response.median(totals, name), response.span(totals, name), means[name])
            for name, text in headings.items()
        ),
    )
    chances = "; ".join(f"{toll}, {share}" for toll, share in response.death_chances(summary))
    say(f"Chance of deaths: {chances}.")


def _show_places(summary: "ScenarioSummary") -> None:
    from seisregion.report import response
    from seisregion.report.wording import chance, figure, percent

    whole_of = [row["district"] for row in summary["districts"] if summary["grid_squares"]]
    show_table(
        f"Sectors{''.join(f' of {name}' for name in whole_of if name)} with most deaths",
        ("Sector", "Deaths", "Chance of any", "Collapsed", "Homeless"),
        (
            (
                response.sector_name(row),
                response.ranged(row, "deaths"),
                chance(row["chance_deaths_1"]),
                *(response.ranged(row, name) for name in ("collapse", "homeless")),
            )
            for row in response.sectors(summary)[:_DISTRICTS_SHOWN]
            if row["assessed"]
        ),
    )
    show_table(
        "Buildings with most deaths",
        ("Building", "Structure", "Storeys", "Use", "Collapse", "People inside", "Deaths"),
        (
            (
                " ".join(filter(None, (row["id"], row.get("name")))),
                *(
                    f"{row[name]}{'?' if name in row['assumed'] else ''}"
                    for name in ("system", "storeys", "use")
                ),
                percent(row["p_collapse"]),
                figure(row["occupants_present"]),
                figure(row["deaths"]),
            )
            for row in summary["worst"]
        ),
    )
    show_list_remarks(summary)

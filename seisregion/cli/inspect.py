"""`seisregion fetch` and `inspect`, which come before a run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import seisregion
from seisregion.cli import options
from seisregion.cli.terminal import progress_bars, say, show_notes, show_table

if TYPE_CHECKING:
    from seisregion.api.inspect import Inspection

_SHOWN_VALUES = 50


def fetch_command(
    what: Annotated[str, Argument(metavar="buildings|hazard|shaking")],
    of: Annotated[
        str,
        Argument(
            metavar="PLACE|LAYER|EVENT_ID",
            help="A PLACE is a town's name, or a box: west,south,east,north.",
        ),
    ],
    out: options.Out = Path("maps/fetch"),
    config: options.Config = None,
) -> None:
    """Fetch a town's buildings or hazard, or an earthquake's ShakeMap, as input files."""
    with progress_bars() as progress:
        result = seisregion.fetch(what, of, out=out, config=config, progress=progress)
    if what == "buildings":
        say(f"{result.summary['place']}: {result.summary['buildings']:,} buildings.", "bold")
    show_notes(result.notes)
    use = "as the layer" if what == "buildings" else f"with --{what}"
    say(f"\nGive {result.path} {use}.", "bold")


def inspect_command(
    buildings: options.Buildings,
    hazard: Annotated[
        list[Path] | None,
        Option(metavar="PATH", help="Also count the buildings that it covers. May be repeated."),
    ] = None,
    out: options.Out = Path("maps/inspect"),
    config: options.Config = None,
    crs: options.Crs = None,
    country: options.Country = None,
    fragility: options.Fragility = None,
) -> None:
    """Show what is recognised in a layer, and write a settings file to edit."""
    with progress_bars() as progress:
        result = seisregion.inspect(
            buildings,
            hazard,
            out=out,
            config=config,
            crs=crs,
            country=country,
            fragility=fragility,
            progress=progress,
        )
    _show(result)


def _share(rows: int, of: int) -> str:
    """Rounded down, so that 100 % means every row."""
    percent = 100 * rows // of
    return "under 1 %" if rows and not percent else f"{percent} %"


def _show(result: "Inspection") -> None:
    west, south, east, north = result.bounds_lonlat
    say(f"{result.name}: {result.rows:,} row{'s' * (result.rows != 1)}", "bold")
    say(f"{result.crs}; longitude {west:.3f} to {east:.3f}, latitude {south:.3f} to {north:.3f}.")
    show_table(
        "Attributes",
        ("Attribute", "Column", "Recognised by", "Rows", "Complete"),
        (
            (
                a.name,
                ", ".join(a.columns),
                a.recognised_by,
                f"{a.rows:,}",
                _share(a.rows, result.rows),
            )
            for a in result.attributes
        ),
    )
    if result.unused_columns:
        say(f"Not used: {', '.join(result.unused_columns)}.")
    if result.unmatched:
        rows = [(*cell, f"{count:,}") for cell, count in result.unmatched.items()]
        title = "Values that matched nothing, and count as unknown"
        show_table(title, ("Column", "Value", "Rows"), rows[:_SHOWN_VALUES])
        if len(rows) > _SHOWN_VALUES:
            say(f"All {len(rows):,} are in unmatched_values.csv, beside the settings.")

    good = result.status_counts.get("ok", 0)
    counted = f"{good:,} of {result.rows:,} rows ({_share(good, result.rows)})"
    say("\nCoverage", "bold")
    if result.hazard_measures:
        say(f"The hazard ({', '.join(result.hazard_measures)}) covers {counted}.")
    else:
        say(f"{counted} have a location. Add --hazard to see how many it covers.")
    for status, count in result.status_counts.items():
        if status != "ok":
            say(f"- {status}: {count:,}", "yellow")
    show_notes(note for note in result.notes if note.topic not in ("columns", "values"))
    say(f"\nSettings to check and edit: {result.settings_file}", "bold")
    say(f"Then run `seisregion assess` with --config {result.settings_file}")

"""`seisregion survey` and `compare`, and their summaries on the terminal."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import seisregion
from seisregion.cli import options
from seisregion.cli.terminal import say, show_files, show_notes, show_table

_ROWS_SHOWN = 10


def survey_command(
    run: options.RunFolder,
    count: Annotated[int, Option(metavar="N", help="How many buildings to list.")] = 100,
    out: options.Out = Path("maps/survey"),
    language: options.Language = None,
) -> None:
    """Write the best buildings to visit as a sheet for Excel or QField."""
    result = seisregion.survey(run, count=count, out=out, language=language)
    rows = result._table.select(["visit", "id", "on_record", "missing"])[:_ROWS_SHOWN].to_pylist()
    say(f"{len(result._table):,} to visit.", "bold")
    show_table("The first", ("", "Building", "On record", "Missing"), ([*r.values()] for r in rows))
    show_notes(result.notes)
    show_files(result.folder)
    say("Give the filled sheet to `seisregion assess` with --survey.")


def compare_command(
    before: Annotated[Path, Argument(metavar="RUN_DIR", help="The earlier run.")],
    after: Annotated[Path, Argument(metavar="RUN_DIR", help="The later run.")],
    out: options.Out = Path("maps/compare"),
    language: options.Language = None,
) -> None:
    """Show what changed between two runs, and why."""
    from seisregion.report.pages import comparison as page

    result = seisregion.compare(before, after, out=out, language=language)
    found = result._comparison
    for sentence in page.verdict(found):
        say(sentence)
    show_table("Totals", *page.totals_table(found))
    for title, table in (
        ("Inputs and settings that differ", page.inputs_table),
        ("Why the deaths changed", page.causes_table),
        ("Moved most", page.moved_table),
    ):
        headers, rows = table(found)
        if rows:
            show_table(title, headers, rows[:_ROWS_SHOWN] if table is page.moved_table else rows)
    show_notes(result.notes)
    show_files(result.folder)

"""`compare`: what changed between two runs, and why."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from seisregion.core.notebook import html_table
from seisregion.core.notes import Note
from seisregion.io.csv_writer import write_csv
from seisregion.io.output import refuse_to_replace, staged_folder, write_json
from seisregion.regional.comparison import FIGURES, ComparisonSummary, RunComparison, compare_runs
from seisregion.regional.run_folder import open_run
from seisregion.report.language import find_language, in_language

if TYPE_CHECKING:
    import folium
    import pandas

FILES = ("comparison.json", "changes.csv", "report.html", "map.html")


@dataclass(frozen=True, eq=False)
class CompareResult:
    """A comparison. `summary` is what `comparison.json` holds."""

    summary: ComparisonSummary
    notes: tuple[Note, ...]
    folder: Path | None
    _comparison: RunComparison
    _language: str

    @property
    def changes(self) -> "pandas.DataFrame":
        """Every building of either run, as in `changes.csv`."""
        return self._comparison.changes.to_pandas()

    def map(self) -> "folium.Map":
        """The later run's map, coloured by the change."""
        from seisregion.report.pages.comparison import comparison_map

        with in_language(self._language):
            return comparison_map(self._comparison)

    def __repr__(self) -> str:
        changed = sum(
            each["rows"] for name, each in self.summary["causes"].items() if name != "none"
        )
        return f"<Comparison: {changed:,} of {len(self._comparison.changes):,} rows changed>"

    def _repr_html_(self) -> str:
        deaths = FIGURES[self.summary["kind"]][0]
        names = ("id", "cause", f"{deaths}_before", f"{deaths}_after")
        return html_table(self, ({n: row[n] for n in names} for row in self.summary["moved_most"]))


def compare(
    before: str | PathLike[str],
    after: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    language: str | None = None,
) -> CompareResult:
    """Show what changed between two runs, and why: inputs, settings, totals and buildings.

    Args:
        before: The folder that `assess` or `scenario` wrote, or their result.
        after: Another of the same kind. Buildings are matched by id.
        out: A folder for the changes, a report and a map. Default: nothing is written.
        language: Of the pages: en, it or sl. Default: that of `after`.

    Returns:
        A CompareResult, with `changes` (a DataFrame, with the buildings whose expected deaths moved
        most first), `summary`, `notes`, `folder` and `map()`.

    Raises:
        InputError: A folder holds no whole run, or the runs differ in kind or share no id.

    Example:
        >>> import seisregion
        >>> import geopandas
        >>> houses = geopandas.GeoDataFrame(
        ...     {"id": ["a", "b"], "system": "stone", "year": 1890, "storeys": 2, "occupants": 4},
        ...     geometry=geopandas.points_from_xy([14.50, 14.51], [46.05, 46.05], crs=4326),
        ... )
        >>> runs = [
        ...     seisregion.scenario(houses.assign(ties=ties), magnitude=6, epicentre=(14.6, 46))
        ...     for ties in (["no", "no"], ["no", "yes"])
        ... ]
        >>> seisregion.compare(*runs).changes.iloc[0][["id", "cause"]].tolist()
        ['b', 'data']
    """
    runs = open_run(Path(before)), open_run(Path(after))
    language = find_language(language or runs[1].language).code
    if out is None:
        found = compare_runs(*runs)
        return CompareResult(found.summary, found.notes, None, found, language)
    from seisregion.report.map.page import save_map
    from seisregion.report.pages.comparison import comparison_map, comparison_report

    refuse_to_replace(Path(out), FILES, [])
    with in_language(language), staged_folder(Path(out), "compare") as folder:
        found = compare_runs(*runs)
        write_json(folder / "comparison.json", found.summary)
        write_csv(found.changes, folder / "changes.csv")
        (folder / "report.html").write_text(comparison_report(found), "utf-8")
        save_map(comparison_map(found), folder / "map.html")
    return CompareResult(found.summary, found.notes, Path(out), found, language)

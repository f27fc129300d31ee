"""`prioritise`: spend a retrofit budget where it does most good."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from seisregion.core.messages import Message
from seisregion.core.notebook import MOST_ROWS, html_table
from seisregion.core.notes import Note, Progress, as_assumptions, no_progress
from seisregion.core.threads import beside, return_freed_memory
from seisregion.io.csv_writer import write_csv
from seisregion.io.output import refuse_to_replace, staged_folder, write_json
from seisregion.regional.run_folder import open_run, require_models
from seisregion.report.language import find_language, in_language
from seisregion.retrofit.costs import Costs, costs_toml, load_costs
from seisregion.retrofit.portfolio.objective import read_objective
from seisregion.retrofit.portfolio.options import retrofit_options
from seisregion.retrofit.portfolio.programme import Programme, ProgrammeSummary, plan_programme
from seisregion.vulnerability.classes import retrofit_levels

if TYPE_CHECKING:
    import folium
    import pandas

FORMAT_VERSION = 1
FILES = ("priorities.json", "priorities.csv", "report.html", "map.html", "costs.toml")


@dataclass(frozen=True, eq=False)
class PrioritiseResult:
    """A retrofit programme. `summary` is what `priorities.json` holds."""

    summary: ProgrammeSummary
    notes: tuple[Note, ...]
    folder: Path | None
    _programme: Programme
    _language: str

    @property
    def priorities(self) -> "pandas.DataFrame":
        """The chosen buildings, best first, as in `priorities.csv`."""
        return self._programme.table.to_pandas()

    def map(self) -> "folium.Map":
        """The run's map, coloured by priority."""
        from seisregion.report.pages.priorities import priorities_map

        with in_language(self._language):
            return priorities_map(self._programme)

    def __repr__(self) -> str:
        totals = self.summary["totals"]
        return (
            f"<Programme: {totals['buildings']:,.0f} buildings for {totals['cost']:,.0f}, "
            f"saving {totals['annual_deaths_avoided']:.2g} lives a year>"
        )

    def _repr_html_(self) -> str:
        names = ["priority", "id", "measure", "cost", "annual_deaths_before", "annual_deaths_after"]
        return html_table(self, self._programme.table.select(names)[: MOST_ROWS + 1].to_pylist())


def prioritise(
    run: str | PathLike[str],
    *,
    budget: float | str,
    objective: str = "lives",
    weights: Mapping[str, float] | str = "",
    require: Iterable[str] | str = (),
    costs: str | PathLike[str] | Costs | None = None,
    out: str | PathLike[str] | None = None,
    language: str | None = None,
    progress: Progress = no_progress,
) -> PrioritiseResult:
    """Spend a retrofit budget where it does most good, with at most one level of work a building.

    Args:
        run: The folder that `assess` wrote, or its result.
        budget: The money to spend, in the currency of the costs: a number, or text such as "2.5M".
        objective: lives, losses, or target (most buildings brought under theirs). Default: lives.
        weights: How many times a use counts, as in {"school": 3} or "school=3". Default: each once.
        require: The uses whose buildings must all be strengthened. Default: none.
        costs: A TOML file of unit costs. Default: assumed prices in euros.
        out: A folder for the list, a map and a report. Default: nothing is written.
        language: Of the pages: en, it or sl. Default: the run's.
        progress: Called with a stage's name, the steps done and the steps in all. Default: silent.

    Returns:
        A PrioritiseResult, with `priorities` (a DataFrame, best first), `summary`, `notes`,
        `folder` and `map()`.

    Raises:
        InputError: The run has no annual risk or no structural models, the required buildings cost
            more than the budget, or an option must be mended.

    Example:
        >>> import seisregion
        >>> plan = seisregion.prioritise(seisregion.demo(), budget="5M", weights={"school": 3})
        >>> 4.9e6 < plan.summary["totals"]["cost"] <= 5e6
        True
    """
    goal, prices = read_objective(budget, objective, weights, require), load_costs(costs)
    stored = open_run(Path(run))
    require_models(stored, "prioritise")
    language = find_language(language or stored.language).code

    def plan() -> Programme:
        levels = retrofit_levels(stored.fragility, stored.settings)
        return plan_programme(
            stored, retrofit_options(stored, levels, prices, progress), goal, prices
        )

    if out is None:
        programme = plan()
    else:
        refuse_to_replace(
            Path(out), FILES, [Path(costs)] if isinstance(costs, str | PathLike) else []
        )
        with in_language(language), staged_folder(Path(out), "prioritise") as folder:
            programme = plan()
            _write(programme, folder, progress)
    written = None if out is None else Path(out)
    return PrioritiseResult(_summary(programme), programme.notes, written, programme, language)


def _write(programme: Programme, folder: Path, progress: Progress) -> None:
    from seisregion.report.map.page import save_map
    from seisregion.report.pages.priorities import priorities_map, priorities_report

    progress(Message("Drawing the map and the report"), 0, 1)
    return_freed_memory()
    with beside(lambda: priorities_report(programme)) as report:
        write_json(folder / "priorities.json", _summary(programme))
        write_csv(programme.table, folder / "priorities.csv")
        (folder / "costs.toml").write_text(costs_toml(programme.costs), "utf-8")
        save_map(priorities_map(programme), folder / "map.html")
    (folder / "report.html").write_text(report.result(), "utf-8")
    progress(Message("Drawing the map and the report"), 1, 1)


def _summary(programme: Programme) -> ProgrammeSummary:
    return {
        "format_version": FORMAT_VERSION,
        "run": str(programme.run.folder),
        "budget": programme.objective.budget,
        "objective": programme.objective.metric,
        "weights": dict(programme.objective.weights),
        "required": programme.objective.required,
        "currency": programme.costs.currency,
        "totals": programme.totals(programme.chosen),
        "gap": programme.gap,
        "worst_first": programme.totals(programme.worst_first),
        "assumptions": as_assumptions(programme.notes),
    }

"""The best retrofit programme for a budget, beside what taking the worst first would do."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Flags, Floats, Ints, order_by
from seisregion.core.messages import Message
from seisregion.core.notes import Assumption, Note, merge_notes
from seisregion.core.threads import beside
from seisregion.core.vocabulary import USES
from seisregion.regional.run_folder import Run
from seisregion.retrofit.costs import Costs
from seisregion.retrofit.portfolio.knapsack import benefit_curve, choose_options
from seisregion.retrofit.portfolio.objective import Objective
from seisregion.retrofit.portfolio.options import RetrofitOptions, Works, candidate_works
from seisregion.risk import lifetime_costs

_ATTRIBUTES = ("name", "district", "use", "system", "storeys", "year", "assumed")
_TOPIC = "priorities"


class ProgrammeTotals(TypedDict):
    """What some works cost and achieve. `benefit` is the present value of all that they save."""

    buildings: float
    cost: float
    annual_deaths_avoided: float
    annual_loss_avoided: float
    brought_under_target: float
    benefit: float


class ProgrammeSummary(TypedDict):
    """What `priorities.json` holds."""

    format_version: int
    run: str
    budget: float
    objective: str
    weights: dict[str, float]
    required: tuple[str, ...]
    currency: str
    totals: ProgrammeTotals
    gap: float
    worst_first: ProgrammeTotals
    assumptions: list[Assumption]


@dataclass(frozen=True, eq=False)
class Programme:
    """The chosen works, best first; `table` has a row for each.

    `gap` is the greatest share of the best possible benefit that the choice may miss. `best_curve`
    pairs amounts of money with the most lives a year that each could save.
    """

    run: Run
    objective: Objective
    costs: Costs
    chosen: Works
    gap: float
    table: pa.Table
    worst_first: Works
    worst_first_order: Works
    best_curve: tuple[Floats, Floats]
    notes: tuple[Note, ...]

    def totals(self, works: Works) -> ProgrammeTotals:
        """What some works cost and achieve."""
        return {
            "buildings": float(works.buildings.sum()),
            "cost": float(works.cost.sum()),
            "annual_deaths_avoided": float(works.gain("lives").sum()),
            "annual_loss_avoided": float(works.gain("losses").sum()),
            "brought_under_target": float(works.gain("target").sum()),
            "benefit": float(present_benefit(works, self.costs).sum()),
        }


def present_benefit(works: Works, costs: Costs) -> Floats:
    """The present value of the losses and the lives that works save."""
    each_year = works.gain("losses") + costs.value_of_life * works.gain("lives")
    return lifetime_costs(
        0, 1, collapse_cost=each_year, discount_rate=costs.discount_rate, years=costs.years
    )


def choose_works(candidates: Works, batch: Ints, objective: Objective) -> tuple[Works, float]:
    """The works that do most for the objective, best first, and their gap to the proven bound."""
    options = candidates.options
    if not len(batch):
        return candidates, 0.0
    weight = np.array([*(objective.weights.get(use, 1.0) for use in USES), 1.0])[
        options.use[candidates.row]
    ]
    required = np.zeros(batch.max() + 1, dtype=bool)
    required[batch] = _is_required(options, objective)[candidates.row]
    benefit = weight * candidates.gain(objective.metric)
    # A hair under the budget, so that costs added up in any order stay within it.
    money = objective.budget * (1 - 1e-12)
    choice = choose_options(batch, candidates.cost, benefit, money, required=required)
    return candidates.take(choice.options).merged(), choice.gap


def worst_first_order(candidates: Works, batch: Ints, objective: Objective) -> Works:
    """The usual rule, with no end to the money: the worst buildings first, after any required.

    Each gets the cheapest level that meets its target, or else the one that lowers its rate most.
    """
    options = candidates.options
    meets = candidates.rate_after <= options.target_rate[candidates.row]
    order = order_by(batch, ~meets, np.where(meets, candidates.cost, candidates.rate_after))
    works = candidates.take(order[np.diff(batch[order], prepend=-1) != 0])
    badness = {
        "lives": works.before("deaths") / works.buildings,
        "losses": works.before("loss") / works.buildings,
        "target": (options.before.collapse_rate / options.target_rate)[works.row],
    }[objective.metric]
    order = order_by(-np.nan_to_num(badness))
    is_required = _is_required(options, objective)[works.row[order]]
    return works.take(np.append(order[is_required], order[~is_required]))


def within(works: Works, budget: float) -> Works:
    """Take works in order, passing over any that the money left can't pay for."""
    cost, taken = works.cost, []
    cheapest_ahead = np.minimum.accumulate(cost[::-1])[::-1]
    for position, (price, least) in enumerate(zip(cost.tolist(), cheapest_ahead, strict=True)):
        if budget < least:
            break
        if price <= budget:
            budget -= price
            taken.append(position)
    return works.take(np.array(taken, dtype=int))


def plan_programme(
    run: Run, options: RetrofitOptions, objective: Objective, costs: Costs
) -> Programme:
    """Choose the works, and work out what to compare them with."""
    candidates, batch = candidate_works(options)
    with beside(lambda: choose_works(candidates, batch, objective)) as choosing:
        order = worst_first_order(candidates, batch, objective)
        curve = np.zeros(1), np.zeros(1)
        if len(batch):
            curve = benefit_curve(batch, candidates.cost, candidates.gain("lives"), points=2000)
    chosen, gap = choosing.result()
    notes = merge_notes(
        [*_notes(run, options, objective, candidates, chosen), *_money_notes(run, costs)]
    )
    table = _table(run, chosen, costs)
    return Programme(
        run,
        objective,
        costs,
        chosen,
        gap,
        table,
        within(order, objective.budget),
        order,
        curve,
        notes,
    )


def _is_required(options: RetrofitOptions, objective: Objective) -> Flags:
    return np.isin(options.use, [USES.index(use) for use in objective.required])


def _table(run: Run, works: Works, costs: Costs) -> pa.Table:
    options, row, cost = works.options, works.row, works.cost
    ours = run.result_columns
    known = run.table(["id", *(name for name in _ATTRIBUTES if name in ours)]).take(row)
    lives = works.gain("lives") * costs.years
    figures = {
        "cost": cost,
        "annual_deaths_before": works.before("deaths"),
        "annual_deaths_after": works.after("deaths"),
        "cost_per_life_saved": np.divide(cost, lives, np.full(len(row), np.nan), where=lives > 0),
        "benefit_cost_ratio": present_benefit(works, costs) / cost,
        "collapse_rate_before": options.before.collapse_rate[row],
        "collapse_rate_after": works.rate_after,
        "target_rate": options.target_rate[row],
        "annual_loss_before": works.before("loss"),
        "annual_loss_after": works.after("loss"),
        "cumulative_cost": np.cumsum(cost),
        "buildings": works.buildings,
        "floor_area_m2": options.floor_area_m2[row] * works.share,
    }
    return pa.table(
        {
            "id": known["id"],
            "measure": _words(options.descriptions, options.intervention[row, works.level]),
            **{name: pa.array(values, from_pandas=True) for name, values in figures.items()},
            "priority": np.arange(1, len(row) + 1),
            "level": _words(options.levels, works.level),
            **{name: known[name].cast(_plain(known[name].type)) for name in known.schema.names[1:]},
        }
    )


def _words(words: tuple[str, ...], positions: Ints) -> pa.Array:
    return pa.array(words, pa.string()).take(positions)


def _plain(kind: pa.DataType) -> pa.DataType:
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def _notes(
    run: Run, options: RetrofitOptions, objective: Objective, candidates: Works, chosen: Works
) -> list[Note]:
    assessed = ~np.isnan(options.before.collapse_rate)
    priced = ~np.isnan(options.cost).all(axis=1)
    helped = np.bincount(candidates.row, minlength=len(assessed)) > 0
    assumed = run.table(["assumed"])["assumed"].take(np.unique(chosen.row)).to_pylist()
    counted = {
        Message(
            "Buildings that the run could not assess were left out. Their risk is unknown."
        ): ~assessed,
        Message(
            "Timber, steel and other buildings with no structural model have no retrofit levels, "
            "and were left out."
        ): assessed & ~options.has_model,
        Message(
            "The library has no retrofit levels for some archetypes, such as concrete built to "
            "Eurocode 8. Those buildings were left out."
        ): (assessed & options.has_model & ~options.has_levels),
        Message("Buildings with no floor area can't be priced, and were left out."): (
            assessed & options.has_levels & ~priced
        ),
        Message("No retrofit level lowers the collapse rate of some buildings."): priced & ~helped,
        Message("Some required buildings have no retrofit on offer, and are not in the list."): (
            _is_required(options, objective) & ~helped
        ),
        Message(
            "The structure of some chosen buildings was inferred. Their measure is for the "
            "likeliest one, and their cost and benefit are means over all. Survey them first."
        ): np.array(["system" in (names or "") for names in assumed], dtype=bool),
    }
    notes = [Note(_TOPIC, text, int(rows.sum()), True) for text, rows in counted.items()]
    for use in dict.fromkeys((*objective.required, *objective.weights)):
        if not (options.use == USES.index(use)).any():
            text = Message(
                "No building of the run has the use {use}, so naming it changed nothing.", use=use
            )
            notes.append(Note(_TOPIC, text, warning=True))
    notes += run.evidence_notes
    if run.settings.invented:
        notes.insert(0, Note(_TOPIC, Message("The buildings and the hazard are invented.")))
    return [
        *notes,
        Note(
            _TOPIC,
            Message(
                "Rows that stand for several buildings may be strengthened in part, or at two "
                "levels. The column `buildings` says how many, and the figures are theirs."
            ),
            int((options.number[np.unique(chosen.row)] > 1).sum()),
        ),
        Note(
            _TOPIC,
            Message(
                "Each level was analysed on sampled buildings, and is priced by floor area and by "
                "the outline of the footprint, or of an assumed plan where there is none. It "
                "changes how often a building collapses, and not how deadly a collapse is. Study "
                "a chosen building with `seisregion redesign` before money is committed."
            ),
        ),
        Note(
            _TOPIC,
            Message(
                "Some works save lives, but stiffen the building so that it cracks sooner, and "
                "its yearly repairs rise."
            ),
            int((chosen.after("loss") > chosen.before("loss")).sum()),
        ),
    ]


def _money_notes(run: Run, costs: Costs) -> list[Note]:
    text = Message(
        "Cost per life saved counts {years:g} years of lives, undiscounted. The benefit-cost "
        "ratio adds repairs avoided to lives at {value_of_life:,.0f} {currency} each, discounted "
        "at {discount_rate:g}% a year. Neither figure affects the choice.",
        years=costs.years,
        value_of_life=costs.value_of_life,
        currency=costs.currency,
        discount_rate=100 * costs.discount_rate,
    )
    return [*costs.notes, *costs.notes_beside(run.settings.currency), Note("costs", text)]

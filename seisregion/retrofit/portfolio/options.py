"""What each level of retrofit would cost and achieve, for every row of a run.

A row that stands for many buildings is cut into batches of 1, 2, 4, ... buildings, so that any
whole number of them can be chosen, each at one level at most.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion import consequences
from seisregion.core.arrays import Flags, Floats, Ints, expand_ranges, group_rows, take_or_nan
from seisregion.core.curves import Mixes
from seisregion.core.messages import Message
from seisregion.core.notes import Progress, no_progress
from seisregion.core.threads import stream_on_threads
from seisregion.core.vocabulary import USES
from seisregion.regional import exposed
from seisregion.regional.assessment.rates import COMPILED_FROM_ROWS, mean_risks
from seisregion.regional.risk_inputs import RiskInputs, read_risk_inputs
from seisregion.regional.run_folder import Run
from seisregion.retrofit.costs import Costs
from seisregion.retrofit.plans import PLAN_COLUMNS, plans_of
from seisregion.structures.strengthening import ITEMS
from seisregion.vulnerability.classes import RetrofitLevel

_PLANS_AT_ONCE = 8_192
_FIGURES = (
    "number",
    "floor_area_m2",
    "occupants_mean",
    "value",
    "target_rate",
    "collapse_rate",
    "annual_deaths",
    "annual_loss",
)


@dataclass(frozen=True)
class AnnualRisk:
    """Annual figures. Deaths and loss are totals of a row, and the rate is that of one building."""

    collapse_rate: Floats
    deaths: Floats
    loss: Floats


@dataclass(frozen=True)
class RetrofitOptions:
    """`cost`, `after` and `intervention` are [row, level]; cost is NaN where there is no option.

    `after` is NaN for a row with no levels. `intervention` holds positions in `descriptions`.
    """

    levels: tuple[str, ...]
    descriptions: tuple[str, ...]
    intervention: Ints
    cost: Floats
    before: AnnualRisk
    after: AnnualRisk
    number: Floats
    floor_area_m2: Floats
    target_rate: Floats
    use: Ints
    has_model: Flags
    has_levels: Flags


def retrofit_options(
    run: Run, levels: Sequence[RetrofitLevel], costs: Costs, progress: Progress = no_progress
) -> RetrofitOptions:
    """Apply each level to every archetype that a building may be.

    A level is an option where the likeliest archetype has it. Its price is the mean over the
    archetypes that take any work, and its benefit the mean over all.
    """
    table, fragility, settings = (
        run.table([*_FIGURES, "archetype", "use"]),
        run.fragility,
        run.settings,
    )
    column = {name: table[name].to_numpy().astype(float) for name in _FIGURES}
    likeliest = _positions(table["archetype"], fragility.names)
    filled = filled_from_below(levels)
    unit_costs = np.array([costs.unit_cost(item) for item in ITEMS])
    price_m2, rate, risk, repair = np.full((4, table.num_rows, len(levels)), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        area_each_m2 = column["floor_area_m2"] / column["number"]

    available = np.array([[*level.available, False] for level in levels]).T[likeliest]
    has_levels = available.sum(axis=1) > 0
    outline_per_m2 = _outlines_per_m2(run, has_levels)
    compiled = table.num_rows >= COMPILED_FROM_ROWS

    def rate_and_price(risk_inputs: RiskInputs) -> int:
        rows = slice(risk_inputs.first_row, risk_inputs.first_row + len(risk_inputs.site))
        risk_inputs = replace(risk_inputs, mix=np.where(has_levels[rows], risk_inputs.mix, -1))
        casualties = exposed.casualties_by_class(fragility, area_each_m2[rows], settings)
        curves = [level.fragility for level in filled]
        state_rates, risk[rows] = mean_risks(risk_inputs, curves, casualties, compiled=compiled)
        rate[rows], shares = state_rates[..., -1], consequences.repair_shares(settings)
        repair[rows] = np.minimum(consequences.expected_share(state_rates, shares), 1)
        for i, level in enumerate(filled):
            per_m2, per_m = (
                take_or_nan(
                    _mean_where(risk_inputs.mixes, each @ unit_costs, level.available),
                    risk_inputs.mix,
                )
                for each in (level.quantities_per_m2, level.quantities_per_m)
            )
            price_m2[rows, i] = per_m2 + per_m * outline_per_m2[rows]
        return risk_inputs.first_row

    for first_row in stream_on_threads(rate_and_price, read_risk_inputs(run.folder)):
        progress(Message("Pricing retrofits"), first_row, table.num_rows)
    progress(Message("Pricing retrofits"), table.num_rows, table.num_rows)

    words, word = np.unique([[*level.descriptions, ""] for level in levels], return_inverse=True)
    cost = price_m2 * column["floor_area_m2"][:, None]
    return RetrofitOptions(
        levels=tuple(level.name for level in levels),
        descriptions=tuple(words.tolist()),
        intervention=word.reshape(len(levels), -1).T[likeliest],
        cost=np.where(available & (cost > 0) & (column["number"] > 0)[:, None], cost, np.nan),
        before=AnnualRisk(column["collapse_rate"], column["annual_deaths"], column["annual_loss"]),
        after=AnnualRisk(
            rate, risk * column["occupants_mean"][:, None], repair * column["value"][:, None]
        ),
        number=column["number"],
        floor_area_m2=column["floor_area_m2"],
        target_rate=column["target_rate"],
        use=_positions(table["use"], USES),
        has_model=np.array([*(source == "model" for source in fragility.sources), False])[
            likeliest
        ],
        has_levels=has_levels,
    )


def _outlines_per_m2(run: Run, wanted: Flags) -> Floats:
    """NaN for the rows that are not wanted."""

    def parts() -> Iterator[pa.Table]:
        first_row = 0
        for batch in run.batches(PLAN_COLUMNS, _PLANS_AT_ONCE):
            yield pa.table(batch.filter(wanted[first_row : first_row + len(batch)]))
            first_row += len(batch)

    outlines = stream_on_threads(lambda part: plans_of(run, part).outline_per_m2, parts())
    outline_per_m2 = np.full(len(wanted), np.nan)
    outline_per_m2[wanted] = np.concatenate(list(outlines))
    return outline_per_m2


def _positions(column: pa.ChunkedArray, words: Sequence[str]) -> Ints:
    found = pc.index_in(column.cast(pa.string()), value_set=pa.array(words, pa.string()))
    return found.fill_null(-1).to_numpy()


def filled_from_below(levels: Sequence[RetrofitLevel]) -> list[RetrofitLevel]:
    """An archetype that lacks a level takes the lighter one in its place."""
    filled = list(levels[:1])
    for level in levels[1:]:
        below, own = filled[-1], level.available[:, None]
        fragility = replace(
            level.fragility,
            median_g=np.where(own, level.fragility.median_g, below.fragility.median_g),
            beta=np.where(own, level.fragility.beta, below.fragility.beta),
        )
        filled.append(
            replace(
                level,
                fragility=fragility,
                available=level.available | below.available,
                quantities_per_m2=np.where(own, level.quantities_per_m2, below.quantities_per_m2),
                quantities_per_m=np.where(own, level.quantities_per_m, below.quantities_per_m),
            )
        )
    return filled


def _mean_where(mixes: Mixes, values: Floats, counts: Flags) -> Floats:
    """Each mix's mean of a figure by class, over the classes that count; NaN if none does."""
    size = len(mixes.offsets) - 1
    mix = np.repeat(np.arange(size), np.diff(mixes.offsets))
    weight = mixes.weight * counts[mixes.class_index]
    total = np.bincount(mix, weight, size)
    summed = np.bincount(mix, weight * values[mixes.class_index], size)
    return np.divide(summed, total, np.full(size, np.nan), where=total > 0)


@dataclass(frozen=True)
class Works:
    """Some share of a row's buildings at one level, for each entry of these arrays."""

    options: RetrofitOptions
    row: Ints
    level: Ints
    share: Floats

    def take(self, chosen: Ints | Flags) -> "Works":
        """Some of the entries."""
        return Works(self.options, self.row[chosen], self.level[chosen], self.share[chosen])

    def merged(self) -> "Works":
        """The same, with the batches of one row and level joined where the first of them stood."""
        example, group = group_rows(self.row, self.level)
        first = np.full(len(example), len(group))
        np.minimum.at(first, group, np.arange(len(group)))
        share = np.bincount(group, self.share).astype(float)
        joined = Works(self.options, self.row[example], self.level[example], share)
        return joined.take(np.argsort(first))

    def before(self, figure: str) -> Floats:
        """The deaths or the loss in a year, as the buildings stand."""
        return getattr(self.options.before, figure)[self.row] * self.share

    def after(self, figure: str) -> Floats:
        """The same, after the works."""
        return getattr(self.options.after, figure)[self.row, self.level] * self.share

    @property
    def cost(self) -> Floats:
        return self.options.cost[self.row, self.level] * self.share

    @property
    def buildings(self) -> Floats:
        return np.round(self.options.number[self.row] * self.share, 9)

    @property
    def rate_after(self) -> Floats:
        return self.options.after.collapse_rate[self.row, self.level]

    def gain(self, metric: str) -> Floats:
        """Lives or losses saved in a year, or buildings brought under their target."""
        if metric == "target":
            target = self.options.target_rate[self.row]
            was_over = self.options.before.collapse_rate[self.row] > target
            return self.buildings * (was_over & (self.rate_after <= target))
        figure = "deaths" if metric == "lives" else "loss"
        return np.nan_to_num(self.before(figure) - self.after(figure))


def candidate_works(options: RetrofitOptions) -> tuple[Works, Ints]:
    """Every level that lowers the collapse rate of a batch, and the batch that each is for."""
    helps = (
        ~np.isnan(options.cost) & (options.before.collapse_rate > options.after.collapse_rate.T).T
    )
    rows = np.flatnonzero(helps.any(axis=1))
    number = options.number[rows]
    counts = np.ceil(np.log2(number + 1) - 1e-12).clip(min=1).astype(np.int64)
    offsets = np.r_[0, np.cumsum(counts)]
    owner, batch = expand_ranges(offsets, np.arange(len(rows)))
    size = 2.0 ** (batch - offsets[owner])
    is_last = batch == offsets[owner + 1] - 1
    size = np.where(is_last, number[owner] - (size - 1), size)
    batch, level = np.nonzero(helps[rows[owner]])
    return Works(options, rows[owner][batch], level, (size / number[owner])[batch]), batch

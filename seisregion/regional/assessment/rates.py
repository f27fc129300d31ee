"""Risk over the classes that each building may be.

Buildings that share a site and a mix share every rate, and mixes share classes, so each integral
is worked out once.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from seisregion.core.arrays import Floats, Ints, expand_ranges, group_rows
from seisregion.core.curves import FragilitySet, HazardCurves, Mixes, shifted
from seisregion.core.vocabulary import ASSUMABLE, STATES, assumed_bit
from seisregion.regional.exposed import CasualtyTable
from seisregion.regional.risk_inputs import RiskInputs
from seisregion.risk import exceedance_rates

# The attribute that a site visit would find, and the trait of a class that it settles.
SURVEYED_TRAITS = {
    "system": "system",
    "storeys": "storeys",
    "year": "code_level",
    "floors": "floors",
}
# Mixes of archetypes in a layer this large repay the second that numba takes to load.
COMPILED_FROM_ROWS = 100_000
_BITS = {name: assumed_bit(name) for name in SURVEYED_TRAITS if name in ASSUMABLE}
_PAIRS_AT_ONCE = 400_000


@dataclass(frozen=True)
class MixRisk:
    """Weighted figures for each building; NaN where it has no site or no mix.

    The share and the lethality are weighted by where collapses come from, so that their product
    with the collapse rate is the mix's individual risk.
    """

    state_rates: Floats  # [building, state]; a state that a class lacks repeats the next worse
    has_state: Floats  # [building, state]: 1 where every class has the state, else 0
    collapse_rate_low: Floats
    collapse_rate_high: Floats
    extrapolated_share: Floats
    full_collapse_share: Floats
    lethality: Floats
    individual_risk: Floats
    individual_risk_esrm20: Floats
    individual_risk_all_down: Floats
    individual_risk_spread: Floats  # the standard deviation that a site visit could settle
    explained_spread: Floats  # [building, SURVEYED_TRAITS]: the part of it due to each


def mix_risk(
    risk_inputs: RiskInputs,
    fragility: FragilitySet,
    casualties: CasualtyTable,
    *,
    assumed: Ints | None = None,
    compiled: bool = False,
) -> MixRisk:
    """Risk of each building of a partition. `compiled` must be the same for all partitions.

    Only `assumed` attributes add to the spread: a mix of two heights that merely stands for a
    known height between them is no reason for a visit. Without them, no spread is worked out.
    """
    unknown = (
        np.zeros(len(risk_inputs.site), int) if assumed is None else assumed & sum(_BITS.values())
    )
    usable = np.flatnonzero((risk_inputs.site >= 0) & (risk_inputs.mix >= 0))
    example, case = group_rows(
        *(codes[usable] for codes in (risk_inputs.site, risk_inputs.mix, casualties.key, unknown))
    )
    rows = usable[example]
    parts = [
        _case_figures(risk_inputs, fragility, casualties, assumed, rows[chunk], compiled)
        for chunk in pair_chunks(risk_inputs.mixes, risk_inputs.mix[rows])
    ]
    case_of_building = np.full(len(risk_inputs.site), len(rows))
    case_of_building[usable] = case
    figures = {}
    for name, first in parts[0].items():
        no_figure = np.full((1, *first.shape[1:]), np.nan)
        figures[name] = np.concatenate([*(p[name] for p in parts), no_figure])[case_of_building]
    return MixRisk(**figures)


def pair_chunks(mixes: Mixes, mix: Ints) -> Iterator[slice]:
    """Cut a list of mixes into runs whose classes fit in memory together. There is at least one."""
    pairs = np.cumsum(np.diff(mixes.offsets)[mix])
    cuts = (np.flatnonzero(np.diff(pairs // _PAIRS_AT_ONCE)) + 1).tolist()
    return map(slice, [0, *cuts], [*cuts, len(mix)])


def _case_figures(
    risk_inputs: RiskInputs,
    fragility: FragilitySet,
    casualties: CasualtyTable,
    assumed: Ints | None,
    rows: Ints,
    compiled: bool,
) -> dict[str, Floats]:
    case, member = expand_ranges(risk_inputs.mixes.offsets, risk_inputs.mix[rows])
    classes, weight = risk_inputs.mixes.class_index[member], risk_inputs.mixes.weight[member]
    site = risk_inputs.site[rows][case]
    curves = shifted(fragility, classes, risk_inputs.mixes.ln_shift[member])
    rates, extrapolated = class_rates(risk_inputs.curves, site, *curves, compiled)
    starts = np.searchsorted(case, np.arange(len(rows)))

    def mean(values: Floats) -> Floats:
        return np.add.reduceat((values.T * weight).T, starts)

    row = casualties.rows(rows[case], classes)
    share, lethality = casualties.full_collapse_share[row], casualties.lethality[row]
    collapse = rates[:, -1]
    risk = collapse * share * lethality
    state_rates, mean_risk, coming_down = mean(rates), mean(risk), mean(collapse * share)
    low, high = np.minimum.reduceat(collapse, starts), np.maximum.reduceat(collapse, starts)
    state_rates[:, -1] = np.clip(state_rates[:, -1], low, high)  # against rounding
    spread, explained = np.full(len(rows), np.nan), np.full((len(rows), 0), np.nan)
    if assumed is not None:
        deviation = risk - mean_risk[case]
        traits = [getattr(fragility.traits, trait)[classes] for trait in SURVEYED_TRAITS.values()]
        for position, attribute in enumerate(SURVEYED_TRAITS):
            if attribute in _BITS:
                traits[position] *= (assumed[rows] & _BITS[attribute] > 0)[case]
        spread = np.sqrt(_explained_variance(case, traits, weight, deviation))
        spread[spread < 1e-9 * mean_risk] = 0  # rounding, where nothing is unknown
        explained = np.stack([_explained_variance(case, [t], weight, deviation) for t in traits], 1)
    return {
        "state_rates": state_rates,
        "has_state": np.logical_and.reduceat(fragility.state_given[classes], starts) * 1.0,
        "collapse_rate_low": low,
        "collapse_rate_high": high,
        "extrapolated_share": np.minimum(_ratio(mean(extrapolated), state_rates[:, -1], 0.0), 1),
        "full_collapse_share": _ratio(coming_down, state_rates[:, -1], mean(share)),
        "lethality": _ratio(mean_risk, coming_down, mean(lethality)),
        "individual_risk": mean_risk,
        "individual_risk_esrm20": mean(collapse * casualties.esrm20_death_share[row]),
        "individual_risk_all_down": mean(collapse * lethality),
        "individual_risk_spread": spread,
        "explained_spread": _ratio(explained, spread[:, None], 0.0),
    }


def class_rates(
    curves: Mapping[str, HazardCurves],
    site: Ints,
    fragility: FragilitySet,
    classes: Ints,
    compiled: bool,
) -> tuple[Floats, Floats]:
    """For pairs of site and class: the rate of each state, and the extrapolated collapse rate."""
    example, distinct = group_rows(site, classes)
    site, classes = site[example], classes[example]
    rates, extrapolated = np.empty((len(site), len(STATES))), np.empty(len(site))
    measures, measure_of_class = np.unique(fragility.measures, return_inverse=True)
    for position, measure in enumerate(measures.tolist()):
        chosen = np.flatnonzero(measure_of_class[classes] == position)
        if len(chosen):
            rates[chosen], extrapolated[chosen] = exceedance_rates(
                curves[measure], site[chosen], fragility, classes[chosen], compiled=compiled
            )
    return rates[distinct], extrapolated[distinct]


def _explained_variance(
    case: Ints, traits: list[Ints], weight: Floats, deviation: Floats
) -> Floats:
    """The variance between the groups of a case's classes that share these traits."""
    example, group = group_rows(case, *traits)
    between = np.bincount(group, weight * deviation) ** 2 / np.bincount(group, weight)
    return np.bincount(case[example], between).astype(float)


def _ratio(top: Floats, bottom: Floats, otherwise: Floats | float) -> Floats:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)

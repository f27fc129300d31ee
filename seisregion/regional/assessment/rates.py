"""Risk over the classes that each building may be.

Buildings that share a site and a mix share every rate, and mixes share classes, so each integral
is worked out once.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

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


@dataclass(frozen=True)
class _Members:
    """The classes of some cases, one case after another. `rows` has a building of each case."""

    risk_inputs: RiskInputs
    rows: Ints
    case: Ints
    member: Ints  # in the mixes
    classes: Ints
    weight: Floats
    starts: Ints

    def mean(self, values: Floats) -> Floats:
        return np.add.reduceat(values * self.weight, self.starts)

    def mean_and_ends(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean, the least and the greatest. Rounding can't take the first past the others."""
        low, high = (end.reduceat(values, self.starts) for end in (np.minimum, np.maximum))
        return np.clip(self.mean(values), low, high), low, high

    def pairs(self, curve_of_member: Ints) -> tuple[Ints, Ints, Ints]:
        """The distinct pairs of a site and a curve, and each member's position among them."""
        site, curve = self.risk_inputs.site[self.rows][self.case], curve_of_member[self.member]
        example, pair = group_rows(site, curve)
        return site[example], curve[example], pair


@dataclass(frozen=True)
class _Cases:
    """Buildings that share all their rates."""

    risk_inputs: RiskInputs
    rows: Ints  # a building of each
    of_building: Ints  # one past the last where it has no figures

    @classmethod
    def of(cls, risk_inputs: RiskInputs, casualties: CasualtyTable, *more: Ints) -> Self:
        site, mix = risk_inputs.site, risk_inputs.mix
        usable = np.flatnonzero((site >= 0) & (mix >= 0))
        example, case = group_rows(*(codes[usable] for codes in (site, mix, casualties.key, *more)))
        of_building = np.full(len(site), len(example))
        of_building[usable] = case
        return cls(risk_inputs, usable[example], of_building)

    def chunks(self) -> Iterator[_Members]:
        mixes, mix = self.risk_inputs.mixes, self.risk_inputs.mix[self.rows]
        for chunk in pair_chunks(mixes, mix):
            case, member = expand_ranges(mixes.offsets, mix[chunk])
            starts = np.flatnonzero(np.diff(case, prepend=-1))
            classes, weight = mixes.class_index[member], mixes.weight[member]
            yield _Members(
                self.risk_inputs, self.rows[chunk], case, member, classes, weight, starts
            )

    def by_building(self, parts: Sequence[Floats]) -> Floats:
        no_figure = np.full((1, *parts[0].shape[1:]), np.nan)
        return np.concatenate([*parts, no_figure]).take(self.of_building, axis=0)


def mix_risk(
    risk_inputs: RiskInputs,
    fragility: FragilitySet,
    casualties: CasualtyTable,
    assumed: Ints,
    *,
    compiled: bool = False,
) -> MixRisk:
    """Risk of each building of a partition. `compiled` must be the same for all partitions.

    Only `assumed` attributes add to the spread: a mix of two heights that merely stands for a
    known height between them is no reason for a visit.
    """
    cases = _Cases.of(risk_inputs, casualties, assumed & sum(_BITS.values()))
    curves = shifted(fragility, risk_inputs.mixes.class_index, risk_inputs.mixes.ln_shift)
    parts = [
        _case_figures(members, fragility, curves, casualties, assumed, compiled)
        for members in cases.chunks()
    ]
    return MixRisk(**{name: cases.by_building([p[name] for p in parts]) for name in parts[0]})


def mean_risks(
    risk_inputs: RiskInputs,
    alternatives: Sequence[FragilitySet],
    casualties: CasualtyTable,
    *,
    compiled: bool = False,
) -> tuple[Floats, Floats]:
    """Only the state rates and the individual risk, under each of some curves for the classes.

    They are [building, alternative, state] and [building, alternative].
    """
    cases = _Cases.of(risk_inputs, casualties)
    mixes = risk_inputs.mixes
    curves = [shifted(fragility, mixes.class_index, mixes.ln_shift) for fragility in alternatives]
    parts = []
    for members in cases.chunks():
        row = casualties.rows(members.rows[members.case], members.classes)
        share, lethality = casualties.full_collapse_share[row], casualties.lethality[row]
        site, curve, pair = members.pairs(curves[0][1])
        figures = np.empty((len(alternatives), len(STATES) + 1, len(members.rows)))
        for (fragility, _), means in zip(curves, figures, strict=True):
            rates = class_rates(
                risk_inputs.curves, site, fragility, curve, compiled, extrapolated=False
            )[0]
            *lesser, collapse = (state[pair] for state in rates.T)
            means[:-1] = [*map(members.mean, lesser), members.mean_and_ends(collapse)[0]]
            means[-1] = members.mean(collapse * share * lethality)
        parts.append(figures.transpose(2, 0, 1))
    whole = cases.by_building(parts)
    return whole[..., :-1], whole[..., -1]


def pair_chunks(mixes: Mixes, mix: Ints) -> Iterator[slice]:
    """Cut a list of mixes into runs whose classes fit in memory together. There is at least one."""
    pairs = np.cumsum(np.diff(mixes.offsets)[mix])
    cuts = (np.flatnonzero(np.diff(pairs // _PAIRS_AT_ONCE)) + 1).tolist()
    return map(slice, [0, *cuts], [*cuts, len(mix)])


def _case_figures(
    members: _Members,
    fragility: FragilitySet,
    curves: tuple[FragilitySet, Ints],
    casualties: CasualtyTable,
    assumed: Ints,
    compiled: bool,
) -> dict[str, Floats]:
    rows, case, classes, mean = members.rows, members.case, members.classes, members.mean
    site, curve, pair = members.pairs(curves[1])
    rates, extrapolated = class_rates(members.risk_inputs.curves, site, curves[0], curve, compiled)
    row = casualties.rows(rows[case], classes)
    share, lethality = casualties.full_collapse_share[row], casualties.lethality[row]
    *lesser, collapse = (state[pair] for state in rates.T)
    risk = collapse * share * lethality
    rate, low, high = members.mean_and_ends(collapse)
    mean_risk, coming_down = mean(risk), mean(collapse * share)
    traits = [getattr(fragility.traits, trait)[classes] for trait in SURVEYED_TRAITS.values()]
    for position, attribute in enumerate(SURVEYED_TRAITS):
        if attribute in _BITS:
            traits[position] *= (assumed[rows] & _BITS[attribute] > 0)[case]
    weighted = members.weight * (risk - mean_risk[case])
    spread = np.sqrt(_explained_variance(members, traits, weighted))
    spread[spread < 1e-9 * mean_risk] = 0  # rounding, where nothing is unknown
    explained = np.stack([_explained_variance(members, [t], weighted) for t in traits], 1)
    has_state = [
        np.logical_and.reduceat(each[classes], members.starts) for each in fragility.state_given.T
    ]
    return {
        "state_rates": np.column_stack([*map(mean, lesser), rate]),
        "has_state": np.column_stack(has_state) * 1.0,
        "collapse_rate_low": low,
        "collapse_rate_high": high,
        "extrapolated_share": np.minimum(_ratio(mean(extrapolated[pair]), rate, 0.0), 1),
        "full_collapse_share": _ratio(coming_down, rate, mean(share)),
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
    *,
    extrapolated: bool = True,
) -> tuple[Floats, Floats]:
    """For pairs of site and class: the rate of each state, and the extrapolated collapse rate."""
    rates, beyond = np.empty((len(site), len(STATES))), np.empty(len(site))
    measures, measure_of_class = np.unique(fragility.measures, return_inverse=True)
    for position, measure in enumerate(measures.tolist()):
        chosen = np.flatnonzero(measure_of_class[classes] == position)
        if len(chosen):
            rates[chosen], beyond[chosen] = exceedance_rates(
                curves[measure],
                site[chosen],
                fragility,
                classes[chosen],
                compiled=compiled,
                extrapolated=extrapolated,
            )
    return rates, beyond


def _explained_variance(
    members: _Members, traits: list[Ints], weighted_deviation: Floats
) -> Floats:
    """The variance between the groups of a case's classes that share these traits."""
    example, group = group_rows(members.case, *traits)
    between = np.bincount(group, weighted_deviation) ** 2 / np.bincount(group, members.weight)
    return np.bincount(members.case[example], between).astype(float)


def _ratio(top: Floats, bottom: Floats, otherwise: Floats | float) -> Floats:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)

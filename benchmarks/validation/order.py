"""The order that any engineer expects of the archetypes at one site."""

from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path

from benchmarks.validation.archetypes import LJUBLJANA_PGA_HAZARD
from benchmarks.validation.rows import Section
from seisregion import risk
from seisregion.core.countries import find_country
from seisregion.core.vocabulary import CODE_LEVELS, PGA, ZONES
from seisregion.vulnerability.archetypes.catalogue import catalogue
from seisregion.vulnerability.classes import load_classes
from seisregion.vulnerability.settings import ArchetypeSettings


@dataclass(frozen=True)
class Pair:
    """Two buildings, and the collapse rate of the one that should be safer over the other's."""

    safer: str
    riskier: str
    ratio: float


def pairs() -> dict[str, list[Pair]]:
    """Every distinct pair of archetypes that the two rules compare, in any zone of Slovenia."""
    classes = load_classes(ArchetypeSettings(), (PGA,), find_country(None))
    fragility = classes.fragility

    rates = {
        name: risk.power_law_rate(**LJUBLJANA_PGA_HAZARD, median_g=medians_g[-1], beta=betas[-1])
        for name, medians_g, betas in zip(
            fragility.names, fragility.median_g, fragility.beta, strict=True
        )
    }

    def rated(building: tuple) -> tuple[str, float]:
        weights = classes.matcher.match(*building).weights
        mix = {fragility.names[index]: weight for index, weight in weights.items()}
        return " and ".join(mix), float(sum(rates[name] * share for name, share in mix.items()))

    def pair(safer: tuple, riskier: tuple) -> Pair:
        (first, first_rate), (second, second_rate) = rated(safer), rated(riskier)
        return Pair(first, second, first_rate / second_rate)

    newer, infilled = [], []
    kinds = dict.fromkeys((a.system, a.storeys, a.floors) for a in catalogue())
    for (system, storeys, floors), zone in product(kinds, range(len(ZONES))):
        buildings = [(system, storeys, level, floors, zone) for level in CODE_LEVELS]
        newer += [pair(new, old) for old, new in pairwise(buildings)]
        if system == "rc_soft_storey" and storeys > 1:  # one storey has no infills above it
            infilled += [pair(("rc_infilled", *soft[1:]), soft) for soft in buildings]
    return {
        "A newer code is no riskier than the one before": _distinct(newer),
        "Full infills are safer than a soft storey": _distinct(infilled),
    }


def _distinct(found: list[Pair]) -> list[Pair]:
    return [pair for pair in dict.fromkeys(found) if pair.safer != pair.riskier]


def sections(data: Path) -> list[Section]:
    cells = []
    for rule, found in pairs().items():
        worst = max(found, key=lambda pair: pair.ratio)
        cells.append(
            [
                rule,
                f"{sum(pair.ratio <= 1 for pair in found)} of {len(found)}",
                f"{worst.ratio:.2f}: `{worst.safer}` over `{worst.riskier}`",
            ]
        )
    text = (
        "Collapse rates under Ljubljana's PGA hazard, for every system, height, kind of floor "
        "and Slovenian zone."
    )
    headers = ("Rule", "Pairs that keep it", "Greatest ratio of rates")
    return [Section("Order", text, (), _REMARKS, (headers, cells))]


_REMARKS = (
    "**Both rules are missed**, for three causes. "
    "The first codes added strength and no ductility, and "
    "stronger beams or a stronger wall base can move the failure into one upper storey: the "
    "twelve-storey wall designed for 15 % fails in its seventh. Slovenia's code of 1981 asked "
    "for less force than that of 1964. And the tallest "
    "frames fail in their middle "
    "storeys, where an open ground storey does no harm and adds a little sway."
)

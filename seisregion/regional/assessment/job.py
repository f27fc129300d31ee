"""The job of `assess`: annual rates, deaths and losses under a probabilistic hazard."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from seisregion import consequences, risk
from seisregion.core.arrays import Bounds, Floats, take_or_nan
from seisregion.core.countries import Country
from seisregion.core.curves import HazardCurves
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import (
    DESIGN_RETURN_PERIOD_YEARS,
    OK,
    RANGE_DEVIATIONS,
    STATES,
    measure_period_s,
)
from seisregion.exposure import Buildings
from seisregion.hazard import Hazard, level_at_rate
from seisregion.regional.assessment.rates import (
    COMPILED_FROM_ROWS,
    SURVEYED_TRAITS,
    MixRisk,
    mean_risks,
    mix_risk,
)
from seisregion.regional.exposed import ExposedBuildings, expose, zone_notes
from seisregion.regional.pipeline import Partition, PartitionResult
from seisregion.regional.result_rows import figures, labels
from seisregion.regional.risk_inputs import RiskInputs, write_risk_inputs
from seisregion.regional.settings import Settings
from seisregion.vulnerability.archetypes.evidence import update_doubt
from seisregion.vulnerability.classes import FragilityClasses

DEATH_COLUMNS = ("annual_deaths", "annual_deaths_esrm20", "annual_deaths_all_down")
_SUMMED = ("occupants_peak", "occupants_mean", *DEATH_COLUMNS, "value", "annual_loss")
_MOSTLY = 0.5
_TOWN_ERROR = 0.25  # an assumption: of the logarithm of all capacities in one town


@dataclass(frozen=True)
class AssessmentJob:
    """Hazard and classes, ready to meet each partition of buildings."""

    hazard: Hazard
    classes: FragilityClasses
    settings: Settings
    country: Country

    rank_by: ClassVar[tuple[str, str]] = ("annual_deaths", "collapse_rate")
    top_lists: ClassVar[Mapping[str, str]] = {"site_visits": "visit_value"}

    @property
    def files(self) -> tuple[Path, ...]:
        return (*self.hazard.files, *self.classes.files)

    @property
    def bounds_lonlat(self) -> Bounds | None:
        return self.hazard.bounds_lonlat

    @property
    def shown_measure(self) -> str:
        """The measure of the column `hazard_475_g`: PGA, or else the shortest period."""
        return min(self.hazard.measures, key=measure_period_s)

    def preview(self, buildings: Buildings) -> None:
        return None

    def settled(self, previews: Sequence[None]) -> tuple[Self, Sequence[Note]]:
        return self, ()

    def evaluate(self, buildings: Buildings, partition: Partition) -> PartitionResult:
        measures = tuple(sorted({self.shown_measure, *self.classes.fragility.measures}))
        sites = self.hazard.sample(
            buildings.lon, buildings.lat, buildings.soil, buildings.vs30_m_s, measures
        )
        rock_pga_g = take_or_nan(sites.rock_pga_475_g, sites.site)
        site_zone = self.country.zone(rock_pga_g)
        exposure = expose(
            buildings,
            self.classes,
            self.settings,
            partition,
            site_status=sites.status,
            site_zone=site_zone,
            soil=sites.soil,
            soil_assumed=sites.soil_assumed,
        )
        assessed = exposure.status == OK
        risk_inputs = RiskInputs(
            first_row=buildings.first_row,
            site=np.where(assessed, sites.site, -1),
            mix=exposure.mix,
            zone=exposure.zone,
            curves={name: self._bounded(curves) for name, curves in sites.curves.items()},
            rock_pga_475_g=sites.rock_pga_475_g,
            mixes=exposure.mixes,
        )
        write_risk_inputs(risk_inputs, partition.folder, partition.index)
        compiled = partition.layer_rows >= COMPILED_FROM_ROWS and not self.classes.from_user
        mixed = mix_risk(
            risk_inputs,
            self.classes.fragility,
            exposure.casualties,
            exposure.assumed,
            compiled=compiled,
        )
        level_g = level_at_rate(sites.curves[self.shown_measure], 1 / DESIGN_RETURN_PERIOD_YEARS)
        values = {"hazard_475_g": take_or_nan(level_g, sites.site)}
        priced = mixed.state_rates
        if (for_loss := self.classes.fragility.for_loss) is not None:
            priced = mean_risks(risk_inputs, [for_loss], exposure.casualties)[0][:, 0]
        values |= _figures(buildings, exposure, mixed, priced, self.settings)

        notes = [*exposure.notes, *sites.notes, *_figure_notes(values, mixed, assessed)]
        if not self.classes.from_user:
            notes += zone_notes(buildings, assessed, rock_pga_g)
        band = np.where(assessed, risk.risk_bands(mixed.individual_risk, exposure.people.peak), -1)
        totals = _totals(buildings.number, values, mixed, assessed)
        totals["bands"] = {
            name: float(np.nansum(buildings.number[band == i])) for i, name in enumerate(risk.BANDS)
        }
        values["visit_value"] /= buildings.block_units  # one visit sees one building
        columns = {name: figures(column, exposure.status) for name, column in values.items()}
        return PartitionResult(
            columns=exposure.columns | columns | {"risk_band": labels(band, list(risk.BANDS))},
            status=exposure.status,
            assumed=exposure.assumed,
            totals=totals,
            notes=notes,
        )

    def summarise(self, sums: Mapping[str, Any]) -> Mapping[str, object]:
        totals = {name: value for name, value in sums.items() if name not in ("spread", "bands")}
        deaths = [totals[name] for name in DEATH_COLUMNS]
        totals |= {"annual_deaths_low": min(deaths), "annual_deaths_high": max(deaths)}
        for name, (low, high) in (factors := self._range_factors()).items():
            totals[f"{name}_low"] = min(low * totals[name], totals.get(f"{name}_low", np.inf))
            totals[f"{name}_high"] = max(high * totals[name], totals.get(f"{name}_high", 0.0))
        spread = dict(sums["spread"])
        whole = spread.pop("all")
        shares = {name: part / whole for name, part in spread.items() if part > 1e-9 * whole > 0}
        return {
            "kind": "assessment",
            "hazard_measure": self.shown_measure,
            "given_measures": list(self.hazard.measures),
            "totals": totals,
            "range_factors": factors,
            "bands": sums["bands"],
            "uncertainty": dict(sorted(shares.items(), key=lambda item: -item[1])),
        }

    def _range_factors(self) -> dict[str, list[float]]:
        """The totals' 5th and 95th percentiles over their means, for updated archetypes."""
        capacity, lethality = update_doubt(self.classes.fragility)
        if not capacity:
            return {}
        of_rates = self.country.usual_hazard.slope * np.hypot(capacity, _TOWN_ERROR)
        deviations = dict.fromkeys(("annual_collapses", "annual_loss"), of_rates)
        deviations["annual_deaths"] = np.hypot(of_rates, lethality)
        return {
            name: np.exp(np.array([-1, 1]) * RANGE_DEVIATIONS * ln_sd - ln_sd**2 / 2).tolist()
            for name, ln_sd in deviations.items()
        }

    def _bounded(self, curves: HazardCurves) -> HazardCurves:
        if self.settings.max_return_period is None:
            return curves
        return replace(curves, end_g=level_at_rate(curves, 1 / self.settings.max_return_period))


def _figures(
    buildings: Buildings,
    exposure: ExposedBuildings,
    mixed: MixRisk,
    priced_rates: Floats,
    settings: Settings,
) -> dict[str, Floats]:
    rate, people = mixed.state_rates[:, -1], exposure.people
    with np.errstate(divide="ignore", invalid="ignore"):
        peak_each = np.where(buildings.number > 0, people.peak / buildings.number, 0.0)
    target = risk.target_rates(settings.target, peak_each, buildings.use)
    repair = consequences.expected_share(priced_rates, consequences.repair_shares(settings))
    lesser_states = {
        f"{state}_rate": np.where(mixed.has_state[:, i] == 1, mixed.state_rates[:, i], np.nan)
        for i, state in enumerate(STATES[:-1])
    }
    return {
        "collapse_rate": rate,
        "collapse_probability_50y": risk.probability_in(rate, 50),
        "reliability_index": risk.reliability_index(rate),
        "collapse_rate_low": mixed.collapse_rate_low,
        "collapse_rate_high": mixed.collapse_rate_high,
        "extrapolated_share": mixed.extrapolated_share,
        **lesser_states,
        "occupants_peak": people.peak,
        "occupants_mean": people.mean,
        "deaths_if_collapse": people.mean * mixed.lethality,
        "full_collapse_share": mixed.full_collapse_share,
        "annual_deaths": people.mean * mixed.individual_risk,
        "annual_deaths_esrm20": people.mean * mixed.individual_risk_esrm20,
        "annual_deaths_all_down": people.mean * mixed.individual_risk_all_down,
        "individual_risk": mixed.individual_risk,
        "value": exposure.value,
        "annual_loss": exposure.value * np.minimum(repair, 1),
        "target_rate": target,
        "target_ratio": rate / target,
        "visit_value": people.mean * mixed.individual_risk_spread,
    }


def _totals(
    number: Floats, values: Mapping[str, Floats], mixed: MixRisk, assessed: np.ndarray
) -> dict[str, Any]:
    def total(column: Floats) -> float:
        return float(np.nansum(column[assessed]))

    explained = mixed.explained_spread.T * values["occupants_mean"]
    return {
        "buildings": float(np.nansum(number)),
        "assessed": total(number),
        "annual_collapses": total(number * values["collapse_rate"]),
        "over_target": total(number * (values["target_ratio"] > 1)),
        **{name: total(values[name]) for name in _SUMMED},
        "spread": {"all": total(values["visit_value"])}
        | dict(zip(SURVEYED_TRAITS, map(total, explained), strict=True)),
    }


def _figure_notes(values: Mapping[str, Floats], mixed: MixRisk, assessed: np.ndarray) -> list[Note]:
    extrapolated = assessed & (values["extrapolated_share"] > _MOSTLY)
    lacks_states = assessed & (mixed.has_state < 1).any(axis=1)
    return [
        Note(
            "loss",
            Message(
                "The hazard gives damage so often that a year's repairs would pass the value, and "
                "they were cut to it. Check the hazard at short return periods."
            ),
            int(
                (
                    assessed & (values["annual_loss"] >= values["value"]) & (values["value"] > 0)
                ).sum()
            ),
            warning=True,
        ),
        Note(
            "hazard",
            Message(
                "Over half of the collapse rate comes from beyond the hazard levels given, where "
                "the curve was extended. Hazard at more return periods would firm it up."
            ),
            int(extrapolated.sum()),
            warning=True,
        ),
        Note(
            "fragility",
            Message(
                "The fragility lacks some damage states. Their rates are empty, and the repair "
                "cost leaves them out, so it is too low."
            ),
            int(lacks_states.sum()),
            warning=True,
        ),
    ]

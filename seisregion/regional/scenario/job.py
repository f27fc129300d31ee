"""The job of `scenario`: damage, casualties and loss in one earthquake, by time and district."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mode
from typing import Any, Self

import numpy as np
import pyarrow as pa

from seisregion.consequences import expected_share, repair_shares
from seisregion.core.arrays import Bounds, Flags, Floats, Ints, group_rows, take_or_nan
from seisregion.core.countries import Country
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import OK, STATES, UNKNOWN, measure_period_s
from seisregion.exposure import Buildings
from seisregion.hazard import ReferenceShaking, Shaking, SiteShaking
from seisregion.regional.exposed import ExposedBuildings, classify, expose, zone_notes
from seisregion.regional.pipeline import Partition, PartitionResult
from seisregion.regional.result_rows import figures, labels
from seisregion.regional.scenario import inspections
from seisregion.regional.scenario.cells import Cells, Occupied, find_cells, occupied, step_keys
from seisregion.regional.scenario.damage import find_members, mix_damage, with_inspected
from seisregion.regional.scenario.earthquake import Earthquake
from seisregion.regional.scenario.effects import Effects
from seisregion.regional.scenario.event_time import EventTime, describe_time
from seisregion.regional.scenario.shared_errors import (
    GRADE_OF_STATE,
    MODEL_ERROR,
    PriorErrors,
    SharedErrors,
)
from seisregion.regional.scenario.simulation import summarise_totals
from seisregion.regional.scenario.spectra import Places, shaking_at
from seisregion.regional.scenario.stations import LEAST_SIGMA, Conditioning
from seisregion.regional.scenario.update import UpdatedErrors, update_errors
from seisregion.regional.settings import Settings
from seisregion.regional.summary import Event
from seisregion.vulnerability.archetypes.evidence import update_doubt
from seisregion.vulnerability.classes import FragilityClasses

_COLUMNS = ("injured", "homeless", "value", "loss")
_COLUMNS_BY_TIME = ("occupants_present", "deaths", "injured")
_LACKS_STATES = Message(
    "The fragility lacks some damage states. Their probabilities are empty, and the unusable, the "
    "injured, the homeless, the debris and the loss leave them out, so these are too low."
)

_Preview = tuple[Occupied, inspections.MatchedClasses | None]


def needed_measures(shaking: Shaking, classes: FragilityClasses) -> list[str]:
    """That of the column `shaking_g`, PGA or else the shortest period; then the curves'."""
    shown = min(shaking.measures, key=measure_period_s)
    return [shown, *sorted({*classes.fragility.measures} - {shown})]


@dataclass(frozen=True)
class _WholeLayer:
    cells: Cells
    errors: SharedErrors
    inspected: inspections.Inspected | None


@dataclass(frozen=True)
class ScenarioJob:
    """Shaking and classes, ready to meet each partition of buildings."""

    shaking: Shaking
    classes: FragilityClasses
    settings: Settings
    country: Country
    layer_name: str
    latitude: float
    time: EventTime
    stations: Conditioning | None
    observed: inspections.Inspections | None
    layer: _WholeLayer | None = None  # once settled

    rank_by = ("deaths", "p_collapse")

    @property
    def top_lists(self) -> Mapping[str, str]:
        return {"next_inspections": "inspection_value"}

    @property
    def files(self) -> tuple[Path, ...]:
        reports = filter(None, (self.settings.stations, self.settings.observed))
        return (*self.shaking.files, *self.classes.files, *reports)

    @property
    def bounds_lonlat(self) -> Bounds | None:
        return self.shaking.bounds_lonlat

    def _sites(self, buildings: Buildings) -> tuple[SiteShaking, Floats]:
        """The shaking, and each building's 475-year PGA on rock where that is known."""
        places = Places(buildings.lon, buildings.lat, buildings.soil, buildings.vs30_m_s)
        measures = needed_measures(self.shaking, self.classes)
        sites = shaking_at(self.shaking, places, measures, self.country.usual_hazard)
        if sites.rock_pga_475_g is not None:
            return sites, take_or_nan(sites.rock_pga_475_g, sites.site)
        if self.stations is not None:
            sites = self.stations.applied(sites, buildings.lon, buildings.lat)
        return sites, np.full(len(buildings), np.nan)

    def preview(self, buildings: Buildings) -> _Preview:
        where = occupied(buildings, self.latitude)
        if self.observed is None:
            return where, None
        matches = inspections.find_matches(self.observed, buildings)
        sites, rock_pga_g = self._sites(buildings)
        zone = self.country.zone(rock_pga_g)
        assigned, _, status = classify(buildings, self.classes, sites.status, zone)
        usable = status[matches.row] == OK
        rows = matches.row[usable]
        # The cells are not known yet, so each building's step of their lattice stands in.
        steps = step_keys(buildings.lon[rows], buildings.lat[rows], self.latitude)
        members = find_members(
            sites,
            sites.site[rows],
            steps,
            assigned.mix[rows],
            assigned.mixes,
            self.classes.fragility,
        )
        return where, inspections.with_members(matches, buildings, usable, members)

    def settled(self, previews: Sequence[_Preview]) -> tuple[Self, Sequence[Note]]:
        cells, notes = find_cells([where for where, _ in previews], self.latitude)
        errors: SharedErrors
        errors = prior = self._prior_errors(cells)
        inspected = None
        if self.observed is not None:
            parts = [part for _, part in previews if part is not None]
            inspected, seen, said = inspections.settle_matches(
                self.observed, parts, self.layer_name
            )
            notes += said
            if len(seen.least):
                members = seen.members._replace(cell=cells.cell_of_steps(seen.members.cell))
                errors = update_errors(
                    prior, self.classes.fragility, seen._replace(members=members)
                )
        return replace(self, layer=_WholeLayer(cells, errors, inspected), observed=None), notes

    def _prior_errors(self, cells: Cells) -> PriorErrors:
        measure, count = mode(self.classes.fragility.measures), len(cells.keys)
        places = Places(cells.lon, cells.lat, np.full(count, UNKNOWN), np.full(count, np.nan))
        sites = shaking_at(self.shaking, places, [measure], self.country.usual_hazard)
        median_g, sigma = (
            np.append(each, np.median(each) if len(each) else 0.5)[sites.site]
            for each in (sites.median_g[measure], sites.sigma[measure])
        )
        least = 0.0 if isinstance(self.shaking, ReferenceShaking) else LEAST_SIGMA
        share = self.shaking.between_event_share
        error = float(np.hypot(MODEL_ERROR, update_doubt(self.classes.fragility)[0]))
        return PriorErrors(cells, measure, share, median_g, sigma, least, self.stations, error)

    def evaluate(self, buildings: Buildings, partition: Partition) -> PartitionResult:
        assert self.layer is not None
        cells, errors = self.layer.cells, self.layer.errors
        sites, rock_pga_g = self._sites(buildings)
        exposure = expose(
            buildings,
            self.classes,
            self.settings,
            partition,
            site_status=sites.status,
            site_zone=self.country.zone(rock_pga_g),
            soil=sites.soil,
            soil_assumed=sites.soil_assumed,
        )
        cell, is_updated = (
            cells.cell_of(buildings.lon, buildings.lat),
            isinstance(errors, UpdatedErrors),
        )
        damage, case = mix_damage(
            sites, exposure, self.classes.fragility, cell, errors, is_updated=is_updated
        )
        found = self._findings(buildings)
        rows = np.flatnonzero(is_inspected := found[:, 0] >= 0)
        if len(rows):
            damage, case = with_inspected(damage, case, rows, found[rows, 0], found[rows, 1])
        factor = np.where(is_inspected, 1, self._loss_factor(sites, exposure, cell))
        effects = Effects(
            buildings, exposure, damage, case, self.time, self.settings, found[:, 2] == 1, factor
        )

        shown, has_state = (
            needed_measures(self.shaking, self.classes)[0],
            damage.has_state[case] == 1,
        )
        values = {
            "shaking_g": take_or_nan(sites.median_g[shown], sites.site),
            "shaking_spread": take_or_nan(sites.sigma[shown], sites.site),
        }
        for state, grade, given in zip(STATES, GRADE_OF_STATE, has_state.T, strict=True):
            values[f"p_{state}"] = np.where(given, effects.reached[grade], np.nan)
        values |= {name: effects.means[name] for name in ("occupants_present", "deaths")}
        values["deaths_low"], values["deaths_high"] = effects.death_range
        by_time = [f"{name}_{time}" for name in _COLUMNS_BY_TIME for time in self.time.typical]
        values |= {name: effects.means[name] for name in (*_COLUMNS, *by_time)}
        values |= {"p_unusable": effects.p_unusable, "debris_t": effects.means["debris_t"]}
        doubt = np.sqrt(np.maximum(effects.p_unusable * (1 - effects.p_unusable), 0))
        values["inspection_value"] = (
            doubt * damage.doubt[case] * exposure.people.peak / buildings.block_units
        )

        columns = exposure.columns | {n: figures(v, exposure.status) for n, v in values.items()}
        if cells.squares:
            names = [square["district"] for square in cells.squares]
            columns["grid_square"] = labels(np.append(cells.square, -1)[cell], names)
        if self.layer.inspected is not None:
            columns["observed_grade"] = _grade_column(found, is_inspected)
        assessed = exposure.status == OK
        return PartitionResult(
            columns=columns,
            status=exposure.status,
            assumed=exposure.assumed,
            totals={"groups": effects.group_sums(cell, cells.district_of(buildings), is_inspected)},
            notes=[
                *exposure.notes,
                *sites.notes,
                *zone_notes(buildings, assessed & (not self.classes.from_user), rock_pga_g),
                Note(
                    "fragility",
                    _LACKS_STATES,
                    int((assessed & ~has_state.all(axis=1)).sum()),
                    warning=True,
                ),
            ],
        )

    def _loss_factor(self, sites: SiteShaking, exposure: ExposedBuildings, cell: Ints) -> Floats:
        """What the curves for loss give, over what the four states would."""
        assert self.layer is not None
        fragility, losses = self.classes.fragility, []
        if fragility.for_loss is None:
            return np.ones(len(cell))
        prior = self._prior_errors(self.layer.cells)
        for curves in (fragility.for_loss, fragility):
            damage, case = mix_damage(sites, exposure, curves, cell, prior, is_updated=False)
            reached = damage.reached[case][:, GRADE_OF_STATE]
            losses.append(expected_share(reached, repair_shares(self.settings)))
        return np.divide(losses[0], losses[1], np.ones(len(cell)), where=losses[1] > 0)

    def _findings(self, buildings: Buildings) -> Ints:
        """[row, Finding]; -1 where the row was not inspected."""
        found = np.full((len(buildings), len(inspections.NOTHING)), -1)
        if self.layer and (inspected := self.layer.inspected) is not None:
            row = inspected.row - buildings.first_row
            here = (row >= 0) & (row < len(buildings))
            found[row[here]] = inspected.found[here]
        return found

    def summarise(self, sums: Mapping[str, Any]) -> Mapping[str, object]:
        assert self.layer is not None
        cells, errors = self.layer.cells, self.layer.errors
        return {
            "kind": "scenario",
            "event": self._event(),
            "hazard_measure": needed_measures(self.shaking, self.classes)[0],
            **summarise_totals(
                sums["groups"],
                cells,
                errors,
                self.time,
                self.settings.seed,
                update_doubt(self.classes.fragility)[1],
            ),
        }

    def _event(self) -> Event:
        shaking, origin, when = self.shaking, self.shaking.event, self.time.when
        event = Event(
            description=origin.description,
            time=when.isoformat(timespec="minutes") if when else None,
            when=describe_time(when) if when else Message("a random time of the year"),
        )
        if origin.magnitude is not None:
            event["magnitude"] = origin.magnitude
        if origin.epicentre is not None:
            event["epicentre"] = list(origin.epicentre)
        if isinstance(shaking, Earthquake):
            event["mechanism"], event["strike"] = shaking.mechanism, shaking.rupture.strike_degrees
            event["ground_motion_model"] = shaking.model
        if isinstance(shaking, ReferenceShaking):
            event["return_period"] = shaking.return_period_years
        return event


def _grade_column(found: Ints, is_inspected: Flags) -> pa.Array:
    example, group = group_rows(found[:, 0], found[:, 1])
    words = [inspections.grade_words(*span) for span in found[example, :2].tolist()]
    return labels(np.where(is_inspected, group, -1), words)

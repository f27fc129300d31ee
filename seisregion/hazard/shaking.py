"""One earthquake's shaking at buildings: from files, or as one level of a hazard."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import numpy as np

from seisregion.core.arrays import Bounds, Flags, Floats, Ints
from seisregion.core.code_spectra import soil_factor
from seisregion.core.errors import InputError
from seisregion.core.messages import Message, together
from seisregion.core.notes import Note, merge_notes
from seisregion.core.vocabulary import OK, OUTSIDE_HAZARD, measure_period_s
from seisregion.hazard.curves import NO_VALUE, level_at_rate
from seisregion.hazard.formats.description import Paths, distinct_maps, read_paths
from seisregion.hazard.grids import joint_bounds
from seisregion.hazard.maps import DOUBTFUL_UNIT, HazardData, IntensityMap, Origin, units_of
from seisregion.hazard.probabilistic import Hazard
from seisregion.hazard.settings import GREATEST_SPREAD, HazardSettings
from seisregion.hazard.sites import (
    Sites,
    SoilSource,
    find_sites,
    open_soil_source,
    require_measures,
    soil_notes,
)

# By period in s: the larger horizontal component over the geometric mean, as in OpenQuake.
_LARGER_OVER_MEAN = {0.1: 1.117, 0.53: 1.165, 4.48: 1.195, 8.7: 1.266}
_USUAL_BETWEEN_EVENT_SHARE = 0.25  # an assumption; European models have 0.14 to 0.28


@dataclass(frozen=True)
class SiteShaking:
    """Lognormal shaking at some buildings. Those with the same shaking share a site."""

    site: Ints  # of each building; -1 where its status is not OK
    status: Ints  # of each building
    median_g: dict[str, Floats]  # by measure, over the sites, at the surface
    sigma: dict[str, Floats]  # the standard deviation of its natural logarithm
    soil: Ints  # of each building; UNKNOWN where none is known
    soil_assumed: Flags  # of each building
    notes: tuple[Note, ...]
    includes_soil: bool = False  # as given, whether or not the soil is known
    rock_pga_475_g: Floats | None = None  # of each site, where the shaking comes from a hazard


class Shaking(Protocol):
    """One earthquake, from files or from a model."""

    @property
    def event(self) -> Origin: ...

    @property
    def between_event_share(self) -> float:
        """The part of the variance of ln(shaking) that all places share."""

    @property
    def measures(self) -> tuple[str, ...]: ...

    @property
    def bounds_lonlat(self) -> Bounds | None: ...

    @property
    def files(self) -> tuple[Path, ...]: ...

    @property
    def notes(self) -> tuple[Note, ...]: ...

    def sample(
        self, lon: Floats, lat: Floats, soil: Ints, vs30_m_s: Floats, measures: Sequence[str]
    ) -> SiteShaking:
        """The shaking at each building. One that lacks any of these measures gets a status."""


@dataclass(frozen=True)
class MappedShaking:
    """Shaking that files give."""

    event: Origin
    medians: Mapping[str, IntensityMap]
    spreads: Mapping[str, IntensityMap]
    stated_spread: float
    ground: SoilSource
    files: tuple[Path, ...]
    notes: tuple[Note, ...]
    between_event_share: float = _USUAL_BETWEEN_EVENT_SHARE

    @property
    def measures(self) -> tuple[str, ...]:
        return tuple(self.medians)

    @property
    def bounds_lonlat(self) -> Bounds | None:
        return joint_bounds(one.layer.grid for one in self.medians.values())

    def sample(
        self, lon: Floats, lat: Floats, soil: Ints, vs30_m_s: Floats, measures: Sequence[str]
    ) -> SiteShaking:
        require_measures(measures, self.measures, "shaking")
        maps = [self.medians[measure] for measure in dict.fromkeys(measures)]
        needed = dict.fromkeys(one.layer.grid for one in maps)
        optional = (one.layer.grid for one in self.spreads.values())
        sites = find_sites(lon, lat, soil, vs30_m_s, self.ground, needed, optional)
        median_g, sigma = {}, {}
        known = np.ones(len(sites.soil), dtype=bool)
        doubtful, no_spread = ~known, ~known
        for one in maps:
            level_g = one.level_g(sites.cells[one.layer.grid])
            known &= level_g > 0
            doubtful |= one.is_doubtful(level_g)
            if one.is_larger_component:
                level_g = level_g / _larger_over_mean(measure_period_s(one.measure))
            if not one.includes_soil:
                level_g = level_g * soil_factor(sites.soil, measure_period_s(one.measure))
            given = self._given_spread(one.measure, sites)
            no_spread |= np.isnan(given) & bool(self.spreads)
            median_g[one.measure] = level_g
            sigma[one.measure] = np.where(np.isnan(given), self.stated_spread, given)

        site, status = sites.settle(np.where(known, OK, OUTSIDE_HAZARD))
        gap = Message(
            "The map of the shaking's spread has a gap here; {stated_spread:g} was used.",
            stated_spread=self.stated_spread,
        )
        findings = {
            NO_VALUE: ~known,
            DOUBTFUL_UNIT: doubtful,
            Note("shaking", gap, warning=True): known & no_spread,
        }
        notes = [*sites.notes, *sites.counted(findings)]
        for included in sorted({one.includes_soil for one in maps}):
            notes += soil_notes(
                sites.building_soil, site >= 0, included=included, subject=Message("The shaking")
            )
        return SiteShaking(
            site=site,
            status=status,
            median_g={measure: values[known] for measure, values in median_g.items()},
            sigma={measure: values[known] for measure, values in sigma.items()},
            soil=sites.building_soil.soil,
            soil_assumed=sites.building_soil.assumed,
            notes=merge_notes(notes),
            includes_soil=any(one.includes_soil for one in maps),
        )

    def _given_spread(self, measure: str, sites: Sites) -> Floats:
        """The spread that the files give for this measure, or else for the nearest period."""
        if not self.spreads:
            return np.full(len(sites.soil), np.nan)
        period_s = measure_period_s(measure)
        one = self.spreads[min(self.spreads, key=lambda m: abs(measure_period_s(m) - period_s))]
        sigma = one.layer.read(sites.cells[one.layer.grid])
        if (sigma > GREATEST_SPREAD).any():
            raise InputError(
                f"{one.source} has the value {np.nanmax(sigma):.4g}, too high for a standard "
                "deviation of ln(shaking). Convert it, or leave it out and give --shaking-spread."
            )
        return np.where(sigma >= 0, sigma, np.nan)


@dataclass(frozen=True)
class ReferenceShaking:
    """The hazard's level at one return period, everywhere at once. It gives any measure."""

    hazard: Hazard
    return_period_years: float
    stated_spread: float
    between_event_share: float = _USUAL_BETWEEN_EVENT_SHARE

    @property
    def event(self) -> Origin:
        return Origin(
            Message(
                "The shaking of once in {return_period_years:,.0f} years",
                return_period_years=self.return_period_years,
            )
        )

    @property
    def measures(self) -> tuple[str, ...]:
        return self.hazard.measures

    @property
    def bounds_lonlat(self) -> Bounds | None:
        return self.hazard.bounds_lonlat

    @property
    def files(self) -> tuple[Path, ...]:
        return self.hazard.files

    @property
    def notes(self) -> tuple[Note, ...]:
        text = Message(
            "Every place has its {return_period_years:,.0f}-year shaking at once, as emergency "
            "plans assume. No one earthquake does that to a large region.",
            return_period_years=self.return_period_years,
        )
        return (*self.hazard.notes, Note("shaking", text))

    def sample(
        self, lon: Floats, lat: Floats, soil: Ints, vs30_m_s: Floats, measures: Sequence[str]
    ) -> SiteShaking:
        sites = self.hazard.sample(lon, lat, soil, vs30_m_s, measures)
        rate = 1 / self.return_period_years
        level_g = {name: level_at_rate(curves, rate) for name, curves in sites.curves.items()}
        least_g, greatest_g = sites.curves[measures[0]].given_g.T
        beyond = (level_g[measures[0]] < least_g / 1.01) | (
            level_g[measures[0]] > greatest_g * 1.01
        )
        text = Message("The return period lies beyond the hazard's own, so its curve was extended.")
        rows = int(beyond[sites.site[sites.site >= 0]].sum())
        return SiteShaking(
            site=sites.site,
            status=sites.status,
            median_g=level_g,
            sigma=dict.fromkeys(level_g, np.full(len(beyond), self.stated_spread)),
            soil=sites.soil,
            soil_assumed=sites.soil_assumed,
            notes=(*sites.notes, Note("hazard", text, rows, warning=True)),
            rock_pga_475_g=sites.rock_pga_475_g,
        )


def open_shaking(paths: Paths, settings: HazardSettings | None = None) -> MappedShaking:
    """Find what shaking some files, folders or descriptions hold."""
    settings = settings or HazardSettings()
    data = read_paths(paths, settings)
    maps = [one for one in data.maps if one.return_period_years is None]
    if not settings.shakemap_is_larger_component:
        maps = [replace(one, is_larger_component=False) for one in maps]
    medians = _by_measure([one for one in maps if not one.is_spread])
    spreads = _by_measure([one for one in maps if one.is_spread])
    if not medians:
        raise _no_shaking(data)
    units = units_of(medians.values())
    notes = [
        *data.notes,
        Note(
            "shaking",
            Message("The shaking gives {medians} in {units}.", medians=medians, units=units),
        ),
        _spread_note(medians, spreads, settings.shaking_spread),
    ]
    if any(one.is_larger_component for one in medians.values()):
        text = Message(
            "The ShakeMap's values were taken as the larger horizontal component, and lowered to "
            "the geometric mean. If they are means, set shakemap_is_larger_component = false."
        )
        notes.append(Note("shaking", text))
    if len(maps) < len(data.maps) or data.curves:
        text = Message("Maps or curves with a return period were left out of the shaking.")
        notes.append(Note("shaking", text, warning=True))
    ground, event = open_soil_source(settings), data.event or Origin()
    return MappedShaking(
        event=replace(
            event,
            description=event.description
            or Message("The shaking of {name}", name=data.files[0].name),
        ),
        medians=medians,
        spreads=spreads,
        stated_spread=settings.shaking_spread or 0.0,
        ground=ground,
        files=data.files + ground.files,
        notes=(*notes, *ground.notes),
    )


def _larger_over_mean(period_s: float) -> float:
    periods_s, ratios = zip(*_LARGER_OVER_MEAN.items(), strict=True)
    return float(np.interp(np.log(max(period_s, periods_s[0])), np.log(periods_s), ratios))


def _by_measure(maps: list[IntensityMap]) -> dict[str, IntensityMap]:
    measures = sorted({one.measure for one in maps}, key=measure_period_s)
    return {m: distinct_maps(one for one in maps if one.measure == m)[0] for m in measures}


def _no_shaking(data: HazardData) -> InputError:
    if not data.curves and all(one.is_spread for one in data.maps):
        return InputError(
            f"{data.files[0]} holds only the spread of the shaking. Give the shaking itself "
            "too: for a ShakeMap, grid.xml."
        )
    return InputError(
        f"{data.files[0]} holds hazard with return periods, not one earthquake's shaking. "
        "Give it as --hazard with --return-period, or to the assess command. If it is an "
        "earthquake, name it with no number, as in PGA.tif."
    )


def _spread_note(
    medians: Mapping[str, IntensityMap], spreads: Mapping[str, IntensityMap], stated: float | None
) -> Note:
    if spreads:
        text = Message(
            "The spread of ln(shaking) is the file's own, for {measures}.", measures=spreads
        )
        if medians.keys() - spreads.keys():
            text = together(text, Message("Other measures take that of the nearest period."))
        if stated is not None:
            text = together(
                text, Message("The stated spread, {spread:g}, only fills gaps.", spread=stated)
            )
        return Note("shaking", text)
    if stated is not None:
        return Note(
            "shaking",
            Message(
                "The standard deviation of ln(shaking) is {stated:g}, as stated.", stated=stated
            ),
        )
    text = Message(
        "The shaking has no stated spread and was taken as exact. That understates collapses "
        "where shaking is weak, and narrows the ranges. Give --shaking-spread (0.5 to 0.7 is "
        "usual), or put a ShakeMap's uncertainty.xml beside its grid.xml."
    )
    return Note("shaking", text, warning=True)

"""Probabilistic hazard: from the user's files to a curve for each measure at each building."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisregion.core.arrays import Bounds, Flags, Floats, Ints
from seisregion.core.code_spectra import USUAL_SOIL, UsualHazard, ln_soil_factor, soil_factor
from seisregion.core.curves import HazardCurves
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note, merge_notes
from seisregion.core.vocabulary import (
    DESIGN_RETURN_PERIOD_YEARS,
    OK,
    PGA,
    SOILS,
    UNKNOWN,
    measure_period_s,
    nearest_measure,
)
from seisregion.hazard.completion import completed_curves, needed_ordinates, ordinate_weights
from seisregion.hazard.curves import (
    MAX_LEVELS,
    POWER_LAW,
    CheckedCurves,
    is_straight,
    level_at_rate,
    levelling_off,
    scale_levels,
    take_sites,
)
from seisregion.hazard.formats.description import Paths, distinct_maps, read_paths
from seisregion.hazard.grids import NO_CELL, NodeGrid, joint_bounds
from seisregion.hazard.maps import (
    CurveSource,
    HazardData,
    IntensityMap,
    MapStack,
    ScaledCurves,
    units_of,
)
from seisregion.hazard.settings import HazardSettings
from seisregion.hazard.sites import (
    Sites,
    SoilSource,
    find_sites,
    open_soil_source,
    soil_notes,
)

_STATE_SLOPE = Message("Add a map at another return period, or state the slope k as hazard_slope.")


@dataclass(frozen=True)
class SiteHazard:
    """The hazard at some buildings. Those that share their cells and their soil share a site."""

    site: Ints  # of each building; -1 where its status is not OK
    status: Ints  # of each building
    curves: dict[str, HazardCurves]  # by measure, over the sites, with the soil applied
    rock_pga_475_g: Floats  # of each site; NaN where it is not known
    soil: Ints  # of each building; UNKNOWN where none is known
    soil_assumed: Flags  # of each building
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class Hazard:
    """The curves of each measure. Rasters are read only when they are sampled."""

    sources: Mapping[str, CurveSource]
    ground: SoilSource
    usual: UsualHazard
    files: tuple[Path, ...]
    notes: tuple[Note, ...]

    @property
    def measures(self) -> tuple[str, ...]:
        return tuple(self.sources)

    @property
    def bounds_lonlat(self) -> Bounds | None:
        """West, south, east and north; None if the hazard is the same everywhere."""
        return joint_bounds(grid for source in self.sources.values() for grid in source.grids)

    def sample(
        self, lon: Floats, lat: Floats, soil: Ints, vs30_m_s: Floats, measures: Sequence[str]
    ) -> SiteHazard:
        """The curves at each building, completed where the files lack a measure.

        A building that lacks any of the given measures that are needed gets a status.
        """
        sources = [self.sources[measure] for measure in needed_ordinates(measures, self.measures)]
        needed = dict.fromkeys(grid for source in sources for grid in source.grids)
        for_zoning = self.sources[PGA].grids if PGA in self.sources else ()
        sites = find_sites(lon, lat, soil, vs30_m_s, self.ground, needed, for_zoning)
        checked = {source.measure: source.curves(sites.cells) for source in sources}

        site_status = np.full(len(sites.soil), OK)
        findings: dict[Note, Flags] = {}
        for one in checked.values():
            site_status = np.where(site_status == OK, one.status, site_status)
            for note, flags in one.findings.items():
                findings[note] = findings.get(note, False) | flags
        good = np.flatnonzero(site_status == OK)
        site, status = sites.settle(site_status)

        given, curves = {}, {}
        notes = [*sites.notes, *sites.counted(findings)]
        for source in sources:
            given[source.measure] = take_sites(checked[source.measure].curves, good)
            if not source.includes_soil:
                factor = np.exp(ln_soil_factor(sites.soil[good], source.measure))
                given[source.measure] = scale_levels(given[source.measure], factor)
        ground = sites.soil[good]
        if any(source.includes_soil for source in sources):
            ground = np.where(ground == UNKNOWN, USUAL_SOIL, ground)
        straight = {s.measure: s.is_power_law | is_straight(given[s.measure]) for s in sources}
        for measure in measures:
            exact = np.all([straight[each] for each in ordinate_weights(measure, given)], axis=0)
            whole = completed_curves(measure, given, self.usual, ground, is_power_law=exact)
            curves[measure] = levelling_off(whole, self.usual.curvature, keep=exact)
        on_power_law = np.any([*straight.values()], axis=0)[site[site >= 0]]
        notes.append(replace(POWER_LAW, rows=int(on_power_law.sum())))
        for included in sorted({source.includes_soil for source in sources}):
            notes += soil_notes(
                sites.building_soil, site >= 0, included=included, subject=Message("The hazard")
            )
        return SiteHazard(
            site=site,
            status=status,
            curves=curves,
            rock_pga_475_g=self._rock_pga_475_g(sites, checked.get(PGA))[good],
            soil=sites.building_soil.soil,
            soil_assumed=sites.building_soil.assumed,
            notes=merge_notes(notes),
        )

    def at_site(
        self,
        location: tuple[float, float] | None = None,
        *,
        soil: str | None = None,
        measures: Sequence[str] | None = None,
    ) -> SiteHazard:
        """The hazard at one longitude and latitude, needed only where the hazard varies."""
        if soil is not None and soil.strip().upper() not in SOILS:
            raise InputError(f"{soil!r} is not a ground type. Choose one of {', '.join(SOILS)}.")
        lon, lat = location or self._only_place()
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            raise InputError(f"{lon:g}, {lat:g} is not a longitude and a latitude in degrees.")
        ground_type = SOILS.index(soil.strip().upper()) if soil else UNKNOWN
        place = np.array([[lon], [lat], [np.nan]], dtype=np.float64)
        found = self.sample(
            place[0], place[1], np.array([ground_type]), place[2], measures or self.measures
        )
        if found.status[0] != OK:
            extent = ""
            if bounds := self.bounds_lonlat:
                extent = " It spans longitude {0:.4g} to {2:.4g}, latitude {1:.4g} to {3:.4g}."
                extent = extent.format(*bounds)
            reasons = " ".join(note.text for note in found.notes)
            raise InputError(
                f"{self.files[0]} gives no hazard at longitude {lon:g}, latitude {lat:g}."
                f"{extent} {reasons}"
            )
        # That caution is about losses, and a single model has none.
        notes = tuple(replace(n, rows=None) for n in found.notes if n.text != POWER_LAW.text)
        return replace(found, notes=self.notes + notes)

    def _only_place(self) -> tuple[float, float]:
        grids = {grid for source in self.sources.values() for grid in source.grids}
        bounded = [grid for grid in grids if grid.bounds_lonlat is not None]
        if not bounded and self.ground.layer is None:
            return 0.0, 0.0
        if len(bounded) == 1 and isinstance(bounded[0], NodeGrid) and len(bounded[0].lon) == 1:
            return float(bounded[0].lon[0]), float(bounded[0].lat[0])
        raise InputError(
            f"The hazard of {self.files[0]} varies from place to place. "
            "Say where the building stands, with --site LON LAT."
        )

    def _rock_pga_475_g(self, sites: Sites, checked: CheckedCurves | None) -> Floats:
        source = self.sources.get(PGA)
        if source is None:
            return np.full(len(sites.soil), np.nan)
        checked = checked or source.curves(sites.cells)
        pga_g = level_at_rate(checked.curves, 1 / DESIGN_RETURN_PERIOD_YEARS)
        if source.includes_soil:
            pga_g /= soil_factor(np.where(sites.soil == UNKNOWN, USUAL_SOIL, sites.soil), 0.0)
        known = checked.status == OK
        for grid in source.grids:
            known &= sites.cells[grid] != NO_CELL
        # Rounded so that a map's 0.17 g falls on the same side of a zone's limit in any format.
        return np.where(known, pga_g.round(7), np.nan)


def open_hazard(
    paths: Paths, settings: HazardSettings | None = None, usual: UsualHazard | None = None
) -> Hazard:
    """Find what hazard some files, folders or descriptions hold."""
    settings, usual = settings or HazardSettings(), usual or UsualHazard()
    data = read_paths(paths, settings)
    sources = _given_curves(data)
    notes = list(data.notes)
    by_measure: dict[str, list[IntensityMap]] = {}
    unused = []
    for one in data.maps:
        if one.is_spread or one.return_period_years is None or one.measure in sources:
            unused.append(one)
        else:
            by_measure.setdefault(one.measure, []).append(one)
    stacks = [_stack(distinct_maps(maps), usual) for maps in by_measure.values()]
    slopeless = [stack for stack in stacks if _lacks_slope(stack) and stack.measure != PGA]
    stacks = [stack for stack in stacks if not _lacks_slope(stack) or stack.measure == PGA]
    sources |= {stack.measure: stack for stack in stacks}
    if not sources:
        raise _nothing_usable(unused, slopeless)
    notes += _stack_notes(stacks)
    curved = tuple(sources)
    for stack in slopeless:
        like = nearest_measure(curved, measure_period_s(stack.measure))
        sources[stack.measure] = ScaledCurves(stack, sources[like])
        text = Message(
            "{measure} has one map only, so its curve takes the shape of {like}'s.",
            measure=stack.measure,
            like=like,
        )
        notes.append(Note("hazard", text))
    if unused:
        text = Message(
            "Maps were left out ({count}), such as {source}: they have no return period, or their "
            "measure is also given as curves.",
            count=len(unused),
            source=unused[0].source,
        )
        notes.append(Note("hazard", text, warning=True))
    ground = open_soil_source(settings)
    return Hazard(
        sources={name: sources[name] for name in sorted(sources, key=measure_period_s)},
        ground=ground,
        usual=usual,
        files=data.files + ground.files,
        notes=(*notes, *ground.notes),
    )


def _given_curves(data: HazardData) -> dict[str, CurveSource]:
    sources: dict[str, CurveSource] = {}
    for source in data.curves:
        earlier = sources.setdefault(source.measure, source)
        if earlier.source != source.source:
            raise InputError(
                f"Both {earlier.source} and {source.source} give curves of {source.measure}. "
                "Keep one of them: the mean, if they are branches of one model."
            )
    return sources


def _stack(maps: list[IntensityMap], usual: UsualHazard) -> MapStack:
    first = maps[0]
    if len(maps) > MAX_LEVELS:
        raise InputError(
            f"{first.source} and others give {len(maps):,} maps of {first.measure}, and the limit "
            f"is {MAX_LEVELS:,}. Keep fewer: ten are plenty."
        )
    if any(one.includes_soil != first.includes_soil for one in maps):
        raise InputError(
            f"Some maps of {first.measure} include the soil and some don't, among them "
            f"{first.source}. Use maps of one kind."
        )
    return MapStack(first.measure, first.source, first.includes_soil, tuple(maps), usual)


def _lacks_slope(stack: MapStack) -> bool:
    return len(stack.maps) == 1 and stack.maps[0].slope is None


def _nothing_usable(unused: list[IntensityMap], slopeless: list[MapStack]) -> InputError:
    if slopeless:
        return InputError(
            f"{slopeless[0].source} is the only map of {slopeless[0].measure}, and risk needs a "
            f"whole hazard curve. {_STATE_SLOPE}"
        )
    return InputError(
        f"{unused[0].source} has no return period. Put it in the name, as in PGA_475 or "
        "PGA_10in50, or state it in a hazard description. For one earthquake's shaking, use the "
        "scenario command."
    )


def _stack_notes(stacks: list[MapStack]) -> list[Note]:
    """How the maps were read, with the measures that were read alike in one note."""
    alike: dict[tuple[Message, bool], list[str]] = {}
    for stack in stacks:
        if _lacks_slope(stack):
            curve = Message(
                "With one map only, the curve was assumed: its slope is k = {slope:g} at 475 "
                "years, and steepens as the shaking grows. The risk depends strongly on it. {mend}",
                slope=stack.usual.slope,
                mend=_STATE_SLOPE,
            )
        elif len(stack.maps) == 1:
            curve = Message(
                "The hazard curve has the stated slope k = {slope:g}.", slope=stack.maps[0].slope
            )
        else:
            curve = Message(
                "The curve is a power law between these. Its last segment is extended, and below "
                "the first it levels off."
            )
        text = Message(
            "at {years:.0f} years, in {units}. {curve}",
            years=[one.return_period_years for one in stack.maps],
            units=units_of(stack.maps),
            curve=curve,
        )
        alike.setdefault((text, _lacks_slope(stack)), []).append(stack.measure)
    notes = []
    for (how, doubtful), names in alike.items():
        listed = (
            names if len(names) < 8 else Message("{low} to {high}", low=names[0], high=names[-1])
        )
        text = Message("The hazard gives {measures} {how}", measures=listed, how=how)
        notes.append(Note("hazard", text, warning=doubtful))
    return notes

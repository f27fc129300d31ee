"""What hazard files hold: maps of one intensity for each cell, and the sources of whole curves."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Protocol

import numpy as np

from seisregion.core.arrays import Flags, Floats, Ints
from seisregion.core.code_spectra import UsualHazard
from seisregion.core.curves import HazardCurves
from seisregion.core.errors import InputError
from seisregion.core.messages import Message, all_of
from seisregion.core.notes import Note
from seisregion.core.vocabulary import DESIGN_RETURN_PERIOD_YEARS, OK, measure_period_s
from seisregion.hazard.curves import (
    NO_HAZARD,
    CheckedCurves,
    curves_from_maps,
    curves_from_probabilities,
    level_at_rate,
    scale_levels,
    take_sites,
    through_one_map,
)
from seisregion.hazard.grids import ArrayLayer, Everywhere, Grid, MapLayer
from seisregion.hazard.labels import (
    UNITS,
    MapLabel,
    greatest_plausible_g,
    return_period_years,
    to_g,
)
from seisregion.hazard.settings import FileMetadata

_STATED_UNIT_LATITUDE = 4.0  # how far past the plausible a value may go if its unit is stated
_DOUBTFUL_SHARE = 0.5  # of the greatest plausible value
DOUBTFUL_UNIT = Note(
    "hazard",
    Message(
        "A map states no unit and was read as g, which makes it as high as any in the world. If "
        "it is in m/s² or g/10, set hazard_unit."
    ),
    warning=True,
)


class UnrecognisedError(InputError):
    """A file that holds no hazard or shaking that can be made out. A folder may have such."""


@dataclass(frozen=True)
class IntensityMap:
    """One measure's level at a return period, or in one earthquake; or the spread of that."""

    measure: str
    layer: MapLayer
    source: str  # the file, and the band or column
    return_period_years: float | None = None
    unit: str | None = None
    includes_soil: bool = False
    slope: float | None = None
    is_spread: bool = False
    is_larger_component: bool = False  # of the two horizontal ones, as in a ShakeMap

    def level_g(self, cells: Ints) -> Floats:
        """The levels in these cells. Refuses values that can hardly be in the unit."""
        values = self.layer.read(cells)
        level_g = to_g(values, self.unit or "g")
        limit_g = self._limit_g * (_STATED_UNIT_LATITUDE if self.unit else 1)
        if (level_g > limit_g).any():
            metadata = "is said to be" if self.unit else "states no unit, and can't be"
            raise InputError(
                f"{self.source} {metadata} in {self.unit or 'g'}: it has the value "
                f"{np.nanmax(values):.4g}, and {self.measure} above {limit_g:.2g} g is not "
                f"plausible there. State the right unit ({', '.join(UNITS)}) as hazard_unit in "
                "the settings, or as unit in a hazard description."
            )
        return level_g

    def is_doubtful(self, level_g: Floats) -> Flags:
        """Where levels with no stated unit can be in g, but only just."""
        return (level_g > _DOUBTFUL_SHARE * self._limit_g) & (self.unit is None)

    @property
    def _limit_g(self) -> float:
        return greatest_plausible_g(measure_period_s(self.measure), self.return_period_years)


class CurveSource(Protocol):
    """One measure's hazard curves, wherever its grids reach."""

    @property
    def measure(self) -> str: ...

    @property
    def source(self) -> str: ...

    @property
    def includes_soil(self) -> bool: ...

    @property
    def grids(self) -> tuple[Grid, ...]: ...

    @property
    def is_power_law(self) -> bool:
        """Whether the user stated one, which is then kept at all levels."""

    def curves(self, cells: Mapping[Grid, Ints]) -> CheckedCurves:
        """The curves of the sites that lie in these cells."""


@dataclass(frozen=True)
class Origin:
    """What a file states of its earthquake."""

    description: str | None = None
    time: datetime | None = None  # with its zone
    magnitude: float | None = None
    epicentre: tuple[float, float] | None = None


@dataclass(frozen=True)
class HazardData:
    """All that some files hold."""

    maps: tuple[IntensityMap, ...] = ()
    curves: tuple[CurveSource, ...] = ()
    files: tuple[Path, ...] = ()
    notes: tuple[Note, ...] = ()
    event: Origin | None = None


def join_hazard_data(parts: Iterable[HazardData]) -> HazardData:
    """Put together what several files hold."""
    parts = list(parts)
    return HazardData(
        maps=tuple(one for part in parts for one in part.maps),
        curves=tuple(one for part in parts for one in part.curves),
        files=tuple(dict.fromkeys(path for part in parts for path in part.files)),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        event=next((part.event for part in parts if part.event), None),
    )


def labelled_map(
    label: MapLabel, layer: MapLayer, source: str, metadata: FileMetadata
) -> IntensityMap:
    """The map that a label with a measure describes."""
    assert label.measure is not None
    period_years = label.return_period_years
    if period_years is None and label.probability is not None:
        if metadata.investigation_time_years is None:
            raise InputError(
                f"{source} is for a probability of {label.probability:g}, but doesn't say in how "
                "many years. Put the return period in its name instead, or state "
                "investigation_time_years in a hazard description."
            )
        period_years = return_period_years(label.probability, metadata.investigation_time_years)
    if period_years is None and label.is_ambiguous:
        raise InputError(
            f"{source} has several numbers in its name, and any may be the return period. "
            "Mark it, as in PGA_475yr, or state it in a hazard description."
        )
    return IntensityMap(
        measure=label.measure,
        layer=layer,
        source=source,
        return_period_years=period_years,
        unit=label.unit or metadata.unit,
        includes_soil=bool(metadata.includes_soil),
        slope=metadata.slope,
        is_spread=label.is_spread,
    )


def with_files(data: HazardData, *files: Path, notes: tuple[Note, ...] = ()) -> HazardData:
    """Contents that also came from these files."""
    return replace(data, files=(*files, *data.files), notes=notes + data.notes)


@dataclass(frozen=True, eq=False)
class OneCurve:
    """The same curve for every site."""

    measure: str
    source: str
    includes_soil: bool
    curve: HazardCurves
    grids: tuple[Grid, ...] = (Everywhere(),)

    @property
    def is_power_law(self) -> bool:
        return self.curve.point_count[0] == 2

    def curves(self, cells: Mapping[Grid, Ints]) -> CheckedCurves:
        curves = take_sites(self.curve, cells[self.grids[0]])
        status = np.full(len(curves.end_g), OK)
        return CheckedCurves(curves, status, {NO_HAZARD: curves.point_count == 0})


@dataclass(frozen=True)
class MapStack:
    """Maps of one measure at rising return periods, each on its own grid."""

    measure: str
    source: str
    includes_soil: bool
    maps: tuple[IntensityMap, ...]
    usual: UsualHazard  # gives a single map its curve, unless that states a slope

    @property
    def is_power_law(self) -> bool:
        return len(self.maps) == 1 and self.maps[0].slope is not None

    @property
    def grids(self) -> tuple[Grid, ...]:
        return tuple(dict.fromkeys(one.layer.grid for one in self.maps))

    def curves(self, cells: Mapping[Grid, Ints]) -> CheckedCurves:
        level_g = np.column_stack([one.level_g(cells[one.layer.grid]) for one in self.maps])
        checked = curves_from_maps(
            level_g,
            np.array([one.return_period_years for one in self.maps]),
            self.maps[0].slope or self.usual.slope,
            zero_is_low=all(isinstance(one.layer, ArrayLayer) for one in self.maps),
        )
        doubtful = [one.is_doubtful(level_g[:, i]) for i, one in enumerate(self.maps)]
        findings = checked.findings | {DOUBTFUL_UNIT: np.logical_or.reduce(doubtful)}
        curves = checked.curves
        if len(self.maps) == 1 and not self.is_power_law:
            curves = through_one_map(curves, self.usual)
        return CheckedCurves(curves, checked.status, findings)


@dataclass(frozen=True)
class ScaledCurves:
    """Another measure's curves, moved to pass through the only map of this one."""

    lone: MapStack
    like: CurveSource

    @property
    def measure(self) -> str:
        return self.lone.measure

    @property
    def source(self) -> str:
        return self.lone.source

    @property
    def includes_soil(self) -> bool:
        return self.lone.includes_soil

    @property
    def grids(self) -> tuple[Grid, ...]:
        return (*self.lone.grids, *self.like.grids)

    @property
    def is_power_law(self) -> bool:
        return self.like.is_power_law

    def curves(self, cells: Mapping[Grid, Ints]) -> CheckedCurves:
        lone, like = self.lone.curves(cells), self.like.curves(cells)
        years = self.lone.maps[0].return_period_years or DESIGN_RETURN_PERIOD_YEARS
        like_g = level_at_rate(like.curves, 1 / years)
        factor = np.divide(
            lone.curves.given_g[:, 0], like_g, np.ones_like(like_g), where=like_g > 0
        )
        status = np.where(lone.status == OK, like.status, lone.status)
        return CheckedCurves(scale_levels(like.curves, factor), status, lone.findings)


@dataclass(frozen=True, eq=False)
class ProbabilityTable:
    """For each cell, the probabilities of exceeding rising levels in some years."""

    measure: str
    source: str
    includes_soil: bool
    grids: tuple[Grid]
    level_g: Floats
    probability: Floats  # [cell, level]
    years: float
    is_power_law: bool = False

    def curves(self, cells: Mapping[Grid, Ints]) -> CheckedCurves:
        probability = self.probability[cells[self.grids[0]]]
        return curves_from_probabilities(self.level_g, probability, self.years)


def units_of(maps: Iterable[IntensityMap]) -> Message:
    """The units of some maps, in words."""
    return all_of(dict.fromkeys(one.unit or Message("g (assumed)") for one in maps))

"""Shaking from a magnitude and an epicentre, through a ground-motion model and the soil."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from seisregion import ground_motion
from seisregion.core.arrays import Bounds, Floats, Ints, group_rows
from seisregion.core.countries.gazetteer import SCOPE
from seisregion.core.errors import InputError
from seisregion.core.messages import Message, together
from seisregion.core.notes import Note, merge_notes
from seisregion.core.vocabulary import NO_GEOMETRY, OK, OUTSIDE_HAZARD, SOILS, UNKNOWN, measure_name
from seisregion.ground_motion.models import (
    NEAR_FIELD_KM,
    Rupture,
    find_model,
    longest_period_s,
    rupture_distances_km,
    typical_rupture,
)
from seisregion.hazard import HazardSettings, SiteShaking
from seisregion.hazard.grids import GeoPoints, azimuth_degrees, distance_km
from seisregion.hazard.maps import Origin
from seisregion.hazard.sites import SoilSource, open_soil_source, require_measures
from seisregion.io.output import read_summary
from seisregion.regional.scenario.cells import DIRECTIONS

GREATEST_DISTANCE_KM = 500.0
DEFAULT_SOIL = "B"

ORIGIN_FILE = "earthquake.json"
_SHALLOW_KM = 35
_FAULTING = {
    "normal": Message("normal faulting"),
    "reverse": Message("reverse faulting"),
    "strike_slip": Message("strike-slip faulting"),
}
_DEFAULT_MODELS = ("akkar_bommer_2010", "bindi_2011")  # the first that fits the magnitude
_PERIODS_A_SECOND = 20
# Buildings share a site within these steps, which move the shaking by a few tenths of a per cent.
_LN_DISTANCE_STEP = 0.002
_AZIMUTH_STEP_DEGREES = 0.5


@dataclass(frozen=True)
class Earthquake:
    """A shallow crustal earthquake, as a source of shaking."""

    magnitude: float
    epicentre: tuple[float, float]
    mechanism: str
    rupture: Rupture
    model: str
    stated_spread: float | None
    ground: SoilSource

    @property
    def event(self) -> Origin:
        lon, lat = self.epicentre
        words = Message(
            "M {magnitude:.1f} at {lon:g}° {east}, {lat:g}° {north}",
            magnitude=self.magnitude,
            lon=abs(lon),
            east=DIRECTIONS[2 if lon >= 0 else 6],
            lat=abs(lat),
            north=DIRECTIONS[0 if lat >= 0 else 4],
        )
        if self.mechanism != "unknown":
            words = Message("{words}", words=[words, _FAULTING[self.mechanism]])
        return Origin(words, None, self.magnitude, self.epicentre)

    @property
    def between_event_share(self) -> float:
        _, sigma, tau = ground_motion.predict_shaking(self.model, "SA(0.5)", self.magnitude, 0, 800)
        return (tau / sigma) ** 2

    @property
    def measures(self) -> tuple[str, ...]:
        steps = int(longest_period_s(self.model) * _PERIODS_A_SECOND)
        return tuple(measure_name(step / _PERIODS_A_SECOND) for step in range(steps + 1))

    @property
    def bounds_lonlat(self) -> Bounds | None:
        """None, so that a mistyped epicentre is not blamed on the layer's coordinates."""
        return None

    @property
    def files(self) -> tuple[Path, ...]:
        return self.ground.files

    @property
    def notes(self) -> tuple[Note, ...]:
        strike = self.rupture.strike_degrees
        lie = (
            Message("any strike (give --strike)")
            if strike is None
            else Message("a strike of {strike:g}°", strike=strike)
        )
        spread = Message("The spread is the model's, with that of the distance added.")
        if self.stated_spread is not None:
            spread = Message(
                "The standard deviation of ln(shaking) is {stated_spread:g}, as stated.",
                stated_spread=self.stated_spread,
            )
        texts = (
            Message(
                "Shaking follows {title}, which is for shallow crustal earthquakes and takes no "
                "account of depth, basins or directivity. A ShakeMap, which rests on recordings, "
                "is better. {spread}",
                title=find_model(self.model).title,
                spread=spread,
            ),
            Message(
                "The rupture is about {length_km:.2g} km long (Wells and Coppersmith), with the "
                "epicentre anywhere above it and {lie}. Distances are to the rupture, averaged "
                "over these positions.",
                length_km=self.rupture.length_km,
                lie=lie,
            ),
        )
        return (
            *(Note("shaking", text) for text in texts),
            *ground_motion.range_notes(self.model, self.magnitude, 0.0),
            *self.ground.notes,
        )

    def sample(
        self, lon: Floats, lat: Floats, soil: Ints, vs30_m_s: Floats, measures: Sequence[str]
    ) -> SiteShaking:
        require_measures(measures, self.measures, "shaking")
        ground = self.ground.sample(GeoPoints(lon, lat), soil, vs30_m_s)
        epicentral_km = distance_km(lon, lat, *self.epicentre)
        near = np.flatnonzero(epicentral_km <= GREATEST_DISTANCE_KM)
        ring = np.rint(np.log1p(epicentral_km[near] / NEAR_FIELD_KM) / _LN_DISTANCE_STEP)
        sector = np.zeros(len(near))
        if self.rupture.strike_degrees is not None:
            azimuth = azimuth_degrees(lon[near], lat[near], *self.epicentre)
            sector = np.rint(azimuth / _AZIMUTH_STEP_DEGREES)
        whole_vs30 = np.maximum(np.floor(ground.vs30_m_s[near]), 1)
        example, site = group_rows(*(key.astype(np.int64) for key in (ring, sector, whole_vs30)))
        typical_km, far_km = rupture_distances_km(
            self.rupture,
            NEAR_FIELD_KM * np.expm1(ring[example] * _LN_DISTANCE_STEP),
            sector[example] * _AZIMUTH_STEP_DEGREES,
        )
        median_g, sigma = {}, {}
        for measure in measures:
            median_g[measure], sigma[measure] = self._shaking(
                measure, typical_km, far_km, whole_vs30[example]
            )

        of_building = np.full(len(lon), -1)
        of_building[near] = site
        status = np.select(
            [of_building >= 0, np.isnan(epicentral_km)], [OK, NO_GEOMETRY], OUTSIDE_HAZARD
        )
        notes = self._site_notes(typical_km[site], status, int(ground.assumed[near].sum()))
        return SiteShaking(
            of_building,
            status.astype(np.uint8),
            median_g,
            sigma,
            ground.soil,
            ground.assumed,
            notes,
        )

    def _shaking(
        self, measure: str, typical_km: Floats, far_km: Floats, vs30_m_s: Floats
    ) -> tuple[Floats, Floats]:
        (median_g, lower_g), sigma, _ = ground_motion.predict_shaking(
            self.model, measure, self.magnitude, [typical_km, far_km], vs30_m_s, self.mechanism
        )
        if self.stated_spread is not None:
            return median_g, np.full(len(median_g), self.stated_spread)
        return median_g, np.hypot(sigma, np.log(median_g / lower_g))

    def _site_notes(self, km: Floats, status: Ints, soil_assumed: int) -> tuple[Note, ...]:
        model = find_model(self.model)
        counts = {
            Message(
                "The soil is not known, and ground type {soils} was assumed. Give a soil or vs30 "
                "column, or a soil_map.",
                soils=SOILS[self.ground.default],
            ): soil_assumed,
            Message(
                "The building lies beyond the {greatest_distance_km:g} km to which the "
                "ground-motion model was fitted.",
                greatest_distance_km=model.greatest_distance_km,
            ): int((km > model.greatest_distance_km).sum()),
            Message(
                "The building lies over {greatest_distance_km:g} km from the epicentre, and has "
                "no result. Check that longitude and latitude are not swapped, in the epicentre "
                "or in the layer.",
                greatest_distance_km=GREATEST_DISTANCE_KM,
            ): int((status == OUTSIDE_HAZARD).sum()),
        }
        return merge_notes(Note("hazard", text, n, warning=True) for text, n in counts.items())


def model_earthquake(
    magnitude: float,
    epicentre: Sequence[float],
    mechanism: str | None,
    strike_degrees: float | None,
    settings: HazardSettings,
) -> Earthquake:
    """Check what is known of an earthquake, and choose its ground-motion model."""
    if len(epicentre) != 2 or not (abs(epicentre[0]) <= 180 and abs(epicentre[1]) <= 90):
        raise InputError(
            f"The epicentre is {tuple(epicentre)}. Give its longitude and then its latitude, in "
            "degrees, as in --epicentre 13.23 42.70."
        )
    if strike_degrees is not None and not 0 <= strike_degrees <= 360:
        raise InputError(f"The strike is {strike_degrees:g}. Give degrees from north, 0 to 360.")
    mechanism = (mechanism or "unknown").strip().lower().replace("-", "_").replace(" ", "_")
    mechanism = "reverse" if mechanism == "thrust" else mechanism
    fitting = (m for m in _DEFAULT_MODELS if not ground_motion.range_notes(m, magnitude, 0.0))
    model = settings.ground_motion_model or next(fitting, _DEFAULT_MODELS[0])
    ground_motion.predict_shaking(
        model, "PGA", magnitude, 0.0, 800.0, mechanism
    )  # refuses bad values
    ground = open_soil_source(settings)
    if ground.default == UNKNOWN:
        ground = replace(ground, default=SOILS.index(DEFAULT_SOIL))
    return Earthquake(
        magnitude=magnitude,
        epicentre=(float(epicentre[0]), float(epicentre[1])),
        mechanism=mechanism,
        rupture=typical_rupture(magnitude, mechanism, strike_degrees),
        model=model,
        stated_spread=settings.shaking_spread,
        ground=ground,
    )


def stored_origin(paths: Sequence[Path]) -> dict[str, Any] | None:
    """What `fetch` saved in place of a ShakeMap, if that is all the shaking that is given."""
    files = [path / ORIGIN_FILE if path.is_dir() else path for path in paths]
    if len(files) != 1 or files[0].name != ORIGIN_FILE or not files[0].is_file():
        return None
    stored = read_summary(files[0]) or {}
    numbers = [stored.get("magnitude"), *(stored.get("epicentre") or [None])]
    if not all(type(each) in (int, float) for each in numbers) or not {"id", "time"} <= set(stored):
        raise InputError(f"{files[0]} is damaged. Fetch the earthquake again.")
    return stored | {"path": files[0]}


def origin_note(origin: Mapping[str, Any]) -> Note:
    """The warning that goes with it."""
    text = Message(
        "The earthquake {id} has no ShakeMap yet, so its shaking is estimated from its magnitude, "
        "{magnitude:.1f}, and its epicentre alone. Fetch it again later.",
        id=origin["id"],
        magnitude=origin["magnitude"],
    )
    if (origin.get("depth_km") or 0) > _SHALLOW_KM:
        deep = Message(
            "It is {depth_km:.0f} km deep, and the model is for shallow earthquakes, so the "
            "shaking near the epicentre is overstated.",
            depth_km=origin["depth_km"],
        )
        text = together(text, deep)
    return Note(SCOPE, text, warning=True)

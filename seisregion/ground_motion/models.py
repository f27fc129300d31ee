"""Ground-motion models: the shaking to expect from an earthquake, and the distance to its rupture.

Ground-motion models want the distance to the rupture's outline on the surface, which is shorter
than that to the epicentre. As in Thompson and Worden (2018), it is averaged over the ruptures
that could have started there.
"""

import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from seisregion.core.arrays import Floats
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import GRAVITY_M_S2, measure_period_s

MECHANISMS = ("normal", "reverse", "strike_slip", "unknown")
MAGNITUDE_LIMITS = (3.0, 9.5)

_LOG_CM_S2_PER_G = np.log10(100 * GRAVITY_M_S2)
_PGA_PERIOD_S = 0.01  # stands for PGA when interpolating in the logarithm of the period

_Row = Mapping[str, float]

# Wells and Coppersmith (1994), table 2A: a and b in log10(km) = a + b·M, for the length at depth
# and for the width. The dip in degrees is a usual one for the mechanism.
_SIZES = {
    "normal": ((-1.88, 0.50), (-1.14, 0.35), 50.0),
    "reverse": ((-2.42, 0.58), (-1.61, 0.41), 40.0),
    "strike_slip": ((-2.57, 0.62), (-0.76, 0.27), 90.0),
    "unknown": ((-2.44, 0.59), (-1.01, 0.32), 60.0),
}
# Shaking falls with ln √(distance² + this²), so that is what is averaged.
NEAR_FIELD_KM = 6.0

_ALONG, _ACROSS, _STRIKES = 7, 3, 9
_SITES_AT_ONCE = 4096


def _akkar_bommer(c: _Row, magnitude: float, km: Floats, vs30: Floats, mechanism: str) -> Floats:
    source = c["b1"] + c["b2"] * magnitude + c["b3"] * magnitude**2
    path = (c["b4"] + c["b5"] * magnitude) * np.log10(np.hypot(km, c["b6"]))
    site = np.where(vs30 < 360, c["b7"], c["b8"]) * (vs30 <= 750)
    fault = {"normal": c["b9"], "reverse": c["b10"]}.get(mechanism, 0.0)
    return source + path + site + fault - _LOG_CM_S2_PER_G


def _bindi(c: _Row, magnitude: float, km: Floats, vs30: Floats, mechanism: str) -> Floats:
    below_hinge = min(magnitude - 6.75, 0.0)
    source = c["e1"] + c["b1"] * below_hinge + c["b2"] * below_hinge**2
    r = np.hypot(km, c["h"])
    path = (c["c1"] + c["c2"] * (magnitude - 5)) * np.log10(r) - c["c3"] * (r - 1)
    site = np.where(vs30 < 180, c["sD"], np.where(vs30 < 360, c["sC"], c["sB"])) * (vs30 < 800)
    fault = {"normal": c["f1"], "reverse": c["f2"], "strike_slip": c["f3"]}.get(mechanism, 0.0)
    return source + path + site + fault - _LOG_CM_S2_PER_G


# Bommer, Douglas and Strasser (2003) scale the model by these from magnitude 6.
_SABETTA_FAULTING = {"normal": 0.89, "reverse": 1.15, "strike_slip": 0.94, "unknown": 1.0}


def _sabetta_pugliese(
    c: _Row, magnitude: float, km: Floats, vs30: Floats, mechanism: str
) -> Floats:
    site = np.where(vs30 < 400, c["e2"], c["e1"]) * (vs30 < 800)
    fault = np.log10(_SABETTA_FAULTING[mechanism]) if magnitude >= 6 else 0.0
    log_y = c["a"] + c["b"] * magnitude - np.log10(np.hypot(km, c["h"])) + site + fault
    if c["period_s"] == 0:
        return log_y
    return log_y + np.log10(2 * np.pi / c["period_s"]) - _LOG_CM_S2_PER_G  # from pseudo-velocity


@dataclass(frozen=True)
class GroundMotionModel:
    """A published model, and the earthquakes that it was fitted to."""

    title: str
    log10_median_g: Callable[[_Row, float, Floats, Floats, str], Floats]
    magnitudes: tuple[float, float]
    greatest_distance_km: float


GROUND_MOTION_MODELS = {
    "akkar_bommer_2010": GroundMotionModel(
        "Akkar and Bommer (2010)", _akkar_bommer, (5.0, 7.6), 100
    ),
    "bindi_2011": GroundMotionModel("Bindi et al. (2011)", _bindi, (4.0, 6.9), 200),
    "sabetta_pugliese_1996": GroundMotionModel(
        "Sabetta and Pugliese (1996)", _sabetta_pugliese, (4.6, 6.8), 100
    ),
}

# Sabetta and Pugliese give only the total deviation. Bindi et al., also on Italian records, find
# about this share of it between events.
_ASSUMED_BETWEEN_EVENT_SHARE = 0.5


def find_model(name: str) -> GroundMotionModel:
    """The model of this name."""
    if name not in GROUND_MOTION_MODELS:
        raise InputError(
            f"There is no ground-motion model {name!r}. "
            f"Choose one of {', '.join(GROUND_MOTION_MODELS)}."
        )
    return GROUND_MOTION_MODELS[name]


@cache
def _coefficients(model: str) -> tuple[_Row, ...]:
    text = files(__package__).joinpath("ground_motion.toml").read_text("utf-8")
    table = tomllib.loads(text)[model]
    return tuple(dict(zip(table["columns"], row, strict=True)) for row in table["rows"])


def longest_period_s(model: str) -> float:
    """The longest period that a model covers."""
    find_model(model)
    return _coefficients(model)[-1]["period_s"]


@lru_cache(maxsize=256)
def _weighted_rows(model: str, period_s: float) -> list[tuple[float, _Row]]:
    """The rows on either side of a period, weighted in its logarithm."""
    if period_s > longest_period_s(model):
        raise InputError(
            f"{find_model(model).title} covers periods up to {longest_period_s(model):g} s, "
            f"not {period_s:g} s. Choose another model or a shorter period."
        )
    rows = _coefficients(model)
    ln_periods = np.log([max(row["period_s"], _PGA_PERIOD_S) for row in rows])
    place = np.interp(np.log(max(period_s, _PGA_PERIOD_S)), ln_periods, np.arange(len(rows)))
    below, share = int(place), float(place % 1)
    if share == 0:
        return [(1.0, rows[below])]
    return [(1 - share, rows[below]), (share, rows[below + 1])]


def predict_shaking(
    model: str,
    measure: str,
    magnitude: float,
    distance_km: ArrayLike,
    vs30: ArrayLike,
    mechanism: str = "unknown",
) -> tuple[Floats, float, float]:
    """The median in g at each site, with the total and between-event deviations of its ln.

    Distances are to the rupture's outline on the surface. A site with a NaN gets NaN.

    >>> median_g, sigma, tau = predict_shaking("bindi_2011", "PGA", 6.0, 10.0, 900.0, "normal")
    >>> round(float(median_g), 3), round(sigma, 2)
    (0.104, 0.78)
    """
    formula = find_model(model).log10_median_g
    if mechanism not in MECHANISMS:
        raise InputError(
            f"There is no faulting mechanism {mechanism!r}. Choose one of {', '.join(MECHANISMS)}."
        )
    least, greatest = MAGNITUDE_LIMITS
    if not least <= magnitude <= greatest:
        raise InputError(f"The magnitude is {magnitude:g}. Give one from {least} to {greatest}.")
    km, vs30_m_s = np.asarray(distance_km, dtype=float), np.asarray(vs30, dtype=float)
    if (km < 0).any() or (vs30_m_s <= 0).any():
        raise InputError("A distance can't be negative, and Vs30 must be above 0 m/s.")

    log_median = np.where(np.isnan(vs30_m_s), np.nan, 0.0)
    sigma = tau = 0.0
    for weight, row in _weighted_rows(model, measure_period_s(measure)):
        log_median = log_median + weight * formula(row, magnitude, km, vs30_m_s, mechanism)
        sigma += weight * row["sigma"]
        tau += weight * row.get("tau", _ASSUMED_BETWEEN_EVENT_SHARE * row["sigma"])
    return 10**log_median, float(sigma * np.log(10)), float(tau * np.log(10))


def upper_bound_g(
    model: str,
    measure: str,
    magnitude: float,
    distance_km: float,
    vs30: float,
    mechanism: str = "unknown",
    *,
    deviations: float = 2.0,
) -> float:
    """The strongest credible shaking: some deviations above the largest earthquake's median."""
    median_g, sigma, _ = predict_shaking(model, measure, magnitude, distance_km, vs30, mechanism)
    return float(median_g * np.exp(deviations * sigma))


def range_notes(model: str, magnitude: float, greatest_distance_km: float) -> tuple[Note, ...]:
    """Warnings for an earthquake unlike those that the model was fitted to."""
    found = find_model(model)
    least, greatest = found.magnitudes
    texts = []
    if not least <= magnitude <= greatest:
        texts.append(
            Message(
                "{title} was fitted to magnitudes {least} to {greatest}; at {magnitude:g} it is "
                "extrapolated.",
                title=found.title,
                least=least,
                greatest=greatest,
                magnitude=magnitude,
            )
        )
    if greatest_distance_km > found.greatest_distance_km:
        texts.append(
            Message(
                "{title} was fitted to distances up to {greatest_distance_km:g} km; beyond that "
                "it is extrapolated.",
                title=found.title,
                greatest_distance_km=found.greatest_distance_km,
            )
        )
    return tuple(Note("shaking", text, warning=True) for text in texts)


@dataclass(frozen=True)
class Rupture:
    """The outline on the surface. The epicentre may lie anywhere inside it."""

    length_km: float
    width_km: float
    strike_degrees: float | None  # clockwise from north; None if any is as likely


def typical_rupture(magnitude: float, mechanism: str, strike_degrees: float | None) -> Rupture:
    """The median rupture of a moment magnitude.

    >>> rupture = typical_rupture(6.0, "normal", None)
    >>> round(rupture.length_km, 1), round(rupture.width_km, 1)
    (13.2, 5.9)
    """
    length, width, dip_degrees = _SIZES[mechanism]
    length_km, width_km = (10 ** (a + b * magnitude) for a, b in (length, width))
    return Rupture(length_km, width_km * float(np.cos(np.radians(dip_degrees))), strike_degrees)


def rupture_distances_km(
    rupture: Rupture, epicentral_km: Floats, azimuth_degrees: Floats
) -> tuple[Floats, Floats]:
    """The distances at which shaking has its mean, and is one standard deviation below that."""
    cuts = range(_SITES_AT_ONCE, len(epicentral_km), _SITES_AT_ONCE)
    parts = zip(np.split(epicentral_km, cuts), np.split(azimuth_degrees, cuts), strict=True)
    mean, deviation = np.concatenate([_ln_distance(rupture, *part) for part in parts], axis=1)
    typical_km, far_km = (
        np.sqrt(np.maximum(np.exp(2 * ln_km) - NEAR_FIELD_KM**2, 0))
        for ln_km in (mean, mean + deviation)
    )
    return typical_km, far_km


def _ln_distance(rupture: Rupture, epicentral_km: Floats, azimuth_degrees: Floats) -> Floats:
    """The mean and the standard deviation of ln √(distance² + NEAR_FIELD_KM²) at each site."""
    if rupture.strike_degrees is None:
        angle = _evenly(_STRIKES)[None, :] * np.pi / 2  # the other quadrants mirror this one
    else:
        angle = np.radians(azimuth_degrees - rupture.strike_degrees)[:, None]
    along = _past_edge_km(epicentral_km[:, None] * np.cos(angle), rupture.length_km, _ALONG)
    across = _past_edge_km(epicentral_km[:, None] * np.sin(angle), rupture.width_km, _ACROSS)
    ln_km = np.log(along[..., None] ** 2 + across[..., None, :] ** 2 + NEAR_FIELD_KM**2) / 2
    return np.stack([ln_km.mean(axis=(1, 2, 3)), ln_km.std(axis=(1, 2, 3))])


def _past_edge_km(offset_km: Floats, size_km: float, count: int) -> Floats:
    return np.maximum(np.abs(offset_km)[..., None] - size_km * _evenly(count), 0)


def _evenly(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count

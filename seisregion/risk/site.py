"""Risk at one site: its hazard curve, the deaggregation, and the capacity that meets a target."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from seisregion.core.arrays import Floats
from seisregion.core.curves import HazardCurves
from seisregion.core.errors import InputError
from seisregion.core.notebook import html_table
from seisregion.risk.closed_form import require_positive
from seisregion.risk.integral import hazard_rate, lognormal_rate

_SLOPE_RANGE = (0.25, 1.25)  # of the median (Lazar Sinković 2015)
_DEFAULT_BINS = 60
_SHOWN_SHARE = 0.998


def hazard_curve(
    level_g: ArrayLike, annual_rate: ArrayLike, *, upper_bound_g: float = math.inf
) -> HazardCurves:
    """One site's hazard: a power law between each two points, with its end segments extended.

    Args:
        level_g: Two or more rising intensities, in g.
        annual_rate: The rate at which each is exceeded, per year.
        upper_bound_g: No shaking exceeds this, in g. Default: unbounded.

    Returns:
        A curve for `annual_rate`, `deaggregate` and `fit_power_law`.

    Raises:
        InputError: The levels don't rise, the rates do, or a value is not above 0.

    Example:
        >>> import seisregion
        >>> seisregion.hazard_curve([0.25, 0.45], [1 / 475, 1 / 2475])
        <Hazard at 1 site, through 2 points>
    """
    level, rate = np.asarray(level_g, dtype=float), np.asarray(annual_rate, dtype=float)
    if level.ndim != 1 or level.shape != rate.shape or len(level) < 2:
        raise InputError("A hazard curve needs two or more levels, and one rate for each.")
    if not (np.isfinite([level, rate]).all() and min(level.min(), rate.min(), upper_bound_g) > 0):
        raise InputError("The levels, rates and bound of a hazard curve must be numbers above 0.")
    if (np.diff(level) <= 0).any() or (np.diff(rate) > 0).any():
        raise InputError("The levels of a hazard curve must rise, and its rates must fall.")
    return HazardCurves(
        np.log(level)[None],
        np.log(rate)[None],
        np.array([len(level)]),
        np.array([float(upper_bound_g)]),
        level[None, [0, -1]],
    )


def _require_one_site(curve: HazardCurves) -> None:
    if len(curve.point_count) != 1:
        raise InputError(f"This needs the hazard of one site, not of {len(curve.point_count)}.")


def annual_rate(
    curve: HazardCurves, *, median_g: float, beta: float, lower_bound_g: float = 0.0
) -> float:
    """The exact annual rate at which a lognormal capacity is passed at one site.

    Args:
        curve: One site's hazard, from `hazard_curve`.
        median_g: The median of the lognormal capacity, in g.
        beta: The standard deviation of its natural logarithm.
        lower_bound_g: The capacity is truncated below this, in g. Default: 0.

    Returns:
        The rate, per year.

    Raises:
        InputError: A value is not finite, or is out of its range.

    Example:
        >>> import seisregion
        >>> curve = seisregion.hazard_curve([0.25, 0.45], [1 / 475, 1 / 2475])
        >>> print(f"{seisregion.annual_rate(curve, median_g=1.8, beta=0.6):.1e}")
        3.4e-05
    """
    _require_one_site(curve)
    require_positive(median_g=median_g, beta=beta)
    if not 0 <= lower_bound_g < math.inf:
        raise InputError(f"lower_bound_g is {lower_bound_g}, but it must be finite and at least 0.")
    return float(lognormal_rate(curve, median_g, beta, lower_bound_g)[0])


@dataclass(frozen=True)
class Deaggregation:
    """Where a rate comes from: `share[i]` of it lies between `edges_g[i]` and `edges_g[i + 1]`."""

    rate: float
    edges_g: Floats
    share: Floats

    @property
    def peak_g(self) -> float:
        """The middle of the bin that adds most for each g."""
        peak = int(np.argmax(self.share / np.diff(self.edges_g)))
        return float(self.edges_g[peak : peak + 2].mean())

    def __repr__(self) -> str:
        return f"<Deaggregation of {self.rate:.2g} a year, with its peak at {self.peak_g:.2g} g>"

    def _repr_html_(self) -> str:
        edges_g = self.edges_g
        rows = (
            {"from_g": edges_g[i], "to_g": edges_g[i + 1], "share": self.share[i]}
            for i in np.argsort(-self.share)
        )
        return html_table(self, rows, "The greatest share comes first.")


def deaggregate(
    curve: HazardCurves,
    *,
    median_g: float,
    beta: float,
    lower_bound_g: float = 0.0,
    edges_g: ArrayLike | None = None,
) -> Deaggregation:
    """Split a rate by the intensity at which the building fails.

    Args:
        curve: One site's hazard, from `hazard_curve`.
        median_g: The median of the lognormal capacity, in g.
        beta: The standard deviation of its natural logarithm.
        lower_bound_g: The capacity is truncated below this, in g. Default: 0.
        edges_g: The rising edges of the bins, in g. Default: 60 equal bins, from 0 until 99.8 % of
            the rate is in.

    Returns:
        A Deaggregation, with the `rate` per year, the `share` of it between each two `edges_g`, and
        `peak_g`.

    Raises:
        InputError: A value is not finite, or is out of its range.

    Example:
        >>> import seisregion
        >>> curve = seisregion.hazard_curve([0.3, 1.0], [2.1e-3, 6.4e-5])
        >>> parts = seisregion.deaggregate(curve, median_g=1.8, beta=0.6, edges_g=[0, 1.8, 100])
        >>> parts.share.round(2)
        array([0.96, 0.04])
    """
    rate = annual_rate(curve, median_g=median_g, beta=beta, lower_bound_g=lower_bound_g)

    def share_below(level_g: Floats) -> Floats:
        site = np.zeros(len(level_g), dtype=int)
        copies = HazardCurves(*(getattr(curve, field.name)[site] for field in fields(curve)))
        return lognormal_rate(copies, median_g, beta, lower_bound_g, to_g=level_g) / (rate or 1.0)

    if edges_g is None:
        trial_g = max(median_g, lower_bound_g) * np.exp(beta * np.linspace(-8, 4, 121))
        enough = min(int(np.searchsorted(share_below(trial_g), _SHOWN_SHARE)), len(trial_g) - 1)
        edges_g = np.linspace(0, trial_g[enough], _DEFAULT_BINS + 1)
    edges = np.asarray(edges_g, dtype=float)
    if edges.ndim != 1 or len(edges) < 2 or edges[0] < 0 or not (np.diff(edges) > 0).all():
        raise InputError("edges_g must be two or more rising intensities, from 0 or above.")
    return Deaggregation(rate, edges, np.maximum(np.diff(share_below(edges)), 0.0))


def fit_power_law(curve: HazardCurves, *, median_g: float) -> tuple[float, float]:
    """The power law H = k0·s^−k that fits a curve best from 0.25 to 1.25 times a median.

    Args:
        curve: One site's hazard, from `hazard_curve`.
        median_g: The median of the capacity, in g.

    Returns:
        k0, the rate per year at 1 g; and the slope k.

    Raises:
        InputError: The median is not above 0, or the curve ends below that range.

    Example:
        >>> import seisregion
        >>> curve = seisregion.hazard_curve([0.5, 1.0], [8e-4, 1e-4])
        >>> print("{:.1e} {:.1f}".format(*seisregion.fit_power_law(curve, median_g=1.8)))
        1.0e-04 3.0
    """
    _require_one_site(curve)
    require_positive(median_g=median_g)
    level_g = median_g * np.geomspace(*_SLOPE_RANGE, 25)
    rate = hazard_rate(curve, level_g)
    if np.count_nonzero(rate) < 2:
        raise InputError(
            f"The hazard curve ends below {level_g[1]:.3g} g, so it has no slope there."
        )
    slope, ln_k0 = np.polyfit(np.log(level_g[rate > 0]), np.log(rate[rate > 0]), 1)
    return math.exp(ln_k0), float(-slope)


def required_median_g(curve: HazardCurves, *, target_rate: float, beta: float) -> float:
    """The median capacity at which the annual rate equals a target.

    >>> curve = hazard_curve([0.5, 1.0], [8e-4, 1e-4])
    >>> print(f"{required_median_g(curve, target_rate=1e-5, beta=0.4):.2f}")
    2.74
    """
    from scipy.optimize import brentq

    require_positive(target_rate=target_rate)

    def excess(ln_median: float) -> float:
        rate = annual_rate(curve, median_g=math.exp(ln_median), beta=beta)
        return math.log(max(rate, 1e-300) / target_rate)

    low, high = math.log(1e-4), math.log(1e4)
    if not excess(low) > 0 > excess(high):
        raise InputError(
            f"No capacity from 0.0001 to 10,000 g gives a rate of {target_rate:.3g} a year under "
            "this hazard. Check the target and the hazard's units."
        )
    return math.exp(brentq(excess, low, high, xtol=1e-12))

"""Closed forms of the risk integral for a lognormal capacity (Lazar Sinković 2015)."""

import math

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.core.errors import InputError

LARGEST_EXPONENT = 600.0  # keeps even a senseless rate finite


def segment_rate(
    z_low: Floats, z_high: Floats, ln_rate_at_median: Floats, k_beta: Floats
) -> Floats:
    """∫H·φ(z)dz from z_low to z_high, where ln H = ln_rate_at_median − k_beta·z.

    That is λ0·[Φ(z_high + kβ) − Φ(z_low + kβ)]. On a steep segment λ0 overflows while the bracket
    underflows, so each Φ is written as its smaller tail and joined to λ0 in the exponent. λ0
    itself is left only where the segment holds the integrand's peak.
    """
    from scipy.special import erfcx

    rate = np.zeros(len(k_beta))
    for z, half in ((z_low, 0.5), (z_high, -0.5)):
        exponent = np.minimum(ln_rate_at_median - z * (k_beta + z / 2), LARGEST_EXPONENT)
        counts = exponent > -LARGEST_EXPONENT
        u = (z + k_beta)[counts]
        scaled_tail = np.where(u < 0, -half, half) * erfcx(np.abs(u) / math.sqrt(2))
        rate[counts] += scaled_tail * np.exp(exponent[counts])
    holds_peak = (z_low + k_beta < 0) & (z_high + k_beta >= 0)
    ln_whole = ln_rate_at_median[holds_peak] + k_beta[holds_peak] ** 2 / 2
    rate[holds_peak] += np.exp(np.minimum(ln_whole, LARGEST_EXPONENT))
    return rate


def require_positive(**values: float) -> None:
    """Refuse a value that is not a finite number above zero."""
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} is {value}, but it must be a finite number above 0.")


def power_law_rate(
    *,
    k0: float,
    k: float,
    median_g: float,
    beta: float,
    lower_bound_g: float = 0.0,
    upper_bound_g: float = math.inf,
) -> float:
    """The annual rate at which a capacity is passed, under the hazard H = k0·s^−k.

    Without bounds it is k0·median^−k·exp(k²·β²/2).

    Args:
        k0: The rate at which 1 g is exceeded, per year.
        k: The slope of the hazard curve on logarithmic axes, above 0.
        median_g: The median of the lognormal capacity, in g.
        beta: The standard deviation of its natural logarithm.
        lower_bound_g: The capacity is truncated below this, in g. Default: 0.
        upper_bound_g: No shaking exceeds this, in g. Default: unbounded.

    Returns:
        The rate, per year.

    Raises:
        InputError: A value is not finite, or is out of its range.

    Example:
        >>> import seisregion
        >>> print(f"{seisregion.power_law_rate(k0=6.4e-5, k=2.9, median_g=1.8, beta=0.6):.1e}")
        5.3e-05
    """
    require_positive(k=k)
    return curved_hazard_rate(
        k0=k0,
        k1=k,
        k2=0.0,
        median_g=median_g,
        beta=beta,
        lower_bound_g=lower_bound_g,
        upper_bound_g=upper_bound_g,
    )


def curved_hazard_rate(
    *,
    k0: float,
    k1: float,
    k2: float,
    median_g: float,
    beta: float,
    lower_bound_g: float = 0.0,
    upper_bound_g: float = math.inf,
) -> float:
    """The annual rate at which a capacity is passed, under H = k0·exp(−k2·ln²s − k1·ln s).

    Args:
        k0: The rate at which 1 g is exceeded, per year.
        k1: The slope of the hazard curve at 1 g, on logarithmic axes.
        k2: Its curvature, at least 0.
        median_g: The median of the lognormal capacity, in g.
        beta: The standard deviation of its natural logarithm.
        lower_bound_g: The capacity is truncated below this, in g. Default: 0.
        upper_bound_g: No shaking exceeds this, in g. Default: unbounded.

    Returns:
        The rate, per year.

    Raises:
        InputError: A value is not finite, or is out of its range.

    Example:
        >>> import seisregion
        >>> rate = seisregion.curved_hazard_rate(k0=6.4e-5, k1=2.9, k2=0.2, median_g=1.8, beta=0.6)
        >>> print(f"{rate:.1e}")
        4.8e-05
    """
    require_positive(k0=k0, median_g=median_g, beta=beta)
    if not (0 <= k2 < math.inf and math.isfinite(k1)):
        raise InputError(f"k1 is {k1} and k2 is {k2}. Both must be finite, and k2 at least 0.")
    if not (0 <= lower_bound_g < math.inf and upper_bound_g > 0):
        raise InputError(
            f"The bounds are {lower_bound_g} g and {upper_bound_g} g. The lower one must be "
            "finite and at least 0, and the upper one above 0."
        )
    if upper_bound_g <= lower_bound_g:
        return 0.0
    from scipy.special import log_ndtr

    ln_median = math.log(median_g)
    with np.errstate(divide="ignore"):
        z = np.clip((np.log([lower_bound_g, upper_bound_g]) - ln_median) / beta, -1e6, 1e6)
    # In z/√p the curvature joins the normal density, which leaves a power law.
    root_p = 1 / math.sqrt(1 + 2 * k2 * beta**2)
    ln_rate = math.log(k0) - (k1 + k2 * ln_median) * ln_median - log_ndtr(-z[:1])
    k_beta = np.array([(k1 + 2 * k2 * ln_median) * beta * root_p])
    return root_p * float(segment_rate(z[:1] / root_p, z[1:] / root_p, ln_rate, k_beta)[0])


def bound_thresholds_g(*, k: float, median_g: float, beta: float) -> tuple[float, float]:
    """The intensities at which bounds begin to matter, under a power law.

    At either threshold, a bound cuts 2.3 % from the rate.

    Args:
        k: The slope of the hazard curve on logarithmic axes, above 0.
        median_g: The median of the lognormal capacity, in g.
        beta: The standard deviation of its natural logarithm.

    Returns:
        Two intensities, in g. A lower bound matters above the first, and an upper one below the
        second.

    Raises:
        InputError: A value is not finite, or is out of its range.

    Example:
        >>> import seisregion
        >>> [round(g, 2) for g in seisregion.bound_thresholds_g(k=2.3, median_g=2.33, beta=0.4)]
        [0.72, 3.59]
    """
    require_positive(k=k, median_g=median_g, beta=beta)
    centre_g = median_g * math.exp(-k * beta**2)
    return centre_g * math.exp(-2 * beta), centre_g * math.exp(2 * beta)


def peak_intensity_g(*, k: float, median_g: float, beta: float) -> float:
    """The intensity that adds most to the rate, for each g, under a power law.

    Args:
        k: The slope of the hazard curve on logarithmic axes, above 0.
        median_g: The median of the lognormal capacity, in g.
        beta: The standard deviation of its natural logarithm.

    Returns:
        The intensity, in g.

    Raises:
        InputError: A value is not finite, or is out of its range.

    Example:
        >>> import seisregion
        >>> round(seisregion.peak_intensity_g(k=2.9, median_g=1.8, beta=0.6), 2)
        0.44
    """
    require_positive(k=k, median_g=median_g, beta=beta)
    return median_g * math.exp(-(beta**2) * (k + 1))

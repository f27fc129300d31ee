"""Random variables, the first-order reliability method (FORM), and its check by sampling."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from seisregion.core.arrays import Floats
from seisregion.core.errors import AnalysisError, InputError
from seisregion.core.notebook import html_table

Distribution = Literal["normal", "lognormal", "gumbel", "weibull"]
_WEIBULL_SHAPES = (0.1, 1e5)

LimitState = Callable[..., Any]

_MOST_STEPS = 500
_MOST_HALVINGS = 30
_LONGEST_STEP = 3.0
_FARTHEST = 36.0
_DIFFERENCE = 1e-5
_TOLERANCE = 1e-6


@dataclass(frozen=True, kw_only=True)
class RandomVariable:
    """A random variable, by its mean and standard deviation.

    Args:
        distribution: normal, lognormal, gumbel (for maxima, such as loads) or weibull (which has
            two parameters, and starts at zero).
        mean: The mean, in any unit.
        std: The standard deviation, in the same unit.

    Raises:
        InputError: The distribution is unknown, or can't have this mean or deviation.

    Example:
        >>> import seisregion
        >>> seisregion.RandomVariable(distribution="gumbel", mean=0.9, std=0.36).std
        0.36
    """

    distribution: Distribution
    mean: float
    std: float

    def __post_init__(self) -> None:
        if self.distribution not in get_args(Distribution):
            raise InputError(
                f"There is no distribution called {self.distribution!r}. "
                f"Choose one of {', '.join(get_args(Distribution))}."
            )
        if not (math.isfinite(self.mean) and 0 <= self.std < math.inf):
            raise InputError(
                f"The mean is {self.mean} and the standard deviation {self.std}. Both must be "
                "finite, and the deviation at least 0."
            )
        if self.distribution in ("lognormal", "weibull") and self.mean <= 0:
            raise InputError(
                f"A {self.distribution} variable needs a mean above 0, not {self.mean}."
            )

    @classmethod
    def from_characteristic(
        cls, *, distribution: Distribution, characteristic: float, fractile: float, cov: float
    ) -> Self:
        """The variable with coefficient of variation `cov` and a value at a given fractile.

        >>> snow = RandomVariable.from_characteristic(
        ...     distribution="gumbel", characteristic=1.84, fractile=0.98, cov=0.4
        ... )
        >>> round(snow.mean, 3)
        0.903
        """
        from scipy.special import ndtri

        over_mean = float(cls(distribution=distribution, mean=1, std=cov).at(ndtri(fractile)))
        if not 0 < over_mean < math.inf:
            raise InputError(
                f"A {distribution} variable with a cov of {cov} has no positive value at the "
                f"fractile {fractile}. Lower the cov, or choose a lognormal distribution."
            )
        mean = characteristic / over_mean
        return cls(distribution=distribution, mean=mean, std=abs(mean) * cov)

    @cached_property
    def _weibull_shape(self) -> float:
        from scipy.optimize import brentq

        def excess(shape: float) -> float:
            spread = math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)
            return spread - math.log1p((self.std / self.mean) ** 2)

        low, high = _WEIBULL_SHAPES
        if excess(low) < 0:
            raise InputError(f"A weibull variable can't have a cov of {self.std / self.mean:g}.")
        return high if excess(high) > 0 else float(brentq(excess, low, high))

    def at(self, u: ArrayLike) -> Any:
        """The value that is as likely to be exceeded as `u` is by a standard normal variable."""
        from scipy.special import log_ndtr

        u = np.asarray(u, dtype=float)
        if self.distribution == "normal" or self.std == 0:
            return self.mean + self.std * u
        if self.distribution == "lognormal":
            variance = math.log1p((self.std / self.mean) ** 2)
            return self.mean * np.exp(math.sqrt(variance) * u - variance / 2)
        if self.distribution == "gumbel":
            scale = self.std * math.sqrt(6) / math.pi
            return self.mean - scale * (np.euler_gamma + np.log(-log_ndtr(u)))
        power = 1 / self._weibull_shape
        return self.mean / math.gamma(1 + power) * (-log_ndtr(-u)) ** power


@dataclass(frozen=True)
class FormResult:
    """The likeliest point of failure, at `index` standard deviations from the median.

    `importance` is the unit normal there: positive for a resistance and negative for a load.
    The squares add up to 1.
    """

    index: float
    probability: float
    design_point: dict[str, float]
    importance: dict[str, float]

    def __repr__(self) -> str:
        return f"<FORM: index {self.index:.3f}, probability {self.probability:.3g}>"

    def _repr_html_(self) -> str:
        rows = (
            {"variable": name, "design_point": value, "importance": self.importance[name]}
            for name, value in self.design_point.items()
        )
        return html_table(self, rows)


@dataclass(frozen=True)
class SamplingResult:
    """A sampled probability of failure, its index, and its coefficient of variation."""

    index: float
    probability: float
    cov: float

    def __repr__(self) -> str:
        return f"<Sampling: index {self.index:.3f}, probability {self.probability:.3g}>"

    def _repr_html_(self) -> str:
        return html_table(self, [vars(self)])


def _values(variables: Mapping[str, RandomVariable], u: Floats) -> dict[str, Any]:
    return {name: each.at(u[..., i]) for i, (name, each) in enumerate(variables.items())}


def _one_by_one(limit_state: LimitState, values: dict[str, Floats]) -> Floats:
    rows = zip(*(column.tolist() for column in values.values()), strict=True)
    return np.array([limit_state(**dict(zip(values, row, strict=True))) for row in rows], float)


def _no_design_point(reason: str) -> AnalysisError:
    return AnalysisError(
        f"FORM found no design point: {reason}. The limit state must be smooth, positive where "
        "the structure is safe, and able to pass zero."
    )


def _design_point(margin: Callable[[Floats], Floats], size: int) -> tuple[Floats, Floats]:
    """The point of the limit state nearest to the origin, and the unit normal there.

    Hasofer and Lind's step, halved until it lowers Zhang and Der Kiureghian's merit function.
    """
    u, probes = (
        np.zeros(size),
        _DIFFERENCE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]),
    )
    for count in range(_MOST_STEPS):
        here, ahead, behind = np.split(margin(u + probes), [1, 1 + size])
        gradient = (ahead - behind) / (2 * _DIFFERENCE)
        steepness = float(np.linalg.norm(gradient))
        if steepness == 0 and count == 0:  # a ridge at the median, as in 9 − x²
            u = np.linspace(0.1, 0.2, size)
            continue
        if not (0 < steepness < math.inf and np.isfinite(here[0])):
            raise _no_design_point("the limit state is flat, or is not a number")
        normal, distance = gradient / steepness, here[0] / steepness
        step = (normal @ u - distance) * normal - u
        length = float(np.linalg.norm(step))
        if abs(distance) < _TOLERANCE and length < math.sqrt(_TOLERANCE):
            return u + step, normal
        penalty = (2 * np.linalg.norm(u) + 10) / steepness
        merit = u @ u / 2 + penalty * abs(here[0])
        step *= min(1.0, _LONGEST_STEP / length)
        for _ in range(_MOST_HALVINGS):
            trial = u + step
            if trial @ trial / 2 + penalty * abs(margin(trial[None])[0]) < merit:
                break
            step /= 2
        u = trial
        if np.linalg.norm(u) > _FARTHEST:
            raise _no_design_point(f"nothing fails within {_FARTHEST:g} standard deviations")
    raise _no_design_point(f"it did not settle in {_MOST_STEPS} steps")


def form(limit_state: LimitState, variables: Mapping[str, RandomVariable]) -> FormResult:
    """The reliability of a limit state, by the first-order reliability method.

    Args:
        limit_state: A function of the variables by name, which is negative where the structure
            fails.
        variables: Independent RandomVariables by name, in the units that the function expects.

    Returns:
        A FormResult, with the reliability `index`, the `probability` of failure, and by variable
        the `design_point` and the `importance`.

    Raises:
        InputError: There is no variable.
        AnalysisError: No design point was found.

    Example:
        >>> import seisregion
        >>> variables = {
        ...     "strength": seisregion.RandomVariable(distribution="normal", mean=300, std=30),
        ...     "load": seisregion.RandomVariable(distribution="normal", mean=150, std=40),
        ... }
        >>> result = seisregion.form(lambda strength, load: strength - load, variables)
        >>> round(result.index, 3), round(result.importance["load"], 3)
        (3.0, -0.8)
    """
    from scipy.special import ndtr

    if not variables:
        raise InputError("A limit state needs at least one random variable.")
    point, normal = _design_point(
        lambda u: _one_by_one(limit_state, _values(variables, u)), len(variables)
    )
    index = float(-normal @ point)
    return FormResult(
        index,
        float(ndtr(-index)),
        {name: float(value) for name, value in _values(variables, point).items()},
        dict(zip(variables, normal.tolist(), strict=True)),
    )


def importance_sampling(
    limit_state: LimitState,
    variables: Mapping[str, RandomVariable],
    *,
    samples: int = 100_000,
    seed: int = 0,
) -> SamplingResult:
    """The probability of failure by sampling around FORM's design point.

    It allows for a curved limit state, but may miss a second, distant way of failing.

    Args:
        limit_state: A function of the variables by name, which is negative where the structure
            fails.
        variables: Independent RandomVariables by name, in the units that the function expects.
        samples: How many points to draw. Default: 100,000.
        seed: Of the random numbers. Default: 0.

    Returns:
        A SamplingResult, with the reliability `index`, the `probability`, and its coefficient of
        variation, `cov`.

    Raises:
        InputError: There is no variable, or there are under 100 samples.
        AnalysisError: No design point was found.

    Example:
        >>> import seisregion
        >>> variables = {"load": seisregion.RandomVariable(distribution="normal", mean=0, std=1)}
        >>> round(seisregion.importance_sampling(lambda load: 4 - load, variables).index, 2)
        4.0
    """
    from scipy.special import ndtri

    if samples < 100:
        raise InputError(f"samples is {samples}, but it must be at least 100.")
    first_order = form(limit_state, variables)
    centre = -first_order.index * np.array([*first_order.importance.values()])
    offset = np.random.default_rng(seed).standard_normal((samples, len(variables)))
    values = _values(variables, centre + offset)
    margins = np.empty(0)
    with suppress(TypeError, ValueError):  # it may be written for single numbers
        margins = np.asarray(limit_state(**values), dtype=float)
    if margins.shape != (samples,):
        margins = _one_by_one(limit_state, values)
    if np.isnan(margins).any():
        raise AnalysisError("The limit state is not a number at some of the sampled values.")

    # Only the side away from the origin can be sampled well.
    side = 1 if first_order.index >= 0 else -1
    weights = (side * margins <= 0) * np.exp(-offset @ centre - centre @ centre / 2)
    tail = float(weights.mean())
    probability = tail if side > 0 else 1 - tail
    cov = float(weights.std()) / math.sqrt(samples) / probability if probability else math.inf
    return SamplingResult(float(-side * ndtri(tail)), probability, cov)

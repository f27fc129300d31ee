"""The sum of `closed_form.segment_rate` over whole curves, in machine code, for large jobs.

Importing this loads numba. The tails of two segments that meet share one exponential. They are
queued and then worked out together, with polynomials that compile to vector instructions.
"""

import math
from typing import Any

import numba
import numpy as np

from seisregion.core.arrays import Floats, Ints
from seisregion.core.compiling import compiled
from seisregion.risk.closed_form import LARGEST_EXPONENT

_QUEUE = 512
_NO_TAIL = 1e100
_SQUARINGS = 12
_TAYLOR = 1 / np.array([math.factorial(power) for power in range(8, -1, -1)])

# Chebyshev interpolant of (u + 5)·Φ(−u)·exp(u²/2) in (u − 5)/(u + 5), highest power first.
# Its relative error is below 1e-12 for every u from 0 up.
_TAIL_CENTRE = 5.0
_TAIL = np.array([
    2.2931909793214155e-07, -2.2178632721339896e-07, -2.454260546733966e-06,
    3.808400908904073e-06, 1.6406638514169653e-05, -4.961338833214426e-05,
    -5.923567921959723e-05, 0.0005448229284267748, -0.0007979105223540719,
    -0.0029933544202943607, 0.02079507326591653, -0.0691186422163126,
    0.16502036571002915, -0.3135331564223807, 0.495305615979678,
    -0.6653825028952288, 0.7691930497500612,
])  # fmt: skip
_TAYLOR_TERMS, _TAIL_TERMS = len(_TAYLOR), len(_TAIL)

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}


@numba.njit(forceinline=True, **_OPTIONS)
def _exp(x: float) -> float:
    small = min(max(x, -LARGEST_EXPONENT), LARGEST_EXPONENT) / 2**_SQUARINGS
    result = 0.0
    for term in range(_TAYLOR_TERMS):
        result = result * small + _TAYLOR[term]
    for _ in range(_SQUARINGS):
        result *= result
    return result


@numba.njit(forceinline=True, **_OPTIONS)
def _scaled_tail(u: float) -> float:
    """Φ(−|u|)·exp(u²/2), with the sign of u."""
    inverse = 1 / (abs(u) + _TAIL_CENTRE)
    mapped = 1 - 2 * _TAIL_CENTRE * inverse
    result = 0.0
    for term in range(_TAIL_TERMS):
        result = result * mapped + _TAIL[term]
    return result * (-inverse if u < 0 else inverse)


@compiled(**_OPTIONS)
def integrate_curves(
    low: Floats,
    high: Floats,
    ln_k0: Floats,
    k: Floats,
    site: Ints,
    ln_median: Floats,
    beta: Floats,
    start: Floats,
    stop: Floats,
) -> Floats:
    """∫H·f ds for each pair, between the logarithms start and stop. Curves are [segment, site]."""
    total = np.zeros(len(site))
    room = _QUEUE + len(k) + 1
    weight, u_before, u_after = np.empty(room), np.empty(room), np.empty(room)
    owner, queued = np.empty(room, np.int64), 0
    for pair in range(len(site)):
        here, centre, spread = site[pair], ln_median[pair], beta[pair]
        per_spread, last_u, last_exponent = 1 / spread, _NO_TAIL, -math.inf
        for segment in range(len(k)):
            left, right = max(low[segment, here], start[pair]), min(high[segment, here], stop[pair])
            if left >= right:
                continue
            k_beta = k[segment, here] * spread
            ln_rate = ln_k0[segment, here] - k[segment, here] * centre
            z_left, z_right = (left - centre) * per_spread, (right - centre) * per_spread
            exponent = ln_rate - z_left * (k_beta + z_left / 2)
            weight[queued], owner[queued] = exponent, pair
            u_before[queued], u_after[queued] = last_u, z_left + k_beta
            queued += exponent > -LARGEST_EXPONENT
            last_u, last_exponent = z_right + k_beta, ln_rate - z_right * (k_beta + z_right / 2)
            if z_left + k_beta < 0 <= last_u:
                total[pair] += math.exp(min(ln_rate + k_beta**2 / 2, LARGEST_EXPONENT))
        weight[queued], owner[queued] = last_exponent, pair
        u_before[queued], u_after[queued] = last_u, _NO_TAIL
        queued += last_exponent > -LARGEST_EXPONENT

        if queued >= _QUEUE or pair == len(site) - 1:
            for i in range(queued):
                weight[i] = _exp(weight[i]) * (_scaled_tail(u_after[i]) - _scaled_tail(u_before[i]))
            for i in range(queued):
                total[owner[i]] += weight[i]
            queued = 0
    return total

"""Elastic response spectra, exact for an acceleration that is linear between samples."""

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.core.compiling import compiled

DAMPING_RATIO = 0.05
_LEAST_STEPS_PER_CYCLE = 10  # with fewer, the samples miss the peak of the response
_RIGID_PERIOD_S = 0.005


def _step_matrices(omega: Floats, dt_s: float) -> Floats:
    """Nigam and Jennings's (1969) weights, as [u or v, (u, v, load, next load), period]."""
    zeta = DAMPING_RATIO
    damped = omega * np.sqrt(1 - zeta**2)
    decay = np.exp(-zeta * omega * dt_s)
    sine, cosine = decay * np.sin(damped * dt_s) / damped, decay * np.cos(damped * dt_s)
    free = np.array(
        [
            [cosine + zeta * omega * sine, sine],
            [-(omega**2) * sine, cosine - zeta * omega * sine],
        ]
    )
    # The response is free vibration about the particular solution for a linear load.
    at_rest = np.eye(2)[:, :, None] - free
    per_load = at_rest[:, 0] / omega**2
    per_slope = (at_rest[:, 1] - 2 * zeta / omega * at_rest[:, 0]) / omega**2
    per_slope[0] += dt_s / omega**2
    loads = np.stack([per_load - per_slope / dt_s, per_slope / dt_s], axis=1)
    return np.concatenate([free, loads], axis=1)


@compiled()
def _peak_displacements(load: Floats, substeps: int, weights: Floats) -> Floats:
    uu, uv, u_now, u_later = weights[0, 0], weights[0, 1], weights[0, 2], weights[0, 3]
    vu, vv, v_now, v_later = weights[1, 0], weights[1, 1], weights[1, 2], weights[1, 3]
    u, v, peak = np.zeros(len(uu)), np.zeros(len(uu)), np.zeros(len(uu))
    for sample in range(len(load) - 1):
        rise = (load[sample + 1] - load[sample]) / substeps
        for substep in range(substeps):
            now = load[sample] + substep * rise
            later = now + rise
            for i in range(len(u)):
                moved = uu[i] * u[i] + uv[i] * v[i] + u_now[i] * now + u_later[i] * later
                v[i] = vu[i] * u[i] + vv[i] * v[i] + v_now[i] * now + v_later[i] * later
                u[i] = moved
                peak[i] = max(peak[i], abs(moved))
    return peak


def response_spectrum_g(acceleration_g: Floats, dt_s: float, periods_s: Floats) -> Floats:
    """Pseudo-spectral accelerations at 5 % damping. Period 0 gives the PGA."""
    spectrum_g = np.full(len(periods_s), np.abs(acceleration_g).max())
    flexible = periods_s >= _RIGID_PERIOD_S
    substeps = np.zeros(len(periods_s), dtype=int)
    substeps[flexible] = np.ceil(_LEAST_STEPS_PER_CYCLE * dt_s / periods_s[flexible] - 1e-9)
    for count in np.unique(substeps[flexible]):
        chosen = substeps == count
        omega = 2 * np.pi / periods_s[chosen]
        weights = _step_matrices(omega, dt_s / count)
        spectrum_g[chosen] = omega**2 * _peak_displacements(acceleration_g, count, weights)
    return spectrum_g

"""Ground-motion records, and suites of them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from seisregion.core.arrays import Floats
from seisregion.core.notes import Note
from seisregion.core.vocabulary import measure_periods_s

FEWEST_RECORDS = 3  # for a dispersion to mean anything


@dataclass(frozen=True, eq=False)
class Record:
    """One horizontal component of ground acceleration."""

    name: str
    acceleration_g: Floats
    dt_s: float

    def spectrum_g(self, periods_s: ArrayLike) -> Floats:
        """Pseudo-spectral accelerations at 5 % damping. Period 0 gives the PGA."""
        from seisregion.ground_motion.spectra import response_spectrum_g  # loads numba

        periods = np.atleast_1d(np.asarray(periods_s, dtype=float))
        return response_spectrum_g(self.acceleration_g, self.dt_s, periods)


@dataclass(frozen=True, eq=False)
class RecordSuite:
    """Records to analyse a structure under. `description` says where they come from."""

    records: tuple[Record, ...]
    description: str
    notes: tuple[Note, ...] = ()
    _intensities_g: dict[tuple[float, ...], Floats] = field(
        default_factory=dict, init=False, repr=False
    )

    def __len__(self) -> int:
        return len(self.records)

    def spectra_g(self, periods_s: ArrayLike) -> Floats:
        """Response spectra, as [record, period]."""
        return np.array([record.spectrum_g(periods_s) for record in self.records])

    def intensities_g(self, measure: str) -> Floats:
        """Each record's intensity, unscaled."""
        periods_s = measure_periods_s(measure)
        if periods_s not in self._intensities_g:
            spectra_g = self.spectra_g(periods_s)
            self._intensities_g[periods_s] = spectra_g.prod(axis=1) ** (1 / len(periods_s))
        return self._intensities_g[periods_s].copy()

    def subset(self, positions: Iterable[int]) -> "RecordSuite":
        """Some of the records, in the order given."""
        return replace(self, records=tuple(self.records[i] for i in positions))

"""Ground motions: records and their spectra, and models of the shaking to expect.

Start at `records`. They are read from `record_files` or made by `simulation`, and `selection` fits
them to `target_spectra`.
"""

from seisregion.ground_motion.models import (
    GROUND_MOTION_MODELS,
    MECHANISMS,
    predict_shaking,
    range_notes,
    upper_bound_g,
)
from seisregion.ground_motion.record_files import read_records
from seisregion.ground_motion.records import Record, RecordSuite
from seisregion.ground_motion.selection import LargestEarthquake, SpectrumChoice, select_records
from seisregion.ground_motion.simulation import simulate_suite, simulated_suite
from seisregion.ground_motion.target_spectra import (
    TargetSpectrum,
    conditional_spectrum,
    eurocode_spectrum,
)

__all__ = [
    "GROUND_MOTION_MODELS",
    "MECHANISMS",
    "LargestEarthquake",
    "Record",
    "RecordSuite",
    "SpectrumChoice",
    "TargetSpectrum",
    "conditional_spectrum",
    "eurocode_spectrum",
    "predict_shaking",
    "range_notes",
    "read_records",
    "select_records",
    "simulate_suite",
    "simulated_suite",
    "upper_bound_g",
]

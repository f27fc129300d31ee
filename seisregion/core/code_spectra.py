"""Code spectra, and the soil factors that follow from them."""

from typing import Annotated

import numpy as np
from pydantic import Field

from seisregion.core.arrays import Floats, Ints
from seisregion.core.schema import Schema
from seisregion.core.vocabulary import DESIGN_RETURN_PERIOD_YEARS, SOILS, UNKNOWN, measure_periods_s

# EN 1998-1, tables 3.1 and 3.2 (type 1): S, TB, TC and TD in s, by ground type.
EUROCODE_8 = {
    "A": (1.00, 0.15, 0.4, 2.0),
    "B": (1.20, 0.15, 0.5, 2.0),
    "C": (1.15, 0.20, 0.6, 2.0),
    "D": (1.35, 0.20, 0.8, 2.0),
    "E": (1.40, 0.15, 0.5, 2.0),
}
_EUROCODE_8_PLATEAU = 2.5
_LEAST_VS30_M_S = {"D": 0.0, "C": 180.0, "B": 360.0, "A": 800.0}

# A Vs30 inside each type's range, for ground-motion models. Type E is thin soft soil on rock.
TYPICAL_VS30_M_S = {"A": 900.0, "B": 550.0, "C": 270.0, "D": 150.0, "E": 350.0}

USUAL_SOIL = SOILS.index("B")  # of shaking that is given at the surface of an unknown soil
_USUAL_TD_S = 2.5
_SHAPED_YEARS = (30, 10_000)  # beyond these, a spectrum keeps its shape

_Value = Floats | float


def spectral_shape(
    period_s: float, plateau: _Value, tb_s: _Value, tc_s: _Value, td_s: _Value
) -> Floats:
    """Spectral acceleration over PGA, in the four branches that European codes share."""
    if period_s == 0:
        return np.ones_like(plateau, dtype=np.float64)
    rising = 1 + np.minimum(period_s / tb_s, 1) * (plateau - 1)
    return rising * np.minimum(tc_s / period_s, 1) * np.minimum(td_s / period_s, 1)


def eurocode_8_shape(period_s: float, soil: str) -> float:
    """The elastic spectrum (type 1, 5 % damping) on a ground type, over the PGA on rock.

    >>> eurocode_8_shape(0.3, "B")
    3.0
    """
    soil_factor, tb_s, tc_s, td_s = EUROCODE_8[soil]
    return soil_factor * float(spectral_shape(period_s, _EUROCODE_8_PLATEAU, tb_s, tc_s, td_s))


def soil_factor(soil: Ints, period_s: float) -> Floats:
    """Shaking on each ground type over shaking on rock; 1 where the type is unknown.

    >>> soil_factor(np.array([SOILS.index("C"), UNKNOWN]), 1.0).round(3)
    array([1.725, 1.   ])
    """
    shapes = np.array([eurocode_8_shape(period_s, name) for name in SOILS])
    return np.where(soil == UNKNOWN, 1.0, shapes[soil] / shapes[0])


class UsualHazard(Schema):
    """The shape of a country's spectra and hazard curves, for what a hazard file leaves out.

    The defaults are the medians of the Italian code's grid, where its PGA passes 0.08 g.
    """

    plateau: Annotated[float, Field(ge=1, le=5)] = 2.45  # SA over PGA, on rock
    corner_s: Annotated[float, Field(ge=0.1, le=2)] = 0.32  # TC at 475 years
    corner_growth: Annotated[float, Field(ge=0, le=0.2)] = 0.07  # a power of the return period
    # ln H = ln H₁ − slope·u − curvature·u², where u is ln(PGA over that of 475 years).
    slope: Annotated[float, Field(ge=1, le=8)] = 2.7
    curvature: Annotated[float, Field(ge=0.01, le=1)] = 0.33

    def ln_over_pga(
        self, measure: str, years: Floats | float = DESIGN_RETURN_PERIOD_YEARS
    ) -> Floats:
        """The logarithm of a measure over the PGA, on rock.

        >>> round(float(np.exp(UsualHazard().ln_over_pga("SA(1.0)"))), 3)
        0.784
        """
        rarity = np.clip(years, *_SHAPED_YEARS) / DESIGN_RETURN_PERIOD_YEARS
        tc_s, periods_s = self.corner_s * rarity**self.corner_growth, measure_periods_s(measure)
        over_pga = np.ones_like(tc_s)
        for period_s in periods_s:
            over_pga *= spectral_shape(period_s, self.plateau, tc_s / 3, tc_s, _USUAL_TD_S)
        return np.log(over_pga) / len(periods_s)

    def ratio(self, measure: str, other: str) -> float:
        """One measure over another, on the usual ground."""
        ln_g = [
            self.ln_over_pga(each) + ln_soil_factor(np.array(USUAL_SOIL), each)
            for each in (measure, other)
        ]
        return float(np.exp(ln_g[0] - ln_g[1]))


def ln_soil_factor(soil: Ints, measure: str) -> Floats:
    """The logarithm of `soil_factor`, for any measure."""
    types = np.array([*range(len(SOILS)), UNKNOWN])
    factors = [soil_factor(types, period_s) for period_s in measure_periods_s(measure)]
    return np.log(factors).mean(axis=0)[soil]


def soil_from_vs30(vs30_m_s: Floats) -> Ints:
    """The Eurocode 8 ground type of each Vs30; UNKNOWN where it is not above zero."""
    types = np.array([SOILS.index(soil) for soil in _LEAST_VS30_M_S], dtype=np.int8)
    position = np.searchsorted(list(_LEAST_VS30_M_S.values()), vs30_m_s, side="right") - 1
    return np.where(vs30_m_s > 0, types[position], np.int8(UNKNOWN))

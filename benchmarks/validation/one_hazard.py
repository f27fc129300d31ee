"""One hazard in several forms, on an invented stock of every common kind of building."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import tomli_w

import seisregion
from benchmarks.validation.rows import Section
from seisregion.core.code_spectra import spectral_shape
from seisregion.core.vocabulary import AVERAGED_PERIODS_S, measure_name

# The Italian code's grid (NTC 2008, Annex B) at L'Aquila: ag in g, F0 and Tc* in s, by years.
LAQUILA = {
    30: (0.0789, 2.40, 0.27),
    50: (0.1041, 2.33, 0.28),
    72: (0.1226, 2.32, 0.29),
    101: (0.1424, 2.30, 0.30),
    140: (0.1640, 2.30, 0.31),
    201: (0.1908, 2.32, 0.32),
    475: (0.2610, 2.36, 0.35),
    975: (0.3343, 2.40, 0.36),
    2475: (0.4526, 2.46, 0.38),
}
LAQUILA_PGA_G = {years: ag_g for years, (ag_g, _, _) in LAQUILA.items()}
TOWNS = {
    "L'Aquila": (13.40, 42.35),
    "Gorizia": (13.62, 45.94),
    "Bologna": (11.34, 44.49),
    "Naples": (14.27, 40.85),
    "Potenza": (15.80, 40.64),
    "Reggio Calabria": (15.65, 38.11),
    "Catania": (15.09, 37.50),
}
TOP = 100

_SHARES = {
    "masonry_stone": 0.2,
    "masonry_brick": 0.2,
    "masonry_block": 0.1,
    "masonry_confined": 0.05,
    "rc_frame": 0.05,
    "rc_infilled": 0.25,
    "rc_soft_storey": 0.05,
    "rc_wall": 0.05,
    "timber": 0.03,
    "steel": 0.02,
}


@dataclass(frozen=True)
class Agreement:
    """A form's totals over those from the spectra, and how much of their top list it keeps."""

    deaths: float
    loss: float
    top_kept: int
    greatest_loss_share: float


def mixed_stock(lon: float, lat: float, count: int = 2000) -> pd.DataFrame:
    random = np.random.default_rng(11)
    system = random.choice(list(_SHARES), count, p=list(_SHARES.values()))
    storeys = 1 + random.binomial(np.where(np.char.startswith(system, "rc"), 11, 5), 0.3)
    return pd.DataFrame(
        {
            "id": np.arange(count),
            "lon": lon,
            "lat": lat,
            "system": system,
            "storeys": storeys,
            "year": random.integers(1900, 2020, count),
            "floor_area_m2": storeys * random.lognormal(5, 0.5, count).round(),
            "use": "residential",
        }
    )


def agreements(
    parameters: dict[int, tuple[float, float, float]], folder: Path
) -> dict[str, Agreement]:
    """Assess the stock under a site's spectra, under its PGA alone, and under one map of that."""

    def curve(period_s: float, years: list[int]) -> dict:
        levels_g = [
            ag_g * float(spectral_shape(period_s, f0, tc_s / 3, tc_s, 4 * ag_g + 1.6))
            for ag_g, f0, tc_s in map(parameters.get, years)
        ]
        return {"im": measure_name(period_s), "levels_g": levels_g, "return_periods": years}

    every = list(parameters)
    forms = {
        "spectra": [curve(period_s, every) for period_s in (0, *AVERAGED_PERIODS_S)],
        "PGA alone": [curve(0, every)],
        "one map": [curve(0, [475])],
    }
    mixed_stock(*TOWNS["L'Aquila"]).to_csv(folder / "stock.csv", index=False)
    rows = {}
    for form, curves in forms.items():
        (folder / "hazard.toml").write_text(tomli_w.dumps({"curves": curves}))
        run = seisregion.assess(folder / "stock.csv", folder / "hazard.toml", country="italy")
        rows[form] = run.buildings
    whole = rows["spectra"]
    top = set(whole.nsmallest(TOP, "rank").id)
    return {
        form: Agreement(
            each.annual_deaths.sum() / whole.annual_deaths.sum(),
            each.annual_loss.sum() / whole.annual_loss.sum(),
            len(top & set(each.nsmallest(TOP, "rank").id)),
            (each.annual_loss / each.value).max(),
        )
        for form, each in rows.items()
    }


def grid_parameters(data: Path, lon: float, lat: float) -> dict[int, tuple[float, float, float]]:
    grid = pd.read_csv(data / "hazard" / "italy_ntc2008.csv")
    node = grid.iloc[np.hypot((grid.LON - lon) * np.cos(np.radians(lat)), grid.LAT - lat).argmin()]
    return {y: (node[f"T{y}ag"] / 10, node[f"T{y}F0"], node[f"T{y}Tc"]) for y in LAQUILA}


def sections(data: Path) -> list[Section]:
    cells = []
    for town, place in TOWNS.items():
        with TemporaryDirectory() as folder:
            found = agreements(grid_parameters(data, *place), Path(folder))
        pga, one = found["PGA alone"], found["one map"]
        ratios = (f"{each:.2f}" for each in (pga.deaths, pga.loss, one.deaths, one.loss))
        worst = max(each.greatest_loss_share for each in found.values())
        cells.append([town, *ratios, str(pga.top_kept), f"{100 * worst:.1f} %"])
    text = (
        "An invented stock of 2,000 buildings under the Italian code's hazard, given as PGA alone "
        "and as the one map of 475 years. Deaths and losses are over those from the code's "
        "spectra. The aims are a factor of 1.25 for PGA alone, with 90 of the top 100 kept; a "
        "factor of 2 for one map; and no building that loses 5 % of its value a year."
    )
    headers = ("Site", "PGA: deaths", "losses", "One map: deaths", "losses", "Top 100", "Most lost")
    return [Section("One hazard, one answer", text, (), _REMARKS, (headers, cells))]


_REMARKS = (
    "**Deaths miss the aims in the south,** on the unsafe side. Large earthquakes govern there, so "
    "the spectrum is broader than Italy's usual one, and at Catania the curve is flatter too. "
    "Neither shows in the PGA, so give the spectra where there are any."
)

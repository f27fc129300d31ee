"""The invented town's register and hazard, written as the files that a user might have.

The register has gaps. The hazard maps are on rock, at about the level of Ljubljana.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import geopandas
import numpy as np
import pandas as pd
import rasterio
import shapely

from seisregion.api.demo_town.footprints import Footprint, place_footprints
from seisregion.api.demo_town.streets import lay_out_streets

_Shares = dict[Any, float]
_ByEra = dict[int, _Shares]
_THIS_YEAR = 2024
_SOFT_GROUND_M = {"D": 90, "C": 260}  # from the river
_ROCK_HILL_M = (-420, 760, 380)  # east, north, radius

# For years up to the key, the shares of structural systems.
_HOUSES: _ByEra = {
    1850: {"masonry_stone": 8, "masonry_brick": 2},
    1918: {"masonry_stone": 3, "masonry_brick": 7},
    1963: {"masonry_brick": 7, "masonry_block": 2, "timber": 0.4},
    1981: {"masonry_block": 4, "masonry_confined": 5, "timber": 0.5},
    _THIS_YEAR: {"masonry_confined": 8, "timber": 1.5, "rc_wall": 1},
}
_TOWN_HOUSES: _ByEra = _HOUSES | {
    1981: {"rc_infilled": 5, "rc_soft_storey": 3, "rc_frame": 2},
    _THIS_YEAR: {"rc_wall": 5, "rc_infilled": 3},
}
_SLABS: _ByEra = {
    1963: {"masonry_brick": 5, "rc_infilled": 3, "rc_soft_storey": 1},
    1981: {"rc_infilled": 4, "rc_soft_storey": 2, "rc_wall": 4},
    _THIS_YEAR: {"rc_wall": 7, "rc_infilled": 3},
}
_TOWERS: _ByEra = {
    1966: {"rc_frame": 1, "rc_soft_storey": 1},
    _THIS_YEAR: {"rc_wall": 4, "rc_infilled": 1},
}
_HALLS: _ByEra = {1981: {"rc_frame": 7, "steel": 3}, _THIS_YEAR: {"rc_frame": 4, "steel": 6}}
_OFFICES: _ByEra = {_THIS_YEAR: {"rc_frame": 1, "rc_infilled": 1}}

RETURN_PERIODS_YEARS = (30, 100, 475, 975, 2475, 10_000, 50_000)
_CELL_M = 200
_MARGIN_M = 400
_RISE_PER_KM = (0.020, 0.025)  # to the east and north, where an invented fault lies

TITLE = "Lindenford, an invented town"
LABEL = "The buildings and the hazard are invented. They describe no real place."
BUILDINGS_FILE = "invented_town.gpkg"
HAZARD_FOLDER = "invented_hazard"
SETTINGS_FILE = "invented_town.toml"

_SEED = 1895
_CRS = "EPSG:3794"
_MARKET_SQUARE_M = (457_000, 94_500)  # in the empty marsh south of Ljubljana


@dataclass(frozen=True)
class _BuildingType:
    years: tuple[int, int]  # in which a block was first built up
    spread_years: float  # among the buildings of a block; 0 where they are built as one scheme
    storeys: _Shares
    systems: _ByEra
    uses: _Shares
    rebuilt_share: float = 0.0


_HOMES = {"residential": 1.0}
_CENTRAL = {"residential": 70.0, "retail": 13, "office": 14, "hotel": 3}
_KINDS = {
    "old_core": _BuildingType((1680, 1850), 45, {2: 4, 3: 5, 4: 1}, _HOUSES, _CENTRAL, 0.02),
    "inner_town": _BuildingType((1880, 1930), 12, {2: 2, 3: 5, 4: 3}, _TOWN_HOUSES, _CENTRAL, 0.16),
    "villas": _BuildingType((1905, 1950), 9, {1: 1, 2: 6, 3: 2}, _HOUSES, _HOMES, 0.12),
    "suburb": _BuildingType((1956, 1988), 5, {1: 3, 2: 7}, _HOUSES, _HOMES, 0.08),
    "new_suburb": _BuildingType((1988, 2018), 4, {1: 3, 2: 7}, _HOUSES, _HOMES),
    "farm": _BuildingType((1890, 1950), 35, {1: 1, 2: 1}, _HOUSES, _HOMES, 0.3),
    "shed": _BuildingType((1960, 2005), 12, {1: 1}, _HOUSES, {"unoccupied": 1}),
    "slab": _BuildingType((1952, 1992), 0, {4: 4, 5: 5}, _SLABS, _HOMES),
    "tower": _BuildingType((1960, 1984), 0, {9: 1, 11: 2, 13: 1}, _TOWERS, _HOMES),
    "hall": _BuildingType((1958, 2012), 9, {1: 9, 2: 1}, _HALLS, {"industrial": 3, "warehouse": 2}),
    "works_office": _BuildingType((1958, 2005), 9, {2: 2, 3: 2, 4: 1}, _OFFICES, {"office": 1}),
}
# The share of ordinary buildings that lack each entry. A few more have no entry at all.
_GAPS = {"system": 0.11, "year": 0.05, "storeys": 0.04, "use": 0.02, "floor_area_m2": 0.05}
_UNREGISTERED_SHARE = 0.015
_STREET_NAMES = (
    "Linden", "Mill", "Tanners", "Bridge", "Well", "Weavers", "Castle", "Garden", "Birch", "Salt",
    "Meadow", "Chapel", "Quarry", "Willow", "Forge", "Vine", "Station", "Brook", "Larch", "Potters",
    "Spring", "Walnut", "Heron", "Barley", "Chestnut", "Kiln", "Poplar", "Lark", "Cherry", "Alder",
)  # fmt: skip
_STREET_KINDS = ("Street", "Road", "Lane", "Way", "Row")
_BLOCKS_A_STREET = 3


def _pick(shares: _Shares, draw: float) -> Any:
    for option, share in shares.items():
        draw -= share / sum(shares.values())
        if draw < 0:
            return option
    return next(iter(shares))


def _entry(
    footprint: Footprint, block_draws: list[float], rng: np.random.Generator
) -> dict[str, Any]:
    if footprint.landmark:
        names = ("name", "system", "storeys", "year", "use", "occupants")
        return {name: getattr(footprint.landmark, name) for name in names}
    kind = _KINDS[footprint.kind]
    year: float = np.interp(block_draws[0], (0, 1), kind.years) + rng.normal(
        0, kind.spread_years or 1
    )
    if rng.random() < kind.rebuilt_share:
        year = rng.uniform(1955, _THIS_YEAR)
    year = min(round(year), _THIS_YEAR)
    for_system, for_storeys = rng.random(2) if kind.spread_years else block_draws[1:]
    return {
        "system": _pick(next(s for last, s in kind.systems.items() if year <= last), for_system),
        "storeys": _pick(kind.storeys, for_storeys),
        "year": year,
        "use": _pick(kind.uses, rng.random()),
    }


def _ground_types(centres: Any, river: shapely.LineString) -> Any:
    x, y = shapely.get_coordinates(centres).T
    from_river_m = shapely.distance(centres, river) * (1 + 0.25 * np.sin(x / 210 + y / 330))
    east, north, radius_m = _ROCK_HILL_M
    is_rock = np.hypot(x - east, y - north) < radius_m
    is_soft = [from_river_m < limit for limit in _SOFT_GROUND_M.values()]
    return np.select([*is_soft, is_rock], [*_SOFT_GROUND_M, "A"], "B")


def _addresses(footprints: list[Footprint]) -> pd.Series:
    streets = [f"{name} {kind}" for kind in _STREET_KINDS for name in _STREET_NAMES]
    street = pd.Series(streets[f.block // _BLOCKS_A_STREET % len(streets)] for f in footprints)
    return street + " " + (street.groupby(street).cumcount() + 1).astype(str)


def draw_up_register(
    footprints: list[Footprint], river: shapely.LineString, rng: np.random.Generator
) -> pd.DataFrame:
    """One row for each footprint, with the columns that `assess` knows by name."""
    block_draws = rng.random((max(footprint.block for footprint in footprints) + 1, 3)).tolist()
    table = pd.DataFrame([_entry(each, block_draws[each.block], rng) for each in footprints])
    outlines = [footprint.outline for footprint in footprints]
    table.insert(0, "id", [f"B{number:04d}" for number in range(1, len(table) + 1)])
    table.insert(2, "district", [footprint.district for footprint in footprints])
    table.insert(7, "floor_area_m2", np.round(shapely.area(outlines) * table["storeys"]))
    table["soil"] = _ground_types(shapely.centroid(outlines), river)

    table = table.astype(dict.fromkeys(("storeys", "year", "occupants"), "Int32"))
    unregistered = rng.random(len(table)) < _UNREGISTERED_SHARE
    for column, share in _GAPS.items():
        is_gap = (unregistered | (rng.random(len(table)) < share)) & table["name"].isna()
        table[column] = table[column].mask(is_gap)
    table["name"] = table["name"].fillna(_addresses(footprints))
    return table


class _Curve(NamedTuple):
    """ln(475·H) = −slope·x − curvature·x², where x is ln(level / level at 475 years)."""

    level_475_g: float
    slope: float
    curvature: float

    def level_g(self, return_period_years: float) -> float:
        rarity = math.log(return_period_years / 475)
        root = math.sqrt(self.slope**2 + 4 * self.curvature * rarity)
        return self.level_475_g * math.exp((root - self.slope) / (2 * self.curvature))


_CURVES = {
    "PGA": _Curve(0.25, 2.45, 0.33),
    "SA(0.3)": _Curve(0.55, 2.35, 0.30),
    "SA(0.6)": _Curve(0.34, 2.15, 0.25),
    "SA(1.0)": _Curve(0.21, 2.00, 0.20),
}


def write_hazard_maps(
    folder: Path, bounds_m: tuple[float, float, float, float], crs: str, label: str
) -> None:
    """Write a GeoTIFF for each measure and return period, to cover the bounds."""
    west, south, east, north = (
        _CELL_M * round((edge + side * _MARGIN_M) / _CELL_M)
        for edge, side in zip(bounds_m, (-1, -1, 1, 1), strict=True)
    )
    x_km, y_km = np.arange(west, east, _CELL_M) / 1e3, np.arange(north, south, -_CELL_M) / 1e3
    rise = _RISE_PER_KM[0] * (x_km - x_km.mean()) + _RISE_PER_KM[1] * (y_km - y_km.mean())[:, None]
    profile = {
        "driver": "GTiff",
        "height": len(y_km),
        "width": len(x_km),
        "count": 1,
        "dtype": "float32",
        "crs": rasterio.CRS.from_string(crs),
        "transform": rasterio.Affine(_CELL_M, 0, west, 0, -_CELL_M, north),
    }
    folder.mkdir(parents=True)
    for measure, curve in _CURVES.items():
        for years in RETURN_PERIODS_YEARS:
            with rasterio.open(folder / f"{measure}_{years}.tif", "w", **profile) as raster:
                raster.write((curve.level_g(years) * np.exp(rise)).astype("float32"), 1)
                raster.units = ("g",)
                raster.update_tags(TIFFTAG_IMAGEDESCRIPTION=label)


def invent_town(seed: int = _SEED) -> geopandas.GeoDataFrame:
    """Some 5,000 footprints with a register that has gaps."""
    rng = np.random.default_rng(seed)
    plan = lay_out_streets(rng)
    footprints = place_footprints(plan, rng)
    outlines = shapely.transform(
        [footprint.outline for footprint in footprints],
        lambda points: np.round(points + _MARKET_SQUARE_M, 3),
    )
    register = draw_up_register(footprints, plan.river, rng)
    return geopandas.GeoDataFrame(register, geometry=outlines, crs=_CRS)


def write_inputs(folder: Path) -> None:
    """Write the town, its hazard and its settings into a folder."""
    town = invent_town()
    write_hazard_maps(folder / HAZARD_FOLDER, tuple(town.total_bounds), _CRS, LABEL)
    town.to_file(
        folder / BUILDINGS_FILE, layer="invented_buildings", layer_metadata={"DESCRIPTION": LABEL}
    )
    (folder / SETTINGS_FILE).write_text(
        f"# {LABEL}\n# To assess them again, run this in the folder that holds this file:\n"
        f"# seisregion assess {BUILDINGS_FILE} --hazard {HAZARD_FOLDER} --config {SETTINGS_FILE}\n"
        f'title = "{TITLE}"\ninvented = true\ncountry = "slovenia"\n',
        "utf-8",
    )

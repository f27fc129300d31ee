"""What a gazetteer's towns say of the residents, where the user gives no figure.

Every number here is an assumption. docs/methods/people.md holds them against censuses.
"""

from dataclasses import dataclass

import numpy as np

from seisregion.core.arrays import Flags, Floats, Ints, group_rows
from seisregion.core.countries.gazetteer import KM_A_DEGREE, Towns
from seisregion.core.messages import Message

REACH_KM = 30.0
_CENTRE_KM = 0.6
_STEPS_A_DEGREE = 500

# Of the floor area that only may be a home, the share that is lived in. The smaller the place,
# the more is barns, garages and empty houses.
_LIVED_IN = {2_000: 0.35, 135_000: 0.9}
_LIVED_IN_ANYWHERE = 0.6

# A layer is part of a municipality up to one share of its people, and all of it from another.
_PART, _WHOLE = 0.5, 0.8
_BUILT_UP_SHARE = 0.8  # GeoNames often counts a town without its outskirts
_OUTSKIRTS = 0.5  # beside a town's own homes, those that lie nearer to another's centre
_LEAST_FACTOR = 0.25


def nearest_towns(towns: Towns, lon: Floats, lat: Floats) -> tuple[Ints, Flags]:
    """Each place's town, or -1 for none, and whether it lies in that town's centre."""
    from scipy.spatial import KDTree

    def on_globe_km(lon: Floats, lat: Floats) -> Floats:
        east, north = np.radians(lon), np.radians(lat)
        axes = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
        return np.degrees(KM_A_DEGREE) * np.column_stack(axes)

    town, apart_km = np.full(len(lon), -1), np.full(len(lon), np.inf)
    rows = np.flatnonzero(np.isfinite(lon))
    if len(rows) and towns.name:
        steps = np.rint(np.array([lon[rows], lat[rows]]) * _STEPS_A_DEGREE).astype(int)
        example, cell = group_rows(*steps)
        tree = KDTree(on_globe_km(towns.lon, towns.lat))
        found = tree.query(on_globe_km(*steps[:, example] / _STEPS_A_DEGREE))
        apart_km[rows], town[rows] = found[0][cell], found[1][cell]
    return np.where(apart_km <= REACH_KM, town, -1), apart_km <= _CENTRE_KM


def lived_in_shares(towns: Towns) -> Floats:
    """For each town, and last for a building that is in none."""
    sizes = np.log(list(_LIVED_IN))
    shares = np.interp(np.log(np.maximum(towns.population, 1)), sizes, list(_LIVED_IN.values()))
    return np.append(shares, _LIVED_IN_ANYWHERE)


@dataclass(frozen=True)
class TownFigure:
    """A factor on the residents that floor area gives, and its source in words."""

    factor: float
    source: Message


def town_figure(towns: Towns, held: Flags, estimated: Floats, given: Floats) -> TownFigure | None:
    """Hold the residents against the towns whose centres are `held` in the layer.

    `estimated` and `given` are by nearest town, and last for none. There is no figure if the
    layer seems to be only part of a town.
    """
    population, in_towns = towns.population[held].sum(), np.append(held, False)
    if not population or not estimated[in_towns].any():
        return None
    inside, outside = ((estimated + given)[rows].sum() for rows in (in_towns, ~in_towns))
    outskirts = min(1, _OUTSKIRTS * inside / outside) if outside else 0
    free, fixed = (
        each[in_towns].sum() + outskirts * each[~in_towns].sum() for each in (estimated, given)
    )
    is_census = towns.population[held & (np.array(towns.iso) == "IT")].sum() > population / 2
    if is_census:
        weight = np.interp((free + fixed) / population, [_PART, _WHOLE], [0, 1])
        factor = max((population - fixed) / free, _LEAST_FACTOR) ** weight
    else:  # a place's name may stand for a quarter or for a province, so meet it halfway
        factor = np.clip((population / _BUILT_UP_SHARE - fixed) / free, _LEAST_FACTOR**2, 1) ** 0.5
    if factor == 1:
        return None
    largest = towns.name[int(np.argmax(towns.population * held))]
    more = int(held.sum()) - 1
    if more:
        largest = Message(
            "{town} and {count:,} more place",
            "{town} and {count:,} more places",
            town=largest,
            count=more,
        )
    source = Message("Italy's list of municipalities") if is_census else "GeoNames"
    words = Message(
        "the {people:,.0f} people of {town} in {source}",
        people=population,
        town=largest,
        source=source,
    )
    return TownFigure(float(factor), words)

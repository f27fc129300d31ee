"""Learning from a layer's known buildings, in the whole town and from place to place.

Surveys go to the worst buildings first, so the known ones count for as much as they cover: a few
picked from many say little of the rest, and most of a street says much of its other houses.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from seisregion.core.arrays import Flags, Floats, Ints, group_rows
from seisregion.core.countries.gazetteer import KM_A_DEGREE
from seisregion.core.vocabulary import SYSTEMS, USES
from seisregion.exposure.inference.posterior import (
    ANY_SYSTEM,
    Evidence,
    Profiles,
    Tilts,
    distinct_keys,
    infer,
    pack,
    posteriors,
    unpack,
)
from seisregion.exposure.inference.priors import (
    PriorShares,
    assumptions,
    height_class,
    normalised,
)
from seisregion.exposure.taxonomy.values import MAX_STOREYS

PARTS_OF_A_BUILDING = 1024  # counts are whole numbers, so that they add up alike in any order
NOWHERE = 0  # the cell of a row with no location, or whose neighbours don't matter
CELL_M = 100

# Assumptions.
_PRIOR_BUILDINGS = 10.0  # the assumed shares count for this many buildings
_HALF_HEARD_BUILDINGS = 30.0
_NEIGHBOURING_CELLS = 25

# Cells double in size until the work is bounded.
_MOST_LOCAL_KINDS, _MOST_ENTRIES, _MOST_DOUBLINGS = 8000, 500_000, 11
_CELL_BITS = 20
_MATERIALS = np.unique([name.split("_")[0] for name in SYSTEMS], return_inverse=True)[1]


class Tally(NamedTuple):
    """How many buildings have each key of evidence, history of zoning, and cell of the map."""

    keys: Ints
    history: Ints
    cell: Ints
    parts: Ints  # in PARTS_OF_A_BUILDING


Coarsened = tuple[Tally, int]  # with how often its cells were doubled


def _groups(*columns: Ints) -> tuple[Ints, Ints]:
    """As `group_rows`, for codes that lie far apart."""
    return group_rows(*(distinct_keys(column)[1] for column in columns))


def summed(*tallies: Tally) -> Tally:
    """One entry for each that is distinct, in sorted order."""
    every = Tally(*(np.concatenate(each, dtype=np.int64) for each in zip(*tallies, strict=True)))
    example, group = _groups(*every[:3])
    parts = np.bincount(group, every.parts, len(example)).astype(np.int64)
    return Tally(every.keys[example], every.history[example], every.cell[example], parts)


def cells_at(lon: Floats, lat: Floats, latitude: float) -> Ints:
    """Each place's cell, which is CELL_M square at the given latitude."""
    scale = 1000 * KM_A_DEGREE / CELL_M
    place = np.nan_to_num([(lon + 180) * np.cos(np.radians(latitude)), lat + 90]) * scale
    column, row = place.astype(np.int64)
    return np.where(np.isnan(lon), NOWHERE, (1 << 2 * _CELL_BITS) | column << _CELL_BITS | row)


def _coarser(cell: Ints, doublings: int) -> Ints:
    low_bits = (1 << doublings) - 1
    return cell & ~(low_bits << _CELL_BITS | low_bits)


def _telling(known: Evidence) -> dict[str, Flags]:
    """The keys that tell of each attribute, if only in part, such as "masonry"."""
    return {
        "use": known.use_known == 1,
        "storeys": known.storeys_known == 1,
        "year": known.period_high - known.period_low <= 1,
        "system": known.systems != ANY_SYSTEM,
    }


def _lack_any(keys: Ints, attributes: Iterable[str]) -> Flags:
    tells = _telling(unpack(keys))
    return np.any([np.zeros(len(keys), bool), *(~tells[name] for name in attributes)], axis=0)


def trust(coverage: Floats | float) -> Floats:
    """How far the known buildings stand for the others, by the share that they make up."""
    return 1 - (1 - np.asarray(coverage)) ** 2


@dataclass(frozen=True)
class Inference:
    """A profile for each kind of building in each neighbourhood."""

    profiles: Profiles
    history: Ints
    cell: Ints
    local: tuple[str, ...]  # the attributes that are learnt from neighbours
    doublings: int
    learnt: Mapping[str, tuple[float, float]]  # the buildings known, and their weight in the town

    def profiles_of(self, rows: Tally) -> tuple[Ints, Ints]:
        """The profiles that some of the layer's rows have, and each row's position among them."""
        cell = _coarser(rows.cell, self.doublings) * bool(self.local)
        example, group = _groups(rows.keys, rows.history, cell)
        keys = rows.keys[example]
        theirs = keys, rows.history[example], cell[example] * _lack_any(keys, self.local)
        ours = self.profiles.keys, self.history, self.cell
        # Ours are sorted and hold all of theirs, so a group's number is its profile's.
        profile = _groups(*map(np.append, ours, theirs))[1][len(self.cell) :]
        chosen, position = np.unique(profile, return_inverse=True)
        return chosen, position[group]


def learn_and_infer(
    kinds: Tally,
    placed: Iterable[Coarsened],
    surplus: Tally,
    prior: PriorShares,
    learning: bool | str,
) -> Inference:
    """Infer every building of a layer.

    `placed` holds the same buildings as `kinds`, but with their cells, if some have gaps that
    others can fill. `surplus` is what flats add to both, by counting as buildings.
    """
    surplus = surplus._replace(parts=-surplus.parts)
    partial = _known_in_part(kinds, learning)
    entries, doublings = by_neighbourhood(placed, kinds, learning) if partial else (kinds, 0)
    if doublings > _MOST_DOUBLINGS:
        entries = kinds
    local = partial if entries is not kinds else ()
    cell = _coarser(surplus.cell, doublings) * bool(local)
    counted = summed(
        *(t._replace(history=0 * t.history) for t in (entries, surplus._replace(cell=cell)))
    )
    cells = _Neighbourhoods(counted, doublings, is_random=learning == "random_sample")

    shares, learnt = _learn(counted, prior, cells) if learning else (prior, {})
    wanted = summed(entries._replace(cell=entries.cell * _lack_any(entries.keys, local)))
    tilts = None
    if local:
        at = np.searchsorted(cells.cell, wanted.cell)
        tilts = Tilts(*(each[at] for each in _tilts(counted, shares, cells, local)))
        for each in tilts:
            each[wanted.cell == NOWHERE] = 1
    profiles = infer(wanted.keys, wanted.history, shares, tilts)
    learnt = {name: figures for name, figures in learnt.items() if name in partial}
    return Inference(profiles, wanted.history, wanted.cell, local, doublings, learnt)


def _known_in_part(kinds: Tally, learning: bool | str) -> tuple[str, ...]:
    tells = _telling(unpack(kinds.keys))
    return tuple(name for name, rows in tells.items() if learning and rows.any() and not rows.all())


def by_neighbourhood(placed: Iterable[Coarsened], kinds: Tally, learning: bool | str) -> Coarsened:
    """The entries in the smallest cells that keep them few enough, however they are parted.

    A part never needs larger cells than the whole, so its result can stand for it.
    """
    entries, doublings = [Tally(*(column[:0] for column in kinds))], 0
    partial = _known_in_part(kinds, learning)
    for more, own_doublings in placed if partial else ():
        entries.append(more)
        doublings = max(doublings, own_doublings)
        while doublings <= _MOST_DOUBLINGS:
            entries = [summed(*(e._replace(cell=_coarser(e.cell, doublings)) for e in entries))]
            keys = entries[0].keys
            local_kinds = _lack_any(keys, partial).sum()
            if len(keys) <= _MOST_ENTRIES and local_kinds <= len(kinds.keys) + _MOST_LOCAL_KINDS:
                break
            doublings += 1
        else:
            break
    return entries[0], doublings


class _Neighbourhoods:
    """The cells that hold buildings, and sums over the cells about each."""

    def __init__(self, counted: Tally, doublings: int, *, is_random: bool) -> None:
        self.cell, self._of_entry = np.unique(np.append(counted.cell, NOWHERE), return_inverse=True)
        self._of_entry = self._of_entry[:-1]
        self._buildings, self._is_random = counted.parts / PARTS_OF_A_BUILDING, is_random
        self._weights: Any = np.zeros((1, 1))
        if len(self.cell) > 1:
            from scipy.sparse import csr_array
            from scipy.spatial import KDTree

            place = np.column_stack(np.divmod(self.cell[1:], 1 << _CELL_BITS)) >> doublings
            count = min(_NEIGHBOURING_CELLS, len(place))
            apart, other = KDTree(place).query(place, np.arange(count) + 1)
            offsets = np.append(0, np.arange(len(place) + 1) * count)
            weights = (1 / (1 + apart.ravel() ** 2), other.ravel() + 1, offsets)
            self._weights = csr_array(weights, shape=(len(self.cell),) * 2)

    def around(self, each: Floats) -> Floats:
        """[cell, value]: the sums near each cell of [entry, value], a figure for one building."""
        sums = [np.bincount(self._of_entry, self._buildings * v, len(self.cell)) for v in each.T]
        return np.asarray(self._weights @ np.column_stack(sums))

    def coverage(self, known: Flags) -> Floats:
        """The share of the buildings near each cell that is known; that of the town for NOWHERE."""
        if self._is_random:
            return np.ones(len(self.cell))
        told, total = self.around(np.column_stack([known, np.ones(len(known))])).T
        whole = self._buildings[known].sum() / max(self._buildings.sum(), 1e-9)
        return np.divide(told, total, np.full(len(told), whole), where=total > 0)

    def town_trust(self, known: Flags) -> float:
        """A survey of one quarter stands for the others less than one that is spread out."""
        near, others = self.coverage(known), self._buildings * ~known
        beside_others = others @ near[self._of_entry] / others.sum() if others.any() else 1.0
        return float(trust(beside_others + (near[0] - beside_others) * near[0] ** 2))


def _learn(
    counted: Tally, prior: PriorShares, cells: _Neighbourhoods
) -> tuple[PriorShares, dict[str, tuple[float, float]]]:
    """The town's shares. A building known in part is shared out as the prior would have it."""
    keys, position = np.unique(counted.keys, return_inverse=True)
    buildings = np.bincount(position, counted.parts) / PARTS_OF_A_BUILDING
    tells = _telling(unpack(keys))
    tables = {
        "use": prior.use,
        "storeys": prior.storeys,
        "year": prior.period,
        "system": prior.system,
    }
    counts = {name: np.zeros_like(table) for name, table in tables.items()}
    in_class = np.eye(prior.system.shape[2])[height_class(np.array(assumptions()["bands_from"]))]
    for batch in posteriors(keys, prior):
        weight = {name: (buildings * rows)[batch.rows] for name, rows in tells.items()}
        size, any_system = batch.evidence.size, batch.joint.sum(axis=4)
        groups, years, bands = batch.spans
        by_band = np.tensordot(weight["system"], batch.joint, 1)
        counts["system"][groups, years] += np.einsum("gpbs,bh->gphs", by_band, in_class[bands])
        counts["year"][groups, years] += np.tensordot(weight["year"], any_system.sum(axis=3), 1)
        by_storeys = weight["storeys"][:, None, None] * any_system.sum(axis=2)
        np.add.at(counts["storeys"][:, groups, bands], size, by_storeys)
        np.add.at(counts["use"], size, weight["use"][:, None] * batch.use)
    ages_of_systems = counts["system"].sum(axis=(2, 3))

    learnt = {}
    # A town of stone houses is an old one, so structures tell the ages where no year does.
    lessons = [("year", "system", ages_of_systems)] * (not tells["system"].all())
    for name, teller, seen in [*lessons, *((name, name, counts[name]) for name in tells)]:
        if (known := float(buildings[tells[teller]].sum())) > 0:
            heard = seen * known / (known + _HALF_HEARD_BUILDINGS)
            own = _blend(tables[name], heard, _MATERIALS if name == "system" else None)
            weight_in_town = cells.town_trust(tells[teller][position])
            tables[name] = (1 - weight_in_town) * tables[name] + weight_in_town * own
            learnt[teller] = (known, weight_in_town)
    # Registers label the annexes of a home as residential; a shed of unknown use stays empty.
    use, smallest = tables["use"].copy(), [1, len(assumptions()["use"])]
    use[smallest] = prior.use[smallest]
    shares = replace(
        prior, use=use, storeys=tables["storeys"], period=tables["year"], system=tables["system"]
    )
    return shares, learnt


def _blend(prior: Floats, counts: Floats, families: Ints | None) -> Floats:
    """Shares along the last axis, from counts that may be few or absent in any one cell.

    The prior is first tilted by what the layer shows as a whole, so that an empty cell learns too.
    """
    tilted = prior if families is None else _tilted(prior, counts, families)
    tilted = _tilted(tilted, counts, np.arange(prior.shape[-1]))
    return normalised(counts + _PRIOR_BUILDINGS * tilted)


def _tilted(prior: Floats, counts: Floats, family: Ints) -> Floats:
    """Scale each family of outcomes by how much commoner it is than was expected."""
    cells = tuple(range(prior.ndim - 1))
    expected = np.bincount(family, (counts.sum(axis=-1, keepdims=True) * prior).sum(axis=cells))
    seen = np.bincount(family, counts.sum(axis=cells))
    cushion = _PRIOR_BUILDINGS / len(seen)
    return normalised(prior * ((seen + cushion) / (expected + cushion))[family])


def _tilts(
    counted: Tally, shares: PriorShares, cells: _Neighbourhoods, local: tuple[str, ...]
) -> Tilts:
    """For each cell: the values seen about it, over those that the town's shares would expect."""
    keys, position = np.unique(counted.keys, return_inverse=True)
    known = unpack(keys)
    seen, tilts = _chances(keys, shares), []
    for name, rows in _telling(known).items():
        if name not in local:
            tilts.append(np.ones((len(cells.cell), seen[name].shape[1])))
            continue
        hidden, at = np.unique(pack(_without(known, name, shares)), return_inverse=True)
        weight = trust(cells.coverage(rows[position]))[:, None]
        observed, expected = (
            weight * cells.around((each * rows[:, None])[position])
            for each in (seen[name], _chances(hidden, shares)[name][at])
        )
        tilts.append((observed + 1) / (expected + 1))
    return Tilts(*tilts)


def _chances(keys: Ints, shares: PriorShares) -> dict[str, Floats]:
    """Of each value of each attribute, [key, value]."""
    counts = len(USES), shares.storeys.shape[2], shares.period.shape[1], len(SYSTEMS)
    chances = Tilts(*(np.zeros((len(keys), count)) for count in counts))
    for batch in posteriors(keys, shares):
        joint, (_, years, bands) = batch.joint.sum(axis=1), batch.spans
        chances.use[batch.rows] = batch.use
        chances.storeys[batch.rows, bands] = joint.sum(axis=(1, 3))
        chances.year[batch.rows, years] = joint.sum(axis=(2, 3))
        chances.system[batch.rows] = joint.sum(axis=(1, 2))
    return chances._asdict()


def _without(known: Evidence, attribute: str, shares: PriorShares) -> Evidence:
    """The evidence less an attribute and all that follow from it, so that nothing counts twice."""
    nothing = {
        "use": {"uses": (1 << len(USES)) - 1, "use_known": 0},
        "storeys": {"storeys_low": 1, "storeys_high": MAX_STOREYS, "storeys_known": 0},
        "year": {"period_low": 0, "period_high": len(shares.periods_from) - 1, "code_level": 0},
        "system": {"systems": ANY_SYSTEM, "floors": 0},
    }
    for name in Tilts._fields[Tilts._fields.index(attribute) :]:
        known = known._replace(**{k: np.full_like(known.size, v) for k, v in nothing[name].items()})
    return known

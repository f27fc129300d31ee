"""Array types, and grouping of equal rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Bounds = tuple[float, float, float, float]  # west, south, east, north

_DENSE_KEYS = 1 << 22


def take_or_nan(values: Floats, index: Ints) -> Floats:
    """The value at each index; NaN where the index is -1."""
    return np.append(values, np.nan)[index]


def group_rows(*codes: Ints) -> tuple[Ints, Ints]:
    """Group the rows that agree in every column of integer codes.

    Returns one row number for each group, and each row's group. Groups come in sorted order.

    >>> group_rows(np.array([5, -1, 5]), np.array([2, 2, 2]))[1]
    array([1, 0, 1])
    """
    key = np.zeros(len(codes[0]), dtype=np.int64)
    if not len(key):
        return key, key
    size = 1
    for column in codes:
        low = int(column.min())
        span = int(column.max()) - low + 1
        if size * span >= 1 << 62:
            key = np.unique(key, return_inverse=True)[1]
            column = np.unique(column, return_inverse=True)[1]
            size, low, span = len(key), 0, len(key)
        if span > 1:
            key *= span
            np.add(key, column, key, dtype=np.int64)
            key -= low
            size *= span
    group, count = _places_among_distinct(key, size)
    example = np.empty(count, dtype=np.int64)
    example[group] = np.arange(len(key))
    return example, group


def _places_among_distinct(key: Ints, size: int) -> tuple[Ints, int]:
    """For keys below `size`. The three ways agree, and the fastest that fits is taken."""
    if size <= min(_DENSE_KEYS, 16 * len(key)):
        seen, place = np.zeros(size, bool), np.empty(size, np.int64)
        seen[key] = True
        distinct = np.flatnonzero(seen)
        place[distinct] = np.arange(len(distinct))
        return place[key], len(distinct)
    fits = size << len(key).bit_length() < 1 << 63
    order = _rows_by_key(key, np.arange(len(key))) if fits else np.argsort(key)
    rising, place = key[order], np.zeros(len(key), np.int64)
    place[order[1:]] = np.cumsum(rising[1:] != rising[:-1])
    return place, int(place[order[-1]]) + 1


def _rows_by_key(key: Ints, rows: Ints) -> Ints:
    """Both are sorted as one number, since numpy sorts far faster than it finds an order."""
    row_bits = len(rows).bit_length()
    return np.sort(key << row_bits | rows) & (1 << row_bits) - 1


def order_by(*keys: NDArray[Any]) -> Ints:
    """The stable order by the first key, then by the next, with NaN last.

    It is several times as fast as `np.lexsort` where the first key leaves few ties.

    >>> order_by(np.array([2, 1, 1]), np.array([0.0, np.nan, 5.0])).tolist()
    [2, 1, 0]
    """
    if len(keys) == 1 and not np.isnan(keys[0]).any():
        # numpy's unstable sorts are so much faster that it pays to put the ties right after.
        order = np.argsort(keys[0])
        rising = keys[0][order]
        tie = np.cumsum(rising != np.append(rising[:1], rising[:-1]))
        return _rows_by_key(tie, order)
    import pyarrow as pa
    import pyarrow.compute as pc

    table = pa.record_batch(list(keys), [str(position) for position in range(len(keys))])
    order = pc.sort_indices(table, [(name, "ascending") for name in table.column_names])
    return np.asarray(order).astype(np.int64)


def expand_ranges(offsets: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """List the members of the chosen ranges `offsets[i]:offsets[i + 1]`, one range after another.

    Returns each member's position in `chosen`, and its own index.

    >>> expand_ranges(np.array([0, 2, 3]), np.array([1, 0]))
    (array([0, 1, 1]), array([2, 0, 1]))
    """
    counts = offsets[chosen + 1] - offsets[chosen]
    owner = np.repeat(np.arange(len(chosen)), counts)
    shift = offsets[chosen] - (np.cumsum(counts) - counts)
    return owner, np.arange(len(owner)) + shift[owner]


def carried(floor_loads: Floats) -> Floats:
    """What each storey carries: the loads of all floors above it."""
    return np.cumsum(floor_loads[::-1])[::-1]

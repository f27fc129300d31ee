"""The rows of `buildings.parquet`: their columns, their ranks, and streaming them to the files."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from dask import delayed
from dask.delayed import Delayed

from seisregion.core.arrays import Floats, Ints, expand_ranges, group_rows, order_by
from seisregion.core.curves import FragilitySet, Mixes
from seisregion.core.messages import Message
from seisregion.core.result_columns import OWN_PREFIX
from seisregion.core.vocabulary import (
    ASSUMABLE,
    FINDINGS,
    FROM_OUTLINE,
    MATERIALS,
    OK,
    SOILS,
    STATUSES,
    SYSTEMS,
    USES,
    assumed_bit,
)
from seisregion.exposure import Buildings
from seisregion.exposure.earlier_results import edit_check
from seisregion.io.csv_writer import join_csv_parts, write_csv_part
from seisregion.io.output import replaced_file
from seisregion.io.parquet_parts import join_parquet_parts
from seisregion.regional.cluster import shared
from seisregion.regional.run_folder import FILE_OF_FORMAT, result_columns

NEAREST_NOTE = Message("outside the range of the archetypes; the nearest one was used")

TOP_ROWS = 10
_COMPILED_CSV_FROM_ROWS = 300_000  # so many repay the time that numba takes
_NEVER_REPEATED = ("id", "edit_check", "rank", "geometry")
_DICTIONARY_BYTES = 1 << 13  # small, so that a column of distinct values soon gives it up


def labels(codes: Ints, words: Sequence[str]) -> pa.Array:
    """Codes as words; empty where the code is negative."""
    indices = pa.array(codes.astype(np.int32), mask=codes < 0)
    return pa.DictionaryArray.from_arrays(indices, pa.array(words, pa.string()))


def figures(values: Floats, status: Ints) -> pa.Array:
    """Figures that are empty, never 0, for a building with no result."""
    return pa.array(values, pa.float64(), mask=(status != OK) | np.isnan(values))


def attribute_columns(
    buildings: Buildings, status: Ints, archetype: pa.Array, soil: Ints, assumed: Ints
) -> dict[str, pa.Array]:
    """The columns with which the rows of every kind of run begin."""
    columns = {"id": buildings.id, "status": labels(status, STATUSES)}
    for name in ("name", "district"):
        if getattr(buildings, name) is not None:
            columns[name] = getattr(buildings, name)
    example, group = group_rows(assumed)
    lists = [
        ", ".join(name for name in ASSUMABLE if mask & assumed_bit(name))
        for mask in assumed[example].tolist()
    ]
    nearest = (assumed & assumed_bit("archetype")) > 0
    return columns | {
        "system": labels(buildings.system, SYSTEMS),
        "storeys": pa.array(buildings.storeys, pa.int32(), mask=buildings.storeys <= 0),
        "year": pa.array(buildings.year, pa.int32(), mask=buildings.year <= 0),
        "use": labels(buildings.use, USES),
        "floor_area_m2": pa.array(buildings.floor_area_m2, pa.float64(), from_pandas=True),
        "number": pa.array(buildings.number, pa.float64(), from_pandas=True),
        "archetype": archetype,
        "assumed": labels(group, lists),
        "note": labels(nearest.astype(np.int8) - 1, [NEAREST_NOTE]),
        "soil": labels(soil, SOILS),
        "known_material": labels(buildings.known_material, MATERIALS),
        **_finding_columns(buildings.findings),
        "block_units": pa.array(buildings.block_units, pa.float64()),
    }


def _finding_columns(findings: Ints) -> dict[str, pa.Array]:
    """What outlines can tell has a column of its own, and the rest is listed."""
    codes = dict(zip(FINDINGS, findings.T, strict=True))
    columns = {}
    for name in ("position", "irregular_plan"):
        found = codes.pop(name)
        columns[name] = labels(found - FROM_OUTLINE * (found >= FROM_OUTLINE), FINDINGS[name])
    example, group = group_rows(*codes.values())
    lists = [
        "; ".join(
            f"{name}: {FINDINGS[name][each[row]]}" for name, each in codes.items() if each[row] >= 0
        )
        for row in example
    ]
    is_empty = np.array([not text for text in lists], bool)[group]
    return columns | {"findings": labels(np.where(is_empty, -1, group), lists)}


def likeliest_class(
    fragility: FragilitySet, mixes: Mixes, mix: Ints, buildings: Buildings
) -> pa.Array:
    """The name of each building's heaviest class, among those that agree with its row."""
    rows = np.flatnonzero(mix >= 0)
    system, storeys = buildings.system[rows], buildings.storeys[rows]
    example, group = group_rows(mix[rows], system, storeys)
    owner, member = expand_ranges(mixes.offsets, mix[rows][example])
    classes = mixes.class_index[member]
    same_system = fragility.traits.system[classes] == system[example][owner]
    same_storeys = fragility.traits.storeys[classes] == storeys[example][owner]
    order = order_by(owner, ~same_system, ~same_storeys, -mixes.weight[member], classes)
    best = classes[order[np.searchsorted(owner, np.arange(len(example)))]]
    chosen = np.full(len(mix), -1)
    chosen[rows] = best[group]
    return labels(chosen, fragility.names)


def result_table(
    columns: Mapping[str, pa.Array], buildings: Buildings, *, population_shared: bool
) -> pa.Table:
    """Our columns, an empty `rank`, the user's columns, and the geometry."""
    check = edit_check(columns, buildings.corrected, population_shared=population_shared)
    table = dict(columns) | {"edit_check": check, "rank": pa.nulls(len(buildings.id), pa.int64())}
    own = buildings.own_columns
    # GeoPackage and Excel users can't tell names apart by case.
    taken = {name.lower() for name in (*table, "geometry")}
    theirs = {name.lower() for name in own.column_names}
    for name, column in zip(own.column_names, own.columns, strict=True):
        kept = name
        while kept.lower() in taken or (kept != name and kept.lower() in theirs):
            kept = OWN_PREFIX + kept
        taken.add(kept.lower())
        table[kept] = column
    return pa.table(table | {"geometry": buildings.geometry_wkb})


def store_partition(
    table: pa.Table, rank_by: tuple[str, str], block_units: Floats, scratch: Path, partition: int
) -> None:
    """Keep a partition's rows, and apart from them the two columns that ranking needs."""
    with (
        replaced_file(_path(scratch, "rows", partition)) as draft,
        pa.ipc.new_file(str(draft), table.schema) as writer,
    ):
        writer.write_table(table)
    keys = np.stack([table[name].to_numpy() for name in rank_by])
    keys[0] /= block_units  # a whole block must not lead by its area alone
    order = order_by(*-keys)  # which leaves the one task that ranks little to do but merge
    _save(_path(scratch, "keys", partition), keys.take(order, axis=1))
    _save(_path(scratch, "order", partition), order)


def parquet_task(
    ranked: Delayed,
    partitions: int,
    folder: Path,
    crs: Mapping[str, Any],
    top_lists: Mapping[str, str],
) -> Delayed:
    """Writes `buildings.parquet` after `rank_rows`, and gives the summary's lists of buildings."""
    sort_keys = {"worst": ("rank", "ascending")}
    sort_keys |= {key: (column, "descending") for key, column in top_lists.items()}
    common = shared(crs), shared(sort_keys)
    tops = [delayed(_write_parquet_part)(ranked, index, *common) for index in range(partitions)]
    return delayed(_join_parquet)(ranked, tops, folder, *common)


def csv_tasks(ranked: Delayed | Path, partitions: int, rows: int, folder: Path) -> list[Delayed]:
    """They write `buildings.csv` after `rank_rows`."""
    compiled = rows >= _COMPILED_CSV_FROM_ROWS
    parts = [delayed(_write_csv_part)(ranked, index, compiled) for index in range(partitions)]
    return [delayed(_join_csv)(ranked, parts, compiled, folder), *parts]


def _path(scratch: Path, kind: str, partition: int) -> Path:
    return scratch / f"result-{kind}-{partition}.bin"


def _save(path: Path, array: np.ndarray) -> None:
    with replaced_file(path) as draft, draft.open("wb") as file:
        np.save(file, array)


def rank_rows(scratch: Path, partitions: int) -> Path:
    """Rank 1 is the highest; equal rows keep their input order; 0 marks a row with no figures.

    The ranks join the rows in `scratch`, which is returned so that other tasks can wait for it.
    """
    parts = [np.load(_path(scratch, "keys", index)) for index in range(partitions)]
    ends = np.cumsum([part.shape[1] for part in parts])
    first, second = np.concatenate(parts, axis=1)
    del parts
    order = pc.sort_indices(
        pa.table({"first": first, "second": second}),
        [("first", "descending"), ("second", "descending")],
    ).to_numpy()
    rank = np.empty(len(first), dtype=np.int64)
    rank[order] = np.arange(1, len(first) + 1)
    rank[np.isnan(first)] = 0
    for index, part in enumerate(np.split(rank, ends[:-1])):
        _save(_path(scratch, "rank", index), part)
    return scratch


def _ranked_rows(scratch: Path, partition: int) -> pa.Table:
    table = pa.ipc.open_file(pa.memory_map(str(_path(scratch, "rows", partition)))).read_all()
    order, in_order = (np.load(_path(scratch, kind, partition)) for kind in ("order", "rank"))
    rank = np.empty_like(in_order)
    rank[order] = in_order
    position = table.schema.get_field_index("rank")
    return table.set_column(position, "rank", pa.array(rank, mask=rank == 0))


def _write_parquet_part(
    scratch: Path, partition: int, crs: Mapping[str, Any], sort_keys: Mapping[str, tuple[str, str]]
) -> dict[str, pa.Table]:
    """Returns the partition's leading rows by each key."""
    rows = _ranked_rows(scratch, partition)
    schema = _stored_schema(_ranked_rows(scratch, 0), crs)
    rows = rows.cast(schema)
    with replaced_file(_path(scratch, "parquet", partition)) as draft:
        pq.write_table(
            rows,
            draft,
            use_dictionary=[
                field.name
                for field in schema
                if field.name not in _NEVER_REPEATED and not pa.types.is_floating(field.type)
            ],
            dictionary_pagesize_limit=_DICTIONARY_BYTES,
            write_statistics=False,
        )
    ours = rows.select(result_columns(schema))
    return {key: _top(ours, sort_key) for key, sort_key in sort_keys.items()}


def _join_parquet(
    scratch: Path,
    tops: Sequence[Mapping[str, pa.Table]],
    folder: Path,
    crs: Mapping[str, Any],
    sort_keys: Mapping[str, tuple[str, str]],
) -> dict[str, list[dict[str, Any]]]:
    write = partial(_write_parquet_part, scratch, crs=crs, sort_keys=sort_keys)
    with replaced_file(folder / FILE_OF_FORMAT["parquet"]) as draft:
        join_parquet_parts(_spent_parts(scratch, "parquet", len(tops), write), draft)
    return {
        key: _top(pa.concat_tables(part[key] for part in tops), sort_key).to_pylist()
        for key, sort_key in sort_keys.items()
    }


def _top(rows: pa.Table, sort_key: tuple[str, str]) -> pa.Table:
    keys = list(dict([sort_key, ("rank", "ascending")]).items())
    if not rows.num_rows:
        return rows
    top = rows.take(pc.select_k_unstable(rows.select([name for name, _ in keys]), TOP_ROWS, keys))
    return top.filter(pc.greater(top[sort_key[0]], 0))


def _stored_schema(rows: pa.Table, crs: Mapping[str, Any]) -> pa.Schema:
    ours = result_columns(rows.schema)
    # Plain text, since pandas would read a dictionary as a categorical, which surprises scripts.
    fields = [
        field.with_type(pa.string())
        if field.name in ours and pa.types.is_dictionary(field.type)
        else field
        for field in rows.schema
    ]
    geometry = {"encoding": "WKB", "geometry_types": [], "crs": crs}
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": geometry}}
    return pa.schema(fields, metadata={"geo": json.dumps(geo)})


def _write_csv_part(scratch: Path, partition: int, compiled: bool) -> bool:
    rows = _ranked_rows(scratch, partition).drop_columns("geometry")
    with replaced_file(_path(scratch, "csv", partition)) as draft:
        return write_csv_part(rows, draft, result_columns(rows.schema), compiled=compiled)


def _join_csv(scratch: Path, ascii_parts: list[bool], compiled: bool, folder: Path) -> None:
    write = partial(_write_csv_part, scratch, compiled=compiled)
    parts = _spent_parts(scratch, "csv", len(ascii_parts), write)
    names = _ranked_rows(scratch, 0).drop_columns("geometry").column_names
    with replaced_file(folder / FILE_OF_FORMAT["csv"]) as draft:
        join_csv_parts(names, parts, all(ascii_parts), draft)


def _spent_parts(
    scratch: Path, kind: str, count: int, write: Callable[[int], object]
) -> Iterator[Path]:
    """Each goes once it is copied, so that the joined file can take over its room."""
    for partition in range(count):
        path = _path(scratch, kind, partition)
        if not path.exists():  # a worker died at this task
            write(partition)
        yield path
        path.unlink()

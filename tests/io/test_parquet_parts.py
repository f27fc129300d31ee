from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from seisregion.io.parquet_parts import join_parquet_parts


@pytest.mark.parametrize("seed", range(6))
def test_joined_parts_are_the_file_that_one_writer_makes(seed, tmp_path):
    generator = np.random.default_rng(seed)
    rows = 6000
    table = pa.table(
        {f"f{n}": generator.normal(size=rows) for n in range(4 * seed)}
        | {
            "word": pa.array(
                generator.choice(["a", "bb"], rows), mask=generator.random(rows) < 0.2
            ),
            "nested": [{"list": [1] * (n % 3), "flag": n % 2 == 0} for n in range(rows)],
            "when": pa.array(np.arange(rows), pa.timestamp("ms", "Europe/Rome")),
            "nothing": pa.nulls(rows),
        },
        metadata={"geo": "{}"},
    )
    edges = [0, *np.sort(generator.integers(0, rows, 3 * seed)), rows, rows]
    parts = [table[start:end] for start, end in pairwise(edges)]
    options = {"write_statistics": seed % 2 == 0}
    paths = [tmp_path / f"{n}.parquet" for n in range(len(parts))]
    with pq.ParquetWriter(tmp_path / "one.parquet", table.schema, **options) as writer:
        for part, path in zip(parts, paths, strict=True):
            writer.write_table(part, 2500)
            pq.write_table(part, path, 2500, **options)
    join_parquet_parts(paths, tmp_path / "joined.parquet")
    assert pq.read_table(tmp_path / "joined.parquet").equals(table)
    assert (tmp_path / "joined.parquet").read_bytes() == (tmp_path / "one.parquet").read_bytes()

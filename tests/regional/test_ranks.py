import numpy as np
import pyarrow as pa
import pytest

from seisregion.regional import result_rows


@pytest.mark.parametrize("seed", range(10))
def test_ranks_follow_deaths_then_rate_then_input_order_in_any_partitioning(tmp_path, seed):
    random = np.random.default_rng(seed)
    deaths, rate = random.choice([0, 1, 2.5, np.nan], (2, 200))
    table = pa.table({"deaths": deaths, "rate": rate, "rank": pa.nulls(200, pa.int64())})
    parts = np.split(np.arange(200), np.sort(random.integers(0, 200, seed)))
    for index, rows in enumerate(parts):
        units = np.ones(len(rows))
        result_rows.store_partition(table.take(rows), ("deaths", "rate"), units, tmp_path, index)
    result_rows.rank_rows(tmp_path, len(parts))

    ranked = pa.concat_tables(result_rows._ranked_rows(tmp_path, i) for i in range(len(parts)))
    known = np.flatnonzero(~np.isnan(deaths)).tolist()
    order = sorted(known, key=lambda row: (-deaths[row], -np.nan_to_num(rate[row], nan=-1)))
    places = {row: place for place, row in enumerate(order, 1)}
    assert ranked["rank"].to_pylist() == [places.get(row) for row in range(200)]

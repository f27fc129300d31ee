"""The buildings of a run that are best to visit."""

import numpy as np
import pyarrow as pa

from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.regional.run_folder import Run

_TOPIC = "survey"
_COLUMNS = ("id", "name", "district", "system", "storeys", "year", "use", "assumed")


def best_visits(run: Run, count: int) -> tuple[pa.Table, list[Note]]:
    """The rows whose deaths are most in doubt, and then the deadliest, with their geometry."""
    is_yearly = "visit_value" in run.result_columns
    keys = run.table(["id", "number", "rank", *["visit_value"] * is_yearly])
    rank, number = (keys[name].cast(pa.float64()).to_numpy() for name in ("rank", "number"))
    code = keys["id"].combine_chunks().dictionary_encode().indices.to_numpy()
    assessed, is_group = np.isfinite(rank), number >= 2
    shares_id = (np.bincount(code)[code] > 1) & ~is_group
    rows = np.flatnonzero(assessed & ~is_group & ~shares_id)
    if not len(rows):
        raise InputError(
            f"{run.folder} has no building to visit: a survey needs rows that are single "
            "buildings, each with an id of its own. Assess such a layer first."
        )
    worth = np.nan_to_num(keys["visit_value"].to_numpy()[rows]) if is_yearly else 0 * rows
    rows = rows[np.lexsort((rank[rows], -worth))[:count]]
    names = [name for name in _COLUMNS if name in run.result_columns]
    order = Message("The buildings are in the order of their expected deaths in this earthquake.")
    if is_yearly:
        order = Message(
            "First come the buildings whose expected deaths a visit would change most, and then "
            "the others by their expected deaths."
        )
    left_out = {
        Message("Rows that stand for several buildings were left out."): assessed & is_group,
        Message(
            "Rows that share an id were left out, since answers could not be joined to them."
        ): assessed & shares_id,
        Message(
            "Buildings that the run could not assess were left out. Their risk is unknown."
        ): ~assessed,
    }
    notes = [Note(_TOPIC, text, int(among.sum()), warning=True) for text, among in left_out.items()]
    return run.table([*names, "geometry"]).take(rows), [Note(_TOPIC, order), *notes]

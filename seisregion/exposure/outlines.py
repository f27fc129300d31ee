"""The pass over a layer's outlines, for what the layer doesn't state of position and plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from pyproj import CRS

from seisregion.core.arrays import Floats, Ints
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import FINDINGS, FROM_OUTLINE, OK, UNKNOWN, USES
from seisregion.exposure.attributes.cells import get_column
from seisregion.exposure.attributes.stated import MASONRY, StatedAttributes
from seisregion.exposure.formats.source import GEOMETRY, read_staged, write_staged
from seisregion.exposure.geometry.blocks import (
    PlacedOutlines,
    spill_outlines,
    strip_of,
    study_outlines,
)
from seisregion.exposure.geometry.locations import Locations
from seisregion.exposure.layer import BuildingLayer

STRIP_ROWS = 100_000

# An assumption: a larger outline of old houses or flats is seldom one structure.
BLOCK_FROM_M2 = 600.0
_SAMPLED_EVERY = 100
_DERIVED = ("position", "irregular_plan")


def block_units(attributes: StatedAttributes, outline_m2: Floats) -> Floats:
    """How many buildings each outline likely holds. It is 1 unless it may be a block of houses."""
    may_be_block = (
        (attributes.systems & MASONRY != 0)
        & (attributes.uses & 1 << USES.index("residential") != 0)
        & (attributes.number == 1)
        & np.isnan(attributes.occupants)
    )
    return np.where(may_be_block, np.fmax(outline_m2 / BLOCK_FROM_M2, 1), 1.0)


def put_outlines_aside(
    layer: BuildingLayer, index: int, table: pa.Table, places: Locations, stated: StatedAttributes
) -> Floats:
    """Keep a partition's outlines for `study_strips`, and give a sample of their longitudes."""
    rows = np.flatnonzero((places.status == OK) & (places.outline_m2 > 0))
    if layer.mapping.taxonomy_is_key or not len(rows):  # the user's curves take no findings
        return np.empty(0)
    wkb = get_column(table, GEOMETRY) if places.shapes.wkb is None else places.shapes.wkb
    is_one = (stated.number == 1) & (block_units(stated, places.outline_m2) < 2)
    needs_position = is_one & (stated.position == UNKNOWN) & (stated.systems & MASONRY != 0)
    needs_plan = is_one & (stated.irregular_plan == UNKNOWN)
    outlines = PlacedOutlines(
        rows,
        places.lon[rows],
        places.lat[rows],
        places.outline_m2[rows],
        needs_position[rows],
        needs_plan[rows],
        wkb.take(rows),
    )
    spill_outlines(outlines, layer.spill("outlines", index))
    return places.lon[rows[::_SAMPLED_EVERY]]


@dataclass(frozen=True)
class Strips:
    """Strips of about equally many outlines, and the partitions that hold any."""

    edges: tuple[float, ...]  # longitudes
    first_rows: dict[int, int]
    row_count: int  # of the layer

    def __len__(self) -> int:
        return len(self.edges) - 1 if self.first_rows else 0


def plan_strips(samples: Sequence[Floats], first_rows: Sequence[int]) -> Strips:
    """The strips, from what `put_outlines_aside` gave. `first_rows` ends with the row count."""
    step = STRIP_ROWS // _SAMPLED_EVERY
    inner = np.unique(np.sort(np.concatenate(samples))[step::step]).tolist()
    holding = {index: first_rows[index] for index, sample in enumerate(samples) if len(sample)}
    return Strips((-np.inf, *inner, np.inf), holding, first_rows[-1])


def study_strips(layer: BuildingLayer, strips: Strips, first: int, step: int) -> None:
    """Find the positions and plans in some strips, and leave them for `join_strips`."""
    paths = [layer.spill("outlines", partition) for partition in strips.first_rows]
    for index in range(first, len(strips), step):
        west, east = strips.edges[index : index + 2]
        outlines = strip_of(paths, list(strips.first_rows.values()), west, east)
        found = study_outlines(outlines, CRS(layer.crs).is_geographic)
        write_staged(pa.table(found), layer.spill("strip", index))


def join_strips(layer: BuildingLayer, strips: Strips, studies: Sequence[None]) -> None:
    """Put the findings in the rows' order, so that no partition need look into every strip.

    `studies` are the tasks to wait for.
    """
    found = {name: np.full(strips.row_count, UNKNOWN, np.int8) for name in _DERIVED}
    for index in range(len(strips)):
        table = read_staged(layer.spill("strip", index))
        for name, codes in found.items():
            codes[table["row"].to_numpy()] = table[name].to_numpy()
    write_staged(pa.table(found), layer.spill("findings", 0))


def read_findings(layer: BuildingLayer, stated: StatedAttributes, first_row: int) -> Ints:
    """[row, FINDINGS] for a partition: as stated, or else as its outline suggests."""
    findings = np.column_stack([getattr(stated, name) for name in FINDINGS]).astype(np.int8)
    table = read_staged(layer.spill("findings", 0), mapped=True).slice(first_row, len(findings))
    for name in _DERIVED:
        found = table[name].to_numpy()
        findings[found >= 0, list(FINDINGS).index(name)] = found[found >= 0] + FROM_OUTLINE
    return findings


def outline_notes(findings: Ints, units: Floats) -> list[Note]:
    """What was taken from the outlines."""
    position, plan = (findings[:, list(FINDINGS).index(name)] >= FROM_OUTLINE for name in _DERIVED)
    texts = {
        Message(
            "Position in a block was inferred from the outlines that touch; a `position` column "
            "overrides it."
        ): position,
        Message(
            "Whether the plan is irregular was inferred from notches in the outline; an "
            "`irregular_plan` column overrides it."
        ): plan,
        Message(
            "An outline over {block_from_m2:g} m² that may be of masonry homes may be a whole "
            "block. Its figures are those of the whole, but it is ranked by its deaths for each "
            "{block_from_m2:g} m². If it is one building, give its `occupants`.",
            block_from_m2=BLOCK_FROM_M2,
        ): units > 1,
    }
    return [Note("outlines", text, int(rows.sum())) for text, rows in texts.items()]

"""The building to redesign: from a model file, or from a row of a run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np
import pyarrow.compute as pc

from seisregion.core.curves import HazardCurves
from seisregion.core.errors import InputError
from seisregion.core.notes import Note
from seisregion.hazard.curves import take_sites
from seisregion.regional.risk_inputs import read_risk_inputs
from seisregion.regional.run_folder import Run, require_models
from seisregion.retrofit.costs import Costs
from seisregion.structures import Model, read_model
from seisregion.structures.concrete.design.typical import PLAN_LIMITS_M
from seisregion.structures.models import MAX_STOREYS
from seisregion.vulnerability.archetypes.catalogue import find_archetype
from seisregion.vulnerability.archetypes.library import ARCHETYPE_SPREAD

_MOST_IDS_SEARCHED = 50_000

ASSUMED_PROPORTION = 1.5  # length over width, for a building with no footprint
_IRREGULAR = 0.75  # of the rectangle round a footprint
_TOPIC = "building"


def find_row(run: Run, building: str) -> tuple[int, list[Note]]:
    """The position of the row with this id; of several, the one most likely to collapse."""
    table = run.table(["id", "collapse_rate"])
    rows = np.flatnonzero(pc.equal(table["id"], building).fill_null(False).to_numpy())
    if not len(rows):
        ids = table["id"].slice(0, _MOST_IDS_SEARCHED).drop_null().to_pylist()
        close = get_close_matches(building[:100], ids, n=3, cutoff=0.7) or ids[:3]
        raise InputError(
            f"{run.folder} has no building with the id {building[:100]!r}. Copy one from the map "
            f"or from the results' `id` column, such as {', '.join(map(repr, close))}."
        )
    if len(rows) == 1:
        return int(rows[0]), []
    row = int(rows[np.nan_to_num(table["collapse_rate"].take(rows).to_numpy()).argmax()])
    text = (
        f"{len(rows)} rows have this id. The one most likely to collapse was taken, row {row + 1}."
    )
    return row, [Note("building", text, warning=True)]


def read_row(run: Run, position: int) -> dict[str, Any]:
    """One row's results and geometry."""
    for batch in run.batches([*run.result_columns, "geometry"]):
        if position < batch.num_rows:
            break
        position -= batch.num_rows
    return dict(batch.slice(position, 1).to_pylist()[0])


@dataclass(frozen=True)
class RedesignCase:
    """A model at its site. The other fields are known only for a building of a run."""

    model: Model
    hazard: Mapping[str, HazardCurves]
    notes: tuple[Note, ...] = ()
    id: str | None = None
    invented: bool = False
    run_rate: float | None = None
    occupants: float | None = None
    use: str | None = None
    soil: str | None = None
    value: float | None = None
    deaths_per_collapse: float | None = None

    def collapse_cost(self, costs: Costs) -> float | None:
        """The building's value, and that of the lives lost in one collapse."""
        if self.value is None or self.deaths_per_collapse is None:
            return None
        return self.value + self.deaths_per_collapse * costs.value_of_life


def case_from_run(run: Run, building: str, costs: Costs) -> RedesignCase:
    """Model a building of a run from its footprint, storeys, era and site."""
    require_models(run, "redesign")
    position, notes = find_row(run, building)
    row = read_row(run, position)
    if row["status"] != "ok":
        raise InputError(
            f"Building {building!r} was not assessed (its status is {row['status']}), so it has "
            "no site hazard or structure to redesign. Mend its row and run `assess` again."
        )
    model = _model(run, row, notes)
    title = f"{row['name']} ({building})" if row.get("name") else f"Building {building}"
    risk_inputs = next(
        b for b in read_risk_inputs(run.folder) if position < b.first_row + len(b.site)
    )
    site = risk_inputs.site[[position - risk_inputs.first_row]]

    def each(column: str) -> float | None:
        return None if row[column] is None or not row["number"] else row[column] / row["number"]

    deaths = each("deaths_if_collapse")
    return RedesignCase(
        model.model_copy(update={"name": title[:200]}),
        {measure: take_sites(curves, site) for measure, curves in risk_inputs.curves.items()},
        (*notes, *_row_notes(run, row), *costs.notes_beside(run.settings.currency)),
        id=building,
        invented=run.settings.invented,
        run_rate=row["collapse_rate"],
        occupants=each("occupants_peak"),
        use=row["use"],
        soil=row["soil"],
        value=each("value"),
        deaths_per_collapse=None if deaths is None else deaths * row["full_collapse_share"],
    )


def _model(run: Run, row: dict[str, Any], notes: list[Note]) -> Model:
    name = row["archetype"]
    for own in run.settings.archetypes:
        if name == (own.name or own.model.stem):
            notes.append(Note(_TOPIC, f"The model is your own archetype, {own.model}, unchanged."))
            return read_model(own.model)
    archetype = find_archetype(name)
    if archetype.is_published:
        raise InputError(
            f"Building {row['id']!r} is taken to be of {archetype.system}, for which there are "
            "published curves but no structural model. Only concrete and masonry buildings can be "
            "redesigned; if it is one, give its `system` in the layer and run `assess` again."
        )
    storeys = row["storeys"] or archetype.storeys
    if storeys > MAX_STOREYS:
        raise InputError(
            f"Building {row['id']!r} has {storeys} storeys, and a model of {archetype.system} "
            f"has at most {MAX_STOREYS}. Check its row."
        )
    plan_m = _plan_m(run, row, storeys, notes)
    era = f"the year {row['year']}" if row["year"] else "its likeliest age"
    text = (
        f"No drawings were seen. The model has {storeys} storey{'s' * (storeys > 1)}, "
        f"and the members, materials and loads that were usual for {era} in its seismic zone, as "
        f"in the archetype {name}. Correct original.toml from a survey, and run it again."
    )
    notes.insert(0, Note(_TOPIC, text, warning=True))
    return archetype.model(plan_m=plan_m, storeys=storeys)


def _plan_m(run: Run, row: dict[str, Any], storeys: int, notes: list[Note]) -> tuple[float, float]:
    footprint = _footprint_m(run, row["geometry"]) if row["number"] == 1 else None
    if footprint is None:
        area_m2 = (row["floor_area_m2"] or 0) / (row["number"] or 1) / storeys
        proportion, source = ASSUMED_PROPORTION, "the floor area and an assumed shape"
    else:
        area_m2, length_m, width_m = footprint
        proportion, source = length_m / width_m, "the footprint's area and proportions"
        if area_m2 < _IRREGULAR * length_m * width_m:
            text = "The footprint is far from a rectangle. Its wings and twist are not modelled."
            notes.append(Note(_TOPIC, text, warning=True))
    sides_m = np.sqrt([area_m2 * proportion, area_m2 / proportion])
    length_m, width_m = np.clip(sides_m, *PLAN_LIMITS_M).round(1).tolist()
    text = f"The plan is a rectangle of {length_m:g} m (along x) by {width_m:g} m, from {source}"
    is_clipped = not np.allclose(sides_m, (length_m, width_m), atol=0.1)
    ending = ", kept within the sizes that can be modelled." if is_clipped else "."
    notes.append(Note(_TOPIC, text + ending, warning=is_clipped))
    return length_m, width_m


def _footprint_m(run: Run, wkb: bytes | None) -> tuple[float, float, float] | None:
    """The area of a polygon, and the longer and shorter side of the rectangle round it."""
    import shapely
    from pyproj import Transformer
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion

    shape = shapely.from_wkb(wkb)
    if shape is None or not shape.area:
        return None
    centre = shape.centroid
    lon, lat = Transformer.from_crs(run.crs, 4326, always_xy=True).transform(centre.x, centre.y)
    local = ProjectedCRS(LambertAzimuthalEqualAreaConversion(lat, lon))
    to_metres = Transformer.from_crs(run.crs, local, always_xy=True).transform
    shape = shapely.make_valid(shapely.transform(shape, to_metres, interleaved=False))
    corners = shapely.get_coordinates(shapely.oriented_envelope(shape))
    width_m, length_m = sorted(math.dist(*corners[i : i + 2]) for i in range(2))
    return float(shape.area), length_m, width_m


def _row_notes(run: Run, row: dict[str, Any]) -> list[Note]:
    notes = []
    if run.settings.invented:
        notes.append(Note(_TOPIC, "The building and its hazard are invented.", warning=True))
    if row["assumed"]:
        text = f"The run had to assume these attributes of the building: {row['assumed']}."
        notes.append(Note(_TOPIC, text, warning="system" in row["assumed"]))
    if row["number"] != 1:
        text = f"The row stands for {row['number']:g} buildings; this is one of average size."
        notes.append(Note(_TOPIC, text))
    low, high = row["collapse_rate_low"], row["collapse_rate_high"]
    mixed = f", as a mean over archetypes from {low:.1e} to {high:.1e}" if high > low else ""
    text = (
        f"The run gave this building a collapse rate of {row['collapse_rate']:.1e}{mixed}. The "
        "rate here differs because it is that of one model with this plan, where an "
        f"archetype has a typical plan and adds a dispersion of {ARCHETYPE_SPREAD:g} for the "
        "differences between buildings and for doubt about the model."
    )
    return [*notes, Note(_TOPIC, text)]

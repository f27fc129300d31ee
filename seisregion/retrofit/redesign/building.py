"""The building to redesign: from a model file, or from a row of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seisregion.core.code_spectra import UsualHazard
from seisregion.core.countries import find_country
from seisregion.core.curves import HazardCurves, shifted
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note
from seisregion.core.vocabulary import SOILS, UNKNOWN
from seisregion.hazard.completion import completed_curves
from seisregion.hazard.curves import take_sites
from seisregion.regional.assessment.rates import class_rates
from seisregion.regional.risk_inputs import RiskInputs, read_risk_inputs
from seisregion.regional.run_folder import Run, require_models
from seisregion.retrofit.costs import Costs
from seisregion.retrofit.plans import PLAN_COLUMNS, plans_of
from seisregion.retrofit.portfolio.options import filled_from_below
from seisregion.retrofit.redesign.run_curve import RunRates
from seisregion.structures import Model, read_model
from seisregion.structures.models import MAX_STOREYS
from seisregion.vulnerability.archetypes.catalogue import find_archetype
from seisregion.vulnerability.classes import retrofit_levels

_MOST_IDS_SEARCHED = 50_000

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
    text = Message(
        "{count} rows have this id. The one most likely to collapse was taken, row {row}.",
        count=len(rows),
        row=row + 1,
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
    """A model at its site. The fields from `id` on are known only for a building of a run."""

    model: Model
    hazard: Mapping[str, HazardCurves]
    notes: tuple[Note, ...] = ()
    site_soil: int = UNKNOWN
    usual: UsualHazard = field(default_factory=UsualHazard)
    id: str | None = None
    invented: bool = False
    run: RunRates | None = None
    given_measures: tuple[str, ...] = ()
    occupants: float | None = None
    use: str | None = None
    soil: str | None = None
    value: float | None = None
    deaths_per_collapse: float | None = None

    @property
    def run_rate(self) -> float | None:
        """The collapse rate that its run gave it."""
        return self.run.rate if self.run else None

    def hazard_in(self, measure: str) -> HazardCurves:
        """The site's curve, completed along the usual spectrum if need be."""
        return completed_curves(measure, self.hazard, self.usual, np.array([self.site_soil]))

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
        site_soil=SOILS.index(row["soil"]) if row["soil"] in SOILS else UNKNOWN,
        usual=find_country(run.settings.country).usual_hazard,
        id=building,
        given_measures=tuple(run.summary.get("given_measures", ())),
        invented=run.settings.invented,
        run=_run_rates(run, row, risk_inputs, position - risk_inputs.first_row),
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
            notes.append(
                Note(
                    _TOPIC,
                    Message(
                        "The model is your own archetype, {model}, unchanged.", model=own.model
                    ),
                )
            )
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
    era = (
        Message("the year {year}", year=row["year"])
        if row["year"]
        else Message("its likeliest age")
    )
    text = Message(
        "No drawings were seen. The model has {storeys}, and the members, materials and loads "
        "that were usual for {era} in its seismic zone, as in the archetype {name}. Correct "
        "original.toml from a survey, and run it again.",
        storeys=Message("{count} storey", "{count} storeys", count=storeys),
        era=era,
        name=name,
    )
    notes.insert(0, Note(_TOPIC, text, warning=True))
    return archetype.model(plan_m=plan_m, storeys=storeys)


def _plan_m(run: Run, row: dict[str, Any], storeys: int, notes: list[Note]) -> tuple[float, float]:
    known = row | {"storeys": storeys, "floor_area_m2": row["floor_area_m2"] or 0.0}
    plan = plans_of(run, pa.table({name: [known[name]] for name in PLAN_COLUMNS}))
    source = Message("the footprint's area and proportions")
    if np.isnan(plan.fill[0]):
        source = Message("the floor area and an assumed shape")
    elif plan.fill[0] < _IRREGULAR:
        text = Message(
            "The footprint is far from a rectangle. Its wings and twist are not modelled."
        )
        notes.append(Note(_TOPIC, text, warning=True))
    length_m, width_m = plan.sides_m[0].tolist()
    is_clipped = not np.allclose(plan.exact_sides_m, plan.sides_m, atol=0.1)
    ending = Message(", kept within the sizes that can be modelled.") if is_clipped else "."
    text = Message(
        "The plan is a rectangle of {length_m:g} m (along x) by {width_m:g} m, from "
        "{source}{ending}",
        length_m=length_m,
        width_m=width_m,
        source=source,
        ending=ending,
    )
    notes.append(Note(_TOPIC, text, warning=is_clipped))
    return length_m, width_m


def _run_rates(run: Run, row: dict[str, Any], risk_inputs: RiskInputs, at: int) -> RunRates:
    """The row's rate after each level that `prioritise` offers for it."""
    fragility, mixes, mix = run.fragility, risk_inputs.mixes, risk_inputs.mix[at]
    members = slice(*mixes.offsets[mix : mix + 2])
    classes, likeliest = mixes.class_index[members], fragility.names.index(row["archetype"])
    site = np.full(len(classes), risk_inputs.site[at])
    levels, after = retrofit_levels(fragility, run.settings), {}
    for level, filled in zip(levels, filled_from_below(levels), strict=True):
        if level.available[likeliest]:
            curves = shifted(filled.fragility, classes, mixes.ln_shift[members])
            rates, _ = class_rates(risk_inputs.curves, site, *curves, False)
            after[level.name] = float(mixes.weight[members] @ rates[:, -1])
    scale = np.exp(mixes.ln_shift[members][classes == likeliest][0])
    curve = float(scale * fragility.median_g[likeliest, -1]), float(fragility.beta[likeliest, -1])
    return RunRates(row["collapse_rate"], after, fragility.measures[likeliest], *curve)


def _row_notes(run: Run, row: dict[str, Any]) -> list[Note]:
    notes = list(run.evidence_notes)
    if run.settings.invented:
        notes.append(
            Note(_TOPIC, Message("The building and its hazard are invented."), warning=True)
        )
    if row["assumed"]:
        text = Message(
            "The run had to assume these attributes of the building: {assumed}.",
            assumed=row["assumed"],
        )
        notes.append(Note(_TOPIC, text, warning="system" in row["assumed"]))
    if row["number"] != 1:
        text = Message(
            "The row stands for {number:g} buildings; this is one of average size.",
            number=row["number"],
        )
        notes.append(Note(_TOPIC, text))
    low, high = row["collapse_rate_low"], row["collapse_rate_high"]
    mixed = (
        Message(", as a mean over archetypes from {low:.1e} to {high:.1e}", low=low, high=high)
        if high > low
        else ""
    )
    text = Message(
        "The run gave this building a collapse rate of {collapse_rate:.1e}{mixed}. The redesign "
        "starts from that rate.",
        collapse_rate=row["collapse_rate"],
        mixed=mixed,
    )
    return [*notes, Note(_TOPIC, text)]

"""Everything that the page is told about a run, as packed blocks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from seisregion.core.arrays import Flags, Floats
from seisregion.core.countries.gazetteer import SCOPE
from seisregion.core.curves import FragilitySet
from seisregion.core.errors import InputError
from seisregion.core.threads import beside, stream_on_threads
from seisregion.core.vocabulary import ASSUMABLE, DESIGN_RETURN_PERIOD_YEARS, STATES
from seisregion.hazard.curves import level_at_rate
from seisregion.io.csv_writer import as_text
from seisregion.regional.risk_inputs import read_risk_inputs
from seisregion.regional.run_folder import Run
from seisregion.regional.summary import Event, figure_named
from seisregion.report import response, scales, wording
from seisregion.report.columns import (
    BLOCKS,
    INVENTED,
    RUN_COLUMNS,
    SCREENING,
    categories,
    death_factors,
    numbers,
    ranking_caveat,
)
from seisregion.report.language import language, tr, translated
from seisregion.report.map import selection
from seisregion.report.map.modes import (
    FEW_ROWS,
    PHRASES,
    colour_modes,
    heading_of,
    is_numeric,
    most_telling,
)
from seisregion.report.map.packing import FLOAT32_BITS, pack_floats, pack_integers, pack_json
from seisregion.report.map.selection import MapSelection
from seisregion.risk import damage_probabilities

_POINTS = 41
_AXIS_ENDS_G = np.array([0.1, 0.2, 0.5, 0.8, 1, 1.5, 2, 3, 4, 5, 10, 20])

_ATTRIBUTES = (
    *("id", "name", "district", "status", "system", "storeys", "year", "use", "floor_area_m2"),
    *("number", "soil", "archetype", "assumed", "note", "rank", "known_material", "position"),
    *("irregular_plan", "findings", "block_units", "risk_band"),
    *("grid_square", "observed_grade", "inspection_value"),
)
_OTHER_FIGURES = (
    *("collapse_rate_low", "collapse_rate_high", "target_rate", "target_ratio"),
    *(f"p_{state}" for state in STATES),
)
_FIXED_WORDS = ("status", "system", "use", "position", "irregular_plan", "risk_band")
_EXACT = ("storeys", "year", "number", "rank")
# Significant bits and digits of the other figures. A large map keeps fewer, to stay small.
_FINE, _COARSE, _FULL = (15, 4), (10, 3), (FLOAT32_BITS, 7)
_PLOTTED_BITS = 7
_COARSE_FROM_ROWS = 50_000


def drawn_curves(fragility: FragilitySet, names: Sequence[str]) -> list[dict[str, Any] | None]:
    """The curves of each named class; None for a name that is no class."""
    position = {name: index for index, name in enumerate(fragility.names)}
    classes = np.array([position[name] for name in names if name in position], dtype=int)
    reach_g = fragility.median_g[classes, -1] * np.exp(fragility.beta[classes, -1])
    top_g = _AXIS_ENDS_G[np.searchsorted(_AXIS_ENDS_G[:-1], reach_g)]
    levels_g = np.outer(top_g, np.linspace(0, 1, _POINTS) ** 2)
    chances = damage_probabilities(fragility, classes.repeat(_POINTS), levels_g.ravel())
    permille = np.rint(1000 * chances).astype(int).reshape(-1, _POINTS, chances.shape[1])
    curves = {
        fragility.names[index]: {
            "measure": fragility.measures[index],
            "source": fragility.sources[index],
            "top": top,
            "permille": [
                curve if given else None
                for curve, given in zip(
                    states.T.tolist(), fragility.state_given[index], strict=True
                )
            ],
        }
        for index, top, states in zip(classes, top_g.tolist(), permille, strict=True)
    }
    return [curves.get(name) for name in names]


def site_shaking_g(run: Run, chosen: MapSelection) -> Floats:
    """The shaking to mark on each row's curves, in their own measure; NaN where it isn't known."""
    codes, names = categories(chosen.rows, "archetype")
    measure_of = dict(zip(run.fragility.names, run.fragility.measures, strict=True))
    measures = np.array([measure_of.get(name, "") for name in names])

    def rows_in(measure: str) -> Flags:
        return (measures == measure)[codes]

    if run.kind == "scenario":
        stored = rows_in(run.summary["hazard_measure"])
        return np.where(stored, numbers(chosen.rows, "shaking_g"), np.nan)
    shaking_g = np.full(len(codes), np.nan)
    for risk_inputs in read_risk_inputs(run.folder) if run.is_as_written else ():
        row = chosen.positions - risk_inputs.first_row
        here = (row >= 0) & (row < len(risk_inputs.site))
        for measure, curves in risk_inputs.curves.items():
            wanted = here & rows_in(measure)
            level_g = np.append(level_at_rate(curves, 1 / DESIGN_RETURN_PERIOD_YEARS), np.nan)
            shaking_g[wanted] = level_g[risk_inputs.site[row[wanted]]]
    return shaking_g


def map_blocks(
    run: Run, extra: pa.Table, colour_by: str | None, options: dict[str, Any]
) -> dict[str, str]:
    """The blocks of a run's page. `options` go to the page as they are."""
    kind = RUN_COLUMNS[run.kind]
    wanted = {*_ATTRIBUTES, *_OTHER_FIGURES, kind.chance, *kind.sums.values(), *kind.shown}
    chosen = selection.select(run, [n for n in run.result_columns if n in wanted], extra)
    rows = chosen.rows
    ranked = run.summary["status_counts"].get("ok", 0)
    with beside(lambda: _row_blocks(run, chosen, extra.column_names)) as packing:
        modes = colour_modes(rows, kind, ranked, extra.column_names)
        coloured = {f"mode-{i}": pack_integers(m.classes) for i, m in enumerate(modes.values())}
        districts, district_shapes = chosen.areas.districts()
    columns, blocks = packing.result()
    blocks |= coloured | district_shapes.packed("districts")
    # Rows of many buildings each are stacked on a few spots, where the worst chance is all alike.
    aggregated = len(rows) > FEW_ROWS and bool(np.nansum(numbers(rows, "number")) > 2 * len(rows))
    if aggregated:
        modes["deaths"] = replace(modes["deaths"], title=tr("Expected deaths in each group"))
    colour_by = colour_by or ("inspections" if "inspections" in modes else None)
    colour_by = colour_by or ("deaths" if aggregated else most_telling(modes))
    if colour_by not in modes:
        raise InputError(f"The map can't be coloured by {colour_by!r}. Choose from {list(modes)}.")

    measure = run.summary["hazard_measure"]
    columns[kind.shaking]["heading"] = (
        f"{measure}, g" if run.event else tr("{measure} once in 475 years, g", measure=measure)
    )
    info = {
        "kind": run.kind,
        "count": len(rows),
        "aggregated": aggregated,
        "overview": chosen.overview,
        "currency": run.summary["settings"]["currency"],
        "epicentre": run.event and run.event.get("epicentre"),
        "chance": kind.chance,
        "chanceBreaks": kind.chance_scale.breaks,
        "sums": kind.sums,
        "shown": kind.shown,
        "extra": extra.column_names,
        "columns": list(columns.values()),
        "modes": [{"key": key} | mode.described() for key, mode in modes.items()],
        "colourBy": colour_by,
        "states": [
            {"name": state, "label": wording.label(state), "colour": colour}
            for state, colour in scales.STATE_COLOURS.items()
        ],
        "names": {name: wording.label(name) for name in ASSUMABLE},
        "curves": drawn_curves(run.fragility, columns["archetype"]["values"]),
        "districts": districts,
        **_forecasts(run, districts["names"]),
        "hazard": chosen.areas.hazard(),
    }
    return blocks | {"info": pack_json(translated(info | _texts(run, chosen)) | options)}


def _row_blocks(
    run: Run, chosen: MapSelection, extra: Sequence[str]
) -> tuple[dict[str, dict[str, Any]], dict[str, str]]:
    """What each column is, and the blocks of the rows' outlines and columns."""
    rows, columns, blocks = chosen.rows, {}, chosen.shapes.packed("buildings")
    blocks["site-shaking"] = pack_floats(site_shaking_g(run, chosen), _PLOTTED_BITS)
    packed = stream_on_threads(
        lambda name: _column(rows, name, name in _EXACT or name in extra), rows.column_names
    )
    for index, (column, block) in enumerate(packed):
        columns[column["name"]], blocks[f"column-{index}"] = column, block
    return columns, blocks


def _forecasts(run: Run, districts: Sequence[str | None]) -> dict[str, Any]:
    """The tiles of a scenario's distribution, for the town and for each district."""
    summary = run.summary
    if summary["kind"] != "scenario" or "chances" not in summary:
        return {"forecast": None, "districtForecasts": None}
    captions = {
        "deaths": tr("deaths"),
        "collapse": tr("collapses"),
        "injured": tr("injured"),
        "homeless": tr("to shelter"),
        "unusable": tr("unusable"),
        "loss": tr("{currency} in repairs", currency=summary["settings"]["currency"]),
    }

    def tiles(figures: response.Figures) -> list[list[str]]:
        return [
            [
                name,
                response.median(figures, name),
                caption,
                tr("range {span}", span=response.span(figures, name)),
            ]
            for name, caption in captions.items()
        ]

    known = {row["district"]: tiles(row) for row in response.sectors(summary) if row["assessed"]}
    by_district = [known.get(name) if name else None for name in districts]
    return {"forecast": tiles(summary["totals"]), "districtForecasts": by_district}


def with_plain_types(extra: pa.Table) -> pa.Table:
    """A caller's columns as numbers or text."""
    return pa.table(
        {
            name: column if is_numeric(extra, name) else as_text(column.combine_chunks())
            for name, column in zip(extra.column_names, extra.columns, strict=True)
        }
    )


def _column(rows: pa.Table, name: str, exact: bool) -> tuple[dict[str, Any], str]:
    heading = heading_of(name)
    column = {"name": name, "heading": heading.text, "style": heading.style}
    if name in selection.FREE_TEXT:
        return column | {"type": "text"}, pack_json(rows[name].to_pylist())
    if is_numeric(rows, name):
        bits, digits = _FULL if exact else _FINE if len(rows) < _COARSE_FROM_ROWS else _COARSE
        return column | {"type": "number", "digits": digits}, pack_floats(numbers(rows, name), bits)
    codes, values = categories(rows, name)
    worded = dict.fromkeys(_FIXED_WORDS, wording.label) | PHRASES
    labels = [worded[name](value) for value in values] if name in worded else None
    return column | {"type": "category", "values": values, "labels": labels}, pack_integers(codes)


def _texts(run: Run, chosen: selection.MapSelection) -> dict[str, Any]:
    summary = run.worded_summary
    notices: list[str] = [INVENTED] if summary["invented"] else []
    notices += [note.text for note in run.notes if note.topic == SCOPE]
    if chosen.overview:
        notices.append(_overview_notice(run, len(chosen.rows)))
    unplaced = int((chosen.shapes.ring_count == 0).sum())
    if unplaced:
        notices.append(
            tr(
                "Listed but not drawn, for lack of a location: {rows}.",
                rows=wording.counted(unplaced, "row"),
            )
        )
    warnings = [wording.note(note) for note in run.notes if note.warning]
    names = chosen.rows.column_names
    has_blocks = "block_units" in names and bool((numbers(chosen.rows, "block_units") > 1).any())
    people = [summary["people"]["text"]] if "people" in summary else []
    people += [response.MEDIAN] * ("chances" in summary)
    times = summary["times"] if summary["kind"] == "scenario" else {}
    return {
        "kindTitle": RUN_COLUMNS[run.kind].title,
        "title": summary["title"],
        "subtitle": _subtitle(summary["event"] if summary["kind"] == "scenario" else None),
        "times": [
            [
                wording.label(name),
                response.median(time, "deaths")
                if "deaths_median" in time
                else wording.few(time["deaths"]),
                response.span(time, "deaths"),
            ]
            for name, time in times.items()
        ],
        "credit": [note.text.values["source"] for note in run.credits if note.text.values],
        "deathFactors": death_factors(summary),
        "notices": notices,
        "caveat": " ".join(filter(None, [ranking_caveat(summary), tr(BLOCKS) * has_blocks])),
        "limits": [
            SCREENING,
            *(n.text for n in run.evidence_notes),
            *people,
            *(note.text for note in run.credits),
            *warnings,
            *[tr("The text is model-translated from English.")] * (language().code != "en"),
        ],
    }


def _subtitle(event: Event | None) -> str:
    if event is None:
        return tr("A screening, not an engineer's assessment.")
    return tr(
        "{earthquake}, at {when}.",
        earthquake=event["description"] or tr("The earthquake"),
        when=event["when"],
    )


def _overview_notice(run: Run, drawn: int) -> str:
    totals = run.summary["totals"]
    deaths = RUN_COLUMNS[run.kind].sums["deaths"]
    mean = wording.figure(figure_named(totals, deaths))
    span = wording.figure_range(
        *(figure_named(totals, f"{deaths}_{end}") for end in ("low", "high"))
    )
    toll = (
        tr("{mean} expected deaths", mean=mean)
        if run.event
        else tr("{mean} expected deaths a year", mean=mean)
    )
    return tr(
        "This run is too large to draw whole (over {rows:,} rows or {vertices:,} vertices). The "
        "districts count all {buildings:,.0f} buildings, {assessed:,.0f} of them assessed, with "
        "{toll} ({span}). Only the {drawn:,} top-ranked rows are drawn, listed and searched; the "
        "others are not safe for being absent.",
        rows=selection.MOST_ROWS,
        vertices=selection.MOST_VERTICES,
        buildings=totals["buildings"],
        assessed=totals["assessed"],
        toll=toll,
        span=span,
        drawn=drawn,
    )

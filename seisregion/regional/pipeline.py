"""Take a layer through a job, partition by partition, into a run folder.

The stages are: read the layer; count its people; evaluate each partition; rank; write. Workers
hand rows to each other through files beside the output, and only small summaries reach the client.
Every task can be run twice, as dask does when a worker dies.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, cast

import numpy as np
import pyarrow as pa
from dask import delayed
from dask.delayed import Delayed

import seisregion
from seisregion import exposure
from seisregion.core.arrays import Bounds, Ints
from seisregion.core.countries import SeismicCodes
from seisregion.core.curves import FragilitySet
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note, Progress, merge_notes
from seisregion.core.vocabulary import ASSUMABLE, STATUSES, assumed_bit
from seisregion.exposure.attributes.surveys import UNUSED_ANSWERS, OwnWords
from seisregion.io.csv_writer import write_csv
from seisregion.io.output import refuse_to_replace
from seisregion.regional import result_rows
from seisregion.regional.cluster import compute, require_shared_paths, shared
from seisregion.regional.local_figures import Prices, settle_prices, value_sums, with_local_people
from seisregion.regional.people.census import (
    Census,
    Enumerator,
    PartitionCount,
    enumerator,
    take_census,
)
from seisregion.regional.people.population import open_population
from seisregion.regional.result_rows import result_table
from seisregion.regional.risk_inputs import DISTRICTS, FRAGILITY, RISK_INPUTS, write_fragility
from seisregion.regional.run_folder import FILE_OF_FORMAT, RUN_FILES, RUN_VERSION, describe_file
from seisregion.regional.settings import Settings
from seisregion.regional.sources import credits_of
from seisregion.regional.summary import RunSummary

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_PLACED_AT_ONCE = 16  # partitions

REASONS = {
    "no_geometry": Message("they have no location"),
    "invalid_geometry": Message("their geometry could not be mended"),
    "outside_hazard": Message("the hazard has no value where they stand"),
    "invalid_hazard": Message("the hazard values where they stand are unusable"),
    "no_fragility": Message("no fragility curve matches their taxonomy"),
}


def unassessed_notes(statuses: Mapping[str, int]) -> list[Note]:
    """A warning for each reason why rows have no figures."""
    return [
        Note(
            "status",
            Message(
                "Some buildings have the status {status}: {reason}. Their risk is unknown, not "
                "zero, and is left out of the totals.",
                status=status,
                reason=reason,
            ),
            statuses[status],
            warning=True,
        )
        for status, reason in REASONS.items()
        if statuses.get(status)
    ]


def refuse_if_none_assessed(
    statuses: Mapping[str, int],
    layer_name: str,
    layer_bounds: Bounds | None,
    hazard_bounds: Bounds | None,
    notes: Sequence[Note],
) -> None:
    """Stop a run in which no building has a figure, and say why."""
    if statuses.get("ok"):
        return
    counted = [f"for {n:,}, {REASONS[status]}" for status, n in statuses.items() if n]
    message = f"None of the buildings in {layer_name} could be assessed: {'; '.join(counted)}."
    is_zero = any("map is 0" in note.text and note.rows for note in notes)
    if statuses.get("outside_hazard") and layer_bounds and hazard_bounds and not is_zero:
        message += (
            f" The buildings lie within {_extent(layer_bounds)}; the hazard covers "
            f"{_extent(hazard_bounds)}. Give hazard for this area, or check the CRS (--crs)."
        )
    else:
        topics = ("hazard", "fragility", "taxonomy", "geometry")
        message += "".join(f" {n}" for n in notes if n.warning and n.topic in topics)
    raise InputError(message)


def _extent(bounds: Bounds) -> str:
    west, south, east, north = bounds
    return f"longitude {west:.3f} to {east:.3f}, latitude {south:.3f} to {north:.3f}"


@dataclass(frozen=True)
class PartitionResult:
    """A job's result for one partition."""

    columns: Mapping[str, pa.Array]  # the attributes, then the figures
    status: Ints
    assumed: Ints
    totals: Mapping[str, Any]  # what adds up over partitions, or mappings of that
    notes: Sequence[Note]


@dataclass(frozen=True)
class Partition:
    """Where some buildings stand in their run."""

    index: int
    layer_rows: int
    folder: Path  # a job may store files in its RISK_INPUTS
    census: Census
    prices: Prices


class Job(Protocol):
    """What to work out for each building. It is pickled and sent to the workers."""

    @property
    def files(self) -> Sequence[Path]:
        """The input files other than the layer."""

    @property
    def bounds_lonlat(self) -> Bounds | None:
        """Where there is hazard or shaking; None for everywhere."""

    @property
    def rank_by(self) -> tuple[str, str]:
        """The column to rank by, and the one that breaks its ties."""

    @property
    def top_lists(self) -> Mapping[str, str]:
        """Further lists of buildings for the summary: each one's key, and the column to sort by."""

    def preview(self, buildings: exposure.Buildings) -> Any:
        """What the job must know of one partition before it can evaluate any."""

    def settled(self, previews: Sequence[Any]) -> "tuple[Job, Sequence[Note]]":
        """The job that knows the whole layer, and what it has to say of that."""

    def evaluate(self, buildings: exposure.Buildings, partition: Partition) -> PartitionResult:
        """The figures of one partition."""

    def summarise(self, sums: Mapping[str, Any]) -> Mapping[str, object]:
        """The summary's entries for this kind of run, from the totals of all partitions."""


@dataclass(frozen=True)
class PreparedJob:
    """A job, and what it adds to the run folder."""

    job: Job
    fragility: FragilitySet
    notes: Sequence[Note]
    files: Sequence[Path] = ()  # inputs that the job itself doesn't name


@dataclass(frozen=True)
class JobResult:
    """A run whose rows are written. The summary has yet to list its files and its notes."""

    summary: RunSummary
    notes: tuple[Note, ...]
    formats: tuple[str, ...]
    last_tasks: Sequence[Delayed]

    def write_late_csv(self, progress: Progress) -> None:
        """Write `buildings.csv`, if that was left until the GeoPackage could be begun."""
        if self.last_tasks:
            compute(Message("Writing results"), self.last_tasks, progress)


@dataclass(frozen=True)
class _PartitionTotals:
    totals: Mapping[str, Any]
    notes: Sequence[Note]
    statuses: Counter[str]
    assumed: Counter[str]


def run_job(
    buildings: "Path | str | GeoDataFrame",
    prepare: Callable[[exposure.BuildingLayer], PreparedJob],
    settings: Settings,
    folder: Path,
    scratch: Path,
    progress: Progress,
    survey_words: OwnWords | None = None,
) -> JobResult:
    """Write `buildings.parquet`, `basis/` and, unless it waits, the CSV into a staged folder.

    Call it inside `cluster.dask_session`, and `write_late_csv` before `scratch` goes.
    """
    layer = exposure.open_layer(
        buildings,
        settings,
        scratch,
        country=settings.country,
        rows_per_partition=settings.rows_per_partition,
        taxonomy_is_key=settings.fragility is not None,
        survey=settings.survey,
        survey_words=survey_words,
    )
    if layer.survey and layer.survey.unused:
        unused = [each._asdict() for each in layer.survey.unused]
        write_csv(pa.Table.from_pylist(unused), folder / UNUSED_ANSWERS)
    population = open_population(settings.population, layer) if settings.population else None
    prepared = prepare(layer)
    job = prepared.job
    layer = replace(layer, hazard_bounds=job.bounds_lonlat)
    inputs = list(
        dict.fromkeys(
            [
                *layer.files,
                *job.files,
                *prepared.files,
                *(population.files if population else ()),
            ]
        )
    )
    refuse_to_replace(
        folder.parent,
        RUN_FILES,
        inputs,
        unlisted=(RISK_INPUTS, FILE_OF_FORMAT["map"]),  # `map` may draw it later
        trace=f"{RISK_INPUTS}/{FRAGILITY}",
    )
    require_shared_paths([scratch, *inputs])
    partitions = range(layer.partition_count)

    scan = scan_layer(layer, progress)
    if scan.districts is not None:
        scan.districts.to_parquet(folder / RISK_INPUTS / DISTRICTS)

    nodes = shared(layer), shared(scan)
    local = with_local_people(settings, layer.country)
    counter = enumerator(settings, local, layer, scan, population)
    helpers = shared(counter), shared(job)
    tasks = [delayed(_count)(*nodes, *helpers, index) for index in partitions]
    checksums = delayed(list)([delayed(describe_file)(path) for path in inputs])
    described, *counted = compute(Message("Counting people"), [checksums, *tasks], progress, tasks)
    counts, values, previews = zip(*counted, strict=True)
    job, job_notes = job.settled(previews)
    census = take_census(counter, counts)
    prices = settle_prices(settings, layer, *map(sum, zip(*values, strict=True)))

    first = Partition(0, scan.row_count, folder, census, prices)
    job_node = shared(job)
    common = (*nodes, job_node, shared(first), scratch)
    tasks = [delayed(_evaluate)(*common, index) for index in partitions]
    evaluated: list[_PartitionTotals] = compute(Message("Working out figures"), tasks, progress)
    statuses = sum((part.statuses for part in evaluated), Counter[str]())
    notes = merge_notes(
        [
            *scan.notes,
            *census.notes,
            *prices.notes,
            *job_notes,
            *(note for part in evaluated for note in part.notes),
        ]
    )
    bounds = scan.bounds_lonlat, layer.hazard_bounds
    refuse_if_none_assessed(statuses, layer.name, *bounds, notes)

    formats = settings.formats_for(scan.row_count)
    ranked = delayed(result_rows.rank_rows)(scratch, len(partitions))
    crs, size = scan.crs.to_json_dict(), (len(partitions), scan.row_count)
    tasks = [result_rows.parquet_task(ranked, len(partitions), folder, crs, job.top_lists)]
    last_tasks = []
    if "csv" in formats and "gpkg" in formats:  # that takes longest, and needs only the Parquet
        last_tasks = result_rows.csv_tasks(scratch, *size, folder)
    elif "csv" in formats:
        tasks += result_rows.csv_tasks(ranked, *size, folder)
    sums = reduce(_add, (part.totals for part in evaluated), dict[str, Any]())
    tasks.append(delayed(type(job).summarise)(job_node, shared(sums)))
    top_lists, *_, summarised = compute(Message("Writing results"), tasks, progress)

    write_fragility(prepared.fragility, folder)
    country = settings.country if isinstance(settings.country, SeismicCodes) else layer.country.name
    settled = settings.model_copy(update={"country": country, "currency": prices.currency})
    assumed = sum((part.assumed for part in evaluated), Counter[str]())
    summary = {
        "format_version": RUN_VERSION,
        **summarised,
        "seisregion_version": seisregion.__version__,
        "title": settings.title or layer.name,
        "invented": settings.invented,
        "rows": scan.row_count,
        "bounds_lonlat": scan.bounds_lonlat,
        "status_counts": {name: statuses[name] for name in STATUSES if statuses[name]},
        "assumed_counts": {name: assumed[name] for name in ASSUMABLE if assumed[name]},
        "people": census.counted,
        **top_lists,
        "settings": settled.model_dump(mode="json"),
        "inputs": described,
    }
    return JobResult(
        cast(RunSummary, summary),
        (*unassessed_notes(statuses), *credits_of(described), *notes, *prepared.notes),
        formats,
        last_tasks,
    )


def scan_layer(layer: exposure.BuildingLayer, progress: Progress) -> exposure.LayerScan:
    """All that must be known of a layer as a whole before any partition can be loaded."""
    node = shared(layer)
    parts = [delayed(exposure.scan_partition)(node, i) for i in range(layer.partition_count)]
    strips, count = delayed(exposure.strips_of)(parts), len(parts)
    kinds, every = delayed(exposure.kinds_of)(parts), list(range(count))
    placed = [
        delayed(exposure.place_kinds)(node, kinds, every[first : first + _PLACED_AT_ONCE])
        for first in every[::_PLACED_AT_ONCE]
    ]
    merged = delayed(exposure.merge_scans)(node, parts, kinds, placed)
    # The outlines are studied beside the merging, which is one long task.
    studies = [delayed(exposure.study_strips)(node, strips, index, count) for index in range(count)]
    tasks = [merged, delayed(exposure.join_strips)(node, strips, studies)]
    return cast(
        exposure.LayerScan,
        compute(Message("Reading buildings"), tasks, progress, [*parts, *studies])[0],
    )


def _count(
    layer: exposure.BuildingLayer,
    scan: exposure.LayerScan,
    counter: Enumerator,
    job: Job,
    index: int,
) -> tuple[PartitionCount, tuple[int, int, int], Any]:
    buildings = exposure.load_partition(layer, scan, index)
    return counter.count(buildings), value_sums(buildings, layer.country), job.preview(buildings)


def _evaluate(
    layer: exposure.BuildingLayer,
    scan: exposure.LayerScan,
    job: Job,
    first: Partition,
    scratch: Path,
    index: int,
) -> _PartitionTotals:
    buildings = exposure.load_partition(layer, scan, index)
    result = job.evaluate(buildings, replace(first, index=index))
    table = result_table(result.columns, buildings, population_shared=first.census.is_shared)
    result_rows.store_partition(table, job.rank_by, buildings.block_units, scratch, index)
    statuses = np.bincount(result.status, minlength=len(STATUSES)).tolist()
    assumed = {
        name: int(np.count_nonzero(result.assumed & assumed_bit(name))) for name in ASSUMABLE
    }
    return _PartitionTotals(
        result.totals,
        result.notes,
        Counter(dict(zip(STATUSES, statuses, strict=True))),
        Counter(assumed),
    )


def _add(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    total = dict(first)
    for key, value in second.items():
        if isinstance(value, Mapping):
            total[key] = _add(total.get(key, {}), value)
        else:
            total[key] = total[key] + value if key in total else value
    return total

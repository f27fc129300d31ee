"""What is recognised in a building layer, before any work is done on it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from dask import delayed

from seisregion import exposure
from seisregion.core.arrays import Bounds, Floats, take_or_nan
from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notebook import html_table
from seisregion.core.notes import Note, Progress, merge_notes, no_progress
from seisregion.core.vocabulary import DESIGN_RETURN_PERIOD_YEARS, OK, STATUSES
from seisregion.exposure.attributes.cells import Unmatched
from seisregion.exposure.settings_file import free_name, settings_text
from seisregion.hazard import Hazard, level_at_rate, open_hazard
from seisregion.io.csv_writer import write_csv
from seisregion.io.output import staged_folder
from seisregion.regional.cluster import compute, dask_session, shared
from seisregion.regional.pipeline import scan_layer
from seisregion.regional.settings import Settings, load_settings

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

UNMATCHED_FILE = "unmatched_values.csv"
_SAMPLED_PLACES = 10_000

# Always shown, with the attributes that can stand in for each.
_MAIN_ATTRIBUTES = {
    "id": (),
    "location": ("geometry", "lon", "lat"),
    "system": ("taxonomy",),
    "storeys": ("height_m", "taxonomy"),
    "year": ("taxonomy",),
    "use": ("taxonomy", *exposure.USE_AREAS),
    "floor_area_m2": ("dwellings", "dwelling_area_m2", *exposure.USE_AREAS),
    "footprint_m2": ("floor_area_m2",),
    "occupants": (),
    "value": (),
}


@dataclass(frozen=True)
class Attribute:
    """Where an attribute comes from, and how many rows give it."""

    name: str
    columns: tuple[str, ...]
    recognised_by: str
    rows: int
    is_own: bool = False  # or else its columns are those of one that stands in for it


@dataclass(frozen=True)
class Inspection:
    """The result of `inspect`."""

    name: str
    rows: int
    crs: str
    bounds_lonlat: tuple[float, float, float, float]
    attributes: tuple[Attribute, ...]
    unused_columns: tuple[str, ...]
    unmatched: Mapping[tuple[str, str], int]  # rows by column and value, commonest first
    status_counts: Mapping[str, int]  # `ok` rows have a location, and any hazard covers them
    hazard_measures: tuple[str, ...]
    notes: tuple[Note, ...]
    folder: Path | None
    settings_file: Path | None
    country: str  # its ISO code
    # A sample: [row, (lon, lat, the shaking of once in 475 years in g, or NaN)].
    places: Floats = field(compare=False)

    def __repr__(self) -> str:
        return (
            f"<Inspection of {self.name!r}: {self.status_counts.get('ok', 0):,} of {self.rows:,} "
            f"rows usable, {len(self.unmatched):,} unmatched values>"
        )

    def _repr_html_(self) -> str:
        rows = (
            {
                "name": a.name,
                "columns": ", ".join(a.columns),
                "recognised_by": a.recognised_by,
                "rows": a.rows,
            }
            for a in self.attributes
        )
        return html_table(self, rows)


def inspect(
    buildings: "Path | str | GeoDataFrame",
    hazard: Path | str | Sequence[Path | str] | None = None,
    *,
    out: Path | str | None = None,
    config: Path | str | Mapping[str, Any] | None = None,
    crs: str | int | None = None,
    country: str | None = None,
    fragility: Path | str | None = None,
    progress: Progress = no_progress,
) -> Inspection:
    """Read a layer as `assess` would, and report what was recognised and what is missing.

    Args:
        buildings: A layer of buildings, as a file or a GeoDataFrame. Only their location is
            required.
        hazard: Hazard files or folders, to check that they cover the layer. Default: none.
        out: A folder for a settings file to edit. One that you have edited is never replaced.
            Default: nothing is written.
        config: A TOML settings file, or a dict with its entries. Default: none.
        crs: The CRS of a layer that states none, such as "EPSG:3794". Default: the layer's own.
        country: Whose tables apply, as for `assess`. Default: that of the location.
        fragility: Your own curves, if the layer's taxonomy is the key to them. Default: the
            archetypes.
        progress: Called with a stage's name, the steps done and the steps in all. Default: silent.

    Returns:
        An Inspection, with the number of `rows`, the `attributes` and their columns, the
        `unmatched` values, `status_counts`, `notes`, `folder` and `settings_file`.

    Raises:
        InputError: The layer, the hazard or an option must be mended.

    Example:
        >>> import seisregion
        >>> import geopandas
        >>> houses = geopandas.GeoDataFrame(
        ...     {"id": ["old", "new"], "system": ["stone", "rc_wall"], "year": [1890, 2015]},
        ...     geometry=geopandas.points_from_xy([14.50, 14.51], [46.05, 46.05], crs=4326),
        ... )
        >>> found = seisregion.inspect(houses)
        >>> [attribute.name for attribute in found.attributes if attribute.columns]
        ['id', 'system', 'year']
    """
    settings = load_settings(config, crs=crs, country=country, fragility=fragility)
    paths = [hazard] if isinstance(hazard, str | PathLike) else list(hazard or ())
    opened = open_hazard([Path(path) for path in paths], settings) if paths else None
    folder = None if out is None else Path(out)
    with TemporaryDirectory(prefix="seisregion-") as scratch, dask_session(settings.workers):
        layer = exposure.open_layer(
            buildings,
            settings,
            Path(scratch),
            country=settings.country,
            rows_per_partition=settings.rows_per_partition,
            hazard_bounds=opened.bounds_lonlat if opened else None,
            taxonomy_is_key=settings.fragility is not None,
        )
        try:
            scan = scan_layer(layer, progress)
        except InputError as error:
            if folder is None:
                raise
            path = _write(folder, layer, Counter(), settings)
            raise InputError(f"{error} What was recognised is in {path}, to edit.") from None
        common = (shared(layer), shared(scan), shared(opened))
        tasks = [delayed(_cover)(*common, index) for index in range(layer.partition_count)]
        covered = compute(Message("Checking coverage"), tasks, progress)

    statuses = np.sum([each[0] for each in covered], axis=0).tolist()
    notes = [*scan.notes, *(opened.notes if opened else ())]
    unmatched = Counter(dict(sorted(scan.unmatched.items(), key=lambda item: (-item[1], item[0]))))
    return Inspection(
        name=layer.name,
        rows=scan.row_count,
        crs=scan.crs.name,
        bounds_lonlat=scan.bounds_lonlat,
        attributes=_attributes(layer, scan),
        unused_columns=layer.unused_columns,
        unmatched=dict(unmatched),
        status_counts={name: rows for name, rows in zip(STATUSES, statuses, strict=True) if rows},
        hazard_measures=opened.measures if opened else (),
        notes=merge_notes([*notes, *(note for each in covered for note in each[1])]),
        country=layer.country.iso,
        places=np.concatenate([each[2] for each in covered]),
        folder=folder,
        settings_file=folder and _write(folder, layer, unmatched, settings),
    )


def layer_bounds(buildings: "Path | GeoDataFrame", settings: Settings) -> Bounds:
    """Where a layer lies, in degrees."""
    with TemporaryDirectory(prefix="seisregion-") as scratch, dask_session(settings.workers):
        layer = exposure.open_layer(buildings, settings, Path(scratch), country=settings.country)
        return scan_layer(layer, no_progress).bounds_lonlat


def _cover(
    layer: exposure.BuildingLayer, scan: exposure.LayerScan, hazard: Hazard | None, index: int
) -> tuple[np.ndarray, tuple[Note, ...], Floats]:
    """One partition's rows by status, its notes, and its share of the sample of places."""
    part = exposure.load_partition(layer, scan, index)
    status, notes, level_g = part.status, part.notes, np.full(len(part), np.nan)
    if hazard is not None and len(part):
        sites = hazard.sample(part.lon, part.lat, part.soil, part.vs30_m_s, hazard.measures)
        status, notes = np.where(status == OK, sites.status, status), notes + sites.notes
        curves = sites.curves[hazard.measures[0]]
        level_g = take_or_nan(level_at_rate(curves, 1 / DESIGN_RETURN_PERIOD_YEARS), sites.site)
    places = np.column_stack([part.lon, part.lat, level_g])[part.status == OK]
    sample = places[:: 1 + scan.row_count // _SAMPLED_PLACES]
    return np.bincount(status, minlength=len(STATUSES)), notes, sample


def _attributes(layer: exposure.BuildingLayer, scan: exposure.LayerScan) -> tuple[Attribute, ...]:
    matches, counts = layer.mapping.matches, scan.given_counts
    others = (name for name in matches if name not in ("geometry", "lon", "lat"))
    found = []
    for name in dict.fromkeys([*_MAIN_ATTRIBUTES, *others]):
        stand_ins = [other for other in _MAIN_ATTRIBUTES.get(name, ()) if other in matches]
        if name == "footprint_m2" and layer.mapping.area_meaning != "footprint":
            stand_ins = []
        if name == "floor_area_m2" and layer.mapping.area_meaning == "footprint":
            found.append(Attribute(name, (), "", counts[name]))
            continue
        sources = [name] if name in matches else stand_ins * bool(counts[name])
        columns = tuple(column for source in sources for column in matches[source].columns)
        reason = matches[sources[0]].reason if sources else "the geometry" * bool(counts[name])
        found.append(Attribute(name, columns, reason, counts[name], name in matches))
    return tuple(found)


def _write(
    folder: Path, layer: exposure.BuildingLayer, unmatched: Unmatched, settings: Settings
) -> Path:
    chosen = settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    with staged_folder(folder, "inspect", outdated=[UNMATCHED_FILE]) as staging:
        name = free_name(folder)
        (staging / name).write_text(settings_text(layer, unmatched, chosen), "utf-8")
        if unmatched:
            rows = [{"column": c, "value": v, "rows": n} for (c, v), n in unmatched.items()]
            write_csv(pa.Table.from_pylist(rows), staging / UNMATCHED_FILE)
    return folder / name

"""The archetype library: list it, build it again, or export its curves and its models."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from seisregion.core.code_spectra import UsualHazard
from seisregion.core.curves import FragilitySet
from seisregion.core.errors import AnalysisError, InputError
from seisregion.core.messages import Message
from seisregion.core.notebook import html_table
from seisregion.core.notes import Note, Progress, no_progress
from seisregion.core.vocabulary import STATES, measure_period_s, nearest_measure, normal_measure
from seisregion.io.csv_writer import write_csv
from seisregion.io.output import staged_folder
from seisregion.structures import model_toml
from seisregion.vulnerability.archetypes.catalogue import Archetype, catalogue, find_archetype
from seisregion.vulnerability.archetypes.library import (
    LIBRARY_FILE,
    Library,
    fragility_set,
    read_library,
    write_library,
)
from seisregion.vulnerability.classes import library_fragility, useful_retrofits
from seisregion.vulnerability.user_curves.nrml import write_nrml

if TYPE_CHECKING:
    import pandas as pd

ACTIONS = ("list", "build", "export", "model")
USUAL_MEASURES = ("PGA", "SA(0.3)", "SA(0.6)", "SA(1.0)")

_RESPONSE_COLUMNS = (
    "period_s",
    "strength_over_weight",
    "near_collapse_displacement_m",
    "overturning_share",
)

_AS_ANALYSED = Note(
    "evidence",
    Message(
        "These are the archetypes as analysed, as in a run with --mechanics-only. Other runs "
        "update them from observed damage."
    ),
)


@dataclass(frozen=True)
class LibraryResult:
    """The chosen archetypes, and by name the reason for each model that has no curves."""

    _table: pa.Table
    failures: Mapping[str, str]
    notes: tuple[Note, ...]
    folder: Path | None

    @property
    def archetypes(self) -> "pd.DataFrame":
        """One row for each archetype, with the median and dispersion of each state."""
        return self._table.to_pandas()

    def __repr__(self) -> str:
        return f"<Library of {self._table.num_rows:,} archetypes, {len(self.failures):,} failed>"

    def _repr_html_(self) -> str:
        names = ["archetype", "imt", *(f"{state}_median_g" for state in STATES), "collapse_beta"]
        return html_table(self, self._table.select(names).to_pylist())


def library(
    action: str = "list",
    *,
    only: str | Iterable[str] = (),
    measures: str | Iterable[str] = USUAL_MEASURES,
    source: str | PathLike[str] | None = None,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> LibraryResult:
    """List the archetypes, build their curves again, or export their curves or their models.

    Args:
        action: "list" reads the curves; "build" derives them again, as library.npz; "export" writes
            fragility.xml (NRML) and fragility.csv; "model" writes model files. Default: "list".
        only: Names or patterns of archetypes, such as "masonry_stone-*". Default: all.
        measures: The intensity measures on offer. Each archetype's curves are carried to the
            nearest, along the usual spectrum on ground B.
            Default: PGA, SA(0.3), SA(0.6) and SA(1.0).
        source: A library built earlier. Default: the shipped one.
        out: The folder to write to. Default: nothing is written.
        workers: How many analyses to run at once, in a build. Default: one for each core.
        scheduler: The address of a dask cluster to build on. Default: this machine.
        progress: Called with a stage's name, the steps done and the steps in all. Default: silent.

    Returns:
        A LibraryResult, with `archetypes` (a DataFrame with each state's median in g and β),
        `failures`, `notes` and `folder`.

    Raises:
        InputError: No archetype matches, or the library or an option must be mended.
        AnalysisError: No archetype of a build could be analysed.

    Example:
        >>> import seisregion
        >>> seisregion.library(only="masonry_stone-2-*-timber").archetypes.archetype.tolist()
        ['masonry_stone-2-none-timber', 'masonry_stone-2-low-timber']
    """
    if action not in ACTIONS:
        raise InputError(f"The library has no action {action!r}. Use {', '.join(ACTIONS)}.")
    chosen = _matching(_each(only))
    offered = [normal_measure(measure) for measure in _each(measures)]
    if not offered:
        raise InputError("No intensity measure was given. Give at least one, such as PGA.")
    if action == "build":
        stored = _build(chosen, workers, scheduler, progress)
    else:
        stored = read_library(None if source is None else Path(source), offered)
    fragility = _subset(library_fragility(stored), chosen, offered)
    table = _summary(stored, fragility)

    writers: dict[str, Callable[[Path], None]] = {
        "list": lambda folder: write_csv(table, folder / "archetypes.csv"),
        "build": lambda folder: write_library(stored, folder / LIBRARY_FILE),
        "export": lambda folder: _write_curves(stored, fragility, folder),
        "model": lambda folder: _write_models(chosen, folder),
    }
    if out is not None:
        with staged_folder(Path(out), "library") as folder:
            writers[action](folder)
    names = {archetype.name for archetype in chosen}
    failures = {name: why for name, why in stored.failures.items() if name.split(",")[0] in names}
    notes = [
        Note("fragility", Message("{name}: {why}", name=name, why=why), warning=True)
        for name, why in failures.items()
    ]
    if action in ("list", "export"):
        notes.append(_AS_ANALYSED)
    return LibraryResult(table, failures, tuple(notes), None if out is None else Path(out))


def _each(words: str | Iterable[str]) -> list[str]:
    return [words] if isinstance(words, str) else list(words)


def _matching(patterns: Sequence[str]) -> list[Archetype]:
    """The archetypes that match any pattern, or whose names go on from one after a dash.

    Those for what a survey finds come only when a pattern names the finding, or asks for all.
    """
    chosen: set[Archetype] = set()
    for pattern in patterns or ["*"]:
        text = pattern.strip().lower()
        surveyed = text == "*" or "tied" in text or "vault" in text
        found = [
            each
            for each in catalogue()
            if (fnmatchcase(each.name, text) or fnmatchcase(each.name, f"{text}[-_]*"))
            and (surveyed or not each.is_surveyed)
        ]
        chosen.update(found or [find_archetype(pattern)])
    return [archetype for archetype in catalogue() if archetype in chosen]


def _with_models(archetypes: Sequence[Archetype]) -> list[Archetype]:
    modelled = [archetype for archetype in archetypes if not archetype.is_published]
    if not modelled:
        raise InputError(
            "Timber and steel have published curves and no structural models. Choose concrete "
            "or masonry archetypes."
        )
    return modelled


def _build(
    archetypes: Sequence[Archetype], workers: int | None, scheduler: str | None, progress: Progress
) -> Library:
    import dask

    from seisregion.regional.cluster import compute, dask_session, shared
    from seisregion.vulnerability.archetypes.derivation import derive_archetype, library_of

    if workers is not None and workers < 1:
        raise InputError(f"--workers is {workers}. Give 1 or more.")
    tasks = [dask.delayed(derive_archetype)(shared(each)) for each in _with_models(archetypes)]
    with dask_session(workers, scheduler):
        built = library_of(compute("Analysing archetypes", tasks, progress))
    if not built.entries:
        name, why = next(iter(built.failures.items()))
        raise AnalysisError(f"No archetype could be analysed. {name}: {why}")
    return built


def _subset(
    fragility: FragilitySet, archetypes: Sequence[Archetype], offered: Sequence[str]
) -> FragilitySet:
    """Some of the curves, each carried along the usual spectrum to the nearest measure on offer."""
    position = {name: index for index, name in enumerate(fragility.names)}
    present = [archetype for archetype in archetypes if archetype.name in position]
    if not present:
        raise InputError(f"This library has no curves for {archetypes[0].name}. Build it again.")
    rows = [position[archetype.name] for archetype in present]
    usual, own = UsualHazard(), [fragility.measures[row] for row in rows]
    nearest = {
        m: m if m in offered else nearest_measure(offered, measure_period_s(m)) for m in {*own}
    }
    factor = {m: usual.ratio(to, m) for m, to in nearest.items()}
    return fragility_set(
        present,
        [archetype.name for archetype in present],
        [nearest[measure] for measure in own],
        fragility.median_g[rows] * [[factor[measure]] for measure in own],
        fragility.beta[rows],
    )


def _summary(stored: Library, fragility: FragilitySet) -> pa.Table:
    by_name = {archetype.name: archetype for archetype in catalogue()}
    entries = {entry.archetype.name: entry for entry in stored.entries}
    rows = []
    for index, name in enumerate(fragility.names):
        entry = entries.get(name)
        row = {"archetype": name, **vars(by_name[name]), "source": fragility.sources[index]}
        row |= {column: entry and getattr(entry.response, column) for column in _RESPONSE_COLUMNS}
        row["imt"] = fragility.measures[index]
        for state, median_g, beta in zip(
            STATES, fragility.median_g[index], fragility.beta[index], strict=True
        ):
            row |= {f"{state}_median_g": median_g, f"{state}_beta": beta}
        rows.append(row | {"retrofit_levels": ",".join(useful_retrofits(entry)) if entry else ""})
    return pa.Table.from_pylist(rows)


def _write_curves(stored: Library, fragility: FragilitySet, folder: Path) -> None:
    description = (
        f"The archetypes of seisregion. Concrete and masonry are derived under {stored.records}. "
        "Timber and steel are from FEMA's Hazus. Medians assume a European spectrum on ground B."
    )
    write_nrml(fragility, description, folder / "fragility.xml")
    columns = {
        "taxonomy": np.repeat(fragility.names, len(STATES)),
        "imt": np.repeat(fragility.measures, len(STATES)),
        "damage_state": np.tile(STATES, len(fragility.names)),
        "median_g": fragility.median_g.ravel().round(6),
        "beta": fragility.beta.ravel().round(6),
    }
    write_csv(pa.table(columns), folder / "fragility.csv")


def _write_models(archetypes: Sequence[Archetype], folder: Path) -> None:
    for archetype in _with_models(archetypes):
        (folder / f"{archetype.name}.toml").write_text(model_toml(archetype.model()), "utf-8")

"""Structural models and their files: TOML, with a `kind` that says what the rest describes."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Literal

import tomli_w
from pydantic import Field

from seisregion.core.errors import InputError
from seisregion.core.schema import Schema
from seisregion.io.toml import check, read_toml
from seisregion.structures.plane_model import PlaneModel
from seisregion.structures.results import Direction, Idealisation, Pattern

# A model file's `kind`, and the module whose `KIND` says how to analyse it.
KINDS = {
    "rc_frame": "seisregion.structures.concrete",
    "masonry": "seisregion.structures.masonry",
}

MAX_STOREYS = 40

FORMAT_VERSION = 1


class Model(Schema):
    """What every structural model has. `strengthening` only records works that were done."""

    format_version: Literal[1] = 1
    kind: str
    name: Annotated[str, Field(max_length=300)] = "Unnamed building"
    storey_heights_m: Annotated[
        tuple[Annotated[float, Field(ge=1.5, le=15)], ...],
        Field(min_length=1, max_length=MAX_STOREYS),
    ]
    strengthening: tuple[str, ...] = ()


@dataclass(frozen=True)
class StructureKind:
    """How to read and analyse one kind of structure. The functions take a model of `schema`."""

    schema: type[Model]
    plane_model: Callable[[Any, Direction], PlaneModel]
    directions: Callable[[Any], tuple[Direction, ...]]
    patterns: tuple[Pattern, ...]
    idealisation: Idealisation


def find_kind(name: str) -> StructureKind:
    """The kind that KINDS lists under this name."""
    return import_module(KINDS[name]).KIND


def read_model(path: Path | str) -> Model:
    """Read and check a model file of any kind."""
    data = read_toml(path)
    version = data.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version}, and this seisregion reads {FORMAT_VERSION}. "
            "Upgrade seisregion."
        )
    kind = data.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        found = "is missing" if kind is None else f"is {repr(kind)[:80]}"
        choices = " or ".join(f'kind = "{name}"' for name in KINDS)
        raise InputError(f"{path}: kind {found}. A structural model starts with {choices}.")
    return check({"name": Path(path).stem} | data, find_kind(kind).schema, path)


def model_toml(model: Model) -> str:
    """The text of a model file that reads back as this model."""
    data = model.model_dump(mode="json", exclude_none=True)
    lines, tables = [], []
    for key, value in data.items():
        if isinstance(value, dict):
            tables += ["", f"[{key}]", *_pairs(value)]
        elif value and isinstance(value, list) and isinstance(value[0], dict):
            tables += [line for entry in value for line in ("", f"[[{key}]]", *_pairs(entry))]
        elif value != []:
            lines += _pairs({key: value})
    return "\n".join([*lines, *tables, ""])


def _pairs(table: dict[str, Any]) -> list[str]:
    return [f"{key} = {_inline(value)}" for key, value in table.items()]


def _inline(value: Any) -> str:
    """A value on one line, as an engineer would type it; tomli_w gives each number a line."""
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").rstrip("\n")

"""TOML files, checked against a schema, with errors that name the entry."""

import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from seisregion.core.errors import InputError
from seisregion.io.text import read_text

MAX_TOML_BYTES = 10_000_000
_MOST_PROBLEMS = 8

Checked = TypeVar("Checked", bound=BaseModel)


def read_toml(path: Path | str) -> dict[str, Any]:
    """Parse a TOML file in whatever encoding an editor saved it."""
    path = Path(path)
    if path.is_file() and path.stat().st_size > MAX_TOML_BYTES:
        raise InputError(f"{path} is over {MAX_TOML_BYTES // 10**6} MB. Is it the right file?")
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write decimals with a point, text in straight "
            "quotes, and Windows paths in 'single quotes'."
        ) from error


def check(data: Mapping[str, Any], schema: type[Checked], source: Path | str) -> Checked:
    """Build a schema from parsed data. Paths in it are relative to `source`, if that is a file."""
    folder = Path(source).parent if Path(source).is_file() else Path()
    try:
        return schema.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        problems = list(dict.fromkeys(_describe(p, data, schema) for p in error.errors()))
        if len(problems) > _MOST_PROBLEMS:
            problems[_MOST_PROBLEMS:] = [f"And {len(problems) - _MOST_PROBLEMS} more."]
        raise InputError(f"{source}: {' '.join(problems)}") from error


def read_schema(path: Path | str, schema: type[Checked]) -> Checked:
    """Read a TOML file into a schema."""
    return check(read_toml(path), schema, path)


def _describe(problem: ErrorDetails, data: Mapping[str, Any], schema: type[BaseModel]) -> str:
    entry = _entry_name(problem, data)
    if problem["type"] == "extra_forbidden":
        close = get_close_matches(str(problem["loc"][-1]).lower(), _keys_of(schema), n=1)
        mend = f"Did you mean {close[0]}?" if close else "Remove it, or check its spelling."
        return f"{entry} is an unknown key. {mend}"
    if problem["type"] == "missing":
        return f"{entry} is missing. Add it."
    reason = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if not entry:
        return f"{reason}."
    if isinstance(problem["input"], Mapping):
        return f"{entry}: {reason}."
    return f"{entry} is {repr(problem['input'])[:80]}: {reason[0].lower()}{reason[1:]}."


def _entry_name(problem: ErrorDetails, data: Any) -> str:
    """The entry as the user wrote it, counting from 1, without pydantic's names for unions."""
    name = ""
    for position, step in enumerate(problem["loc"], start=1):
        if isinstance(step, int) and isinstance(data, list | tuple) and step < len(data):
            name, data = f"{name}[{step + 1}]", data[step]
        elif isinstance(data, Mapping) and step in data:
            name, data = f"{name}.{step}", data[step]
        elif problem["type"] == "missing" and position == len(problem["loc"]):
            name += f"[{step + 1}]" if isinstance(step, int) else f".{step}"
    return name.lstrip(".")


def _keys_of(schema: type[BaseModel]) -> list[str]:
    keys: list[str] = []
    waiting: list[Any] = [schema]
    while waiting:
        kind = waiting.pop()
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            keys += kind.model_fields
            waiting += [field.annotation for field in kind.model_fields.values()]
        else:
            waiting += getattr(kind, "__args__", ())
    return keys

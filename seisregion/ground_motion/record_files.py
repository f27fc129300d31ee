"""Reading records from files and folders: PEER AT2, ESM and plain columns."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisregion.core.arrays import Floats
from seisregion.core.errors import InputError
from seisregion.core.messages import Message, first_few
from seisregion.core.notes import Note
from seisregion.core.vocabulary import GRAVITY_M_S2
from seisregion.ground_motion.records import FEWEST_RECORDS, Record, RecordSuite
from seisregion.io.text import read_text

_HEADER_LINES = 200
_NUMBER = r"[+-]?(?:\d{1,30}(?:[.,]\d{0,30})?|[.,]\d{1,30})(?:[eEdD][+-]?\d{1,3})?"
_IS_NUMBER = re.compile(_NUMBER, re.ASCII)
_GLUED = re.compile(r"(?<=[\d.])(?=-[\d.])")  # fixed-width fields leave no space before a minus
_UNIT = re.compile(
    r"(?<![a-z/%])(?:(?P<length>[cm]?m)\s?/\s?s(?:ec)?(?:\s?/\s?s(?:ec)?|(?:\^|\*\*)?2)"
    r"|(?P<word>gals?|mg|%\s?g|g))(?![a-z/.])",
    re.IGNORECASE,
)
_STATED_STEP = re.compile(
    rf"\b(?:dt|dt_s|time[ _]step)\b[^\n\d.,]{{0,12}}({_NUMBER})", re.IGNORECASE | re.ASCII
)
_DAMAGED_ROW = re.compile(r"(?!#\s).{1,20}[,;\s]-?\d+\.\d+|0[.,]?0*[,;\s]+\S+")
_NOT_ACCELERATION = re.compile(r"velocit|displacement|spectr", re.IGNORECASE)

MAX_RECORDS = 5000
MAX_RECORD_BYTES = 20_000_000
MAX_SAMPLES = 500_000
STEP_LIMITS_S = (1e-4, 0.05)
PGA_LIMITS_G = (1e-6, 10.0)
_FEWEST_SAMPLES = 50

UNITS_G = {
    "g": 1.0,
    "%g": 0.01,
    "mg": 0.001,
    "m/s2": 1 / GRAVITY_M_S2,
    "cm/s2": 0.01 / GRAVITY_M_S2,
    "mm/s2": 0.001 / GRAVITY_M_S2,
}

# Downloads come with indexes, notes and other quantities. Files with these endings are no records,
_OTHER_ENDINGS = {".vt2", ".dt2", ".md", ".pdf", ".xls", ".xlsx", ".zip", ".json", ".xml", ".png"}
# and those with these must be. Any other file is one if it is mostly numbers.
_RECORD_ENDINGS = {".at2", ".asc", ".acc"}
_VERTICAL_NAME = re.compile(r"(?:[-_.\d](?:UP|UD)|[-_.](?:V|Z|VRT|VER)|DWN)$|\.H[NGLH]Z\.")
_VERTICAL_STREAM = re.compile(r"^STREAM:\s*\w\wZ\s*$", re.MULTILINE)
_OTHER_QUANTITY = re.compile(r"^DATA_TYPE:.*(?:VELOCITY|DISPLACEMENT|SPECTRUM)", re.I | re.M)


@dataclass(frozen=True)
class RawRecord:
    """What a file holds. `unit` is None where the file does not say."""

    values: Floats
    dt_s: float
    unit: str | None


def _number(text: str) -> float:
    return float(text.replace(",", ".").lower().replace("d", "e"))


def _unit_in(text: str) -> str | None:
    """The last unit of acceleration that a text names."""
    matches = list(_UNIT.finditer(text))
    if not matches:
        return None
    if matches[-1]["length"]:
        return f"{matches[-1]['length'].lower()}/s2"
    word = matches[-1]["word"].lower().replace(" ", "")
    return "cm/s2" if word.startswith("gal") else word


def _numbers(fields: Sequence[str], line_number: int) -> list[float]:
    for field in fields:
        if not _IS_NUMBER.fullmatch(field):
            raise InputError(
                f"line {line_number} holds {field[:30]!r} where a number should be. Mend that line."
            )
    return [_number(field) for field in fields]


def _series(lines: Sequence[str], first: int, stated_count: int | None) -> Floats:
    """All the numbers from a line on, checked against the count that the header states."""
    values: list[float] = []
    for i in range(first, len(lines)):
        values += _numbers(_GLUED.sub(" ", lines[i].replace("\x1a", "")).split(), i + 1)
    if stated_count is None:
        return np.array(values)
    # The last line may be filled out with zeros.
    if len(values) < stated_count or any(values[stated_count:]):
        raise InputError(
            f"its header promises {stated_count:,} values, but it holds {len(values):,}. "
            "Fetch the file again, or mend the header."
        )
    return np.array(values[:stated_count])


def _refuse_other_quantities(description: str) -> None:
    if _NOT_ACCELERATION.search(description):
        raise InputError(
            f"it holds {description.strip()[:60]!r}, not acceleration over time. Take it out of "
            "the folder."
        )


_PEER_COUNTS = (
    re.compile(rf"NPTS\s*=\s*(\d{{1,9}})[\s,]*DT\s*=\s*({_NUMBER})", re.IGNORECASE | re.ASCII),
    re.compile(rf"^\s*(\d{{1,9}})[\s,]+({_NUMBER})\s+NPTS", re.IGNORECASE | re.ASCII),
)


def _peer(lines: Sequence[str]) -> RawRecord | None:
    """Three lines of text, the last with the unit; the count and the step; then the values."""
    for i, line in enumerate(lines[:_HEADER_LINES]):
        match = _PEER_COUNTS[0].search(line[:200]) or _PEER_COUNTS[1].search(line[:200])
        if match:
            quantity = next((text for text in reversed(lines[:i]) if text.strip()), "")[:200]
            _refuse_other_quantities(quantity)
            stated = re.search(r"UNITS OF\s+(\S+)", quantity, re.IGNORECASE)
            unit = _unit_in(stated[1].rstrip(".,")) if stated else "g"
            return RawRecord(_series(lines, i + 1, int(match[1])), _number(match[2]), unit)
    return None


def _esm(lines: Sequence[str]) -> RawRecord | None:
    """`KEY: value` lines, then one value a line."""
    first = _first_line_of_numbers(lines)
    pairs = (line.partition(":") for line in lines[:first])
    header = {key.strip().upper(): value.strip()[:200] for key, _, value in pairs}
    if "SAMPLING_INTERVAL_S" not in header:
        return None
    _refuse_other_quantities(header.get("DATA_TYPE", ""))
    step, count = header["SAMPLING_INTERVAL_S"], header.get("NDATA", "")
    if not _IS_NUMBER.fullmatch(step):
        raise InputError(f"its SAMPLING_INTERVAL_S is {step[:30]!r}. Give the step in seconds.")
    stated_count = int(count) if count.isascii() and count.isdigit() else None
    values = _series(lines, first, stated_count)
    return RawRecord(values, _number(step), _unit_in(header.get("UNITS", "")))


def _fields(line: str) -> list[str]:
    """Split at semicolons or spaces. A comma separates only where it is no decimal mark."""
    line = line.replace('"', "").replace("\u2212", "-").strip().rstrip(";,")
    fields = line.replace(";", " ").split()
    decimal_commas = "." not in line and all(map(_IS_NUMBER.fullmatch, fields))
    return fields if decimal_commas else re.sub("[;,]", " ", line).split()


def _first_line_of_numbers(lines: Sequence[str]) -> int:
    for i, line in enumerate(lines[:_HEADER_LINES]):
        fields = _fields(line[:500])
        if fields and all(map(_IS_NUMBER.fullmatch, fields)):
            return i
    return min(len(lines), _HEADER_LINES)


def _even_step_s(time_s: Floats) -> float:
    """The step of a column of times, which may have been rounded for printing."""
    step_s = float(time_s[-1] - time_s[0]) / (len(time_s) - 1)
    stray = np.abs(np.diff(time_s) - step_s)
    if not (step_s > 0 and stray.max() <= 0.3 * step_s):
        at = int(stray.argmax())
        raise InputError(
            f"its times do not rise in equal steps: {time_s[at + 1]:g} follows {time_s[at]:g}. "
            "The first of two columns must be the time in seconds."
        )
    return step_s


def _rows(lines: Sequence[str], first: int, has_time: bool) -> Floats:
    rows = []
    for i in range(first, len(lines)):
        fields = [] if lines[i].lstrip().startswith("#") else _fields(lines[i])
        if len(fields) == 1 and has_time:
            fields = fields[0].split(",")  # whole numbers, as in the first row `0,0`
        if fields:
            rows.append(_numbers(fields, i + 1))
            if len(rows[-1]) != len(rows[0]):
                raise InputError(
                    f"line {i + 1} has {len(rows[-1])} numbers, and those above it have "
                    f"{len(rows[0])}. Give time and acceleration on every line."
                )
    if len(rows) < 2:
        raise InputError(
            "it is not PEER AT2, ESM or columns of numbers alone. Mend it, or take it out of the "
            "folder."
        )
    if not np.isfinite(rows).all():
        raise InputError("it holds a number that is not finite. Mend it.")
    return np.array(rows)


def _named_columns(heading: str, count: int) -> tuple[int, int, str] | None:
    """The columns that a heading names as time and as acceleration, and the second's name."""
    heading = re.sub(r" +(?=[(\[])", "", heading.replace('"', "").strip("#; \t"))
    names = [name.strip().lower() for name in re.split(r"[;,\t]", heading)]
    names = names if len(names) == count else heading.lower().split()
    time = [i for i, name in enumerate(names) if re.match(r"time|t\b", name)]
    motion = [i for i, name in enumerate(names) if re.match(r"acc|a\b", name)]
    if len(names) != count or len(time) != 1 or len(motion) != 1:
        return None
    return time[0], motion[0], names[motion[0]]


def _columns(lines: Sequence[str]) -> RawRecord:
    """Time and acceleration; or acceleration alone, under a line that gives `dt`."""
    first = _first_line_of_numbers(lines)
    header = "\n".join(line[:500] for line in lines[:first]).strip()
    heading = header.rpartition("\n")[2]
    stated_step = _STATED_STEP.search(header)
    table = _rows(lines, first, has_time=not stated_step)
    if named := _named_columns(heading, table.shape[1]):
        time, motion, name = named
        unit = _unit_in(name) or _unit_in(header)
        return RawRecord(table[:, motion], _even_step_s(table[:, time]), unit)
    if not re.search("acc", header, re.IGNORECASE):
        _refuse_other_quantities(header)
    if table.shape[1] == 1 and stated_step:
        return RawRecord(table[:, 0], _number(stated_step[1]), _unit_in(header))
    if table.shape[1] != 2:
        raise InputError(
            "it needs two columns, time in seconds and acceleration; or a heading that names those "
            "two; or acceleration alone, under a line such as `# dt = 0.01`."
        )
    if table[0, 0] != 0 and _DAMAGED_ROW.fullmatch(heading) and not stated_step:
        _numbers(_fields(heading), first)  # it stands where time 0 should, so it is no heading
    return RawRecord(table[:, 1], _even_step_s(table[:, 0]), _unit_in(header))


# Each returns None for a file that is not in its layout.
_FORMATS: tuple[Callable[[Sequence[str]], RawRecord | None], ...] = (_esm, _peer)


def parse_record(text: str) -> RawRecord:
    """Read a record in any layout. An error's message follows the name of the file."""
    lines = unicodedata.normalize("NFKC", text).split("\n")
    return next((raw for read in _FORMATS if (raw := read(lines))), None) or _columns(lines)


def _checked(text: str, name: str) -> tuple[Record, bool]:
    """The record in a text, and whether its unit had to be assumed."""
    raw = parse_record(text)
    if not _FEWEST_SAMPLES <= len(raw.values) <= MAX_SAMPLES:
        raise InputError(
            f"it has {len(raw.values):,} samples. A record needs {_FEWEST_SAMPLES} to "
            f"{MAX_SAMPLES:,}."
        )
    if not STEP_LIMITS_S[0] <= raw.dt_s <= STEP_LIMITS_S[1] * (1 + 1e-9):
        raise InputError(
            f"its time step is {raw.dt_s:g} s. Give times in seconds, in steps of "
            f"{STEP_LIMITS_S[0]:g} to {STEP_LIMITS_S[1]:g} s."
        )
    # Records are scaled to a capacity, so a wrong guess at the unit changes no result.
    used = raw.unit or ("g" if np.abs(raw.values).max() <= PGA_LIMITS_G[1] else "cm/s2")
    acceleration_g = raw.values * UNITS_G[used]
    pga_g = np.abs(acceleration_g).max()
    if not PGA_LIMITS_G[0] <= pga_g <= PGA_LIMITS_G[1]:
        raise InputError(
            f"read in {used}, its peak is {pga_g:.3g} g, which is no earthquake's. Check its "
            "values, and state its unit in a first line such as `# unit: cm/s2`."
        )
    return Record(name, acceleration_g, raw.dt_s), raw.unit is None


def _from_text(text: str, path: Path) -> tuple[Record, bool]:
    try:
        return _checked(text, path.name)
    except InputError as error:
        raise InputError(f"{path} can't be used as a record: {error}") from None


def _is_series(text: str) -> bool:
    """Whether a text ends in many lines of a few numbers, unlike an index or a table of spectra."""
    lines = [line for line in text[-20_000:].split("\n")[1:] if line.strip(" \t,;")]
    numeric = [line for line in lines if re.fullmatch(r'[-−+\d.,;eEdD\s"]{1,160}', line)]
    return len(numeric) > max(len(lines) / 2, 10)


def _record_text(path: Path) -> str | None:
    """The text of a file, or None if it is plainly not a record of acceleration."""
    ending = path.suffix.lower()
    if ending in _OTHER_ENDINGS or path.is_dir():
        return None
    try:
        text = read_text(path, max_bytes=MAX_RECORD_BYTES)
    except InputError:
        if ending in _RECORD_ENDINGS | {".txt", ".csv", ".dat"}:
            raise
        return None
    if _OTHER_QUANTITY.search(text[:10_000]):
        return None
    return text if ending in _RECORD_ENDINGS or _is_series(text) else None


def _files_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        cause = "is not a folder" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {cause}. Give the folder that holds the records.")
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(
            f"{folder} can't be read: {error.strerror}. Check its permissions."
        ) from None
    if len(paths) > MAX_RECORDS:
        raise InputError(f"{folder} holds {len(paths):,} files. The limit is {MAX_RECORDS:,}.")
    return paths


def read_records(folder: str | Path) -> RecordSuite:
    """Read the horizontal records in a folder, in order of name. Notes name what was left out."""
    folder = Path(folder)
    records: dict[bytes, Record] = {}
    others, vertical, repeated, unitless = [], [], [], []
    for path in _files_in(folder):
        text = _record_text(path)
        if text is None:
            others.append(path.name)
        elif _VERTICAL_NAME.search(path.stem) or _VERTICAL_STREAM.search(text[:10_000]):
            vertical.append(path.name)
        else:
            record, assumed = _from_text(text, path)
            if records.setdefault(record.acceleration_g.tobytes(), record) is not record:
                repeated.append(path.name)
            elif assumed:
                unitless.append(path.name)

    notes = tuple(
        Note("records", Message("{fault}: {names}.", fault=text, names=first_few(names, 5)))
        for text, names in (
            (Message("These files hold no acceleration record, and were left out"), others),
            (Message("These records are vertical, and were left out"), vertical),
            (Message("These records repeat another, and were left out"), repeated),
            (Message("These records state no unit, which changes no capacity"), unitless),
        )
        if names
    )
    if len(records) < FEWEST_RECORDS:
        raise InputError(
            f"{folder} holds {len(records)} usable record{'' if len(records) == 1 else 's'}, and a "
            f"dispersion needs at least {FEWEST_RECORDS}. Give a folder of AT2 or ESM files, "
            f"or columns of time and acceleration. {' '.join(map(str, notes))}".strip()
        )
    description = Message(
        "the {count} records in {name}", count=len(records), name=folder.resolve().name
    )
    return RecordSuite(tuple(records.values()), description, notes)

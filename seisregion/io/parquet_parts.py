"""Joining Parquet files of one schema without decoding them, so that many workers can write one.

A file is its pages and a footer that says where they lie. Arrow can join footers but not move
their offsets, so that is done here, in Thrift's compact encoding.
"""

import io
from collections.abc import Iterable, Mapping
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

_MAGIC = b"PAR1"
_COPY_BYTES = 1 << 22
# By the numbers of the fields in parquet.thrift, from FileMetaData down.
_OFFSETS = ((4, 5), (4, 1, 2), (4, 1, 3, 9), (4, 1, 3, 10), (4, 1, 3, 11))
_ORDINAL = (4, 7)
# Thrift's types.
_FLAGS, _BYTE, _INTEGERS, _DOUBLE, _BINARY, _LIST, _STRUCT = (1, 2), 3, (4, 5, 6), 7, 8, 9, 12
_LONG_LIST = 15

_Field = tuple[int, ...]


def join_parquet_parts(parts: Iterable[Path], path: Path) -> None:
    """Write the rows of some files as one. They must have no page index or Bloom filter."""
    whole = None
    with path.open("wb") as joined:
        joined.write(_MAGIC)
        for part in parts:
            shifts: dict[_Field, int] = dict.fromkeys(_OFFSETS, joined.tell() - len(_MAGIC))
            shifts[_ORDINAL] = whole.num_row_groups if whole else 0
            with part.open("rb") as file:
                end = file.seek(-8, io.SEEK_END)
                start = file.seek(end - int.from_bytes(file.read(4), "little"))
                footer = _Shifter(file.read(end - start), shifts).shifted()
                file.seek(len(_MAGIC))
                while block := file.read(min(_COPY_BYTES, start - file.tell())):
                    joined.write(block)
            framed = _MAGIC + footer + len(footer).to_bytes(4, "little") + _MAGIC
            metadata = pq.read_metadata(pa.BufferReader(framed))
            if whole is None:
                whole = metadata
            else:
                whole.append_row_groups(metadata)
        assert whole is not None
        whole.write_metadata_file(ending := pa.BufferOutputStream())
        joined.write(ending.getvalue()[len(_MAGIC) :])


class _Shifter:
    """Copies a struct, and adds to some of its integers."""

    def __init__(self, struct: bytes, shifts: Mapping[_Field, int]) -> None:
        self._source, self._copy, self._shifts = io.BytesIO(struct), bytearray(), shifts

    def shifted(self) -> bytes:
        self._value(_STRUCT, ())
        return bytes(self._copy)

    def _bytes(self, count: int) -> bytes:
        self._copy += (read := self._source.read(count))
        return read

    def _varint(self, added: int = 0, *, unless_zero: bool = False) -> int:
        number, bits, byte = 0, 0, 0x80
        while byte & 0x80:
            byte = self._source.read(1)[0]
            number, bits = number | (byte & 0x7F) << bits, bits + 7
        rest = number + added * bool(number or not unless_zero)
        while rest > 0x7F:
            self._copy.append(rest & 0x7F | 0x80)
            rest >>= 7
        self._copy.append(rest)
        return number

    def _value(self, kind: int, field: _Field) -> None:
        if kind in _INTEGERS:  # stored doubled, with the sign last; an offset of 0 means none
            self._varint(2 * self._shifts.get(field, 0), unless_zero=field != _ORDINAL)
        elif kind == _BINARY:
            self._bytes(self._varint())
        elif kind == _LIST:
            count, inner = divmod(self._bytes(1)[0], 16)
            for _ in range(self._varint() if count == _LONG_LIST else count):
                self._value(_BYTE if inner in _FLAGS else inner, field)
        elif kind == _STRUCT:
            number = 0
            while header := self._bytes(1)[0]:
                step, inner = divmod(header, 16)
                number = number + step if step else self._varint() // 2
                self._value(inner, (*field, number))
        elif kind not in _FLAGS:  # a flag's value is its type
            self._bytes({_BYTE: 1, _DOUBLE: 8}[kind])

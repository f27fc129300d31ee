import codecs
import csv
import io

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisregion.io.csv_writer import csv_rows, write_csv, write_csv_part


def parsed(table, **options):
    return list(csv.reader(io.StringIO(b"".join(csv_rows(table, **options)).decode(), newline="")))


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1"])
def test_formulas_become_text_in_cells_and_headers(tmp_path, text):
    coded = pa.array([text]).dictionary_encode()
    write_csv(pa.table({text: [text], "b": coded}), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [[f"'{text}", "b"], [f"'{text}", f"'{text}"]]


def test_numbers_written_as_text_are_kept_exactly():
    assert parsed(pa.table({"id": ["007", "-12", "+3.5"]})) == [["007"], ["-12"], ["+3.5"]]


@given(st.lists(st.tuples(st.text(st.characters(codec="utf-8", min_codepoint=1)), st.floats())))
def test_any_rows_come_back(rows):
    texts, numbers = [row[0] for row in rows], [row[1] for row in rows]
    table = pa.table({"a": pa.array(texts, pa.string()), "b": pa.array(numbers, pa.float64())})
    for (text, number), (cell, digits) in zip(rows, parsed(table, rounded=["b"]), strict=True):
        assert cell in (text, f"'{text}")
        assert not cell.lstrip().startswith(("=", "@"))
        assert float(digits or "nan") == pytest.approx(number, rel=1e-9, abs=0, nan_ok=True)


def compiled_and_plain(table, folder, rounded):
    found = []
    for compiled in (True, False):
        only_ascii = write_csv_part(table, folder / "a.csv", rounded, compiled=compiled)
        found.append(((folder / "a.csv").read_bytes().split(b"\n"), only_ascii))
    return found


def test_the_compiled_writer_spells_figures_as_arrow_does(tmp_path):
    random, count = np.random.default_rng(5), 20_000
    tens = 10.0 ** np.arange(-12, 15)
    edges = np.outer(tens, [1, 1 - 2e-16, 1 + 3e-16, 1 - 4e-11, 1 - 6e-11, 1.5, 0.99]).ravel()
    sizes = random.choice(tens[:-1], count) * random.choice([-1, 1], count)
    short = random.integers(1, 1000, count) / 100 * sizes
    values = np.r_[edges, 0.0, -0.0, np.nan, short, random.uniform(1, 10, count) * sizes]
    values[np.abs(values) < 1e-12] *= 0
    table = pa.table({"a": values, "b": values[::-1].copy()})
    compiled, plain = compiled_and_plain(table, tmp_path, ["a", "b"])
    assert compiled == plain


@pytest.mark.parametrize("value", [1.234567890123e-13, -9.87e-150, 1e-290, 5e-324, 1e300, np.inf])
def test_the_compiled_writer_keeps_figures_of_any_size(tmp_path, value):
    (lines, _), _ = compiled_and_plain(pa.table({"a": [value]}), tmp_path, ["a"])
    assert float(lines[0]) == pytest.approx(value, rel=5e-10, abs=0)


@pytest.mark.parametrize("rows", [slice(None), slice(1, 3), slice(2, 3), slice(0)])
def test_the_compiled_writer_keeps_text_and_empty_cells(tmp_path, rows):
    words = pa.array(["=1+1", 'a,"b"\n', None, "Šiška"])
    columns = {"text": words, "coded": words.dictionary_encode(), "none": pa.nulls(4)}
    columns |= {"ours": [1 / 3, None, None, 2.0], "theirs": [1 / 3, 1e22, None, 2.0]}
    columns |= {"whole": [1, -2, None, 2**60], "lists": [[1], [], None, [2, 3]]}
    table = pa.concat_tables([pa.table(columns)[rows]] * 2)
    compiled, plain = compiled_and_plain(table, tmp_path, ["ours", "whole"])
    assert compiled == plain


def test_nested_and_empty_cells():
    table = pa.table({"a": [{"b": [1, 2]}, None], "c": [None, b"\x01"], "d": [True, None]})
    assert parsed(table) == [['{"b": [1, 2]}', "", "true"], ["", "01", ""]]


def test_excel_gets_a_byte_order_mark_when_it_needs_one(tmp_path):
    for text, marked in (("Siska", False), ("Šiška", True)):
        write_csv(pa.table({"name": [text]}), tmp_path / "a.csv")
        assert (tmp_path / "a.csv").read_bytes().startswith(codecs.BOM_UTF8) == marked

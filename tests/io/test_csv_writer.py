import codecs
import csv
import io

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisregion.io.csv_writer import csv_rows, write_csv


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


@given(st.lists(st.tuples(*[st.sampled_from([None, 1.5, 2.0])] * 2), min_size=12))
def test_columns_that_follow_from_each_other_keep_their_cells(rows):
    first, second = (pa.array(column, pa.float64()) for column in zip(*rows, strict=True))
    word = pa.array([None if a == 2 else "x,y" for a, _ in rows], pa.string()).dictionary_encode()
    table = pa.table([word, first, first, second, word], names=list("abcde"))
    spelt = {None: "", 1.5: "1.5", 2.0: "2", "x,y": "x,y"}
    assert parsed(table) == [[spelt[cell] for cell in row.values()] for row in table.to_pylist()]


def test_nested_and_empty_cells():
    table = pa.table({"a": [{"b": [1, 2]}, None], "c": [None, b"\x01"], "d": [True, None]})
    assert parsed(table) == [['{"b": [1, 2]}', "", "true"], ["", "01", ""]]


def test_excel_gets_a_byte_order_mark_when_it_needs_one(tmp_path):
    for text, marked in (("Siska", False), ("Šiška", True)):
        write_csv(pa.table({"name": [text]}), tmp_path / "a.csv")
        assert (tmp_path / "a.csv").read_bytes().startswith(codecs.BOM_UTF8) == marked

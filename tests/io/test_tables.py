import csv
import io

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seisregion.core.errors import InputError
from seisregion.io.delimited import byte_ranges, find_layout, parse_numbers, read_range
from seisregion.io.tables import read_table


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def save(content):
        path = tmp_path_factory.getbasetemp() / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        "id,pga\n007,0.25\nb,1234.5",
        "\ufeffID;PGA\r\n007;0,25\r\nb;1.234,5\r\n",
        "id\tpga\r007\t0.25\rb\t1,234.5\r",
        "sep=;\nid;pga\n007;0.25\nb;1234.5\n",
        'Hazard, by site\n\nid,pga,x\n\n007,"0,25",1\n,,\nb,"1 234,5",1\n\n',
        "Hazard;;\n;;\nid;pga;\n007;0,25;\nb;1234,5;\n",
        '#,"made=today, by=me"\nid,pga\n007,2.5E-1\n# a remark\nb,1234.5\n',
        "# id,pga\n007,0.25\nb,1234.5\n",
        'id, pga\n"007", "0.25"\n b , 1234.5 \n',
        "id,pga,note\n007,0.25\nid,pga,note\nb,1234.5,x,,\n\x1a",
        "id   pga  x\n007  0.25  1\nb  1234.5  2\n",
        "id,pga\n007\0\0,0.25\nb,1234.5\n",
        ",id,pga\n0,007,0.25\n1,b,1234.5\n",
        "id,pga\r\r\n007,0.25\r\r\nb,1234.5\r\r\n",
        'id,pga,note\n007,0.25,5" pipe\nb,1234.5,"two\nlines"\n',
    ],
)
def test_layouts(saved, text):
    table = read_table(saved(text))
    assert table.text("id").to_pylist() == ["007", "b"]
    assert table.numbers("pga").tolist() == [0.25, 1234.5]


def test_titles_are_kept_and_names_are_found_loosely(saved):
    table = read_table(saved('# imt="PGA"\nSites\nMedian G,475,475\n1,2,3\n'))
    assert table.preamble == ('# imt="PGA"', "Sites")
    assert table.names == ("Median G", "475", "475_3") and table.notes[0].warning
    assert table.find("mean", "median_g") == "Median G" and table.find("beta") is None
    with pytest.raises(InputError, match=r"no column 'beta'\. Its columns are: Median G"):
        table.require("beta")


def test_a_table_of_words_keeps_its_first_row_as_the_header(saved):
    assert read_table(saved("a,b,c\nx,y,\nx,y,z\n")).names == ("a", "b", "c")
    assert read_table(saved("a,b,\nx,y,z\nx,y,\n")).names == ("a", "b", "column_3")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a;b\n1.234;0,5\n", 1234),
        ("a;b\n1.234;0.5\n", 1.234),
        ("a;b\n1,234;5\n", 1.234),
        ("a,b\n1.234,1.500.000\n", 1234),
        ('a,b\n"1,234",0.5\n', 1234),
    ],
)
def test_the_rest_of_a_table_settles_an_ambiguous_number(saved, text, value):
    assert read_table(saved(text)).numbers("a").tolist() == [value]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\na,b\n1,2\n\n3,x\n", "row 5, column 'b': 'x' is not a number"),
        ("a,b\n1,inf\n", "row 2, column 'b': 'inf' is not a number"),
        ("a,b\n1,2\n3,\n", "row 3, column 'b': the cell is empty"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "row 3: there are 3 values under 2 column names"),
        ('a,b\n1,"2\n3,4\n', "row 2: a quotation mark is not closed"),
        ('a,b\n1,"2\n3,4\n5,"6\n', "row 2: a quotation mark is not closed"),
        ("a,b\nčžš,1\nčžš,2\n".encode() + b"\xe9,3\n", "line 4: a letter is not in the encoding"),
        ("\n\n", "is empty"),
        ("a," * 6000, "the limit is 5,000"),
    ],
)
def test_faults_name_their_row(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text)).numbers("b", required=True)


def test_absent_numbers(saved):
    assert np.isnan(read_table(saved("a,b\n1,\n2,NA\n3,nan\n")).numbers("b")).all()


@given(st.floats(-1e9, 1e9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers(number, marks):
    text = f"{number:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_numbers(pa.array([text]), marks[1])[0] == float(f"{number:.2f}")


@given(st.lists(st.text('ab",;\n č', max_size=6), min_size=1, max_size=12), st.integers(1, 5))
def test_ranges_hold_every_row_once(saved, cells, rows):
    text = io.StringIO()
    csv.writer(text).writerows(
        [["n", "x", "text"], *([i, 0.5, cell] for i, cell in enumerate(cells))]
    )
    layout = find_layout(saved(text.getvalue()))
    found = pa.concat_tables(read_range(layout, *span)[0] for span in byte_ranges(layout, rows))
    assert [(cell or "").strip() for cell in found["text"].to_pylist()] == [
        c.strip() for c in cells
    ]


@settings(max_examples=300)
@given(st.binary(max_size=40) | st.text('a1,;."#\t\r\n \0é', max_size=30))
def test_any_bytes_give_a_table_or_an_input_error(saved, content):
    try:
        table = read_table(saved(content))
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert len(table.row_numbers) == len(table)


def test_a_stray_cell_far_from_a_sheets_table(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["a", "b"])
    book.active.append([1, 2.5])
    book.active["XFD1000000"].number_format = "0.00"
    book.save(tmp_path / "a.xlsx")
    assert read_table(tmp_path / "a.xlsx").numbers("b").tolist() == [2.5]
    book.active["XFD1000000"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="Delete stray cells"):
        read_table(tmp_path / "a.xlsx")

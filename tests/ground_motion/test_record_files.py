import contextlib
import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seisregion.core.errors import InputError
from seisregion.ground_motion import read_records
from seisregion.ground_motion.record_files import _from_text
from seisregion.io.text import read_text

VALUES_G = np.round(0.3 * np.sin(0.37 * np.arange(200)) * np.hanning(200), 6)
TIMES_S = 0.01 * np.arange(200)


def read_record(path):
    return _from_text(read_text(path), path)[0]


def peer(
    counts="NPTS=    200, DT=   .0100 SEC,", values=VALUES_G, field="{:15.7E}", what="ACCELERATION"
):
    rows = ["".join(map(field.format, row)) for row in values.reshape(-1, 5)]
    return "\n".join(
        ["PEER RECORD", "Invented, 1/1/2000", f"{what} TIME SERIES IN UNITS OF G", counts, *rows]
    )


def esm(unit="cm/s^2", factor=980.665, stream="HNE", what="ACCELERATION"):
    header = f"EVENT_NAME: Invented\nSAMPLING_INTERVAL_S: 0.01\nNDATA: 200\nSTREAM: {stream}\n"
    header += f"UNITS: {unit}\nDATA_TYPE: {what}\nUSER5:\n"
    return header + "\n".join(f"{value:.8f}" for value in factor * VALUES_G)


def columns(header="", separator=" ", factor=1.0, form=".8f"):
    rows = [
        f"{t:{form}}{separator}{factor * a:{form}}" for t, a in zip(TIMES_S, VALUES_G, strict=True)
    ]
    return header + "\n".join(rows) + "\n"


SAME_RECORD = {
    "NGA-West2": peer(),
    "old PEER": peer("NPTS=  200, DT= .01000 SEC"),
    "NGA-West1": peer("200    0.0100    NPTS, DT"),
    "fields that touch": peer(field="{: .6E}"),
    "padded with zeros": peer(values=np.append(VALUES_G, np.zeros(5))),
    "Fortran exponents": peer().replace("E-0", "D-0"),
    "ESM": esm(),
    "ESM in metres": esm("m/s^2", 9.80665),
    "spaces": columns(),
    "commas": columns("time,acceleration\n", ","),
    "commas and whole numbers": columns("", ",", form=".8g").replace("-0\n", "0\n"),
    "decimal commas": columns("Čas;Pospešek (cm/s²)\n", ";", 980.665).replace(".", ","),
    "tabs and decimal commas": columns("", "\t").replace(".", ","),
    "a title and a unit": columns("Station 12, 1976\n\nt [s]\ta [m/s2]\n", "\t", 9.80665),
    "a unit in a column's name": columns("time_s,acc_gal\n", ",", 980.665),
    "no unit, and too large for g": columns(factor=980.665),
    "named columns": "Acc [g]  Time [s]  Vel [cm/s]\n"
    + "\n".join(f"{a} {t} 7" for t, a in zip(TIMES_S, VALUES_G, strict=True)),
    "one column": "# dt = 0.01\n" + "\n".join(map(str, VALUES_G)),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("layout", SAME_RECORD)
def test_every_layout_gives_the_same_record(layout, encoding, tmp_path):
    (tmp_path / "a.txt").write_text(SAME_RECORD[layout], encoding, newline="\r\n")
    record = read_record(tmp_path / "a.txt")
    assert record.dt_s == pytest.approx(0.01)
    assert record.acceleration_g == pytest.approx(VALUES_G, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (peer(values=VALUES_G[:150]), "promises 200 values, but it holds 150"),
        (peer("NPTS= 100, DT= .01"), "promises 100 values, but it holds 200"),
        (peer("NPTS= 200, DT= 0"), "time step is 0 s"),
        (peer().replace("E-01", "E-O1", 1), r"line \d+ holds"),
        (peer(what="VELOCITY"), "not acceleration"),
        (peer(values=0 * VALUES_G), "peak is 0 g"),
        (esm(what="DISPLACEMENT"), "not acceleration"),
        (columns("# in g\n", factor=980.665), "unit: cm/s2"),
        (columns().replace("0.00000000", "n/a", 1), "line 1 holds 'n/a'"),
        (columns().replace("1.00000000 ", "1.50000000 ", 1), "equal steps"),
        (columns().replace("\n", " 0.1\n"), "two columns"),
        (columns() + "2.0 nan\n", "line 201 holds 'nan'"),
        (columns() + "2.0 1e999\n", "finite"),
        ("\n".join(map(str, VALUES_G)), "dt = 0.01"),
        ("", "not PEER AT2"),
    ],
    ids=lambda value: value[:30],
)
def test_a_faulty_record_is_refused_by_name(text, message, tmp_path):
    (tmp_path / "faulty.txt").write_text(text)
    with pytest.raises(InputError, match=rf"faulty\.txt.*{message}"):
        read_record(tmp_path / "faulty.txt")


def test_a_folder_keeps_horizontal_records_and_names_the_rest(tmp_path):
    files = {
        "a.AT2": peer(),
        "b.asc": esm(factor=500),
        "c.csv": columns("", ",", 0.7),
        "copy.AT2": peer(),
        "a.VT2": peer(what="VELOCITY"),
        "b_velocity.asc": esm(what="VELOCITY"),
        "a-UP.AT2": peer(values=VALUES_G / 2),
        "b3.asc": esm(stream="HNZ"),
        "index.csv": "file,pga\na.AT2,0.3\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    suite = read_records(tmp_path)
    assert [record.name for record in suite.records] == ["a.AT2", "b.asc", "c.csv"]
    assert [note.text.split(": ")[1] for note in suite.notes] == [
        "a.VT2, b_velocity.asc, index.csv.",
        "a-UP.AT2, b3.asc.",
        "copy.AT2.",
        "c.csv.",
    ]

    (tmp_path / "cut.AT2").write_text(peer()[:500])
    with pytest.raises(InputError, match=r"cut\.AT2"):
        read_records(tmp_path)


def test_a_missing_or_nearly_empty_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_records(tmp_path / "absent")
    (tmp_path / "a.AT2").write_text(peer())
    with pytest.raises(InputError, match="1 usable record,"):
        read_records(tmp_path)


@pytest.mark.parametrize("folder", ["far-field", "old-peer-headers"])
def test_real_peer_files_agree_with_their_index(folder, shared_data):
    with (shared_data / "records" / folder / "index.csv").open() as file:
        rows = (
            list(csv.DictReader(file))[::5] if folder == "far-field" else list(csv.DictReader(file))
        )
    for row in rows:
        record = read_record(shared_data / "records" / folder / row["file"])
        assert (len(record.acceleration_g), record.dt_s) == (int(row["npts"]), float(row["dt_s"]))
        assert record.spectrum_g(0)[0] == pytest.approx(float(row["pga_g"]), abs=1e-5)


def test_a_real_esm_file_agrees_with_its_header(shared_data):
    record = read_record(shared_data / "records/esm/19991112165722_1401_mp_RawAcc_E.asc")
    assert (len(record.acceleration_g), record.dt_s) == (5590, 0.01)
    assert record.spectrum_g(0)[0] == pytest.approx(805.878 / 980.665, rel=1e-5)


_SPLICES = st.one_of(
    st.binary(max_size=6),
    st.sampled_from(
        [b"1e999", b"-", b",", b";", b"\n", b"NPTS", b"nan", b"9" * 400, "٣".encode(), b":"]
    ),
)


@settings(max_examples=300)
@pytest.mark.filterwarnings("error")
@given(
    st.sampled_from(list(SAME_RECORD.values())),
    st.lists(
        st.tuples(st.integers(0, 300) | st.integers(0, 5000), st.integers(0, 40), _SPLICES),
        max_size=4,
    ),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, text, edits):
    data = text.encode()
    for start, length, splice in edits:
        data = data[:start] + splice + data[start + length :]
    path = tmp_path_factory.getbasetemp() / "fuzzed.txt"
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        record = read_record(path)
        assert np.isfinite(record.acceleration_g).all()
        assert record.dt_s > 0

import pytest
from pydantic import PositiveFloat

from seisregion.core.errors import InputError
from seisregion.core.schema import Schema, UserPath
from seisregion.io.toml import read_schema
from seisregion.io.xml import read_xml


class Part(Schema):
    width_m: PositiveFloat


class Whole(Schema):
    name: str = ""
    path: UserPath | None = None
    parts: tuple[Part, ...] = ()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1250"])
def test_toml_in_any_encoding_with_paths_beside_it(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('name = "Šiška"\r\npath = "b.csv"\r\n'.encode(encoding))
    assert read_schema(tmp_path / "a.toml", Whole) == Whole(name="Šiška", path=tmp_path / "b.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[parts]]\nwidth_m = 1\n[[parts]]\nwidth_m = -1", r"parts\[2\].width_m is -1"),
        ("[[parts]]\nwidht_m = 1", r"parts\[1\].widht_m is an unknown key. Did you mean width_m"),
        ("[[parts]]", r"parts\[1\].width_m is missing"),
        ("[[parts]]\nwidth_m = nan", "finite"),
        ("[[parts]]\nwidth_m = 1,5", "line 2.*decimals with a point"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
    ids=["negative", "unknown", "missing", "nan", "comma", "nested"],
)
def test_toml_faults_name_the_entry(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=f"a.toml.*{message}"):
        read_schema(tmp_path / "a.toml", Whole)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1250"])
def test_xml_saved_in_another_encoding_than_it_declares(tmp_path, encoding):
    text = '<?xml version="1.0" encoding="UTF-8"?><a xmlns="urn:x"><b>Šiška</b></a>'
    (tmp_path / "a.xml").write_bytes(text.encode(encoding))
    assert read_xml(tmp_path / "a.xml").findtext("b") == "Šiška"


@pytest.mark.parametrize(
    ("text", "message"),
    [('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"), ("<a><b></a>", "not valid XML")],
)
def test_bad_xml_is_refused(tmp_path, text, message):
    (tmp_path / "a.xml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_xml(tmp_path / "a.xml")

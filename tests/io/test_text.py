import pytest

from seisregion.core.errors import InputError
from seisregion.io.text import find_encoding, read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1250"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_ending(tmp_path, encoding, ending):
    (tmp_path / "a").write_bytes(f"name = 1{ending}Šiška, Kočevje{ending}".encode(encoding))
    assert read_text(tmp_path / "a") == "name = 1\nŠiška, Kočevje\n"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(
            (text, "cp1250")
            for text in ("Vič", "Črnuče", "Đakovo, Sućidar", "Łódź, Śląsk", "Győr, Hűvösvölgy")
        ),
        *(
            (text, "cp1252")
            for text in ("Città di Forlì, Cefalù", "Rivière, Genève", "Müller 80 m²", "España")
        ),
        ("Şişli, Beyoğlu, Kadıköy", "cp1254"),
        ("София, Пловдив, жилищна сграда, училище", "cp1251"),
        ("Αθήνα, Θεσσαλονίκη, κατοικία, σχολείο", "cp1253"),
    ],
)
def test_a_code_page_is_told_from_a_few_names(tmp_path, text, encoding):
    (tmp_path / "a").write_bytes(f"id,name\n1,{text}\n".encode(encoding))
    assert text in read_text(tmp_path / "a")


def test_the_first_odd_letter_may_come_late(tmp_path):
    (tmp_path / "a").write_bytes(b"a,b\n" * 1_200_000 + "Kočevje".encode("cp1250"))
    assert find_encoding(tmp_path / "a") == "cp1250"


def test_what_is_not_text_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "a")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    (tmp_path / "a").write_bytes(b"II*\0\x08\0\0\0\0\0" * 20)
    with pytest.raises(InputError, match="not a text file"):
        read_text(tmp_path / "a")
    with pytest.raises(InputError, match="the limit"):
        read_text(tmp_path / "a", max_bytes=10)

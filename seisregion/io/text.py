"""Text files in whatever encoding they were saved."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from seisregion.core.errors import InputError
from seisregion.core.messages import Message
from seisregion.core.notes import Note

MAX_TEXT_BYTES = 256 << 20

_BLOCK_BYTES = 4 << 20
_SAMPLE_WORDS = 5000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# A code page and one language's letters beyond ASCII. The first wins a tie. General detectors
# need running prose; a table often has no more than a few place names.
_ALPHABETS = (
    ("cp1252", "àèéìòù"),  # Italian
    ("cp1250", "čšžćđ"),  # Slovene, Croatian
    ("cp1252", "äöüßé"),  # German
    ("cp1252", "àâçéèêëîïôûùœ"),  # French
    ("cp1252", "áéíóúñüª"),  # Spanish
    ("cp1252", "áàâãçéêíóôõú"),  # Portuguese
    ("cp1254", "çğıİöşüâ"),  # Turkish
    ("cp1250", "ăâîşţ"),  # Romanian
    ("cp1250", "áéíóöőúüű"),  # Hungarian
    ("cp1250", "áäčďéěíľňóôřšťúůýž"),  # Czech, Slovak
    ("cp1250", "ąćęłńóśźż"),  # Polish
    ("cp1252", "åäæöøé"),  # Nordic
    ("cp1252", "áðéíóúýþæö"),  # Icelandic
    ("iso8859-2", "čšžćđ"),
)
_SIGNS = "²³°º€£§«»–—‘’“”„…·×±µ\xa0"
_VOWELS = "aeiouàáâãäåăąæèéêëěęìíîïıòóôõöőøœùúûüůűý"
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
# The commonest letters of other scripts, or their signs in names of places and buildings.
_COMMON = {
    "cp1251": "оеаинтсрвлкмдпуя",
    "cp1253": "αοιετσνηυρπκμλςάίόέή",
    "gbk": "号楼路街区市县镇村小学中大医院栋幢单元室东西南北新花园公司厂住宅商店办第一二三人民山",
    "cp932": "第一二三小中学校市区町村丁目番地号病院住宅役所東西南北山川田本大公民館倉庫",
    "cp949": "동로길시구군읍면리아파트학교초등중고병원호층빌라주택서울산대가",
    "cp950": "號樓路街區市縣鎮村小學中大醫院棟東西南北新園公司廠住宅國民台臺",
}
_FIRST_LEVEL = {
    "gbk": (0xB0, 0xD7),
    "cp932": (0x82, 0x98),
    "cp949": (0xB0, 0xC8),
    "cp950": (0xA4, 0xC6),
}
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")


@contextmanager
def open_file(path: Path) -> Iterator[BinaryIO]:
    """Open a user's file for reading, or say why that can't be done."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file in it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not an ordinary file. Save its content to a file first.")
        stream = path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} can't be read: {error.strerror}. Check its permissions, and close any "
            "program that has it open."
        ) from None
    with stream:
        yield stream


def read_text(path: str | Path, *, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The text of a file, with no byte-order mark and with "\\n" ending every line."""
    path = Path(path)
    with open_file(path) as stream:
        if path.stat().st_size > max_bytes:
            raise InputError(
                f"{path} is larger than {max_bytes / 2**20:,.0f} MB, the limit for a file of "
                "this kind. Check that it is the right file."
            )
        data = stream.read()
    return decode(data, find_encoding(path), path).replace("\r\n", "\n").replace("\r", "\n")


def decode(data: bytes, encoding: str, path: Path, lines_before: int = 0) -> str:
    """Decode part of a file."""
    try:
        return data.decode(encoding).lstrip("\ufeff").replace("\0", "")  # fixed-width padding
    except UnicodeDecodeError as error:
        line = lines_before + data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{path}, line {line}: a letter is not in the encoding of the rest, {encoding}. "
            "Type it again, and save the file as UTF-8."
        ) from None


def find_encoding(path: Path) -> str:
    """A file's encoding: as marked, else UTF-8 if all of it is, else the likeliest code page."""
    with open_file(path) as stream:
        head = stream.read(4096)
        for mark, encoding in _MARKS:
            if head.startswith(mark):
                return encoding
        if b"\0" in head:
            even, odd = head[0::2].count(0), head[1::2].count(0)
            if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
                return "utf-16-be" if even > odd else "utf-16-le"
            if even + odd > len(head) / 5 or re.search(rb"[\x01-\x08\x0e-\x19]", head):
                raise InputError(f"{path} is not a text file. Check that it is the right file.")
        stream.seek(0)
        return scan_encoding(stream)


def scan_encoding(stream: BinaryIO) -> str:
    """The likeliest encoding of the rest of a stream, from its first part that is not UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    last = b""
    while block := stream.read(_BLOCK_BYTES):
        try:
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
        except UnicodeDecodeError:
            return likeliest_encoding(block)
        last = block
    return likeliest_encoding(last) if decoder.getstate()[0] else "utf-8"


def encoding_notes(path: Path, encoding: str) -> tuple[Note, ...]:
    """Say so where an encoding was a guess."""
    if encoding.startswith("utf"):
        return ()
    text = Message(
        "{name} does not state its encoding and was read as {encoding}. If letters look wrong, "
        "save it as UTF-8.",
        name=path.name,
        encoding=encoding,
    )
    return (Note("files", text),)


def likeliest_encoding(data: bytes) -> str:
    """UTF-8 if that fits all but a few letters, as in fields cut to a length; else a code page."""
    text = data.decode("utf-8", "replace")
    faults = text.count("\ufffd")
    letters = len(text) - len(text.encode("ascii", "ignore")) - faults
    return "utf-8" if letters >= 3 * faults else _guess_code_page(data)


def _guess_code_page(data: bytes) -> str:
    """The code page in which the words of `data` look most like one language.

    >>> _guess_code_page("Kočevje".encode("cp1250")), _guess_code_page("Forlì".encode("cp1252"))
    ('cp1250', 'cp1252')
    """
    words = [word for word in dict.fromkeys(_WORD.findall(data)) if not word.isascii()]
    sample = b" ".join(words[:_SAMPLE_WORDS])
    oddities = [_oddity(sample.decode(page, "replace"), letters) for page, letters in _ALPHABETS]
    beyond_ascii = len(sample) - len(sample.decode("ascii", "ignore"))
    # Whole words beyond ASCII are not in the Latin script.
    has_whole_words = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample))) > len(sample) / 2
    if has_whole_words or (beyond_ascii > 2 and min(oddities) > 0.4 * beyond_ascii):
        lines = b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])
        fits = {page: _fit(lines[:100_000].decode(page, "replace"), page) for page in _COMMON}
        if max(fits.values()) > 0.55:
            return max(fits, key=lambda page: fits[page])
    if has_whole_words:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
        if best is not None:
            return best.encoding
    page = _ALPHABETS[oddities.index(min(oddities))][0]
    return "latin-1" if "\ufffd" in sample.decode(page, "replace") else page


def _fit(text: str, page: str) -> float:
    """The mean score of the signs beyond ASCII: 1 if common, 0.5 if ordinary, and else 0."""
    score = -3.0 * text.count("\ufffd")
    for word in re.findall(r"[^\W\d_]+", text):
        if page in _FIRST_LEVEL:
            low, high = _FIRST_LEVEL[page]
            signs = [sign for sign in word if low <= sign.encode(page, "replace")[0] <= high]
            score += sum(
                1 if sign in _COMMON[page] or "ぁ" <= sign <= "ヶ" else 0.5 for sign in signs
            )
        elif not re.search("[A-Za-z]", word) and (word[1:] == word[1:].lower() or word.isupper()):
            score += sum(1 if sign in _COMMON[page] else 0.4 for sign in word.lower())
            score -= len(word) > 3 and not re.search("[аеёиоуыэюяъіαεηιουωάέήίόύώ]", word.lower())
    return score / max(len(text) - len(text.encode("ascii", "ignore")), 1)


def _oddity(text: str, letters: str) -> float:
    """Count letters foreign to an alphabet, and vowels or consonants in unlikely company."""
    padded = f" {text} "
    oddity = 0.0
    for match in re.finditer(r"[^\x00-\x7f]", padded):
        sign = match[0]
        if sign in _SIGNS:
            continue
        before, after = padded[match.start() - 1].lower(), padded[match.end()].lower()
        vowels_beside = (before in _VOWELS) + (after in _VOWELS)
        if sign not in letters and sign.lower() not in letters:
            oddity += 1
        if sign.lower() in _VOWELS:
            oddity += 0.2 * vowels_beside + 0.3 * (sign in "Èè" and before == " " != after)
        elif not vowels_beside:
            oddity += 0.2
    return oddity

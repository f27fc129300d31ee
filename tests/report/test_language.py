"""Catalogues, and pages in their languages."""

import re
from html.parser import HTMLParser

import pytest
from babel.messages.pofile import read_po

import seisregion
from seisregion import InputError
from seisregion.core.messages import Message, as_stored, from_stored
from seisregion.report.language import LANGUAGES, LOCALES, in_language, tr, tr_markup, translated
from tools import catalogues

OTHERS = LANGUAGES[1:]
ENGLISH = re.compile(
    r"\b(the|and|with|of|is|are|was|not|for|from|buildings?|years?|deaths)\b", re.I
)


def forms_of(text):
    return (text,) if isinstance(text, str) else tuple(text)


@pytest.fixture(scope="module")
def messages():
    return catalogues.source_messages()


@pytest.mark.parametrize("code", OTHERS)
def test_every_message_is_translated_with_its_gaps_and_markup(code, messages):
    text = (LOCALES / f"{code}.po").read_text("utf-8")
    assert "model-translated" in text[:200]
    catalogue = read_po(text.splitlines())
    entries = {forms_of(entry.id): entry for entry in catalogue if entry.id}
    assert entries.keys() == messages.keys(), "Run tools/catalogues.py"
    kept = re.compile(r"\{[^{}]*\}|</?(?:b|code)>")
    for forms, entry in entries.items():
        own = forms_of(entry.string)
        assert all(own) and not entry.fuzzy, forms
        assert len(own) == (catalogue.num_plurals if len(forms) > 1 else 1), forms
        assert all(set(kept.findall(each)) == set(kept.findall(forms[-1])) for each in own), forms
        assert [file for file, _ in entry.locations] == messages[forms], "Run tools/catalogues.py"


def test_numbers_dates_and_plurals_are_local():
    counted = ("{count:,.0f} building", "{count:,.0f} buildings")
    with in_language("sl"):
        assert [tr(*counted, count=n) for n in (1, 2, 3, 5, 101, 12_345)] == [
            "1 stavba", "2 stavbi", "3 stavbe", "5 stavb", "101 stavba", "12.345 stavb",
        ]  # fmt: skip
    with in_language("it_IT"):
        assert tr("{a:,.1f}; {day:date}", a=1234.5, day="2016-08-24") == "1.234,5; 24 agosto 2016"
        assert tr("{name:country}", name="Greece") == "Grecia"


def test_users_text_is_neither_translated_nor_markup():
    with in_language("it"):
        assert translated(["Buildings", Message("Buildings")]) == ["Buildings", "Edifici"]
        assert tr_markup("<b>{name}</b>", name="<b>{x}") == "<b>&lt;b&gt;{x}</b>"
        stored = as_stored(Message("{one} {other}", one=Message("Buildings"), other="Buildings"))
        assert translated(from_stored(stored)) == "Edifici Buildings"


def test_an_unknown_language_names_the_known_ones():
    with pytest.raises(InputError, match="en, it, sl"):
        seisregion.demo(language="xx")


class Prose(HTMLParser):
    """The text that a reader sees, plots included, but for names of files and columns."""

    def __init__(self, path):
        super().__init__()
        self.parts, self.skipped = [], None
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        if tag in ("script", "style", "code", "pre", "metadata"):
            self.skipped = self.skipped or tag
        self.parts += [text for name, text in attributes if name in ("alt", "aria-label", "title")]

    def handle_endtag(self, tag):
        self.skipped = None if tag == self.skipped else self.skipped

    def handle_data(self, data):
        self.parts += [] if self.skipped else [re.sub(r"\S*\w[./_]\w\S*", "", data)]


@pytest.mark.parametrize("code", OTHERS)
def test_no_english_is_left_in_the_pages(code, tmp_path):
    layer, hazard = tmp_path / "a.csv", tmp_path / "h.toml"
    rows = (f"{n},{13.62 + n / 1000},45.94,{1 + n % 4},{1900 + 9 * n}" for n in range(12))
    layer.write_text("\n".join(["id,lon,lat,storeys,year", *rows, "x,,,2,"]))
    hazard.write_text('curves = [{im = "PGA", k0 = 6.4e-5, k = 2.9}]')
    english = seisregion.assess(layer, hazard, out=tmp_path / "en", formats="parquet")
    run = seisregion.assess(layer, hazard, out=tmp_path / "run", language=code, population=90)
    assert list(run.buildings.columns) == list(english.buildings.columns)
    assert run.summary.keys() == english.summary.keys()
    options = {"magnitude": 6, "epicentre": (13.6, 45.9), "language": code}
    seisregion.scenario(layer, out=tmp_path / "quake", **options)
    # From a run that was made in English.
    seisregion.prioritise(english.folder, budget=1e6, out=tmp_path / "plan", language=code)
    seisregion.survey(english.folder, out=tmp_path / "visits", language=code)
    seisregion.compare(english.folder, run.folder, out=tmp_path / "change", language=code)
    pages = sorted(tmp_path.glob("*/*.html"))
    assert len(pages) >= 8
    left = {
        f"{page.parent.name}/{page.name}: {part.strip()}"
        for page in pages
        for part in Prose(page).parts
        if ENGLISH.search(part.replace("Akkar and Bommer", ""))
    }
    assert left == set()

"""The language of pages: its catalogue, its plurals, and its way with numbers and dates.

Each language is one gettext catalogue in `locales/`. `tr` answers in the language in force, so a
module's constants are `Message`s, which are translated when they are shown.
"""

import gettext
import html
import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from markupsafe import Markup, escape

from seisregion.core.errors import InputError
from seisregion.core.messages import GapFiller, Message, english_form

LOCALES = Path(__file__).with_name("locales")
LANGUAGES = ("en", *sorted(path.stem for path in LOCALES.glob("*.po")))
_DATE_PATTERNS = {"date": "long", "weekday": "EEEE", "month": "LLLL"}
_TAGS = re.compile(r"&lt;(/?(?:b|code))&gt;")  # all the markup that a message may hold
_PLURALS_REPEAT_FROM = 100


@dataclass(frozen=True)
class Language:
    """A catalogue with its locale."""

    code: str = "en"
    name: str = "English"
    decimal_mark: str = "."
    group_mark: str = ","
    percent_sign: str = "%"
    plural_of: Callable[[int], int] = lambda count: int(count != 1)
    translations: Mapping[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    in_scripts: frozenset[str] = frozenset()

    def form(self, forms: tuple[str, ...], values: Mapping[str, Any]) -> str:
        """The form for these values; the English one where there is no translation."""
        own = self.translations.get(forms[0])
        if own is None:
            return english_form(forms, values)
        return own[self.plural_of(round(values["count"]))] if len(own) > 1 else own[0]


_ENGLISH = Language()
_IN_FORCE = ContextVar("language", default=_ENGLISH)


def find_language(code: str | None) -> Language:
    """A language by its code, with or without a region, as in `it` or `it_IT`."""
    plain = re.split(r"[-_.]", str(code or "en").strip().lower())[0]
    if plain not in LANGUAGES:
        raise InputError(
            f"There is no translation into {code!r}. Choose a language of: {', '.join(LANGUAGES)}."
        )
    return _ENGLISH if plain == "en" else _read_catalogue(plain)


@cache
def _read_catalogue(code: str) -> Language:
    from babel import Locale, numbers
    from babel.messages.pofile import read_po

    with (LOCALES / f"{code}.po").open("rb") as file:
        catalogue = read_po(file)
    translations, in_scripts = {}, set()
    for entry in catalogue:
        english = entry.id if isinstance(entry.id, str) else entry.id[0]
        own = (entry.string,) if isinstance(entry.string, str) else tuple(entry.string or ("",))
        if english and all(own) and not entry.fuzzy:
            translations[english] = own
            if any(path.endswith(".js") for path, _ in entry.locations):
                in_scripts.add(english)
    return Language(
        code,
        (Locale(code).display_name or code).capitalize(),
        numbers.get_decimal_symbol(code),
        numbers.get_group_symbol(code),
        numbers.format_percent(0, locale=code).replace("0", ""),
        gettext.c2py(catalogue.plural_expr),
        translations,
        frozenset(in_scripts),
    )


@contextmanager
def in_language(code: str | None) -> Iterator[None]:
    """Put a language in force, for this thread."""
    token = _IN_FORCE.set(find_language(code))
    try:
        yield
    finally:
        _IN_FORCE.reset(token)


def language() -> Language:
    """The language in force."""
    return _IN_FORCE.get()


def language_script() -> str:
    """The language in force, as the constant that `language.js` reads."""
    own = language()
    described = {
        "code": own.code,
        "decimalMark": own.decimal_mark,
        "groupMark": own.group_mark,
        "percentSign": own.percent_sign,
        "plurals": [own.plural_of(count) for count in range(2 * _PLURALS_REPEAT_FROM)],
        "messages": {text: own.translations[text] for text in sorted(own.in_scripts)},
    }
    return f"const LANGUAGE = {json.dumps(described)};".replace("<", r"\u003c")


def local(number: float, format_spec: str = ",.0f") -> str:
    """A number as `format` gives it, with the language's own marks."""
    own = language()
    marks = {".": own.decimal_mark, ",": own.group_mark, "%": own.percent_sign}
    return format(number, format_spec).translate(str.maketrans(marks))


class _LocalFiller(GapFiller):
    def format_field(self, value: Any, format_spec: str) -> str:
        own = language()
        if isinstance(value, list):
            has_decimals = any(isinstance(each, float) and each % 1 for each in value)
            comma = (
                "; " if has_decimals and own.decimal_mark == "," and format_spec != ".0f" else ", "
            )
            return comma.join(self.format_field(each, format_spec) for each in value)
        if isinstance(value, int | float):
            return local(value, format_spec)
        if format_spec in _DATE_PATTERNS and own is not _ENGLISH:
            from babel.dates import format_date

            return format_date(
                date.fromisoformat(value[:10]), _DATE_PATTERNS[format_spec], own.code
            )
        if format_spec == "country" and own is not _ENGLISH:
            return _country_names(own.code).get(value) or tr(value)
        return super().format_field(translated(value), format_spec)


class _MarkupFiller(_LocalFiller):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Markup):
            return value
        return escape(_FILLER.format_field(value, format_spec))


_FILLER, _MARKUP_FILLER = _LocalFiller(), _MarkupFiller()


@cache
def _country_names(code: str) -> dict[str, str]:
    from babel import Locale

    own = Locale(code).territories
    names = {name: own.get(iso, name) for iso, name in Locale("en").territories.items()}
    return names | {"Turkey": own["TR"], "Bosnia and Herzegovina": own["BA"]}


def tr(*forms: str, **values: Any) -> str:
    """A message in the language in force. The arguments are those of `Message`."""
    form = language().form(forms, values)
    return _FILLER.vformat(form, (), values) if values else form


def tr_markup(*forms: str, **values: Any) -> Markup:
    """The same for a page, where a message may have `<b>` and `<code>`. Its values stay text."""
    form = html.escape(language().form(forms, values), quote=False).replace('"', "&quot;")
    form = _TAGS.sub(r"<\1>", form)
    return Markup(_MARKUP_FILLER.vformat(form, (), values) if values else form)


def translated(value: Any) -> Any:
    """A value with every `Message` in it translated. Any other text is the user's, and stays."""
    if isinstance(value, Message):
        return tr(*value.forms, **value.values)
    if isinstance(value, dict):
        return {key: translated(each) for key, each in value.items()}
    return [translated(each) for each in value] if isinstance(value, list | tuple) else value

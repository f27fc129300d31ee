"""Text for people. It reads as English, and remembers how it was made, to be translated later.

A message is a whole sentence or a whole label, with named gaps: languages differ in word order.
A list in a gap is set out with commas. `{name:country}` marks a country's English name, and
`{day:date}`, `{day:weekday}` and `{day:month}` an ISO date: each language has its own forms.
"""

import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import reduce
from string import Formatter
from typing import Any, Self

_OF_A_DAY = {"date": "%Y-%m-%d", "weekday": "%A", "month": "%B"}


class GapFiller(Formatter):
    """Fills a message's gaps, in English."""

    def get_field(self, field_name: str, args: Any, kwargs: Mapping[str, Any]) -> tuple[Any, str]:
        return kwargs[field_name], field_name  # a stored message can't look into its values

    def convert_field(self, value: Any, conversion: str | None) -> Any:
        if isinstance(value, list):
            return [self.convert_field(each, conversion) for each in value]
        return super().convert_field(value, conversion)

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, list):
            return ", ".join(self.format_field(each, format_spec) for each in value)
        if format_spec in _OF_A_DAY:
            return format(date.fromisoformat(value[:10]), _OF_A_DAY[format_spec])
        return format(value, "" if format_spec == "country" else format_spec)


_ENGLISH = GapFiller()


def english_form(forms: Sequence[str], values: Mapping[str, Any]) -> str:
    """The singular or the plural, where there are both."""
    return forms[0] if len(forms) == 1 or round(values["count"]) == 1 else forms[1]


class Message(str):
    """English text. With a second form, the value `count` chooses between them.

    >>> Message("{count:,} row", "{count:,} rows", count=1200)
    '1,200 rows'
    >>> Message("Not used: {names!r}.", names=("a", "b"))
    "Not used: 'a', 'b'."
    """

    forms: tuple[str, ...]
    values: dict[str, Any]

    def __new__(cls, *forms: str, **values: Any) -> Self:
        values = {name: _plain(value) for name, value in values.items()}
        form = english_form(forms, values)
        message = super().__new__(cls, _ENGLISH.vformat(form, (), values) if values else form)
        message.forms, message.values = forms, values
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str, ...], dict[str, Any]]:
        return self.forms, self.values


def _plain(value: Any) -> Any:
    """A value as JSON can hold it, but for the messages in it."""
    if isinstance(value, str | bool):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return [_plain(each) for each in value] if isinstance(value, Iterable) else str(value)


def together(*sentences: Message | None) -> Message:
    """Sentences one after another. Any that is None is left out."""
    given = [each for each in sentences if each] or [Message("")]
    return reduce(lambda one, other: Message("{one} {other}", one=one, other=other), given)


def all_of(words: Iterable[object]) -> Message:
    """Words joined as in a sentence.

    >>> all_of(["year", "use", "soil"])
    'year, use and soil'
    """
    *others, last = list(words) or [""]
    if not others:
        return Message("{last}", last=last)
    return Message("{others} and {last}", others=others, last=last)


def any_of(words: Iterable[object]) -> Message:
    """The same, for a choice."""
    *others, last = words
    if not others:
        return Message("{last}", last=last)
    return Message("{others} or {last}", others=others, last=last)


def clauses(parts: Iterable[object]) -> Message:
    """Parts that may have commas of their own, joined by semicolons."""
    given = [Message("{last}", last=each) for each in parts] or [Message("")]
    return reduce(lambda one, other: Message("{one}; {other}", one=one, other=other), given)


def first_few(words: Sequence[object], most: int) -> Message:
    """The start of a list, and how much is left.

    >>> first_few("abcd", 2)
    'a, b and 2 more'
    """
    if len(words) <= most:
        return Message("{words}", words=list(words))
    return Message("{words} and {more:,} more", words=list(words[:most]), more=len(words) - most)


def as_stored(value: Any) -> Any:
    """A message as JSON holds it."""
    if isinstance(value, Message):
        return {"forms": value.forms, "values": {k: as_stored(v) for k, v in value.values.items()}}
    return [as_stored(each) for each in value] if isinstance(value, list) else value


def messages_in(value: Any) -> Iterator[Message]:
    """The messages at any depth of a summary."""
    if isinstance(value, Message):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from messages_in(each)


def from_stored(value: Any) -> Any:
    """The reverse of `as_stored`."""
    if isinstance(value, Mapping):
        return Message(*value["forms"], **{k: from_stored(v) for k, v in value["values"].items()})
    return [from_stored(each) for each in value] if isinstance(value, list) else value

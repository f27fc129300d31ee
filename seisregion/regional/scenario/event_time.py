"""The local time of an earthquake, which settles who is indoors."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from seisregion.core.errors import InputError
from seisregion.core.messages import Message, together
from seisregion.core.notes import Note

# In March, which is term time and has no holidays. Only the hour, weekday and month count.
TYPICAL_TIMES = {
    "night": datetime(2025, 3, 12, 3),
    "weekday": datetime(2025, 3, 12, 11),
    "weekend": datetime(2025, 3, 15, 15),
}
_DATE_LENGTH = len("2016-08-24")


@dataclass(frozen=True)
class EventTime:
    """When the earthquake strikes, by the local clock; None for a random time of the year."""

    when: datetime | None
    typical: dict[str, datetime]  # the times that stand beside it, unless the user gave one
    note: Note


def describe_time(when: datetime) -> Message:
    """A time in the words that matter for who is indoors.

    >>> describe_time(TYPICAL_TIMES["weekend"])
    '15:00 on a Saturday in March'
    """
    return Message(
        "{hour} on a {day:weekday} in {day:month}", hour=f"{when:%H:%M}", day=when.date()
    )


def read_event_time(
    time: datetime | str | None, of_file: datetime | None, place: tuple[float, float]
) -> EventTime:
    """The user's time, or else the file's. One in UTC is moved to the place's own time zone."""
    typical = TYPICAL_TIMES
    beside: Message | None = Message(
        "Three times stand beside that: night is {night}; weekday is {weekday}; weekend is "
        "{weekend}.",
        **{name: describe_time(each) for name, each in typical.items()},
    )
    if time is not None:
        when = time if isinstance(time, datetime) else _parse(str(time))
        typical, beside, whose = {}, None, Message("The time in UTC")
    elif of_file is not None:
        when, whose = of_file, Message("The ShakeMap's time")
    else:
        text = Message(
            "No time was given, so deaths and injuries are for a random time of the year."
        )
        return EventTime(None, typical, Note("time", together(text, beside)))
    moved = None
    if when is of_file or when.utcoffset() == timedelta(0):
        from tzfpy import get_tz

        zone = get_tz(*place) or "UTC"
        when, moved = (
            when.astimezone(ZoneInfo(zone)),
            Message("{whose} was moved to the zone {zone}.", whose=whose, zone=zone),
        )
    when = when.replace(tzinfo=None)
    text = Message(
        "People are counted at {when}, local time, and not on a holiday.", when=describe_time(when)
    )
    return EventTime(when, typical, Note("time", together(moved, text, beside)))


def _parse(text: str) -> datetime:
    if text.strip().lower() == "now":
        return datetime.now(UTC)
    try:
        when = datetime.fromisoformat(text.strip())
    except ValueError:
        when = None
    if when is None or len(text.strip()) <= _DATE_LENGTH or not 1 < when.year < 9999:
        raise InputError(
            f"The time {text!r} is not a date with an hour. Give the local time in ISO form, as "
            "in --time 2016-08-24T03:36, or --time now."
        )
    return when

"""What was assumed or repaired on the way to a result."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TypedDict

from seisregion.core.messages import Message

Progress = Callable[[str, int, int], None]
"""Told the name of a stage, the steps done, and the steps in all."""


def no_progress(stage: str, done: int, total: int) -> None:
    """Report progress to nobody."""


@dataclass(frozen=True)
class Note:
    """One plain sentence for the results.

    A note about some of the rows keeps their number in `rows`, not in `text`, so that the
    notes of several partitions add up. A warning is something that the user should check.
    """

    topic: str
    text: Message
    rows: int | None = None
    warning: bool = False

    @property
    def words(self) -> Message:
        """The text, with its rows."""
        if self.rows is None:
            return self.text
        return Message(
            "{text} ({count:,} row)", "{text} ({count:,} rows)", text=self.text, count=self.rows
        )

    def __str__(self) -> str:
        return str(self.words)


def merge_notes(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Add up notes with the same words, and drop those that concern no row."""
    merged: dict[tuple[str, str], Note] = {}
    for note in notes:
        earlier = merged.get((note.topic, note.text))
        if earlier is not None and earlier.rows is not None:
            note = replace(note, rows=earlier.rows + (note.rows or 0))
        merged[note.topic, note.text] = note
    return tuple(note for note in merged.values() if note.rows != 0)


class Assumption(TypedDict):
    """A note, as summaries hold it."""

    topic: str
    text: str
    rows: int | None
    warning: bool


def as_assumptions(notes: Iterable[Note]) -> list[Assumption]:
    """The notes for a summary."""
    return [
        Assumption(topic=n.topic, text=str(n.text), rows=n.rows, warning=n.warning) for n in notes
    ]

"""What each part of the validation and verification pages reports."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """A published value beside ours. Without a tolerance it is only reported."""

    case: str
    published: float
    ours: float
    tolerance: float | None = None
    unit: str = ""
    absolute: bool = False  # the tolerance is in the value's unit, not a share of it

    @property
    def difference(self) -> float:
        return self.ours - self.published if self.absolute else self.ours / self.published - 1

    @property
    def is_missed(self) -> bool:
        return self.tolerance is not None and not abs(self.difference) <= self.tolerance


@dataclass(frozen=True)
class Section:
    """A heading, the method, the figures, and the causes of any misses."""

    title: str
    text: str
    rows: Sequence[Row] = ()
    remarks: str = ""
    table: tuple[Sequence[str], Sequence[Sequence[str]]] | None = None  # headers and cells
    validates: bool = False  # it holds a model against someone else's, or against observation

"""Chooses between the readings of cells such as 1,234 and 03/04/2026, or declines to.

A column's other cells speak first, then the user's option, then the rest of the file.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from steadyplan.ingest.log import quoted, shown
from steadyplan.ingest.sheet import Cells

Readings = Mapping[str, object]
"""A cell's value under each convention that can explain it."""


@dataclass(frozen=True)
class Unreadable:
    why: str = ""
    """What follows the cell's text in the message. Without it, the cell is not of its kind."""


@dataclass(frozen=True)
class Question:
    """One thing that files leave open, and the option that settles it."""

    option: str
    conventions: tuple[str, ...]
    stated: str | None


@dataclass(frozen=True)
class Evidence:
    """What one column says."""

    question: Question
    cells: Cells
    readings: Sequence[Readings]
    """Of each distinct cell."""
    customary: str | None = None
    """The convention that its form goes with, unless something speaks against it."""

    @cached_property
    def allowed(self) -> set[str]:
        """The conventions that explain the most cells: all of them, in a consistent column."""
        explained = Counter(convention for cell in self.readings for convention in cell)
        most = max(explained.values(), default=0)
        return {c for c in self.question.conventions if explained[c] == most}

    @property
    def is_consistent(self) -> bool:
        return all(self.allowed <= cell.keys() for cell in self.readings if cell)

    def open_cell(self) -> int | None:
        """A distinct cell that the column alone cannot settle."""
        unsettled = (
            n for n, cell in enumerate(self.readings) if len(_values(cell, self.allowed)) > 1
        )
        return next(unsettled, None)

    def settled(self, file: Sequence["Evidence"]) -> set[str]:
        """The conventions left when all has been heard. ``file`` holds all columns of this kind."""
        if self.question.stated in self.allowed:
            return {self.question.stated}
        shared = self.allowed.intersection(*(column.allowed for column in file))
        if self.customary in shared:
            return {self.customary}
        # Custom and the other columns disagree, or the columns do among themselves.
        return self.allowed if self.customary or not shared else shared

    def values(self, conventions: set[str]) -> list[object]:
        """Of each distinct cell, ``Unreadable`` where it has none or several."""
        if not self.is_consistent and len(self.allowed) > 1:
            conventions = self.allowed  # a tie, in which neither side may be trusted
        return [self._value(cell, conventions) for cell in self.readings]

    def _value(self, cell: Readings, conventions: set[str]) -> object:
        if not cell:
            return Unreadable()
        if not conventions <= cell.keys():
            return Unreadable(
                f"is not written the way {quoted(self._rival(cell))} is in this column. "
                "Write them alike."
            )
        values = _values(cell, conventions)
        if len(values) == 1:
            return values.pop()
        choices = " or ".join(
            f"{self.question.option} {c} for {shown(cell[c])}"
            for c in self.question.conventions
            if c in conventions
        )
        return Unreadable(f"is ambiguous. Give {choices}.")

    def _rival(self, cell: Readings) -> object:
        """The cell that has the fewest conventions in common with this one."""
        others = [ruling for ruling in self._rulings if ruling != cell.keys()]
        return self._rulings[min(others, key=lambda ruling: len(ruling & cell.keys()))]

    @cached_property
    def _rulings(self) -> dict[frozenset[str], object]:
        """One cell for each set of conventions that explains any."""
        pairs = zip(self.readings, self.cells.distinct, strict=True)
        return {frozenset(cell): text for cell, text in pairs if cell}


def _values(cell: Readings, conventions: set[str]) -> set[object]:
    return {value for convention, value in cell.items() if convention in conventions}

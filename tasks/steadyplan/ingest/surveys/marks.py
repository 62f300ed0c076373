"""What a survey finds: cells without a value, and formats that change what a number means."""

import datetime as dt
import re
from dataclasses import dataclass, field
from typing import Protocol

from steadyplan.ingest.spelling import units
from steadyplan.ingest.spelling.numbers import Styled
from steadyplan.ingest.spelling.units import Unit

Place = tuple[int, int]
"""Row and column, from 0."""

BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|[_*].|\[[^\]]*\]|([$€£¥₽₹₴])')


@dataclass(frozen=True)
class Valueless:
    """A cell that has no value, though it is not blank."""

    cause: str


def error(shown: str) -> Valueless:
    return Valueless(f"Excel shows the error {shown}. Mend the formula, or type a value.")


UNCALCULATED = Valueless("the formula has no saved value. Open the workbook in Excel and save it.")


@dataclass(frozen=True)
class Style:
    unit: Unit | None = None
    digits: int = 0
    divisor: int = 1
    """100 where the format only writes a per cent sign after the number."""

    def on(self, cell: object) -> object:
        if isinstance(cell, int | float):
            return Styled(cell / self.divisor, self.unit, self.digits)
        return cell


Mark = Valueless | Style | dt.timedelta


@dataclass
class Marks:
    cells: dict[Place, Mark] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)


class Survey(Protocol):
    counts_from_1904: bool

    def is_filled(self, sheet: str) -> bool: ...

    def marks(self, sheet: str, label: str) -> Marks:
        """Refuses a sheet that is too large."""
        ...


def style_of(code: str) -> Style | None:
    """Of one of Excel's number formats. None if the number means the same without it."""
    positive = code.partition(";")[0]
    if re.fullmatch("00+", positive):
        return Style(digits=len(positive))
    if "%" in _LITERAL.sub("", positive):
        return Style(units.named("%"))
    return style_showing("".join(map("".join, _LITERAL.findall(positive))))


def style_showing(text: str) -> Style | None:
    """Of a format that writes ``text`` beside the number."""
    unit = units.named(text.strip(" ()-"))
    if unit is not None and unit.kind == "share":
        return Style(unit, divisor=unit.size.denominator)
    # A format in thousands divides what it shows, and leaves the value whole.
    if unit is not None and unit.kind != "multiple":
        return Style(unit if unit.kind == "time" else Unit(unit.kind, unit.names, per=unit.per))
    return None

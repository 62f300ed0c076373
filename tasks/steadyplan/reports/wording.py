"""Values and names as the report spells them."""

import datetime as dt
import math
import re
from collections.abc import Sequence

from steadyplan import prose
from steadyplan.models.exhibits import Cell
from steadyplan.stability.inputs import ALL, Input

_ABBREVIATIONS = {"Od": "OD"}
_FIGURE = re.compile(r"[-−+]?[\d,.]*(e[-+]\d+)?%?|unlimited")
_NEXT_PART = re.compile(r"(?<=\.) (?=Since it was made|The new plan|The plan is |See |That night)")
_LONG_REASON = 180


def spelt(cell: Cell) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str | dt.date):
        return str(cell)
    return prose.number(cell)


def are_figures(texts: Sequence[str]) -> bool:
    return all(_FIGURE.fullmatch(text) for text in set(texts))


def in_lines(reason: str, notices: Sequence[str] = ()) -> str:
    """A line for each notice, and for each part of a long reason: what broke, why, and what was
    done."""
    for notice in notices:
        reason = reason.removesuffix(f" {notice}").replace(f" {notice} ", " ")
    parts = _NEXT_PART.sub("\n", reason) if len(reason) > _LONG_REASON else reason
    return "\n".join([parts, *(notice for notice in notices if notice not in reason)])


def spelt_column(cells: Sequence[Cell]) -> list[str]:
    """Numbers get the same decimals, so that they line up, unless that would hide a small one."""
    numbers = {n: c for n, c in enumerate(cells) if isinstance(c, float) and math.isfinite(c)}
    sizes = sorted(abs(number) for number in numbers.values() if abs(number) > 1e-9)
    whole = all(abs(size - round(size)) < 1e-9 for size in sizes)
    decimals = 0 if whole or sizes[len(sizes) // 2] >= 200 else 2
    small = 0.1 if decimals else 100
    return [
        f"{numbers[n]:z,.{decimals}f}"
        if n in numbers and not 1e-9 < abs(numbers[n]) < small
        else spelt(cell)
        for n, cell in enumerate(cells)
    ]


def percent(share: float, *, signed: bool = False, guaranteed: bool = False) -> str:
    """A small share keeps a digit: ``0.04%``. A guaranteed one is never rounded away from 0."""
    value, sign = share * 100, "+" if signed else ""
    if abs(value) < 1e-7:
        return "0%"
    decimals = 0 if abs(value) >= 10 else max(1, -math.floor(math.log10(abs(value))))
    if guaranteed:
        value = math.trunc(value * 10**decimals * (1 + 1e-9)) / 10**decimals
    return f"{value:{sign},.{decimals}f}".removesuffix(".0").replace("-", "−") + "%"


def long_date(date: dt.date) -> str:
    return f"{date:%A} {date.day} {date:%B %Y}"


def short_date(date: dt.date) -> str:
    return f"{date.day} {date:%b}"


def heading(name: str) -> str:
    """``Unit margin`` for ``unit_margin``."""
    words = name.replace("_", " ").capitalize()
    return _ABBREVIATIONS.get(words, words)


def table_title(name: str) -> str:
    return heading(name.removeprefix("report_"))


def input_name(name: Input) -> str:
    return f"{heading(name.parameter)}: {'all together' if name.item == ALL else name.item}"

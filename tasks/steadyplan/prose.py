"""Numbers and lists as they appear in sentences for planners."""

import datetime as dt
import math
from collections.abc import Sequence


def number(value: float) -> str:
    """Two decimals at most, except where that would hide a small value: 1,250; 412.50; 0.063."""
    if math.isinf(value):
        return "unlimited"
    if abs(value - round(value)) < 1e-9 or abs(value) >= 10_000:
        return f"{round(value):,}"
    return f"{value:,.2f}" if abs(value) >= 1 else f"{value:.3g}"


def apart(first: float, second: float) -> tuple[str, str]:
    """Two values to be compared, with enough digits to tell them apart."""
    if first == second or number(first).removesuffix(".00") != number(second).removesuffix(".00"):
        return number(first), number(second)
    return f"{first:,.10g}", f"{second:,.10g}"


def rounded_towards(end: float, inside: float) -> str:
    """A range's end, rounded towards a value in the range, with the digits to tell them apart."""
    if abs(end - round(end)) < 1e-9 or math.isclose(end, inside, rel_tol=1e-9):
        return number(end)
    size = abs(end)
    fewest = 0 if size >= 1000 else 2 if size >= 1 else 2 - math.floor(math.log10(size))
    for decimals in range(fewest, fewest + 10):
        scaled = round(end * 10**decimals, 6)
        shown = (math.ceil(scaled) if end < inside else math.floor(scaled)) / 10**decimals
        if shown < inside if end < inside else shown > inside:
            break
    return f"{shown:,.{decimals}f}"


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """``1 route``, ``3 routes``."""
    return f"{number(count)} {noun if count == 1 else plural or noun + 's'}"


def measured(figure: str, unit: str) -> str:
    """``35 minutes``, ``1 minute``; the figure alone if it has no unit."""
    if not unit or figure == "unlimited":
        return figure
    first, space, rest = unit.partition(" ")
    return f"{figure} {first.removesuffix('s') if figure == '1' else first}{space}{rest}"


def day(date: dt.date) -> str:
    """``Tue 3 Mar``."""
    return f"{date:%a} {date.day} {date:%b}"


def moment(time: dt.datetime) -> str:
    """``Tue 3 Mar 14:05``, to the nearest minute."""
    time += dt.timedelta(seconds=30)
    return f"{day(time)} {time:%H:%M}"


def listed(items: Sequence[str], most: int = 5, noun: str = "") -> str:
    """``a, b and c``; past ``most`` items, ``a, b and 7 more`` or ``a, b and 7 other changes``."""
    shown = list(items[:most])
    if rest := len(items) - len(shown):
        shown.append(counted(rest, f"other {noun}") if noun else f"{rest:,} more")
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def sentence(clause: str) -> str:
    """A clause with its capital and full stop."""
    return clause[:1].upper() + clause[1:] + ("" if clause.endswith(".") else ".")

"""Dates in figures or with the month's name, and spreadsheets' day numbers."""

import datetime as dt
import re

from steadyplan.ingest.spelling import times

ORDERS = ("dmy", "mdy", "ymd")

_FIGURES = re.compile(r"([0-9]{1,4})([-/. ]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?")
_COMPACT = re.compile(r"([12][0-9]{3}|9999)([0-9]{2})([0-9]{2})(?:\.0)?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ORDINAL = re.compile(r"(?<=[0-9])(st|nd|rd|th)\b( of)?")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_DAY_NUMBERS = (25_569, 73_051)  # 1970 to 2099: a smaller number is more likely a slip
_LAST_SHORT_YEAR = 68  # as POSIX has it: 69 is 1969


def readings(cell: object, *, counts_from_1904: bool = False) -> dict[str, object]:
    """The cell's date under each order of day, month and year that can explain it."""
    if isinstance(cell, dt.date):
        day = dt.date(cell.year, cell.month, cell.day)
        return dict.fromkeys(ORDERS, day) if day.year > 1900 else {}  # else it is a bare time
    if is_day_number(cell):
        start = dt.date(1904, 1, 1) if counts_from_1904 else dt.date(1899, 12, 30)
        return dict.fromkeys(ORDERS, start + dt.timedelta(int(float(str(cell)))))
    text = times.split(str(cell))[0].casefold()
    if compact := _COMPACT.fullmatch(text):
        return _certain(*compact.groups())
    if figures := _FIGURES.fullmatch(text):
        return _in_figures(*figures.groups())
    return _in_words(text)


def is_day_number(cell: object) -> bool:
    if not re.fullmatch(r"[0-9]{5}(\.0+)?", str(cell)):
        return False
    return _DAY_NUMBERS[0] <= float(str(cell)) < _DAY_NUMBERS[1]


def _in_figures(first: str, gap: str, second: str, third: str) -> dict[str, object]:
    if len(first) == 4:
        return _certain(first, second, third)
    found = {"dmy": _date(third, second, first), "mdy": _date(third, first, second)}
    if len(third) == 2 and gap != ".":
        found["ymd"] = _date(first, second, third)
    return {order: day for order, day in found.items() if day}


def is_dotted(cell: object) -> bool:
    """``03.04.2026``: the countries that write dots put the day first."""
    return re.match(r"[0-9]{1,2}\. ?[0-9]{1,2}\.", str(cell)) is not None


def _in_words(text: str) -> dict[str, object]:
    parts = re.split(r"[-/., ]+", _ORDINAL.sub("", _WEEKDAY.sub("", text)))
    figures = [part for part in parts if part.isascii() and part.isdigit()]
    months = [
        str(number)
        for number, name in enumerate(_MONTHS, 1)
        if any(len(part) >= 3 and name.startswith(part) for part in parts)
    ]
    if (len(parts), len(figures), len(months)) != (3, 2, 1):
        return {}
    year, day = figures if len(figures[0]) == 4 else reversed(figures)
    return _certain(year, months[0], day)


def _certain(year: str, month: str, day: str) -> dict[str, object]:
    found = _date(year, month, day)
    return dict.fromkeys(ORDERS, found) if found else {}


def _date(year: str, month: str, day: str) -> dt.date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) <= _LAST_SHORT_YEAR else 1900
    try:
        return dt.date(century + int(year), int(month), int(day))
    except ValueError:
        return None

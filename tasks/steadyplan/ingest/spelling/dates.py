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
    "january januar janvier января январь",
    "february februar février февраля февраль",
    "march märz mrz mars марта",
    "april avril апреля апрель",
    "may mai мая май",
    "june juni juin июня июнь",
    "july juli juillet июля июль",
    "august août августа",
    "september septembre сентября сентябрь",
    "october oktober octobre октября октябрь",
    "november novembre ноября ноябрь",
    "december dezember décembre декабря декабрь",
)
_YEAR_WORD = re.compile(r" ?(г\.?|года)$")
_NONE = re.compile(r"(0+[-./]0+[-./]0+|0{8}|01\.01\.0001|\. +\.)( +0?0:00(:00)?| +: +:)?")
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
    text = _YEAR_WORD.sub("", times.split(str(cell))[0].casefold())
    if compact := _COMPACT.fullmatch(text):
        return _certain(*compact.groups())
    if figures := _FIGURES.fullmatch(text):
        return _in_figures(*figures.groups())
    return _in_words(text)


def is_none(cell: object) -> bool:
    """``00.00.0000``: how SAP, 1C and MySQL write that there is no date."""
    return isinstance(cell, str) and _NONE.fullmatch(cell) is not None


def months_named(word: str) -> list[str]:
    """The numbers of the months whose name begins with ``word``, of three letters or more."""
    begins = " " + word.casefold()
    return [str(n) for n, names in enumerate(_MONTHS, 1) if len(word) > 2 and begins in f" {names}"]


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


def is_compact(cell: object) -> bool:
    return _COMPACT.fullmatch(str(cell)) is not None


def is_dotted(cell: object) -> bool:
    """``03.04.2026``: the countries that write dots put the day first."""
    return re.match(r"[0-9]{1,2}\. ?[0-9]{1,2}\.", str(cell)) is not None


def _in_words(text: str) -> dict[str, object]:
    parts = re.split(r"[-/., ]+", _ORDINAL.sub("", _WEEKDAY.sub("", text)))
    figures = [part for part in parts if part.isascii() and part.isdigit()]
    months = [month for part in parts for month in months_named(part)]
    if (len(parts), len(figures), len(months)) != (3, 2, 1):
        return {}
    year, day = figures if len(figures[0]) == 4 else reversed(figures)
    return _certain(year, months[0], day)


def _certain(year: str, month: str, day: str) -> dict[str, object]:
    found = _date(year, month, day)
    return dict.fromkeys(ORDERS, found) if found else {}


def full_year(year: str) -> str:
    """Any text but a year of one or two digits is returned as it is."""
    if not re.fullmatch("[0-9]{1,2}", year):
        return year
    return str(int(year) + (2000 if int(year) <= _LAST_SHORT_YEAR else 1900))


def _date(year: str, month: str, day: str) -> dt.date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        return dt.date(int(full_year(year)), int(month), int(day))
    except ValueError:
        return None

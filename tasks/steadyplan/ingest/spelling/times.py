"""Times of day, alone or after a date, and spreadsheets' own times."""

import datetime as dt
import re
from dataclasses import dataclass

_CLOCK = (
    r"(?P<hours>[0-9]{1,2})"
    r"(?:[:h](?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-5][0-9](?:[.,][0-9]+)?))?|(?=\s?[ap]))"
    r"\s?(?:(?P<half>[ap])\.?\s?m\.?)?"
    r"\s?(?P<offset>z|utc|[+-](?:[01][0-9])(?::?[0-5][0-9])?)?"
)
_ALONE = re.compile(_CLOCK, re.IGNORECASE)
_AFTER_DATE = re.compile(rf"(?P<date>.{{6,40}}?)(?:,?\s+|T)(?P<clock>{_CLOCK})", re.IGNORECASE)
_DAY = 24 * 3600


@dataclass(frozen=True, slots=True)
class Clock:
    seconds: int
    """Since midnight. They may pass 24 hours."""
    offset: dt.timedelta | None = None
    """From UTC, where the cell states it."""


def split(text: str) -> tuple[str, str]:
    """A timestamp's date and time. Any other text is returned whole, with an empty second part."""
    match = _AFTER_DATE.fullmatch(text)
    return (match["date"], match["clock"]) if match else (text, "")


def reading(cell: object) -> tuple[object, Clock | None]:
    """The date that the cell begins with, or the empty text, and its time if it has one."""
    if isinstance(cell, dt.timedelta):
        seconds = round(cell.total_seconds())
        return "", Clock(seconds) if 0 <= seconds < 100 * 3600 else None
    if isinstance(cell, dt.time):
        return "", Clock(_seconds(cell))
    if isinstance(cell, dt.date):
        is_moment = isinstance(cell, dt.datetime)
        moment = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
        if (days := _spreadsheet_days(moment.date())) is not None:
            return "", Clock(days * _DAY + _seconds(moment.time()))
        clock = Clock(_seconds(moment.time()), moment.utcoffset())
        return moment.date(), clock if is_moment else None
    date, time = split(str(cell))
    return (date, _clock(time)) if time else ("", _clock(date))


def _spreadsheet_days(day: dt.date) -> int | None:
    """A spreadsheet keeps 25:10 as ten past one on the first day of its calendar."""
    for start in (dt.date(1899, 12, 31), dt.date(1904, 1, 1)):
        if 0 <= (days := (day - start).days) < 4:
            return days
    return None


def _seconds(time: dt.time) -> int:
    return round(time.hour * 3600 + time.minute * 60 + time.second + time.microsecond / 1e6)


def _clock(text: str) -> Clock | None:
    match = _ALONE.fullmatch(text)
    if match is None:
        return None
    hours = int(match["hours"])
    if match["half"]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if match["half"] in "pP" else 0)
    seconds = round(float((match["seconds"] or "0").replace(",", ".")))
    return Clock(hours * 3600 + int(match["minutes"] or 0) * 60 + seconds, _offset(match["offset"]))


def _offset(text: str | None) -> dt.timedelta | None:
    if text is None:
        return None
    digits = re.sub("[^0-9]", "", text).ljust(4, "0")
    size = dt.timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return -size if text.startswith("-") else size

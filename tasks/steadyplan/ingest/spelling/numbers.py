"""Numbers with a decimal point or comma, thousands separators, an accountant's minus or a unit."""

import re
from dataclasses import dataclass
from decimal import Decimal

from steadyplan.ingest.spelling import units
from steadyplan.ingest.spelling.units import Unit

MARKS = ("point", "comma")

_SPACES = str.maketrans({**dict.fromkeys("\xa0\u202f\u2009", " "), "’": "'", "−": "-", "–": "-"})
_WIDE_DIGITS = str.maketrans("０１２３４５６７８９．，－", "0123456789.,-")
_PLAIN = _SPACES | _WIDE_DIGITS
_DRESSED = re.compile(
    r"([^0-9]*?)((?:(?<!\w)[.,])?[0-9](?:[0-9.,' ]*[0-9])?[.,]?(?:[eE][+-]?[0-9]+)?)([^0-9].*)?"
)
_SIGN = re.compile(r"[+-]|\((.*)\)")


@dataclass(frozen=True)
class Styled:
    """A workbook's number, with what its format adds to it."""

    value: float
    unit: Unit | None = None
    """A share's ``value`` is the share itself: 0.04 for 4%."""
    digits: int = 0
    """It is shown with leading zeros, up to this length."""

    def __str__(self) -> str:
        return f"{self.value:.15g}"


def _form(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{thousands} '])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    lakhs = rf"[1-9][0-9]?(?:[{thousands}][0-9]{{2}})+[{thousands}][0-9]{{3}}"
    whole = f"{grouped}|{lakhs}|[0-9]*" if decimal == "." else f"{grouped}|[0-9]*"
    return re.compile(
        rf"(?=[{decimal}]?[0-9])(?P<whole>{whole})"
        rf"(?:[{decimal}](?P<part>[0-9]*))?(?P<power>[eE][+-]?[0-9]{{1,3}})?"
    )


_FORMS = {"point": _form(".", ","), "comma": _form(",", ".")}


def read(cell: object) -> tuple[dict[str, object], Unit | None]:
    """The cell's figure under each decimal mark that can explain it, and the unit beside it."""
    if isinstance(cell, Styled):
        return dict.fromkeys(MARKS, cell.value), cell.unit
    if isinstance(cell, int | float | Decimal):
        return dict.fromkeys(MARKS, cell), None
    text = str(cell).translate(_PLAIN)
    dressed = _DRESSED.fullmatch(text)
    if dressed is None:  # the accounting format shows zero as a currency and a dash
        unit = units.named(text.replace("-", "", 1).strip(" ?")) if "-" in text else None
        return (dict.fromkeys(MARKS, 0.0), unit) if unit and unit.kind == "currency" else ({}, None)
    before, figure, after = dressed.groups("")
    if figure[-1] in ".,":
        after = after.lstrip("-")  # 12.- is twelve and no cents
    dress = f"{before} {after}"
    sign = _SIGN.search(dress)
    beside = _SIGN.sub(r"\1", dress, count=1).strip()
    unit = units.named(beside) if beside else None
    if beside and (unit is None or beside.casefold() == "m"):  # 5m may be metres or millions
        return {}, None
    negative = sign is not None and sign[0] != "+"
    matches = {mark: form.fullmatch(figure) for mark, form in _FORMS.items()}
    return {mark: _value(match, negative) for mark, match in matches.items() if match}, unit


def _value(match: re.Match[str], negative: bool) -> float:
    whole = re.sub("[^0-9]", "", match["whole"]) or "0"
    return float(f"{'-' * negative}{whole}.{match['part'] or 0}{match['power'] or ''}")

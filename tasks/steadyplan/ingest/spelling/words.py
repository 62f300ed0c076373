"""Names, and yes and no."""

import datetime as dt
import re

from steadyplan.ingest.evidence import Unreadable
from steadyplan.ingest.spelling.numbers import Styled

TICKS = ("x", "✓", "✔")
_YES_NO = {
    **dict.fromkeys(("on", *TICKS, "ja", "wahr", "oui", "vrai", "sí", "si", "да", "истина"), True),
    **dict.fromkeys(("off", "nein", "falsch", "non", "faux", "нет", "ложь"), False),
}
# How exports stop Excel from dropping leading zeros, and from taking a name for a formula.
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
FORMULA = re.compile(r"'*[=+\-@]")
_EXACT_BELOW = 1e15  # spreadsheets keep 15 digits


def name(cell: object) -> object:
    """``Unreadable`` if a spreadsheet has turned what was typed into something else."""
    if isinstance(cell, str):
        return match[1] if (match := _KEPT_AS_TEXT.fullmatch(cell)) else cell
    if isinstance(cell, Styled):
        cell = cell.value
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        return Unreadable("is a date or time, not a name. Format the column as text and retype it.")
    if isinstance(cell, float) and abs(cell) >= _EXACT_BELOW:
        return Unreadable("has lost digits. Format the column as text and retype it.")
    return cell


def with_zeros(cell: object) -> str | None:
    """``007``, of a number that its format shows so."""
    if isinstance(cell, Styled) and str(cell).isdigit() and len(str(cell)) < cell.digits:
        return str(cell).zfill(cell.digits)
    return None


def yes_or_no(cell: object) -> object:
    """Any cell but these words is left to the tables' own parser."""
    return _YES_NO.get(str(cell).casefold(), cell)

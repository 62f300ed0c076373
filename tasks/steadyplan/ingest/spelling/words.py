"""Names, and yes and no."""

import datetime as dt
import re

from steadyplan.ingest.evidence import Unreadable

_YES_NO = {
    **dict.fromkeys(
        ("on", "x", "✓", "ja", "wahr", "oui", "vrai", "sí", "si", "да", "истина"), True
    ),
    **dict.fromkeys(("off", "nein", "falsch", "non", "faux", "нет", "ложь"), False),
}
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports stop Excel from dropping leading zeros
_EXACT_BELOW = 1e15  # spreadsheets keep 15 digits


def name(cell: object) -> object:
    """``Unreadable`` if a spreadsheet has turned what was typed into something else."""
    if isinstance(cell, str):
        return match[1] if (match := _KEPT_AS_TEXT.fullmatch(cell)) else cell
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        return Unreadable("is a date or time, not a name. Format the column as text and retype it.")
    if isinstance(cell, float) and abs(cell) >= _EXACT_BELOW:
        return Unreadable("has lost digits. Format the column as text and retype it.")
    return cell


def yes_or_no(cell: object) -> object:
    """Any cell but these words is left to the tables' own parser."""
    return _YES_NO.get(str(cell).casefold(), cell)

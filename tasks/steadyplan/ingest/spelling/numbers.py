"""Numbers with a decimal point or comma, thousands separators, a currency or a per cent sign."""

import re
from decimal import Decimal

MARKS = ("point", "comma")
CURRENCY = re.compile("[$€£¥₽₹₴]")

_SPACES = str.maketrans({**dict.fromkeys("\xa0\u202f\u2009", " "), "’": "'", "−": "-", "–": "-"})
_WIDE_DIGITS = str.maketrans("０１２３４５６７８９．，－", "0123456789.,-")
_PLAIN = _SPACES | _WIDE_DIGITS
_DRESS = re.compile(rf"([+-]?) ?{CURRENCY.pattern} ?(.+)|(.+?) ?{CURRENCY.pattern}")


def _form(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{thousands} '])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    lakhs = rf"[1-9][0-9]?(?:[{thousands}][0-9]{{2}})+[{thousands}][0-9]{{3}}"
    whole = f"{grouped}|{lakhs}|[0-9]*" if decimal == "." else f"{grouped}|[0-9]*"
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{decimal}]?[0-9])(?P<whole>{whole})"
        rf"(?:[{decimal}](?P<part>[0-9]*))?(?P<power>[eE][+-]?[0-9]{{1,3}})?"
    )


_FORMS = {"point": _form(".", ","), "comma": _form(",", ".")}


def readings(cell: object, *, share: bool) -> dict[str, object]:
    """The cell's value under each decimal mark that can explain it. A ``share`` may be in %."""
    if isinstance(cell, int | float | Decimal):
        return dict.fromkeys(MARKS, cell)
    text = str(cell).translate(_PLAIN)
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    if per_cent := share and text.endswith("%"):
        text = text[:-1].rstrip()
    elif dressed := _DRESS.fullmatch(text):
        text = dressed[3] or dressed[1] + dressed[2]
    matches = {mark: form.fullmatch(text) for mark, form in _FORMS.items()}
    return {mark: _value(match, per_cent) for mark, match in matches.items() if match}


def _value(match: re.Match[str], per_cent: bool) -> float:
    whole = re.sub("[^0-9]", "", match["whole"]) or "0"
    digits = f"{match['sign']}{whole}.{match['part'] or 0}{match['power'] or ''}"
    return float(Decimal(digits) / 100) if per_cent else float(digits)

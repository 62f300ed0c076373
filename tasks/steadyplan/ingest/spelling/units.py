"""Currencies, measures and other units, as they stand in headings and beside numbers."""

import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Literal


@dataclass(frozen=True)
class Unit:
    kind: Literal["currency", "measure", "time", "share", "multiple"]
    names: frozenset[str]
    """What it may stand for: ``$`` is any of the dollars."""
    size: Fraction = Fraction(1)
    """Of a time, in seconds. Of any other, what its figures are multiplied by."""
    per: str = ""
    """``kg`` in ``EUR/kg``."""

    def __str__(self) -> str:
        return next(iter(self.names)) if len(self.names) == 1 else _SIGN_OF[self.names]


_CODES = (
    "AED ARS AUD BGN BRL BYN CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY "
    "KRW KZT MXN MYR NGN NOK NZD PHP PKR PLN RON RSD RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR"
)
_SHARED_SIGNS = {
    "$": "USD CAD AUD NZD MXN SGD HKD ARS CLP COP TWD",
    "¥": "JPY CNY",
    "kr": "SEK NOK DKK ISK",
    "rs": "INR PKR",
}
_SIGN_OF = {frozenset(codes.split()): sign for sign, codes in _SHARED_SIGNS.items()}
# In each of these, the first word is the name and the others are further spellings.
_CURRENCIES = (
    *("EUR € euro euros евро", "GBP £", "RUB ₽ руб р rur", "INR ₹", "UAH ₴ грн", "KZT ₸ тг"),
    *("USD us$ долл", "CAD c$ ca$", "AUD a$ au$", "BRL r$", "CHF fr sfr", "PLN zł", "CZK kč"),
    *("KRW ₩", "TRY ₺ tl", "ILS ₪", "CNY rmb 元", "JPY 円", "BGN лв", "RON lei", "VND ₫"),
    *("THB ฿", "PHP ₱", "NGN ₦", *_CODES.split()),
)
_MEASURES = (
    "pieces piece pcs pc pce ea each unit units item items st stk stück шт ед",
    *("kg kgs кг", "g г", "t tonne tonnes ton tons т", "lb lbs", "l litre litres liter liters л"),
    *("m м", "km км", "m2 m² м2", "m3 m³ м3", "kwh"),
)
_TIMES = {
    "seconds second secs sec s sek сек": 1,
    "minutes minute mins min minuten мин": 60,
    "hours hour hrs hr h std stunden ч час": 3600,
    "days day d tage дн дней": 86_400,
    "weeks week wk": 604_800,
}
_MULTIPLES: dict[str, int | Fraction] = {
    "thousands thousand 000s 000 x1000 tsd тыс k t": 1000,
    "millions million mio mln mn млн m": 1_000_000,
    "cents cent ¢ коп": Fraction(1, 100),
}
_SHARES = {"% percent pct prozent": 100, "‰": 1000}


def _spellings() -> dict[str, Unit]:
    listed: list[tuple[Literal["currency", "measure", "time", "share"], str, Fraction]] = []
    listed += [("currency", words, Fraction(1)) for words in _CURRENCIES]
    listed += [("measure", words, Fraction(1)) for words in _MEASURES]
    listed += [("time", words, Fraction(size)) for words, size in _TIMES.items()]
    listed += [("share", words, Fraction(1, size)) for words, size in _SHARES.items()]
    return {sign: Unit("currency", codes) for codes, sign in _SIGN_OF.items()} | {
        word.casefold(): Unit(kind, frozenset(words.split()[:1]), size)
        for kind, words, size in listed
        for word in words.split()
    }


_UNITS = _spellings()
_PER = re.compile(r"/| (?:per|pro|je|за) ")
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]")
_SET_OFF = re.compile(r"(.+?)(?:,|[ _]in[ _])\s*(.+)", re.IGNORECASE)
_GAP = re.compile(r"[ _]+|(?=[%‰$€£₽])")
_SIGN = re.compile(r"[^\w\s]")


@lru_cache(maxsize=1000)
def named(text: str) -> Unit | None:
    """Such as ``EUR``, ``тыс. руб.``, ``min`` or ``$ per kg``."""
    text = re.sub(r"^(in|в) ", "", text.strip().casefold().replace("per cent", "%"))
    first, *others = (re.sub(r"[\s.'’]", "", part) for part in _PER.split(text))
    unit = _UNITS.get(first) or _multiplied(first)
    if unit is None or not others:
        return unit
    return replace(unit, per=others[0]) if len(others) == 1 and others[0] in _UNITS else None


def _multiplied(text: str) -> Unit | None:
    for words, size in _MULTIPLES.items():
        for word in words.split():
            if text == word:
                return Unit("multiple", frozenset(words.split()[:1]), Fraction(size))
            unit = _UNITS.get(text.removeprefix(word)) or _UNITS.get(text.removesuffix(word))
            # One letter is a multiple only beside a currency: mm and kt are something else.
            if unit and (unit.kind == "currency" or (unit.kind == "measure" and len(word) > 1)):
                return replace(unit, size=Fraction(size))
    return None


def in_heading(heading: str) -> tuple[str, Unit | None]:
    """``Price`` and the euro, of ``Price (EUR)``. Without a unit, the heading is returned whole."""
    whole, heading = heading, " ".join(unicodedata.normalize("NFKC", heading).split()).strip(" :*.")
    for form in _BRACKETED, _SET_OFF:
        if (match := form.fullmatch(heading)) and (unit := named(match[2])):
            return match[1], unit
    for gap in _GAP.finditer(heading, 1):
        rest = heading[gap.end() :]
        # With nothing to set it off, "min" is more likely a minimum.
        spelled_out = rest.casefold() in ("seconds", "minutes", "hours", "days")
        if (unit := named(rest)) and (unit.kind in ("currency", "share") or spelled_out):
            return heading[: gap.start()], unit
    # Names are matched without their punctuation, so a sign counts wherever it stands.
    for sign in _SIGN.findall(heading):
        if unit := named(sign):
            return heading.replace(sign, ""), unit
    return whole, None

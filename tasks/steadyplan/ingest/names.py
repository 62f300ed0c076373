"""Names of tables, columns and things as people type them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from steadyplan.ingest.spelling import dates, units

_REMARKS = re.compile(
    r"(readme|licen[cs]e|changelog).*|about|help|instructions|(note|comment|remark|description)s?"
)
_OF_A_COPY = re.compile(
    r"v|kw|cw|wk?|week|q|t|z|am|pm|at|(an)?other|copy|of|kopie|von|copie|c[oó]pia|de|копия|export",
    re.IGNORECASE,
)
_WHOLE_NUMBER = re.compile(r"0*([0-9]+)(?:[.,]0+)?")


def folded(name: object) -> str:
    """Alike for ``Demand Limit``, ``demand-limit`` and ``demandLimit``."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def without_unit(heading: str) -> set[str]:
    """The folded names that ``Cycle (min)`` may mean: ``cycle`` and ``cycle_minutes``."""
    name, unit = units.in_heading(heading)
    if unit is None:
        return set()
    endings = ("", "minutes", "hours", "days") if unit.kind == "time" else ("",)
    return {folded(name) + ending for ending in endings}


def without_stamp(name: str) -> str:
    """A file's or a sheet's name without its date, version or copy number."""
    words = re.findall(r"[^\W\d_]+", name)
    return " ".join(w for w in words if not (_OF_A_COPY.fullmatch(w) or dates.months_named(w)))


def likeness_of(name: str) -> str:
    """Alike for names of things that differ only by case, spacing, leading zeros or ``.0``."""
    text = re.sub(r"[\s_\u200b\xad]+", "", unicodedata.normalize("NFKC", name).casefold())
    text = text.rstrip(".")
    return number[1] if (number := _WHOLE_NUMBER.fullmatch(text)) else text


def meant(name: str, known: Iterable[str]) -> str | None:
    """The known name that differs from ``name`` at most in case, spacing and punctuation."""
    return {folded(candidate): candidate for candidate in known}.get(folded(name))


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name of which ``name`` looks like a misspelling or an extension."""
    written, candidates = folded(name), {folded(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(written, candidates, n=1, cutoff=0.75)
    inside = sorted((c for c in candidates if c in written), key=len, reverse=True)
    return next((candidates[match] for match in close + inside), None)


def is_remark(name: str) -> bool:
    """Whether a file, sheet or column is, by its name, meant for people."""
    return name.startswith("#") or _REMARKS.fullmatch(folded(name)) is not None

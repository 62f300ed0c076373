"""Names of tables and columns as people type them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_REMARKS = re.compile(
    r"(readme|licen[cs]e|changelog).*|about|help|instructions|(note|comment|remark|description)s?"
)


def folded(name: object) -> str:
    """Alike for ``Demand Limit``, ``demand-limit`` and ``demandLimit``."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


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


def is_total(cell: object) -> bool:
    return folded(cell) in ("total", "totals", "grandtotal", "sum", "summe", "итого", "всего")

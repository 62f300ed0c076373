"""Rows that add up other rows. A name alone is seldom proof, since a plant may be called Total."""

import re
from collections.abc import Iterator, Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from steadyplan.arrays import Bools, Floats
from steadyplan.ingest.log import Log, named_rows, quoted, shown
from steadyplan.ingest.sheet import Cells, Sheet
from steadyplan.ingest.spelling import numbers

_UNMISTAKABLE = (
    r"(?:sub|grand|sous)[- ]?tota(?:ls?|le)|total (?:g[ée]n[ée]ral|geral)|subtot"
    r"|(?:gesamt|teil|zwischen|end|total)(?:ergebnis|summe)|insgesamt|(?:sub|eind)totaal"
    r"|totale (?:complessivo|parziale)|(?:del|total)summa|mezisoučet|ara toplam|välisumma"
    r"|(?:общий|промежуточный) итог|итого|подытог|suma końcowa|genel toplam|[总總総小][计計]"
)
_USUAL = (
    r"totals?|totale|totaal|totalt|totaux|sum|summe|summa|suma|soma|somme|gesamt|ergebnis|result"
    r"|итог|всего|сумма|разом|всього|razem|celkem|összesen|yhteensä|toplam|合[计計]|集計|합계"
    r"|summen|tot|overall|i alt|ukupno|skupaj|spolu|ogółem|součet|общо|σύνολο|[σ∑]|jumlah|소계"
    r"|tổng(?: cộng)?|المجموع|الإجمالي"
)
_WORD = re.compile(
    rf"(?<!\w)(?:(?P<sure>{_UNMISTAKABLE})|{_USUAL})(?!\w)(?: (?:for|of|für|по|pour|de)\b)?",
    re.IGNORECASE,
)
_DECORATION = " :*-=.,()"
_ROUNDING = 1e-3


class _Label(IntEnum):
    NONE = 0
    FAINT = 1  # Total orders; Total Care
    PLAIN = 2  # Total; the star of SAP's lists
    SURE = 3  # Subtotal; North Total, where North is in the same column


def without_totals(sheet: Sheet, keys: Sequence[Cells], log: Log, *, by_sum: bool = True) -> Sheet:
    """``keys`` are the columns that every true row fills. Without ``by_sum``, figures prove
    nothing: among many small counts, some will always add up."""
    labels, totals = _found(sheet, keys, by_sum)
    sure = totals & (_keyless(sheet, keys) | (labels == _Label.SURE))
    if sure.any():
        first = int(np.argmax(sure))
        cells = (c.distinct[c.codes[first]] for c in sheet.columns)
        label = next(cell for cell in cells if _label(cell, set()))
        log.note(
            f"{sheet.label}: passed over the totals in {named_rows(sheet.rows[sure])}, such as "
            f"{quoted(label)}."
        )
    why = "it totals the rows above or below. Delete it or, if not, put ' before its name."
    log.refuse_rows(sheet.label, sheet.rows[totals & ~sure], why)
    if by_sum and (suspects := (labels >= _Label.PLAIN) & ~totals).any():
        log.note(
            f"{sheet.label}, {named_rows(sheet.rows[suspects])}: named like a total, but stored, "
            "since it is not the sum of other rows."
        )
    return sheet.only(~totals)


def taken_for_totals(sheet: Sheet, keys: Sequence[Cells], *, by_sum: bool) -> Bools:
    return _found(sheet, keys, by_sum)[1]


def _keyless(sheet: Sheet, keys: Sequence[Cells]) -> Bools:
    nowhere = np.zeros(len(sheet.rows), dtype=bool)
    return np.asarray(np.logical_or.reduce([nowhere, *(~cells.filled() for cells in keys)]))


def _found(sheet: Sheet, keys: Sequence[Cells], by_sum: bool) -> tuple[NDArray[np.int8], Bools]:
    """Each row's label, and whether it is a total."""
    nothing = np.zeros(len(sheet.rows), dtype=np.int8)
    labels = np.maximum.reduce([nothing, *map(_labels, (*keys, *sheet.columns[:1]))])
    if not labels.any():
        return labels, labels > 0
    totals = (labels >= _Label.PLAIN) & _keyless(sheet, keys)
    if by_sum:
        headings = {cells.heading for cells in keys}
        figures = [f for c in sheet.columns if c.heading not in headings for f in _figures(c)]
        bounds = labels >= _Label.PLAIN
        for row in np.flatnonzero((labels > 0) & ~totals).tolist():
            fewest = 1 if labels[row] == _Label.SURE else 2
            totals[row] = _is_sure(keys, row) or any(
                np.isclose(np.nansum(column[group]), column[row], rtol=_ROUNDING, atol=0)
                for group in _groups(keys, bounds, row)
                for column in figures
                if abs(column[row]) > 0 and np.count_nonzero(abs(column[group]) > 0) >= fewest
            )
        totals |= _after_single_rows(labels == _Label.PLAIN, totals, figures)
    return labels, totals


def _after_single_rows(plain: Bools, totals: Bools, figures: Sequence[Floats]) -> Bools:
    """A block of one row has a total that repeats all its figures."""
    bounds = np.concatenate([[True, True], plain | totals])
    found = plain & ~bounds[1:-1] & bounds[:-2]
    filled = np.zeros(len(plain), dtype=bool)
    for column in figures:
        found &= np.isclose(column, np.roll(column, 1), equal_nan=True)
        filled |= abs(column) > 0
    return np.asarray(found & filled)


def is_total(text: str) -> bool:
    return _label(text, set()) >= _Label.PLAIN


def is_label(text: str) -> bool:
    """Whether it could be taken for the label of a total."""
    return _label(text, set()) > _Label.NONE


def _labels(cells: Cells) -> NDArray[np.int8]:
    texts = [cell for cell in cells.distinct if isinstance(cell, str)]
    if not any(map(is_label, texts)):
        return np.zeros(len(cells.codes), dtype=np.int8)
    names = set(map(shown, cells.distinct))
    return np.array([_label(cell, names) for cell in cells.distinct], dtype=np.int8)[cells.codes]


def _label(cell: object, names: set[str]) -> _Label:
    if not isinstance(cell, str) or cell.startswith(("'", '="')):
        return _Label.NONE
    if cell.startswith("*"):
        starred = cell.lstrip("* ")
        return _Label.PLAIN if not starred or starred in names else _Label.FAINT
    word = _WORD.search(cell)
    if word is None:
        return _Label.NONE
    rest = (cell[: word.start()] + cell[word.end() :]).strip(_DECORATION)
    if word["sure"] or (rest and rest in names):
        return _Label.SURE
    return _Label.FAINT if rest else _Label.PLAIN


def _is_sure(keys: Sequence[Cells], row: int) -> bool:
    words = (_WORD.match(shown(cells.distinct[cells.codes[row]])) for cells in keys)
    return any(word and word["sure"] for word in words)


def _figures(cells: Cells) -> list[Floats]:
    """Under each decimal mark, with NaN for what is no number."""
    read = [numbers.read(cell)[0] for cell in cells.distinct]
    return [
        np.array([figures.get(mark, np.nan) for figures in read], dtype=float)[cells.codes]
        for mark in numbers.MARKS
    ]


def _groups(keys: Sequence[Cells], bounds: Bools, row: int) -> Iterator[Bools]:
    """The sets of rows that ``row`` may add up: all, or those of its block or of one name."""
    positions = np.arange(len(bounds))
    others = ~bounds & (positions != row)
    blocks = np.cumsum(~others)
    yield others
    yield others & (blocks == blocks[row] - 1)
    yield others & (blocks == blocks[row])
    for cells in keys:
        for neighbour in range(max(row - 1, 0), min(row + 2, len(bounds))):
            yield others & (cells.codes == cells.codes[neighbour])

"""Tables, bars and heat maps as rows of cells.

A report may hold a hundred thousand cells, so their markup is joined here and not in a template.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape

from steadyplan.models.exhibits import Bar, Bars, Cell, HeatMap, Table
from steadyplan.reports.wording import are_figures, spelt_column

MOST_ROWS = 1000
"""Of one table. The workbook has them all."""
_SHADES = 6
_SHORT, _LONG = 16, 30
"""In characters."""
_LARGEST_SPELT_OUT = 14
"""A heat map with more columns has no room for the intervals as text."""


@dataclass(frozen=True)
class Grid:
    header: Markup
    rows: Sequence[Markup]
    left_out: int


@dataclass(frozen=True)
class Heat:
    columns: Sequence[str]
    rows: Sequence[tuple[str, Markup]]
    largest: float
    widest: float
    decimals: int
    spelt_out: bool


@dataclass(frozen=True)
class _Column:
    header: str
    cells: Sequence[str]


def table_grid(table: Table, links: Mapping[str, str]) -> Grid:
    """``links`` has the addresses of the unit's own pages, by title. A row so named leads there."""
    cells = zip(*table.rows[:MOST_ROWS], strict=True) if table.rows else [()] * len(table.columns)
    (first, labels), *rest = zip(table.columns, cells, strict=True)
    columns = [_labels(first, labels, links), *(_column(name, own) for name, own in rest)]
    return _grid(columns, len(table.rows))


def bars_grid(bars: Bars, links: Mapping[str, str]) -> Grid:
    shown = bars.bars[:MOST_ROWS]
    longest = max(map(_reach, shown), default=0)
    drawn = [_bar(bar, longest if bars.shared_scale else _reach(bar)) for bar in shown]
    figures: list[tuple[str, Sequence[Cell]]] = [
        (bars.mark_name, [bar.mark for bar in shown]),
        (bars.limit_name, [bar.limit for bar in shown]),
        *((name, [bar.details[n] for bar in shown]) for n, name in enumerate(bars.detail_names)),
    ]
    columns = [
        _labels(bars.label_name, [bar.label for bar in shown], links),
        _column(bars.value_name, [bar.value for bar in shown]),
        _Column('<td class="drawn">', drawn),
        *(_column(name, cells) for name, cells in figures if name),
    ]
    return _grid(columns, len(bars.bars))


def heat_grid(heat: HeatMap) -> Heat:
    """Rows and columns with no value are left out."""
    known = ~np.isnan(heat.estimate)
    rows, columns = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))
    guaranteed, likely = (heat.lower, heat.upper), (heat.likely_lower, heat.likely_upper)
    shown = guaranteed if likely[0] is None or likely[1] is None else (likely[0], likely[1])
    widths = shown[1] - shown[0]
    largest = float(np.max(heat.estimate, where=known, initial=0))
    widest = float(np.max(widths, where=known & np.isfinite(widths), initial=0))
    # By the square root: on a linear scale, a few busy cells would leave all others blank.
    shades = np.ceil(_SHADES * np.sqrt(np.nan_to_num(heat.estimate).clip(0) / (largest or 1)))
    lengths = np.ceil(100 * np.nan_to_num(widths / (widest or 1)).clip(0, 1))
    spelt_out = len(columns) <= _LARGEST_SPELT_OUT
    digits = 0 if largest >= 10 else 1
    # Outwards, so that the interval shown holds the true one.
    ends = [
        outwards(np.round(end * 10**digits, 6)) / 10**digits
        for pair in (shown, guaranteed)
        for outwards, end in zip((np.floor, np.ceil), pair, strict=True)
    ]
    layers = np.stack([heat.estimate, shades, lengths, *ends], axis=-1)

    def cell(value: float, shade: float, length: float, *ends: float) -> str:
        if math.isnan(value):
            return "<td>"
        interval, sure = (f"{ends[n]:z.{digits}f}–{ends[n + 1]:.{digits}f}" for n in (0, 2))
        tip = interval if shown is guaranteed else f"likely {interval}, surely {sure}"
        start = f'<td class="h{shade:.0f}" style="--w:{length:.0f}%"'
        if spelt_out:
            start += "" if shown is guaranteed else f' title="{tip}"'
            return f"{start}>{value:.{digits}f}<small>{interval}</small>"
        return f'{start} title="{tip}">{value:.{digits}f}'

    cells = [
        (heat.rows[row], Markup("".join(cell(*each) for each in layers[row, columns].tolist())))
        for row in rows.tolist()
    ]
    names = [heat.columns[n] for n in columns.tolist()]
    return Heat(names, cells, largest, widest, digits, spelt_out)


def _grid(columns: Sequence[_Column], count: int) -> Grid:
    rows = [Markup("".join(cells)) for cells in zip(*(c.cells for c in columns), strict=True)]
    return Grid(Markup("".join(column.header for column in columns)), rows, count - len(rows))


def _column(name: str, cells: Sequence[Cell]) -> _Column:
    texts = spelt_column(cells)
    if are_figures(texts):  # which need no escaping
        return _Column(f"<th>{escape(name)}", [f"<td>{text}" for text in texts])
    start = f'<td class="text{_fit(texts)}">'
    words = [f"{start}{escape(text)}" for text in texts]
    return _Column(f'<th class="text">{escape(name)}', words)


def _fit(texts: Sequence[str]) -> str:
    """On a phone, a date is not broken and a sentence is not squeezed: the table scrolls."""
    longest = max(map(len, texts), default=0)
    return " short" if longest <= _SHORT else " long" if longest >= _LONG else ""


def _labels(name: str, cells: Sequence[Cell], links: Mapping[str, str]) -> _Column:
    def label(text: str) -> str:
        return (
            f'<a href="{escape(links[text])}">{escape(text)}</a>' if text in links else escape(text)
        )

    texts = spelt_column(cells)
    start = f'<th scope="row" class="text{_fit(texts)}">'
    labels = [f"{start}{label(text)}" for text in texts]
    return _Column(f'<th class="text">{escape(name)}', labels)


def _reach(bar: Bar) -> float:
    marks = (bar.value, bar.limit, bar.mark)
    return max((abs(mark) for mark in marks if mark is not None and math.isfinite(mark)), default=0)


def _bar(bar: Bar, reach: float) -> str:
    def length(value: float) -> str:
        return f"{min(100, 100 * abs(value) / reach) if reach and value == value else 0:.1f}%"

    limited = bar.limit is not None and math.isfinite(bar.limit)
    parts, style = [], "minus" if bar.value < 0 else "value"
    if limited and bar.limit is not None:
        parts.append(f'<i class="limit" style="width:{length(bar.limit)}"></i>')
        style = "full" if bar.value >= bar.limit * 0.995 and bar.value > 0 else style
    parts.append(f'<i class="{style}" style="width:{length(bar.value)}"></i>')
    if bar.limit is not None and bar.value > bar.limit * 1.005:
        parts.append(f'<i class="excess" style="left:{length(bar.limit)}"></i>')
    if bar.mark:
        parts.append(f'<i class="mark" style="left:{length(bar.mark)}"></i>')
    return f'<td class="drawn"><span class="bar">{"".join(parts)}</span>'

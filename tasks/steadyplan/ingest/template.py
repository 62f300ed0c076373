"""An empty workbook with a sheet for each of a model's tables."""

import io
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from steadyplan import prose
from steadyplan.tables import Column, InputTable, Kind
from steadyplan.tables.parsing import EXPECTED, spell

# Text format keeps Excel from turning 007 into 7, or 1-2 into a date.
_NUMBER_FORMATS = {
    Kind.TIMESTAMP: "yyyy-mm-dd hh:mm",
    Kind.TEXT: "@",
    Kind.DATE: "yyyy-mm-dd",
    Kind.TIME: "[hh]:mm:ss",
}
_LAST_ROW = 1_048_575
_REQUIRED = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E79"}
_OPTIONAL = {"bg_color": "#DDEBF7"}


def template(model: str, tables: Sequence[InputTable]) -> bytes:
    """The xlsx file. Its sheets load as they are, filled or not."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        _write_guide(book, model, tables)
        for table in tables:
            _write_table(book, table)
    return content.getvalue()


def _write_guide(book: Any, model: str, tables: Sequence[InputTable]) -> None:
    sheet = book.add_worksheet("Read me")
    bold, wrapped = book.add_format({"bold": True}), book.add_format({"text_wrap": True})
    sheet.set_column(0, 1, 22)
    sheet.set_column(2, 2, 110, wrapped)
    sheet.write_string(0, 0, f"Steadyplan's {model} model", bold)
    sheet.write_string(1, 0, "Fill the sheets, save, and run: steadyplan load FILE")
    sheet.write_string(2, 0, "Dark headings are required. Other columns may stay blank.")
    row = 4
    for table in tables:
        need = "Required." if table.required else "May stay empty."
        key = prose.listed(table.key, most=len(table.key))
        sheet.write_row(row, 0, [table.name, "", f"{table.doc} One row per {key}. {need}"], bold)
        for row, column in enumerate(table.all_columns, row + 1):  # noqa: B020
            sheet.write_row(row, 1, [column.name, _explained(column)])
        row += 2


def _write_table(book: Any, table: InputTable) -> None:
    sheet = book.add_worksheet(table.name)
    sheet.freeze_panes(1, 0)
    for position, column in enumerate(table.all_columns):
        cells = book.add_format({"num_format": _NUMBER_FORMATS.get(column.kind, "General")})
        sheet.set_column(position, position, max(14, len(column.name) + 4), cells)
        heading = book.add_format(_REQUIRED if column.required else _OPTIONAL)
        sheet.write_string(0, position, column.name, heading)
        sheet.write_comment(0, position, _explained(column), {"x_scale": 2.5, "y_scale": 1.5})
        if choices := ("yes", "no") if column.kind is Kind.BOOLEAN else column.choices:
            rule = {"validate": "list", "source": list(choices)}
            sheet.data_validation(1, position, _LAST_ROW, position, rule)


def _explained(column: Column) -> str:
    limits = {"at least": column.at_least, "above": column.above, "at most": column.at_most}
    form = [" or ".join(column.choices) or EXPECTED[column.kind]] + [
        f"{words} {prose.number(limit)}" for words, limit in limits.items() if limit is not None
    ]
    blank = column.blank if column.default is None else spell(column.kind, column.default)
    need = "Required." if column.required else f"If blank: {blank}." if blank else "Optional."
    return f"{column.doc} Write {', '.join(form)}. {need}"

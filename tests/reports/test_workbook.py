"""The workbook as two independent readers see it."""

import datetime as dt
import io
import math

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from steadyplan.models.registry import MODELS
from steadyplan.reports import xlsx
from steadyplan.reports.gathering import SHARED_BY_PLAN
from steadyplan.reports.wording import table_title
from tests.reports.business import FORMULA, PATH, SCRIPT, reports


@pytest.fixture(scope="module")
def book(planned):
    return openpyxl.load_workbook(reports(planned) / "plans.xlsx")


def rows(sheet):
    header, *rest = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rest]


def read(content, sheet):
    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(sheet).to_python()


def test_plans_are_numbers_and_dates_and_names_are_text(book):
    made = [row for row in rows(book["Production"]) if row["unit"] == PATH]
    assert {row["product"]: row["quantity"] for row in made} == {SCRIPT: 40, FORMULA: 0}
    assert made[0]["plan_date"] == dt.datetime(2026, 3, 4)
    kinds = {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}
    assert kinds == {"s", "n", "d", "b"}


def test_it_holds_every_row_of_the_plans_in_force(planned, book):
    declared = [*SHARED_BY_PLAN, *(table for model in MODELS.values() for table in model.reports)]
    in_force = "plan_id IN (SELECT plan_id FROM report_plans_in_force)"
    for table in declared:
        own = in_force if table.per == "plan" else "plan_date = '2026-03-04'"
        stored = planned.sql(f"SELECT * FROM {table.name} WHERE {own}")
        shown = rows(book[table_title(table.name)]) if stored else []
        names = [column.name for column in table.columns if column.kind != "date"]
        assert {tuple(row[name] for name in names) for row in shown} == {
            tuple(row[name] for name in names) for row in stored
        }
        assert len(shown) == len(stored)
    assert [row["status"] for row in rows(book["Decisions"])][:2] == ["Blocked", "Replanned"]


def test_headers_are_frozen_and_columns_fit(book):
    for sheet in book:
        assert sheet.freeze_panes == "A2"
        spans = sheet.column_dimensions.values()  # neighbours of one width share an entry
        widths = {column: s.width for s in spans for column in range(s.min, s.max + 1)}
        for header, *cells in sheet.iter_cols():
            texts = [cell.value for cell in (header, *cells) if isinstance(cell.value, str)]
            assert min(max(map(len, texts)), 70) <= widths[header.column] <= 70


@given(
    st.text(min_size=1)
    | st.sampled_from(["_x0041_", " 007 ", "@SUM(A1)", "a\r\nb", "]]>&amp;", "<r>&</r>"]),
    st.floats(allow_nan=False, allow_infinity=False),
    st.dates(dt.date(1900, 3, 1), dt.date(2999, 1, 1)),
)
def test_any_cell_comes_back_as_it_went_in(text, number, date):
    frame = pd.DataFrame([[text, math.inf, number, None, date, True]], columns=list("abcdef"))
    assert read(xlsx.workbook({"S": frame}), "S")[1] == [text, "", number, "", date, True]


def test_rows_beyond_excels_limit_go_on_in_another_sheet(monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_ROWS", 2)
    content = xlsx.workbook({"OD": pd.DataFrame({"n": [1.0, 2.0, 3.0]})})
    assert (read(content, "OD"), read(content, "OD (2)")) == ([["n"], [1], [2]], [["n"], [3]])


def test_another_process_writes_the_same_workbook(monkeypatch):
    frames = {"S": pd.DataFrame({"name": ["=1+1", None], "n": [0.1 + 0.2, 2.0]})}
    expected = xlsx.workbook(frames)
    monkeypatch.setattr(xlsx, "_MANY_CELLS", 1)
    monkeypatch.delattr(xlsx, "workbook")
    with xlsx.meanwhile(frames) as packed:
        assert packed() == expected

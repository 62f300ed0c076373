"""Files as other programs write them: totals, frames, stamped names, and marks for nothing."""

import datetime as dt

import openpyxl
import pytest

from steadyplan.ingest import limits, sheet
from steadyplan.ingest.load import as_updates, read
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import conform, moments
from tests.frames import frame
from tests.ingest.saving import column, faults, notices, save

ORDERS = "plant,order_id,product,quantity\n"
PRICES = "plant,product,price\nP,A,1"


@pytest.mark.parametrize(
    "rows",
    [
        "P,1,A,10\nP,2,A,12\nP,Subtotal,A,22\nQ,3,B,1",
        "P,1,A,10\nP,2,A,12\nP Total,,,22\nQ,3,B,1\nQ Total,,,1\nGrand Total,,,23",
        "Итого по P,,,22\nP,1,A,10\nP,2,A,12\nQ,3,B,1\nВсего:,,,23",
        "P,1,A,10\nP,2,A,12\nP Ergebnis,,,22\nQ,3,B,1\nGesamtergebnis,,,23",
        "Total général,,,23\nP,1,A,10\nP,2,A,12\nP,Sous-total,,22\nQ,3,B,1",
        "P,1,A,10\nP,2,A,12\n* P,,,22\nQ,3,B,1\n**,,,23",
        "P,1,A,10\nP,2,A,12\nQ,3,B,1\n,,Totale,23",
    ],
)
def test_totals_in_any_position_are_passed_over_with_a_notice(tmp_path, rows):
    path = save(tmp_path, "orders.csv", ORDERS + rows)
    assert column(path, "quantity") == [10, 12, 1]
    assert "passed over the totals" in notices(path)


def test_a_total_does_not_become_a_plant(tmp_path):
    path = save(tmp_path, "plants.csv", "plant,fixed_cost\nP,10\nQ,12\nGesamtergebnis,22")
    assert column(path, "plant") == ["P", "Q"]


@pytest.mark.parametrize(
    "rows",
    [
        *("Summe,22\nP,10\nQ,12", "P,10\nQ,12\nTotal of both,22\nR,5", "P,10\nQ,12\nTOTAL:,22"),
        *("P,10\nTotal,10", "P,10\nTotal,10\nQ,12\nTotal,12", "P,10\nQ,12\nΣ,22"),
    ],
)
def test_a_row_that_may_be_a_name_and_adds_up_is_refused(tmp_path, rows):
    found = faults(save(tmp_path, "plants.csv", "plant,fixed_cost\n" + rows))
    assert all("it totals the rows" in fault for fault in found)


def test_a_last_row_that_adds_up_is_pointed_out_in_any_language(tmp_path):
    path = save(tmp_path, "plants.csv", "plant,fixed_cost\nP,10\nQ,12\nR,5\nKokku,27")
    assert "row 5: its figures are the sums" in notices(path)
    assert not notices(save(tmp_path, "plants.csv", "plant,fixed_cost\nP,1\nQ,2\nR,3"))


def test_an_end_in_the_last_century_is_pointed_out(tmp_path):
    assert "before 2000" in notices(save(tmp_path, "plants.csv", "plant;valid_to\nP;31.12.99"))


def test_a_name_that_only_sounds_like_a_total_is_kept(tmp_path):
    path = save(tmp_path, "plants.csv", "plant,fixed_cost\nP,10\nTotal Care,10\nTotal,7\n'Sum,27")
    assert column(path, "plant") == ["P", "Total Care", "Total", "Sum"]
    assert "row 4: named like a total, but stored" in notices(path)


def test_a_printed_list_of_sap(tmp_path):
    rule, header = "-" * 32, "|plant|product |price   |"
    page = ["24.12.2026     Dynamic List Display     1", rule, header, f"|{rule}|"]
    lines = [*page, "|1000 |00004711|1.234,56|", *page, "|1000 |00004712|   12,50-|", rule]
    path = save(tmp_path, "product_prices.txt", "\r\n".join([*lines, "|* | |1.222,06|", rule]))
    assert column(path, "product") == ["00004711", "00004712"]
    assert column(path, "price") == [1234.56, -12.5]
    assert "rows 1 and 6, outside the list's frame" in notices(path)


def test_text_and_html_that_are_called_xls(tmp_path):
    path = save(tmp_path, "product_prices.xls", PRICES.replace(",", "\t"), "utf-16")
    assert column(path, "price") == [1]
    assert "is HTML or XML" in faults(save(tmp_path, "plants.xls", "<html><table>"))[0]


@pytest.mark.parametrize("none", ["00.00.0000", "00000000", "0000-00-00", "01.01.0001 0:00:00"])
def test_an_erps_empty_date_is_a_blank(tmp_path, none):
    text = f"plant;valid_from;valid_to\nA;1 марта 2026 г.;{none}\nB;{none};31.12.9999"
    path = save(tmp_path, "plants.csv", text)
    assert column(path, "valid_from") == ["2026-03-01", None]
    assert column(path, "valid_to") == [None, "9999-12-31"]


def test_a_row_that_ends_before_it_starts_is_refused(tmp_path):
    (fault,) = faults(
        save(tmp_path, "plants.csv", "plant;valid_from;valid_to\nA;03.03.26;31.12.99")
    )
    assert "row 2, column valid_to: it ends on 1999-12-31, before it starts on 2026-03-03" in fault


@pytest.mark.parametrize(
    "name",
    [
        *("product_prices_2026-03-31", "Product Prices (1)", "product_prices - Copy (2)"),
        *("Copy of product_prices", "31.03.2026 product_prices", "product_prices20260331_1200"),
        *("product_prices_v2", "product prices March 2026", "product_prices — копия"),
        *("product_prices_2026Q1", "product_prices_31Mar2026", "product_prices (another copy)"),
    ],
)
def test_a_date_or_a_copy_number_in_a_files_name(tmp_path, name):
    path = save(tmp_path, f"{name}.csv", PRICES)
    assert list(read([tmp_path])) == ["product_prices"]
    assert "was read as product_prices" in notices(path)


def test_two_versions_of_one_file_are_not_put_together(tmp_path):
    save(tmp_path, "product_prices.csv", PRICES)
    save(tmp_path, "product_prices (1).csv", PRICES)
    assert "versions of one file" in faults(tmp_path)[0]
    assert "no table" in faults(save(tmp_path, "product_prices_old.csv", PRICES))[0]


def test_a_blank_among_ticks_is_false_with_a_notice(tmp_path):
    path = save(tmp_path, "products.csv", "plant;product;whole_units\nP;A;X\nP;B;")
    assert column(path, "whole_units") == [True, False]
    assert "beside 'X', a blank was read as false" in notices(path)


def test_a_name_that_excel_has_cut_short_is_pointed_out(tmp_path):
    path = save(tmp_path, "product_prices.csv", "plant,product,price\nP,4.00638E+12,1.5")
    assert "'4.00638E+12' is stored as a name, but looks like a long number" in notices(path)


def test_a_number_shown_with_zeros_keeps_them_where_that_name_is_known(tmp_path):
    book = openpyxl.Workbook()
    for row in ["plant", "product", "price"], ["P", 7, 1]:
        book.active.append(row)
    book.active["B2"].number_format = "000"
    book.save(path := tmp_path / "product_prices.xlsx")
    assert column(path, "product") == ["7"]
    assert "the number 7, shown as 007, is stored as the product '7'" in notices(path)
    products = save(tmp_path, "products.csv", "plant,product\nP,007")
    assert read([path, products])["product_prices"]["product"].tolist() == ["007"]

    def stored(table, columns):
        return [tuple("007" if name == "product" else "P" for name in columns)]

    assert read([path], stored=stored)["product_prices"]["product"].tolist() == ["007"]


def test_a_word_for_nothing_shows_the_option_that_reads_it(tmp_path):
    path = save(tmp_path, "products.csv", "plant,product,demand_limit\nP,A,NULL\nP,B,12")
    assert "give --blank NULL" in faults(path)[0]
    assert column(path, "demand_limit", blank="NULL") == [None, 12]


def test_a_missing_unit_column_shows_the_option_that_fills_it(tmp_path):
    path = save(tmp_path, "product_prices.csv", "product,price\nA,1")
    assert "give --unit NAME" in faults(path)[0]
    assert read([path], unit="007")["product_prices"]["plant"].tolist() == ["007"]


def test_one_row_past_the_limit_is_refused_before_any_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 100)
    assert len(column(save(tmp_path, "plants.csv", "Title\nplant\n" + "A\n" * 100), "plant")) == 100
    monkeypatch.delattr(sheet, "_Body")
    assert "more than 100 rows" in faults(save(tmp_path, "plants.csv", "plant" + "\nA" * 101))[0]


def test_rows_that_are_only_tried_keep_the_columns_that_their_file_leaves_out(tmp_path):
    table = INPUT_TABLES["products"]
    current = conform(table, frame("plant,product,demand_limit,launch_cost\nP,A,5,2000"))
    reading = read([save(tmp_path, "products.csv", "plant,product,demand_limit\nP,B,1\nP,A,")])
    rows = as_updates(reading, table, current)[["demand_limit", "launch_cost"]]
    assert rows.fillna(-1).to_numpy().tolist() == [[1, -1], [-1, 2000]]


def test_a_row_of_units_under_the_header_is_part_of_it(tmp_path):
    path = save(tmp_path, "plants.csv", "plant,procurement_rate,fixed_cost\n,[%],kEUR\nP,4,2\nQ,x,")
    assert "row 4, column procurement_rate (%)" in faults(path)[0]
    path = save(tmp_path, "plants.csv", path.read_text().replace("Q,x", "Q,"))
    assert (column(path, "procurement_rate")[0], column(path, "fixed_cost")[0]) == (0.04, 2000)


def test_dates_as_numbers_among_moments(tmp_path):
    path = save(tmp_path, "shop_jobs.csv", "shop,job,release,due\nS,J,20260302,46106.5")
    assert column(path, "release") == [moments.packed(dt.datetime(2026, 3, 2))]
    assert "46106.5 looks like a date" in notices(path)

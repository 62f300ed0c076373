"""Units and currencies, in headings, beside figures and in a workbook's formats."""

import datetime as dt
from pathlib import Path

import openpyxl
import pytest

from steadyplan.ingest.load import read
from tests.ingest.saving import column, faults, notices, save

WORKBOOKS = Path(__file__).parent / "workbooks"
KEYS = {
    "price": ("product_prices", ["plant", "product"]),
    "procurement_rate": ("plants", ["plant"]),
    "utilisation": ("sections", ["plant", "section"]),
    "available": ("materials", ["plant", "material"]),
    "hours": ("routings", ["plant", "product", "machine_group"]),
    "cycle_minutes": ("routes", ["fleet", "route", "capacity"]),
    "days": ("lines", ["line"]),
    "wage": ("sections", ["plant", "section"]),
    "rate": ("line_rates", ["line", "resource", "operation"]),
    "time_per_unit": ("line_usage", ["line", "resource", "operation"]),
}


def saved(folder, name, heading, cells, separator=";"):
    """A file of the column's table. With a cell that is a value and a format, a workbook."""
    table, keys = KEYS[name]
    rows = [[str(n)] * len(keys) for n in range(1, len(cells) + 1)]
    if all(isinstance(cell, str) for cell in cells):
        lines = [[*row, f'"{c}"'] for row, c in zip([keys, *rows], [heading, *cells], strict=True)]
        return save(folder, f"{table}.csv", "\n".join(map(separator.join, lines)))
    book = openpyxl.Workbook()
    book.active.append([*keys, heading])
    for row, (value, shown) in zip(rows, cells, strict=True):
        book.active.append([*row, value])
        book.active.cell(book.active.max_row, len(keys) + 1).number_format = shown
    book.save(folder / f"{table}.xlsx")
    return folder / f"{table}.xlsx"


@pytest.mark.parametrize(
    ("name", "heading", "cells", "values"),
    [
        *(
            ("procurement_rate", f"Procurement rate{unit}", ["4", "0,5", "7%"], [0.04, 0.005, 0.07])
            for unit in (" (%)", " [%]", " %", "%", ", %", " in %", "_pct", " (per cent)")
        ),
        *(
            ("procurement_rate", heading, ["4"], [0.04])
            for heading in (
                *("% Procurement rate", "Procurement\nrate (%)", "Procurement rate （％）"),
                *("Procurement rate (%):", "Procurement rate [%]*", "Procurement-%-rate"),
            )
        ),
        ("price", "Price (¢)", ["150"], [1.5]),
        ("rate", "Rate (pcs/day)", ["8"], [8]),
        *(
            ("price", f"Price{unit}", ["20"], [20])
            for unit in (" (EUR)", " [€]", ", руб.", " in USD", " CHF", "_eur", " (EUR/kg)")
        ),
        *(
            ("price", f"Price{unit}", ["1,5"], [1500])
            for unit in (" (kEUR)", " (TEUR)", ", тыс. руб.", " ($000)", " (in thousands)")
        ),
        ("price", "Price (CAD)", ["$12"], [12]),
        ("price", "price", ["1.234,50 EUR", "EUR 12,00", "3 €", "4,-"], [1234.5, 12, 3, 4]),
        ("price", "price", [" $1,234.50 ", " $-   ", " $(12.00)", "($3)"], [1234.5, 0, -12, -3]),
        ("price", "price", ["(1.5)", " - "], [-1.5, 0]),
        ("price", "price", ["1.234,56-", "12,50"], [-1234.56, 12.5]),
        ("price", "price", ["1\xa0234,56 руб.", "-   ₽"], [1234.56, 0]),
        ("price", "price", ["Fr.12", "CHF 1'200.50", "13.–"], [12, 1200.5, 13]),
        ("available", "Available (kg)", ["12", "3 kg"], [12, 3]),
        ("hours", "Hours (min)", ["90", "2 h"], [1.5, 2]),
        ("hours", "hours", ["1:30", "0:45:00", "30 min", "2"], [1.5, 0.75, 0.5, 2]),
        ("cycle_minutes", "Cycle (h)", ["1,5"], [90]),
        ("cycle_minutes", "Cycle minutes", ["1:10:30", "45"], [70.5, 45]),
        ("hours", "hours", [(dt.time(1), "h:mm:ss"), (26 / 24, "[hh]:mm:ss")], [1, 26]),
        ("hours", "hours", [(26 / 24, "h:mm"), (5, "[h]:mm"), (90, '0 "min"')], [26, 120, 1.5]),
        ("procurement_rate", "procurement_rate", [(20, '0"%"'), (5, "0\\%")], [0.2, 0.05]),
        ("procurement_rate", "Procurement rate (%)", [(0.04, "0.0%"), (5, "0")], [0.04, 0.05]),
        ("price", "price", [(12, '"$"#,##0.00'), (12000, '#,##0,"k"'), (3, "0")], [12, 12000, 3]),
    ],
)
def test_figures_arrive_in_their_columns_own_unit(tmp_path, name, heading, cells, values):
    assert column(saved(tmp_path, name, heading, cells), name) == values


@pytest.mark.parametrize(
    ("name", "heading", "cells", "words"),
    [
        ("price", "Price (%)", ["4"], "price is not a share"),
        ("price", "Price (old)", ["4"], "lacks the required column price"),
        ("price", "Price (EUR/100)", ["4"], "lacks the required column price"),
        ("price", "Price (EUR)", ["$4"], "another currency"),
        ("price", "price", ["4 EUR", "5 USD"], "row 3, column price: '5 USD' is in another cur"),
        ("price", "price", ["$3", "4 CAD", "5 USD"], "another currency"),
        ("price", "price", [(12, "[$$-409]#,##0.00"), (13, "#,##0.00 [$€-407]")], "another cur"),
        ("price", "price", ["5m"], "is not a number"),
        ("price", "price", ["-5-"], "is not a number"),
        ("available", "available", ["4 kg", "5 t"], "another unit than this column's kg"),
        ("utilisation", "Utilisation (%)", ["0,85"], "no figure is above 1"),
        ("hours", "Hours (days)", ["2"], "is in days, and hours is in hours"),
        ("price", "$ Price", ["4 €"], "another currency"),
        ("wage", "Wage (EUR/h)", ["20"], "is per h, and wage is per period"),
        ("rate", "rate", ["8 pcs/h"], "is per h, and rate is per day"),
        ("time_per_unit", "Time per unit (min)", ["8"], "time_per_unit is in days"),
        ("days", "Days (weeks)", ["2"], "is in weeks"),
        ("cycle_minutes", "cycle_minutes", ["1:30"], "is not a number"),
    ],
)
def test_a_unit_that_leaves_doubt_is_refused(tmp_path, name, heading, cells, words):
    assert words in faults(saved(tmp_path, name, heading, cells))[0]


def test_hours_a_day_do_not_pass_in_silence_for_those_of_the_period(tmp_path):
    text = "plant,machine_group,machines,Hours (h/day)\nP,Saw,1,8"
    assert "per day, and that is not" in notices(save(tmp_path, "machine_groups.csv", text))


def test_a_point_beside_a_currency_is_ambiguous_even_among_commas(tmp_path):
    path = saved(tmp_path, "price", "price", ["€ 1.250", "€ 950", "€ 12.500"], ",")
    assert "'€ 1.250' is ambiguous. Give --decimal point for 1.25 or" in faults(path)[0]
    assert column(path, "price", decimal="comma") == [1250, 950, 12500]


def test_what_was_converted_and_what_was_not_is_told(tmp_path):
    saved(tmp_path, "procurement_rate", "Procurement rate (%)", ["4"])
    saved(tmp_path, "available", "Available (t)", ["4"])
    saved(tmp_path, "price", "Price (EUR)", ["4"])
    save(tmp_path, "material_prices.csv", "plant,material,price\n1,1,$4")
    said = notices(tmp_path)
    assert "'4' was read as 0.04" in said
    assert "Available (t): the figures are stored as they stand" in said
    assert "No currency is converted: $ in" in said


def test_a_second_column_of_the_same_name_with_a_unit_is_not_dropped(tmp_path):
    path = save(tmp_path, "product_prices.csv", "plant,product,price,Price (USD)\nP,a,1,2")
    assert "no column 'Price (USD)'" in faults(path)[0]


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_old_and_open_workbooks_are_read_with_their_formats(suffix):
    reading = read([WORKBOOKS / f"good.{suffix}"])
    sections = reading["sections"]
    assert sections[["plant", "section", "workers", "overhead_rate"]].to_numpy().tolist() == [
        ["Цех", "7", 3, 0.2],
        ["Цех", "Paint", 4, 0.25],
    ]
    assert sections["valid_from"][0].date() == dt.date(2026, 3, 4)
    assert reading["routings"]["hours"].tolist() == [26.5]
    assert "shown as 007" in "".join(reading.notices)
    mixed, error = sorted(faults(WORKBOOKS / f"bad.{suffix}"), reverse=True)
    assert "row 3, column launch_cost: '13' is in another currency" in mixed
    assert "row 2, column demand_limit: Excel shows the error #DIV/0!" in error


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_a_workbook_cut_short_is_refused(tmp_path, suffix):
    content = (WORKBOOKS / f"good.{suffix}").read_bytes()
    for size in 20, 600, len(content) // 2:
        (fault,) = faults(save(tmp_path, f"a.{suffix}", content[:size]))
        assert "damaged" in fault

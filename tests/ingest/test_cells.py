import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.ingest.saving import column, faults, notices, save


def products(folder, heading, cells, separator=";"):
    rows = [["plant", "product", heading]] + [["P", f"p{n}", f'"{c}"'] for n, c in enumerate(cells)]
    return save(folder, "products.csv", "\n".join(map(separator.join, rows)))


def fleets(folder, time):
    return save(folder, "fleets.csv", f"fleet;buses;start_time;end_time\nF;1;{time};30:00")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1 234,5", "12\u202f000", "1'000"], [1234.5, 12000, 1000]),
        (["12,34,567.5"], [1234567.5]),
        (["1,5E+03", "−2", "(3)", ""], [1500, -2, -3, None]),
        (["$1,200.50", "-$3"], [1200.5, -3]),
        (["12,5 €"], [12.5]),
    ],
)
def test_a_columns_own_cells_settle_its_numbers(tmp_path, cells, values):
    assert column(products(tmp_path, "launch_cost", cells), "launch_cost") == values


@pytest.mark.parametrize(("cell", "separator"), [("1,234", ","), ("1,234", ";"), ("1.234", ";")])
def test_an_ambiguous_number_names_its_cell_and_the_option(tmp_path, cell, separator):
    path = products(tmp_path, "launch_cost", ["7", cell], separator)
    (fault,) = faults(path)
    assert f"row 3, column launch_cost: '{cell}' is ambiguous. Give --decimal point" in fault
    readings = {mark: column(path, "launch_cost", decimal=mark)[1] for mark in ("point", "comma")}
    assert readings["point" if "." in cell else "comma"] == 1.234
    assert readings["comma" if "." in cell else "point"] == 1234


def test_a_comma_separated_file_has_decimal_points_unless_it_shows_otherwise(tmp_path):
    assert column(products(tmp_path, "launch_cost", ["1.234"], ","), "launch_cost") == [1.234]
    text = 'plant,product,launch_cost,demand_limit\nP,a,1.234,"2,5"'
    assert "ambiguous" in faults(save(tmp_path, "products.csv", text))[0]


def test_another_column_settles_a_number_with_a_notice(tmp_path):
    path = save(tmp_path, "products.csv", "plant;product;launch_cost;demand_limit\nP;a;1.234;2,5")
    assert column(path, "launch_cost") == [1234]
    assert "'1.234' was read as 1234" in notices(path)


@pytest.mark.parametrize(
    "cell", ["NaN", "inf", "1e999", "n/a", "-", "1,23,4", "1_000", "12 34", "5%", "0x10", "2²", "."]
)
def test_what_is_no_number_is_refused(tmp_path, cell):
    (fault,) = faults(products(tmp_path, "launch_cost", [cell]))
    assert f"row 2, column launch_cost: '{cell}' is not a number" in fault


@pytest.mark.parametrize(
    ("heading", "cells", "words"),
    [
        ("launch_cost", ["1.5", "2,5", "3.5"], "row 3, column launch_cost: '2,5' is not written"),
        ("launch_cost", ["1.5", "2,5"], "is not written the way"),
        ("launch_cost", ["$5", "€5"], "another currency"),
        ("valid_from", ["25/03/2026", "03/25/2026"], "is not written the way"),
        ("valid_from", ["2026-02-30"], "is not a date"),
        ("valid_from", ["2026"], "is not a date"),
        ("parts", ["2,5"], "is not a whole number"),
        ("whole_units", ["maybe"], "is not true or false"),
    ],
)
def test_cells_that_contradict_their_column_are_refused(tmp_path, heading, cells, words):
    assert words in faults(products(tmp_path, heading, cells))[0]


def test_a_share_may_be_in_per_cent(tmp_path):
    path = save(tmp_path, "plants.csv", "plant;procurement_rate\nA;7,1 %\nB;0,2")
    assert column(path, "procurement_rate") == [0.071, 0.2]


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-03-04", "2026/3/4", "20260304", "04.03.2026", "4.3.26", "4 Mar 2026", "04-MAR-26"),
        *("March 4th, 2026", "Wednesday, 4 March 2026", "2026-03-04T00:00:00Z", "46085"),
        "04.03.2026 0:00",
    ],
)
def test_spellings_of_a_date(tmp_path, cell):
    assert column(products(tmp_path, "valid_from", [cell]), "valid_from") == ["2026-03-04"]


def test_an_ambiguous_date_names_its_cell_and_the_option(tmp_path):
    path = products(tmp_path, "valid_from", ["2026-01-20", "03/04/2026"])
    (fault,) = faults(path)
    assert "row 3, column valid_from: '03/04/2026' is ambiguous" in fault
    assert "--dates dmy for 2026-04-03 or --dates mdy for 2026-03-04" in fault
    assert column(path, "valid_from", dates="dmy") == ["2026-01-20", "2026-04-03"]
    assert column(path, "valid_from", dates="mdy") == ["2026-01-20", "2026-03-04"]


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [("7:05", 425), ("25:10:30", 1510.5), ("7:05 PM", 1145), ("12:30 a.m.", 30), ("7h05", 425)],
)
def test_spellings_of_a_time(tmp_path, cell, minutes):
    assert column(fleets(tmp_path, cell), "start_time") == [minutes]


@pytest.mark.parametrize("cell", ["7", "7.30", "7:75", "13:00 PM", "2026-03-04 07:00", "07:00Z"])
def test_what_is_no_time_of_day_is_refused(tmp_path, cell):
    (fault,) = faults(fleets(tmp_path, cell))
    assert "row 2, column start_time" in fault


def test_spellings_of_yes_and_no(tmp_path):
    path = products(tmp_path, "whole_units", ["Yes", "ДА", "1", "FALSE", "nein", "n", ""])
    assert column(path, "whole_units") == [True, True, True, False, False, False, None]


def test_identifiers_stay_text(tmp_path):
    names = ["007", "NA", "1e5", "null", "1.50", "TRUE", "2026-03-04"]
    path = save(tmp_path, "plants.csv", "\n".join(["plant", *names, '="008"']))
    assert column(path, "plant") == [*names, "008"]


def read_or_asked(path, name, **option):
    """The values read unaided, unless the option is asked for; and those read with it."""
    told = column(path, name, **option)
    try:
        return column(path, name), told
    except Exception as refusal:
        if f"--{next(iter(option))}" not in str(refusal):
            raise
        return told, told


@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=3),
    st.integers(0, 4),
    st.sampled_from([(".", ","), (",", "."), (",", " "), (".", "'"), (",", ""), (".", "")]),
)
def test_no_number_is_ever_misread(tmp_path, units, places, marks):
    values = [unit / 10**places for unit in units]
    swap = str.maketrans({".": marks[0], ",": marks[1]})
    cells = [f"{value:,.{places}f}".translate(swap) for value in values]
    path = products(tmp_path, "launch_cost", cells)
    mark = "point" if marks[0] == "." else "comma"
    assert read_or_asked(path, "launch_cost", decimal=mark) == (values, values)


@given(
    st.lists(st.dates(dt.date(1990, 1, 1), dt.date(2060, 1, 1)), min_size=1, max_size=3),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d-%m-%y", "%m/%d/%y", "%y/%m/%d", "%d.%m.%y"]),
)
def test_no_date_is_ever_misread(tmp_path, days, form):
    path = products(tmp_path, "valid_from", [day.strftime(form) for day in days])
    expected = [str(day) for day in days]
    assert read_or_asked(path, "valid_from", dates=form[1::3].lower()) == (expected, expected)

"""What a date sees after a series of loads."""

import datetime as dt
from dataclasses import replace

from steadyplan.models.registry import INPUT_TABLES
from steadyplan.warehouse.extract import extract
from tests.models.transit.fleets import PLAN_DATE, random_tables
from tests.workshop import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY, prices

TODAY = dt.date.today()


def table_on(site, name, date):
    with site.warehouse() as warehouse:
        date = dt.date.fromisoformat(str(date))
        return extract(warehouse, [INPUT_TABLES[name]], date).tables[name]


def seen(site, date, plant="North"):
    rows = table_on(site, "product_prices", date).query("plant == @plant")
    return dict(zip(rows["product"], rows["price"], strict=True))


def test_a_date_sees_the_latest_valid_row_of_each_key(any_site):
    any_site.load(product_prices=prices())
    any_site.load(THURSDAY, product_prices=prices())
    any_site.load(TUESDAY, product_prices=prices(table=140)[1:])
    any_site.load(WEDNESDAY, product_prices=[prices(chair=45)[0] | {"valid_to": WEDNESDAY}])
    assert [list(seen(any_site, d).values()) for d in (MONDAY, TUESDAY, WEDNESDAY, THURSDAY)] == [
        [50, 130],
        [50, 140],
        [45, 140],
        [50, 130],
    ]


def test_without_a_date_a_new_key_always_holds_and_a_change_from_today(any_site):
    any_site.load(product_prices=prices())
    assert "from today" in any_site.load(product_prices=prices(table=140)).out
    any_site.load(product_prices=prices(table=150))
    assert seen(any_site, TODAY - dt.timedelta(1)) == {"Chair": 50, "Table": 130}
    assert seen(any_site, TODAY) == {"Chair": 50, "Table": 150}
    assert len(any_site.sql("SELECT * FROM product_prices")) == 3


def test_loading_the_same_files_again_stores_nothing(any_site):
    history = [*prices(), prices(table=140)[1] | {"valid_from": TUESDAY}]
    tables = random_tables(1) | {"product_prices": history}
    any_site.load(**tables)
    before = {name: any_site.sql(f"SELECT * FROM {name}") for name in tables}
    any_site.load(**tables)
    assert {name: any_site.sql(f"SELECT * FROM {name}") for name in tables} == before


def test_replace_ends_missing_rows_of_the_files_units_and_keeps_their_past(any_site):
    any_site.load(product_prices=prices() + prices("South"))
    any_site.load(TUESDAY, product_prices=prices(table=140))
    any_site.load(THURSDAY, "--replace", product_prices=prices()[:1])
    assert seen(any_site, WEDNESDAY) == {"Chair": 50, "Table": 140}
    assert seen(any_site, THURSDAY) == {"Chair": 50}
    assert seen(any_site, THURSDAY, "South") == {"Chair": 50, "Table": 130}
    any_site.load(FRIDAY, product_prices=prices())
    assert seen(any_site, FRIDAY) == {"Chair": 50, "Table": 130}


def test_a_repeated_key_is_stored_for_validation_to_see_and_a_reload_mends_it(site):
    site.load(MONDAY, product_prices=prices() + prices(table=140)[1:])
    assert len(table_on(site, "product_prices", MONDAY)) == 3
    site.load(MONDAY, product_prices=prices())
    assert table_on(site, "product_prices", MONDAY)["price"].tolist() == [50, 130]


def test_counts_are_updated_by_key_and_seen_only_from_the_next_day(any_site):
    counts = random_tables(1)["passenger_counts"]
    any_site.load(passenger_counts=counts)
    any_site.load(passenger_counts=counts[:1].assign(boardings=99))
    stored = table_on(any_site, "passenger_counts", PLAN_DATE)
    assert (len(stored), stored["boardings"].max()) == (len(counts), 99)
    assert (
        len(table_on(any_site, "passenger_counts", PLAN_DATE - dt.timedelta(1))) == len(counts) / 2
    )


def test_identifiers_stay_text_and_times_may_pass_midnight(any_site):
    any_site.load(fleets=[{"fleet": "007", "buses": 3, "start_time": "23:00", "end_time": "25:30"}])
    (row,) = any_site.sql("SELECT * FROM fleets")
    assert (row["fleet"], row["end_time"]) == ("007", "25:30:00")


def test_a_reading_loaded_again_is_a_fresh_one_unless_the_file_dates_it(site, monkeypatch):
    table = replace(INPUT_TABLES["line_operations"], reading=True)
    monkeypatch.setitem(INPUT_TABLES, table.name, table)
    row = {"line": "L", "operation": "cut", "queue": 500}

    def dates():
        return [r["valid_from"] for r in site.sql("SELECT * FROM line_operations ORDER BY row_id")]

    site.load(MONDAY, line_operations=[row])
    site.load(line_operations=[row | {"valid_from": None}])
    assert dates() == [str(MONDAY)]
    for _ in range(2):
        site.load(line_operations=[row])
        assert dates() == [str(MONDAY), str(TODAY)]

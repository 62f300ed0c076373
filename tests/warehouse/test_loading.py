"""What a date sees after a series of loads."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from steadyplan.ingest.load import Reading, apply
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import conform
from steadyplan.tables.validity import in_force
from steadyplan.warehouse.extract import extract
from steadyplan.warehouse.loading import Terms
from steadyplan.warehouse.versions import holding
from tests.frames import frame
from tests.models.transit.fleets import PLAN_DATE, random_tables
from tests.workshop import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY, prices, workshop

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


def test_a_column_that_an_update_leaves_out_keeps_its_value_and_a_blank_clears_it(any_site):
    table = {"plant": "North", "product": "Table"}

    def on(date):
        (row,) = table_on(any_site, "products", date).itertuples()
        return row.demand_limit, row.launch_cost, row.whole_units

    any_site.load(products=[table | {"demand_limit": 100, "launch_cost": 2000, "whole_units": 0}])
    said = any_site.load(TUESDAY, products=[table | {"demand_limit": 101}]).out
    assert "the stored values of whole_units and launch_cost stay" in said
    any_site.load(WEDNESDAY, products=[table | {"launch_cost": None}])
    assert [on(d) for d in (MONDAY, TUESDAY, WEDNESDAY)] == [
        (100, 2000, False),
        (101, 2000, False),
        (101, 0, False),
    ]
    assert any_site.load(None, "--json", products=[table]).json["tables"][0]["stored"] == 0


@pytest.mark.parametrize(
    ("date", "cells", "wednesday"),
    [
        (None, {}, 140),
        (None, {"price": 145}, 145),
        (None, {"valid_from": TUESDAY, "price": 145}, 145),
        (WEDNESDAY, {}, 140),
    ],
)
def test_a_valid_to_ends_the_keys_earlier_rows_too(site, date, cells, wednesday):
    site.load(product_prices=prices())
    site.load(TUESDAY, product_prices=prices(table=140))
    ended = [prices(table=140)[1] | {"valid_to": WEDNESDAY} | cells]
    assert site.load(date, "--json", product_prices=ended).json["tables"][0]["ended"] == 1
    assert [seen(site, d).get("Table") for d in (MONDAY, WEDNESDAY, THURSDAY)] == [
        130,
        wednesday,
        None,
    ]
    assert site.load(date, "--json", product_prices=ended).json["load"] is None


def test_a_row_that_ended_before_the_loads_date_ends_its_key_whatever_its_values(site):
    site.load(product_prices=prices())
    site.load(WEDNESDAY, product_prices=prices(table=140))
    closed = [row | {"valid_to": MONDAY} for row in prices(table=0)[1:] + prices("South")]
    said = site.load(FRIDAY, "--json", product_prices=closed).json
    assert (said["tables"][0]["stored"], said["tables"][0]["ended"]) == (0, 1)
    days = MONDAY, TUESDAY, WEDNESDAY, FRIDAY
    assert [seen(site, day).get("Table") for day in days] == [130, None, 140, None]
    assert site.sql("SELECT * FROM product_prices WHERE valid_to < valid_from") == []
    assert site.load(FRIDAY, "--json", product_prices=closed).json["load"] is None


def test_a_passing_change_gives_way_again_and_says_so(site):
    site.load(product_prices=prices())
    offer = prices(table=99)[1] | {"valid_from": TUESDAY, "valid_to": THURSDAY}
    assert "another row of the key holds" in site.load(product_prices=[offer]).out
    assert [seen(site, date)["Table"] for date in (THURSDAY, FRIDAY)] == [99, 130]
    site.load(WEDNESDAY, product_prices=prices(table=150))
    assert seen(site, FRIDAY)["Table"] == 150


def test_an_end_outlives_an_update_that_has_no_valid_to(site):
    site.load(product_prices=[prices()[1] | {"valid_to": THURSDAY}])
    site.load(TUESDAY, product_prices=prices(table=140)[1:])
    assert [seen(site, date) for date in (THURSDAY, FRIDAY)] == [{"Table": 140}, {}]


def test_a_units_last_rows_end_when_the_file_is_the_whole_table(any_site):
    any_site.load(product_prices=prices() + prices("South") + prices("West"))
    said = any_site.load(TUESDAY, "--replace", product_prices=prices()).out
    assert "does not name the plants South and West, with 4 rows in force" in said
    assert "--whole" in said
    empty = "plant,product,price"
    any_site.load(WEDNESDAY, "--whole", "--unit", "West", product_prices=empty)
    any_site.load(THURSDAY, "--whole", product_prices=prices())
    any_site.load(FRIDAY, "--whole", product_prices=empty)
    days = (TUESDAY, WEDNESDAY, THURSDAY, FRIDAY)
    assert [len(table_on(any_site, "product_prices", day)) for day in days] == [6, 4, 2, 0]


def test_a_dry_run_shows_old_and_new_values_and_stores_nothing(site):
    new = [prices(table=140)[1], {"plant": "North", "product": "Stool", "price": 9}]
    assert "added   North, Stool: price 9" in site.load(None, "--dry-run", product_prices=new).out
    assert not (site.folder / "home").exists()
    site.load(product_prices=prices())
    before = site.sql("SELECT * FROM product_prices"), site.command("loads").out
    said = site.load(TUESDAY, "--replace", "--dry-run", product_prices=new).out
    assert said.splitlines()[1:4] == [
        "  ended   North, Chair from 2026-03-03: price 50",
        "  changed North, Table from 2026-03-03: price 130 -> 140",
        "  added   North, Stool from 2026-03-03: price 9",
    ]
    (change,) = site.load(TUESDAY, "--dry-run", "--json", product_prices=prices(table=1)).json[
        "changes"
    ]
    assert (change["old"], change["new"]) == ({"price": "130"}, {"price": "1"})
    assert (site.sql("SELECT * FROM product_prices"), site.command("loads").out) == before


def test_new_units_look_alikes_and_rows_without_a_match_are_named(any_site):
    assert "New plant: North." in any_site.load(**workshop()).out
    rows = "plant,product,price\nNORTH,Table,1\nNorth,table,1\nNorth,Chiar,1\nNorth,Chair,50"
    said = any_site.load(product_prices=rows).out
    assert "New plant: NORTH. Did you mean North?" in said
    assert "row 3: the product 'table' is stored as a new name, but looks like 'Table'" in said
    assert "rows 2, 3 and 4: the product is not among the products" in said
    assert (
        "Did you mean Chair?"
        in any_site.load(product_prices="plant,product,price\nNorth,Chiar,2").out
    )
    assert any_site.load(None, "--json", **workshop()).json["notices"] == []


def test_a_name_that_either_of_two_tables_may_hold_matches_in_both(site):
    site.load(**workshop())
    stocks = "plant,item,quantity\nNorth,Table,1\nNorth,Wood,1\nNorth,Nails,1"
    (notice,) = site.load(None, "--json", stocks=stocks).json["notices"]
    assert "row 4: the item is not among the products or materials" in notice


def test_a_route_with_a_decimal_point_is_offered_its_known_name(site):
    site.load(routes="fleet,route,cycle_minutes,capacity\nF,7,60,70")
    header = "service_date,route,trip,departure_time,stop_sequence,stop,boardings,alightings"
    said = site.load(passenger_counts=f"{header}\n2026-03-02,7.0,T,07:10,1,A,30,0").out
    assert "the route '7.0' is stored as a new name, but looks like '7'" in said
    assert "row 2: the route is not among the routes" in said
    said = site.load(passenger_counts=f"{header}\n2026-03-02,77,T,07:10,1,A,30,0").out
    assert "such as '77'.\n" in said


def test_the_version_that_holds_on_a_day_is_the_one_that_a_night_sees():
    table, random = INPUT_TABLES["plants"], np.random.default_rng(1)
    days = [None, *pd.date_range(MONDAY, periods=6)]
    for _ in range(20):
        rows = [(plant, since, random.choice(days)) for plant in "ABC" for since in days]
        raw = pd.DataFrame(rows, columns=["plant", "valid_from", "valid_to"]).sample(
            8, random_state=random
        )
        stored = conform(table, raw.assign(fixed_cost=range(8)))
        keys = conform(table, pd.DataFrame({"plant": list("ABC")}))
        day = random.choice(days[1:])
        found = holding(table, keys, stored, pd.Series([day] * 3))["fixed_cost"].dropna()
        assert set(found) == set(in_force(table, stored, day.date())["fixed_cost"])


def test_an_end_in_the_year_9999_is_no_end(site):
    lasting = [prices()[1] | {"valid_to": "9999-12-31"}]
    site.load(product_prices=prices())
    assert site.load(TUESDAY, "--json", product_prices=lasting).json["tables"][0]["ended"] == 0
    assert "130 -> 140" in site.load(FRIDAY, "--dry-run", product_prices=prices(table=140)).out


def test_rows_that_a_feed_suggests_are_never_the_whole_table(site):
    table, header = INPUT_TABLES["routes"], "fleet,route,cycle_minutes,capacity"
    site.load(routes=f"{header}\nF,7,60,70")
    suggested = Reading({"routes": conform(table, frame(f"{header}\nG,8,60,70"))}, ())
    with site.warehouse() as warehouse:
        apply(warehouse, suggested, Terms(whole=True), "load")
    assert table_on(site, "routes", TODAY)["fleet"].tolist() == ["F", "G"]

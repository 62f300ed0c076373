"""Replacement queries, and rows that reached the warehouse without `load`."""

import datetime as dt
from dataclasses import replace

import pytest
import sqlalchemy as sa

from steadyplan import bundled
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.warehouse.extract import extract
from tests.models.conveyor.published import greedy_trap
from tests.workshop import MONDAY, TUESDAY, prices, workshop


def replace_query(site, table, text):
    folder = site.folder / "queries"
    folder.mkdir(exist_ok=True)
    (folder / f"{table}.sql").write_text(text)
    site.env["STEADYPLAN_SQL_DIR"] = str(folder)


def test_a_replacement_query_gets_the_planning_date(any_site):
    any_site.load(**workshop())
    replace_query(
        any_site,
        "materials",
        f"""-- Wood runs out after :plan_date passes Monday; 100% sure.
        SELECT 'North' AS "Plant", 'Wood' AS material, '5% -- :x' AS remark, -- it's :y
               CASE WHEN :plan_date > '{MONDAY}' THEN 0 ELSE 100 END AS available;""",
    )
    assert [any_site.run(day)["North"]["objective"] for day in (MONDAY, TUESDAY)] == [1300, 0]
    assert "remark" in any_site.sql("SELECT message FROM report_validation")[0]["message"]


def test_a_failing_query_blocks_only_its_models_units(any_site):
    any_site.load(**workshop(), **greedy_trap())
    replace_query(any_site, "products", "SELECT * FROM no_such_table")
    night = any_site.run(MONDAY)
    assert (night["North"]["decision"], night["Trap"]["decision"]) == ("blocked", "first_plan")
    assert "no_such_table" in night["North"]["reason"]


def test_a_query_named_after_no_table_is_wrong_usage(site):
    replace_query(site, "product", "SELECT 1")
    result = site.command("run")
    assert result.status == 2
    assert "product.sql" in result.err


@pytest.mark.parametrize("value", ["NaN", "Infinity"])
def test_a_stored_non_number_is_an_error_and_never_a_blank(any_site, value):
    any_site.load(**workshop())
    any_site.sql(f"UPDATE materials SET available = '{value}'")
    assert "materials.available" in any_site.run(MONDAY)["North"]["reason"]


def test_a_row_of_no_unit_is_reported(site):
    site.load(**workshop())
    site.sql("INSERT INTO orders (order_id, product, quantity) VALUES ('A-9', 'Chair', 5)")
    assert site.run(MONDAY)["North"]["warnings"] == 1
    assert "A-9" in site.sql("SELECT examples FROM report_validation")[0]["examples"]


def test_a_date_stored_with_a_time_counts_from_that_day(site):
    site.load(**workshop())
    site.sql(
        "INSERT INTO materials (plant, material, available, valid_from) "
        f"VALUES ('North', 'Wood', 0, '{MONDAY} 08:00')"
    )
    assert site.run(MONDAY)["North"]["objective"] == 0


@pytest.mark.parametrize(("column", "text"), [("valid_from", "soon"), ("valid_to", "01/05/2027")])
def test_text_in_a_date_column_is_an_error_and_hides_no_row(site, column, text):
    site.load(MONDAY, **workshop())
    site.sql(f"INSERT INTO materials (plant, material, {column}) VALUES ('North', 'Oak', '{text}')")
    assert f"materials.{column}" in site.run(MONDAY)["North"]["reason"]


def test_a_failing_query_that_hides_a_whole_model_is_still_reported(site):
    site.load(**greedy_trap())
    replace_query(site, "products", "SELECT * FROM no_such_table")
    assert site.run(MONDAY)["Trap"]["warnings"] == 1
    assert "no_such_table" in site.sql("SELECT message FROM report_validation")[0]["message"]
    assert "no_such_table" in site.command("run", "--model", "production").err


def pulled(site, *names, date=MONDAY):
    with site.warehouse() as warehouse:
        tables = [INPUT_TABLES[name] for name in names or INPUT_TABLES]
        return extract(warehouse, tables, dt.date.fromisoformat(date))


@pytest.mark.parametrize("written", [":word", r"\:word"])
def test_a_colon_in_quotes_is_text_with_its_backslash_or_without(any_site, written):
    replace_query(any_site, "products", f"SELECT 'North' AS plant, '{written}' AS product")
    any_site.load(product_prices=prices())
    assert list(pulled(any_site, "products").tables["products"]["product"]) == [":word"]


def test_the_starting_points_read_what_the_built_in_queries_do(any_site):
    any_site.load(MONDAY, **workshop())
    any_site.load(TUESDAY, product_prices=prices(table=200))
    built_in = pulled(any_site, date=TUESDAY)
    any_site.env["STEADYPLAN_SQL_DIR"] = str(bundled.folder("sql") / "extract")
    copied = pulled(any_site, date=TUESDAY)
    assert list(copied.tables["product_prices"]["price"]) == [50, 200]
    assert copied.findings == ()
    assert all(frame.equals(copied.tables[name]) for name, frame in built_in.tables.items())


def test_an_unrelated_table_that_is_taken_by_name_is_named_and_can_be_left_out(site):
    site.load(**workshop())
    site.sql("DROP TABLE orders")
    site.sql(
        "CREATE TABLE orders AS SELECT 'North' plant, 1 order_id, 'Chair' product, 30 quantity"
    )
    replace_query(site, "materials", "SELECT plant, material, available FROM materials")
    assert site.run(MONDAY)["North"]["objective"] == 1250
    (warning,) = site.sql("SELECT message FROM report_validation")
    assert "table orders was taken by its name" in warning["message"]

    site.configure("tables_by_name = true")
    assert pulled(site).findings == ()
    site.configure("tables_by_name = false")
    assert [name for name, frame in pulled(site).tables.items() if len(frame)] == ["materials"]


def test_an_empty_table_is_neither_reflected_nor_fetched(site):
    site.load(**workshop())
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append(statement)

    sa.event.listen(sa.Engine, "before_cursor_execute", note)
    try:
        pulled(site)
    finally:
        sa.event.remove(sa.Engine, "before_cursor_execute", note)
    assert len([statement for statement in statements if "shop_jobs" in statement]) == 1


@pytest.mark.parametrize("replaced", [False, True])
def test_a_historic_table_gives_the_rows_in_force_on_any_day_of_history(site, replaced):
    site.configure("history_days = 10")
    dated = {
        1: ("2026-01-01", ""),  # replaced before the history starts, on 20 February
        2: ("2026-02-01", ""),
        3: ("2026-02-22", "2026-02-23"),
        4: ("2026-02-27", ""),
        5: (TUESDAY, ""),
    }
    chair = prices()[0]
    rows = [chair | {"price": p, "valid_from": a, "valid_to": b} for p, (a, b) in dated.items()]
    site.load(product_prices=rows)
    if replaced:
        replace_query(site, "product_prices", "SELECT * FROM product_prices")
    table = replace(INPUT_TABLES["product_prices"], historic=True)
    with site.warehouse() as warehouse:
        found = extract(warehouse, [table], dt.date.fromisoformat(MONDAY))
    assert list(found.tables[table.name]["price"]) == [2, 3, 4]

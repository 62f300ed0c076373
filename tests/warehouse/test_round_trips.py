"""Exporting and loading back changes nothing, and undoing a load restores every row."""

import csv
import datetime as dt
import io
import random

import openpyxl
import pandas as pd
import pytest
import sqlalchemy as sa

from steadyplan.ingest.load import store
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import Kind, conform
from steadyplan.warehouse import journal, migrations
from tests.sweeps import swept
from tests.warehouse.releases.record import restore
from tests.workshop import MONDAY, THURSDAY, TUESDAY, WEDNESDAY, prices

NAMES = ["007", "=1+1", '="8"', "'=x", "-5", "@a", "Subtotal", "1e5", "NULL", 'Цех, "1"', "a\nb"]
CELLS = {
    Kind.TEXT: NAMES,
    Kind.NUMBER: [0.1 + 0.2, 1.234, 1234.0, 1e-7, -3.0, None],
    Kind.INTEGER: [1, 20260302, 46085],
    Kind.BOOLEAN: [True, False, None],
    Kind.DATE: ["2026-03-02", "2026-01-02", "1899-01-01", "9999-12-31"],
    Kind.TIME: ["00:00", "25:10:30"],
    Kind.TIMESTAMP: ["2026-03-02 08:30:15", "2026-01-02 00:00", None],
    Kind.MOMENT: [1.234, 46085.0, "2026-03-02 08:30:15", None],
}
SPANS = [(None, None), (None, MONDAY), (TUESDAY, None), (TUESDAY, WEDNESDAY), (THURSDAY, None)]


def awkward_tables(seed, names=INPUT_TABLES):
    """Rows of every table, with histories, and with cells that spreadsheets like to change."""
    choose, tables = random.Random(seed), {}
    for table in (INPUT_TABLES[name] for name in names):
        rows = []
        for _ in range(4):
            cells = {
                c.name: [
                    v
                    for v in c.choices or CELLS[c.kind]
                    if v is not None or c.name not in table.key
                ]
                for c in table.columns
            }
            key = {name: choose.choice(cells[name]) for name in table.key}
            for since, until in choose.sample(SPANS, 2):
                row = {name: choose.choice(own) for name, own in cells.items()}
                rows.append(row | key | {"valid_from": since, "valid_to": until})
        frame = conform(table, pd.DataFrame(rows, dtype=object), defaults=False)
        tables[table.name] = frame.drop_duplicates(
            [c for c in (*table.key, "valid_from") if c in frame]
        )
    return tables


def fill(site, tables):
    with site.warehouse() as warehouse:
        store(warehouse, tables)


def everything(site, names=INPUT_TABLES):
    with sa.create_engine(site.url, poolclass=sa.NullPool).connect() as connection:
        query = "SELECT * FROM {} ORDER BY row_id"
        return {name: connection.exec_driver_sql(query.format(name)).all() for name in names}


def done(site, *arguments):
    result = site.command(*arguments)
    assert result.status == 0, result.err
    return result


@pytest.mark.parametrize(
    ("out", "view"),
    swept(
        [
            ("a.xlsx", ["--history"]),
            ("a", ["--date", MONDAY]),
            ("a", ["--history"]),
            ("a.xlsx", []),
            ("a.xlsx", ["--date", WEDNESDAY]),
        ],
        quick=2,
    ),
)
def test_an_export_of_every_table_loads_back_unchanged(site, out, view):
    fill(site, awkward_tables(len(view)))
    before = everything(site)
    done(site, "export", "--out", out, *view)
    loaded = done(site, "load", out, "--json").json
    assert len(loaded["tables"]) >= len(INPUT_TABLES) - 2  # a date may see no row of some
    assert [table for table in loaded["tables"] if table["stored"] or table["ended"]] == []
    assert everything(site) == before


def test_names_stay_text_in_every_export(site):
    fill(site, {"plants": conform(INPUT_TABLES["plants"], pd.DataFrame({"plant": NAMES}))})
    done(site, "export", "plants", "--out", "plants.xlsx")
    done(site, "export", "plants", "--out", "plants.csv")
    cells = [row[0] for row in openpyxl.load_workbook("plants.xlsx").active.iter_rows(min_row=2)]
    assert {cell.data_type for cell in cells} == {"s"}
    assert {"007", "=1+1", "1e5"} <= {cell.value for cell in cells}
    text = (site.folder / "plants.csv").read_text("utf-8-sig")
    names = [row["plant"] for row in csv.DictReader(io.StringIO(text))]
    assert [name for name in names if name[0] in "=+-@"] == []
    assert "007" in names
    assert site.command("export", "plants", "--out", "plants.csv").status == 2
    assert sorted(
        row["plant"] for row in done(site, "show", "plants", "--json").json["plants"]
    ) == sorted(NAMES)


def test_undoing_loads_in_turn_restores_every_row(any_site):
    names = ["products", "fleets", "passenger_counts", "shop_operations", "lines"]
    states = []
    for seed, flags in enumerate([[], ["--whole", "--date", WEDNESDAY], ["--replace"]]):
        folder = any_site.folder / str(seed)
        fill(any_site, awkward_tables(seed, names))
        done(any_site, "export", "--out", folder, "--history")
        done(any_site, "undo")
        states.append((folder, flags))
    history = []
    for folder, flags in states:
        history.append(everything(any_site, names))
        done(any_site, "load", folder, *flags)
    for before in reversed(history):
        assert everything(any_site, names) != before
        done(any_site, "undo")
        assert everything(any_site, names) == before
    assert "no load to undo" in any_site.command("undo").err


def test_undo_restores_the_rows_that_a_release_stored(site):
    restore(site, "0.1.0")
    done(site, "export", "--out", "all.xlsx")
    before = everything(site)
    assert done(site, "load", "all.xlsx", "--json").json["load"] is None
    counts = pd.DataFrame(site.sql("SELECT * FROM passenger_counts LIMIT 3")).drop(columns="row_id")
    site.load(
        MONDAY, "--whole", product_prices=prices(), passenger_counts=counts.assign(boardings=9)
    )
    assert everything(site) != before
    done(site, "undo")
    assert everything(site) == before


def test_undo_restores_a_released_schemas_rows_cell_for_cell(any_site):
    with any_site.warehouse() as warehouse, warehouse.untouched.writing() as connection:
        migrations.command.upgrade(migrations.configuration("inputs", connection), "0001")
    odd = "'dear'" if any_site.url.startswith("sqlite") else "'NaN'"
    any_site.sql(
        "INSERT INTO product_prices (plant, product, price, valid_from) "
        f"VALUES ('North', ' Table ', {odd}, '{MONDAY}'), ('North', 'Stool', 5, NULL)"
    )
    before = repr(everything(any_site, ["product_prices"]))
    any_site.load(MONDAY, "--replace", product_prices=prices())
    done(any_site, "undo")
    assert repr(everything(any_site, ["product_prices"])) == before


def test_an_earlier_load_is_undone_unless_its_rows_have_changed_since(site):
    site.load(product_prices=prices())
    site.load(TUESDAY, product_prices=prices(table=140))
    site.load(TUESDAY, product_prices=prices(table=150))
    site.load(product_prices=prices("South"))
    before = everything(site, ["product_prices"])
    refusal = site.command("undo", 2)
    assert (refusal.status, "Undo the later loads first" in refusal.err) == (1, True)
    assert everything(site, ["product_prices"]) == before
    for number in 3, 2:
        done(site, "undo", number)
    assert site.sql("SELECT count(*) AS n, max(price) AS top FROM product_prices") == [
        {"n": 4, "top": 130}
    ]
    assert "undone already" in site.command("undo", 2).err
    listed = done(site, "loads", "--json").json
    assert [(load["load"], bool(load["undone_at"])) for load in listed] == [
        (4, False), (3, True), (2, True), (1, False)
    ]  # fmt: skip
    site.sql("UPDATE product_prices SET price = 1 WHERE plant = 'South'")
    assert "Another program" in site.command("undo").err


@pytest.mark.sweep
def test_the_rows_of_old_loads_are_forgotten(site, monkeypatch):
    site.load(product_prices=prices())
    monkeypatch.setattr(journal, "UNDOABLE", dt.timedelta(0))
    site.load(product_prices=prices("South"))
    assert "days old, and stays" in site.command("undo", 1).err
    assert site.sql("SELECT load_id FROM steadyplan_load_step") == [{"load_id": 2}]


def test_show_gives_a_table_or_a_unit_as_of_a_date(site):
    site.load(
        product_prices=prices() + prices("South"),
        routes="fleet,route,cycle_minutes,capacity\nF,7,60,70",
    )
    site.load(TUESDAY, product_prices=prices(table=140)[1:])
    header = "service_date,route,trip,departure_time,stop_sequence,stop,boardings,alightings"
    site.load(passenger_counts=f"{header}\n{MONDAY},7,T,7:10,1,A,30,0\n{MONDAY},8,T,7:10,1,A,30,0")

    def shown(*arguments):
        return [
            row["price"] for row in done(site, "show", *arguments, "--json").json["product_prices"]
        ]

    assert shown("North", "--date", MONDAY) == [50, 130]
    assert shown("product_prices", "--unit", "North") == [50, 140]
    assert shown("Product Prices", "--history") == [50, 130, 140, 50, 130]
    assert [row["route"] for row in done(site, "show", "F", "--json").json["passenger_counts"]] == [
        "7"
    ]
    assert "North  Table    140    2026-03-03" in done(site, "show", "North").out
    assert "Did you mean North?" in site.command("show", "Nroth").err
    assert "Did you mean routes?" in site.command("show", "routse").err

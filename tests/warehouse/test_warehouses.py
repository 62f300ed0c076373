"""Tables that users made, in real PostgreSQL, MariaDB and DuckDB, with the reports elsewhere."""

import datetime as dt
import subprocess
import sys
import uuid

import pytest
import sqlalchemy as sa

from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import Kind
from steadyplan.warehouse import extract
from tests.frames import frame
from tests.models.conveyor.published import greedy_trap
from tests.warehouse import servers
from tests.warehouse.test_extract import pulled, replace_query
from tests.workshop import MONDAY, TUESDAY, prices, workshop

pytestmark = pytest.mark.xdist_group("warehouses")
TYPES = {Kind.TEXT: sa.String(50), Kind.DATE: sa.Date(), Kind.BOOLEAN: sa.Boolean()}


class Erp:
    """A warehouse as its owners use it."""

    def __init__(self, url):
        self.engine = sa.create_engine(url, poolclass=sa.NullPool)

    def sql(self, *statements):
        with self.engine.begin() as connection:
            for statement in statements:
                connection.execute(sa.text(statement))

    def create(self, tables, schema=None, spelt=str):
        with self.engine.begin() as connection:
            for name, given in tables.items():
                rows = frame(given).to_dict("records")
                declared = INPUT_TABLES[name].all_columns
                columns = [
                    sa.Column(spelt(c.name), TYPES.get(c.kind, sa.Double()))
                    for c in declared
                    if c.name in rows[0] or c.name.startswith("valid_")
                ]
                table = sa.Table(spelt(name), sa.MetaData(), *columns, schema=schema)
                connection.execute(sa.schema.CreateTable(table))
                for row in rows:
                    cells = {spelt(k): v for k, v in row.items() if v == v and v != ""}
                    connection.execute(table.insert().values(cells))


@pytest.fixture(scope="module")
def mariadb_url():
    with servers.mariadb() as url:
        yield url


@pytest.fixture(params=["postgresql", "mariadb", "duckdb"])
def erp(request, site):
    if request.param == "postgresql":
        url = request.getfixturevalue("new_postgres_url")()
    elif request.param == "mariadb":
        server, name = request.getfixturevalue("mariadb_url"), f"test_{uuid.uuid4().hex}"
        Erp(server).sql(f"CREATE DATABASE {name}")
        url = str(server.set(database=name))
    else:
        pytest.importorskip("duckdb_engine")
        url = f"duckdb:///{site.folder / 'erp.duckdb'}"
    site.env["STEADYPLAN_WAREHOUSE_URL"] = url
    site.env["STEADYPLAN_REPORT_URL"] = f"sqlite:///{site.folder / 'reports.db'}"
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    return Erp(url)


def only(*names):
    return pytest.mark.parametrize("erp", names, indirect=True)


def price_rows(*rows):
    names = "product", "price", "valid_from"
    return {
        "product_prices": [{"plant": "North", **dict(zip(names, r, strict=True))} for r in rows]
    }


def prices_on(site, date):
    found = pulled(site, "product_prices", date=date)
    assert found.findings == ()
    return dict(found.tables["product_prices"][["product", "price"]].to_numpy())


def test_two_nights_are_planned_though_lines_is_a_reserved_word(erp, site):
    erp.create(workshop() | greedy_trap())
    erp.sql(f"INSERT INTO product_prices VALUES ('North', 'Table', 200, '{TUESDAY}', NULL)")
    monday = site.run(MONDAY)
    assert (monday["North"]["objective"], monday["Trap"]["decision"]) == (1300, "first_plan")
    assert site.run(TUESDAY, "--unit", "North")["North"]["objective"] == 2300


def test_names_in_capitals_are_found(erp, site):
    erp.create(price_rows(("Chair", 1, "2026-01-01"), ("Chair", 2, TUESDAY)), spelt=str.upper)
    assert [prices_on(site, day) for day in (MONDAY, TUESDAY)] == [{"Chair": 1}, {"Chair": 2}]


@only("postgresql")
def test_a_table_in_capitals_is_not_hidden_by_an_empty_one_of_ours(erp, site):
    del site.env["STEADYPLAN_REPORT_URL"]
    erp.create(price_rows(("Chair", 1, MONDAY)), spelt=str.upper)
    assert prices_on(site, MONDAY) == {"Chair": 1}
    site.load(product_prices=prices())
    (fault,) = pulled(site, "product_prices").findings
    assert fault.severity == "error"
    assert '"PRODUCT_PRICES"' in fault.message


@only("mariadb", "duckdb")
def test_a_collation_does_not_make_one_product_of_two(erp, site):
    blind = "COLLATE NOCASE" if erp.engine.name == "duckdb" else "COLLATE utf8mb4_general_ci"
    erp.sql(
        f"CREATE TABLE product_prices (plant VARCHAR(9), product VARCHAR(9) {blind}, price INT, "
        "valid_from TIMESTAMP, valid_to DATE)",
        "INSERT INTO product_prices VALUES ('North', 'm8', 1, '2026-01-01', NULL), "
        "('North', 'M8', 2, '2026-02-01 08:00', NULL), "
        "('North', 'M8', 3, '2026-02-01 09:00', NULL)",
    )
    assert prices_on(site, MONDAY) == {"m8": 1, "M8": 3}


def test_only_the_schema_that_is_set_is_read(erp, site):
    name = f"Erp {uuid.uuid4().hex}"
    erp.sql(f"CREATE SCHEMA {erp.engine.dialect.identifier_preparer.quote(name)}")
    erp.create(price_rows(("Chair", 2, MONDAY)), schema=name)
    assert prices_on(site, MONDAY) == {}
    erp.create(price_rows(("Chair", 1, MONDAY)))
    site.env["STEADYPLAN_WAREHOUSE_SCHEMA"] = name
    assert prices_on(site, MONDAY) == {"Chair": 2}
    assert site.command("load", site.files(product_prices=prices())).status == 2
    site.env["STEADYPLAN_WAREHOUSE_SCHEMA"] = "misspelt"
    assert "misspelt" in site.command("run").err


def test_a_view_is_read_like_a_table(erp, site):
    erp.sql("CREATE VIEW product_prices AS SELECT 'North' AS plant, 'Chair' AS product, 5 AS price")
    assert prices_on(site, MONDAY) == {"Chair": 5}


def test_a_failing_query_leaves_the_others_to_be_read(erp, site):
    erp.create(workshop())
    replace_query(site, "products", "SELECT * FROM no_such_table")
    site.configure("tables_by_name = true")
    found = pulled(site)
    assert [(f.table, "no_such_table" in f.message) for f in found.findings] == [("products", True)]
    assert len(found.tables["routings"]) == 2


def test_the_pull_sees_one_moment_and_holds_up_no_writer(erp, site, monkeypatch):
    erp.create(workshop())
    if erp.engine.name == "duckdb":  # where only this process could write meanwhile
        site.env["STEADYPLAN_WAREHOUSE_URL"] += "?access_mode=read_write"
        erp = Erp(site.env["STEADYPLAN_WAREHOUSE_URL"])
    patience = ["SET innodb_lock_wait_timeout = 1"] if erp.engine.name == "mariadb" else []
    run = extract._run

    def meddled(*arguments):
        rows = run(*arguments)
        erp.sql(*patience, "UPDATE product_prices SET price = 1", "DELETE FROM material_prices")
        return rows

    monkeypatch.setattr(extract, "_run", meddled)
    found = pulled(site, "product_prices", "material_prices")
    assert found.findings == ()
    assert [list(rows["price"]) for rows in found.tables.values()] == [[50, 130], [10]]
    assert pulled(site, "material_prices").tables["material_prices"].empty


@only("postgresql", "duckdb")
@pytest.mark.parametrize("kind", ["date", "timestamp", "timestamptz"])
def test_infinite_dates_are_open_ends(erp, site, kind):
    erp.sql(
        "CREATE TABLE product_prices "
        f"(plant text, product text, price int, valid_from {kind}, valid_to {kind})",
        "INSERT INTO product_prices VALUES ('North', 'Chair', 1, '-infinity', 'infinity'), "
        "('North', 'Table', 2, '2026-01-01', 'infinity'), ('North', 'Sofa', 3, 'infinity', NULL)",
    )
    assert prices_on(site, MONDAY) == {"Chair": 1, "Table": 2}
    assert pulled(site).tables["product_prices"]["valid_to"].min().date() == dt.date.max


@only("postgresql")
def test_money_is_a_number(erp, site):
    erp.sql(
        "CREATE TABLE product_prices (plant text, product text, price money)",
        "INSERT INTO product_prices VALUES ('North', 'Chair', 1234.5), ('North', 'Table', -0.07)",
    )
    assert prices_on(site, MONDAY) == {"Chair": 1234.5, "Table": -0.07}


@only("postgresql", "mariadb")
def test_a_bit_is_a_flag(erp, site):
    table, flag = next(
        (t, c.name) for t in INPUT_TABLES.values() for c in t.columns if c.kind is Kind.BOOLEAN
    )
    erp.sql(
        f"CREATE TABLE {table.name} ({table.key[0]} text, {flag} BIT(1))",
        f"INSERT INTO {table.name} VALUES ('a', B'1'), ('b', B'0')",
    )
    assert list(pulled(site, table.name).tables[table.name][flag]) == [True, False]


@only("mariadb")
def test_a_zero_date_is_an_error_and_hides_no_row(erp, site):
    erp.create(workshop())
    erp.sql("UPDATE product_prices SET valid_to = '0000-00-00' WHERE product = 'Chair'")
    assert "product_prices.valid_to" in site.run(MONDAY)["North"]["reason"]


@only("mariadb", "duckdb")
def test_load_is_refused_before_anything_is_written(erp, site):
    result = site.command("load", site.files(**workshop()))
    assert (result.status, "only into SQLite or PostgreSQL" in result.err) == (2, True)
    assert sa.inspect(erp.engine).get_table_names() == []


@only("duckdb")
def test_a_duckdb_file_is_shared_with_readers_and_never_created(erp, site):
    assert site.command("run").err.startswith("Cannot use the warehouse")
    assert not (site.folder / "erp.duckdb").exists()
    erp.create(price_rows(("Chair", 1, MONDAY)))
    hold = "import duckdb; c = duckdb.connect('erp.duckdb', True); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold], cwd=site.folder, **pipes) as reader:
        reader.stdout.readline()
        assert prices_on(site, MONDAY) == {"Chair": 1}
        reader.communicate(b"\n")


@pytest.mark.parametrize(
    ("url", "said"),
    [
        ("nosuchbase://me:s3cret@/erp", "no dialect"),
        ("mariadb+pymysql://me:s3cret@/erp?unix_socket={}/none", "Cannot use the warehouse"),
        ("mariadb+pymysql://me:s3cret@/erp?unix_socket={}/none&colour=red", "colour"),
        ("mariadb+pymysql://me:s3cret@/erp?unix_socket={}/none&connect_timeout=soon", "soon"),
        ("postgresql://me:s3cret@/erp?host={}&colour=red", "colour"),
        ("sqlite:///{}", "Cannot use the warehouse"),
    ],
)
def test_no_database_error_is_a_traceback(site, url, said):
    site.env["STEADYPLAN_WAREHOUSE_URL"] = url.format(site.folder)
    site.env["STEADYPLAN_REPORT_URL"] = f"sqlite:///{site.folder / 'reports.db'}"
    result = site.command("run")
    assert result.status in (1, 2)
    assert said in result.err
    assert "s3cret" not in result.err

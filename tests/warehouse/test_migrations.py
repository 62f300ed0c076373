import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from docs.reference import generate_sql
from steadyplan import bundled
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.warehouse import schema
from tests.workshop import MONDAY, workshop


def test_migrations_build_exactly_the_declared_tables(any_site):
    options = {"include_name": lambda name, *_: not str(name).endswith("_version")}
    with any_site.warehouse() as warehouse, warehouse.source.reading() as connection:
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, [schema.INPUTS, schema.REPORTS]) == []


def test_every_input_table_has_its_query():
    queries = {path.stem for path in (bundled.folder("sql") / "extract").iterdir()}
    assert queries == set(INPUT_TABLES)
    for name, text in generate_sql.files().items():
        assert (generate_sql.FOLDER / name).read_text() == text, "run `make docs`"


def test_a_database_of_a_newer_release_is_left_alone(site):
    site.load(**workshop())
    site.run(MONDAY)
    site.sql("UPDATE steadyplan_reports_version SET version_num = '9999'")
    result = site.command("status")
    assert result.status == 1
    assert "newer Steadyplan" in result.err


@pytest.mark.parametrize("dated", ["", ", valid_from TEXT"])
def test_a_table_that_users_made_is_read_and_not_altered(any_site, dated):
    (any_site.folder / "home").mkdir()
    any_site.sql(f"CREATE TABLE products (plant TEXT, product TEXT{dated})")
    any_site.sql(
        "INSERT INTO products (plant, product) VALUES ('North', 'Chair'), ('North', 'Table')"
    )
    tables = workshop()
    refused = any_site.command("load", any_site.files(**tables))
    assert refused.status == 1
    assert "not made by Steadyplan" in refused.err
    assert any_site.sql("SELECT * FROM product_prices") == []
    del tables["products"]
    any_site.load(**tables)
    assert any_site.run(MONDAY)["North"]["objective"] == 1300

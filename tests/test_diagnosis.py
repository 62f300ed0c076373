"""`steadyplan check`."""

import sqlalchemy as sa

from tests.reports.endpoints import PASSWORD, TOKEN, Webhook
from tests.warehouse.test_extract import replace_query
from tests.workshop import workshop


def checked(site):
    """The exit status, and the errors by subject."""
    result = site.command("check", "--json")
    return result.status, {
        c["subject"]: c["message"] for c in result.json if c["status"] == "error"
    }


def test_a_sound_installation_is_left_as_it_is_and_nothing_is_sent(any_site):
    def tables():
        return sa.inspect(sa.create_engine(any_site.url, poolclass=sa.NullPool)).get_table_names()

    any_site.load(**workshop())
    before, hook = tables(), Webhook()
    any_site.env["STEADYPLAN_ALERT_URLS"] = hook.url
    result = any_site.command("check")
    hook.stop()
    assert (result.status, hook.requests, tables()) == (0, 0, before)
    assert "routings: 2 rows on" in result.out
    assert result.out.endswith("Nothing to mend.\n")
    assert PASSWORD not in result.out
    assert TOKEN not in result.out


def test_all_that_is_to_mend_comes_together(site):
    site.load(**workshop())
    replace_query(site, "products", "SELECT * FROM no_such_table")
    replace_query(site, "product_prices", "SELECT 'North' AS plant, 'Chair' AS product")
    replace_query(site, "materials", "SELECT 'N' AS plant, 'Oak' AS material, 'lots' AS available")
    site.env["STEADYPLAN_ALERT_URLS"] = f"json://127.0.0.1/hook,nosuch://{TOKEN}"
    site.env["STEADYPLAN_REPORT_URL"] = f"postgresql://me:{PASSWORD}@/x?host={site.folder}"
    site.env["STEADYPLAN_SUITES_DIR"] = "nowhere"
    status, errors = checked(site)
    wanted = {
        "report database": "Cannot use the report database",
        "products": "no_such_table",
        "product_prices": "needs price",
        "materials": "'lots'",
        "suites": "nowhere",
        "alerts": "URL 2 of STEADYPLAN_ALERT_URLS",
    }
    assert (status, errors.keys()) == (1, wanted.keys())
    assert all(said in errors[subject] for subject, said in wanted.items())
    assert PASSWORD not in str(errors)
    assert TOKEN not in str(errors)


def test_a_new_installation_is_told_to_load_and_gets_no_file(site):
    status, errors = checked(site)
    assert (status, "steadyplan load" in errors["warehouse"]) == (1, True)
    assert list(site.folder.iterdir()) == []


def test_a_report_database_that_cannot_be_written(site):
    site.load(**workshop())
    site.command("status")
    file = site.folder / "home/steadyplan.db"
    site.env["STEADYPLAN_WAREHOUSE_URL"] = f"sqlite:///file:{file}?mode=ro&uri=true"
    assert "set STEADYPLAN_REPORT_URL" in checked(site)[1]["report database"]


def test_a_wrong_setting_is_wrong_usage(site):
    site.configure("tolerence = 0.1")
    status, errors = checked(site)
    assert (status, "tolerence" in errors["settings"]) == (2, True)

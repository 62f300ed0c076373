import datetime as dt
import shlex

import pandas as pd
import pytest

from steadyplan.demo import installing
from steadyplan.demo.sample import FIRST_NIGHT
from tests.reports.business import words
from tests.workshop import MONDAY, workshop


def test_the_demo_tells_its_story_twice_and_its_suggestions_work(site):
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    told = site.command("demo")
    assert (told.status, told.err) == (0, "")
    assert told.out.count("A quiet night") >= 2

    def week(unit):
        query = "SELECT * FROM report_decision WHERE unit = :unit ORDER BY plan_date"
        return site.sql(query, unit=unit)

    plant = week("Ashford Works")
    assert [night["decision"] for night in plant] == [
        *("first_plan", "keep", "replan", "keep", "blocked", "keep", "replan")
    ]
    assert "CNC controller" in plant[2]["reason"]
    assert "Alloy steel" in plant[4]["reason"]
    assert "SO-4140" in plant[6]["reason"]
    assert week("Furniture line")[0]["objective"] == pytest.approx(47_745.2, abs=0.1)
    assert all(night["warnings"] for night in week("Town buses"))
    assert len(site.sql("SELECT * FROM report_decision WHERE decision = 'blocked'")) == 1

    index = site.folder / "home" / "reports" / "index.html"
    assert str(index) in told.out
    assert "Ashford Works Replanned" in words(index)

    before = site.reports()
    assert site.command("demo").out == told.out
    assert site.reports() == before

    suggestions = told.out.partition("Try next:\n")[2].splitlines()
    assert len(suggestions) >= 3
    for suggestion in suggestions:
        assert site.command(*shlex.split(suggestion)[1:]).status == 0, suggestion


def test_the_sample_is_the_same_every_time():
    twice = (installing.generate(FIRST_NIGHT) for _ in range(2))
    for one, other in zip(*twice, strict=True):
        for name, frame in one.tables.items():
            pd.testing.assert_frame_equal(frame, other.tables[name])


def test_the_sample_alone_can_start_on_any_date(any_site):
    saturday = dt.date(2031, 7, 5)
    result = any_site.command("demo", "--sample-only", "--date", saturday)
    assert result.status == 0, result.err
    assert "run --date 2031-07-07" in result.out
    assert any_site.sql("SELECT * FROM report_decision") == []
    assert any_site.run(saturday, "--unit", "Town buses")["Town buses"]["objective"] > 0


def test_the_demo_refuses_a_warehouse_with_a_users_rows(any_site):
    any_site.load(**workshop())
    result = any_site.command("demo")
    assert result.status == 1
    assert "has rows for North" in result.err
    assert any_site.sql("SELECT DISTINCT plant FROM products") == [{"plant": "North"}]


def test_the_demo_creates_nothing_beside_a_users_own_tables(site):
    site.env["STEADYPLAN_WAREHOUSE_URL"] = f"sqlite:///{site.folder / 'erp.db'}"
    site.sql("CREATE TABLE invoices (total REAL)")
    result = site.command("demo")
    assert (result.status, "other tables: invoices" in result.err) == (1, True)
    assert site.sql("SELECT name FROM sqlite_master") == [{"name": "invoices"}]


def test_the_demo_refuses_report_tables_with_a_users_plans(site):
    site.load(**workshop())
    site.run(MONDAY)
    site.env["STEADYPLAN_REPORT_URL"] = site.url
    site.env["STEADYPLAN_HOME"] = str(site.folder / "fresh")
    result = site.command("demo")
    assert (result.status, "plans for North (production)" in result.err) == (1, True)

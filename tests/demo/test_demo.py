import datetime as dt
import shlex
import textwrap

import pandas as pd
import pytest

from steadyplan.demo import fortnight, installing
from steadyplan.demo.sample import FIRST_NIGHT
from tests.reports.business import words
from tests.workshop import MONDAY, workshop

SHOCKS = {
    (4, "Ashford Works"): "CNC controller",
    (4, "Tunnel closed"): "riders",
    (4, "Workshop refit"): "Wire the panel",
    (10, "Ashford Works"): "Alloy steel",
    (10, "Furniture line"): "Workers",
    (10, "Machine shop"): "Mill",
    (13, "Bramley Cycles"): "Cargo bike",
}
"""By day of March and unit, with a word that the reason must have."""


def letters(site, unit):
    """A letter for each night: first plan, keep, adjusted, Replan or Blocked."""
    query = "SELECT * FROM report_decision WHERE unit = :unit ORDER BY plan_date"
    names = {"first_plan": "f", "keep": "k", "replan": "R", "blocked": "B"}
    return "".join(
        "a" if night["adjusted"] else names[night["decision"]]
        for night in site.sql(query, unit=unit)
    )


def reason(site, unit, day):
    query = "SELECT reason FROM report_decision WHERE unit = :unit AND plan_date = :date"
    return site.sql(query, unit=unit, date=f"2026-03-{day:02}")[0]["reason"]


def test_the_demos_first_nights_are_the_same_twice_and_its_suggestions_work(site, monkeypatch):
    monkeypatch.setattr(fortnight, "WORKING_DAYS", 2)
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    told = site.command("demo")
    assert (told.status, told.err) == (0, "")
    assert "Mon 2 Mar: 7 planned for the first time" in told.out
    assert "for a person" not in told.out
    assert (letters(site, "Ashford Works"), letters(site, "Machine shop")) == ("fk", "fa")
    # Six weeks have the 30 working days of the published example.
    (line,) = site.sql(
        "SELECT * FROM report_plan WHERE model = 'conveyor' ORDER BY plan_id LIMIT 1"
    )
    assert line["objective"] == pytest.approx(47_745.2, abs=0.1)
    assert site.sql("SELECT * FROM shop_operations WHERE actual_finish IS NOT NULL")

    index = site.folder / "home" / "reports" / "index.html"
    assert str(index) in told.out
    assert "Nothing needs you today" in words(index)

    before = site.reports()
    assert site.command("demo").out == told.out
    assert site.reports() == before

    suggestions = told.out.partition("Try next:\n")[2].splitlines()
    assert len(suggestions) >= 3
    for suggestion in [*suggestions, 'steadyplan what-if "Ashford Works" --set material_price=+5%']:
        assert site.command(*shlex.split(suggestion)[1:]).status == 0, suggestion


@pytest.mark.sweep
def test_the_fortnight_needs_a_person_for_its_shocks_and_for_nothing_else(site):
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    told = site.command("demo")
    assert (told.status, told.err) == (0, "")
    assert sum(len(textwrap.wrap(line, 100)) or 1 for line in told.out.splitlines()) <= 110

    alarms = site.sql("SELECT plan_date, unit FROM report_alert WHERE severity <> 'info'")
    assert {(int(row["plan_date"][-2:]), row["unit"]) for row in alarms} == set(SHOCKS)
    for (day, unit), cause in SHOCKS.items():
        assert cause in reason(site, unit, day)
        assert reason(site, unit, day) in told.out
    for unit in "Ashford Works", "Bramley Cycles", "Furniture line", "Machine shop":
        assert {"k", "a"} <= set(letters(site, unit)), unit
    assert letters(site, "Town buses") == "fkkkkffkkkkk"  # Monday goes back to Friday's plan

    # What leaves the feeds by its date was really done by then.
    due = site.sql(
        "SELECT MAX(quantity) - MAX(COALESCE(shipped, 0)) AS open FROM orders "
        "WHERE due_date <= '2026-03-13' GROUP BY order_id"
    )
    assert len(due) >= 10
    assert {row["open"] for row in due} == {0}
    gone = site.sql(
        "SELECT MAX(actual_finish) AS finish FROM shop_operations "
        "WHERE valid_to <= '2026-03-14' GROUP BY job, step"
    )
    assert gone
    assert all(row["finish"] for row in gone)


@pytest.mark.parametrize("start", range(7))
def test_two_weeks_from_any_day_have_a_weekend_and_all_the_events(start):
    nights = fortnight.nights_from(FIRST_NIGHT + dt.timedelta(start))
    assert sum(night.weekday() < 5 for night in nights) == 10 < len(nights)
    assert {day for sample in installing.generate(nights[0]) for day in sample.events} < {*nights}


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
    assert any_site.run(saturday, "--yes", "--unit", "Town buses")["Town buses"]["objective"] > 0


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

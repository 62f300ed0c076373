"""What people and programs see of adjustments. The joinery is the manual's, ten times as large."""

import openpyxl
import pytest

from tests.reports import endpoints
from tests.reports.business import reports, unit_page, words
from tests.site import Site, together
from tests.workshop import MONDAY, TUESDAY, WEDNESDAY, quantities, wood, workshop


def joinery(plant):
    saw = {"plant": plant, "machine_group": "Saw", "machines": 1, "hours": 400}
    return workshop(plant) | {"materials": wood(1000, plant), "machine_groups": [saw]}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """On Tuesday a little less wood reaches North and South, and much less reaches West."""
    site, hook = Site(tmp_path_factory.mktemp("adjusted")), endpoints.Webhook()
    site.env["STEADYPLAN_ALERT_URLS"] = hook.url
    site.configure("margin_seconds = 0")
    site.load(**together(map(joinery, ("North", "South", "West"))))
    site.load(TUESDAY, materials=wood(990) + wood(985, "South") + wood(600, "West"))
    site.monday, site.tuesday = site.run(MONDAY), site.run(TUESDAY)
    site.messages = hook.messages
    hook.stop()
    del site.env["STEADYPLAN_ALERT_URLS"]
    return site


pytestmark = pytest.mark.xdist_group("adjusted")


def test_an_adjustment_is_a_new_plan_that_asked_for_no_solve(site):
    night = site.tuesday["North"]
    assert (night["decision"], night["adjusted"], night["unstable"]) == ("replan", True, False)
    assert night["evidence"] in ("region", "bound")
    assert night["plan_id"] != site.monday["North"]["plan_id"]
    made = quantities(site, night)
    assert 2 * made["Chair"] + 6 * made["Table"] <= 990
    assert 12_940 - night["objective"] <= night["regret_bound"] <= night["tolerance"]
    asked = site.sql("SELECT unit FROM report_replan_request WHERE plan_date = :d", d=TUESDAY)
    assert asked == [{"unit": "West"}]
    changes = site.sql("SELECT cause FROM report_change WHERE plan_id = :id", id=night["plan_id"])
    assert {row["cause"] for row in changes} == {
        "the available quantity of Wood fell from 1,000 to 990"
    }


def test_a_nights_adjustments_are_one_message_apart_from_its_warning(site):
    alerts = site.sql("SELECT unit, kind, severity FROM report_alert ORDER BY unit")
    assert [tuple(alert.values()) for alert in alerts] == [
        ("North", "adjusted", "info"),
        ("South", "adjusted", "info"),
        ("West", "replanned", "warning"),
    ]
    adjusted, replanned = site.messages
    assert adjusted.startswith(f"{TUESDAY}: 2 plans adjusted.")
    assert ("North" in adjusted, "South" in adjusted, "West" in replanned) == (True, True, True)
    assert site.sql("SELECT * FROM report_alert WHERE delivered_at IS NULL") == []


def test_the_pages_the_workbook_and_the_views_keep_them_apart_from_what_needs_attention(site):
    urgent, routine = words(reports(site) / "index.html").split("Pass these on")
    assert "1 of 3 units needs attention" in urgent
    assert ("West Replanned" in urgent, "North Adjusted" in routine) == (True, True)
    assert "of the band" in routine
    page = words(unit_page(site, "North"))
    assert ("What was adjusted" in page, "if adjusted" in page) == (True, True)
    header, *rows = openpyxl.load_workbook(reports(site) / "plans.xlsx")["Decisions"].values
    assert {row[1]: row[header.index("adjusted")] for row in rows} == {
        "North": True,
        "South": True,
        "West": False,
    }
    attention = site.sql("SELECT unit FROM report_todays_decisions WHERE needs_attention")
    assert attention == [{"unit": "West"}]


def test_the_commands_know_them(site):
    assert "North (production): adjusted" in site.command("status").out
    told = site.command("explain", "North").out
    assert "as the available quantity of Wood fell" in told
    assert "An adjustment is enough" in told
    asked = ("what-if", "North", "--set", "available:Wood=980", "--date", WEDNESDAY)
    assert "the gate would adjust the plan" in site.command(*asked).out

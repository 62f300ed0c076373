"""Headroom, instability, and which nights are news."""

import pytest

from steadyplan.pipeline.alerting import told_sizes
from steadyplan.stability.verdict import Notice
from tests.test_docs import ROOT, blocks
from tests.workshop import MONDAY, TUESDAY, order, prices, wood, workshop


def play(site, *nights):
    """The kind of each night's alert, after a first plan."""
    site.configure("margin_seconds = 5")
    site.load(**workshop())
    site.run("2026-03-01")
    for day, tables in enumerate(nights, start=2):
        if tables:
            site.load(f"2026-03-{day:02}", **tables)
        site.run(f"2026-03-{day:02}")
    kinds = {str(a["plan_date"]): a["kind"] for a in site.sql("SELECT * FROM report_alert")}
    assert "2026-03-01" not in kinds
    return [kinds.get(f"2026-03-{day:02}") for day in range(2, len(nights) + 2)]


def table_at(price):
    return {"product_prices": prices(table=price)}


def test_a_replan_says_what_moved_against_its_margin_and_what_changed(site):
    assert play(site, table_at(131), table_at(200), {}) == [None, "replanned", None]
    (alert,) = site.sql("SELECT * FROM report_alert")
    # 6·(p - 150) = 1% of 600 + 10·(p - 60) at p = 152.54.
    for fact in "130 to 200", "could go to 152.54", "300 better", "18 fewer Chair", "6 more Table":
        assert fact in alert["message"]
    (shown,) = blocks(ROOT / "docs" / "alerts.md", "message")
    assert alert["message"].split() == shown.split()


def test_a_new_order_is_set_against_its_margin(site):
    assert play(site, {"orders": order("Table", 12)}) == ["replanned"]
    (alert,) = site.sql("SELECT * FROM report_alert")
    assert "Table rose from 0 to 12; by itself it could go to 10." in alert["message"]


def test_a_lasting_block_is_told_once_and_so_is_the_recovery(site):
    nights = {"materials": wood(-1)}, {}, {"materials": wood(100)}, {}
    assert play(site, *nights) == ["blocked", None, "recovered", None]


def test_a_plan_near_its_edge_is_unstable_and_its_headroom_names_the_input(site):
    nights = table_at(152.3), table_at(152), table_at(140)
    assert play(site, *nights) == ["unstable", None, "recovered"]
    (night,) = site.sql("SELECT * FROM report_decision WHERE plan_date = :d", d=MONDAY)
    assert (night["decision"], night["unstable"]) == ("keep", True)
    assert night["tolerance_used"] >= 6 * 2.3 / 15.23 - 1e-9
    (cause,) = site.sql("SELECT * FROM report_headroom WHERE plan_date = :d", d=MONDAY)
    assert (cause["item"], cause["old_value"], cause["new_value"]) == ("Table", 130, 152.3)
    assert cause["share"] == pytest.approx(1)


def test_a_unit_replanned_again_and_again_is_unstable(site):
    assert play(site, table_at(200), table_at(130), table_at(200), {}) == ["replanned"] * 3 + [None]
    marks = site.sql("SELECT unstable FROM report_decision ORDER BY plan_date")
    assert [bool(mark["unstable"]) for mark in marks] == [False, False, False, True, True]


@pytest.mark.parametrize(("price", "kind"), [(130, "recovered"), (152.3, "unstable")])
def test_a_withdrawn_replan_is_news(site, price, kind):
    play(site, {}, table_at(200))
    site.load(TUESDAY, **table_at(price))
    site.run(TUESDAY)
    alerts = site.sql("SELECT kind, message FROM report_alert ORDER BY alert_id")
    assert alerts[-1]["kind"] == kind
    assert ["withdraws" in alert["message"] for alert in alerts] == [False, True]


def test_a_relapse_is_news_and_a_wobble_is_not():
    told, news = {}, []
    for size in 100, 110, 10, 13, 9, 12, 40:
        notices = [Notice("late_orders", "warning", "Orders are late.", size)]
        told = told_sizes(notices, before := told)
        news.append(told != before and told[notices[0].topic] == size)
    assert news == [True, False, False, False, False, False, True]

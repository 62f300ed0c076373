"""Data that is late, and tables that empty."""

import pytest

from tests.site import together
from tests.workshop import MONDAY, THURSDAY, TUESDAY, WEDNESDAY, order, prices, workshop


@pytest.fixture(autouse=True)
def quick(site):
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"


def alerts(site):
    return [(row["kind"], row["message"]) for row in site.sql("SELECT * FROM report_alert")]


def test_late_prices_block_their_unit_until_they_arrive(site):
    site.load(MONDAY, **together([workshop(), workshop("South")]))
    site.load(TUESDAY, product_prices=prices("South"))
    assert site.run(WEDNESDAY)["North"]["decision"] == "first_plan"
    site.configure("[feeds.product_prices]\nmax_age_days = 1")
    night = site.run(WEDNESDAY)
    assert (night["North"]["decision"], night["South"]["decision"]) == ("blocked", "first_plan")
    assert f"of {MONDAY}, 2 days old" in night["North"]["reason"]
    site.load(WEDNESDAY, product_prices=prices())
    assert site.run(WEDNESDAY)["North"]["decision"] == "first_plan"


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ("[feeds.materials]\nmax_age_days = 9", "cannot tell their age"),
        ("[feeds.orders]\nmax_age_days = 9", "no rows"),
        ("[feeds.orders]\nmax_age_days = 9\nmay_be_empty = true", "first plan"),
    ],
)
def test_a_rule_that_cannot_be_shown_to_hold_blocks(site, rule, said):
    site.load(**workshop())
    site.configure(rule)
    assert said in site.run(MONDAY)["North"]["reason"].lower()


def test_a_rule_for_no_table_is_wrong_usage(site):
    site.configure("[feeds.prices]\nmax_age_days = 1")
    result = site.command("run")
    assert (result.status, "prices" in result.err) == (2, True)


def test_a_table_that_empties_alerts_once(site):
    site.load(**workshop(), orders=order("Chair", 5))
    site.run(MONDAY)
    site.sql("DELETE FROM orders")
    assert [site.run(day)["North"]["decision"] for day in (TUESDAY, THURSDAY)] == ["keep"] * 2
    ((kind, message),) = alerts(site)
    assert (kind, "The table orders has emptied" in message) == ("data_warning", True)


@pytest.mark.parametrize("foreseen", [True, False])
def test_rows_that_were_to_end_or_a_table_that_may_be_empty_are_no_news(site, foreseen):
    site.load(
        **workshop(), orders=[order("Chair", 5)[0] | {"valid_to": MONDAY if foreseen else ""}]
    )
    site.configure("" if foreseen else "feeds.orders.may_be_empty = true")
    site.run(MONDAY)
    site.sql("DELETE FROM orders")
    assert (site.run(TUESDAY)["North"]["warnings"], alerts(site)) == (0, [])

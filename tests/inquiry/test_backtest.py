import pytest

from steadyplan.models.production import ProductionModel
from tests.workshop import FRIDAY, MONDAY, THURSDAY, TUESDAY, WEDNESDAY, prices, wood, workshop


@pytest.fixture
def history(site):
    """The best plan flips on Tuesday for a gain of 6, back on Wednesday, and on Friday for 60."""
    site.load(**workshop())
    for date, price in (TUESDAY, 151), (WEDNESDAY, 149), (FRIDAY, 160):
        site.load(date, product_prices=prices(table=price))
    site.load(THURSDAY, materials=[wood(-1)[0] | {"valid_to": THURSDAY}])
    return site


def replay(site, *flags):
    return site.command("backtest", "--from", MONDAY, "--to", FRIDAY, *flags)


def test_each_tolerance_is_compared_with_solving_every_night(history):
    history.run(MONDAY)
    before = history.reports()
    nightly, strict, usual, loose = replay(history, "--tolerance", "0,1%,0.05", "--json").json
    assert history.reports() == before
    assert [t["plan_changes"] for t in (nightly, strict, usual, loose)] == [3, 3, 1, 0]
    assert [t["total_regret"] for t in (strict, usual, loose)] == pytest.approx([0, 6, 66])
    assert loose["worst_regret"] == pytest.approx(60 / 1600)
    assert usual["plan_changed"] == pytest.approx((18 + 6) / (20 + 16))
    for tally in nightly, strict, usual, loose:
        assert (tally["nights"], tally["blocked"], tally["wrong_keeps"]) == (5, 1, 0)
    assert "gate at 1%" in replay(history).out


def test_a_wrong_keep_would_be_caught(history, monkeypatch):
    def flattering(self, problem, certificate):
        return 20 * 30 + 10 * (self.readings(problem)["product_price", "Table"] - 60)

    monkeypatch.setattr(ProductionModel, "bound", flattering)
    assert replay(history, "--json").json[1]["wrong_keeps"] == 2


def test_a_line_is_audited_on_the_queues_that_its_own_plan_has_left(site):
    # A rush unit earns 2 in place of 1. The kept plan leaves it waiting on both its days,
    # though a planner who solved every night may have finished it on the first.
    line = {"line": "L"}
    site.load(
        lines=[line | {"days": 3}],
        line_operations=[
            line | {"operation": "rush", "margin": 2},
            line | {"operation": "bulk", "queue": 100},
        ],
        line_resources=[line | {"resource": "clerk", "count": 1}],
        line_rates=[
            line | {"resource": "clerk", "operation": o, "rate": 10} for o in ("rush", "bulk")
        ],
    )
    site.load(TUESDAY, line_arrivals=[line | {"operation": "rush", "quantity": 1, "day": 2}])
    flags = ("--from", MONDAY, "--to", WEDNESDAY, "--tolerance", "20%", "--json")
    _, gate = site.command("backtest", *flags).json
    assert (gate["keeps"], gate["wrong_keeps"]) == (2, 0)
    assert gate["total_regret"] == pytest.approx(2)

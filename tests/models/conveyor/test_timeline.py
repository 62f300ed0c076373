"""The line at its greatest rate, against the published phases."""

import pytest

from steadyplan.models.conveyor.page import timeline_section
from steadyplan.models.conveyor.timeline import MOST_LANES, timeline
from tests.models.conveyor import published
from tests.models.conveyor.lines import build, workshop

RATES = [37.8, 35.2, 32.1, 28.7, 27.6, 24.3, 8.79, 8.60, 7.08, 4.68, 4.50, 3.83]


def test_the_furniture_line_has_the_twelve_published_phases(site):
    rows = published.furniture(90)
    rows["line_operations"][-1]["queue"] = 25
    site.configure("margin_seconds = 0")
    site.load(**rows)
    site.run("2026-03-02")
    phases = site.sql("SELECT * FROM report_conveyor_phase ORDER BY phase")
    assert [phase["margin_per_shift"] for phase in phases] == pytest.approx(RATES, rel=3e-3)
    assert phases[0]["ends_when"] == "the queue of assemble cabinet runs out"
    (total,) = site.sql("SELECT * FROM report_timeline_totals")
    assert total["end_shift"] == pytest.approx(85.64, abs=0.005)
    assert (total["timeline_margin"], total["planned_margin"]) == pytest.approx((712, 712))


def test_a_greedy_total_is_shown_beside_the_optimum():
    summary = timeline_section(build(published.greedy_trap("L")).line, 10).summary
    assert "gives 6.5" in summary
    assert "The best plan earns 7" in summary


def test_phases_follow_arrivals_and_stop_at_the_demand_limit():
    rows = workshop(days=9)
    rows["line_operations"][0]["queue"] = 6
    rows["line_operations"][1]["demand_limit"] = 15
    rows["line_arrivals"] = [{"operation": "cut", "quantity": 20, "day": 4}]
    phases = timeline(build(rows).line)
    assert [phase.finish for phase in phases] == pytest.approx([1, 3, 4.5])
    assert [phase.rate for phase in phases] == pytest.approx([12, 0, 12])
    assert phases[-1].ending == "pack reaches its demand limit"


def test_a_large_line_is_skipped_and_says_so():
    rows = workshop()
    for name in map(str, range(MOST_LANES)):
        rows["line_operations"].append({"operation": name})
        rows["line_rates"].append({"resource": "cutter", "operation": name, "rate": 1})
    assert timeline_section(build(rows).line, 10).summary.startswith("Skipped")

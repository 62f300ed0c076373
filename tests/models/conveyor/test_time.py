"""Lines in calendar time: closed days, lost days, old readings, later periods and too much work."""

import copy
import random
from pathlib import Path

import pandas as pd
import pytest

from steadyplan.models import conveyor
from steadyplan.models.protocol import Night
from steadyplan.policy import Policy
from tests.models.conveyor import oracle
from tests.models.conveyor.floor import WEEKEND, Nights, flowing_line, is_quiet, kind, read, worked
from tests.models.conveyor.lines import MODEL, MONDAY, date_of, tables, varied_line, workshop
from tests.models.conveyor.published import on_line
from tests.models.conveyor.test_nights import levels, steady_workshop
from tests.sweeps import swept


def packing(days, rate, **cells):
    return {
        "lines": [{"days": days, "start_date": MONDAY}],
        "line_operations": [{"operation": "pack", **cells}],
        "line_resources": [{"resource": "packer", "count": 1}],
        "line_rates": [{"resource": "packer", "operation": "pack", "rate": rate}],
    }


@pytest.mark.parametrize("seed", swept(range(9), quick=3))
def test_calendars_and_shared_parts_match_the_independent_formulation(seed):
    rows, nights = varied_line(seed), Nights(tolerance=0)
    objective, line = nights.run(rows, 1).regret.objective, oracle.Line(rows)
    assert objective == pytest.approx(line.optimum(), abs=1e-7)
    assert line.earnings(oracle.work_of(nights.plan.loads)) == pytest.approx(objective)
    assert MODEL.admits(nights.problem, nights.plan)
    assert MODEL.page(nights.problem, nights.plan, {})
    work = oracle.work_of(nights.plan.loads)
    for day in range(2, rows["lines"][0]["days"] + 1):
        verdict = nights.run(rows, day)
        assert (verdict.decision, verdict.evidence) == ("keep", "region")
        assert oracle.work_of(nights.plan.loads) == {k: n for k, n in work.items() if k[0] >= day}


def test_monday_knows_that_the_weekend_puts_a_minimum_out_of_reach():
    rows = packing(7, 100, queue=2000, plan_minimum=650) | {"line_calendar": [WEEKEND]}
    verdict = Nights().run(rows, 1)
    assert (verdict.decision, verdict.notices[0].size) == ("blocked", pytest.approx(150))
    assert "(1 a day, closed on 2 days)" in verdict.reason
    assert (
        "lower the minimum of pack to 500. Or raise the count of packer to 1.3." in verdict.reason
    )
    nights = Nights(allow_shortfall=True)
    assert "pack gets 500 of 650" in nights.run(rows, 1).reason
    assert [kind(nights.run(rows, day)) for day in (5, 6, 7, 8)] == ["keep"] * 3 + ["routine"]


def test_the_check_the_charts_and_the_timeline_respect_a_new_holiday():
    rows, nights = packing(3, 10, queue=20), Nights()
    nights.run(rows, 1)
    rows["line_calendar"] = [
        {"entry": "fair", "first_day": date_of(2), "last_day": date_of(2), "share": 0}
    ]
    verdict = nights.run(rows, 1)
    assert "on day 2 (Tue 3 Mar) it needs 1 resource-day of packer, which has 0" in verdict.reason
    assert "packer is now closed on Tue 3 Mar" in verdict.reason
    sections = {each.title: each for each in MODEL.page(nights.problem, nights.plan, {})}
    assert sections["The plan"].summary.endswith("The line is closed on Tue 3 Mar.")
    assert sections["Load by resource and day"].exhibits[0].limit.values == [1, 0, 1]
    phases = MODEL.rows(nights.problem, nights.plan)["report_conveyor_phase"]
    assert phases["margin"].tolist() == pytest.approx([10, 0, 10])


def test_a_calendar_that_closes_every_day_names_its_row():
    rows = workshop() | {"line_calendar": [{"entry": "shut", "share": 0}]}
    (finding,) = MODEL.inspect(tables(rows), Night(MONDAY, "L"))
    assert (finding.severity, "entry=shut" in finding.examples[0]) == ("error", True)


@pytest.mark.parametrize("allowed", swept([False, True], quick=1))
def test_a_day_without_the_packer_is_not_credited(site, allowed):
    rows = packing(4, 10, queue=100, plan_minimum=40)
    rows["line_resources"] = [
        {"resource": "packer", "count": count, "valid_from": date_of(day)}
        for day, count in enumerate((1, 0, 1), 1)
    ]
    site.configure(f"margin_seconds = 0\nallow_shortfall = {str(allowed).lower()}")
    site.load(**on_line("L", **rows))
    *_, last = (site.run(str(date_of(day)))["L"] for day in (1, 2, 3))
    if allowed:
        assert "pack gets 30 of 40" in last["reason"]
        newest = site.sql("SELECT * FROM report_shortfall ORDER BY plan_id DESC")[0]
        assert (newest["item"], newest["wanted"], newest["planned"]) == ("pack", 40, 30)
    else:
        assert (last["decision"], "minimum of pack to 30." in last["reason"]) == ("blocked", True)


@pytest.mark.parametrize(
    ("change", "after"),
    [
        ({}, {"cut": (12, 0), "pack": (6, 12)}),
        # Half a cutter from day 2 cuts 3 a day, which is all that there is to pack on day 3.
        ({"count": 0.5, "valid_from": date_of(2)}, {"cut": (18, 0), "pack": (3, 9)}),
        ({"count": 0.5, "valid_from": date_of(4)}, {"cut": (12, 0), "pack": (6, 12)}),
    ],
)
def test_missed_nights_are_credited_with_the_capacity_that_they_had(change, after):
    rows, nights = steady_workshop(), Nights()
    nights.run(rows, 1)
    rows["line_resources"][0] |= change
    assert levels(nights.gate(rows, 4).problem) == after


def test_a_blocked_or_closed_day_starves_the_next_operation():
    rows, nights = steady_workshop(), Nights()
    nights.run(rows, 1)
    closed = {
        "line_calendar": [{"entry": "x", "resource": "cutter", "weekdays": "tue", "share": 0}]
    }
    assert levels(nights.gate(rows | closed, 4).problem) == {"cut": (18, 0), "pack": (6, 6)}
    nights.block(2)
    assert levels(nights.gate(rows, 4).problem) == {"cut": (18, 0), "pack": (6, 6)}
    assert levels(nights.gate(rows, 3).problem) == {"cut": (24, 0), "pack": (6, 0)}


def test_the_same_readings_on_later_days_mean_that_nothing_was_made():
    rows, nights = workshop(days=5), Nights()
    rows["line_operations"][1]["plan_minimum"] = 21
    nights.run(rows, 1)
    verdict = nights.run(read(rows, 2), 2)
    assert (verdict.decision, "minimum of pack to 18." in verdict.reason) == ("blocked", True)


def test_a_projection_says_so_and_a_feed_that_stops_is_not_good_news():
    rows, nights = packing(10, 1, queue=100), Nights()
    nights.run(rows, 1)
    rows["line_operations"][0] |= {"queue": 99, "completed": 1, "valid_from": date_of(2)}
    assert nights.run(rows, 2).reason.endswith("no input has moved since it was made.")
    projected = nights.run(rows, 4)
    assert is_quiet(projected)
    assert projected.reason.endswith("projected from a reading of Tue 3 Mar, 2 days ago.")
    assert [(n.kind, n.severity) for n in nights.run(rows, 10).notices] == [
        ("readings_stopped", "warning")
    ]
    assert "A projection that long proves nothing" in nights.run(rows, 20).reason
    assert nights.run(read(rows, 21), 21).routine


def test_a_count_that_did_not_restart_blocks_the_line():
    rows, nights = packing(5, 10, queue=200), Nights()
    nights.run(rows, 1)
    rows["line_operations"][0] |= {"queue": 150, "completed": 50, "valid_from": date_of(6)}
    verdict = nights.run(rows, 6)
    assert verdict.decision == "blocked"
    assert "The count completed of pack, 50, is more than the line can have made" in verdict.reason
    rows["line_operations"][0] |= {"completed": 0}
    assert nights.run(rows, 6).routine


def test_a_growing_shortfall_is_told_again(site):
    site.configure("margin_seconds = 0\nallow_shortfall = true")
    site.load(**on_line("L", **packing(5, 100, queue=600, plan_minimum=500)))
    for day, completed in enumerate((0, 99, 199, 260), 1):
        cells = {"operation": "pack", "queue": 600 - completed, "completed": completed}
        site.load(str(date_of(day)), line_operations=[{"line": "L", "plan_minimum": 500, **cells}])
        assert site.run(str(date_of(day)))["L"]["decision"] != "blocked"
    alerts = site.sql("SELECT * FROM report_alert WHERE severity = 'error' ORDER BY plan_date")
    assert [(str(a["plan_date"]), a["kind"]) for a in alerts] == [
        ("2026-03-03", "shortfall"),
        ("2026-03-05", "shortfall"),
    ]
    planned = site.sql("SELECT planned FROM report_shortfall ORDER BY plan_id")
    assert [row["planned"] for row in planned] == pytest.approx([499, 460])


@pytest.mark.parametrize("seed", swept(range(6), quick=2))
def test_the_least_is_cut_and_then_the_most_is_earned(seed):
    rows, nights = varied_line(seed), Nights(allow_shortfall=True, margin_seconds=1)
    for product in oracle.products(rows):
        product |= {"plan_minimum": 9, "demand_limit": None}
    verdict, (short, best) = nights.run(rows, 1), oracle.Line(rows).least_short()
    missing = sum(notice.size for notice in verdict.notices)
    assert (missing, verdict.regret.objective) == pytest.approx((short, best), abs=1e-5)
    assert MODEL.admits(nights.problem, nights.plan)
    assert conveyor.solve(nights.problem.line).objective == pytest.approx(best, abs=1e-5)
    loads = nights.plan.loads
    for margin in (m for m in nights.margins() if m.keeps == "plan" and m.input[0] == "margin"):
        for end in {margin.lower.value, margin.upper.value} if margin.input.item != "*" else ():
            other = copy.deepcopy(rows)
            (row,) = oracle.table(other, "line_operations", operation=margin.input.item)
            row["margin"] = max(-99, min(99, end))
            earned = sum(p["margin"] * loads.output(p["operation"]) for p in oracle.products(other))
            assert oracle.Line(other).least_short()[1] == pytest.approx(earned, abs=1e-4)
    assert nights.run(rows, 2).decision == "keep"


def test_the_library_cuts_minimums_when_the_policy_allows():
    line = Nights().gate(packing(2, 10, queue=50, plan_minimum=30), 1).problem.line
    assert conveyor.solve(line, Policy(allow_shortfall=True)).plan.output("pack") == 20


def legs():
    tables = {"round table": 300, "square table": 200}
    return {
        "lines": [{"days": 1, "same_day_transfer": True}],
        "line_operations": [
            {"operation": "saw leg", "queue": 40},
            *({"operation": name, "margin": margin} for name, margin in tables.items()),
        ],
        "line_flows": [{"source": "saw leg", "target": name, "per_unit": 4} for name in tables],
        "line_resources": [{"resource": name, "count": 1} for name in ("saw", "bench")],
        "line_rates": [
            {"resource": "saw", "operation": "saw leg", "rate": 40},
            *({"resource": "bench", "operation": name, "rate": 10} for name in tables),
        ],
    }


def test_the_plan_shares_out_a_part():
    rows, nights = legs(), Nights()
    assert MODEL.inspect(tables(rows), Night(MONDAY, "L")) == []
    assert nights.run(rows, 1).regret.objective == pytest.approx(3000)
    assert nights.plan.loads.output("round table") == pytest.approx(10)
    rows["line_flows"].append({"source": "saw leg", "target": "saw leg", "share": 0.5})
    words = (
        "the shared parts from saw leg run short on day 1 (Mon 2 Mar): by then it needs 40 units"
    )
    assert words in MODEL.check(nights.gate(rows, 1).problem, nights.plan)[0]


def test_a_kit_of_one_assembly_is_not_broken_up_for_another():
    rows = legs()
    rows["line_operations"][0]["queue"], rows["line_operations"][2]["queue"] = 8, 3
    assert Nights().run(rows, 1).regret.objective == pytest.approx(2 * 300 + 3 * 200)


def five_periods(rows):
    nights, days = Nights(), rows["lines"][0]["days"]
    verdicts = [nights.run(rows, 1 + period * days) for period in range(5)]
    assert all(map(is_quiet, verdicts))
    return [verdict.regret.objective for verdict in verdicts]


@pytest.mark.parametrize("seeds", swept([range(2), range(2, 8)], quick=1))
def test_five_periods_finish_nearly_what_one_programme_over_all_their_days_does(seeds):
    shares = [
        sum(five_periods(flowing_line(seed))) / oracle.Line(flowing_line(seed, days=25)).optimum()
        for seed in seeds
    ]
    assert max(shares) <= 1 + 1e-9
    assert sum(shares) / len(shares) >= 0.92


@pytest.mark.parametrize("aged", swept([True, False], quick=1))
def test_the_document_centre_keeps_flowing(aged):
    folder = Path(__file__).parents[3] / "examples" / "document-centre"
    rows = {path.stem: pd.read_csv(path).to_dict("records") for path in folder.glob("*.csv")}
    if not aged:
        del rows["line_queue_ages"], rows["lines"][0]["max_age_days"]
    finished = five_periods(rows)
    # Each period, 1,620 documents arrive.
    assert finished[0] == pytest.approx(1603.8, abs=0.1)
    assert finished[2:] == pytest.approx([1620] * 3, rel=0.01)
    assert sum(finished) >= 7949


def test_a_period_prepares_for_the_minimum_of_the_next_before_its_margin():
    rows, nights = steady_workshop(days=2), Nights()
    rows["line_operations"][1] |= {"margin": -1, "plan_minimum": 12, "queue": 6}
    assert [kind(nights.run(rows, day)) for day in (1, 3)] == ["first_plan", "routine"]


@pytest.mark.parametrize("errors", swept([False, True], quick=1))
@pytest.mark.parametrize("seed", swept(range(2), quick=1))
def test_twenty_days_with_weekends_a_missed_night_and_a_blocked_one(seed, errors):
    rng, nights = random.Random(seed) if errors else None, Nights()
    truth = flowing_line(seed, days=7) | {"line_calendar": [WEEKEND]}
    feed = truth
    for night in range(1, 21):
        day = (night - 1) % 7 + 1
        if night == 11 and errors:
            nights.block(night)
        elif night != 3:
            rows = read(truth, night, rng)
            feed = rows if errors or night % 4 == 1 else feed
            verdict = nights.run(feed, night)
            work = oracle.work_of(nights.plan.loads)
            assert all(day <= when <= 5 for when, _, _ in work)
            assert oracle.Line(rows, day).earnings(work) is not None
            assert errors or (is_quiet(verdict) and not verdict.adjusted), verdict.reason
        truth = worked(truth, {} if nights.blocked else work, day, rng)


def test_a_breakdown_that_began_and_ended_between_two_runs_is_not_credited(site):
    site.configure("margin_seconds = 0")
    site.load(**on_line("L", **packing(4, 10, queue=100, plan_minimum=40)))
    site.run(date_of(1))
    for day, count in (2, 0), (3, 1):
        resources = [{"resource": "packer", "count": count}]
        site.load(date_of(day), **on_line("L", line_resources=resources))
    night = site.run(date_of(3))["L"]
    assert night["decision"] == "blocked"
    assert "lower the minimum of pack to 30" in night["reason"]

"""Shops in calendar time."""

import datetime as dt
import random
from dataclasses import replace

import pytest

from steadyplan.errors import InfeasibleError
from steadyplan.models import shop as shops
from steadyplan.models.calendar import Calendar, Entry
from steadyplan.models.shop import Job, Operation, Shop
from tests.models.shop import oracle
from tests.models.shop.nights import Nights
from tests.models.shop.oracle import route
from tests.sweeps import swept

START = "shop,start\nS,2026-03-02"
WEEK = """
    shop,entry,weekdays,start_time,end_time,share
    S,closed,,,,0
    S,day shift,mon-fri,08:00,16:00,1
"""


def operations(*rows):
    header = "shop,job,step,machine,duration,actual_start,actual_finish,fixed_start"
    return "\n".join([header, *(f"S,{row}" + "," * (6 - row.count(",")) for row in rows)])


def limits(nights):
    rows = nights.model.nightly_rows(nights.problem, nights.in_force.plan)["report_shop_indicator"]
    return dict(zip(rows["indicator"], rows["worst"], strict=True))


def test_the_clock_does_not_run_back_when_a_finished_job_leaves():
    nights, b = Nights(), ("B,1,Saw,300", "B,2,Mill,100")
    jobs = {"shop_jobs": "shop,job,release\nS,B,400"}
    nights.play(jobs | {"shop_operations": operations("A,1,Saw,400", *b)})
    nights.play(jobs | {"shop_operations": operations("A,1,Saw,400,0,4700", *b)})
    for rows in (("A,1,Saw,400,0,470", *b), b, b):  # a slip is corrected, and then the row leaves
        assert nights.play(jobs | {"shop_operations": operations(*rows)}).decision == "keep"
        assert nights.times["B", 1] == (470, 770)
    nights.play(jobs | {"shop_operations": operations(*b), "shops": "shop,now\nS,0"})
    assert nights.times["B", 1] == (400, 700)


def test_a_clock_that_has_stopped_is_told():
    rows = "shop,job,step,machine,duration,valid_from\nS,B,1,Saw,300,2026-03-04"
    nights = Nights()
    for day, told in (9, []), (20, ["stale clock"]):
        nights.play({"shop_operations": rows}, day)
        assert nights.warnings == told
    nights.play({"shop_operations": rows, "shops": "shop,start,now\nS,2026-03-02,2026-03-04"}, 20)
    assert "so work is planned before the planning date" in nights.findings[0].message


def test_an_overrun_ends_no_earlier_than_now():
    nights = Nights()
    rows = {"shop_operations": operations("A,1,Saw,60,0", "A,2,Mill,60", "B,1,Saw,60")}
    nights.play(rows | {"shops": "shop,now\nS,30"})
    assert not nights.warnings
    verdict = nights.play(rows | {"shops": "shop,now\nS,480"})
    assert nights.times == {("A", 1): (0, 480), ("A", 2): (480, 540), ("B", 1): (480, 540)}
    assert (verdict.notices[0].kind, verdict.notices[0].size) == ("overrun", 420)
    assert "step 1 of job A was to end at minute 60" in verdict.reason


def test_the_tolerance_is_a_share_of_the_time_that_remains():
    shop = Shop(
        (*route("A", ("Saw", 30)), *route("B", ("Saw", 800))), (Job("B", 86410),), now=86400
    )
    nights = Nights()
    assert nights.play(shop).regret.tolerance == pytest.approx(8.3)
    verdict = nights.play(replace(shop, jobs=(*shop.jobs, Job("A", 87200))))
    assert (verdict.decision, verdict.regret.objective) == ("replan", 87240)


def test_a_due_date_that_moves_is_told_and_breaks_the_tie_in_the_next_plan():
    limit = shops.Limit(shops.Indicator.LATENESS, 0)
    shop = Shop((*route("A", ("Saw", 400)), *route("B", ("Saw", 60))), (Job("B", due=2000),))
    nights, rows = Nights(), {"shop_limits": "shop,indicator,worst\nS,lateness,0"}
    nights.play(oracle.tables(shop) | rows)
    urgent = replace(shop, jobs=(Job("B", due=60),), limits=(limit,))
    assert nights.play(oracle.tables(urgent) | rows).decision == "keep"
    assert nights.warnings == ["limit_passed lateness"]
    assert shops.solve(urgent).plan.machines == {"Saw": (("B", 1), ("A", 1))}


def test_limits_are_fixed_when_the_plan_is_made():
    routes = (*route("A", ("Saw", 30), ("Mill", 400)), *route("B", ("Saw", 400), ("Mill", 30)))
    shop = Shop(routes, (Job("A", 86400, 87400), Job("B", 86400, 86880)), now=86400)
    later = replace(shop, jobs=(Job("A", 86830, 87400), shop.jobs[1]))
    for tolerance, decision in (0.05, "keep"), (0.01, "replan"):
        nights = Nights(tolerance=tolerance)
        nights.play(shop)
        assert limits(nights)["makespan"] == 86860 + 46
        verdict = nights.play(later)
        assert verdict.decision == decision
        assert ("limit_passed lateness" in nights.warnings) == (decision == "keep")
        passed = "The lateness is 410 minutes, past its limit of 0 minutes."
        assert (passed in verdict.reason) == (decision == "keep")
        assert limits(nights)["lateness"] == 0


@pytest.mark.sweep
def test_due_dates_count(site):
    site.configure("margin_seconds = 0")
    work = operations("A,1,Saw,400", "B,1,Saw,60")
    site.load("2026-03-02", shop_operations=work, shop_limits="shop,indicator,worst\nS,lateness,0")
    site.run("2026-03-02")
    site.load("2026-03-03", shop_jobs="shop,job,due\nS,B,60")
    for night in "2026-03-03", "2026-03-04":
        assert "Late: B by 400 minutes." in site.run(night)["S"]["reason"]
    assert site.sql("SELECT kind, severity FROM report_alert") == [
        {"kind": "limit_passed", "severity": "warning"}
    ]
    forced = site.run("2026-03-05", "--force")["S"]
    assert (forced["objective"], "Late" in forced["reason"]) == (460, False)

    site.load(
        "2026-03-06", shops="shop,objective\nS,lateness", shop_jobs="shop,job,due,weight\nS,A,400,9"
    )
    changed = site.run("2026-03-06")["S"]
    assert "the objective has changed from makespan to lateness" in changed["reason"]
    assert "The new plan has 400 minutes of lateness" in changed["reason"]
    assert site.run("2026-03-07")["S"]["evidence"] == "region"


def test_confirmed_work_has_a_fixed_start_and_no_actual_one():
    nights, rest = Nights(), ("B,1,Saw,60", "C,1,Mill,60")
    for row, makespan, told in ("600", 720, ["future start"]), (",,600", 660, []):
        rows = {"shops": "shop,now\nS,0", "shop_operations": operations(f"A,1,Saw,60,{row}", *rest)}
        assert nights.play(rows).regret.objective == makespan
        assert (nights.times["A", 1], nights.warnings) == ((600, 660), told)
        assert all("use fixed_start" in finding.message for finding in nights.findings)


def test_work_that_would_run_into_a_fixed_start_is_moved():
    nights, fixed = Nights(), "A,1,Saw,60,,,100"
    nights.play({"shop_operations": operations(fixed, "B,1,Saw,100")})
    verdict = nights.play({"shop_operations": operations(fixed, "B,1,Saw,101")})
    assert (
        "is fixed to start at minute 100, but machine Saw is busy until minute 101"
        in verdict.reason
    )
    assert nights.times == {("A", 1): (100, 160), ("B", 1): (160, 261)}


@pytest.mark.parametrize(
    ("tables", "words", "row"),
    [
        (
            {"shop_operations": operations("A,1,Saw,60,2026-03-02 08:00")},
            "A date or timestamp needs shops.start",
            "job=A, step=1, actual_start=2026-03-02 08:00",
        ),
        (
            {"shops": START, "shop_calendar": "shop,entry,share\nS,always,0"},
            "closes everything on every day",
            "entry=always",
        ),
        ({"shop_calendar": WEEK}, "A calendar needs shops.start", "entry=closed"),
        (
            {"shop_operations": operations("A,1,Saw,60", "A,2,Mill,5,,,59")},
            "its job is not ready until minute 60",
            "job=A, step=2, fixed_start=59",
        ),
        (
            {"shop_operations": operations("A,1,Saw,60,,,10", "B,1,Saw,5,,,69")},
            "machine Saw is busy until minute 70",
            "job=B, step=1",
        ),
        (
            {"shops": "shop,now\nS,30", "shop_operations": operations("A,1,Saw,60,,,10")},
            "it is now minute 30, and it has no actual start",
            "job=A, step=1",
        ),
        (
            {"shops": START, "shop_calendar": WEEK}
            | {"shop_operations": operations("A,1,Saw,60,,,2026-03-07 09:00")},
            "machine Saw is closed or down until Mon 9 Mar 2026 08:00",
            "job=A, step=1, fixed_start=2026-03-07 09:00",
        ),
        (
            {"shops": START, "shop_operations": operations("A,1,Saw,60,2026-03-02 08:00,479")},
            "must not be later than actual_finish",
            "job=A, step=1",
        ),
        ({"shop_jobs": "shop,job,standby\nS,A,true"}, "Every job is on standby", "job=A"),
    ],
)
def test_what_cannot_be_planned_names_its_row(tables, words, row):
    nights = Nights()
    assert nights.play({"shop_operations": operations("A,1,Saw,60")} | tables) is None
    (finding,) = nights.findings
    assert words in finding.message
    assert row in finding.examples[0]


def test_fixed_starts_that_conflict_only_together_are_named():
    rows = operations("A,1,Saw,10", "A,2,Mill,5,,,15", "B,1,Saw,10", "B,2,Drill,5,,,15")
    with pytest.raises(InfeasibleError, match="step 2 of job A at minute 15 and step 2 of job B"):
        Nights().play({"shop_operations": rows})


def test_a_machine_that_closes_for_good_too_soon_is_told():
    calendar = "shop,entry,first_day,share\nS,sold,2026-03-03,0"
    rows = {
        "shops": START,
        "shop_calendar": calendar,
        "shop_operations": operations("A,1,Saw,1441"),
    }
    with pytest.raises(InfeasibleError, match="too little open time"):
        Nights().play(rows)


def test_dates_are_read_and_shown(any_site):
    site = any_site
    site.configure("margin_seconds = 0")
    site.load(
        "2026-03-06",
        shops="shop,start,horizon\nS,2026-03-02 06:00,2026-03-09",
        shop_calendar=WEEK,
        shop_operations=operations("A,1,Saw,600,2026-03-05 15:00", "A,2,Mill,480", "A,3,Saw,5"),
        shop_jobs="shop,job,release,due\nS,A,2026-02-27,2026-03-09",
        shop_outages="shop,machine,start,duration\nS,Mill,2026-03-09 12:00,30",
    )
    reason = site.run("2026-03-06")["S"]["reason"]
    assert "Late: A by 575 minutes. All work ends on Tue 10 Mar 2026 09:35." in reason
    for table in "report_schedule", "report_schedule_night":
        rows = site.sql(f"SELECT start_at, finish_at FROM {table} ORDER BY step")
        assert [[str(cell)[:16] for cell in row.values()] for row in rows] == [
            ["2026-03-05 15:00", "2026-03-09 09:00"],
            ["2026-03-09 09:00", "2026-03-10 09:30"],
        ]
    assert site.command("report", "--out", "pages").status == 0
    pages = " ".join(page.read_text() for page in (site.folder / "pages").rglob("*.html"))
    assert "A / 2: Mon 09 Mar 09:00 to Tue 10 Mar 09:30" in pages
    assert "Closed or down: Fri 06 Mar 16:00 to Mon 09 Mar 08:00" in pages
    asked = site.command("what-if", "S", "--set", "shop_jobs.due:A=2026-03-10")
    assert "would keep the plan" in " ".join(asked.out.split())


def test_a_day_without_reports_is_told():
    nights = Nights()
    rows = {"shops": START, "shop_calendar": WEEK, "shop_operations": operations("A,1,Saw,60")}
    nights.play(rows)
    assert "1 operation should be done by now" in nights.play(rows, day=1).reason
    assert nights.times["A", 1] == (1440 + 480, 1440 + 540)


SHIFTS = (
    Entry("closed", 0, hours=(0, 480)),
    Entry("evening", 0, hours=(960, 1440)),
    Entry("weekend", 0, weekdays=frozenset({5, 6}), hours=(0, 1440)),
)
SERVICE = Entry("service", 0, "y", frozenset({2}), hours=(480, 720))


def worked(shop, machines, truth, now):
    """The rows at ``now``, if the floor follows the sequences and work takes its true time."""
    machines = {
        m: [k for k in keys if k in {o.key for o in shop.operations}]
        for m, keys in machines.items()
    }
    real = replace(
        shop, operations=tuple(replace(o, duration=truth[o.key]) for o in shop.operations)
    )
    done = {
        o.key: o for o in oracle.worked_until(real, oracle.timed(real, machines), now).operations
    }
    rows = [replace(done[o.key], duration=o.duration) for o in shop.operations]
    unfinished = {o.job for o in rows if o.actual_finish is None} or {rows[-1].job}
    return replace(shop, operations=tuple(o for o in rows if o.job in unfinished), now=now)


@pytest.mark.parametrize(
    ("seed", "error"), swept([(seed, error) for seed in range(4) for error in (0, 0.05)], quick=2)
)
def test_twenty_days_in_a_closed_loop(seed, error):
    """The night of day 8 is missed, and that of day 11 is blocked."""
    rng, nights = random.Random(seed), Nights()
    routes = [
        route(job, *((m, rng.randint(600, 1300)) for m in rng.sample("xyz", 3)))
        for job in "ABCDEFG"
    ]
    shop = Shop(
        sum(routes, ()),
        tuple(Job(job, 0, 1440 * rng.randint(8, 24), rng.randint(1, 3)) for job in "ABCDEFG"),
        now=0,
        objective=("makespan", "lateness")[seed % 2],
        start=oracle.MONDAY,
        calendar=Calendar(SHIFTS + (SERVICE,) * (seed % 3 == 0)),
    )
    truth = {o.key: round(o.duration * rng.uniform(1 - error, 1 + error)) for o in shop.operations}
    sizes = set()
    for day in range(20):
        shop = worked(shop, nights.machines, truth, 1440 * day) if day else shop
        feed = replace(shop, now=None)
        if day == 11:
            slip = route("Slip", ("x", 1), ("y", 1, 0))
            assert nights.play(replace(feed, operations=feed.operations + slip), day) is None
        if day in (8, 11):
            continue
        verdict, facts = nights.play(feed, day), oracle.facts(shop)
        times = nights.times
        assert times == oracle.timed(shop, nights.machines)
        for o in shop.operations:
            start, finish = times[o.key]
            if o.key in facts:
                assert (start, finish) == facts[o.key]
            else:
                moment = oracle.MONDAY + dt.timedelta(minutes=start)
                assert start >= shop.now
                assert (moment.weekday() < 5, 8 <= moment.hour < 16) == (True, True)
        assert verdict.regret.tolerated
        if day and not error:
            assert (verdict.decision, verdict.regret.bound, nights.warnings) == ("keep", 0, [])
            assert nights.meter.integer_solves == 0
        sizes.add(len(shop.operations))
    assert len(sizes) > 2


def with_rush(seed, rule):
    rng, shop = random.Random(seed), oracle.random_shop(seed, rule=rule, zeros=False)
    job = route("R", *((rng.choice("xyzw"), rng.randint(1, 5)) for _ in range(2)))
    jobs = (*shop.jobs, Job("R", due=12, weight=3, standby=True))
    return shop, replace(shop, operations=shop.operations + job, jobs=jobs)


@pytest.mark.parametrize(
    ("seed", "rule"),
    swept([(n, r) for n in range(8) for r in ("optimal", "spt", "fifo")], quick=3),
)
def test_a_rush_job_by_its_arrival(seed, rule):
    shop, standby = with_rush(seed, rule)
    plan = shops.solve(standby).plan
    assert plan.machines == shops.solve(shop).plan.machines
    planned, stretches = oracle.timed(shop, plan.machines), shops.Schedule(standby, plan).rush("R")
    ends = [oracle.clock(shop), *(end for s in stretches for end in (s.since, s.until))]
    assert ends[::2] == pytest.approx([*ends[1::2], oracle.makespan(planned)], abs=2e-4)
    for stretch in stretches:
        for moment in stretch.since, (stretch.since + stretch.until) / 2, stretch.until:
            come = replace(standby, jobs=(*shop.jobs, Job("R", moment, 12, 3)))
            times = oracle.timed(come, stretch.machines)
            begun = {key: span for key, span in planned.items() if span[0] < moment}
            if rule != "optimal":
                assert oracle.waiting_in(come, stretch.machines) == oracle.dispatched(come)
                continue
            assert begun.items() <= times.items()
        assert stretch.indicators == pytest.approx(oracle.measures(come, times))
        if rule == "optimal":
            old = oracle.waiting_in(shop, plan.machines)
            rivals = (
                oracle.makespan(each)
                for machines, each in oracle.schedules(come)
                if begun.items() <= each.items()
                and all([key for key in machines[m] if key[0] != "R"] == old[m] for m in old)
            )
            assert oracle.makespan(times) == pytest.approx(min(rivals))


def test_standby_jobs_are_reported_and_not_planned():
    # R goes ahead of whatever has not begun, and then needs 100 minutes of the oven.
    work = (Operation("A", 1, "Saw", 30), Operation("B", 1, "Saw", 20))
    shop = Shop((*work, *route("R", ("Saw", 5), ("Oven", 100))), (Job("R", standby=True),))
    nights = Nights()
    assert nights.play(shop).regret.objective == 50
    rows = nights.model.rows(nights.problem, nights.in_force.plan)["report_shop_arrivals"]
    assert rows[["arrives_by", "makespan", "places"]].to_numpy().tolist() == [
        [0, 105, "step 1 first on Saw; step 2 first on Oven"],
        [30, 135, "step 1 after A / 1 on Saw; step 2 first on Oven"],
        [50, 155, "step 1 after B / 1 on Saw; step 2 first on Oven"],
    ]
    assert nights.play(replace(shop, jobs=(Job("R", 25),), now=25)).adjusted
    with pytest.raises(ValueError, match="no standby job A"):
        shops.Schedule(shop, shops.solve(shop).plan).rush("A")

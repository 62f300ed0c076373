"""Projects on real dates, from their tables."""

import datetime as dt
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from steadyplan.errors import InfeasibleError
from steadyplan.models.calendar import Entry
from steadyplan.models.exhibits import Gantt
from steadyplan.models.project import Job, ProjectModel
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate
from steadyplan.policy import Policy
from tests.frames import frame, tables_of
from tests.models.project import oracle
from tests.models.project.oracle import MONDAY
from tests.sweeps import swept

MODEL = ProjectModel()
WEEKENDS = "entry,weekdays,share\nweekend,sat sun,0"
HOUSE = {
    "projects": "start_date\n2026-03-02",
    "project_jobs": "job,duration\nDig,2\nPour,4\nFrame,4",
    "project_links": "predecessor,successor\nDig,Pour\nPour,Frame",
}
CRANE = {
    "project_resources": "resource,capacity\ncrane,1",
    "project_demands": "job,resource,amount\nDig,crane,1\nPour,crane,1\nFrame,crane,1",
    "project_links": [],
}


def given(**rows):
    return {name: frame(each).assign(project="P") for name, each in (HOUSE | rows).items()}


def night(day=0, **policy):
    return Night(MONDAY + dt.timedelta(day), "P", Policy(**policy))


def decide(day=0, old=None, **rows):
    """The ruling, the night's times, and the problem."""
    tables = tables_of(MODEL, **given(**rows))
    assert not [found for found in MODEL.inspect(tables, night(day)) if found.severity == "error"]
    gate = Gate(MODEL, tables, night(day), old and old.in_force)
    ruling = gate.decide()
    (times,) = MODEL.nightly_rows(gate.problem, ruling.in_force.plan).values()
    return ruling, times.set_index("job"), gate.problem


def test_work_that_is_long_overdue_ends_now_with_a_warning(any_site):
    site = any_site
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    jobs = "job,duration,actual_start\nDig,2,2026-03-02\nPour,3,\nFrame,4,"
    site.load("2026-03-02", **given(project_jobs=jobs))
    assert site.run("2026-03-02")["P"]["objective"] == 9
    later = site.run("2026-03-16")["P"]
    assert later["objective"] == 21
    assert "Dig has overrun: it was due to finish at the end of Tue 3 Mar 2026" in later["reason"]
    rows = site.sql("SELECT * FROM report_schedule_night WHERE plan_date = :day", day="2026-03-16")
    assert {row["job"]: str(row["finish_at"])[:16] for row in rows} == {
        "Dig": "2026-03-16 00:00",
        "Pour": "2026-03-19 00:00",
        "Frame": "2026-03-23 00:00",
    }
    alerts = site.sql("SELECT kind, severity FROM report_alert")
    assert {"kind": "overrun", "severity": "warning"} in alerts


def test_a_calendar_and_a_new_job_through_the_commands(site):
    site.env["STEADYPLAN_MARGIN_SECONDS"] = "0"
    site.load("2026-03-02", **given(project_calendar=WEEKENDS))
    assert site.run("2026-03-02")["P"]["objective"] == 12
    news = "project,job,duration,actual_start\nP,Dig,2,2026-03-02\nP,Fence,1,"
    site.load("2026-03-03", project_jobs=news)
    decision = site.run("2026-03-03")["P"]
    assert (decision["adjusted"], decision["objective"]) == (True, 12)
    assert not site.sql("SELECT * FROM report_alert WHERE severity <> 'info'")


def test_work_pauses_over_a_weekend_and_the_chart_shows_it():
    ruling, times, problem = decide(project_calendar=WEEKENDS)
    assert times[["start", "finish"]].to_numpy().tolist() == [[0, 2], [2, 8], [8, 12]]
    assert times["critical"].all()
    assert times["finish_at"]["Pour"] == dt.datetime(2026, 3, 10)
    exhibits = MODEL.page(problem, ruling.in_force.plan, {})[0].exhibits
    (gantt,) = (each for each in exhibits if isinstance(each, Gantt))
    assert gantt.zero == dt.datetime(2026, 3, 2)
    assert [(each.lane, each.start, each.finish) for each in gantt.outages] == [("Pour", 5, 7)]


def test_a_resource_has_days_of_its_own():
    calendar = "entry,resource,first_day,last_day,share\nservice,crane,2026-03-03,2026-03-04,0.5"
    jobs = HOUSE["project_jobs"] + "\nOrder,3"
    times = decide(**CRANE, project_calendar=calendar, project_jobs=jobs)[1]
    assert (times["finish"].max(), times["finish"]["Order"]) == (11, 3)


def test_the_tolerance_is_a_share_of_the_time_that_remains():
    jobs = "job,duration,actual_start,actual_finish\nDig,2,0,100\nPour,4,,\nFrame,4,,"
    regret = decide(100, project_jobs=jobs)[0].verdict.regret
    assert (regret.objective, regret.tolerance) == (108, pytest.approx(0.08))


def test_the_clock_does_not_run_backwards_when_finished_rows_leave():
    undated = {"projects": [], "project_links": "predecessor,successor\nPour,Frame"}
    jobs = "job,duration,actual_start,actual_finish\nPour,4,,\nFrame,4,,"
    ruling = decide(project_jobs=jobs + "\nDig,2,0,50", **undated)[0]
    # A slip of the pen can be put right while its row is there.
    ruling = decide(1, ruling, project_jobs=jobs + "\nDig,2,0,5", **undated)[0]
    for day in (2, 3):
        ruling, times, _ = decide(day, ruling, project_jobs=jobs, **undated)
        assert (ruling.verdict.decision, times["start"]["Pour"]) == ("keep", 5)
    with pytest.raises(InfeasibleError, match="fixed_start of Pour has passed"):
        decide(4, ruling, project_jobs="job,duration,fixed_start\nPour,4,3\nFrame,4,", **undated)


def test_a_project_of_which_nothing_is_heard_slides_and_says_so():
    first = decide(4, project_calendar=WEEKENDS)[0]
    assert [notice.kind for notice in first.verdict.notices] == ["finish"]
    assert "All work ends at the end of Thu 19 Mar 2026." in first.verdict.reason
    ruling, times, _ = decide(8, first, project_calendar=WEEKENDS)
    notice, finish = ruling.verdict.notices
    assert finish.text == "All work ends at the end of Mon 23 Mar 2026."
    assert (times["start"]["Dig"], notice.severity, notice.size) == (8, "warning", 2)
    assert (ruling.verdict.decision, ruling.verdict.evidence) == ("keep", "region")


@pytest.mark.parametrize("column", ["fixed_start", "actual_start"])
def test_other_work_goes_round_a_confirmed_start(column):
    jobs = f"job,duration,{column}\nDig,2,\nPour,4,2026-03-05\nFrame,4,"
    times = decide(**CRANE, project_jobs=jobs)[1]
    assert times["start"].to_dict() == {"Dig": 0, "Pour": 3, "Frame": 7}
    found = MODEL.inspect(tables_of(MODEL, **given(**CRANE, project_jobs=jobs)), night())
    assert ["fixed_start" in each.message for each in found] == [True] * (column != "fixed_start")


def jobs_with(columns, **cells):
    blank = "," * columns.count(",")
    rows = (f"{job},2,{cells.get(job, blank)}" for job in ("Dig", "Pour", "Frame"))
    return {"project_jobs": "\n".join([f"job,duration,{columns}", *rows])}


@pytest.mark.parametrize(
    ("rows", "words", "row"),
    [
        ({"project_calendar": "entry,share\nshut,0"}, "on every day", "entry=shut"),
        ({"projects": [], "project_calendar": WEEKENDS}, "needs projects.start_date", "weekend"),
        (jobs_with("release", Dig="2026-03-04 08:00") | {"projects": []}, "start_date", "job=Dig"),
        (jobs_with("fixed_start", Pour=2), "no earlier than Thu 5 Mar 2026", "job=Pour"),
        (jobs_with("fixed_start", Dig=0), "has passed", "job=Dig"),
        (jobs_with("fixed_start,release", Dig="3,4"), "before the job's release", "job=Dig"),
        (jobs_with("fixed_start", Dig=5) | {"project_calendar": WEEKENDS}, "Mon 9 Mar", "job=Dig"),
        (jobs_with("fixed_start", Dig=2, Pour=3) | CRANE, "would run at once", "job=Dig"),
        (jobs_with("actual_start,actual_finish", Dig="0,9"), "in the future", "job=Dig"),
        (jobs_with("actual_start,actual_finish", Dig="2026-03-03,0.5"), "not be later", "job=Dig"),
    ],
)
def test_a_fault_names_its_row(rows, words, row):
    (found,) = MODEL.inspect(tables_of(MODEL, **given(**rows)), night(1))
    assert found.severity == "error"
    assert words in found.message
    assert row in found.examples[0]


def test_a_fixed_start_that_the_resources_cannot_meet_is_named():
    links = {"project_links": "predecessor,successor\nDig,Frame\nPour,Frame"}
    with pytest.raises(InfeasibleError, match=r"fixed_start of job Frame \(Thu 5 Mar 2026\)"):
        decide(**CRANE | links | jobs_with("fixed_start", Frame=3))


def test_a_calendar_that_closes_for_good_too_soon_is_named():
    with pytest.raises(InfeasibleError, match=r"too few open days to finish Frame .* sold"):
        decide(project_calendar="entry,first_day,share\nsold,2026-03-10,0")


def test_standby_jobs_may_be_linked_to_each_other():
    jobs = "job,duration,standby\nDig,2,\nPour,4,\nFrame,4,\nStrip,6,true\nRelay,7,true"
    links = HOUSE["project_links"] + "\nStrip,Relay"
    ruling, _, problem = decide(project_jobs=jobs, project_links=links)
    rows = MODEL.rows(problem, ruling.in_force.plan)["report_project_arrivals"]
    first = rows[rows["arrives_after"] == 0].set_index("job")
    assert first["objective_after"].to_dict() == {"Relay": 13, "Strip": 13}
    assert first["goes_after"]["Relay"] == "Strip"


class Works:
    """A site that follows the plan in force, and takes its own time over each job."""

    def __init__(self, seed, error):
        self.rng, self.error = np.random.default_rng(seed), error
        project = oracle.random_project(16 * seed, size=6)
        rows = [Entry("weekend", 0, weekdays=frozenset({5, 6}))]
        self.calendar = [{"entry": "weekend", "weekdays": "sat sun", "share": 0}]
        if seed % 2:
            rows.append(Entry("service", 0, "crane", frozenset({2})))
            self.calendar.append(
                {"entry": "service", "resource": "crane", "weekdays": "wed", "share": 0}
            )
        self.project = oracle.with_calendar(project, *rows)
        self.truth = {job.name: self.true(job.duration) for job in project.jobs}

    def true(self, duration):
        return round(duration * self.rng.lognormal(0, self.error), 2)

    def add(self, job):
        self.project = replace(self.project, jobs=[*self.project.jobs, job])
        self.truth[job.name] = self.true(job.duration)

    def work(self, order, day):
        times = oracle.times_of(oracle.lasting(self.project, self.truth), order.arcs)

        def reported(job):
            start, finish = times[job.name]
            ended = finish if finish <= day else None
            return replace(job, actual_start=start, actual_finish=ended) if start < day else job

        self.project = replace(self.project, jobs=[*map(reported, self.project.jobs)], present=day)

    def feed(self):
        """Rows leave it two days after their work ends."""
        project = self.project
        jobs = [job for job in project.jobs if (job.actual_finish or 99) > project.present - 2]
        links = [link for link in project.links if {job.name for job in jobs} >= set(link)]
        self.project = replace(project, jobs=jobs, links=links)
        rows = oracle.tables(self.project) | {"project_calendar": self.calendar}
        return {"project_links": []} | rows | {"projects": HOUSE["projects"]}


def live(seed, error, arrivals=False):
    works, ruling, seen = Works(seed, error), None, Counter()
    for day in range(20):
        if ruling:
            works.work(ruling.in_force.plan, day)
        if all(job.actual_finish for job in works.project.jobs):
            break
        if day in (6, 11):  # one night is missed, and one is blocked
            continue
        if arrivals and day in (2, 9):
            works.add(Job(f"extra {day}", 0.25, {"crew": 1}))
        ruling, times, _ = decide(day, ruling, **works.feed())
        project, verdict = works.project, ruling.verdict
        expected = oracle.times_of(project, ruling.in_force.plan.arcs)
        for job in project.jobs:
            start, finish = times.loc[job.name, ["start", "finish"]]
            assert (start, finish) == pytest.approx(expected[job.name])
            if job.actual_start is None:
                assert start >= day
                assert int(start) % 7 < 5
            else:
                assert start == pytest.approx(job.actual_start)
        own = oracle.worth(project, ruling.in_force.plan)
        assert (
            own - oracle.optimum(project) - 1e-7
            <= verdict.regret.bound
            <= 0.01 * (own - day) + 1e-7
        )
        seen["adjusted" if verdict.adjusted else verdict.decision] += 1
        seen["warnings"] += sum(notice.kind != "finish" for notice in verdict.notices)
        seen["solves"] += verdict.evidence == "solve"
    return seen


@pytest.mark.parametrize("seed", swept([1, 0, *range(2, 8)], quick=1))
def test_twenty_days_exactly_to_plan_are_no_news(seed):
    seen = live(seed, error=0)
    assert (seen["solves"], seen["replan"], seen["warnings"]) == (1, 0, 0)
    assert seen["keep"] >= 10


@pytest.mark.parametrize("seed", swept([1, 0, *range(2, 8)], quick=1))
def test_twenty_days_with_small_errors_and_new_work(seed):
    seen = live(seed, error=0.05, arrivals=True)
    assert seen["keep"] >= 10

"""From tables through the gate."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from steadyplan.models.exhibits import Gantt
from steadyplan.models.project.interruptible import InterruptibleModel, Job, solve
from steadyplan.models.project.interruptible.inspection import misplaced
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate
from steadyplan.policy import Policy
from tests.frames import frame, tables_of
from tests.models.project.gates import Built
from tests.models.project.interruptible import oracle
from tests.models.project.interruptible.oracle import FORMS, random_workload

MODEL = InterruptibleModel()
NIGHT = Night(dt.date(2026, 3, 2), "P")
PLAIN = {
    "projects": "preemptive\ntrue",
    "project_jobs": "job,duration\na,10\nb,8\nc,6",
    "project_resources": "resource,capacity\nOven,2",
}
SPEEDS = {"project_machines": "machine,machine_speed\nfast,2\nslow,1"}
CHANGES = {"project_machine_counts": "start,machine_count\n4,1"}
SPEEDUPS = {
    "project_demands": "job,resource,amount\na,Oven,2",
    "project_speedups": "job,machines,speedup\na,2,1.5",
}


def tables(**changed):
    given = {name: frame(rows).assign(project="P") for name, rows in (PLAIN | changed).items()}
    return tables_of(MODEL, **given)


def two_nights(first, second):
    assert not MODEL.inspect(tables(**first), NIGHT)
    old = Gate(MODEL, tables(**first), NIGHT, None).decide().in_force
    gate = Gate(MODEL, tables(**(first | second)), NIGHT, old)
    return gate, gate.decide()


@pytest.mark.parametrize(
    ("form", "least"), [({}, 12.05), (SPEEDUPS, 12.05), (CHANGES, 20.1), (SPEEDS, 24.1 / 3)]
)
def test_a_small_change_is_a_keep_with_fresh_times(form, least):
    gate, ruling = two_nights(form, {"project_jobs": "job,duration\na,10.1\nb,8\nc,6"})
    verdict = ruling.verdict
    assert (verdict.decision, verdict.evidence) == ("keep", "region")
    assert verdict.regret.objective - verdict.regret.bound == pytest.approx(least)
    (rows,) = MODEL.nightly_rows(gate.problem, ruling.in_force.plan).values()
    assert rows["finish"].max() == verdict.regret.objective


@pytest.mark.parametrize(
    ("form", "change", "words", "least"),
    [
        ({}, {"project_resources": "resource,capacity\nOven,1"}, "it uses Oven 2", 24),
        ({}, {"project_resources": "resource,capacity\nOven,3"}, "3 equal machines instead", 10),
        ({}, {"project_jobs": "job,duration\na,10\nb,8\nc,6\nd,9"}, "job d is new", 16.5),
        ({}, CHANGES, "number of machines from time 4 is 1", 20),
        ({}, SPEEDS, "speeds of their own", 8),
        (SPEEDS, {"project_machines": "machine,machine_speed\nfast,2\nslow,0"}, "on slow", 12),
        (SPEEDS, {"project_machines": "machine,machine_speed\nfast,2\nslow,2"}, "of slow rose", 6),
    ],
)
def test_a_replan_says_why(form, change, words, least):
    verdict = two_nights(form, change)[1].verdict
    assert verdict.decision == "replan"
    assert words in verdict.reason
    assert verdict.regret.objective == pytest.approx(least, rel=0.0011)


def test_a_job_that_is_gone_is_no_news():
    verdict = two_nights({}, {"project_jobs": "job,duration\na,10\nb,8"})[1].verdict
    assert (verdict.decision, verdict.regret.objective) == ("keep", 10)


@pytest.mark.parametrize("form", [{}, SPEEDUPS, CHANGES, SPEEDS])
def test_a_small_new_job_is_an_adjustment(form):
    ruling = two_nights(form, {"project_jobs": "job,duration\na,10\nb,8\nc,6\nD,0.5"})[1]
    assert ruling.verdict.adjusted
    assert form is SPEEDS or ruling.in_force.plan.order == ("a", "b", "c", "D")


@pytest.mark.parametrize("form", FORMS)
def test_adjustments_are_feasible_in_their_band_and_as_good_as_promised(form):
    rng, workload = np.random.default_rng(0), random_workload(form, 1, count=4, machines=3)
    old, adjusted = Gate(Built(), workload, NIGHT, None).decide().in_force, 0
    for night in range(3):
        jobs = [replace(j, duration=j.duration * rng.lognormal(0, 0.02)) for j in workload.jobs]
        workload = replace(workload, jobs=(*jobs, Job(f"new {night}", rng.uniform(0, 0.5))))
        never = replace(NIGHT, policy=Policy(adjust_share=0))
        assert not Gate(Built(), workload, never, old).decide().verdict.adjusted
        ruling = Gate(Built(), workload, NIGHT, old).decide()
        old, regret = ruling.in_force, ruling.verdict.regret
        assert MODEL.admits(workload, old.plan)
        assert regret.objective - oracle.least_makespan(workload) - 1e-6 <= regret.bound
        assert regret.bound <= 0.01 * regret.objective
        assert ruling.verdict.band_used <= 1
        adjusted += ruling.verdict.adjusted
    assert adjusted >= 2


def test_dates_move_the_schedule_and_its_changes_of_crew():
    dated = {
        "projects": "preemptive,start_date\ntrue,2026-03-02",
        "project_machine_counts": "start,machine_count\n2026-03-06,1",
    }
    old = Gate(MODEL, tables(**dated), NIGHT, None).decide().in_force
    # Two machines work from Monday to Friday and one from then on, so 24 days of work end at 20.
    for day, left in ((3, "a,7\nb,5\nc,6"), (6, "a,4\nb,4\nc,6")):
        night = replace(NIGHT, plan_date=NIGHT.plan_date + dt.timedelta(day))
        today = tables(**dated, project_jobs=f"job,duration\n{left}")
        assert not MODEL.inspect(today, night)
        ruling = (gate := Gate(MODEL, today, night, old)).decide()
        assert (ruling.verdict.decision, ruling.verdict.regret.objective) == ("keep", 20)
        (rows,) = MODEL.nightly_rows(gate.problem, (old := ruling.in_force).plan).values()
        assert rows["start_at"].min().date() == night.plan_date
        assert rows["finish_at"].max().date() == dt.date(2026, 3, 22)


def test_a_replan_moves_only_the_work_that_it_must():
    # The slow machine goes from 8 of the 24 to 12, so 4 moves and nothing moves back.
    old = Gate(MODEL, tables(**SPEEDS), NIGHT, None).decide().in_force.plan
    equal = {"project_machines": "machine,machine_speed\nfast,2\nslow,2"}
    new = two_nights(SPEEDS, equal)[1].in_force.plan
    work = {"a": 10, "b": 8, "c": 6}
    moved = [
        abs(new.shares[j].get("slow", 0) - old.shares[j].get("slow", 0)) * work[j] for j in work
    ]
    assert sum(moved) == pytest.approx(4, abs=0.02)


@pytest.mark.parametrize(
    ("change", "table", "words"),
    [
        ({"project_links": "predecessor,successor\na,b"}, "project_links", "independent"),
        ({"projects": "objective\nweighted_completion"}, "projects", "makespan only"),
        ({"project_jobs": "job,duration,release\na,1,2"}, "project_jobs", "ready at time 0"),
        ({"project_jobs": "job,duration,actual_start\na,1,0"}, "project_jobs", "Actual times"),
        ({"project_resources": "resource,capacity\nx,1\ny,1"}, "project_resources", "Keep one"),
        ({"project_resources": "resource,capacity\nx,1.5"}, "project_resources", "whole number"),
        ({"project_jobs": "job,duration,fixed_start\na,1,2"}, "project_jobs", "no use for"),
        ({"project_calendar": "entry,share\nshut,0"}, "project_calendar", "no calendar"),
        ({"project_resources": []}, "project_resources", "need one resource"),
        ({"project_demands": "job,resource,amount\na,Oven,0"}, "project_demands", "1 or more"),
        ({"project_machines": "machine\nonly"}, "project_resources", "lists 1 machine"),
        (SPEEDS | CHANGES, "project_machine_counts", "which machines"),
        (SPEEDUPS | CHANGES, "project_speedups", "fixed number"),
        (SPEEDUPS | {"project_speedups": "job,machines,speedup\na,2,3"}, "project_speedups", "add"),
    ],
)
def test_what_cannot_be_honoured_blocks_the_unit(change, table, words):
    (finding,) = MODEL.inspect(tables(**change), NIGHT)
    assert (finding.table, finding.severity) == (table, "error")
    assert words in finding.message


def test_unused_inputs_are_pointed_out():
    given = tables(
        project_jobs="job,duration,duration_high\na,1,2",
        project_speedups=SPEEDUPS["project_speedups"],
    )
    found = {(finding.column, finding.severity) for finding in MODEL.inspect(given, NIGHT)}
    assert found == {("duration_high", "warning"), ("machines", "warning")}
    assert [finding.table for finding in misplaced(given)] == ["project_speedups"]


def test_the_explanation_names_the_limit_and_the_room():
    workload = MODEL.build(tables(project_resources="resource,capacity\nOven,4"), NIGHT, None)
    assert [remark.text for remark in MODEL.explain(workload, solve(workload).plan, Policy())] == [
        "No schedule ends before 10, and more work on job a would delay that.",
        "More machines would not help, and 3 would do.",
        "Any one of these jobs may grow with the least makespan unchanged: c by 4 and b by 2.",
        "Together, they may each grow by 2.",
    ]


@pytest.mark.parametrize("form", FORMS)
def test_the_page_draws_the_schedule(form):
    workload = random_workload(form, 1, count=4, machines=3)
    best = solve(workload)
    exhibits = MODEL.page(workload, best.plan, {})[0].exhibits
    (gantt,) = (exhibit for exhibit in exhibits if isinstance(exhibit, Gantt))
    assert max(task.finish for task in gantt.tasks) == pytest.approx(best.objective)
    assert any(task.critical for task in gantt.tasks)
    assert "No schedule ends before" in MODEL.explain(workload, best.plan, Policy())[0].text

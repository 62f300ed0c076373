import random
from dataclasses import replace

import pytest
from pydantic import TypeAdapter

from steadyplan.errors import InfeasibleError
from steadyplan.models.project.interruptible import (
    InterruptibleModel,
    Job,
    Piece,
    Workload,
    check,
    headroom,
    schedule,
    solve,
)
from steadyplan.policy import Policy
from tests.models.project.interruptible import oracle
from tests.models.project.interruptible.oracle import FORMS, random_workload

MODEL = InterruptibleModel()


def jobs(*durations):
    return tuple(Job(name, duration) for name, duration in zip("abcdef", durations, strict=False))


@pytest.mark.parametrize("machines", [2, {"x": 1, "y": 1}])
def test_one_job_of_10_on_two_machines_takes_10(machines):
    assert solve(Workload((Job("a", 10),), machines)).objective == 10
    assert solve(Workload((Job("a", 10, machines=2),), machines)).objective == 5


def test_jobs_wrap_round_the_machines():
    workload = Workload(jobs(4, 4, 4), 2, resource="Oven")
    assert set(schedule(workload, solve(workload).plan)) == {
        Piece("a", "Oven 1", 0, 4),
        Piece("b", "Oven 1", 4, 6),
        Piece("b", "Oven 2", 0, 2),
        Piece("c", "Oven 2", 2, 6),
    }


def test_a_second_machine_that_adds_half():
    # In 8, job a has two machines for 4 (doing 6) and one for 4 (doing 4). That leaves 4 for b.
    workload = Workload((Job("a", 10, 2, speedups={2: 1.5}), Job("b", 4)), 2)
    assert solve(workload).objective == 8


def test_rounding_does_not_make_work_wait_out_a_stoppage():
    workload = Workload(jobs(0.1, 0.2), 1, changes={0.3: 0, 100: 1})
    assert solve(workload).objective == 0.3
    assert not MODEL.check(workload, solve(workload).plan)


@pytest.mark.parametrize("form", FORMS)
def test_the_schedule_is_valid_and_as_short_as_any(form):
    for seed in range(25):
        workload = random_workload(form, seed)
        best, least = solve(workload), oracle.least_makespan(workload)
        pieces = schedule(workload, best.plan)
        oracle.assert_valid(workload, pieces)
        assert not check(workload, pieces)
        length = max((piece.finish for piece in pieces), default=0)
        assert (length, best.objective, best.bound) == pytest.approx([least] * 3)
        assert best.status == "optimal"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_many_jobs_of_any_size_reach_the_bound(form, scale):
    workload = random_workload(form, 0, count=60, machines=7)
    sized = tuple(replace(job, duration=job.duration * scale) for job in workload.jobs)
    workload = replace(workload, jobs=sized)
    best = solve(workload)
    assert not MODEL.check(workload, best.plan)
    assert MODEL.value(workload, best.plan).objective == pytest.approx(best.bound, rel=1e-9)


@pytest.mark.parametrize("form", FORMS)
def test_a_stored_plan_and_certificate_enclose_the_optimum_of_other_durations(form):
    rng = random.Random(form)
    for seed in range(8):
        workload = random_workload(form, seed)
        best = solve(workload)
        plan, prices = best.plan, MODEL.certify(workload, best, Policy())
        for kind, stored in [(MODEL.plan_type, plan), (MODEL.certificate_type, prices)]:
            assert TypeAdapter(kind).validate_json(TypeAdapter(kind).dump_json(stored)) == stored
        moved = tuple(replace(job, duration=rng.uniform(0, 12)) for job in workload.jobs)
        today = replace(workload, jobs=moved)
        oracle.assert_valid(today, schedule(today, plan))
        least, value = oracle.least_makespan(today), MODEL.value(today, plan).objective
        assert MODEL.bound(today, prices) - 1e-7 <= least <= value + 1e-7
        assert form == "speeds" or value == pytest.approx(least)


@pytest.mark.parametrize("form", FORMS)
def test_headroom_is_the_most_that_chosen_jobs_may_grow(form):
    for seed in range(8):
        workload = random_workload(form, seed)
        chosen = random.Random(seed).sample(workload.names, min(2, len(workload.jobs)))
        room, least = headroom(workload, chosen), oracle.least_makespan(workload)
        for growth in (room, room + 0.01):
            grown = [
                replace(j, duration=j.duration + growth * (j.name in chosen)) for j in workload.jobs
            ]
            after = oracle.least_makespan(replace(workload, jobs=tuple(grown)))
            assert (after > least + 1e-6) == (growth > room)


def test_machines_that_can_never_finish_are_named():
    with pytest.raises(InfeasibleError, match=r"no machines from time 2 on.* would end at 6"):
        solve(Workload(jobs(4, 4), 2, changes={2: 0}))
    with pytest.raises(InfeasibleError, match="speed above 0 on a"):
        solve(Workload((Job("a", 1, speeds={"x": 0}),), {"x": 1}))


@pytest.mark.parametrize(
    ("pieces", "fault"),
    [
        ([("a", 1, 0, 2), ("b", 1, 1, 3)], "machine 1 runs a and b at once"),
        ([("a", 1, 0, 1), ("a", 2, 0, 1), ("b", 1, 1, 3)], "job a is on 2 machines at once"),
        ([("a", 1, 0, 2), ("b", 2, 0, 1)], "job b gets 1 of work"),
        ([("a", 1, 0, 2), ("b", 2, 2, 4)], "number of machines from time 3 is 1"),
        ([("a", 1, -1, 1), ("b", 2, 0, 2)], "starts before 0"),
    ],
)
def test_the_check_finds_each_fault(pieces, fault):
    pieces = [Piece(job, f"machine {k}", start, finish) for job, k, start, finish in pieces]
    (found,) = check(Workload(jobs(2, 2), 2, changes={3: 1}), pieces)
    assert fault in found


def test_a_workload_checks_itself():
    with pytest.raises(ValueError, match="no more than the machine before"):
        Job("a", 1, 3, speedups={2: 1.1, 3: 2.5})
    with pytest.raises(ValueError, match="cannot be combined"):
        Workload(jobs(1), {"x": 1}, changes={1: 2})

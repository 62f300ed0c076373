import math
from dataclasses import replace
from functools import cache

import pytest

from steadyplan.models.project.interruptible import (
    InterruptibleModel,
    Job,
    TimePrices,
    Workload,
    solve,
)
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate, InForce, NeedsSolve
from steadyplan.policy import Policy
from steadyplan.stability.margin import Keeps
from tests.models.project.gates import Built
from tests.models.project.interruptible import oracle
from tests.models.project.interruptible.oracle import FORMS, random_workload
from tests.models.project.oracle import MONDAY
from tests.sweeps import swept

MODEL = InterruptibleModel()
POLICIES = [Policy(tolerance=0.05), Policy(tolerance=0), Policy(tolerance_amount=1)]


def moved(workload, name, value):
    def with_jobs(change):
        return replace(workload, jobs=tuple(change(job) for job in workload.jobs))

    match name:
        case "duration", "*":
            return with_jobs(lambda job: replace(job, duration=job.duration * value))
        case "duration_shift", _:
            return with_jobs(lambda job: replace(job, duration=job.duration + value))
        case "duration", item:
            return with_jobs(lambda job: replace(job, duration=value) if job.name == item else job)
        case "capacity", _:
            return replace(workload, machines=int(value))
        case "machine_count", start:
            return replace(workload, changes={**workload.changes, float(start): int(value)})
        case "machine_speed", machine:
            return replace(workload, machines={**workload.machines, machine: value})
        case "job_speed", pair:
            item, machine = pair.split(" / ")
            return with_jobs(
                lambda j: replace(j, speeds={**j.speeds, machine: value}) if j.name == item else j
            )


def assert_margins_are_true(workload, policy):
    best = solve(workload)
    margins = MODEL.analyse(workload, best, MODEL.certify(workload, best, policy), policy).margins

    @cache
    def outcome(name, value):
        today = moved(workload, name, value)
        fits = not MODEL.check(today, best.plan)
        length = MODEL.value(today, best.plan).objective if fits else None
        return length, oracle.least_makespan(today)

    def holds(margin, value):
        if margin.keeps is Keeps.ADJUSTABLE:
            today, old = moved(workload, margin.input, value), InForce(best.plan, TimePrices(), {})
            return not isinstance(
                Gate(Built(), today, Night(MONDAY, "P", policy), old).screen(), NeedsSolve
            )
        length, least = outcome(margin.input, value)
        if margin.keeps is Keeps.OBJECTIVE:
            return abs(least - best.objective) <= policy.tolerated(best.objective) + 1e-6
        if length is None or margin.keeps is Keeps.FEASIBLE:
            return length is not None
        return length - least <= 1e-6 + (margin.keeps is Keeps.TOLERANCE) * policy.tolerated(length)

    for margin in margins:
        whole = margin.input.parameter in ("capacity", "machine_count")
        shifted = margin.input.parameter == "duration_shift"
        edge = -min(workload.durations) if shifted else 0
        assert edge <= margin.lower.value <= margin.base <= margin.upper.value
        for end, sign in [(margin.lower, -1), (margin.upper, 1)]:
            inside = margin.base + 20 if math.isinf(end.value) else end.value
            # The oracle's own tolerance cannot tell the two sides of a stoppage apart.
            if 0 in workload.changes.values() and not whole and inside < margin.base:
                inside = min(inside + 1e-5, margin.base)
            assert holds(margin, inside), margin
            outside = end.value + sign * (1 if whole else 0.003)
            if end.exact and edge <= outside < math.inf:
                assert not holds(margin, outside), margin
    return margins


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", swept(range(3), quick=1))
def test_margins_hold_inside_and_fail_outside(form, seed):
    workload = random_workload(form, seed, count=3, machines=2 + seed % 2)
    margins = assert_margins_are_true(workload, POLICIES[seed % 3])
    assert all(margin.exact for margin in margins if "duration" in margin.input.parameter)


@pytest.mark.parametrize("seed", range(3, 6))
def test_with_no_time_the_margins_are_still_guaranteed(seed):
    policy = POLICIES[seed % 3].model_copy(update={"margin_seconds": 0})
    margins = assert_margins_are_true(random_workload("speeds", seed, count=3, machines=3), policy)
    assert len({m.input for m in margins if m.input.parameter == "duration"}) == 4


def test_machines_that_stop_for_good_limit_the_durations():
    workload = Workload((Job("a", 4), Job("b", 5)), 2, changes={3: 1, 8: 0})
    margins = assert_margins_are_true(workload, Policy())
    # The machines give 2·3 + 5 = 11 in all, and b takes 5 of that.
    (margin,) = (m for m in margins if m.input.item == "a" and m.keeps is Keeps.FEASIBLE)
    assert margin.upper.value == 6


def test_the_headroom_table():
    # Job a sets the makespan at 10. Three machines give 30, of which 17 is taken.
    workload = Workload((Job("a", 10), Job("b", 4), Job("c", 3)), 3)
    rows = MODEL.rows(workload, solve(workload).plan)["report_spare_time"]
    assert {(row.parameter, row.item): (row.lower, row.upper) for row in rows.itertuples()} == {
        ("duration_shift", "*"): (0, 0),
        ("duration", "a"): (10, 10),
        ("duration", "b"): (4, 10),
        ("duration", "c"): (3, 10),
        ("capacity", "machine"): (2, math.inf),
    }

"""The gate on data in which many inputs have moved at once."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from steadyplan.errors import InfeasibleError
from steadyplan.models.project import Job, Project, ProjectModel
from steadyplan.policy import Policy
from tests.models.project import oracle
from tests.models.project.gates import gate
from tests.models.project.oracle import changed, lasting
from tests.sweeps import swept

POLICY = Policy(tolerance=0.05)


def decide(project, old=None, policy=POLICY):
    return gate(project, old, policy).decide()


def without_finished(project):
    jobs = {job.name: job for job in project.jobs if job.actual_finish is None}
    links = [link for link in project.links if jobs.keys() >= set(link)]
    return replace(project, jobs=[*jobs.values()], links=links, present=oracle.now(project))


def next_night(project, order, rng):
    """Every number drifts, work goes on, and now and then something else happens."""
    if rng.random() < 0.4:
        times = oracle.times_of(project, order.arcs)
        project = oracle.worked_until(project, times, oracle.now(project) + rng.uniform(0, 4))
    spread = rng.choice([0.01, 0.05, 0.4])
    for job in project.jobs:
        fields = {
            field: round(getattr(job, field) * rng.lognormal(0, spread), 2)
            for field in ("duration", "release", "weight")
        }
        with suppress(ValueError):
            project = changed(project, job.name, **fields)
    one, other = (project.jobs[n] for n in rng.choice(len(project.jobs), 2))
    now = oracle.now(project)
    events = [
        lambda: replace(project, links=[*project.links, (one.name, other.name)]),
        lambda: replace(project, links=project.links[1:]),
        lambda: replace(project, capacities={"crew": int(rng.integers(3, 7)), "crane": 1.5}),
        lambda: changed(project, one.name, demands={"crew": int(rng.integers(4))}),
        lambda: changed(project, one.name, duration=0 if one.duration else 2),
        lambda: changed(project, one.name, actual_start=now + 1, actual_finish=None),
        lambda: changed(project, one.name, actual_start=now / 2, actual_finish=now),
        lambda: changed(project, one.name, actual_start=None, actual_finish=None),
        lambda: replace(project, jobs=[*project.jobs[:5], Job("Z", 2, {"crew": 2})]),
        lambda: replace(project, jobs=[*project.jobs[:5], Job("Y", 0.3, {"crew": 1})]),
        lambda: without_finished(project),
        lambda: replace(project, present=now + 0.5),
        lambda: replace(project, objective="makespan"),
    ]
    with suppress(ValueError, IndexError):
        return events[rng.integers(2 * len(events))]()
    return project


def live_through(project, seed, nights):
    rng = np.random.default_rng(seed)
    ruling, seen = decide(project), Counter()
    for _ in range(nights):
        old = ruling.in_force
        project, before = next_night(project, old.plan, rng), project
        if math.isinf(best := oracle.optimum(project)):
            with pytest.raises(InfeasibleError, match="fixed_start of job"):
                decide(project, old)
            project = before
            continue
        ruling = decide(project, old)
        verdict, plan = ruling.verdict, ruling.in_force.plan
        assert ProjectModel().bound(project, old.certificate) <= best + 1e-7
        own = oracle.worth(project, plan)
        assert own == pytest.approx(verdict.regret.objective)
        assert (
            own - best - 1e-7
            <= verdict.regret.bound
            <= 0.05 * (own - oracle.behind(project)) + 1e-7
        )
        if verdict.decision == "keep" and set(project.names) == set(old.plan.jobs):
            now, before = (oracle.times_of(project, order.arcs) for order in (plan, old.plan))
            assert all(now[job] == pytest.approx(before[job]) for job in now)
        assert verdict.band_used <= 1 or not verdict.adjusted
        seen["adjusted" if verdict.adjusted else verdict.decision, verdict.evidence] += 1
    return seen


def test_a_kept_plan_fits_and_its_regret_is_within_its_bound():
    seen = sum(
        (live_through(oracle.random_project(seed), seed, 10) for seed in range(24)), Counter()
    )
    assert seen["keep", "region"] > 75
    assert min(seen["keep", "solve"], seen["replan", "solve"]) > 7


@pytest.mark.parametrize("first", swept(range(6), quick=0))
def test_so_it_is_under_calendars_and_fixed_starts(first):
    seen = Counter()
    for seed in range(first, 64 + first, 5):
        project = oracle.dated(oracle.random_project(seed), seed)
        if oracle.optimum(project) < math.inf:
            seen += live_through(project, seed, 10)
    assert seen["keep", "region"] > 20
    assert seen["replan", "solve"] > 3


# Three jobs of 2 for two crews: the optimum is 4, and no bound without a solver passes 3.
THREE = Project([Job(name, 2, {"crew": 1}) for name in "ABC"], capacities={"crew": 2})


def test_the_stored_bound_scales_with_the_durations():
    old = decide(THREE).in_force
    for factor in (0.1, 7):
        verdict = decide(lasting(THREE, dict.fromkeys("ABC", 2 * factor)), old).verdict
        assert (verdict.decision, verdict.evidence, verdict.regret.bound) == ("keep", "region", 0)


def test_a_new_link_keeps_the_plan_just_when_its_times_obey_it():
    project = oracle.random_project(0)
    old = decide(project).in_force
    times = oracle.times_of(project, old.plan.arcs)
    seen = set()
    for first, (_, finish) in times.items():
        for second, (start, _) in times.items():
            with suppress(ValueError):
                linked = replace(project, links=[*project.links, (first, second)])
                ruling = decide(linked, old)
                seen.add(kept := ruling.verdict.decision == "keep")
                assert kept == (finish <= start)
                assert oracle.is_safe(linked, ruling.in_force.plan)
    assert seen == {True, False}


def test_a_replan_keeps_the_old_order_where_that_is_free():
    project = replace(THREE, capacities={"crew": 1})
    first = decide(project)
    backwards = replace(first.in_force.plan, arcs=(("B", "A"), ("C", "B")))
    longer = replace(project, jobs=[*project.jobs, Job("D", 1, {"crew": 1})])
    plan = decide(longer, replace(first.in_force, plan=backwards)).in_force.plan
    times = oracle.times_of(longer, plan.arcs)
    assert times["C"] < times["B"] < times["A"]

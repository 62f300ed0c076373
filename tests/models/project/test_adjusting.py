"""New work is inserted, and the work that was there keeps its order."""

from dataclasses import replace

import numpy as np
import pytest

from steadyplan.models.project import Job, Project, solve
from steadyplan.models.project.replanning import carry, patches
from steadyplan.policy import Policy
from steadyplan.solvers.meter import metered
from tests.models.project import oracle
from tests.models.project.gates import gate
from tests.sweeps import swept

POLICY = Policy(tolerance=0.05)
# The crane is idle from 4, when the mast is up, until 24.
YARD = Project(
    [Job("hull", 4, {"crane": 1}), Job("paint", 20), Job("launch", 2, {"crane": 1})],
    [("hull", "paint"), ("paint", "launch")],
    {"crane": 1},
)


def plus(project, job, *links):
    return replace(project, jobs=[*project.jobs, job], links=[*project.links, *links])


def best_gap(project, times, job):
    """With every other job where it is."""
    scores = []
    for ready in {oracle.now(project), job.release, *(finish for _, finish in times.values())}:
        trial = times | {job.name: oracle.run(project, job, ready)}
        if ready >= max(oracle.now(project), job.release) and oracle.fits(project, trial):
            scores.append(oracle.score(project, trial))
    return min(scores, default=np.inf)


@pytest.mark.parametrize("seed", swept([*range(0, 64, 5), *range(64, 200)], quick=13))
def test_an_insertion_keeps_the_order_and_is_no_worse_than_the_best_gap(seed):
    rng, project = np.random.default_rng(seed), oracle.random_project(seed, size=6)
    if seed % 2:
        project = oracle.dated(project, seed)
        project = oracle.changed(project, "F", fixed_start=project.jobs[-1].fixed_start and 63)
    old = solve(project, 10).plan
    job = Job("X", round(rng.uniform(0.2, 4), 1), {"crew": int(rng.integers(1, 5))})
    links = [[], [("C", "X")], [("X", "E")]][seed % 3]
    today, before = plus(project, job, *links), oracle.times_of(project, old.arcs)
    found = list(patches(today, carry(today, old)))
    assert oracle.worth(today, found[0]) <= best_gap(today, before, job) + 1e-7
    for patch in found:
        times = oracle.times_of(today, patch.arcs)
        assert oracle.fits(today, times)
        waits = [arc for arc in old.arcs if not set(arc) & set(oracle.pins(today))]
        assert all(times[first][1] <= times[second][0] + 1e-7 for first, second in waits)


def test_a_small_job_goes_into_a_gap_without_a_solver():
    old = gate(YARD, None, POLICY).decide().in_force
    with metered() as meter:
        ruling = gate(today := plus(YARD, Job("mast", 3, {"crane": 1})), old, POLICY).decide()
    assert (ruling.verdict.adjusted, ruling.verdict.evidence) == (True, "region")
    assert (meter.integer_solves, ruling.verdict.band_used) == (0, 0)
    times = oracle.times_of(today, ruling.in_force.plan.arcs)
    assert times == oracle.times_of(YARD, old.plan.arcs) | {"mast": (4, 7)}

    never = gate(today, old, Policy(adjust_share=0)).decide().verdict
    assert (never.decision, never.adjusted, never.evidence) == ("replan", False, "solve")


def test_a_job_that_fits_no_gap_pushes_later_work_back():
    old = gate(YARD, None, POLICY).decide().in_force
    verdict = gate(plus(YARD, Job("refit", 21, {"crane": 1})), old, POLICY).decide().verdict
    assert (verdict.adjusted, verdict.regret.objective, verdict.regret.bound) == (True, 27, 0)


def test_small_steps_add_up_until_the_band_is_spent():
    project, adjusted = YARD, []
    old = gate(project, None, POLICY).decide().in_force
    for night in range(4):
        project = plus(project, Job(f"check {night}", 1), (project.names[-1], f"check {night}"))
        ruling = gate(project, old, POLICY).decide()
        old = ruling.in_force
        adjusted.append(ruling.verdict.adjusted)
    assert adjusted == [True, True, False, True]  # the end moves by 1 in 27, 2 in 28 and 3 in 29


def test_a_shock_replans():
    old = gate(YARD, None, POLICY).decide().in_force
    verdict = gate(plus(YARD, Job("rebuild", 60, {"crane": 1})), old, POLICY).decide().verdict
    assert (verdict.decision, verdict.adjusted, verdict.regret.objective) == ("replan", False, 66)

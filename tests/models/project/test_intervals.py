from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from benchmarks.lookup import NINE_JOBS, random_durations
from steadyplan.models.project import Budget, Cover, Job, Partition, Project, study_intervals
from steadyplan.policy import Policy
from tests.models.project import oracle
from tests.models.project.oracle import lasting


def uncertain(project, spread):
    jobs = [
        replace(job, duration_low=job.duration / spread, duration_high=job.duration * spread)
        for job in project.jobs
    ]
    return replace(project, jobs=jobs)


def optima(project, points):
    return oracle.optima(project, {name: np.array([p[name] for p in points]) for name in points[0]})


def corner(project, end):
    return {job.name: getattr(job, end) for job in project.jobs}


@pytest.mark.sweep
def test_on_nine_jobs_the_order_looked_up_is_optimal_at_a_thousand_points():
    study, points = study_intervals(NINE_JOBS), random_durations(NINE_JOBS, 1000)
    orders = [study.look_up(point) for point in points]
    worths = [oracle.worth(lasting(NINE_JOBS, p), o) for p, o in zip(points, orders, strict=True)]
    assert worths == pytest.approx(optima(NINE_JOBS, points), rel=1e-9)
    assert len(set(orders)) > 5
    assert all(oracle.is_safe(NINE_JOBS, order) for order in study.orders)


@pytest.mark.parametrize("seed", [0, 3, 6, 8, 45])
def test_the_polyhedra_split_the_box_among_optimal_orders(seed):
    project = uncertain(oracle.random_project(seed, size=4 if seed == 3 else 5), 1.6)
    if seed & 8:
        project = lasting(project, {"A": project.jobs[0].duration})
    study = study_intervals(project)
    polyhedra = list(study.polyhedra())
    for point in random_durations(project, 20):
        (inside,) = [p for p in polyhedra if all(limit.admits(point) for limit in p.limits)]
        there = lasting(project, point)
        least = pytest.approx(oracle.optimum(there))
        assert oracle.worth(there, inside.order) == least
        assert oracle.worth(there, study.look_up(point)) == least


# One crew. Two jobs run side by side, so the optimum is the better split of the three.
TRIO = uncertain(Project([Job(name, 2, {"crew": 1}) for name in "ABC"], [], {"crew": 2}), 2)


@pytest.mark.parametrize(
    ("budgets", "best", "worst"),
    [
        ([], 2, 8),
        # The two shortest share a crew: at most 2/3 of a total of 7.5, and at least half of 5.
        ([Budget(dict.fromkeys("ABC", 1), 7.5), Budget(dict.fromkeys("ABC", -1), -5)], 2.5, 5),
    ],
)
def test_the_best_and_the_worst_case(budgets, best, worst):
    study = study_intervals(TRIO, budgets)
    for bracket, value in ((study.best_case(), best), (study.worst_case(), worst)):
        assert (bracket.least, bracket.most) == pytest.approx((value, value))


def test_a_job_that_takes_no_time_needs_no_turn():
    # With any length at all, the inspection has to come before or after the long job.
    inspection = Job("inspect", 1, {"crew": 1}, duration_low=0)
    jobs = [Job("long", 10, {"crew": 1}), Job("first", 5), inspection, Job("last", 5)]
    project = Project(jobs, [("first", "inspect"), ("inspect", "last")], {"crew": 1})
    study = study_intervals(project)
    assert oracle.worth(lasting(project, {"inspect": 0}), study.look_up({"inspect": 0})) == 10
    assert (study.best_case().most, study.worst_case().most) == (10, 16)


def test_durations_outside_the_box_are_refused():
    study = study_intervals(TRIO)
    assert isinstance(study, Partition)
    with pytest.raises(ValueError, match="job A lies outside"):
        study.look_up({"A": 4.1})


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_cover_claims_no_more_than_is_true(seed, monkeypatch):
    monkeypatch.setattr("steadyplan.models.project.intervals.study.SMALL", 0)
    project = uncertain(oracle.random_project(seed, size=6), 1.3)
    cover = study_intervals(project, policy=Policy(tolerance=0.05))
    assert isinstance(cover, Cover)
    assert all(oracle.is_safe(project, order) for order in cover.orders)

    low, high = corner(project, "duration_low"), corner(project, "duration_high")
    reach = cover.covered_reach() * (1 - 1e-9)
    near = [
        {
            job.name: job.duration + reach * (end[job.name] - job.duration)
            for job, end in zip(project.jobs, ends, strict=True)
        }
        for ends in product((low, high), repeat=6)
    ]
    points = [low, high, *near, *random_durations(project, 60)]
    least, covered = optima(project, points), [cover.covers(point) for point in points]
    own = np.array([oracle.worth(lasting(project, p), cover.look_up(p)) for p in points])
    assert reach > 0
    assert all(covered[2:66])
    assert (own - least <= 0.05 * own + 1e-9)[covered].all()
    assert (own - least).max() <= cover.most_regret() + 1e-9
    for bracket, value in ((cover.best_case(), least[0]), (cover.worst_case(), least[1])):
        assert (bracket.least, bracket.most) == pytest.approx((value, value))

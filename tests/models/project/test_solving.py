import math
from dataclasses import replace

import numpy as np
import pytest

from steadyplan.errors import InfeasibleError
from steadyplan.models.project import (
    Extra,
    Job,
    Order,
    Project,
    by_arrival,
    check,
    resource_curve,
    schedule,
    solve,
)
from steadyplan.models.project.formulation import admits
from steadyplan.models.project.page import page
from tests.models.project import oracle
from tests.models.project.oracle import changed, lasting
from tests.sweeps import swept


@pytest.mark.parametrize("seed", swept([0, 7, 9, 14, *range(1, 7), 8, 10, 11, 12, 13, 15], quick=4))
@pytest.mark.parametrize("digits", ["whole", "few", "endless"])
def test_the_plan_is_the_best_there_is(seed, digits):
    project = oracle.random_project(seed, size=6 if seed >= 8 else 5)
    rewrite = {"whole": round, "few": float, "endless": lambda time: time * math.pi / 3}[digits]
    project = lasting(project, {job.name: rewrite(job.duration) for job in project.jobs})
    best = solve(project, seconds=10)
    assert best.status == "optimal"
    assert best.objective == pytest.approx(oracle.optimum(project), rel=1e-9)
    assert oracle.worth(project, best.plan) == pytest.approx(best.objective)
    assert schedule(project, best.plan).items() >= oracle.facts(project).items()


@pytest.mark.parametrize("seed", swept([*range(0, 64, 3), *range(64, 256)], quick=14))
def test_so_it_is_under_calendars_and_fixed_starts(seed):
    project = oracle.dated(oracle.random_project(seed), seed)
    if math.isinf(least := oracle.optimum(project)):
        with pytest.raises(InfeasibleError, match="fixed_start of job E"):
            solve(project, seconds=10)
        return
    best = solve(project, seconds=10)
    assert (best.status, best.objective) == ("optimal", pytest.approx(least))
    assert oracle.worth(project, best.plan) == pytest.approx(least)
    assert check(project, best.plan) == []
    assert admits(project, best.plan)
    times = oracle.times_of(project, best.plan.arcs)
    assert all(
        span == pytest.approx(times[job]) for job, span in schedule(project, best.plan).items()
    )


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 16, 18])
def test_no_durations_make_the_order_overload_a_resource(seed):
    project = oracle.random_project(seed, size=9)
    assert oracle.is_safe(project, solve(project).plan)


def test_a_startable_job_may_have_to_wait():
    # Starting the long job at once holds up the chain, which then ends at 10 + 1 + 10.
    steps = [Job("1", 1, {"B": 1}), Job("2", 1, {"A": 1}), Job("3", 10, {"B": 1})]
    links = (("1", "2"), ("2", "3"))
    project = Project([Job("long", 10, {"A": 1}), *steps], links, {"A": 1, "B": 1})
    best = solve(project)
    assert (best.objective, schedule(project, best.plan)["long"]) == (12, (2, 12))
    assert oracle.worth(project, Order(project.names, (*links, ("long", "2")))) == 21


def test_the_check_refuses_just_what_the_oracle_does():
    project, rng, verdicts = oracle.random_project(18), np.random.default_rng(0), set()
    for _ in range(200):
        names = rng.permutation(project.names).tolist()
        arcs = [(a, b) for n, a in enumerate(names) for b in names[n + 1 :] if rng.random() < 0.5]
        order = Order(project.names, tuple(arcs))
        verdicts.add(refused := bool(check(project, order)))
        assert refused == math.isinf(oracle.worth(project, order))
    assert verdicts == {True, False}


@pytest.mark.parametrize("seed", [0, 3, 6, 8])
def test_the_resource_curve(seed):
    project = oracle.random_project(seed)

    def with_crew(capacity):
        return replace(project, capacities={**project.capacities, "crew": capacity})

    curve = resource_curve(project, "crew")
    with pytest.raises(ValueError, match="of crew"):
        with_crew(curve[0].capacity - 0.5)
    for capacity in range(int(curve[0].capacity), 21):
        point = [point for point in curve if point.capacity <= capacity][-1]
        least = pytest.approx(oracle.optimum(with_crew(capacity)))
        assert (point.objective, point.bound) == (least, least)
        assert oracle.worth(with_crew(capacity), point.order) == least
    assert all(point.objective > curve[-1].objective for point in curve[:-1])


@pytest.mark.parametrize("seed", [0, 2, 7, 8, 11])
def test_an_extra_job_by_its_arrival(seed):
    project = oracle.random_project(seed)
    plan, extra = solve(project).plan, Job("X", 2.5, {"crew": 3}, weight=2)
    arrivals = by_arrival(project, plan, Extra(extra, [("A", "X")]))
    ends = [oracle.now(project), *(arrival.until for arrival in arrivals)]
    assert [*(arrival.since for arrival in arrivals), math.inf] == pytest.approx(ends)
    times = oracle.times_of(project, plan.arcs)
    for arrival in arrivals:
        assert arrival.proved
        for share in (1e-6, 0.4, 1 - 1e-6):
            moment = arrival.since + share * min(arrival.until - arrival.since, 99)
            then = oracle.worked_until(project, times, moment)
            # A report at that moment keeps the other jobs from starting earlier.
            news = Job("news", 0, weight=0, actual_start=moment)
            then = replace(then, jobs=[*then.jobs, extra, news], links=[*then.links, ("A", "X")])
            least = oracle.optimum(then)
            assert oracle.worth(then, arrival.order) == pytest.approx(least)
            assert arrival.objective_since - 1e-7 <= least <= arrival.objective_until + 1e-7


@pytest.mark.parametrize("seed", [0, 2, 8])
def test_linked_extra_jobs_arrive_together_under_a_calendar(seed):
    project = oracle.dated(oracle.random_project(seed, size=4), seed)
    jobs, links = [Job("X", 2.5, {"crew": 3}), Job("Y", 1, {"crane": 1})], [("X", "Y")]
    plan = solve(project).plan
    arrivals = by_arrival(project, plan, Extra(jobs[0], links, jobs[1:]))
    ends = [oracle.now(project), *(arrival.until for arrival in arrivals)]
    assert [*(arrival.since for arrival in arrivals), math.inf] == pytest.approx(ends)
    times = oracle.times_of(project, plan.arcs)
    for arrival in arrivals:
        for share in (1e-4, 0.4, 1 - 1e-4):
            moment = arrival.since + share * min(arrival.until - arrival.since, 20)
            then = replace(oracle.worked_until(project, times, moment), present=moment)
            then = replace(then, jobs=[*then.jobs, *jobs], links=[*then.links, *links])
            least = oracle.optimum(then)
            assert oracle.worth(then, arrival.order) == pytest.approx(least)
            assert arrival.objective_since - 1e-7 <= least <= arrival.objective_until + 1e-7


def test_an_extra_job_cannot_arrive_after_its_successor_has_begun():
    project = Project([Job("A", 3), Job("B", 2)], [("A", "B")])
    (arrival,) = by_arrival(project, solve(project).plan, Extra(Job("X", 1), [("X", "B")]))
    assert (arrival.since, arrival.until) == (0, 3)
    assert (arrival.objective_since, arrival.objective_until) == (5, 6)


def test_an_impossible_project_is_refused_with_the_cause():
    project = Project([Job(name, 1) for name in "ABCD"], [("A", "B"), ("B", "C")], {"crew": 2})
    with pytest.raises(ValueError, match="cycle: A → B → C → A"):
        replace(project, links=[*project.links, ("C", "D"), ("C", "A")])
    with pytest.raises(ValueError, match="Job D needs 3 of crew, whose capacity is 2"):
        changed(project, "D", demands={"crew": 3})


def test_a_long_project_shows_its_critical_path_first_and_folds_the_rest():
    jobs = [Job("dig", 5), Job("pour", 5), *(Job(f"errand {n}", 1) for n in range(50))]
    project = Project(jobs, [("dig", "pour")])
    first, whole = page(project, solve(project).plan)
    assert [(task.lane, task.start) for task in first.exhibits[1].tasks] == [
        ("dig", 0),
        ("pour", 5),
    ]
    assert [task.slack for task in whole.exhibits[0].tasks] == [9] * 50 + [0, 0]

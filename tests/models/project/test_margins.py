import math
from dataclasses import replace
from functools import cache

import pytest

from steadyplan.models.calendar import Entry
from steadyplan.models.project import Job, Project, ProjectModel, analyse, solve
from steadyplan.models.project.margins.ray import Ray
from steadyplan.models.protocol import Status
from steadyplan.pipeline.gate import InForce, NeedsSolve
from steadyplan.policy import Policy
from steadyplan.stability.margin import Keeps
from tests.models.project import oracle
from tests.models.project.gates import gate
from tests.models.project.oracle import changed, lasting
from tests.sweeps import swept

PATIENT = Policy(tolerance=0.05, margin_seconds=120)
HASTY = Policy(tolerance_amount=1.5, margin_seconds=0)


def moved(project, order, name, value):
    """The project with one input at a value. Raises ValueError if that is no valid project."""
    parameter, item = name
    jobs = {job.name: job for job in project.jobs}
    left = {job.name: job.duration for job in project.jobs if job.actual_finish is None}
    first, _, second = item.partition(" / ")
    if parameter == "duration_shift":
        return lasting(project, {job: duration + value for job, duration in left.items()})
    if (parameter, item) == ("duration", "*"):
        return lasting(project, {job: duration * value for job, duration in left.items()})
    if parameter == "capacity":
        return replace(project, capacities={**project.capacities, item: value})
    if parameter == "amount":
        return changed(project, first, demands={**jobs[first].demands, second: value})
    if parameter == "link":
        return replace(project, links=[a for a in project.links if value or a != (first, second)])
    if parameter == "overrun":
        times = oracle.times_of(project, order.arcs)
        moment = times[item][0]
        for job, (start, finish) in times.items():
            if start < moment - oracle.NOISE or finish <= moment or job == item:
                ended = finish if finish <= moment else None
                project = changed(project, job, actual_start=start, actual_finish=ended)
        return lasting(project, {item: left[item] + value})
    return changed(project, item, **{parameter: value})


def judge(project, solution, policy):
    """A function that says by how much a promise fails at a value of an input."""
    today = oracle.optimum(project)

    @cache
    def outcome(name, value):
        try:
            there = moved(project, solution.plan, name, value)
        except ValueError:
            return math.inf, 0, 0
        return oracle.worth(there, solution.plan), oracle.optimum(there), oracle.behind(there)

    def tolerance(stake):
        return policy.tolerance_amount or policy.tolerance * stake

    def failure(name, keeps, value):
        if keeps is Keeps.ADJUSTABLE:
            old = InForce(solution.plan, ProjectModel().certify(project, solution, policy), {})
            ruling = gate(moved(project, solution.plan, name, value), old, policy).screen()
            return isinstance(ruling, NeedsSolve)
        own, best, behind = outcome(name, value)
        if keeps is Keeps.OBJECTIVE:
            return abs(best - today) - tolerance(solution.objective - oracle.behind(project))
        if math.isinf(own) or keeps is Keeps.FEASIBLE:
            return own if math.isinf(own) else 0
        return own - best - (tolerance(own - behind) if keeps is Keeps.TOLERANCE else 0)

    return failure, outcome


def assert_true(project, solution, policy):
    analysis = analyse(project, solution, policy)
    failure, outcome = judge(project, solution, policy)
    least_shift = -min(job.duration for job in project.jobs if job.actual_finish is None)
    for margin in analysis.margins:
        name, keeps, base = margin.input, margin.keeps, margin.base
        assert margin.lower.value <= base <= margin.upper.value, margin
        for end, sign in ((margin.lower, -1), (margin.upper, 1)):
            if name.parameter == "link":
                if sign < 0 and end.exact:
                    assert (failure(name, keeps, 0) < 1e-7) == (end.value == 0), margin
                continue
            inside, far = [end.value, (base + 2 * end.value) / 3], base + 5000
            if project.days and name.parameter != "capacity":
                far = base + 30  # the oracle goes day by day
            for value in [base + 3.7, base + 20, far] if math.isinf(end.value) else inside:
                assert failure(name, keeps, value) < 1e-7, (margin, value)
            least = least_shift if name.parameter == "duration_shift" else 0
            if end.exact and math.isfinite(end.value) and (sign > 0 or end.value > least + 1e-4):
                assert failure(name, keeps, end.value + sign * 1e-4) > 1e-9, (margin, sign)
    for point in analysis.breakpoints:
        assert outcome(point.input, point.value)[1] == pytest.approx(point.objective), point
    for worth in analysis.worths:
        more = project.capacities[worth.input.item] + worth.step
        gain = oracle.optimum(project) - outcome(worth.input, more)[1]
        assert worth.gain - 1e-7 <= gain <= worth.gain_bound + 1e-7
    return analysis


@pytest.mark.parametrize("seed", swept([9, 3, 6, 14], quick=2))
def test_margins_hold_inside_and_exact_ones_fail_just_outside(seed):
    project = oracle.random_project(seed)
    margins = assert_true(project, solve(project), PATIENT).margins
    kinds = {"duration", "duration_shift", "release", "overrun", "capacity", "amount"}
    assert {margin.input.parameter for margin in margins} >= kinds
    searched = [m for m in margins if m.input.parameter in ("release", "weight", "overrun")]
    assert all(margin.exact for margin in searched)


@pytest.mark.parametrize("seed", [1, 2, 7, 13, 56])
def test_margins_with_no_time_to_search_still_hold(seed):
    project = oracle.random_project(seed)
    margins = assert_true(project, solve(project), HASTY).margins
    durations = [m for m in margins if m.input.parameter == "duration"]
    assert all(
        m.lower.value < m.upper.value for m in durations if m.keeps is Keeps.TOLERANCE and m.base
    )


@pytest.mark.parametrize("seed", [16, 46])
def test_margins_found_by_the_solver_alone_hold(seed, monkeypatch):
    """As in a large project, whose orders cannot be gone through."""
    monkeypatch.setattr("steadyplan.models.project.margins.rivals.Rivals.branch", lambda *_: None)
    project = oracle.random_project(seed, size=4)
    assert_true(project, solve(project), PATIENT)


@pytest.mark.parametrize("seed", swept([0, 18, 42, 57, *range(1, 128, 5)], quick=3))
def test_margins_hold_under_calendars_and_fixed_starts(seed):
    project = oracle.dated(oracle.random_project(seed, size=4), seed)
    if math.isinf(oracle.optimum(project)):
        project = changed(project, "D", fixed_start=42)
    margins = assert_true(project, solve(project), PATIENT).margins
    durations = [m for m in margins if m.input.parameter == "duration"]
    assert any(m.upper.value > m.base for m in durations if m.keeps is Keeps.TOLERANCE)


def test_a_margin_counts_working_days_and_ends_before_a_fixed_start():
    # Prepare has from Monday to the next Tuesday, which are six working days.
    jobs = [Job("prepare", 4), Job("inspect", 1, fixed_start=8)]
    weekend = Entry("weekend", 0, weekdays=frozenset({5, 6}))
    project = oracle.with_calendar(Project(jobs, [("prepare", "inspect")]), weekend)
    margins = assert_true(project, solve(project), PATIENT).margins
    most = {m.keeps: m.upper.value for m in margins if m.input == ("duration", "prepare")}
    assert (most[Keeps.FEASIBLE], most[Keeps.PLAN]) == (6, 6)


def test_a_capacity_may_fall_below_the_peak_where_waiting_costs_nothing():
    errands = [Job(name, 1, {"crew": 1}) for name in "ABC"]
    project = Project([Job("cure", 20), *errands], [], {"crew": 3})

    def least(band):
        policy = Policy(adjust_share=band, margin_seconds=0)
        margins = assert_true(project, solve(project), policy).margins
        return {m.keeps: m.lower.value for m in margins if m.input.parameter == "capacity"}

    # With two crews the starts move by 1 in all, of 4 × 20, and with one crew by 3.
    assert (least(0.1)[Keeps.FEASIBLE], least(0.1)[Keeps.ADJUSTABLE]) == (3, 1)
    assert least(0.02)[Keeps.ADJUSTABLE] == 2
    assert Keeps.ADJUSTABLE not in least(0)


def test_a_plan_that_is_not_proved_optimal_promises_only_the_tolerance():
    project = oracle.random_project(16, size=4)
    best = solve(project)
    unproved = replace(best, status=Status.FEASIBLE, bound=0.98 * best.bound)
    margins = assert_true(project, unproved, PATIENT).margins
    assert {margin.keeps for margin in margins} == set(Keeps) - {Keeps.PLAN}


def test_breakpoints_as_all_jobs_grow():
    # Two at a time. {9} | {2, 2, 2} ends at max(9 + e, 6 + 3e), and {9, 2} | {2, 2} at 11 + 2e.
    jobs = [Job(name, 9 if name == "A" else 2, {"crew": 1}) for name in "ABCD"]
    project = Project(jobs, capacities={"crew": 2})
    analysis = assert_true(project, solve(project), PATIENT)
    shifts = [p for p in analysis.breakpoints if p.input.parameter == "duration_shift"]
    assert [(p.value, p.objective) for p in shifts] == [pytest.approx((5, 21))]


def test_a_floor_stays_under_paths_that_cross_far_out():
    # At a factor f the optimum is max(5 f, 10 + 4.99 f). The steeper path leads from 1,000.
    network = Project([Job("A", 5), Job("B", 4.99, release=10)]).network
    ray = Ray(network, durations=network.durations)
    floor = ray.floor(ray.far, 10 + 4.99 * (1 + ray.far))
    assert floor.at(499) <= 10 + 4.99 * 500

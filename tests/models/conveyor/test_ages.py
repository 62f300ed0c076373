"""Lines with an age limit: the least overdue work first, and then the most margin."""

import copy
import random

import pytest

from steadyplan.errors import InfeasibleError
from steadyplan.models import conveyor
from steadyplan.models.protocol import Night
from steadyplan.pipeline.gate import Gate, InForce
from steadyplan.policy import Policy
from steadyplan.solvers.meter import metered
from tests.models.conveyor import oracle
from tests.models.conveyor.cohorts import Cohorts
from tests.models.conveyor.floor import stored
from tests.models.conveyor.lines import MODEL, build, date_of, random_line, tables
from tests.sweeps import swept

EXACT = Policy(tolerance=0)


def aged_line(seed):
    rows, rng = random_line(seed, most_operations=4), random.Random(seed)
    rows["lines"][0]["max_age_days"] = rng.randint(1, 4)
    for arrival in rows["line_arrivals"]:
        arrival["age_days"] = rng.randint(0, 3)
    rows["line_queue_ages"] = [
        {"operation": row["operation"], "age_days": rng.randint(1, 5), "quantity": row["queue"] / 2}
        for row in rows["line_operations"]
    ]
    return rows


def desk(days=2, max_age_days=3):
    """One clerk does 10 a day. Letters are old and earn 1; orders are new and earn 5."""
    return {
        "lines": [{"days": days, "max_age_days": max_age_days}],
        "line_operations": [{"operation": "letters"}, {"operation": "orders", "margin": 5}],
        "line_resources": [{"resource": "clerk", "count": 1}],
        "line_rates": [
            {"resource": "clerk", "operation": name, "rate": 10} for name in ("letters", "orders")
        ],
        "line_arrivals": [
            {"operation": "letters", "quantity": 12, "day": 1, "age_days": 2},
            {"operation": "orders", "quantity": 30, "day": 1},
        ],
    }


def night(rows, day=1, old=None, policy=EXACT):
    if old is not None:
        old = InForce(
            stored(old.in_force.plan), stored(old.in_force.certificate), old.in_force.basis
        )
    gate = Gate(MODEL, tables(rows), Night(date_of(day), "L", policy), old)
    return gate.problem, gate.decide()


def assert_good(rows, loads, tolerance):
    cohorts, work = Cohorts(rows, loads.first_day), oracle.work_of(loads)
    least, best = cohorts.optimum()
    earned = cohorts.line.earnings(work)
    assert cohorts.overdue(work) == pytest.approx(least, abs=1e-5)
    assert -1e-5 <= best - earned <= tolerance * abs(earned) + 1e-5
    return least


def ages_of(problem):
    return {(c.operation, c.age_days): round(c.quantity, 6) for c in problem.line.queue_ages}


@pytest.mark.parametrize(("max_age_days", "letters", "margin"), [(3, 12, 52), (4, 0, 100)])
def test_old_work_goes_before_work_that_earns_more(max_age_days, letters, margin):
    solution = conveyor.solve(build(desk(max_age_days=max_age_days)).line)
    assert (solution.plan.output("letters"), solution.objective) == pytest.approx((letters, margin))


@pytest.mark.parametrize("seed", swept(range(20), quick=4))
def test_a_plan_is_best_in_both_respects_and_stays_so_with_no_solver(seed):
    rows = aged_line(seed)
    problem, ruling = night(rows)
    loads = ruling.in_force.plan.loads
    least = assert_good(rows, loads, 0)
    assert conveyor.overdue(problem.line, loads) == pytest.approx(least, abs=1e-5)
    for day in range(2, problem.line.days + 1, 1 + seed % 2):
        with metered() as meter:
            later, ruling = night(rows, day, ruling)
        assert (ruling.verdict.decision, meter.linear_solves) == ("keep", 0)
        assert conveyor.overdue(later.line, ruling.in_force.plan.loads) == pytest.approx(
            least, abs=1e-5
        )


@pytest.mark.parametrize("same_day", [False, True])
def test_what_is_assembled_starts_to_age(same_day):
    """Ten frames can be built a day, but only one painted, and sixteen must be built in all."""
    rows = {
        "lines": [{"days": 4, "max_age_days": 1, "same_day_transfer": same_day}],
        "line_operations": [
            {"operation": "cut"},
            {"operation": "build", "queue": 2},
            {"operation": "paint"},
            {"operation": "sell bare", "plan_minimum": 8},
        ],
        "line_flows": [
            {"source": "cut", "target": "build", "per_unit": 4, "stock": 80},
            {"source": "build", "target": "paint", "share": 0.5},
            {"source": "build", "target": "sell bare", "share": 0.5},
        ],
        "line_resources": [{"resource": name, "count": 1} for name in ("joiner", "painter")],
        "line_rates": [
            {"resource": "joiner", "operation": "cut", "rate": 1},
            {"resource": "joiner", "operation": "build", "rate": 10},
            {"resource": "joiner", "operation": "sell bare", "rate": 4},
            {"resource": "painter", "operation": "paint", "rate": 1},
        ],
    }
    _, ruling = night(rows)
    least = assert_good(rows, ruling.in_force.plan.loads, 0)
    assert least > 0
    for day in (2, 4):
        later, ruling = night(rows, day, ruling)
        assert ruling.verdict.decision == "keep"
        left = conveyor.overdue(later.line, ruling.in_force.plan.loads)
        assert left == pytest.approx(least, abs=1e-5)


@pytest.mark.sweep
def test_after_random_moves_the_plan_in_force_is_good_in_both_respects():
    decisions, policy = set(), Policy(tolerance=0.05)
    for seed in range(30, 50):
        rows, rng = aged_line(seed), random.Random(seed)
        _, first = night(rows, policy=policy)
        rng.choice(rows["line_resources"])["count"] *= rng.uniform(0.95, 1.5)
        rng.choice(oracle.products(rows))["margin"] *= rng.uniform(0.5, 2)
        rng.choice(rows["line_queue_ages"])["age_days"] = rng.randint(1, 5)
        try:
            _, ruling = night(rows, 1, first, policy)
        except InfeasibleError:
            continue
        decisions.add(ruling.verdict.decision)
        assert_good(rows, ruling.in_force.plan.loads, policy.tolerance)
    assert decisions == {"keep", "replan"}


def test_avoidable_overdue_work_forces_a_replan_at_any_tolerance():
    rows, policy = desk(), Policy(tolerance=0.9)
    _, first = night(rows)
    rows["line_arrivals"][0]["quantity"] = 15
    _, ruling = night(rows, 1, first, policy)
    assert "it leaves 3 older than 3 days" in ruling.verdict.reason
    assert ruling.in_force.plan.loads.output("letters") == pytest.approx(15)


def test_ages_roll_on_over_missed_nights_and_periods():
    rows = desk()
    _, first = night(rows)
    assert ages_of(night(rows, 3, first)[0]) == {("orders", 2): 22}
    late = {("orders", 5): 22, ("orders", 1): 30, ("letters", 3): 12}
    assert ages_of(night(rows, 6, first)[0]) == late


def test_a_reading_corrects_the_ages():
    rows = desk()
    _, first = night(rows)
    rows["line_operations"][1]["queue"] = 25
    assert ages_of(night(rows, 3, first)[0]) == {("orders", 2): 22, ("orders", 0): 3}
    rows["line_queue_ages"] = [{"operation": "orders", "age_days": 9, "quantity": 5}]
    assert ages_of(night(rows, 3, first)[0]) == {("orders", 9): 5, ("orders", 0): 20}


@pytest.mark.parametrize(("limit", "words"), [(3, "its queue is 0"), (None, "no max_age_days")])
def test_ages_without_effect_get_a_warning(limit, words):
    rows = desk(max_age_days=limit)
    rows["line_queue_ages"] = [{"operation": "orders", "age_days": 9, "quantity": 5}]
    (finding,) = MODEL.inspect(tables(rows), Night(date_of(1), "L"))
    assert words in finding.message


CELLS = {
    "margin": ("line_operations", "margin", ("operation",)),
    "plan_minimum": ("line_operations", "plan_minimum", ("operation",)),
    "demand_limit": ("line_operations", "demand_limit", ("operation",)),
    "resource_count": ("line_resources", "count", ("resource",)),
    "rate": ("line_rates", "rate", ("resource", "operation")),
    "time_per_unit": ("line_usage", "time_per_unit", ("resource", "operation")),
}


@pytest.mark.parametrize("seed", swept(range(60, 65), quick=2))
def test_tolerance_margins_hold_near_their_ends(seed):
    rows, policy = aged_line(seed), Policy(tolerance=0.05)
    problem, ruling = night(rows, policy=policy)
    analysis = MODEL.analyse(problem, ruling.new.solution, ruling.in_force.certificate, policy)
    margins = [m for m in analysis.margins if m.keeps == "tolerance" and m.input.item != "*"]
    assert margins
    for margin in (m for m in margins if m.input.parameter in CELLS):
        name, column, key = CELLS[margin.input.parameter]
        for end in {margin.lower.value, margin.upper.value} - {margin.base}:
            moved = copy.deepcopy(rows)
            row = next(r for r in moved[name] if " / ".join(r[k] for k in key) == margin.input.item)
            row[column] = margin.base + 0.99 * max(-50, min(50, end - margin.base))
            assert_good(moved, ruling.in_force.plan.loads, policy.tolerance)
    assert MODEL.explain(problem, ruling.in_force.plan, policy)

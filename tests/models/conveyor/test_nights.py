"""The period rolling on: projection, the certificate and replans."""

import copy
import random

import pytest

from steadyplan.errors import InfeasibleError
from steadyplan.models.protocol import OutdatedPlanError
from steadyplan.policy import Policy
from steadyplan.solvers.meter import metered
from steadyplan.stability.inputs import Input, moves_between
from tests.models.conveyor import oracle, published
from tests.models.conveyor.floor import stored
from tests.models.conveyor.lines import MODEL, build, date_of, random_line, workshop
from tests.sweeps import swept

POLICY = Policy()
MOVING = {
    "line_operations": ("queue", "margin", "plan_minimum", "completed"),
    "line_flows": ("stock",),
    "line_resources": ("count",),
    "line_rates": ("rate",),
    "line_usage": ("time_per_unit",),
    "line_arrivals": ("quantity",),
}


def planned(rows, day=1, standing=None):
    problem = build(rows, day, standing)
    best = MODEL.solve(problem, POLICY)
    return stored(best.plan), stored(MODEL.certify(problem, best, POLICY))


def levels(problem):
    return {op.name: (round(op.queue, 9), round(op.completed, 9)) for op in problem.line.operations}


def steady_workshop(**line):
    """Its plan cuts 6 on days 1 to 3 and packs 6 on days 2 to 4."""
    rows = workshop(**line)
    rows["line_rates"][0]["rate"] = 6
    return rows


def shaken(rows, rng, day):
    """Many inputs move at once. Half of the time they only loosen, so that the plan survives."""
    rows, loosen = copy.deepcopy(rows), rng.random() < 0.5
    for table, columns in MOVING.items():
        for row in rows[table]:
            row["valid_from"] = date_of(day)
            for column in columns:
                if row.get(column) is None or rng.random() < 0.5:
                    continue
                factor = rng.uniform(1 if loosen and column != "margin" else 0.7, 1.4)
                row[column] *= 1 / factor if column in ("time_per_unit", "plan_minimum") else factor
    for row in oracle.products(rows):
        if rng.random() < 0.3 or row["demand_limit"] is not None:
            row["demand_limit"] = rng.choice([None, row["plan_minimum"] + rng.uniform(0, 20)])
    if rng.random() < 0.3:  # A new product, on a new resource.
        name = f"new{day}"
        product = {"queue": 5, "margin": 1, "plan_minimum": 0, "demand_limit": None}
        rows["line_operations"].append({"operation": name, **product})
        rows["line_resources"].append({"resource": name, "count": 1})
        for operation in (name, rng.choice(rows["line_operations"][:-1])["operation"]):
            rows["line_rates"].append({"resource": name, "operation": operation, "rate": 2})
    if rng.random() < 0.15:
        rows["lines"][0]["same_day_transfer"] ^= True
    if rng.random() < 0.3 and rows["line_flows"]:
        rng.choice(rows["line_flows"])["share"] *= 0.8
    return rows


@pytest.mark.parametrize("seed", swept(range(16), quick=3))
def test_an_unchanged_warehouse_keeps_the_plan_without_a_solver(seed):
    rows = truth = random_line(seed)
    rows["lines"][0]["days"] += 2
    plan, certificate = planned(rows)
    work, readings = oracle.work_of(plan.loads), MODEL.readings(build(rows))
    for day in range(2, rows["lines"][0]["days"] + 1):
        truth = oracle.after_day(truth, work, day - 1)
        if (seed + day) % 3 == 0:
            continue  # A missed night.
        with metered() as meter:
            problem = build(rows, day, plan)
            plan = stored(MODEL.carry(problem, plan))
            assert MODEL.check(problem, plan) == []
            bound, earned = MODEL.bound(problem, certificate), MODEL.value(problem, plan).objective
        assert meter.linear_solves == 0
        assert bound == pytest.approx(earned, abs=1e-8)
        assert earned == pytest.approx(oracle.Line(truth, day).optimum(), abs=1e-7)
        assert MODEL.readings(problem) == readings


@pytest.mark.parametrize("seed", swept(range(24), quick=3))
def test_moving_inputs_never_fool_the_check_or_the_bound(seed):
    rows, rng = random_line(seed), random.Random(seed)
    rows["lines"][0]["days"] += 1
    plan, certificate = planned(rows)
    before = MODEL.readings(build(rows))
    for day in range(2, rows["lines"][0]["days"] + 1):
        rows = shaken(oracle.after_day(rows, oracle.work_of(plan.loads), day - 1), rng, day)
        problem, truth = build(rows, day, plan), oracle.Line(rows, day)
        plan, optimum = MODEL.carry(problem, plan), truth.optimum()
        earned = truth.earnings(oracle.work_of(plan.loads))
        assert (MODEL.check(problem, plan) == []) == (earned is not None)
        moves = moves_between(before, MODEL.readings(problem))
        assert all(0 <= harm < 1e9 for harm in MODEL.blame(problem, plan, certificate, moves))
        if optimum is None:
            with pytest.raises(InfeasibleError):
                MODEL.solve(problem, POLICY)
            return
        assert optimum - 1e-7 <= MODEL.bound(problem, certificate) < 1e9
        if earned is not None:
            assert MODEL.value(problem, plan).objective == pytest.approx(earned)
            continue
        best = MODEL.solve(problem, POLICY)
        old, plan = plan, MODEL.nearest(problem, best, plan, 0.001 * abs(optimum), POLICY)
        earned = truth.earnings(oracle.work_of(plan.loads))
        assert earned >= optimum - 0.001 * abs(optimum) - 1e-7
        certificate = MODEL.relax(problem, certificate, POLICY)
        assert MODEL.bound(problem, certificate) == pytest.approx(optimum, abs=1e-7)
        assert 0 <= MODEL.difference(old, plan).share <= 1


@pytest.mark.parametrize("tolerance", swept([0.01, 0], quick=1))
def test_a_steady_replan_changes_less_and_lasts_to_the_end_of_the_period(tolerance):
    rows, policy = published.furniture(20), Policy(tolerance=tolerance)
    old, _ = planned(rows)
    rows["line_resources"][0]["count"] = 5.5
    problem = build(rows, 2, old)
    old, best = MODEL.carry(problem, old), MODEL.solve(problem, policy)
    plan = MODEL.nearest(problem, best, old, policy.tolerated(best.objective) / 10, policy)
    assert MODEL.difference(old, plan).share < 0.8 * MODEL.difference(old, best.plan).share
    certificate = MODEL.certify(problem, best, policy)
    for day in range(2, 21):
        problem = build(rows, day, plan)
        plan = MODEL.carry(problem, plan)
        earned = MODEL.value(problem, plan).objective
        assert MODEL.check(problem, plan) == []
        assert MODEL.bound(problem, certificate) - earned <= policy.tolerated(earned) + 1e-8


def test_the_work_of_a_new_period_is_not_set_against_the_last_day_of_the_old():
    rows = steady_workshop()
    days = rows["lines"][0]["days"]
    first, _ = planned(rows)
    old = MODEL.carry(build(rows, days, first), first)
    new = MODEL.solve(build(rows, days + 1, old), POLICY).plan
    changes = MODEL.difference(old, new).changes
    assert {change.before for change in changes} == {0}
    assert sum(change.after for change in changes) == pytest.approx(
        new.loads.output("cut") + new.loads.output("pack")
    )


def test_a_replan_drops_work_that_leads_nowhere():
    rows = steady_workshop()
    old, _ = planned(rows)
    rows["line_operations"][1]["demand_limit"] = 6
    problem = build(rows, 1, old)
    plan = MODEL.nearest(problem, MODEL.solve(problem, POLICY), old, 0, POLICY)
    assert (
        str(MODEL.difference(old, plan))
        == "12 units fewer at cut by cutter and 12 units fewer at pack by packer"
    )


@pytest.mark.parametrize(
    ("cut", "queue"),
    [
        ({}, 12),  # Projected over three days.
        ({"valid_from": date_of(4)}, 30),  # Read again today, with the same value.
        ({"queue": 20}, 20),  # Changed, with no date.
        ({"queue": 20, "valid_from": date_of(3)}, 14),  # Read yesterday.
        ({"queue": 20, "valid_from": date_of(2)}, 8),  # Read before last night, and loaded late.
        ({"queue": 5, "valid_from": date_of(2)}, 0),
    ],
)
def test_a_queue_is_projected_from_its_latest_reading(cut, queue):
    rows = steady_workshop()
    plan, _ = planned(rows)
    plan = MODEL.carry(build(rows, 3, plan), plan)
    rows["line_operations"][0] |= cut
    assert levels(build(rows, 4, plan)) == {"cut": (queue, 0), "pack": (6, 12)}


def test_a_reading_is_fresh_only_once():
    rows = steady_workshop()
    plan, _ = planned(rows)
    rows["line_operations"][0]["queue"] = 50
    plan = MODEL.carry(build(rows, 2, plan), plan)
    assert levels(build(rows, 2, plan))["cut"] == (50, 0)
    assert levels(build(rows, 3, plan))["cut"] == (44, 0)


def test_a_slightly_short_queue_is_named_and_blamed():
    rows = steady_workshop()
    plan, certificate = planned(rows)
    before = MODEL.readings(build(rows))
    rows["line_operations"][0] |= {"queue": 11.99, "valid_from": date_of(2)}
    rows["line_resources"][0]["count"] = 2
    problem = build(rows, 2, plan)
    plan = MODEL.carry(problem, plan)
    assert MODEL.check(problem, plan) == [
        "the queue of cut runs short on day 3 (Wed 4 Mar): "
        "by then it needs 12 units, and 11.99 will have come"
    ]
    moves = moves_between(before, MODEL.readings(problem))
    harms = zip(moves, MODEL.blame(problem, plan, certificate, moves), strict=True)
    assert [move.input for move, harm in harms if harm] == [Input("queue", "cut")]


def test_regret_is_blamed_on_the_bottleneck():
    rows = workshop()
    plan, certificate = planned(rows)
    before = MODEL.readings(build(rows))
    for resource in rows["line_resources"]:
        resource["count"] = 1.5
    problem = build(rows, 1, plan)
    moves = moves_between(before, MODEL.readings(problem))
    # Half a packer more, for three days, would pack 9 at 2 each.
    assert MODEL.blame(problem, plan, certificate, moves) == pytest.approx([0, 18])


def test_a_new_period_carries_queues_on_and_restarts_completed():
    rows = steady_workshop()
    rows["line_operations"][1] |= {"completed": 3, "demand_limit": 21}
    plan, _ = planned(rows)
    problem = build(rows, 5, plan)
    with pytest.raises(OutdatedPlanError, match="new period runs from 2026-03-06 to 2026-03-09"):
        MODEL.carry(problem, plan)
    assert levels(problem) == {"cut": (12, 0), "pack": (0, 0)}
    second, _ = planned(rows, 5, plan)
    assert levels(build(rows, 7, second)) == {"cut": (0, 0), "pack": (6, 6)}
    rows["line_operations"][1] |= {"completed": 15, "queue": 6, "valid_from": date_of(4)}
    assert levels(build(rows, 5, plan))["pack"] == (0, 0)


def test_work_still_arrives_on_days_that_no_plan_covered():
    rows = steady_workshop() | {"line_arrivals": [{"operation": "cut", "quantity": 1}]}
    plan = planned(rows)[0]
    problem = build(rows, 7, plan)
    assert plan.loads.output("cut") == pytest.approx(19)
    assert (problem.line.first_day, levels(problem)["cut"]) == (3, (30 + 6 - 19, 0))


def test_nothing_moves_before_the_start_date():
    rows = steady_workshop(start_date=date_of(4))
    plan, certificate = planned(rows)
    for day, earned in ((2, 36), (4, 36), (6, 24)):
        problem = build(rows, day, plan)
        plan = MODEL.carry(problem, plan)
        assert MODEL.value(problem, plan).objective == pytest.approx(earned)
        assert MODEL.bound(problem, certificate) == pytest.approx(earned)


def test_a_first_plan_in_the_middle_of_a_later_period():
    rows = steady_workshop(start_date=date_of(1))
    problem = build(rows, 11)
    loads = MODEL.rows(problem, MODEL.solve(problem, POLICY).plan)["report_conveyor_load"]
    assert loads[["day", "date", "operation"]].to_numpy().tolist() == [
        [3, date_of(11), "cut"],
        [4, date_of(12), "cut"],
        [4, date_of(12), "pack"],
    ]


def test_a_changed_period_outdates_the_plan():
    plan, _ = planned(workshop())
    with pytest.raises(OutdatedPlanError, match="the period has changed"):
        MODEL.carry(build(workshop(days=6), 2, plan), plan)


def test_work_that_can_no_longer_be_done_breaks_the_plan():
    rows = workshop()
    plan, _ = planned(rows)
    rows["line_rates"][0]["resource"] = "packer"
    problem = build(rows, 1, plan)
    assert MODEL.check(problem, MODEL.carry(problem, plan)) == [
        "it has cutter work on cut, for which it no longer has a rate"
    ]

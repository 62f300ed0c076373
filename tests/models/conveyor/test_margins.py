"""Every range is tried just inside and, if exact, just outside, by the independent formulation."""

import copy
import itertools
import math
from functools import cache

import pytest

from steadyplan.models.protocol import Solution, Status
from steadyplan.policy import Policy
from steadyplan.solvers.meter import metered
from steadyplan.stability.inputs import Input
from steadyplan.stability.margin import Keeps
from tests.models.conveyor import oracle
from tests.models.conveyor.lines import MODEL, build, date_of, random_line, varied_line, workshop
from tests.sweeps import swept

# The adjustable ranges are about the gate, and are tried in test_adjusting.
POLICIES = [
    Policy(adjust_share=0, **tolerance)
    for tolerance in ({"tolerance": 0.05}, {"tolerance": 0}, {"tolerance_amount": 1})
]
# parameter: table, column, and the columns that name an item
CELLS = {
    "arrivals": ("line_arrivals", "quantity", ("operation", "day")),
    "queue": ("line_operations", "queue", ("operation",)),
    "stock": ("line_flows", "stock", ("source", "target")),
    "margin": ("line_operations", "margin", ("operation",)),
    "plan_minimum": ("line_operations", "plan_minimum", ("operation",)),
    "demand_limit": ("line_operations", "demand_limit", ("operation",)),
    "resource_count": ("line_resources", "count", ("resource",)),
    "rate": ("line_rates", "rate", ("resource", "operation")),
    "time_per_unit": ("line_usage", "time_per_unit", ("resource", "operation")),
}


def item_of(row, columns):
    names = [row.get(column) for column in columns]
    return " / ".join(f"day {n}" if isinstance(n, int) else n for n in names if n is not None)


def moved(rows, name, value):
    rows, (parameter, item) = copy.deepcopy(rows), name
    if parameter.startswith("new_skill"):
        rated = {row["operation"] for row in rows["line_rates"]}
        for resource, operation in itertools.product(rows["line_resources"], sorted(rated)):
            pair = {"resource": resource["resource"], "operation": operation}
            if not oracle.table(rows, "line_rates", **pair):
                rows["line_rates"].append({**pair, "rate": 0})
        for row in oracle.table(rows, "line_rates", rate=0):
            row["rate"] = value * (item in ("*", item_of(row, ("resource", "operation"))))
        return rows
    if parameter == "stock" and item in {flow["source"] for flow in rows["line_flows"]}:
        for index, flow in enumerate(oracle.table(rows, "line_flows", source=item)):
            flow["stock"] = value * (index == 0)
        return rows
    table, column, key = CELLS[parameter.removesuffix("_shift")]
    for row in rows[table]:
        if row.get(column) is not None and item == "*":
            row[column] = row[column] + value if "shift" in parameter else row[column] * value
        elif item == item_of(row, key):
            row[column] = value
    return rows


class Judge:
    def __init__(self, rows, plan, policy):
        self.rows, self.work, self.policy = rows, oracle.work_of(plan.loads), policy
        self.first_day = plan.loads.first_day
        line = oracle.Line(rows, self.first_day)
        self.today, self.amount = line.optimum(), policy.tolerated(line.earnings(self.work))
        self.solved = cache(self.solved)

    def solved(self, name, value):
        line = oracle.Line(moved(self.rows, name, value), self.first_day)
        return line.optimum(), line.earnings(self.work)

    def excess(self, margin, value):
        """Above 0 where what the margin keeps is lost."""
        best, earned = self.solved(margin.input, value)
        if margin.keeps is Keeps.OBJECTIVE:
            return math.inf if best is None else abs(best - self.today) - self.amount
        if earned is None or margin.keeps is Keeps.FEASIBLE:
            return math.inf if earned is None else 0
        return best - earned - (margin.keeps is Keeps.TOLERANCE) * self.policy.tolerated(earned)

    def verify(self, margin):
        assert margin.lower.value <= margin.base <= margin.upper.value
        for side, end in ((-1, margin.lower), (1, margin.upper)):
            far = margin.base + side * 500 if math.isinf(end.value) else end.value
            inside = far + (margin.base - far) * 1e-5
            assert self.excess(margin, inside) <= 1e-6, (margin, inside)
            if end.exact and math.isfinite(end.value) and self.can_pass(margin, side, end.value):
                outside = end.value + side * 2e-3 * max(abs(end.value), 0.1)
                assert self.excess(margin, outside) > 1e-9, (margin, outside)
                assert end.beyond, margin

    def can_pass(self, margin, side, value):
        """Whether a little more than ``value`` is still valid input."""
        name, further = margin.input, value + side * 1e-9
        if further < 0 and (not name.parameter.startswith("margin") or name == ("margin", "*")):
            return False
        return all(
            oracle.cell(row, "plan_minimum", 0) <= oracle.cell(row, "demand_limit", math.inf)
            for row in moved(self.rows, name, further)["line_operations"]
        )


def analysed(rows, policy, old=None):
    problem = build(rows)
    best = MODEL.solve(problem, policy)
    certificate = MODEL.certify(problem, best, policy)
    if old is not None:
        allowance = policy.tolerated(best.objective) / 2
        plan = MODEL.nearest(problem, best, MODEL.carry(problem, old), allowance, policy)
        best = Solution(plan, Status.FEASIBLE, MODEL.value(problem, plan).objective, best.bound)
    return best.plan, MODEL.analyse(problem, best, certificate, policy)


@pytest.mark.parametrize("seed", swept(range(9), quick=1))
def test_exact_ranges_hold_inside_and_fail_outside(seed):
    rows, policy = random_line(seed, most_operations=4), POLICIES[seed % 3]
    plan, analysis = analysed(rows, policy)
    judge = Judge(rows, plan, policy)
    stalled = any(row["count"] == 0 for row in rows["line_resources"])
    for margin in analysis.margins:
        judge.verify(margin)
        assert margin.exact or (stalled and margin.input.parameter == "time_per_unit"), margin


@pytest.mark.parametrize("seed", swept(range(1, 4), quick=1))
def test_ranges_with_a_calendar_and_shared_parts(seed):
    rows, policy = varied_line(seed), POLICIES[seed % 3]
    plan, analysis = analysed(rows, policy)
    judge = Judge(rows, plan, policy)
    for margin in analysis.margins:
        judge.verify(margin)


@pytest.mark.parametrize("seed", swept(range(20, 26), quick=2))
def test_guaranteed_ranges_need_no_solve_and_hold(seed):
    rows = random_line(seed, most_operations=4)
    policy = POLICIES[seed % 3].model_copy(update={"margin_seconds": 0})
    problem = build(rows)
    best = MODEL.solve(problem, policy)
    with metered() as meter:
        analysis = MODEL.analyse(problem, best, MODEL.certify(problem, best, policy), policy)
    assert meter.linear_solves == 0
    judge = Judge(rows, best.plan, policy)
    for margin in analysis.margins:
        judge.verify(margin)
    covered = {margin.input for margin in analysis.margins}
    inputs = MODEL.readings(problem).items()
    assert covered >= {name for name, value in inputs if name[0] in CELLS and value < math.inf}


@pytest.mark.parametrize("seed", swept(range(40, 43), quick=1))
def test_ranges_of_a_plan_that_gave_up_some_margin_to_stay_steady(seed):
    rows, policy = random_line(seed, most_operations=4), Policy(tolerance=0.1, adjust_share=0)
    old = MODEL.solve(build(rows), policy).plan
    rows = moved(moved(rows, ("queue", "*"), 1.3), ("resource_count", "*"), 1.3)
    plan, analysis = analysed(rows, policy, old)
    assert Keeps.PLAN not in {margin.keeps for margin in analysis.margins}
    judge = Judge(rows, plan, policy)
    for margin in analysis.margins:
        judge.verify(margin)


@pytest.mark.parametrize("seed", swept(range(50, 52), quick=1))
def test_ranges_of_a_plan_made_in_the_middle_of_the_period(seed):
    rows, policy = random_line(seed, most_operations=4), POLICIES[seed % 3]
    rows["lines"][0] |= {"days": rows["lines"][0]["days"] + 1, "start_date": date_of(0)}
    for product in oracle.products(rows):
        product["plan_minimum"] = 0
    plan, analysis = analysed(rows, policy)
    judge = Judge(rows, plan, policy)
    assert judge.first_day == 2
    for margin in analysis.margins:
        judge.verify(margin)


@pytest.mark.parametrize("seed", swept(range(60, 66), quick=2))
def test_the_optimum_bends_at_each_breakpoint_and_nowhere_between(seed):
    rows = random_line(seed)
    _, analysis = analysed(rows, Policy())

    def optimum(name, value):
        return oracle.Line(moved(rows, name, value)).optimum()

    for name in {point.input for point in analysis.breakpoints}:
        points = {p.value: p.objective for p in analysis.breakpoints if p.input == name}
        for value, objective in points.items():
            assert optimum(name, value) == pytest.approx(objective, abs=1e-6)
            sides = optimum(name, value * 0.9999 - 1e-6) + optimum(name, value * 1.0001 + 1e-6)
            assert abs(sides - 2 * optimum(name, value)) > 1e-10
        base = 0 if name.parameter.endswith("_shift") else 1
        for low, high in itertools.pairwise(sorted({base, *points})):
            chord = (optimum(name, low) + optimum(name, high)) / 2
            assert optimum(name, (low + high) / 2) == pytest.approx(chord, abs=1e-6)
    for worth in analysis.worths:
        (resource,) = oracle.table(rows, "line_resources", resource=worth.input.item)
        gain = optimum(worth.input, resource["count"] + 1) - oracle.Line(rows).optimum()
        assert worth.gain == worth.gain_bound == pytest.approx(gain, abs=1e-6)


def test_the_workshop_by_hand():
    # 18 are packed on three days, for 36. A tolerance of 10% is 3.60, or 1.8 units.
    _, analysis = analysed(workshop(), Policy(tolerance=0.1))
    found = {(*margin.input, margin.keeps): margin for margin in analysis.margins}
    queue = found["queue", "cut", Keeps.FEASIBLE].lower
    assert queue.value == pytest.approx(18)
    assert queue.beyond.startswith("the queue of cut runs short on day")
    assert found["queue", "cut", Keeps.OBJECTIVE].lower.value == pytest.approx(16.2)
    rate = found["rate", "packer / pack", Keeps.TOLERANCE].upper
    assert (rate.value, rate.beyond) == (pytest.approx(6.6), "finish 1.80 more pack")
    # The cutter has 4 - 1.98 days to spare, and could pack 1.8 in them at 0.89 a day.
    skill = found["new_skill", "cutter / pack", Keeps.TOLERANCE].upper
    assert skill.value == pytest.approx(1.8 / 2.02, rel=1e-5)
    # A second packer would take all 10 that are cut each day.
    assert {w.input.item: w.gain for w in analysis.worths} == pytest.approx(
        {"cutter": 0, "packer": 24}
    )
    bends = [p.value for p in analysis.breakpoints if p.input == Input("queue", "*")]
    assert bends == pytest.approx([0.6])

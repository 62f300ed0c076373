import copy
import itertools
import re

import numpy as np
import pytest
from scipy.optimize import linprog

from steadyplan.errors import InfeasibleError, SolverError
from steadyplan.models import conveyor
from steadyplan.models.conveyor.lookahead import following
from steadyplan.models.conveyor.network import network_of
from steadyplan.models.protocol import Status
from steadyplan.policy import Policy
from tests.models.conveyor import oracle, published
from tests.models.conveyor.lines import MODEL, build, date_of, random_line, workshop
from tests.sweeps import swept


def solved(rows):
    problem = build(rows)
    best = MODEL.solve(problem, Policy())
    return best, MODEL.rows(problem, best.plan)["report_conveyor_load"]


def later_earnings(rows, work):
    """What the periods ahead can earn after ``work``, each counting 0.8 of the one before, less
    a heavy price for each unit short of their minimums."""
    days, ahead = rows["lines"][0]["days"], following(network_of(build(rows).line)).days
    for day in range(1, days + 1):
        rows = oracle.after_day(rows, work, day)
    products = copy.deepcopy(oracle.products(rows))
    for row in oracle.products(rows):
        row |= {"plan_minimum": 0, "demand_limit": None, "completed": 0}
    rows["line_arrivals"] = [
        row | {"day": start + day}
        for row in rows["line_arrivals"]
        for start in range(0, ahead, days)
        for day in ([row["day"]] if row["day"] else range(1, days + 1))
    ]
    rows["lines"][0]["days"] = ahead
    line, quotas = oracle.Line(rows), list(itertools.product(products, range(0, ahead, days)))
    made = np.array(
        [line.output(p["operation"], s + days) - line.output(p["operation"], s) for p, s in quotas]
    )
    short, price = np.eye(len(quotas)), 100 * (max(abs(p["margin"]) for p in products) or 1)
    matrix = np.block(
        [
            [line.matrix, np.zeros((len(line.matrix), len(quotas)))],
            [-made, -short],
            [made, 0 * short],
        ]
    )
    least, most = (
        [-p["plan_minimum"] for p, _ in quotas],
        [oracle.cell(p, "demand_limit", 1e9) for p, _ in quotas],
    )
    cost = np.append(-line.cost * 0.8 ** ((line.day - 1) // days), [price] * len(quotas))
    return -linprog(cost, matrix, [*line.limits, *least, *most]).fun


@pytest.mark.parametrize(("days", "margin"), published.FURNITURE_OPTIMA.items())
def test_furniture_line(days, margin):
    best, _ = solved(published.furniture(days))
    assert best.status is Status.OPTIMAL
    assert best.objective == pytest.approx(margin, abs=5e-4)


def test_furniture_is_finished_as_early_as_it_can_be():
    _, loads = solved(published.furniture(120))
    assert loads["day"].max() == 87
    assert loads.query("resource == 'worker'")["resource_days"].sum() / 5 == pytest.approx(
        86.38, abs=0.005
    )


def test_running_at_the_greatest_rate_is_not_best():
    best, _ = solved(published.greedy_trap())
    assert best.objective == pytest.approx(published.GREEDY_TRAP_OPTIMUM)


@pytest.mark.parametrize("seed", swept(range(24), quick=4))
def test_plans_match_the_independent_formulation(seed):
    rows = random_line(seed)
    best, loads = solved(rows)
    line, work = oracle.Line(rows), oracle.work_of(best.plan.loads)
    assert best.status is Status.OPTIMAL
    assert best.objective == pytest.approx(line.optimum(), abs=1e-7)
    assert line.earnings(work) == pytest.approx(best.objective)
    assert loads["output"].sum() == pytest.approx(sum(work.values()))
    capacity = {
        row["resource"]: row["count"] * row["availability"] for row in rows["line_resources"]
    }
    for (_, resource), time in loads.groupby(["day", "resource"])["resource_days"].sum().items():
        assert time <= capacity[resource] + 1e-7
    outlook = later_earnings(rows, work)
    for key, units in work.items():  # None of it is useless, now or later.
        less = line.earnings(cut := work | {key: units * 0.99})
        if less is not None and less >= best.objective - 1e-9 and units >= 1e-3:
            assert later_earnings(rows, cut) < outlook - 1e-9


@pytest.mark.parametrize("seed", swept(range(24), quick=4))
def test_with_nothing_to_prepare_for_no_optimal_plan_ends_earlier(seed):
    rows = random_line(seed)
    closed = {"entry": "for good", "first_day": date_of(rows["lines"][0]["days"] + 1), "share": 0}
    best, _ = solved(rows | {"line_calendar": [closed]})
    line, work = oracle.Line(rows), oracle.work_of(best.plan.loads)
    for key, units in work.items():
        less = line.earnings(work | {key: units * 0.99})
        assert less is None or less < best.objective - 1e-9 or units < 1e-3
    last_day = max((day for day, _, _ in work), default=0)
    if last_day > 1:
        rows["lines"][0]["days"] = last_day - 1
        earlier = oracle.Line(rows).optimum()
        assert earlier is None or earlier < best.objective - 1e-9


def test_report_rows_show_both_kinds_of_need():
    rows = workshop(days=1, same_day_transfer=True)
    rows["line_usage"] = [{"resource": "cutter", "operation": "pack", "time_per_unit": 0.025}]
    _, loads = solved(rows)
    assert set(loads.pop("date")) == {date_of(1)}
    assert loads.round(9).to_numpy().tolist() == [
        [1, "cutter", "cut", 0.6, 6, 6],
        [1, "cutter", "pack", 0.15, 6, 0],
        [1, "packer", "pack", 1, 6, 6],
    ]


def test_the_order_of_rows_does_not_choose_among_equal_plans():
    rows = published.furniture(12)
    backwards = {name: table[::-1] for name, table in rows.items()}
    assert solved(rows)[0].plan == solved(backwards)[0].plan


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_margins_of_any_size(factor):
    rows = published.furniture(10)
    for product in oracle.products(rows):
        product["margin"] *= factor
    assert solved(rows)[0].objective / factor == pytest.approx(301.015, abs=5e-4)


def furniture_counted_in(factor):
    rows = published.furniture(30)
    for row in rows["line_operations"]:
        row["queue"] *= factor
    for row in rows["line_usage"]:
        row["time_per_unit"] /= factor
    return rows


@pytest.mark.parametrize("factor", [1e-6, 1e-3, 1e6])
def test_small_and_large_quantities(factor):
    best, _ = solved(furniture_counted_in(factor))
    assert best.status is Status.OPTIMAL
    assert best.objective / factor == pytest.approx(477.452, abs=5e-4)


def test_times_too_small_for_the_solver_give_an_error_and_no_wrong_plan():
    with pytest.raises(SolverError, match="Choose units"):
        solved(furniture_counted_in(1e9))


def test_a_library_problem_with_an_assembly():
    # 10 legs in stock and 8 turned on each of two days make 26 legs: 6.5 tables. One kit waits.
    problem = conveyor.Problem(
        days=3,
        operations=[
            conveyor.Operation("leg", queue=100),
            conveyor.Operation("top", queue=100),
            conveyor.Operation("table", queue=1, margin=10),
        ],
        resources=[conveyor.Resource("lathe", 1), conveyor.Resource("joiner", 9)],
        flows=[
            conveyor.Flow("leg", "table", per_unit=4, stock=10),
            conveyor.Flow("top", "table", per_unit=1),
        ],
        rates=[conveyor.Rate("lathe", "leg", 8)],
        usage=[conveyor.Usage("joiner", "top", 0.5), conveyor.Usage("joiner", "table", 0.5)],
    )
    best = conveyor.solve(problem)
    assert best.objective == pytest.approx(75)
    assert best.plan.output("top") == pytest.approx(6.5)


def test_infeasible_minimums_are_named_with_what_mends_them():
    rows = workshop()
    rows["line_operations"][1]["plan_minimum"] = 20
    with pytest.raises(InfeasibleError) as raised:
        solved(rows)
    assert str(raised.value) == (
        "The plan minimum of pack (20) cannot be met in 4 days, given the capacity of packer "
        "(1 a day). The least change is to lower the minimum of pack to 18. Or raise the "
        "count of packer to 1.12. Set allow_shortfall to plan the best that can be done."
    )
    rows["line_operations"][0]["queue"] = 5
    with pytest.raises(
        InfeasibleError, match=r"supply of work to cut\. .* of pack to 5\. Set allow"
    ):
        solved(rows)


@pytest.mark.parametrize("seed", swept(range(8), quick=3))
def test_each_relaxation_mends_the_conflict(seed):
    rows = random_line(seed)
    for product in oracle.products(rows):
        product |= {"plan_minimum": 60, "demand_limit": None}
    with pytest.raises(InfeasibleError) as raised:
        solved(rows)
    for sentence in str(raised.value).split(". ")[1:-1]:
        mended = copy.deepcopy(rows)
        for name, value in re.findall(r"of (\w+) to (\d+(?:\.\d+)?)", sentence):
            for row in oracle.table(mended, "line_operations", operation=name):
                row["plan_minimum"] = float(value)
            for row in oracle.table(mended, "line_resources", resource=name):
                row["count"] = float(value)
        assert oracle.Line(mended).optimum() is not None


def test_a_time_limit_gives_a_feasible_plan_and_a_true_bound():
    rows, hurried = published.furniture(30), Policy(solve_seconds=1e-9)
    start, problem = solved(rows)[0].plan, build(rows)
    best = MODEL.solve(problem, hurried, start)
    assert best.status is Status.FEASIBLE
    assert best.objective == pytest.approx(477.452, abs=5e-4)
    assert (
        best.objective < best.bound == MODEL.bound(problem, MODEL.certify(problem, best, hurried))
    )
    with pytest.raises(SolverError, match="in time"):
        MODEL.solve(build(rows), hurried)

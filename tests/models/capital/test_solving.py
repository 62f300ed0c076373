import random
from dataclasses import replace

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy.optimize import nnls

from steadyplan.errors import InfeasibleError
from steadyplan.models import capital, conveyor
from steadyplan.models.capital import check
from steadyplan.models.protocol import Night
from steadyplan.policy import Policy
from steadyplan.solvers.quadratic import shortest_mixture
from tests.models.capital import cases
from tests.models.capital.cases import MODEL, aiming, gate, stall
from tests.models.conveyor.lines import MONDAY
from tests.sweeps import swept


def outcome(rows):
    today = gate(rows)
    assert today.best.status == "optimal"
    return check.income(today.problem, today.best.plan), check.risk(today.problem, today.best.plan)


def test_the_shortest_mixture_equals_least_squares():
    rng = np.random.default_rng(1)
    for _ in range(60):
        points = rng.integers(-2, 6, (rng.integers(1, 8), rng.integers(1, 5))).astype(float)
        weights = shortest_mixture(points)
        # With a last row of ones, non-negative least squares finds a multiple of the weights.
        target = np.append(np.zeros(points.shape[1]), 1)
        other = nnls(np.vstack([points.T, np.ones(len(points))]), target)[0]
        assert (weights.sum(), weights.min() >= 0) == (pytest.approx(1), True)
        assert weights @ points == pytest.approx(other @ points / other.sum(), abs=1e-10)


@pytest.mark.parametrize(
    ("limit", "income", "risk"),
    [
        ({}, 120, 0.16),
        ({"income_floor": 96}, 96, 0.04),
        ({"income_floor": 10}, 72, 0),
        ({"risk_cap": 0.04}, 96, 0.04),
        ({"risk_cap": 0}, 72, 0),
        ({"risk_cap": 1}, 120, 0.16),
    ],
)
def test_each_goal_as_worked_on_paper(limit, income, risk):
    assert outcome(aiming(stall(), **limit)) == pytest.approx((income, risk))


def test_the_frontier_as_worked_on_paper():
    incomes, risks = np.array(capital.frontier(gate(stall()).problem)).T
    assert incomes == pytest.approx(np.linspace(72, 120, 13))
    assert risks == pytest.approx((0.5 * (incomes - 60) / 60 - 0.1) ** 2)


@pytest.mark.parametrize("seed", swept(range(3), quick=1))
def test_risk_plans_match_scipy(seed):
    rows = cases.chains(seed)
    oracle = cases.Oracle(rows)
    floor = oracle.most_income * random.Random(seed).uniform(0.7, 0.98)
    least = oracle.least_risk(floor)
    income, risk = outcome(aiming(rows, income_floor=floor))
    assert risk == pytest.approx(least, rel=1e-5, abs=1e-8)
    assert income >= floor - 1e-6
    cap = (least + oracle.least_risk(oracle.most_income * 0.999)) / 2 + 1e-6
    income, risk = outcome(aiming(rows, risk_cap=cap))
    assert risk <= cap * (1 + 1e-7)
    more = income * 1.001
    assert more > oracle.most_income or oracle.least_risk(more) > cap


@pytest.mark.parametrize("seed", swept([3, 8, 11], quick=1))
def test_any_line_earns_the_most_and_its_certificates_bound_later_data(seed):
    rng, rows = random.Random(seed), cases.any_line(seed)
    most, risk = outcome(rows)
    assert most == pytest.approx(cases.Oracle(rows).most_income)
    goals = [{}, {"risk_cap": risk * 0.7}, *[{"income_floor": most * 0.6}] * (most > 0)]
    standing = [gate(aiming(rows, **goal)).decide().in_force for goal in goals]
    for goal, old in zip(goals, standing, strict=True):
        assert gate(aiming(rows, **goal), old, tolerance=0).screen().verdict.evidence == "region"
        for kind, kept in ((MODEL.plan_type, old.plan), (MODEL.certificate_type, old.certificate)):
            assert TypeAdapter(kind).validate_json(TypeAdapter(kind).dump_json(kept)) == kept
    cells = ("line_money", "amount"), ("line_material_prices", "price")
    for table, column in (*cells, ("line_scenario_margins", "scenario_margin")):
        for row in rows[table]:
            row[column] *= rng.uniform(0.9, 1.1)
    for goal, old in zip(goals, standing, strict=True):
        today = gate(aiming(rows, **goal), old)
        for other in standing:
            assert MODEL.bound(today.problem, other.certificate) >= today.best.objective - 1e-7
        ruling = today.decide()
        assert ruling.verdict.regret.tolerated
        assert MODEL.check(today.problem, ruling.in_force.plan) == []


def test_money_carries_over_and_no_scenario_is_overspent():
    rows = stall()
    rows["line_rates"][0]["rate"] = 30
    rows["line_operations"][1]["demand_limit"] = 0
    old = gate(rows).decide().in_force
    rows["line_money"] = [
        {"amount": 100, "day": 1, "scenario": "hot"},
        {"amount": 20, "day": 1, "scenario": "cold"},
        {"amount": 500, "day": 2, "scenario": "cold"},
    ]
    # Cold allows 20 on the first day. Hot has 80 left for the second, of which the cook can use 60.
    ruling = gate(rows, old, tolerance=0).decide()
    assert ruling.in_force.plan.purchases == {"ices": pytest.approx((10, 30))}
    words = "by day 1 (Mon 2 Mar) it spends 60, and 20 will have arrived in the scenario cold"
    assert words in ruling.verdict.reason


def test_the_check_refuses_work_on_what_was_not_bought_and_a_missed_goal():
    today = gate(stall())
    unbought = replace(today.best.plan, purchases={})
    assert "the queue of ices runs short" in MODEL.check(today.problem, unbought)[0]
    for limit, clause in (
        ({"risk_cap": 0.1}, "its risk is 0.16, and the cap is 0.1"),
        ({"income_floor": 130}, "its expected income is 120, and the floor is 130"),
    ):
        assert MODEL.check(gate(aiming(stall(), **limit)).problem, today.best.plan) == [clause]


def test_conflicts_name_the_limit_and_what_can_be_had():
    rows = stall()
    with pytest.raises(InfeasibleError, match=r"floor of 130 cannot be met.* income is 120"):
        outcome(aiming(rows, income_floor=130))
    rows["line_operations"][0]["plan_minimum"] = 60
    with pytest.raises(InfeasibleError, match=r"cap of 0\.01 cannot be kept.* least risk is 0\.04"):
        outcome(aiming(rows, risk_cap=0.01))
    rows["line_operations"][0]["plan_minimum"] = 110
    with pytest.raises(InfeasibleError, match=r"minimum of ices to 100\..* 200 is sure to arrive"):
        outcome(rows)


@pytest.mark.parametrize(
    ("table", "cells", "severity", "words"),
    [
        ("line_scenarios", {"probability": 0.4}, "error", "sum to 0.9"),
        ("line_money", {"day": 3}, "error", "after day 2"),
        ("line_goals", {"goal": "least_risk"}, "error", "needs a value for income_floor"),
        ("line_goals", {"risk_cap": 1}, "warning", "risk_cap has no effect"),
        ("line_material_prices", {"operation": "spare"}, "warning", "not for risk"),
    ],
)
def test_faults_name_their_rows(table, cells, severity, words):
    rows = stall() | {"line_goals": [{}]}
    rows["line_operations"].append({"operation": "spare"})
    rows["line_rates"].append({"resource": "cook", "operation": "spare", "rate": 1})
    rows[table][0] |= cells
    (finding,) = MODEL.inspect(cases.tables(rows), Night(MONDAY, "L"))
    assert (finding.severity, words in finding.message) == (severity, True)
    assert finding.examples[0].startswith("line=L")


def test_the_explanation():
    today = gate(stall())
    assert [remark.text for remark in MODEL.explain(today.problem, today.best.plan, Policy())] == [
        "The goal is the most income. The plan expects 120 at a risk of 0.16: the return on its "
        "materials has a standard deviation of 40.0%.",
        "It spends 200 of the 200 sure to arrive. None is left on Mon 2 Mar to Tue 3 Mar.",
        "No resource is ever fully loaded.",
        "No soup is made. With 1 of it, the most income is 118.50, against 120.",
    ]


def test_materials_follow_scrap_rework_and_parts():
    names = ("leg", "top", "table")
    line = conveyor.Problem(
        days=1,
        operations=[conveyor.Operation(name, margin=5) for name in names],
        resources=[conveyor.Resource("hand", 1)],
        flows=[
            conveyor.Flow("leg", "table", 0.8, per_unit=4),
            conveyor.Flow("top", "table", 0.9, per_unit=1),
            conveyor.Flow("top", "top", 0.1),
        ],
        rates=[conveyor.Rate("hand", name, 1000) for name in names],
        same_day_transfer=True,
    )
    # A table takes five legs, of which one is scrap, and one top however often it is reworked.
    problem = capital.Problem(line, [capital.Money(170)], {"leg": 2, "top": 7})
    assert problem.material_costs == pytest.approx([17])
    assert capital.solve(problem).plan.loads.output("table") == pytest.approx(10)
    with pytest.raises(ValueError, match=r"no operation 'arm'.*sum to 1"):
        capital.Problem(line, [], {"arm": 1}, scenarios=[capital.Scenario("only", 0.5)])

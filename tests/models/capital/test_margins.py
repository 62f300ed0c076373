import math
import random

import pytest

from steadyplan.models.capital import check
from steadyplan.policy import Policy
from steadyplan.stability.inputs import Input
from tests.models.capital import cases
from tests.models.capital.cases import MODEL, aiming, gate, stall
from tests.models.equipment.moves import moved
from tests.sweeps import swept


def analysed(rows, seconds):
    today = gate(rows)
    analysis = MODEL.analyse(
        today.problem, today.best, None, Policy(margin_seconds=seconds, adjust_share=0)
    )
    return today.best.plan, analysis.margins


def holds(keeps, rows, plan):
    today = gate(rows)
    if MODEL.check(today.problem, plan):
        return False
    score = check.score(today.problem, plan)
    return keeps == "feasible" or today.best.objective - score <= 0.01 * abs(score) + 1e-6


def test_ranges_as_worked_on_paper():
    found = {m.input: m for m in analysed(stall(), 60)[1] if m.keeps == "tolerance"}
    money, soup = found[Input("money", "every day")], found[Input("material_price", "soup")]
    assert (money.lower.value, money.upper.value) == pytest.approx((100, 101), rel=1e-5)
    # Soup earns 1.5. It beats the return of ices, 0.6, by 1% at a price of 1.5 / 0.606.
    assert (soup.lower.value, soup.upper.value) == pytest.approx((1.5 / 0.606, math.inf), rel=1e-5)
    assert money.exact
    assert soup.exact


@pytest.mark.parametrize("seconds", swept([0, 60], quick=1))
@pytest.mark.parametrize("goal", ["most_income", "income_floor", "risk_cap"])
def test_ranges_hold_at_their_ends_and_exact_ones_fail_beyond(goal, seconds):
    rows = stall() if goal == "most_income" else cases.chains(1)
    today = gate(rows)
    if goal == "income_floor":
        rows = aiming(rows, income_floor=0.9 * today.best.objective)
    elif goal == "risk_cap":
        rows = aiming(rows, risk_cap=0.8 * check.risk(today.problem, today.best.plan))
    plan, margins = analysed(rows, seconds)
    ends = [(m, end, side) for m in margins for end, side in ((m.lower, -1), (m.upper, 1))]
    ends = [(m, end, side) for m, end, side in ends if 0 < abs(end.value) < math.inf]
    for margin, end, side in random.Random(0).sample(ends, min(5, len(ends))):
        assert holds(margin.keeps, moved(rows, margin.input, end.value), plan), margin
        if end.exact:
            outside = end.value + side * 1e-3 * abs(end.value)
            assert not holds(margin.keeps, moved(rows, margin.input, outside), plan), margin

import math
import random

import pytest

from steadyplan.policy import Policy
from steadyplan.stability.inputs import Input
from tests.models.equipment import cases
from tests.models.equipment.cases import MODEL, gate, workshop
from tests.models.equipment.moves import moved
from tests.sweeps import swept

TOLERANCE = 0.1


def analysed(rows, **policy):
    policy["adjust_share"] = 0  # The adjustable ranges are tried in test_nights.
    today = gate(rows, **policy)
    ruling = today.decide()
    solution, certificate = ruling.new.solution, ruling.in_force.certificate
    return solution, MODEL.analyse(today.problem, solution, certificate, Policy(**policy)).margins


def holds(keeps, rows, solution):
    counts = solution.plan.counts
    if keeps == "objective":
        band = TOLERANCE * solution.objective
        return (
            abs(cases.cheapest(rows, solution.objective + band) - solution.objective) <= band + 1e-9
        )
    if not cases.suffices(rows, counts):
        return False
    cost = cases.cost_of(rows, counts)
    share = {"plan": 1, "tolerance": 1 - TOLERANCE, "feasible": 0}[keeps]
    return not share or cases.cheapest(rows, cost) >= share * cost - 1e-9


def test_the_radius_of_a_minimum_and_the_range_of_a_cost():
    _, margins = analysed(workshop())
    found = {m.input: m for m in margins if m.keeps == "plan"}
    minimum, robot = found[Input("plan_minimum", "pack")], found[Input("cost", "robot")]
    # One packer does 18 in three days, and there are 30 to cut.
    assert 18 < minimum.lower.value < 18.001
    assert minimum.upper.value == pytest.approx(30)
    assert minimum.lower.beyond == "a cheaper set suffices, with 1 fewer packer"
    assert (robot.lower.value, robot.upper.value) == (pytest.approx(30), math.inf)
    assert all(margin.exact for margin in margins)


@pytest.mark.parametrize("seconds", [0, 60])
@pytest.mark.parametrize("seed", swept(range(3), quick=1))
def test_ranges_hold_just_inside_and_exact_ones_fail_just_outside(seed, seconds):
    rows = cases.random_line(seed)
    solution, margins = analysed(rows, tolerance=TOLERANCE, margin_seconds=seconds)
    assert {m.input.item for m in margins if m.input.parameter == "cost"} >= set(cases.costs(rows))
    assert not seconds or all(margin.exact for margin in margins)
    ends = [(m, end, side) for m in margins for end, side in ((m.lower, -1), (m.upper, 1))]
    ends = [(m, end, side) for m, end, side in ends if end.value != m.base or end.beyond]
    ends.sort(key=lambda each: (each[1].beyond is None, random.Random(repr(each)).random()))
    for margin, end, side in ends[:6] + ends[6:][-2:]:
        inside = end.value if math.isfinite(end.value) else 10 * margin.base + 50
        assert holds(margin.keeps, moved(rows, margin.input, inside), solution), margin
        outside = end.value + side * 1e-3 * max(1, margin.base)
        if end.beyond and outside >= 0:
            assert not holds(margin.keeps, moved(rows, margin.input, outside), solution), margin


@pytest.mark.parametrize("keeps", ["plan", "tolerance", "objective"])
def test_a_resource_too_dear_to_buy_hides_no_cheaper_set(keeps):
    rows = moved(workshop(), Input("cost", "robot"), 1e9)
    found = {m.input: m for m in analysed(rows)[1] if m.keeps == keeps}
    lower = found[Input("plan_minimum", "pack")].lower
    assert 18 < lower.value < 18.001
    assert lower.beyond == "a cheaper set suffices, with 1 fewer packer"

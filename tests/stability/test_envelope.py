"""The search along a direction, on optima that are the best of a few known lines."""

import math
import random
from fractions import Fraction

import pytest

from steadyplan.policy import Policy
from steadyplan.stability.envelope import Line, Optimum, Probe
from steadyplan.stability.margin import Keeps
from steadyplan.stability.reach import reach

POLICIES = [Policy(tolerance=0), Policy(tolerance=0.25), Policy(tolerance_amount=2)]


def setting(seed, probes=math.inf):
    """Small whole numbers make ties, parallel lines and lines that meet in one point."""
    rng = random.Random(seed)
    lines = [Line(rng.randint(-8, 8), rng.randint(-4, 3)) for _ in range(rng.randint(1, 7))]
    best = max(lines, key=lambda line: line.value)
    optimum = Optimum(Line(8, 4))
    optimum.add_line(best)
    optimum.add_bound(0.0, best.value)
    asked = []

    def solve(step, _start):
        if len(asked) >= probes:
            return None
        asked.append(step)
        top = max(lines, key=lambda line: line.at(step))
        return Probe(top, top.at(step))

    return lines, best, optimum, solve


def holds(keeps, lines, best, policy, step):
    top, own = max(line.at(step) for line in lines), best.at(step)
    if keeps is Keeps.OBJECTIVE:
        return abs(top - best.value) <= policy.tolerated(best.value) + 1e-9
    return top - own <= (policy.tolerated(own) if keeps is Keeps.TOLERANCE else 0) + 1e-9


@pytest.mark.parametrize("probes", [0, 1, 2, math.inf])
@pytest.mark.parametrize("keeps", [Keeps.PLAN, Keeps.TOLERANCE, Keeps.OBJECTIVE])
def test_ends_are_guaranteed_and_exact_given_time(keeps, probes):
    for seed in range(400):
        lines, best, optimum, solve = setting(seed, probes)
        policy = POLICIES[seed % 3]
        end = reach(keeps, optimum, best, policy, solve)
        far = min(end.step, 100)
        assert all(holds(keeps, lines, best, policy, far * part / 40) for part in range(41)), seed
        assert end.exact or probes < math.inf, seed
        if end.exact and end.step < math.inf:
            assert not holds(keeps, lines, best, policy, end.step + 1e-5), seed


def test_breakpoints_are_the_corners_of_the_envelope():
    for seed in range(400):
        lines, best, optimum, solve = setting(seed)
        corners = set()
        for a in [best, *lines]:
            for b in [line for line in lines if line.slope > a.slope]:
                step = Fraction(a.value - b.value, b.slope - a.slope)
                on_top = a.at(step) == max(line.at(step) for line in lines)
                if on_top and (step > 0 or (step == 0 and a is best)):
                    corners.add(step)
        found = [step for step, _, _ in optimum.breakpoints(best, solve)]
        assert found == pytest.approx([float(step) for step in sorted(corners)]), seed


def test_nothing_holds_past_the_edge():
    plan = Line(10, 0)
    optimum = Optimum(Line(10, 1), edge=3)
    optimum.add_line(plan)
    end = optimum.stays_under(plan, lambda step, _start: Probe(plan, plan.at(step)))
    assert (end.step, end.exact, end.rival) == (3, True, None)

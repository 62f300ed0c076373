"""Each meaning of ``keeps`` as a search along a direction in the costs of a maximisation.

Lines leave fixed costs out, so a plan's line is also its stake.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

from steadyplan.stability.envelope import Line, Optimum, Plan, Reach, Solve
from steadyplan.stability.margin import Keeps
from steadyplan.stability.policy import BasePolicy, Tolerance


def reach(
    keeps: Keeps,
    optimum: Optimum[Plan],
    plan: Line[Plan],
    policy: BasePolicy,
    solve: Solve[Plan] | None = None,
    relaxation: Optimum[Plan] | None = None,
) -> Reach[Plan]:
    """How far ``keeps`` holds. It must hold at step 0, where ``optimum`` must know the plan
    and a bound.

    Without ``solve``, the answer comes from what is already known. With ``relaxation``, it
    is that which ``solve`` probes.
    """
    probed = relaxation or optimum
    match keeps:
        case Keeps.PLAN:
            return probed.stays_under(plan, solve)
        case Keeps.TOLERANCE:
            return _within_tolerance(probed, plan, Tolerance.of(policy), solve)
        case Keeps.OBJECTIVE:
            return _near_objective(optimum, probed, policy.tolerated(plan.value), solve)
        case Keeps.FEASIBLE:
            return Reach(math.inf, exact=True)
    raise ValueError(keeps)


def widen(
    meanings: Iterable[Keeps],
    optimum: Optimum[Plan],
    plan: Line[Plan],
    policy: BasePolicy,
    relaxed: Solve[Plan],
) -> None:
    """Adds the bounds that a relaxation proves near each end, for ``reach`` to draw on."""
    relaxation = optimum.relaxation()
    for keeps in meanings:
        reach(keeps, optimum, plan, policy, relaxed, relaxation)


def _within_tolerance(
    optimum: Optimum[Plan], plan: Line[Plan], tolerance: Tolerance, solve: Solve[Plan] | None
) -> Reach[Plan]:
    """A relative tolerance follows the size of the stake, so the ceiling bends where that is 0."""
    if not tolerance.share:
        return optimum.stays_under(Line(plan.value + tolerance.amount, plan.slope), solve)

    def ceiling(sign: float) -> Line[Plan]:
        factor = 1 + math.copysign(tolerance.share, sign)
        return Line(factor * plan.value, factor * plan.slope)

    bend = -plan.value / plan.slope if plan.value * plan.slope < 0 else math.inf
    before = optimum.stays_under(ceiling(plan.value or plan.slope), solve, until=bend)
    # The plan's own line crosses the first ceiling at the bend, give or take float noise.
    if math.isinf(bend) or abs(plan.at(before.step)) > optimum.noise(before.step):
        return before
    return optimum.stays_under(ceiling(plan.slope), solve, since=before.step)


def _near_objective(
    optimum: Optimum[Plan], probed: Optimum[Plan], amount: float, solve: Solve[Plan] | None
) -> Reach[Plan]:
    """Today's optimum may be known only to lie in a range. The band must suit all of it."""
    low = optimum.reached_at(0.0)
    high = max(low, optimum.bound_at(0.0))
    if high - low > amount + optimum.noise(0.0):
        return Reach(0.0, exact=False)
    # Only real plans keep the optimum from falling, so a relaxation cannot help there.
    falls = optimum.stays_over(min(high - amount, low), solve if probed is optimum else None)
    rises = probed.stays_under(Line(low + amount, 0.0), solve, until=falls.step)
    end = rises if rises.exact or rises.step < falls.step else falls
    if high - low > optimum.noise(0.0) and end.step < optimum.edge:
        return replace(end, exact=False, rival=None)
    return end

"""When a unit counts as unstable."""

import datetime as dt
from collections.abc import Sequence

from steadyplan.pipeline.gate import near_edge
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.verdict import Trigger, Verdict
from steadyplan.warehouse.ledger import Decided

WINDOW = dt.timedelta(days=7)
OFTEN = 3
_RECOVERY = 0.1
"""Of the tolerance, so that a unit that hovers at the mark does not alert every other night."""


def instability(verdict: Verdict, policy: BasePolicy, earlier: Sequence[Decided]) -> str | None:
    """A sentence, if it is. ``earlier`` has the decisions before this one in the window."""
    if verdict.regret is None:
        return None
    if not verdict.regret.tolerated:
        return "The plan is not proved to be within the tolerance; raise solve_seconds."
    forced = (Trigger.REGRET, Trigger.INFEASIBLE)
    replans = sum(
        night.replanned_for in forced and not (night.adjusted or night.routine) for night in earlier
    )
    replans += verdict.trigger in forced and not (verdict.adjusted or verdict.routine)
    if replans >= OFTEN:
        return f"The data has forced {replans} replans in {WINDOW.days} days."
    if verdict.adjusted or verdict.adjustable or verdict.routine:
        return None
    was_unstable = bool(earlier) and earlier[-1].unstable
    if verdict.regret.used >= near_edge(policy) - _RECOVERY * was_unstable:
        return f"The plan has used up to {verdict.regret.used:.0%} of its tolerance."
    return None

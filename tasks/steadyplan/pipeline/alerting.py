"""Whether a decision is news, and the one message that tells it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from steadyplan import prose
from steadyplan.stability.margin import Keeps
from steadyplan.stability.verdict import Cause, Decision, Trigger, Verdict
from steadyplan.warehouse.ledger import Decided
from steadyplan.warehouse.publishing import Alert
from steadyplan.warehouse.state import Job

_NAMED = 3


def alert_for(
    job: Job,
    verdict: Verdict,
    instability: str | None,
    last: Decided | None,
    margins: Sequence[Mapping[str, Any]],
) -> Alert | None:
    """``last`` is what people were last told; ``margins`` are those of the plan that was judged."""
    news = _news(job, verdict, instability is not None, last)
    if news is None:
        return None
    severity, kind, headline = news
    lines = [f"{job.unit}, {job.plan_date}: {headline}.", verdict.reason, instability]
    lines += [_against_margin(cause, margins) for cause in verdict.causes[:_NAMED]]
    return Alert(severity, kind, "\n".join(line for line in lines if line))


def _news(
    job: Job, verdict: Verdict, unstable: bool, last: Decided | None
) -> tuple[str, str, str] | None:
    was_blocked = last is not None and last.decision == Decision.BLOCKED
    was_unstable = last is not None and last.unstable
    same_night = last is not None and last.plan_date == job.plan_date
    if verdict.decision is Decision.BLOCKED:
        return None if was_blocked else ("error", "blocked", "blocked")
    lasting = verdict.trigger is Trigger.UNPROVED and was_unstable and not verdict.changed
    repeated = same_night and last is not None and last.reason == verdict.reason
    if verdict.decision is Decision.REPLAN and not lasting and not repeated:
        headline = "recovered and replanned" if was_blocked else "replanned"
        return "warning", "replanned", headline
    newly_unstable = unstable and not was_unstable
    if same_night and last is not None and not repeated:
        if last.decision == Decision.REPLAN and verdict.decision is Decision.KEEP:
            kind = "unstable" if newly_unstable else "recovered"
            return "warning", kind, "corrected data withdraws this date's replan"
        if last.decision == Decision.FIRST_PLAN:
            return "warning", "replanned", "corrected data replaces this date's plan"
    if newly_unstable:
        return "warning", "unstable", "recovered, but unstable" if was_blocked else "unstable"
    if was_blocked or (was_unstable and not unstable):
        return "info", "recovered", "recovered"
    return None


def _against_margin(cause: Cause, margins: Sequence[Mapping[str, Any]]) -> str | None:
    own = {m["keeps"]: m for m in margins if (m["parameter"], m["item"]) == cause.move.input}
    margin = own.get(Keeps.TOLERANCE) or own.get(Keeps.FEASIBLE)
    if margin is None or cause.move.before is None or cause.move.after is None:
        return None
    # A queue is read as it was typed, and has its margin about the level that was projected.
    if margin["base"] is None or not math.isclose(margin["base"], cause.move.before):
        return None
    rose = cause.move.after > cause.move.before
    end = margin["upper" if rose else "lower"]
    if end is None:
        return None
    surely = "" if margin["upper_exact" if rose else "lower_exact"] else " at least"
    shown = prose.rounded_towards(end, margin["base"])
    return prose.sentence(f"{cause.move}; by itself it could go{surely} to {shown}")

"""Whether a decision is news, and the one message that tells it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from steadyplan import prose
from steadyplan.stability.margin import Keeps
from steadyplan.stability.verdict import SEVERITIES, Cause, Decision, Notice, Verdict
from steadyplan.tables import Finding, Severity
from steadyplan.warehouse.ledger import Decided
from steadyplan.warehouse.publishing import Alert

_NAMED = 3

News = tuple[str, str, str]
"""Severity, kind and headline."""


def with_findings(notices: Sequence[Notice], findings: Sequence[Finding]) -> tuple[Notice, ...]:
    """And one for each warning about the data that asks to be alerted."""
    loud = (f for f in findings if f.topic and f.severity is Severity.WARNING)
    return *notices, *(Notice("data_warning", "warning", f.message, item=f.topic) for f in loud)


def told_sizes(notices: Sequence[Notice], told: Mapping[str, float]) -> dict[str, float]:
    """By topic: the size that people know of after tonight, given what they knew before. It
    follows a trouble that eases, one step behind, so that a relapse is news and a wobble is not."""
    return {
        n.topic: n.size if _is_news(n, told) else min(told.get(n.topic, n.size), n.growth * n.size)
        for n in notices
    }


def alert_for(
    now: Decided,
    verdict: Verdict,
    last: Decided | None,
    told: Mapping[str, float],
    margins: Sequence[Mapping[str, Any]] = (),
) -> Alert | None:
    """``last`` and ``told`` are what people know; ``margins`` are of the plan that was judged."""
    fresh = [notice for notice in verdict.notices if _is_news(notice, told)]
    items = [
        (n.severity, n.kind, n.headline + (", and worse" if n.topic in told else "")) for n in fresh
    ]
    if news := _news(now, last):
        items = [news, *(item for item in items if item[1] != news[1])]
    if not items:
        return None
    severity, kind, _ = max(items, key=lambda item: SEVERITIES.index(item[0]))
    headline = "; ".join(dict.fromkeys(headline for _, _, headline in items))
    lines = [f"{now.key}, {now.plan_date}: {headline}.", now.reason, now.instability]
    lines += [notice.text for notice in fresh if notice.text not in now.reason]
    if not now.adjusted:
        lines += [_against_margin(cause, margins) for cause in verdict.causes[:_NAMED]]
    return Alert(severity, kind, "\n".join(line for line in lines if line))


def _is_news(notice: Notice, told: Mapping[str, float]) -> bool:
    if notice.severity == "info":
        return False
    return notice.topic not in told or notice.size > notice.growth * told[notice.topic]


def _news(now: Decided, last: Decided | None) -> News | None:
    was_blocked = last is not None and last.decision == Decision.BLOCKED
    was_unstable = last is not None and last.unstable
    if now.decision == Decision.BLOCKED:
        return None if was_blocked else ("error", "blocked", "blocked")
    recovered = "recovered and " if was_blocked else ""
    corrected = last if last is not None and last.plan_date == now.plan_date else None
    if corrected is not None and corrected.reason == now.reason:
        corrected = None
    elif now.replanned and not now.routine:
        return "warning", "replanned", f"{recovered}replanned"
    elif now.new_period:
        return "info", "new_period", f"{recovered}planned for a new period"
    elif now.routine:
        return "info", "replanned", f"{recovered}replanned, with no decision changed"
    elif now.adjusted and not (corrected and corrected.replanned):
        return "info", "adjusted", f"{recovered}adjusted"
    newly_unstable = now.unstable and not was_unstable
    if corrected is not None:
        kind = "unstable" if newly_unstable else "recovered"
        if corrected.replanned:
            return "warning", kind, "corrected data withdraws this date's replan"
        if corrected.decision == Decision.FIRST_PLAN:
            return "warning", "replanned", "corrected data replaces this date's plan"
        if corrected.adjusted and not newly_unstable:
            return "info", "adjusted", "corrected data withdraws this date's adjustment"
    if now.held and (last is None or last.proved or was_blocked):
        return "warning", "unstable", f"{recovered}held, but not proved"
    if newly_unstable:
        return "warning", "unstable", "recovered, but unstable" if was_blocked else "unstable"
    if was_blocked or (was_unstable and not now.unstable):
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

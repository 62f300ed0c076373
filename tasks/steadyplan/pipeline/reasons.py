"""The gate's findings in sentences for planners."""

import math
from collections import defaultdict
from collections.abc import Sequence

from steadyplan import prose
from steadyplan.models.protocol import OutdatedPlanError, Sense
from steadyplan.models.registry import AnyModel
from steadyplan.stability.difference import Difference
from steadyplan.stability.verdict import Cause, Regret
from steadyplan.tables import Finding, Severity

_NAMED, _LINES = 3, 4
_WORTH_NAMING, _WEIGHTY = 0.05, 0.25
"""Shares of the blame: to be named at all, and to be named though no changed line follows."""


def kept(model: AnyModel, regret: Regret, causes: Sequence[Cause], *, moved: bool) -> str:
    standing = f"The plan is {_standing(model, regret, 'still ')}"
    if not moved:
        return f"{standing}: no input has moved since it was made."
    return _with_causes(f"{standing}.", causes)


def misfit(broken: Sequence[str], causes: Sequence[Cause]) -> str:
    rest = broken[_NAMED:]
    more = f"; and it breaks {prose.counted(len(rest), 'more limit')}" if rest else ""
    return _with_causes(f"The old plan no longer fits: {'; '.join(broken[:_NAMED])}{more}.", causes)


def outdated(why: OutdatedPlanError, causes: Sequence[Cause]) -> str:
    return prose.sentence(str(why)) if why.routine else misfit([str(why)], causes)


def adjusted(
    model: AnyModel, regret: Regret, difference: Difference, causes: Sequence[Cause]
) -> str:
    proof = f"The plan is {_standing(model, regret)}."
    if not difference.changes:
        return _with_causes(f"Adjusted, with no change that shows. {proof}", causes)
    by_cause: dict[str | None, list[str]] = {}
    lines = list(dict.fromkeys((change.cause, change.words) for change in difference.changes))
    for cause, words in lines[:_LINES]:
        by_cause.setdefault(cause, []).append(words)
    parts = [_prompted(prose.listed(words), cause) for cause, words in by_cause.items()]
    if rest := lines[_LINES:]:
        parts.append(f"and {prose.counted(len(rest), 'smaller change')}")
    weighty = dict.fromkeys(str(cause.move) for cause in causes if cause.share >= _WEIGHTY)
    unnamed = [move for move in weighty if move not in by_cause]
    also = f" Also, {prose.listed(unnamed)}." if unnamed else ""
    return f"Adjusted: {'; '.join(parts)}.{also} {proof}"


def held(regret: Regret, causes: Sequence[Cause], *, solved: bool) -> str:
    bound, tolerance = _against_tolerance(regret.bound, regret)
    why = (
        "No plan found within the time limit is better by more than that."
        if solved
        else "No input has moved since the solver last reached its time limit, so it was not run."
    )
    return _with_causes(
        f"The plan is held, but not proved: its regret is bounded only by {bound}, and the "
        f"tolerance is {tolerance}. {why}",
        causes,
    )


def unsettled(model: AnyModel, regret: Regret, causes: Sequence[Cause]) -> str:
    if math.isinf(regret.bound):
        return _with_causes("Nothing short of a solve bounds the plan's regret.", causes)
    bound, tolerance = _against_tolerance(regret.bound, regret)
    return _with_causes(
        f"The plan may be up to {bound} from {_best(model, regret)}, "
        f"and the tolerance is {tolerance}.",
        causes,
    )


def outgrown(model: AnyModel, before: Regret, loss: float, causes: Sequence[Cause]) -> str:
    """``loss`` is against the best plan found, which a time limit may leave short of the best."""
    lost, tolerance = _against_tolerance(loss, before)
    return _with_causes(
        f"The old plan is {lost} from {_best(model, before)}, "
        f"more than the tolerance of {tolerance}.",
        causes,
    )


def issued(
    model: AnyModel, regret: Regret, difference: Difference | None, gain: float | None
) -> str:
    if difference is None:
        text = f"First plan: {regret.stated}."
    elif gain is not None and gain > 0 and difference.changes:
        text = f"The new plan is {_amount(gain, regret)} better: {difference}."
    else:
        text = f"The new plan has {regret.stated}: {difference}."
    if regret.tolerated:
        return text
    bound = _amount(regret.bound, regret)
    return f"{text} At the time limit its regret was bounded only by {bound}."


def bad_data(findings: Sequence[Finding]) -> str:
    first, *rest = (finding for finding in findings if finding.severity is Severity.ERROR)
    place = f"{first.table}.{first.column}" if first.column else first.table
    example = f" See {first.examples[0]}." if first.examples else ""
    others = f" The data has {prose.counted(len(rest), 'other error')}." if rest else ""
    return f"Bad data in {place}. {first.message}{example}{others}"


def _prompted(changes: str, cause: str | None) -> str:
    """That job P is new goes without saying once job P joins the plan."""
    if cause is None or changes.startswith(f"{cause.removesuffix(' is new')} "):
        return changes
    return f"{changes}, as {cause}"


def _standing(model: AnyModel, regret: Regret, still: str = "") -> str:
    if regret.bound == 0:
        return still + (
            f"no worse than {regret.against}" if regret.against else "the best there is"
        )
    bound, tolerance = _against_tolerance(regret.bound, regret)
    return f"within {bound} of {_best(model, regret)}, and the tolerance is {tolerance}"


def _best(model: AnyModel, regret: Regret) -> str:
    extreme = "best" if model.sense is Sense.MAXIMISE else "least"
    return regret.against or f"the {extreme} {model.objective_name}"


def _amount(value: float, regret: Regret) -> str:
    return prose.measured(prose.number(value), regret.unit)


def _against_tolerance(value: float, regret: Regret) -> tuple[str, str]:
    figure, tolerance = prose.apart(value, regret.tolerance)
    return prose.measured(figure, regret.unit), prose.measured(tolerance, regret.unit)


def _with_causes(text: str, causes: Sequence[Cause]) -> str:
    shares = defaultdict[str, float](
        float
    )  # several inputs may be one piece of news, such as a new job
    for cause in causes:
        shares[str(cause.move)] += cause.share
    ranked = enumerate(sorted(shares.items(), key=lambda each: -each[1])[:_NAMED])
    named = [move for rank, (move, share) in ranked if rank == 0 or share >= _WORTH_NAMING]
    if not named:
        return text
    return f"{text} Since it was made, {prose.listed(named)}."

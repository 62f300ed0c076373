"""The gate's findings in sentences for planners."""

import math
from collections.abc import Sequence

from steadyplan import prose
from steadyplan.models.protocol import OutdatedPlanError
from steadyplan.models.registry import AnyModel
from steadyplan.stability.difference import Difference
from steadyplan.stability.verdict import Cause, Regret
from steadyplan.tables import Finding, Severity

_NAMED, _LINES = 3, 4
_WORTH_NAMING = 0.05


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
    for change in difference.changes[:_LINES]:
        by_cause.setdefault(change.cause, []).append(change.words)
    parts = [prose.listed(words) + (f", as {c}" if c else "") for c, words in by_cause.items()]
    if rest := difference.changes[_LINES:]:
        parts.append(f"and {prose.counted(len(rest), 'smaller change')}")
    return f"Adjusted: {'; '.join(parts)}. {proof}"


def held(regret: Regret, causes: Sequence[Cause], *, solved: bool) -> str:
    bound, tolerance = prose.apart(regret.bound, regret.tolerance)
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
    bound, tolerance = prose.apart(regret.bound, regret.tolerance)
    return _with_causes(
        f"The plan may be up to {bound} from {_best(model, regret)}, "
        f"and the tolerance is {tolerance}.",
        causes,
    )


def outgrown(model: AnyModel, before: Regret, loss: float, causes: Sequence[Cause]) -> str:
    """``loss`` is against the best plan found, which a time limit may leave short of the best."""
    lost, tolerance = prose.apart(loss, before.tolerance)
    return _with_causes(
        f"The old plan is {lost} from {_best(model, before)}, "
        f"more than the tolerance of {tolerance}.",
        causes,
    )


def issued(
    model: AnyModel, regret: Regret, difference: Difference | None, gain: float | None
) -> str:
    if difference is None:
        text = f"First plan: {model.objective_name} {prose.number(regret.objective)}."
    elif gain is not None and gain > 0 and difference.changes:
        text = f"The new plan is {prose.number(gain)} better: {difference}."
    else:
        objective = prose.number(regret.objective)
        text = f"The new plan has {model.objective_name} {objective}: {difference}."
    if regret.tolerated:
        return text
    return f"{text} At the time limit its regret was bounded only by {prose.number(regret.bound)}."


def bad_data(findings: Sequence[Finding]) -> str:
    first, *rest = (finding for finding in findings if finding.severity is Severity.ERROR)
    place = f"{first.table}.{first.column}" if first.column else first.table
    example = f" See {first.examples[0]}." if first.examples else ""
    others = f" The data has {prose.counted(len(rest), 'other error')}." if rest else ""
    return f"Bad data in {place}. {first.message}{example}{others}"


def _standing(model: AnyModel, regret: Regret, still: str = "") -> str:
    if regret.bound == 0:
        return still + (
            f"no worse than {regret.against}" if regret.against else "the best there is"
        )
    bound, tolerance = prose.apart(regret.bound, regret.tolerance)
    return f"within {bound} of {_best(model, regret)}, and the tolerance is {tolerance}"


def _best(model: AnyModel, regret: Regret) -> str:
    return regret.against or f"the best {model.objective_name}"


def _with_causes(text: str, causes: Sequence[Cause]) -> str:
    named = [c for rank, c in enumerate(causes[:_NAMED]) if rank == 0 or c.share >= _WORTH_NAMING]
    if not named:
        return text
    return f"{text} Since it was made, {prose.listed([str(cause.move) for cause in named])}."

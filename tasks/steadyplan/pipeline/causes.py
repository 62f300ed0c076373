"""Which moved inputs lie behind a decision, and behind each changed line. These are estimates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from steadyplan.models.registry import AnyModel
from steadyplan.stability.difference import Change, Difference
from steadyplan.stability.inputs import Move
from steadyplan.stability.verdict import Cause

MOST_CAUSES = 10
_MOST_ATTRIBUTED = 50
"""Changed lines, largest first."""


def causes_of(moves: Sequence[Move], harm: Sequence[float]) -> tuple[Cause, ...]:
    """Weightiest first."""
    causes = [Cause(move, min(h, 1e300)) for move, h in zip(moves, harm, strict=True) if h > 0]
    if not causes and len(moves) <= MOST_CAUSES:
        causes = [Cause(move, 1.0) for move in moves]
    total = sum(cause.share for cause in causes)
    causes.sort(key=lambda cause: -cause.share)
    return tuple(replace(cause, share=cause.share / total) for cause in causes[:MOST_CAUSES])


def attributed(
    model: AnyModel,
    problem: Any,
    difference: Difference,
    moves: Sequence[Move],
    causes: Sequence[Cause],
) -> Difference:
    """Each line with the weightiest move that bears on it, or else the weightiest of all."""
    ranked = [*(cause.move for cause in causes), *sorted(moves, key=lambda move: -move.size)]

    def explained(change: Change) -> Change:
        own = (move for move in ranked if model.prompts(problem, change, move))
        move = next(own, causes[0].move if causes else None)
        return replace(change, cause=str(move) if move else None)

    named = tuple(map(explained, difference.changes[:_MOST_ATTRIBUTED]))
    return replace(difference, changes=named + difference.changes[_MOST_ATTRIBUTED:])

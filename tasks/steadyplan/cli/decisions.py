"""Decisions as the terminal shows them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from steadyplan.cli import terminal

if TYPE_CHECKING:
    from steadyplan.warehouse.ledger import Decided

_COLOURS = {"first_plan": "cyan", "keep": "green", "replan": "yellow", "blocked": "red"}


def show(decisions: Sequence["Decided"]) -> None:
    for decided in decisions:
        outcome = decided.decision.replace("_", " ")
        if decided.decision == "keep":
            outcome += f" by {decided.evidence}"
            if decided.tolerance_used is not None:
                outcome += f", {decided.tolerance_used:.0%} of the tolerance used"
        terminal.heading(
            f"{decided.plan_date}  {decided.key}: {outcome}", _COLOURS[decided.decision]
        )
        terminal.say(decided.reason, indent=4)
        if decided.instability:
            terminal.say(f"Unstable. {decided.instability}", indent=4, colour="yellow")
        if decided.warnings:
            plural = "s" * (decided.warnings > 1)
            terminal.say(f"{decided.warnings} warning{plural} about its data.", indent=4)

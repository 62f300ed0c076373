"""Decisions as the terminal shows them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from steadyplan.cli import terminal

if TYPE_CHECKING:
    from steadyplan.warehouse.ledger import Decided

COLOURS = {"first_plan": "cyan", "keep": "green", "replan": "yellow", "blocked": "red"}


def outcome(decided: "Decided") -> str:
    words = decided.decision.replace("_", " ")
    if decided.decision == "keep":
        words += f" by {decided.evidence}"
        if decided.tolerance_used is not None:
            words += f", {decided.tolerance_used:.0%} of the tolerance used"
    return words


def show(decisions: Sequence["Decided"]) -> None:
    for decided in decisions:
        terminal.heading(
            f"{decided.plan_date}  {decided.key}: {outcome(decided)}", COLOURS[decided.decision]
        )
        terminal.say(decided.reason, indent=4)
        if decided.instability:
            terminal.say(f"Unstable. {decided.instability}", indent=4, colour="yellow")
        if decided.warnings:
            plural = "s" * (decided.warnings > 1)
            terminal.say(f"{decided.warnings} warning{plural} about its data.", indent=4)

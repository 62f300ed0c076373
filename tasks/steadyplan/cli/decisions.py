"""Decisions as the terminal shows them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from steadyplan.cli import terminal

if TYPE_CHECKING:
    from steadyplan.warehouse.ledger import Decided

_COLOURS = {"first_plan": "cyan", "keep": "green", "replan": "yellow", "blocked": "red"}


def colour(decided: "Decided") -> str:
    return "cyan" if decided.adjusted or decided.routine else _COLOURS[decided.decision]


def outcome(decided: "Decided") -> str:
    if decided.held:
        return "held, but not proved"
    if decided.new_period:
        return "replan for a new period"
    words = "adjusted" if decided.adjusted else decided.decision.replace("_", " ")
    if decided.decision == "keep":
        words += f" by {decided.evidence}"
    if (decided.decision == "keep" or decided.adjusted) and decided.tolerance_used is not None:
        band = f" and {decided.band_used:.0%} of the band" if decided.band_used else ""
        words += f", {decided.tolerance_used:.0%} of the tolerance{band} used"
    return words


def show(decisions: Sequence["Decided"]) -> None:
    for decided in decisions:
        terminal.heading(f"{decided.plan_date}  {decided.key}: {outcome(decided)}", colour(decided))
        terminal.say(decided.reason, indent=4)
        if decided.instability:
            terminal.say(f"Unstable. {decided.instability}", indent=4, colour="yellow")
        if decided.warnings:
            plural = "s" * (decided.warnings > 1)
            terminal.say(f"{decided.warnings} warning{plural} about its data.", indent=4)

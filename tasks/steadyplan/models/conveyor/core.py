"""All of the conveyor that the equipment and capital models may use, beside its public library."""

from steadyplan.models.conveyor.blame import prompts
from steadyplan.models.conveyor.building import build_flow, rows
from steadyplan.models.conveyor.certificate import Certificate, Price
from steadyplan.models.conveyor.check import breaches, replay
from steadyplan.models.conveyor.conflict import conflict, least_short
from steadyplan.models.conveyor.formulation import Formulation, boxed, formulate, pinned
from steadyplan.models.conveyor.inspection import line_errors
from steadyplan.models.conveyor.ledger import Ledger
from steadyplan.models.conveyor.lookahead import following, looking_ahead
from steadyplan.models.conveyor.margins.baseline import Activity
from steadyplan.models.conveyor.margins.directions import directions
from steadyplan.models.conveyor.margins.limits import Limits
from steadyplan.models.conveyor.network import each_gives, network_of
from steadyplan.models.conveyor.page import bottlenecks, daily_loads
from steadyplan.models.conveyor.problem import Period
from steadyplan.models.conveyor.readings import cells_by_input, paired, readings, restated, worded
from steadyplan.models.conveyor.replanning import changed_lanes, dated_difference
from steadyplan.models.conveyor.reports import load_rows
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem, opening_with
from steadyplan.models.conveyor.solving import (
    RESCALE,
    carries,
    cost_scale,
    effort,
    least_effort,
    rounding,
)
from steadyplan.models.conveyor.tables import INPUTS, LINES, LOADS, OPERATIONS, RESOURCES, amount

__all__ = [  # noqa: RUF022
    # Tables, and the line that they describe.
    "INPUTS", "LINES", "LOADS", "OPERATIONS", "RESOURCES", "amount", "line_errors", "rows",
    # The line from night to night.
    "DatedPlan", "DatedProblem", "Ledger", "Period", "build_flow", "opening_with", "paired",
    "readings", "restated", "cells_by_input", "prompts", "worded",
    # Its programme, to add columns and rows to.
    "RESCALE", "Formulation", "boxed", "carries", "changed_lanes", "conflict",
    "cost_scale", "each_gives", "effort", "following", "formulate", "least_short", "network_of",
    "least_effort", "looking_ahead", "pinned", "rounding",
    # Proofs.
    "Activity", "Certificate", "Limits", "Price", "breaches", "directions", "replay",
    # Loads, as people read them.
    "bottlenecks", "daily_loads", "dated_difference", "load_rows",
]  # fmt: skip

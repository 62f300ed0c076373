"""The conveyor's input tables serve. These report the chosen set and its loads."""

from steadyplan.models.conveyor import core
from steadyplan.tables import Column, Kind, ReportTable

EQUIPMENT = ReportTable(
    "report_equipment",
    "The cheapest set of resources that meets a line's plan minimums.",
    (
        Column("resource", Kind.TEXT, "The kind of worker or machine."),
        Column("count", Kind.NUMBER, "How many the set has. With no cost, as many as installed."),
        Column("installed", Kind.NUMBER, "How many there were when the set was chosen."),
        Column("to_buy", Kind.NUMBER, "How many the set has beyond those installed."),
        Column("cost", Kind.NUMBER, "Of all that the set has; blank where there is no cost."),
        Column("cost_to_buy", Kind.NUMBER, "Of those to buy."),
    ),
)

LOADS = ReportTable(
    "report_equipment_load",
    "Daily loads with which the set in force meets the plan minimums, on each night's data.",
    tuple(column for column in core.LOADS.columns if column.name != "date"),
    per="night",
)

REPORTS = (EQUIPMENT, LOADS)

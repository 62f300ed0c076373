"""The tables that describe a line, and those that report its plan."""

from typing import Any

from steadyplan.models import calendar
from steadyplan.models.shortfall import SHORTFALL
from steadyplan.tables import Column, InputTable, Kind, Reference, ReportTable

LONGEST_PERIOD = 1000


def _name(name: str, doc: str) -> Column:
    return Column(name, Kind.TEXT, doc, required=True)


def amount(name: str, doc: str, **rules: Any) -> Column:
    """A number of 0 or more. It is required, unless the rules say what a blank means."""
    required = not rules.keys() & {"default", "blank"}
    return Column(name, Kind.NUMBER, doc, required=required, at_least=0, **rules)


_LINE = _name("line", "The line: one unit of planning.")
_OPERATION = _name("operation", "A step that work passes through.")
_RESOURCE = _name("resource", "A kind of worker or machine.")
_PAIR_REFERENCES = (
    Reference("resource", "line_resources"),
    Reference("operation", "line_operations"),
)

LINES = InputTable(
    "lines",
    "Each line and its planning period.",
    (
        _LINE,
        Column(
            "days",
            Kind.INTEGER,
            "Length of the period, in calendar days. A new period follows the last.",
            required=True,
            at_least=1,
            at_most=LONGEST_PERIOD,
        ),
        Column("start_date", Kind.DATE, "First day of a period.", blank="the first planning date"),
        Column(
            "same_day_transfer",
            Kind.BOOLEAN,
            "Whether an operation's output can be worked on the same day, not just the next.",
            default=False,
        ),
        Column(
            "max_age_days",
            Kind.INTEGER,
            "Plans leave as little work as possible older than this at the period's end.",
            blank="none",
            at_least=0,
        ),
    ),
    key=("line",),
    required=True,
)

OPERATIONS = InputTable(
    "line_operations",
    "A line's operations. A final operation, one with no outgoing flow, makes a product.",
    (
        _LINE,
        _OPERATION,
        amount(
            "queue",
            "Units waiting at the start of the day. At an assembly, complete kits of parts.",
            default=0,
        ),
        Column(
            "margin",
            Kind.NUMBER,
            "Earned by each unit of a final operation's output.",
            default=1,
            watched=True,
        ),
        amount(
            "plan_minimum",
            "The least that a final operation must complete in the period.",
            default=0,
        ),
        amount(
            "demand_limit",
            "The most that a final operation may complete in the period.",
            blank="none",
        ),
        amount(
            "completed",
            "What a final operation has completed in the period, up to the start of the day.",
            default=0,
        ),
    ),
    key=("line", "operation"),
    required=True,
    ordered=(("plan_minimum", "demand_limit"),),
    reading=True,
)

FLOWS = InputTable(
    "line_flows",
    "Where each operation's output goes. Output that no share covers is scrap.",
    (
        _LINE,
        _name("source", "The operation that the work leaves."),
        _name("target", "The operation that it goes to."),
        amount(
            "share",
            "The part of the source's output that takes this way. A part with share 1 to each of "
            "several assemblies is shared out by the plan.",
            default=1,
            at_most=1,
        ),
        Column(
            "per_unit",
            Kind.NUMBER,
            "For an assembly part, how many the target takes for one unit of its output.",
            blank="the work joins the target's queue",
            above=0,
        ),
        amount("stock", "Assembly parts waiting at the start of the day.", default=0),
    ),
    key=("line", "source", "target"),
    references=(
        Reference("source", "line_operations", "operation"),
        Reference("target", "line_operations", "operation"),
    ),
    reading=True,
)

RESOURCES = InputTable(
    "line_resources",
    "A line's workers and machines.",
    (
        _LINE,
        _RESOURCE,
        amount("count", "How many there are."),
        amount(
            "availability", "The part of the day for which each can work.", default=1, at_most=1
        ),
        amount(
            "cost",
            "The cost of one, for equipment selection. Loads do not depend on it.",
            blank="none",
        ),
    ),
    key=("line", "resource"),
    required=True,
    aliases=(("resource_count", "count"),),
)

RATES = InputTable(
    "line_rates",
    "Resources that can perform an operation. The rows of one operation are alternatives.",
    (
        _LINE,
        _RESOURCE,
        _OPERATION,
        amount("rate", "Units a day for one of the resource; 0 for a skill that it lacks."),
    ),
    key=("line", "resource", "operation"),
    references=_PAIR_REFERENCES,
)

USAGE = InputTable(
    "line_usage",
    "Resources that an operation needs. The rows of one operation are all needed at once.",
    (
        _LINE,
        _RESOURCE,
        _OPERATION,
        amount("time_per_unit", "Resource-days for one unit."),
    ),
    key=("line", "resource", "operation"),
    references=_PAIR_REFERENCES,
)

ARRIVALS = InputTable(
    "line_arrivals",
    "Work that joins an operation's queue from outside. Rows that fall on one day add up.",
    (
        _LINE,
        _OPERATION,
        amount("quantity", "Units that arrive. They can be worked on that day."),
        Column("day", Kind.INTEGER, "Day of the period, from 1.", blank="every day", at_least=1),
        Column("age_days", Kind.INTEGER, "Their age on arrival.", default=0, at_least=0),
    ),
    key=("line", "operation", "day", "age_days"),
    references=(Reference("operation", "line_operations"),),
)

QUEUE_AGES = InputTable(
    "line_queue_ages",
    "How old the work in a queue is, for lines with max_age_days. The rest of it has age 0.",
    (
        _LINE,
        _OPERATION,
        Column("age_days", Kind.INTEGER, "Age at the start of the day.", required=True, at_least=0),
        amount("quantity", "Units of the operation's queue that have this age."),
    ),
    key=("line", "operation", "age_days"),
    reading=True,
    references=(Reference("operation", "line_operations"),),
)

CALENDAR = calendar.declared("line", "resource")

LOADS = ReportTable(
    "report_conveyor_load",
    "The time that each resource gives each operation, day by day.",
    (
        Column("day", Kind.INTEGER, "Day of the period, from 1."),
        Column("resource", Kind.TEXT, "The kind of worker or machine."),
        Column("operation", Kind.TEXT, "What it works on."),
        Column("resource_days", Kind.NUMBER, "The time that it gives."),
        Column(
            "quantity",
            Kind.NUMBER,
            "Units that it works on. Resources needed at once each show the same units.",
        ),
        Column("date", Kind.DATE, "The date of that day."),
        Column(
            "output",
            Kind.NUMBER,
            "Like quantity, but each unit counts in one row only, so that it can be summed.",
        ),
    ),
)

QUEUES = ReportTable(
    "report_conveyor_queue",
    "Each queue and each stock of assembly parts, at the end of each day.",
    (
        Column("day", Kind.INTEGER, "Day of the period, from 1."),
        Column("date", Kind.DATE, "The date of that day."),
        Column("operation", Kind.TEXT, "What the work waits for; blank for a shared stock."),
        Column("part", Kind.TEXT, "For a stock, the operation that makes it; blank for a queue."),
        Column("waiting", Kind.NUMBER, "Units in the queue, or parts in the stock."),
        Column(
            "due",
            Kind.NUMBER,
            "Those of them that will be older than max_age_days if left to the period's end.",
        ),
    ),
)

PHASES = ReportTable(
    "report_conveyor_phase",
    "The line run at its greatest rate of margin, phase by phase. Large lines have no rows.",
    (
        Column("phase", Kind.INTEGER, "Its number, from 1."),
        Column("start_shift", Kind.NUMBER, "When it starts, in days from the period's start."),
        Column("end_shift", Kind.NUMBER, "When it ends."),
        Column("margin_per_shift", Kind.NUMBER, "The rate at which it earns."),
        Column("margin", Kind.NUMBER, "What it earns in all."),
        Column("operations", Kind.TEXT, "The operations at work."),
        Column("ends_when", Kind.TEXT, "What brings it to an end."),
    ),
)

INPUTS = (LINES, OPERATIONS, FLOWS, RESOURCES, RATES, USAGE, ARRIVALS, CALENDAR)
REPORTS = (LOADS, QUEUES, PHASES, SHORTFALL)

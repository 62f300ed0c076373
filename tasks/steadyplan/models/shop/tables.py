"""A shop's input and report tables. Times are minutes on the shop's own clock."""

from collections.abc import Sequence

from steadyplan.models import calendar
from steadyplan.models.scheduling.core import SCHEDULE, SCHEDULE_NIGHT
from steadyplan.models.shop.problem import OBJECTIVES, Indicator, Rule
from steadyplan.tables import Column, InputTable, Kind, ReportTable

_SHOP = Column("shop", Kind.TEXT, "The shop: one unit of planning.", required=True)
_JOB = Column("job", Kind.TEXT, "A job: one route of operations.", required=True)
_MACHINE = Column("machine", Kind.TEXT, "It does one operation at a time.", required=True)


def _moment(name: str, doc: str, blank: str) -> Column:
    return Column(name, Kind.MOMENT, doc, blank=blank, at_least=0)


def _choice(name: str, doc: str, choices: Sequence[str]) -> Column:
    """The first is the default."""
    return Column(name, Kind.TEXT, doc, default=str(choices[0]), choices=tuple(map(str, choices)))


def _weight(name: str, doc: str) -> Column:
    return Column(name, Kind.NUMBER, doc, default=1, at_least=0)


SHOPS = InputTable(
    "shops",
    "How each shop is planned. Its times are minutes from a zero of your choice. With `start`, "
    "they may be dates and timestamps too.",
    (
        _SHOP,
        _moment("horizon", "What cannot start before this time is left for the next one.", "none"),
        _choice("rule", "`optimal` for the best objective, or a dispatching rule.", list(Rule)),
        _moment(
            "now",
            "Work that has not started cannot start before it.",
            "with `start`, the start of the planning date; else the last actual time",
        ),
        _weight("shift_weight", "Disruption of moving an operation one place on its machine."),
        _weight("drop_weight", "Disruption of an operation that leaves the horizon's plan."),
        _weight("add_weight", "Disruption of an operation that joins it."),
        Column("start", Kind.TIMESTAMP, "The date and time of the clock's zero.", blank="no dates"),
        _choice("objective", "What to minimise. The other breaks ties.", OBJECTIVES),
    ),
    key=("shop",),
)

JOBS = InputTable(
    "shop_jobs",
    "When jobs arrive and are due. A job that is not listed has the defaults.",
    (
        _SHOP,
        _JOB,
        Column("release", Kind.MOMENT, "It cannot start earlier.", default=0, at_least=0),
        Column(
            "due",
            Kind.MOMENT,
            "When it should be done; a date means by its end.",
            blank="never late",
        ),
        _weight("weight", "Its weight in lateness, in disruption and in the `wspt` rule."),
        Column(
            "standby",
            Kind.BOOLEAN,
            "A rush job that may come. It is not planned, but studied by its arrival time.",
            default=False,
        ),
    ),
    key=("shop", "job"),
)

OPERATIONS = InputTable(
    "shop_operations",
    "Each job's route. A job may visit a machine more than once.",
    (
        _SHOP,
        _JOB,
        Column("step", Kind.INTEGER, "Rises along the route.", required=True),
        _MACHINE,
        Column("duration", Kind.NUMBER, "Minutes of work.", required=True, at_least=0),
        _moment("actual_start", "When it started.", "not started"),
        _moment("actual_finish", "When it finished.", "not finished"),
        _moment("fixed_start", "Confirmed work starts just then.", "the plan decides"),
    ),
    key=("shop", "job", "step"),
    required=True,
)

OUTAGES = InputTable(
    "shop_outages",
    "When a machine is down. An operation that is under way pauses, and then goes on.",
    (
        _SHOP,
        _MACHINE,
        Column("start", Kind.MOMENT, "When the machine stops.", required=True, at_least=0),
        Column("duration", Kind.NUMBER, "Minutes until it runs again.", required=True, at_least=0),
    ),
    key=("shop", "machine", "start"),
)

LIMITS = InputTable(
    "shop_limits",
    "How bad each indicator may get before a schedule is no longer functionally stable.",
    (
        _SHOP,
        Column(
            "indicator",
            Kind.TEXT,
            "The indicator.",
            required=True,
            choices=tuple(map(str, Indicator)),
        ),
        Column(
            "worst",
            Kind.NUMBER,
            "Its highest acceptable value; for utilisation, its lowest.",
            blank="10% worse than when the plan was made",
            at_least=0,
        ),
        _weight("weight", "Disruption of each unit by which a replan worsens it."),
    ),
    key=("shop", "indicator"),
)

CALENDAR = calendar.declared("shop", "machine", hours=True)

INPUTS = (OPERATIONS, SHOPS, JOBS, OUTAGES, LIMITS, CALENDAR)


def _number(name: str, doc: str) -> Column:
    return Column(name, Kind.NUMBER, doc)


STABILITY = ReportTable(
    "report_shop_stability",
    "How far one input of a shop, or one group, may move with the schedule stable.",
    (
        Column("parameter", Kind.TEXT, "`duration`, `release`, `breakdown` and the like."),
        Column("item", Kind.TEXT, "The operation, job or machine; `*` for all together."),
        Column("keeps", Kind.TEXT, "`structure` or `indicators`."),
        _number("base", "The input's value when the plan was made."),
        _number("lower", "Guaranteed lower end."),
        _number("upper", "Guaranteed upper end; blank if unbounded."),
        Column("lower_exact", Kind.BOOLEAN, "The range is proved to go no lower."),
        Column("upper_exact", Kind.BOOLEAN, "The range is proved to go no higher."),
    ),
)
CANCELLATION = ReportTable(
    "report_shop_cancellation",
    "What cancelling one job's waiting work, or one operation, would do to the schedule.",
    (
        _JOB,
        Column("step", Kind.INTEGER, "The operation; blank for the whole job."),
        _number("makespan", "Of the rest, in the same order."),
        Column("structural", Kind.BOOLEAN, "No sequence would change; blank if not settled."),
        Column("functional", Kind.BOOLEAN, "Every indicator would be within its limit."),
    ),
)
ARRIVALS = ReportTable(
    "report_shop_arrivals",
    "For each standby job, the stretches of arrival time that give the same sequences.",
    (
        _JOB,
        _number("arrives_from", "The stretch's first time."),
        _number("arrives_by", "Its last."),
        Column("arrives_from_at", Kind.TIMESTAMP, "The first as a date.", blank="no `start`"),
        Column("arrives_by_at", Kind.TIMESTAMP, "The last as a date.", blank="no `start`"),
        Column("places", Kind.TEXT, "Where each of its steps goes in its machine's sequence."),
        Column("shifts", Kind.INTEGER, "Places that the other work moves among itself."),
        *(_number(name.value, "If it arrives at the last time.") for name in Indicator),
        Column(
            "functional",
            Kind.BOOLEAN,
            "Every indicator stays within its limit; blank if not settled.",
        ),
        Column(
            "proved",
            Kind.BOOLEAN,
            "The rule gives these sequences all through, not just where it was tried.",
            blank="no rule",
        ),
    ),
)
DISRUPTION = ReportTable(
    "report_shop_disruption",
    "How much a shop's new plan upsets the one that it replaced.",
    (
        Column("shifts", Kind.INTEGER, "Places moved on the machines."),
        Column("dropped", Kind.INTEGER, "Operations that left the horizon's plan."),
        Column("added", Kind.INTEGER, "Operations that joined it."),
        _number("structural", "Their weighted sum."),
        _number("functional", "The weighted worsening of the indicators."),
    ),
)
INDICATORS = ReportTable(
    "report_shop_indicator",
    "The indicators of a shop's schedule in force, on each night's data.",
    (
        Column("indicator", Kind.TEXT, "As in `shop_limits`."),
        _number("value", "Of all the work, also beyond the horizon."),
        _number("worst", "Its limit."),
        Column("within_limit", Kind.BOOLEAN, "The limit is met."),
    ),
    per="night",
)
MACHINES = ReportTable(
    "report_shop_machine",
    "Each machine's load, and the breakdown that it can take at any moment, on each night's data.",
    (
        _MACHINE,
        _number("work", "Minutes of it."),
        _number("structural_downtime", "Minutes with no sequence changed; blank if unlimited."),
        _number("functional_downtime", "Minutes with the indicators within their limits."),
    ),
    per="night",
)
DEFERRED = ReportTable(
    "report_shop_deferred",
    "The operations left for the next horizon, on each night's data.",
    (
        _JOB,
        Column("step", Kind.INTEGER, "The operation."),
        _MACHINE,
        _number("start", "When it would start if the plan ran on."),
        Column("start_at", Kind.TIMESTAMP, "The same as a date.", blank="no `start`"),
    ),
    per="night",
)

REPORTS = (
    *(SCHEDULE, STABILITY, CANCELLATION, ARRIVALS, DISRUPTION),
    *(SCHEDULE_NIGHT, INDICATORS, MACHINES, DEFERRED),
)

"""The report tables that all models share. ``schema`` adds serial numbers and timestamps."""

from steadyplan.tables import Column, Kind, ReportTable


def _text(name: str, doc: str) -> Column:
    return Column(name, Kind.TEXT, doc)


def _number(name: str, doc: str) -> Column:
    return Column(name, Kind.NUMBER, doc)


def _flag(name: str, doc: str) -> Column:
    return Column(name, Kind.BOOLEAN, doc)


_PLAN_ID = Column("plan_id", Kind.INTEGER, "The plan, as in `report_plan`.")
_PLAN_DATE = Column("plan_date", Kind.DATE, "The planning date.")
NIGHT = (
    _PLAN_DATE,
    _text("model", "The kind of planning problem."),
    _text("unit", "The plant, line, fleet or other unit of that model."),
)
_INPUT = (
    _text("parameter", "The kind of input, such as `product_price`."),
    _text("item", "Whose it is; `*` for all of them together."),
)


def owner_columns(table: ReportTable, unit_column: str | None = None) -> tuple[Column, ...]:
    """The columns that say whose rows they are. A model's own table uses its word for a unit."""
    if table.per == "plan":
        return (_PLAN_ID,)
    if unit_column is None or table.shared:
        return NIGHT
    return _PLAN_DATE, _text(unit_column, "The unit.")


def unit_cells(table: ReportTable, model: str, unit_column: str, unit: str) -> dict[str, object]:
    """What marks a unit's rows in a model's table that is filled per night."""
    return {"model": model, "unit": unit} if table.shared else {unit_column: unit}


DECISION = ReportTable(
    "report_decision",
    "What each night decided for each unit.",
    (
        _text("decision", "`first_plan`, `keep`, `replan` or `blocked`."),
        _text("evidence", "What settled it: `region`, `bound` or `solve`."),
        _text("reason", "In sentences that name the inputs."),
        Column("plan_id", Kind.INTEGER, "The plan in force."),
        _number("objective", "That plan's, on this date's data."),
        _number("regret_bound", "The most that it loses against the best plan for this date."),
        _number("tolerance", "The regret accepted, in the objective's unit."),
        _number("tolerance_used", "`regret_bound` as a share of `tolerance`."),
        _flag("unstable", "The unit is near its edge, often replanned or not proved good."),
        _text("instability", "Which of these, in a sentence."),
        _text(
            "replanned_for",
            "`regret`, `infeasible`, `outdated` or `forced`; or `unproved`, for a plan that is "
            "held, and keeps its `plan_id`.",
        ),
        Column("warnings", Kind.INTEGER, "How many it has in `report_validation`."),
        _flag("adjusted", "The `replan` is an adjustment: small, proved, and with no full solve."),
        _number("band_used", "The departure from the announced plan, as a share of the band."),
        _flag(
            "routine", "The `replan` is for a new period on its due day, or changes no decision."
        ),
        Column("notices", Kind.INTEGER, "Its warnings and errors in `report_notice`."),
    ),
    per="night",
)
REQUEST = ReportTable(
    "report_replan_request",
    "Units that the gate could not clear. `settled_at` is blank while one waits for its solve.",
    (_text("reason", "Why the gate could not clear it."),),
    per="night",
)
PLAN = ReportTable(
    "report_plan",
    "Every plan, numbered by `plan_id`. `superseded_at` is set if its date was planned again.",
    (
        _text("status", "`optimal` when proved so, otherwise `feasible`."),
        _number("objective", "On the data that it was made for."),
        _number("bound", "No plan had a better objective."),
        Column("previous_plan_id", Kind.INTEGER, "The plan that it replaced."),
        _number("gain", "Over that plan, on the same data; blank if that one no longer fitted."),
        _number("changed_share", "How much of the plan changed, from 0 to 1."),
        _text("inputs", "The digest of the stored snapshot that it came from."),
        _text("settings", "The unit's settings, as JSON."),
    ),
    per="night",
)
MARGIN = ReportTable(
    "report_margin",
    "How far one input, or one group, may move while the rest stay put.",
    (
        *_INPUT,
        _text(
            "keeps",
            "What holds in the range: `plan`, `tolerance`, `objective`, `feasible` "
            "or `adjustable`.",
        ),
        _number("base", "The input's value when the plan was made."),
        _number("lower", "Guaranteed lower end; blank if unbounded."),
        _number("upper", "Guaranteed upper end; blank if unbounded."),
        _flag("exact", "The range is proved to be the widest."),
        _flag("lower_exact", "The same, of the lower end alone."),
        _flag("upper_exact", "The same, of the upper end alone."),
        _text("below", "What takes over or breaks below an exact lower end."),
        _text("above", "What takes over or breaks above an exact upper end."),
    ),
)
BREAKPOINT = ReportTable(
    "report_breakpoint",
    "Values of an input at which the best plan changes.",
    (
        *_INPUT,
        _number("value", "The input's value."),
        _number("objective", "The optimum there."),
        _text("change", "How the best plan beyond differs from the one before."),
    ),
)
WORTH = ReportTable(
    "report_worth",
    "What more of a limit would gain, and what each pin costs.",
    (
        *_INPUT,
        _number("step", "How much more."),
        _number("gain", "A gain that some plan is proved to reach."),
        _number("gain_bound", "No plan gains more."),
    ),
)
CHANGE = ReportTable(
    "report_change",
    "How a plan differs from the one that it replaced.",
    (
        _text("item", "The decision that changed."),
        _number("old_value", "In the old plan."),
        _number("new_value", "In this plan."),
        _text("change", "In words."),
        _text("cause", "In an adjustment: the input that moved it."),
    ),
)
HEADROOM = ReportTable(
    "report_headroom",
    "The inputs that weigh most on the plan judged that night, since that plan was made.",
    (
        *_INPUT,
        _number("old_value", "When the plan was made; blank if new or unlimited."),
        _number("new_value", "That night; blank if gone or unlimited."),
        _number("share", "Its estimated share of the regret. It ranks causes and proves nothing."),
        _flag("planned", "`old_value` is where the plan would have brought it by that night."),
        _text("move", "In words."),
    ),
    per="night",
)
VALIDATION = ReportTable(
    "report_validation",
    "What was wrong with a unit's inputs, or was corrected.",
    (
        _text("table_name", "The input table."),
        _text("column_name", "The column, if the finding is about one."),
        _text("severity", "An `error` blocks the unit; a `warning` does not."),
        _text("message", "What is wrong, and what was done or how to mend it."),
        Column("row_count", Kind.INTEGER, "Rows affected."),
        _text("examples", "Keys of the first of them, one to a line."),
    ),
    per="night",
)
NOTICE = ReportTable(
    "report_notice",
    "What people must know about a night besides its decision, such as a shortfall.",
    (
        _text("topic", "Its kind, and what it is about."),
        _text("severity", "`info`, `warning` or `error`. The last two are alerted."),
        _text("message", "In sentences."),
        _number("size", "How bad it is, in a unit of its own."),
        _number("told_size", "Its size when it was last alerted."),
    ),
    per="night",
)
ALERT = ReportTable(
    "report_alert",
    "Messages for people, numbered by `alert_id`. `delivered_at` is blank until all have it.",
    (
        _text("severity", "`info`, `warning` or `error`."),
        _text(
            "kind",
            "`adjusted`, `new_period`, `replanned`, `blocked`, `unstable`, `recovered`, `failed`, "
            "`withdrawn`, or the kind of a notice.",
        ),
        _text("message", "Plain text."),
    ),
    per="night",
)

SHARED = (
    DECISION,
    REQUEST,
    PLAN,
    MARGIN,
    BREAKPOINT,
    WORTH,
    CHANGE,
    HEADROOM,
    VALIDATION,
    NOTICE,
    ALERT,
)

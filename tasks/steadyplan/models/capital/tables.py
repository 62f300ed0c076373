"""The tables that give a line money, prices, scenarios and a goal, and those of its plan."""

from steadyplan.models.conveyor import core
from steadyplan.tables import Column, InputTable, Kind, Reference, ReportTable

_LINE = core.LINES.column("line")
_OPERATION = core.OPERATIONS.column("operation")
_SCENARIO = Column("scenario", Kind.TEXT, "One way that the period may turn out.", required=True)

MONEY = InputTable(
    "line_money",
    "Money for a line's materials. Rows that fall on one day add up; what is unspent carries over.",
    (
        _LINE,
        core.amount("amount", "Money that arrives. It can be spent on that day."),
        Column("day", Kind.INTEGER, "Day of the period, from 1.", blank="every day", at_least=1),
        Column("scenario", Kind.TEXT, "The scenario in which it arrives.", blank="every scenario"),
    ),
    key=("line", "scenario", "day"),
    required=True,
    references=(Reference("scenario", "line_scenarios"),),
)

PRICES = InputTable(
    "line_material_prices",
    "The operations whose work can be bought. It joins the queue on the day it is bought.",
    (
        _LINE,
        _OPERATION,
        Column(
            "price",
            Kind.NUMBER,
            "Of the materials for one unit in the operation's queue.",
            required=True,
            above=0,
            watched=True,
        ),
    ),
    key=("line", "operation"),
    required=True,
    references=(Reference("operation", "line_operations"),),
)

SCENARIOS = InputTable(
    "line_scenarios",
    "The ways that a line's margins and money may turn out.",
    (
        _LINE,
        _SCENARIO,
        core.amount("probability", "Those of one line sum to 1.", at_most=1),
    ),
    key=("line", "scenario"),
)

MARGINS = InputTable(
    "line_scenario_margins",
    "Margins by scenario. With no row here, a final operation has its margin in line_operations.",
    (
        _LINE,
        _SCENARIO,
        _OPERATION,
        Column(
            "scenario_margin",
            Kind.NUMBER,
            "Earned by each unit of a final operation's output, after its materials.",
            required=True,
            watched=True,
        ),
    ),
    key=("line", "scenario", "operation"),
    references=(Reference("scenario", "line_scenarios"), Reference("operation", "line_operations")),
)

GOALS = InputTable(
    "line_goals",
    "What a line's money is to achieve. With no row, it is the most expected income.",
    (
        _LINE,
        Column(
            "goal",
            Kind.TEXT,
            "The most income, the least risk at income_floor, or the most income under risk_cap.",
            default="most_income",
            choices=("most_income", "least_risk", "capped_risk"),
        ),
        Column(
            "income_floor",
            Kind.NUMBER,
            "For least_risk: the least expected income in a period.",
            blank="none",
            above=0,
        ),
        core.amount(
            "risk_cap",
            "For capped_risk: the greatest variance of the return on materials. 0.01 is a "
            "standard deviation of 10 percentage points.",
            blank="none",
        ),
    ),
    key=("line",),
)

_INCOME = Column("income", Kind.NUMBER, "Expected margin earned in the period.")
_RISK = Column("risk", Kind.NUMBER, "Variance of the return on materials.")

SUMMARY = ReportTable(
    "report_capital",
    "What a plan for a line's money achieves.",
    (
        Column("goal", Kind.TEXT, "What it was made for."),
        _INCOME,
        _RISK,
        Column("spend", Kind.NUMBER, "Money that the plan spends on materials."),
        Column("unspent", Kind.NUMBER, "Money left at the end, in the scenario that has least."),
        Column("spent_before", Kind.NUMBER, "Money spent in the period before the plan's days."),
        Column(
            "foreseen_income",
            Kind.NUMBER,
            "The incomes of report_capital_scenario, weighed by probability; blank without them.",
        ),
    ),
)

PURCHASES = ReportTable(
    "report_capital_purchase",
    "The materials to buy, day by day.",
    (
        Column("day", Kind.INTEGER, "Day of the period, from 1."),
        Column("operation", Kind.TEXT, "The operation whose queue they join."),
        Column("quantity", Kind.NUMBER, "Units to buy."),
        Column("spend", Kind.NUMBER, "What they cost."),
        Column("date", Kind.DATE, "The date of that day."),
    ),
)

FORESEEN = ReportTable(
    "report_capital_scenario",
    "Where the money differs by scenario: the best plan for each, had it been known to come.",
    (
        Column("scenario", Kind.TEXT, "The scenario whose money the plan has."),
        Column("probability", Kind.NUMBER, "Of that scenario."),
        Column("money", Kind.NUMBER, "All that arrives in the period."),
        Column("spend", Kind.NUMBER, "Money that the plan spends on materials."),
        _INCOME,
        _RISK,
    ),
)

FORESEEN_PURCHASES = ReportTable(
    "report_capital_scenario_purchase",
    "The materials that each plan of report_capital_scenario buys, day by day.",
    (FORESEEN.columns[0], *PURCHASES.columns),
)

PRODUCTS = ReportTable(
    "report_capital_product",
    "What the money becomes.",
    (
        Column("operation", Kind.TEXT, "A final operation."),
        Column("quantity", Kind.NUMBER, "Units completed in the period."),
        Column("material_cost", Kind.NUMBER, "Of the materials in one unit."),
        Column("share", Kind.NUMBER, "Its share of the materials in all that is completed."),
        _INCOME,
    ),
)

FRONTIER = ReportTable(
    "report_capital_frontier",
    "The least risk at each expected income, from the safest plan to the one that earns most.",
    (_INCOME, _RISK),
)

LOADS = ReportTable(
    "report_capital_load",
    "The time that each resource gives each operation under a plan for the line's money.",
    tuple(column for column in core.LOADS.columns if column.name != "date"),
)

INPUTS = (*core.INPUTS, MONEY, PRICES, SCENARIOS, MARGINS, GOALS)
REPORTS = (SUMMARY, PURCHASES, PRODUCTS, FRONTIER, LOADS, FORESEEN, FORESEEN_PURCHASES)

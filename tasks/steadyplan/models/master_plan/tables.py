"""The tables that give a plant a horizon, and those that report its master plan."""

from steadyplan.models import calendar
from steadyplan.models.production import tables as production
from steadyplan.tables import Column, InputTable, Kind, Reference, ReportTable

_PLANT = production.PLANTS.column("plant")
_ITEM = production.STOCKS.column("item")
_PRODUCT = production.PRODUCTS.column("product")


def _count(name: str, doc: str, most: int, default: int | None = None) -> Column:
    return Column(
        name, Kind.INTEGER, doc, required=not default, default=default, at_least=1, at_most=most
    )


HORIZONS = InputTable(
    "plant_horizons",
    "A plant with a row here gets a master plan in place of a programme for one period.",
    (
        _PLANT,
        _count("periods", "How many are planned, the current one included.", 400),
        _count("period_days", "The length of a period.", 366, default=7),
        Column(
            "start_date", Kind.DATE, "The first day of any period.", blank="the first planning date"
        ),
        _count("firm_periods", "How many are decided; the rest are an outlook.", 400, default=1),
    ),
    key=("plant",),
    required=True,
    ordered=(("firm_periods", "periods"),),
)

FORECASTS = InputTable(
    "forecasts",
    "What the market would take, its orders included. Rows in one period are added up. A period "
    "without a row uses `demand_limit`; with neither, the product is made only for its orders.",
    (
        _PLANT,
        _PRODUCT,
        Column("date", Kind.DATE, "Any day of the period.", required=True),
        Column("quantity", Kind.NUMBER, "Units.", required=True, at_least=0),
    ),
    key=("plant", "product", "date"),
    references=(Reference("product", "products"),),
    aliases=(("forecast", "quantity"),),
)

RECEIPTS = InputTable(
    "receipts",
    "Open purchase and work orders.",
    (
        _PLANT,
        Column("receipt_id", Kind.TEXT, "The purchase or work order.", required=True),
        _ITEM,
        Column("date", Kind.DATE, "When it will be in stock.", required=True),
        Column("quantity", Kind.NUMBER, "Units still to come.", required=True, at_least=0),
    ),
    key=("plant", "receipt_id", "item"),
    mentions=production.STOCKS.mentions,
    aliases=(("receipt", "quantity"),),
)

CALENDAR = calendar.declared("plant", "machine group")


def _nightly(name: str, doc: str, *columns: Column) -> ReportTable:
    return ReportTable(name, doc, columns, per="night", shared=True)


_PERIOD = Column("period_start", Kind.DATE, "The period's first day.")

MASTER_PLAN = _nightly(
    "report_master_plan",
    "What to make and ship: a row for every product and period. The current period has what is "
    "left of it.",
    Column("plan_id", Kind.INTEGER, "The plan in force."),
    _PERIOD,
    Column("product", Kind.TEXT, "The product."),
    Column("make", Kind.NUMBER, "Units to start."),
    Column("ship", Kind.NUMBER, "Units shipped, to orders and to the rest of the forecast."),
    Column("closing_stock", Kind.NUMBER, "Units in stock at the period's end."),
    Column("firm", Kind.BOOLEAN, "Whether the period is decided; otherwise it is an outlook."),
)

PROMISES = _nightly(
    "report_order_promise",
    "When each open order can be shipped.",
    Column("order_id", Kind.TEXT, "The order."),
    Column("product", Kind.TEXT, "What it is for."),
    Column("due_date", Kind.DATE, "Blank if it is wanted now."),
    Column("promised_date", Kind.DATE, "When all of it is shipped; blank: not within the horizon."),
    Column("late_quantity", Kind.NUMBER, "Units that are overdue, or miss their period."),
    Column("reason", Kind.TEXT, "What holds it up."),
)

PURCHASES = _nightly(
    "report_purchase",
    "What to buy, each as late as its lead time and its supplier allow.",
    Column("material", Kind.TEXT, "The material."),
    Column("order_date", Kind.DATE, "The last day on which to order it."),
    _PERIOD,
    Column("quantity", Kind.NUMBER, "Units to order."),
)

LOAD = _nightly(
    "report_machine_load",
    "The master plan's load on each machine group in each period.",
    _PERIOD,
    Column("machine_group", Kind.TEXT, "The machine group."),
    Column("hours_used", Kind.NUMBER, "Set-ups included."),
    Column("hours_available", Kind.NUMBER, "On the open days that remain."),
    Column("workers", Kind.INTEGER, "The fewest that can run the hours used."),
)

PROFIT = ReportTable(
    "report_master_profit",
    "Where a master plan's profit over its horizon comes from: one row for each plan.",
    tuple(
        Column(name, Kind.NUMBER, doc)
        for name, doc in {
            "revenue": "Of what is shipped.",
            "purchases": "With procurement.",
            "machine_time": "Set-up hours included.",
            "setups": "The products' `setup_cost`.",
            "launches": "Of products that are made for the first time.",
            "holding": "Of the stock at each period's end.",
            "lateness": "Late units times `late_cost` times `priority`, in every period.",
            "missing_stock": "The charge for falling short of safety and closing stocks.",
            "fixed_costs": "Of the plant, its sections and its machines.",
            "profit": "Revenue less those costs: the plan's objective.",
        }.items()
    ),
)

INPUTS = (HORIZONS, *production.INPUTS, FORECASTS, RECEIPTS, CALENDAR)
REPORTS = (MASTER_PLAN, PROMISES, PURCHASES, LOAD, PROFIT)

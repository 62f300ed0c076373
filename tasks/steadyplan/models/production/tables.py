"""The tables that describe a plant, and those that report its programme."""

from dataclasses import replace

from steadyplan.tables import Column, InputTable, Kind, Reference, ReportTable

WITH_HORIZON = "With a horizon:"
"""How the description starts of each column that a plan for one period does not use."""


def _name(name: str, doc: str) -> Column:
    return Column(name, Kind.TEXT, doc, required=True)


def _amount(name: str, doc: str) -> Column:
    return Column(name, Kind.NUMBER, doc, required=True, at_least=0)


def _cost(name: str, doc: str) -> Column:
    return Column(name, Kind.NUMBER, doc, default=0, at_least=0)


def _share(name: str, doc: str) -> Column:
    return Column(name, Kind.NUMBER, doc, default=1, at_least=0, at_most=1)


def _limit(name: str, doc: str, kind: Kind = Kind.NUMBER, blank: str = "unlimited") -> Column:
    return Column(name, kind, doc, blank=blank, at_least=0)


def _choice(name: str, doc: str, *choices: str) -> Column:
    return Column(name, Kind.TEXT, doc, default=choices[0], choices=choices)


def _later(name: str, doc: str) -> Column:
    return _cost(name, f"{WITH_HORIZON} {doc}")


_PLANT = _name("plant", "The plant: one unit of planning.")
_PRODUCT = _name("product", "Something that the plant can make and sell.")
_MATERIAL = _name("material", "A raw material or bought component.")
_GROUP = _name("machine_group", "Machines that can stand in for each other.")
_KNOWN_PRODUCT = Reference("product", "products")
_KNOWN_MATERIAL = Reference("material", "materials")

PLANTS = InputTable(
    "plants",
    "Costs of a plant as a whole. A plant needs no row here.",
    (
        _PLANT,
        _cost("procurement_rate", "Added to every material's price, as a share of it."),
        _cost("fixed_cost", "Paid in the period whatever is made."),
    ),
    key=("plant",),
)

PRODUCTS = InputTable(
    "products",
    "What each plant can make.",
    (
        _PLANT,
        _PRODUCT,
        _limit("demand_limit", "The most that can be sold, unless more is ordered.", blank="none"),
        Column("whole_units", Kind.BOOLEAN, "Whether only whole units can be made.", default=True),
        _cost(
            "launch_cost",
            "Paid once if any is made, times 2 - shared_parts / parts where parts is given.",
        ),
        Column("parts", Kind.INTEGER, "Parts in the design.", blank="not known", at_least=1),
        _limit("shared_parts", "How many of those the plant makes already.", Kind.INTEGER, "none"),
        _later("holding_cost", "per unit in stock at a period's end."),
        _later("setup_cost", "paid in each period in which any is made."),
        _later("min_lot", "the least that is made in a period, if any is."),
        Column(
            "lead_periods",
            Kind.INTEGER,
            "With a horizon: periods from the start of making until the units are in stock.",
            default=0,
            at_least=0,
        ),
        _later("safety_stock", "the stock to keep at each period's end, where that can be done."),
        _limit("max_stock", "With a horizon: the most in stock at a period's end.", blank="none"),
        _later("closing_stock", "the least in stock at the horizon's end."),
        _limit("late_cost", "With a horizon: per ordered unit and period late.", blank="its price"),
    ),
    key=("plant", "product"),
    required=True,
    ordered=(
        ("shared_parts", "parts"),
        ("safety_stock", "max_stock"),
        ("closing_stock", "max_stock"),
    ),
)

PRODUCT_PRICES = InputTable(
    "product_prices",
    "What each product sells for. Every product needs a price.",
    (_PLANT, _PRODUCT, Column("price", Kind.NUMBER, "Per unit.", required=True, watched=True)),
    key=("plant", "product"),
    required=True,
    references=(_KNOWN_PRODUCT,),
    feed=True,
)

ORDERS = InputTable(
    "orders",
    "What has been promised. The plan makes at least what is left to ship of a product's orders, "
    "and exactly that when all of them are fixed.",
    (
        _PLANT,
        _name("order_id", "The order. It may have a row for each of several products."),
        _PRODUCT,
        _amount("quantity", "Units ordered."),
        _choice("kind", "Whether more may be made.", "minimum", "fixed"),
        Column("due_date", Kind.DATE, "With a horizon: when it is to be shipped.", blank="now"),
        _cost("shipped", "Units of it that have been shipped already."),
        Column(
            "priority",
            Kind.NUMBER,
            "What a unit of it weighs when orders must be cut or be late.",
            default=1,
            above=0,
        ),
    ),
    key=("plant", "order_id", "product"),
    ordered=(("shipped", "quantity"),),
    references=(_KNOWN_PRODUCT,),
    aliases=(("order_quantity", "quantity"),),
    summed="quantity",
)

PINS = InputTable(
    "production_pins",
    "Quantities that the planner has settled. Each new plan reports what they cost.",
    (_PLANT, _PRODUCT, _amount("quantity", "Exactly this many are made.")),
    key=("plant", "product"),
    references=(_KNOWN_PRODUCT,),
)

MATERIALS = InputTable(
    "materials",
    "What each plant buys.",
    (
        _PLANT,
        _MATERIAL,
        _limit("available", "The most that can be had in the period."),
        _choice("kind", "Shown in reports. Both kinds are planned alike.", "raw", "component"),
        _later("lead_days", "days from ordering until it can be used."),
    ),
    key=("plant", "material"),
    aliases=(("available_quantity", "available"),),
)

MATERIAL_PRICES = InputTable(
    "material_prices",
    "What each material costs. Every material that a product uses needs a price.",
    (_PLANT, _MATERIAL, Column("price", Kind.NUMBER, "Per unit.", required=True, watched=True)),
    key=("plant", "material"),
    references=(_KNOWN_MATERIAL,),
    feed=True,
)

BILL_OF_MATERIALS = InputTable(
    "bill_of_materials",
    "The materials in each product. With a horizon, a material may be another product.",
    (_PLANT, _PRODUCT, _MATERIAL, _amount("quantity", "Per unit of the product.")),
    key=("plant", "product", "material"),
    references=(_KNOWN_PRODUCT, replace(_KNOWN_MATERIAL, otherwise=("products", "product"))),
    summed="quantity",
    aliases=(("material_quantity", "quantity"),),
)

SECTIONS = InputTable(
    "sections",
    "Workforces, each shared by some machine groups. A plant lists all its sections or none.",
    (
        _PLANT,
        _name("section", "A part of the plant with its own workers."),
        _limit("workers", "Each serves one machine group for the whole period.", Kind.INTEGER),
        _share("utilisation", "The part of available machine time that can be filled with work."),
        _cost("wage", "Of one worker for the period. It is charged by the machine hour used."),
        Column(
            "wage_factor",
            Kind.NUMBER,
            "Multiplies the wage, for bonuses and social charges.",
            default=1,
            at_least=0,
        ),
        _cost("overhead_rate", "Added to the cost of machine time, as a share of it."),
        _cost("fixed_cost", "Paid in the period whatever is made."),
    ),
    key=("plant", "section"),
)

MACHINE_GROUPS = InputTable(
    "machine_groups",
    "Each plant's machines.",
    (
        _PLANT,
        _GROUP,
        Column("machines", Kind.INTEGER, "How many there are.", required=True, at_least=0),
        _amount("hours", "Working hours of one machine in the period."),
        Column("section", Kind.TEXT, "Whose workers run them.", blank="a section's defaults"),
        _share("availability", "The part of those hours that is left after repairs."),
        Column(
            "machines_per_worker",
            Kind.NUMBER,
            "How many one worker can run; 0.5 where a machine needs two workers.",
            default=1,
            above=0,
        ),
        _cost("upkeep_cost", "Of one machine for the period. It is charged by the hour used."),
        _cost("tooling_cost", "Of one machine for the period. It is charged by the hour used."),
        _cost("purchase_price", "Of one machine."),
        _cost("depreciation_rate", "The share of the purchase price written off in the period."),
        _cost("energy_cost", "Of one machine for the period, whatever is made."),
    ),
    key=("plant", "machine_group"),
    aliases=(("machine_hours", "hours"),),
)

ROUTINGS = InputTable(
    "routings",
    "The machine time that each product takes.",
    (
        _PLANT,
        _PRODUCT,
        _GROUP,
        _amount("hours", "Per unit of the product."),
        _later("setup_hours", "taken in each period in which any is made."),
    ),
    key=("plant", "product", "machine_group"),
    references=(_KNOWN_PRODUCT, Reference("machine_group", "machine_groups")),
    aliases=(("routing_hours", "hours"),),
    summed="hours",
)

STOCKS = InputTable(
    "stocks",
    "With a horizon: what is on hand at the start of the row's `valid_from`.",
    (_PLANT, _name("item", "A product or material."), _amount("quantity", "Units on hand.")),
    key=("plant", "item"),
    mentions=(Reference("item", "products", "product", otherwise=("materials", "material")),),
    aliases=(("stock", "quantity"),),
    reading=True,
)

PRODUCTION = ReportTable(
    "report_production",
    "The programme: a row for every product, made or not.",
    (
        Column("product", Kind.TEXT, "The product."),
        Column("quantity", Kind.NUMBER, "Units to make."),
        Column("ordered", Kind.NUMBER, "What is left to ship of its orders."),
        Column("price", Kind.NUMBER, "Its price when the plan was made."),
        Column("unit_margin", Kind.NUMBER, "The price less one unit's materials and machine time."),
        Column("contribution", Kind.NUMBER, "Quantity times unit margin, less the launch."),
    ),
)

STAFFING = ReportTable(
    "report_staffing",
    "The least staffing that carries the programme.",
    (
        Column("section", Kind.TEXT, "The group's section, if it has one."),
        Column("machine_group", Kind.TEXT, "The machine group."),
        Column("workers", Kind.INTEGER, "The fewest workers that can run the hours used."),
        Column("machines", Kind.INTEGER, "Machines in the group."),
        Column("hours_used", Kind.NUMBER, "Machine hours that the programme takes."),
        Column("hours_available", Kind.NUMBER, "Hours that the group's machines can give."),
    ),
)

MATERIAL_USE = ReportTable(
    "report_material_use",
    "What the programme needs of each material.",
    (
        Column("material", Kind.TEXT, "The material."),
        Column("kind", Kind.TEXT, "`raw` or `component`."),
        Column("used", Kind.NUMBER, "Units that the programme takes."),
        Column("available", Kind.NUMBER, "Units to be had; blank when unlimited."),
        Column("cost", Kind.NUMBER, "Of the units used, with procurement."),
    ),
)

PROFIT = ReportTable(
    "report_production_profit",
    "Where the programme's profit comes from: one row for each plan.",
    (
        Column("revenue", Kind.NUMBER, "Quantities times prices."),
        Column("material_cost", Kind.NUMBER, "With procurement."),
        Column("machine_cost", Kind.NUMBER, "Wages, upkeep and tooling, with overheads."),
        Column("launch_cost", Kind.NUMBER, "Of the products that are made."),
        Column("fixed_cost", Kind.NUMBER, "Of the plant, its sections and its machines."),
        Column("profit", Kind.NUMBER, "Revenue less those costs: the plan's objective."),
        Column(
            "relaxation",
            Kind.NUMBER,
            "The best profit if units, workers and launches could be split. No plan earns more.",
        ),
    ),
)

INPUTS = (
    PLANTS,
    PRODUCTS,
    PRODUCT_PRICES,
    ORDERS,
    PINS,
    MATERIALS,
    MATERIAL_PRICES,
    BILL_OF_MATERIALS,
    SECTIONS,
    MACHINE_GROUPS,
    ROUTINGS,
    STOCKS,
)
REPORTS = (PRODUCTION, STAFFING, MATERIAL_USE, PROFIT)

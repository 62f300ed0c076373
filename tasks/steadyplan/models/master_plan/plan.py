"""A master plan, and where the plant stood when it was judged, as data to be stored."""

import datetime as dt
from dataclasses import dataclass, field

ByPeriod = dict[str, list[float]]
"""An amount for each period, by name. A name that is left out has none."""


@dataclass(frozen=True)
class Arrival:
    item: str
    date: dt.date
    quantity: float
    receipt_id: str | None = None
    """None for work or a purchase that the plan is taken to have started."""


@dataclass(frozen=True)
class Count:
    """A row of ``stocks``."""

    quantity: float
    date: dt.date
    dated: bool
    """Otherwise ``date`` is the night on which it was first seen."""


@dataclass(frozen=True)
class Order:
    order_id: str
    product: str
    quantity: float
    shipped: float
    due: dt.date | None
    priority: float
    fixed: bool


@dataclass(frozen=True)
class Position:
    """The plant at the start of ``day``."""

    day: dt.date
    stock: dict[str, float]
    arrivals: tuple[Arrival, ...]
    orders: tuple[Order, ...]
    counts: dict[str, Count]
    lists_receipts: bool
    """Whether ``receipts`` has ever had a row, and so can be trusted to list what is on its way."""
    launched: tuple[str, ...] = ()
    made: dict[str, float] = field(default_factory=dict)
    """So far in the current period, like ``bought``."""
    bought: dict[str, float] = field(default_factory=dict)
    setup_left: dict[str, float] = field(default_factory=dict)
    """Of a lot that has begun, the share of its set-up hours that the rest of it bears."""
    expected: dict[str, float] = field(default_factory=dict)
    """What the plan's projection had of the items that were counted today."""


@dataclass(frozen=True)
class StockCharges:
    """What a missing unit of each product costs. It is fixed for a period at a time."""

    safety: dict[str, float]
    """In each period, beyond the holding cost saved."""
    refill: dict[str, float]
    """Of safety stock, once more at the horizon's end: the cost of making it."""
    closing: dict[str, float]


@dataclass(frozen=True)
class MasterPlan:
    """What to make, ship and buy in each period. The first has what is left of it.

    The decision is ``make`` in the first ``firm_periods``. The rest is an outlook.
    """

    start: dt.date
    """Of the first period."""
    period_days: int
    periods: int
    firm_periods: int
    make: ByPeriod
    serve: ByPeriod
    """Shipped to orders."""
    sell: ByPeriod
    """Shipped beyond orders."""
    buy: ByPeriod
    settled: ByPeriod
    """For each firm period, all that it was to make when it became firm."""
    open_days: ByPeriod
    """By machine group, and under the empty name for the plant."""
    position: Position
    charges: StockCharges

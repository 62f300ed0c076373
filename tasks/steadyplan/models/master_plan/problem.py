"""One plant on one night: what it has, what is asked of it, and the limits that follow."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.master_plan.plan import ByPeriod, MasterPlan, Order, Position, StockCharges
from steadyplan.models.master_plan.plant import Plant
from steadyplan.models.production.core import positions, round_down, round_up
from steadyplan.stability.policy import BasePolicy


@dataclass(frozen=True, eq=False)
class Quantities:
    """A plan as arrays."""

    make: Floats
    serve: Floats
    sell: Floats
    buy: Floats


class Purchase(NamedTuple):
    order_date: dt.date
    material: str
    quantity: float
    cost: float
    period_start: dt.date


@dataclass(frozen=True, eq=False)
class Book:
    """The open orders that fall due within the horizon, in the order in which they are served:
    by product, then highest priority, then earliest due."""

    orders: tuple[Order, ...]
    product: Ints
    period: Ints
    open: Floats
    priority: Floats
    overdue: Bools


@dataclass(frozen=True, eq=False)
class Problem(Plant):
    position: Position
    charges: StockCharges
    standing: MasterPlan | None
    policy: BasePolicy

    def of_products(self, amounts: Mapping[str, float], blank: float = 0.0) -> Floats:
        return np.array([amounts.get(name, blank) for name in self.products.names], dtype=float)

    # Demand.

    def open_quantity(self, order: Order) -> float:
        whole, left = self.products.whole[self.index[order.product]], order.quantity - order.shipped
        return float(round_up(np.array(left))) if whole else left

    def due_period(self, order: Order) -> int:
        return max(0, self.horizon.period_of(order.due or self.horizon.today))

    def is_overdue(self, order: Order) -> bool:
        return order.due is not None and order.due < self.horizon.today

    @cached_property
    def book(self) -> Book:
        today, periods = self.horizon.today, self.horizon.periods
        orders = sorted(
            (
                order
                for order in self.position.orders
                if order.quantity > order.shipped and self.due_period(order) < periods
            ),
            key=lambda o: (self.index[o.product], -o.priority, o.due or today, o.order_id),
        )
        return Book(
            orders=tuple(orders),
            product=np.array([self.index[order.product] for order in orders], dtype=np.int64),
            period=np.array([self.due_period(order) for order in orders], dtype=np.int64),
            open=np.array([self.open_quantity(order) for order in orders], dtype=float),
            priority=np.array([order.priority for order in orders], dtype=float),
            overdue=np.array([self.is_overdue(order) for order in orders], dtype=bool),
        )

    @cached_property
    def due(self) -> Floats:
        due = np.zeros(self.shape)
        np.add.at(due, (self.book.product, self.book.period), self.book.open)
        return due

    @cached_property
    def late_cost(self) -> Floats:
        products = self.products
        return np.where(np.isnan(products.late_cost), products.price.clip(0), products.late_cost)

    @cached_property
    def unordered(self) -> Floats:
        """The forecast less the orders that use it up. It is negative where they exceed it."""
        taken, flexible = np.zeros(self.shape), np.zeros(self.shape, dtype=bool)
        for order in self.position.orders:
            cell = self.index[order.product], self.due_period(order)
            if not self.is_overdue(order) and cell[1] < self.horizon.periods:
                taken[cell] += order.shipped + self.open_quantity(order)
                flexible[cell] |= not order.fixed
        usual = np.where((taken > 0) & ~flexible, 0.0, self.demand_limit[:, None])
        forecast = np.where(np.isnan(self.forecast), usual, self.forecast)
        return forecast * self.horizon.ahead - taken

    @cached_property
    def market(self) -> Floats:
        """What can be sold beyond orders."""
        market = self.unordered.clip(0)
        return np.where(self.products.whole[:, None], round_down(market), market)

    # Supply.

    @cached_property
    def supply(self) -> Floats:
        """Products that come whatever is planned: the stock on hand, and arrivals."""
        return self._supply(self.products.names)

    @cached_property
    def material_supply(self) -> Floats:
        return self._supply(self.works.materials.names)

    def _supply(self, names: tuple[str, ...]) -> Floats:
        supply = np.zeros((len(names), self.horizon.periods))
        supply[:, 0] = [self.position.stock.get(name, 0.0) for name in names]
        arrivals = self.position.arrivals
        for row, arrival in zip(
            positions([a.item for a in arrivals], names), arrivals, strict=True
        ):
            if row >= 0 and (period := self.horizon.period_of(arrival.date)) < supply.shape[1]:
                supply[row, period] += arrival.quantity
        return supply

    @cached_property
    def in_time(self) -> Bools:
        """Whether a material that is ordered today is there when the period's work starts."""
        return self.lead_days[:, None] <= self.horizon.notice

    @cached_property
    def buyable(self) -> Floats:
        materials = self.works.materials
        limit = np.where(self.in_time, materials.available[:, None], 0.0)
        limit[:, 0] -= [self.position.bought.get(name, 0.0) for name in materials.names]
        return limit.clip(0)

    def purchases(self, buy: Floats) -> list[Purchase]:
        """The most urgent first."""
        horizon, works = self.horizon, self.works
        return sorted(
            Purchase(
                self.order_date(m, horizon.first_day(t), horizon.today),
                works.materials.names[m],
                float(buy[m, t]),
                float(buy[m, t] * works.material_cost[m]),
                horizon.first_day(t),
            )
            for m, t in np.argwhere(buy).tolist()
        )

    # Stock.

    @cached_property
    def floor(self) -> Floats:
        """The stock that is wanted at each period's end."""
        floor = np.repeat(self.products.safety_stock[:, None], self.horizon.periods, axis=1)
        floor[:, -1] = np.maximum(floor[:, -1], self.products.closing_stock)
        return floor

    @cached_property
    def ceiling(self) -> Floats:
        """``max_stock``, or what is left of the supply if all is shipped that can be."""
        ceiling, (stock, late) = np.empty(self.shape), np.zeros((2, self.shape[0]))
        for t in range(self.horizon.periods):
            spare = stock + self.supply[:, t] - late - self.due[:, t]
            stock, late = (spare - self.market[:, t]).clip(0), (-spare).clip(0)
            ceiling[:, t] = np.maximum(self.products.max_stock, stock)
        return ceiling

    @cached_property
    def safety_charge(self) -> Floats:
        """Per unit that is missing at a period's end, beyond the holding cost saved."""
        charge = np.repeat(self.of_products(self.charges.safety)[:, None], self.shape[1], axis=1)
        charge[:, -1] += self.of_products(self.charges.refill)
        return charge

    @cached_property
    def closing_charge(self) -> Floats:
        return self.of_products(self.charges.closing) + self.safety_charge[:, -1]

    # Making. A lot that has begun has paid for its set-up, and counts towards its least size.

    @cached_property
    def made(self) -> Floats:
        """So far in each period."""
        made = np.zeros(self.shape)
        made[:, 0] = self.of_products(self.position.made)
        return made

    @cached_property
    def setup_cost(self) -> Floats:
        return np.where(self.made > 0, 0.0, self.products.setup_cost[:, None])

    @cached_property
    def setup_share(self) -> Floats:
        """Of the set-up hours."""
        share = np.ones(self.shape)
        share[:, 0] = self.of_products(self.position.setup_left, blank=1.0)
        return share

    @cached_property
    def least(self) -> Floats:
        """Of a lot."""
        least = (self.products.min_lot[:, None] - self.made).clip(0)
        return np.where(self.products.whole[:, None], round_up(least), least)

    @cached_property
    def launch_cost(self) -> Floats:
        launched = self.of_products(dict.fromkeys(self.position.launched, 1.0))
        return self.products.launch_cost * (1 - launched)

    @cached_property
    def need(self) -> Floats:
        """The most that a lot could be used for: all orders, the market and the stock wanted
        from its arrival on, and its users' needs, each of which may overshoot by a lot."""
        products = self.products
        own = self.market[:, ::-1].cumsum(axis=1)[:, ::-1]
        own += (self.due.sum(axis=1) + self.floor[:, -1])[:, None]
        overshoot = (products.min_lot + products.whole)[:, None]
        total = self.echelon(outlasting=False) @ (own + overshoot).ravel()
        return self.at_start((total.reshape(self.shape) - overshoot).round(9))

    @cached_property
    def most(self) -> Floats:
        """Nothing is made for which there can be no use."""
        most = np.where(self.need > 0, np.maximum(self.need, self.least), 0.0)
        most = np.where(self.products.whole[:, None], round_up(most), most)
        unrouted = np.diff(self.groups_of.indptr) == 0
        return np.where(unrouted[:, None] & (self.open_days[-1] == 0), 0.0, most)

    def at_start(self, on_arrival: Floats) -> Floats:
        """Amounts by the period in which a lot arrives, by that in which it starts."""
        return _shifted(on_arrival, self.products.lead)

    def on_arrival(self, at_start: Floats) -> Floats:
        return _shifted(at_start, -self.products.lead)

    @cached_property
    def fixed_cost(self) -> float:
        return self.works.fixed_cost * float(self.horizon.ahead.sum())

    # Plans by name and by position.

    def periods_since(self, plan: MasterPlan) -> int | None:
        """How many of its periods have ended. None if they are not today's periods."""
        ended, odd = divmod((self.horizon.start - plan.start).days, self.horizon.days)
        return None if odd or ended < 0 or plan.period_days != self.horizon.days else ended

    def array(self, amounts: ByPeriod, names: Sequence[str], ended: int = 0) -> Floats:
        array = np.zeros((len(names), self.horizon.periods))
        for row, name in enumerate(names):
            left = amounts.get(name, ())[ended : ended + self.horizon.periods]
            array[row, : len(left)] = left
        return array

    def quantities(self, plan: MasterPlan) -> Quantities:
        """Of a plan of today."""
        make, serve, sell = (
            self.array(amounts, self.products.names)
            for amounts in (plan.make, plan.serve, plan.sell)
        )
        return Quantities(make, serve, sell, self.array(plan.buy, self.works.materials.names))

    def left_to_make(self, plan: MasterPlan) -> Floats:
        """Of an earlier plan for today's periods."""
        ended = self.periods_since(plan)
        assert ended is not None
        make = self.array(plan.make, self.products.names, ended)
        since = self.made[:, 0] - (0 if ended else self.of_products(plan.position.made))
        make[:, 0] -= since
        return np.where(make > 1e-9, make, 0.0)

    def plan(self, quantities: Quantities, settled: Floats | None = None) -> MasterPlan:
        """``settled`` is by default what it makes."""
        horizon, names = self.horizon, self.products.names
        settled = quantities.make + self.made if settled is None else settled
        return MasterPlan(
            start=horizon.start,
            period_days=horizon.days,
            periods=horizon.periods,
            firm_periods=horizon.firm,
            make=named(names, quantities.make),
            serve=named(names, quantities.serve),
            sell=named(names, quantities.sell),
            buy=named(self.works.materials.names, quantities.buy),
            settled=named(names, settled[:, : horizon.firm]),
            open_days=named(self.calendars, self.open_days),
            position=self.position,
            charges=self.charges,
        )


def named(names: Sequence[str], array: Floats) -> ByPeriod:
    rows = (array + 0.0).tolist()  # adding zero turns -0.0 into 0.0
    return {name: row for name, row in zip(names, rows, strict=True) if any(row)}


def _shifted(array: Floats, by: Ints) -> Floats:
    """Each row's value ``by`` periods later, and 0 outside the horizon."""
    periods = array.shape[1]
    later = np.arange(periods) + by[:, None]
    found = np.take_along_axis(array, later.clip(0, periods - 1), axis=1)
    return np.where((later >= 0) & (later < periods), found, 0.0)

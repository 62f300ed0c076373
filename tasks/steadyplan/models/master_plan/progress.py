"""Where the plant stands today: its counts, and the plan's own projection where they are old.

Nothing is taken to have been shipped to an order until ``orders`` says so.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from steadyplan.arrays import Floats
from steadyplan.models.master_plan.plan import Arrival, ByPeriod, Count, MasterPlan, Order, Position
from steadyplan.models.master_plan.plant import Horizon, Plant, entries
from steadyplan.models.production.core import ratio, round_down
from steadyplan.models.protocol import Night
from steadyplan.tables import Tables

_DAY = dt.timedelta(1)


def position_of(plant: Plant, tables: Tables, night: Night, plan: MasterPlan | None) -> Position:
    today, before = night.plan_date, plan.position if plan else None
    counts = _counts(tables["stocks"], today, before)
    receipts = [
        Arrival(row["item"], row["date"].date(), row["quantity"], row["receipt_id"])
        for row in tables["receipts"].to_dict("records")
    ]
    orders = tuple(_order(row) for row in tables["orders"].to_dict("records"))
    coming = [receipt for receipt in receipts if receipt.date >= today]
    if plan is None or before is None:
        stock = {item: count.quantity for item, count in counts.items()}
        for receipt in receipts:
            if counted_on(counts, receipt.item, today) <= receipt.date < today:
                stock[receipt.item] = stock.get(receipt.item, 0.0) + receipt.quantity
        return Position(today, stock, tuple(coming), orders, counts, bool(receipts))

    floor = _Floor(plant, plan, receipts)
    news = floor.new_counts(counts)
    for number in range((today - before.day).days):
        day = before.day + number * _DAY
        floor.count(
            {item: c.quantity for item, c in news.items() if max(c.date, before.day) == day}
        )
        floor.work(day, blocked=day in night.blocked)
    floor.ship(orders)
    fresh = {item: count.quantity for item, count in news.items() if count.date == today}
    expected = (before.expected if before.day == today else {}) | floor.stock_of(fresh)
    floor.reconcile(fresh)
    floor.count(fresh)
    return replace(floor.position(orders, counts, coming), expected=expected)


def counted_on(counts: dict[str, Count], item: str, otherwise: dt.date) -> dt.date:
    """An item with no row was found to have none at the latest count."""
    if item in counts:
        return counts[item].date
    return max((count.date for count in counts.values()), default=otherwise)


def _order(row: dict[Any, Any]) -> Order:
    due = row["due_date"].date() if pd.notna(row["due_date"]) else None
    amounts = row["quantity"], row["shipped"]
    return Order(
        row["order_id"], row["product"], *amounts, due, row["priority"], row["kind"] == "fixed"
    )


def _counts(frame: pd.DataFrame, today: dt.date, before: Position | None) -> dict[str, Count]:
    """Rows without a date count as of the night on which any of them last changed."""
    dated = frame["valid_from"].notna()
    undated = dict(zip(frame["item"][~dated], frame["quantity"][~dated], strict=True))
    seen = {item: c for item, c in (before.counts if before else {}).items() if not c.dated}
    same = undated == {item: count.quantity for item, count in seen.items()}
    again = before is not None and before.day == today
    since = max((count.date for count in seen.values()), default=today) if same or again else today
    return {item: Count(quantity, since, False) for item, quantity in undated.items()} | {
        row["item"]: Count(row["quantity"], row["valid_from"].date(), True)
        for row in frame[dated].to_dict("records")
    }


class _Floor:
    """Works the plan day by day, evenly over a period's open days, as far as that was possible.

    Items are the products and then the materials.
    """

    def __init__(self, plant: Plant, plan: MasterPlan, receipts: list[Arrival]) -> None:
        self._plant, self._plan, before = plant, plan, plan.position
        self._grid = Horizon(before.day, plan.start, plan.period_days, plan.periods, 0)
        self._names = [*plant.products.names, *plant.works.materials.names]
        self._index = {name: number for number, name in enumerate(self._names)}
        self._size = plant.shape[0]
        self._stock = self._by_item(before.stock)
        self._listed = before.lists_receipts or bool(receipts)
        self._launched = set(before.launched)
        known = {(a.receipt_id, a.item): a for a in before.arrivals if a.receipt_id is not None}
        listed = {(receipt.receipt_id, receipt.item): receipt for receipt in receipts}
        self._received = [a for a in (known | listed).values() if a.date >= before.day]
        # A receipt that is new tonight stands for as much of what the plan started.
        self._relisted: defaultdict[str, float] = defaultdict(float)
        for arrival in (
            a for key, a in listed.items() if key not in known and a.date >= before.day
        ):
            self._relisted[arrival.item] += arrival.quantity
        self._own: list[Arrival] = []
        for arrival in (a for a in before.arrivals if a.receipt_id is None):
            self._expect(arrival.item, arrival.date, arrival.quantity)
        self._begin(0)
        self._made = self._by_item(before.made)[: self._size]
        self._bought = self._by_item(before.bought)[self._size :]
        self._setup_left = self._by_item(before.setup_left, blank=1.0)[: self._size]

    def _by_item(self, amounts: dict[str, float], blank: float = 0.0) -> Floats:
        return np.array([amounts.get(name, blank) for name in self._names], dtype=float)

    def _expect(self, item: str, date: dt.date, quantity: float) -> None:
        listed = min(quantity, self._relisted[item])
        self._relisted[item] -= listed
        if quantity - listed > 1e-9:
            self._own.append(Arrival(item, date, float(quantity - listed)))

    def _begin(self, period: int) -> None:
        plant, plan = self._plant, self._plan

        def planned(amounts: ByPeriod, names: list[str]) -> Floats:
            within = period < plan.periods
            return np.array([amounts[n][period] if within and n in amounts else 0.0 for n in names])

        products, materials = self._names[: self._size], self._names[self._size :]
        self._period = period
        self._to_make, self._to_sell = planned(plan.make, products), planned(plan.sell, products)
        self._to_buy, self._days = (
            planned(plan.buy, materials),
            planned(plan.open_days, plant.calendars),
        )
        self._made, self._done, self._sold = np.zeros((3, self._size))
        self._bought, self._setup_left = np.zeros(len(materials)), np.ones(self._size)

    # Counts.

    def new_counts(self, counts: dict[str, Count]) -> dict[str, Count]:
        """Those not seen before. One that only corrects its quantity corrects the projection."""
        old, day = self._plan.position.counts, self._plan.position.day
        if not counts:
            return {}
        latest = max(count.date for count in counts.values())
        earlier = max((count.date for count in old.values()), default=dt.date.min)
        news = {}
        for item, number in self._index.items():
            now = counts.get(item) or Count(0.0, latest, True)
            then = old.get(item) or Count(0.0, earlier, True)
            if now.date == then.date:
                self._stock[number] += now.quantity - then.quantity
            else:
                news[item] = replace(now, date=max(now.date, day))
        return news

    def stock_of(self, items: Iterable[str]) -> dict[str, float]:
        return {item: max(0.0, float(self._stock[self._index[item]])) for item in items}

    def count(self, quantities: dict[str, float]) -> None:
        for item, quantity in quantities.items():
            self._stock[self._index[item]] = quantity
        if self._listed:
            self._own = [arrival for arrival in self._own if arrival.item not in quantities]

    def ship(self, orders: tuple[Order, ...]) -> None:
        """An order that has gone was shipped if its period had come, and otherwise cancelled."""
        shipped = {(order.order_id, order.product): order.shipped for order in orders}
        before = self._plan.position
        for old in (order for order in before.orders if order.product in self._plant.index):
            was_due = self._grid.period_of(old.due or before.day) <= self._period_of_yesterday
            now = shipped.get((old.order_id, old.product), old.quantity if was_due else old.shipped)
            self._stock[self._index[old.product]] -= now - old.shipped

    @property
    def _period_of_yesterday(self) -> int:
        today = self._plant.horizon.today
        return self._grid.period_of(today - _DAY) if today > self._grid.today else -1

    def reconcile(self, counted: dict[str, float]) -> None:
        """Lots are seldom worked evenly. Where sales cannot explain a count, or more was shipped
        than there was, the lot is that much further on, or less far."""
        plant, stock = self._plant, self._stock
        if plant.horizon.today in (self._grid.today, self._grid.first_day(self._period)):
            return  # no day of this period has passed since the last night
        for k in reversed(plant.parts_first):
            found = counted.get(self._names[k], max(stock[k], 0.0))
            surprise = found - stock[k]
            extra = surprise - np.clip(surprise, -self._to_sell[k], self._sold[k])
            extra = np.round(extra) if plant.products.whole[k] else extra
            if abs(extra) > 1e-9 and not plant.products.lead[k]:
                self._credit(k, float(np.clip(extra, -self._done[k], self._to_make[k])))
        for m, name in enumerate(self._names[self._size :]):
            surprise = counted.get(name, max(stock[self._size + m], 0.0)) - stock[self._size + m]
            if not plant.lead_days[m]:
                self._buy(m, float(np.clip(surprise, -self._bought[m], self._to_buy[m])))

    # A day's work.

    def work(self, day: dt.date, *, blocked: bool) -> None:
        plant, grid = self._plant, self._grid
        for arrival in (a for a in self._own + self._received if a.date == day):
            if arrival.item in self._index:
                self._stock[self._index[arrival.item]] += arrival.quantity
        days_left = (grid.last_day(self._period) - day).days + 1
        if not blocked:
            self._order(day)
            self._make(plant.calendar.shares(day, 1, plant.calendars)[0])
        sales = self._to_sell / days_left
        sales = np.where(plant.products.whole, np.floor(sales + 0.5), sales)
        self._to_sell -= sales
        sales = np.minimum(sales, self._stock[: self._size].clip(0))
        self._stock[: self._size] -= sales
        self._sold += sales
        if days_left == 1:
            self._begin(self._period + 1)

    def _order(self, day: dt.date) -> None:
        """What the morning said to buy."""
        plant, grid = self._plant, self._grid
        for m in np.flatnonzero(self._to_buy * (plant.lead_days == 0)).tolist():
            self._buy(m, self._to_buy[m])
        for name, quantities in self._plan.buy.items():
            m = self._index.get(name, -1) - self._size
            for period in np.flatnonzero(quantities).tolist() if m >= 0 else ():
                start = grid.first_day(period)
                if plant.lead_days[m] and plant.order_date(m, start, grid.today) == day:
                    self._expect(name, start, quantities[period])

    def _make(self, open_today: Floats) -> None:
        plant, whole = self._plant, self._plant.products.whole
        worked = np.minimum(open_today, self._days)
        pace = ratio(worked, self._days)
        self._days -= worked
        wanted = np.zeros(self._size)
        for k in np.flatnonzero(self._to_make).tolist():
            groups = entries(plant.groups_of, k)[0]
            wanted[k] = self._to_make[k] * (pace[groups].min() if len(groups) else pace[-1])
        amounts = self._in_whole_units(wanted)
        for k in (k for k in plant.parts_first if amounts[k]):
            parts, each = entries(plant.parts_of, k)
            materials, per_unit = entries(plant.materials_of, k)
            at_hand = self._stock[self._size + materials]
            possible = np.concatenate([self._stock[parts] / each, at_hand / per_unit]).clip(0)
            amount = amounts[k]
            if (limit := possible.min(initial=np.inf)) < amount - 1e-6:
                amount = float(round_down(limit)) if whole[k] else limit
            self._credit(k, amount)

    def _in_whole_units(self, wanted: Floats) -> Floats:
        """A unit that is half made counts as made only where the rest would not fit otherwise."""
        plant = self._plant
        amounts = np.where(plant.products.whole, round_down(wanted), wanted)
        setups = plant.setup_hours.multiply(ratio(self._setup_left, self._to_make))
        hours = (plant.works.routing + setups).T.tocsr()
        room = plant.works.capacity * (self._days / plant.normal_days[:, 0])[:-1]
        over = hours.T @ (self._to_make - amounts) - room
        for k in np.argsort(amounts - wanted)[: np.count_nonzero(wanted - amounts > 1e-9)].tolist():
            groups, each = entries(hours, k)
            if (over[groups] > 1e-9).any():
                amounts[k] += 1
                over[groups] -= each
        return amounts

    def _credit(self, k: int, amount: float) -> None:
        if not amount:
            return
        plant, name = self._plant, self._names[k]
        parts, each = entries(plant.parts_of, k)
        materials, per_unit = entries(plant.materials_of, k)
        self._stock[parts] -= amount * each
        self._stock[self._size + materials] -= amount * per_unit
        if lead := min(int(plant.products.lead[k]), self._plan.periods):
            self._expect(name, self._grid.first_day(self._period + lead), amount)
        else:
            self._stock[k] += amount
        self._to_make[k] -= amount
        self._made[k] += amount
        self._done[k] += amount
        self._setup_left[k] = self._setup_share(k)
        self._launched.add(name)

    def _setup_share(self, k: int) -> float:
        """A set-up's hours are spread over its lot."""
        began = self._plan.position.setup_left.get(self._names[k], 1.0) if not self._period else 1.0
        return float(began * self._to_make[k] / (self._to_make[k] + self._done[k]))

    def _buy(self, m: int, amount: float) -> None:
        self._stock[self._size + m] += amount
        self._to_buy[m] -= amount
        self._bought[m] += amount

    # The result.

    def position(
        self, orders: tuple[Order, ...], counts: dict[str, Count], coming: list[Arrival]
    ) -> Position:
        plant, names, today = self._plant, self._names, self._plant.horizon.today
        same = (self._grid.first_day(self._period), self._grid.days) == (
            plant.horizon.start,
            plant.horizon.days,
        )
        begun = np.flatnonzero((self._made > 1e-9) & same).tolist()
        bought = np.flatnonzero((self._bought > 1e-9) & same).tolist()
        own = [a for a in self._own if a.date >= today]
        return Position(
            day=today,
            stock={names[i]: float(self._stock[i]) for i in np.flatnonzero(self._stock > 1e-9)},
            arrivals=(*coming, *own),
            orders=orders,
            counts=counts,
            lists_receipts=self._listed,
            launched=tuple(sorted(self._launched)),
            made={names[k]: float(self._made[k]) for k in begun},
            bought={names[self._size + m]: float(self._bought[m]) for m in bought},
            setup_left={names[k]: float(self._setup_left[k]) for k in begun},
        )

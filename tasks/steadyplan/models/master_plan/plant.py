"""What a plant is, whatever stands on its floor: its periods, products and bill of materials."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from graphlib import TopologicalSorter

import numpy as np
from scipy import sparse

from steadyplan import prose
from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.calendar import Calendar
from steadyplan.models.production.core import Works


@dataclass(frozen=True)
class Horizon:
    today: dt.date
    start: dt.date
    """Of the period that holds today."""
    days: int
    periods: int
    firm: int

    def period_of(self, date: dt.date) -> int:
        return (date - self.start).days // self.days

    def first_day(self, period: int) -> dt.date:
        return self.start + dt.timedelta(period * self.days)

    def last_day(self, period: int) -> dt.date:
        return self.first_day(period + 1) - dt.timedelta(1)

    def name(self, period: int) -> str:
        """``on Mon 2 Mar``, ``in the week of Mon 2 Mar``."""
        words = {1: "on", 7: "in the week of"}.get(self.days, "in the period of")
        return f"{words} {prose.day(self.first_day(period))}"

    @cached_property
    def notice(self) -> Ints:
        """The days until each period's work starts."""
        return (np.arange(self.periods) * self.days - (self.today - self.start).days).clip(0)

    @cached_property
    def ahead(self) -> Floats:
        """The share of each period's days that has not passed."""
        shares = np.ones(self.periods)
        shares[0] -= (self.today - self.start).days / self.days
        return shares


@dataclass(frozen=True, eq=False)
class Products:
    names: tuple[str, ...]
    price: Floats
    whole: Bools
    launch_cost: Floats
    holding_cost: Floats
    setup_cost: Floats
    min_lot: Floats
    lead: Ints
    safety_stock: Floats
    max_stock: Floats
    closing_stock: Floats
    late_cost: Floats
    """NaN stands for the price."""


@dataclass(frozen=True, eq=False)
class Plant:
    """Arrays have a row for each product, material or machine group, and a column for each
    period. A product that goes into another is called a part."""

    horizon: Horizon
    works: Works
    products: Products
    parts: sparse.csr_array
    """Parts by the products that use them. It has no loop."""
    setup_hours: sparse.csr_array
    """Machine groups by products."""
    lead_days: Floats
    calendar: Calendar
    forecast: Floats
    """For whole periods; NaN where ``demand_limit`` stands in."""
    demand_limit: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.products.names), self.horizon.periods

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.products.names)}

    # The bill of materials.

    @cached_property
    def parts_first(self) -> list[int]:
        """The products, each after all of its parts."""
        needs = {k: entries(self.parts_of, k)[0].tolist() for k in range(self.shape[0])}
        return list(TopologicalSorter(needs).static_order())

    @cached_property
    def parts_of(self) -> sparse.csr_array:
        return sparse.csr_array(self.parts.T)

    @cached_property
    def materials_of(self) -> sparse.csr_array:
        return sparse.csr_array(self.works.bill.T)

    @cached_property
    def groups_of(self) -> sparse.csr_array:
        """Products by the machine groups that they run on or are set up on."""
        return sparse.csr_array((self.works.routing + self.setup_hours).T)

    @cached_property
    def content(self) -> sparse.csr_array:
        """Units of each product in one unit of each, through all levels and with itself."""
        return powers(self.parts)

    @cached_property
    def unit_cost(self) -> Floats:
        """Of the materials and machine time in a unit, its parts' included."""
        works = self.works
        own = works.bill.T @ works.material_cost + works.routing.T @ works.hourly_cost
        cost: Floats = self.content.T @ own
        return cost

    def echelon(self, *, outlasting: bool) -> sparse.csr_array:
        """Adds to each part's amount in each period what its users' amounts, a lead time later,
        hold of it. It acts on flattened arrays. Past the horizon an ``outlasting`` amount, such
        as a stock, keeps its last value, and any other is 0."""
        links, periods = self.parts.tocoo(), self.horizon.periods
        now = np.arange(periods)
        later = now + self.products.lead[links.col][:, None]
        amounts = links.data[:, None] * (outlasting | (later < periods))
        rows = links.row[:, None] * periods + now
        columns = links.col[:, None] * periods + np.minimum(later, periods - 1)
        size = self.shape[0] * periods
        return powers(
            sparse.csr_array((amounts.ravel(), (rows.ravel(), columns.ravel())), (size, size))
        )

    # Machine time. The last row of an array of days is the plant's own.

    @cached_property
    def calendars(self) -> list[str]:
        return [*self.works.groups.names, ""]

    @cached_property
    def open_days(self) -> Floats:
        """Those that remain."""
        return self._days(self.calendar, since=self.horizon.today)

    @cached_property
    def normal_days(self) -> Floats:
        """Over which a machine's ``hours`` are spread."""
        days = self.horizon.days
        normal = self._days(self.calendar.undated, since=self.horizon.start)
        return np.where((normal > 0) & (days >= 7), normal, days)

    def _days(self, calendar: Calendar, since: dt.date) -> Floats:
        horizon = self.horizon
        shares = calendar.shares(horizon.start, horizon.periods * horizon.days, self.calendars)
        shares[: (since - horizon.start).days] = 0
        days: Floats = shares.reshape(horizon.periods, horizon.days, -1).sum(axis=1).T
        return days

    def last_open_day(self, since: dt.date, until: dt.date) -> dt.date | None:
        """On which any machine group works."""
        days = (until - dt.timedelta(back) for back in range((until - since).days + 1))
        return next(filter(self._is_open, days), None)

    @cached_property
    def _is_open(self) -> Callable[[dt.date], bool]:
        groups = list(self.works.groups.names) or [""]
        return cache(lambda day: bool(self.calendar.shares(day, 1, groups).any()))

    def order_date(self, material: int, start: dt.date, today: dt.date) -> dt.date:
        """The last day on which to order what must be there by ``start``, the first day of a
        period. Nobody is there to place an order on a closed day."""
        last = max(today, start) - dt.timedelta(self.lead_days[material])
        if not self.lead_days[material] or last < today:
            return last
        return self.last_open_day(today, last) or today

    @cached_property
    def capacity(self) -> Floats:
        return self.works.capacity[:, None] * (self.open_days / self.normal_days)[:-1]

    @cached_property
    def worker_hours(self) -> Floats:
        return self.works.worker_hours[:, None] * (self.open_days / self.normal_days)[:-1]


def entries(matrix: sparse.csr_array, row: int) -> tuple[Ints, Floats]:
    """The columns and values of one row."""
    span = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return matrix.indices[span].astype(np.int64), matrix.data[span]


def powers(links: sparse.csr_array) -> sparse.csr_array:
    """I + links + links² + ..., which ends since the links have no loop."""
    total = power = sparse.eye_array(links.shape[0], format="csr")
    while (power := power @ links).count_nonzero():
        total = total + power
    return sparse.csr_array(total)

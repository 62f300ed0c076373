"""A plant's data as arrays, the quantities that follow from it, and a plan for it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.production.core import Works, round_down, round_up, slip


@dataclass(frozen=True)
class Programme:
    """How much of each product to make. A product that is not listed is not made."""

    quantities: dict[str, float]
    unmet: dict[str, float] = field(default_factory=dict)
    """Under ``allow_shortfall``: the units that it leaves unmet, by ``order / product``."""


@dataclass(frozen=True, eq=False)
class Products:
    names: tuple[str, ...]
    price: Floats
    demand_limit: Floats
    whole: Bools
    launch_cost: Floats
    """With the surcharge for parts that are new to the plant."""
    pin: Floats
    """NaN where there is none."""


@dataclass(frozen=True, eq=False)
class Orders:
    ids: tuple[str, ...]
    product: Ints
    quantity: Floats
    fixed: Bools
    shipped: Floats
    priority: Floats
    cut: Floats
    """The units given up under ``allow_shortfall``."""

    @property
    def open(self) -> Floats:
        return self.quantity - self.shipped


@dataclass(frozen=True, eq=False)
class Problem(Works):
    """One plant on one night. Absent limits are infinite.

    No product gives back a material or an hour, so making less never breaks a shared limit.
    """

    products: Products
    orders: Orders
    cut_bound: float | None = None
    """Where orders are cut: no plan that cuts as little, of whichever orders, contributes more."""

    @cached_property
    def unit_margin(self) -> Floats:
        costs = np.concatenate([self.material_cost, self.hourly_cost])
        margin: Floats = self.products.price - self.needs @ costs
        # Float noise must not make a product that breaks even look profitable without limit.
        return np.where(np.abs(margin) <= 1e-13 * np.abs(self.products.price), 0.0, margin)

    def contribution(self, quantities: Floats) -> float:
        """Profit before fixed costs."""
        launches = self.products.launch_cost[quantities > 0].sum()
        return float(self.unit_margin @ quantities - launches)

    # Resources: the materials, then the machine groups.

    @cached_property
    def resources(self) -> tuple[str, ...]:
        return *self.materials.names, *self.groups.names

    @cached_property
    def usage(self) -> sparse.csr_array:
        """Resources by products."""
        return sparse.csr_array(sparse.vstack([self.bill, self.routing], format="csr"))

    @cached_property
    def needs(self) -> sparse.csr_array:
        """Products by resources."""
        return sparse.csr_array(self.usage.T)

    @cached_property
    def supply(self) -> Floats:
        return np.concatenate([self.materials.available, self.capacity])

    def takes(self, product: int) -> dict[int, float]:
        """Per unit, by resource, of those that are limited."""
        span = slice(*self.needs.indptr[product : product + 2])
        needs = zip(self.needs.indices[span].tolist(), self.needs.data[span].tolist(), strict=True)
        return {resource: each for resource, each in needs if self.supply[resource] < np.inf}

    def staffed_supply(self, crews: Floats) -> Floats:
        """The supply, with only the machine hours that these crews can run."""
        hours = np.minimum(crews, self.full_crew) * self.worker_hours
        return np.concatenate([self.materials.available, np.minimum(self.capacity, hours)])

    def headroom(self, quantities: Floats, supply: Floats) -> Floats:
        """How much more of each product fits, if it alone is raised."""
        spare = np.maximum(supply - self.usage @ quantities, 0.0)
        resource = np.repeat(np.arange(len(supply)), np.diff(self.usage.indptr))
        product = self.usage.indices
        room = spare[resource] + slip(supply)[resource] * self.products.whole[product]
        extra = np.full(len(quantities), np.inf)
        np.minimum.at(extra, product, room / self.usage.data)
        return np.where(self.products.whole, np.floor(extra), extra)

    # The range of each quantity.

    def by_product(self, of_orders: Floats) -> Floats:
        return np.bincount(self.orders.product, of_orders, len(self.products.names)).astype(float)

    @cached_property
    def wanted(self) -> Floats:
        """What is ordered and not yet shipped."""
        return self.by_product(self.orders.open)

    @cached_property
    def ordered(self) -> Floats:
        """What must be made for orders."""
        return self.by_product(self.orders.open - self.orders.cut)

    @cached_property
    def made_to_order(self) -> Bools:
        """The products that have orders, all of them fixed."""
        fixed = np.zeros(len(self.products.names), dtype=bool)
        fixed[self.orders.product] = True
        fixed[self.orders.product[~self.orders.fixed]] = False
        return fixed

    def span(self, k: int | slice, ordered: Floats, demand_limit: Floats) -> tuple[Floats, Floats]:
        """``least`` and ``allowed`` of products ``k`` at these orders and demand limits."""
        whole, pin = self.products.whole[k], self.products.pin[k]
        least = np.fmax(ordered, pin)
        limit = np.maximum(demand_limit, np.where(whole, round_up(ordered), ordered))
        limit = np.fmin(np.where(self.made_to_order[k], ordered, limit), pin)
        return np.where(whole, round_up(least), least), np.where(whole, round_down(limit), limit)

    @cached_property
    def sellable(self) -> Floats:
        """The demand limit, or the orders if they are more: an order outranks a forecast."""
        ordered = np.where(self.products.whole, round_up(self.ordered), self.ordered)
        return np.maximum(self.products.demand_limit, ordered)

    @cached_property
    def least(self) -> Floats:
        """What orders and pins demand."""
        return self.span(slice(None), self.ordered, self.products.demand_limit)[0]

    @cached_property
    def allowed(self) -> Floats:
        """What demand limits, fixed orders and pins allow."""
        return self.span(slice(None), self.ordered, self.products.demand_limit)[1]

    @cached_property
    def usable(self) -> Floats:
        """The supply, if each machine group had all of its section's workers."""
        return self.staffed_supply(self.sections.workers[self.groups.section])

    @cached_property
    def reachable(self) -> Floats:
        """What each product could reach if it had all the resources that orders leave over."""
        return self.least + self.headroom(self.least, self.usable)

    @cached_property
    def most(self) -> Floats:
        """It is infinite only for a product that nothing limits, and never below ``least``."""
        return np.maximum(self.least, np.minimum(self.allowed, self.reachable))

    # Plans by name and by position.

    @cached_property
    def position(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.products.names)}

    def quantities(self, plan: Programme) -> Floats:
        return np.array([plan.quantities.get(name, 0.0) for name in self.products.names], float)

    @cached_property
    def order_items(self) -> tuple[str, ...]:
        names = (self.products.names[k] for k in self.orders.product)
        return tuple(map(pair, self.orders.ids, names))

    def missing(self, quantities: Floats) -> Floats:
        """Of each order, when a product's units go to its orders by priority, then by name."""
        orders, left = self.orders, quantities.copy()
        missing = orders.open
        for row in np.argsort(-orders.priority, kind="stable").tolist():
            given = min(missing[row], left[orders.product[row]])
            missing[row] -= given
            left[orders.product[row]] -= given
        return missing

    def unmet(self, quantities: Floats) -> dict[str, float]:
        if self.cut_bound is None:
            return {}
        missing = self.missing(quantities)
        # Less than this is the solver's tolerance.
        short = missing > np.minimum(1e-7 * self.orders.open, 1e-3)
        return {self.order_items[row]: float(missing[row]) for row in np.flatnonzero(short)}

    def programme(self, quantities: Floats) -> Programme:
        # Adding zero turns -0.0 into 0.0.
        made = dict(zip(self.products.names, (quantities + 0.0).tolist(), strict=True))
        return Programme(made, self.unmet(quantities))


def pair(first: str, second: str) -> str:
    return f"{first} / {second}"

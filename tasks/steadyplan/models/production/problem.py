"""A plant's data as arrays, the quantities that follow from it, and a plan for it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.production.core import Works, round_down, round_up, slip


@dataclass(frozen=True)
class Programme:
    """How much of each product to make. A product that is not listed is not made."""

    quantities: dict[str, float]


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


@dataclass(frozen=True, eq=False)
class Problem(Works):
    """One plant on one night. Absent limits are infinite.

    No product gives back a material or an hour, so making less never breaks a shared limit.
    """

    products: Products
    orders: Orders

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

    # The range of each quantity.

    @cached_property
    def ordered(self) -> Floats:
        totals = np.bincount(self.orders.product, self.orders.quantity, len(self.products.names))
        return totals.astype(float)

    @cached_property
    def made_to_order(self) -> Bools:
        """The products that have orders, all of them fixed."""
        fixed = np.zeros(len(self.products.names), dtype=bool)
        fixed[self.orders.product] = True
        fixed[self.orders.product[~self.orders.fixed]] = False
        return fixed

    @cached_property
    def least(self) -> Floats:
        """What orders and pins demand."""
        least = np.fmax(self.ordered, self.products.pin)
        return np.where(self.products.whole, round_up(least), least)

    @cached_property
    def allowed(self) -> Floats:
        """What demand limits, fixed orders and pins allow."""
        limit = np.fmin(self.products.demand_limit, self.products.pin)
        limit = np.where(self.made_to_order, np.minimum(limit, self.ordered), limit)
        return np.where(self.products.whole, round_down(limit), limit)

    @cached_property
    def most(self) -> Floats:
        """What each product could reach if it had all the resources that orders leave over.

        It is infinite only for a product that nothing limits, and never below ``least``.
        """
        workers = np.minimum(self.sections.workers[self.groups.section], self.full_crew)
        hours = np.minimum(self.capacity, workers * self.worker_hours)
        supply = np.concatenate([self.materials.available, hours])
        spare = np.maximum(supply - self.usage @ self.least, 0.0)
        resource = np.repeat(np.arange(len(supply)), np.diff(self.usage.indptr))
        product = self.usage.indices
        room = spare[resource] + slip(supply)[resource] * self.products.whole[product]
        extra = np.full(len(self.least), np.inf)
        np.minimum.at(extra, product, room / self.usage.data)
        extra = np.where(self.products.whole, np.floor(extra), extra)
        reachable: Floats = np.minimum(self.allowed, self.least + extra)
        return np.maximum(self.least, reachable)

    # Plans by name and by position.

    @cached_property
    def position(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.products.names)}

    def quantities(self, plan: Programme) -> Floats:
        return np.array([plan.quantities.get(name, 0.0) for name in self.products.names], float)

    def programme(self, quantities: Floats) -> Programme:
        # Adding zero turns -0.0 into 0.0.
        return Programme(dict(zip(self.products.names, (quantities + 0.0).tolist(), strict=True)))

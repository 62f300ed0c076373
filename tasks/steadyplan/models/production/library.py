"""A plant written in Python. Fields mean what the columns of the same names mean."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from steadyplan.arrays import Floats
from steadyplan.models.production import margins, solving
from steadyplan.models.production.building import build
from steadyplan.models.production.certificate import ROOT
from steadyplan.models.production.faults import faults
from steadyplan.models.production.margins.directions import along
from steadyplan.models.production.margins.prices import PriceSearch
from steadyplan.models.production.margins.rivals import Rivals
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.models.production.shortfall import with_least_cut
from steadyplan.models.production.tables import INPUTS
from steadyplan.models.production.tree import certify
from steadyplan.models.protocol import Solution
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.direction import UP
from steadyplan.stability.inputs import ALL, Input
from steadyplan.stability.margin import Analysis, Breakpoint
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import conform

_DEFAULTS = BasePolicy()


@dataclass(frozen=True)
class Product:
    """A row of ``products``, with its price, its materials and its machine hours."""

    name: str
    price: float
    _: KW_ONLY
    materials: Mapping[str, float] = field(default_factory=dict)
    """Per unit, by material."""
    hours: Mapping[str, float] = field(default_factory=dict)
    """Per unit, by machine group."""
    demand_limit: float | None = None
    whole_units: bool = True
    launch_cost: float = 0
    parts: int | None = None
    shared_parts: int | None = None
    pin: float | None = None


@dataclass(frozen=True)
class Order:
    """A quantity that must be made, as in ``orders``."""

    order_id: str
    product: str
    quantity: float
    kind: Literal["minimum", "fixed"] = "minimum"
    priority: float = 1


@dataclass(frozen=True)
class Material:
    """A row of ``materials``, with its price."""

    name: str
    price: float
    available: float | None = None


@dataclass(frozen=True)
class MachineGroup:
    """Machines that are alike, as in ``machine_groups``."""

    name: str
    machines: int
    hours: float
    _: KW_ONLY
    section: str | None = None
    availability: float = 1
    machines_per_worker: float = 1
    upkeep_cost: float = 0
    tooling_cost: float = 0
    purchase_price: float = 0
    depreciation_rate: float = 0
    energy_cost: float = 0


@dataclass(frozen=True)
class Section:
    """Workers who tend some machine groups, as in ``sections``."""

    name: str
    workers: int | None = None
    _: KW_ONLY
    utilisation: float = 1
    wage: float = 0
    wage_factor: float = 1
    overhead_rate: float = 0
    fixed_cost: float = 0


@dataclass(frozen=True)
class Plant:
    """Raises ValueError, with all the faults that would block it in a nightly run."""

    products: Sequence[Product]
    _: KW_ONLY
    materials: Sequence[Material] = ()
    machine_groups: Sequence[MachineGroup] = ()
    sections: Sequence[Section] = ()
    orders: Sequence[Order] = ()
    procurement_rate: float = 0
    fixed_cost: float = 0
    _problem: Problem = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        rows = dict(self._rows())
        tables = {
            table.name: conform(table, pd.DataFrame(rows.get(table.name, [])).assign(plant="plant"))
            for table in INPUTS
        }
        if found := faults(tables):
            raise ValueError(" ".join(found))
        object.__setattr__(self, "_problem", build(tables))

    def _rows(self) -> Iterator[tuple[str, list[dict[str, Any]]]]:
        products = [{"product": product.name, **vars(product)} for product in self.products]
        materials = [{"material": material.name, **vars(material)} for material in self.materials]
        bill = [(p.name, *entry) for p in self.products for entry in p.materials.items()]
        routings = [(p.name, *entry) for p in self.products for entry in p.hours.items()]
        yield "plants", [{"procurement_rate": self.procurement_rate, "fixed_cost": self.fixed_cost}]
        yield from (("products", products), ("product_prices", products))
        yield from (("materials", materials), ("material_prices", materials))
        pinned = [product for product in products if product["pin"] is not None]
        yield "production_pins", [product | {"quantity": product["pin"]} for product in pinned]
        yield "orders", [vars(order) for order in self.orders]
        yield "sections", [{"section": s.name, **vars(s)} for s in self.sections]
        yield "machine_groups", [{"machine_group": g.name, **vars(g)} for g in self.machine_groups]
        uses = [{"product": p, "material": m, "quantity": q} for p, m, q in bill]
        yield "bill_of_materials", uses
        yield "routings", [{"product": p, "machine_group": g, "hours": h} for p, g, h in routings]


def solve(plant: Plant, policy: BasePolicy = _DEFAULTS) -> Solution[Programme]:
    """The most profitable programme for ``plant`` that ``policy.solve_seconds`` allows. Raises
    InfeasibleError if there is none, unless the policy has ``allow_shortfall``."""
    return solving.solve(with_least_cut(plant._problem, policy, None), policy)


def analyse(
    plant: Plant, solution: Solution[Programme], policy: BasePolicy = _DEFAULTS
) -> Analysis:
    """The margins, breakpoints and worths of the ``solution`` that ``solve`` gave for ``plant``,
    under the tolerance and ``margin_seconds`` of ``policy``."""
    problem = with_least_cut(plant._problem, policy, solution.plan)
    return margins.analyse(problem, solution, certify(problem, solution, policy), policy)


def breakpoints(
    plant: Plant,
    *,
    product_prices: Mapping[str, float] | None = None,
    material_prices: Mapping[str, float] | None = None,
    policy: BasePolicy = _DEFAULTS,
) -> list[Breakpoint]:
    """Each step t ≥ 0 at which the best plan of ``plant`` changes, as each price named in
    ``product_prices`` and ``material_prices`` rises by t times the amount given there. All of them,
    or the first that ``policy.margin_seconds`` allows."""
    problem = plant._problem
    sold = _by_name(product_prices or {}, problem.products.names, "product")
    bought = _by_name(material_prices or {}, problem.materials.names, "material")
    best = solving.solve(problem, policy.model_copy(update={"tolerance_amount": 0.0}))
    rivals = Rivals(
        problem, problem.quantities(best.plan), best.bound + problem.fixed_cost, (ROOT,)
    )
    search = PriceSearch(
        rivals, along(problem, Input("price_step", ALL), 0.0, sold, bought), (), policy
    )
    return list(search.breakpoints(UP, Deadline(policy.margin_seconds)))


def _by_name(amounts: Mapping[str, float], names: tuple[str, ...], noun: str) -> Floats:
    for name, amount in amounts.items():
        if name not in names:
            raise ValueError(f"The plant has no {noun} called {name}.")
        if not np.isfinite(amount):
            raise ValueError(f"The amount for {name} must be a finite number.")
    return np.array([amounts.get(name, 0.0) for name in names], dtype=float)

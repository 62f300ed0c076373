"""A master plan's feasibility and profit, by plain arithmetic on the inputs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Bools, Floats
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.problem import Problem, Quantities
from steadyplan.models.protocol import Value


def slack(scale: Floats) -> Floats:
    """How far a solver's rounding may carry an amount of this size."""
    allowed: Floats = 1e-6 + 1e-9 * np.abs(scale)
    return allowed


def exceeds(need: Floats, limit: Floats) -> Bools:
    return need - limit > slack(need)


@dataclass(frozen=True, eq=False)
class Flows:
    """What some quantities lead to. ``came`` and ``went`` are totals up to each period's end."""

    came: Floats
    went: Floats
    materials_came: Floats
    materials_went: Floats
    hours: Floats
    crews: Floats
    workers: Floats
    """By section."""

    @property
    def stock(self) -> Floats:
        return (self.came - self.went).round(9).clip(0)

    @property
    def material_stock(self) -> Floats:
        return (self.materials_came - self.materials_went).round(9).clip(0)


def flows_of(problem: Problem, quantities: Quantities) -> Flows:
    works, make = problem.works, quantities.make
    hours = works.routing @ make + problem.setup_hours @ (problem.setup_share * (make > 0))
    each = np.where(problem.worker_hours > 0, problem.worker_hours, np.inf)
    crews = np.ceil((hours - slack(hours)).clip(0) / each)
    workers = np.zeros((len(works.sections.names), problem.horizon.periods))
    np.add.at(workers, works.groups.section, crews)
    return Flows(
        came=(problem.supply + problem.on_arrival(make)).cumsum(axis=1),
        went=(problem.parts @ make + quantities.serve + quantities.sell).cumsum(axis=1),
        materials_came=(problem.material_supply + quantities.buy).cumsum(axis=1),
        materials_went=(works.bill @ make).cumsum(axis=1),
        hours=hours,
        crews=crews,
        workers=workers,
    )


def waiting(problem: Problem, serve: Floats) -> Floats:
    """[order, period]: the units of each order of the book that are due and not yet shipped."""
    book = problem.book
    first = np.searchsorted(book.product, book.product)
    late, left = np.zeros((len(first), problem.horizon.periods)), np.zeros(len(first))
    for t in range(problem.horizon.periods):
        left = left + book.open * (book.period == t)
        ahead = left.cumsum() - left
        left = left - (serve[book.product, t] - (ahead - ahead[first])).clip(0, left)
        left[left < 2 * slack(book.open)] = 0
        late[:, t] = left
    return late


@dataclass(frozen=True)
class Accounts:
    revenue: float
    purchases: float
    machine_time: float
    setups: float
    launches: float
    holding: float
    lateness: float
    missing_stock: float
    fixed_costs: float

    @property
    def stake(self) -> float:
        costs = self.purchases + self.machine_time + self.setups + self.launches + self.holding
        return self.revenue - costs

    @property
    def profit(self) -> float:
        return self.stake - self.lateness - self.missing_stock - self.fixed_costs


def accounts_of(problem: Problem, quantities: Quantities) -> Accounts:
    products, works, book = problem.products, problem.works, problem.book
    flows, lots = flows_of(problem, quantities), quantities.make > 0
    stock = flows.stock
    short = (problem.floor - stock).clip(0)
    unclosed = (products.closing_stock - stock[:, -1]).clip(0)
    missing = ((problem.safety_charge + products.holding_cost[:, None]) * short).sum()
    missing += (problem.closing_charge - problem.safety_charge[:, -1]) @ unclosed
    late = waiting(problem, quantities.serve).sum(axis=1)
    return Accounts(
        revenue=float(products.price @ (quantities.serve + quantities.sell).sum(axis=1)),
        purchases=float(works.material_cost @ quantities.buy.sum(axis=1)),
        machine_time=float(works.hourly_cost @ flows.hours.sum(axis=1)),
        setups=float(problem.setup_cost[lots].sum()),
        launches=float(problem.launch_cost @ lots.any(axis=1)),
        holding=float(products.holding_cost @ stock.sum(axis=1)),
        lateness=float((problem.late_cost[book.product] * book.priority) @ late),
        missing_stock=float(missing),
        fixed_costs=problem.fixed_cost,
    )


def value(problem: Problem, plan: MasterPlan) -> Value:
    accounts = accounts_of(problem, problem.quantities(plan))
    return Value(accounts.profit, accounts.stake)


def check(problem: Problem, plan: MasterPlan) -> list[str]:
    """A clause for each limit that the plan breaks, in the first period in which it does."""
    horizon = problem.horizon
    if (plan.start, plan.periods) != (horizon.start, horizon.periods):
        return ["it is for other periods"]
    gone = [
        f"it makes {prose.number(sum(amounts))} of {name}, which is no longer a product"
        for name, amounts in plan.make.items()
        if name not in problem.index
    ]
    return gone + list(broken_limits(problem, problem.quantities(plan)))


def broken_limits(problem: Problem, quantities: Quantities) -> Iterator[str]:
    if not all((np.isfinite(a) & (a >= 0)).all() for a in vars(quantities).values()):
        yield "it has an amount that is not a quantity"
        return
    works, make, flows = problem.works, quantities.make, flows_of(problem, quantities)
    products, materials = problem.products.names, works.materials.names

    def over(names: tuple[str, ...], need: Floats, limit: Floats, words: str) -> Iterator[str]:
        broken = exceeds(need, limit)
        for row in np.flatnonzero(broken.any(axis=1)).tolist():
            t = int(broken[row].argmax())
            has, may = prose.apart(need[row, t], np.broadcast_to(limit, need.shape)[row, t])
            yield f"{problem.horizon.name(t)} {words.format(has=has, may=may, name=names[row])}"

    whole = np.where(problem.products.whole[:, None], np.floor(make), make)
    for k in np.flatnonzero((make != whole).any(axis=1)).tolist():
        yield f"it makes a fraction of {products[k]}, which comes in whole units"
    yield from over(
        works.groups.names,
        flows.hours,
        problem.capacity,
        "it needs {has} hours of {name}, whose machines give {may}",
    )
    yield from over(
        works.sections.names,
        flows.workers,
        works.sections.workers[:, None],
        "it needs {has} workers in {name}, which has {may}",
    )
    used = "it has used {has} of {name}, and only {may} have come"
    yield from over(products, flows.went, flows.came, used)
    yield from over(materials, flows.materials_went, flows.materials_came, used)
    for names, need, limit, words in (
        (
            materials,
            quantities.buy,
            problem.buyable,
            "it buys {has} of {name}, and {may} can be had",
        ),
        (products, make, problem.most, "it makes {has} of {name}, and {may} can be made and used"),
        (
            products,
            problem.least * (make > 0),
            make,
            "it makes {may} of {name}, whose least lot is {has}",
        ),
        (
            products,
            flows.came,
            flows.went + problem.ceiling,
            "its stock of {name} is over max_stock",
        ),
        (
            products,
            quantities.sell,
            problem.market,
            "it sells {has} of {name}, and the market takes {may}",
        ),
        (
            products,
            quantities.serve.cumsum(axis=1),
            problem.due.cumsum(axis=1),
            "it has shipped {has} of {name} to orders of {may}",
        ),
    ):
        yield from over(names, need, limit, words)

"""A problem as arrays, by day, operation and resource."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.conveyor.problem import COMMON, Plan, Problem, Work


@dataclass(frozen=True, eq=False)
class Buffers:
    """Where work waits: one buffer for each part of an assembly, one for any other operation.

    A kit in an assembly's queue counts as ``per_unit`` of each of its parts. A shared part waits
    in a common buffer, from which a link sends it on to each assembly's own.
    """

    names: tuple[tuple[str, str | None], ...]
    """The operation that draws on each, and the source of the part, if it is one."""
    takes: sparse.csr_array
    """[buffer, operation]: what one unit of output takes, and one unit in the queue is worth."""
    feeds: sparse.csr_array
    """[buffer, operation]: what one unit of output adds."""
    stock: Floats
    links: Ints
    """A row for each: the common buffer, and the assembly's."""

    @cached_property
    def sends(self) -> sparse.csr_array:
        """[buffer, link]: what sending one part takes."""
        unit = sparse.eye_array(len(self.names), format="csr")
        return sparse.csr_array((unit[self.links[:, 0]] - unit[self.links[:, 1]]).T)


@dataclass(frozen=True, eq=False)
class Network:
    """Margins move an input by replacing one of these arrays."""

    problem: Problem
    """Gives the names and the structure."""
    buffers: Buffers
    products: Ints
    """Positions of the final operations."""
    supply: Floats
    """[day, buffer]: arrivals and, on the first day, what is waiting."""
    margin: Floats
    """[product]"""
    least: Floats
    """[product]: the plan minimum less what is completed; it may be negative."""
    most: Floats
    """[product]: the demand limit less what is completed; it may be negative."""
    capacity: Floats
    """[day, resource]: resource-days."""
    rates: Floats
    """[operation, resource]"""
    rated: Bools
    """[operation]: whether it needs one of its alternative resources."""
    usage: Floats
    """[operation, resource]"""
    shortfall: float = 0

    @property
    def days(self) -> int:
        return len(self.supply)

    @cached_property
    def lanes(self) -> tuple[Ints, Ints]:
        """The ways to do work: each one's operation, and its alternative resource or -1."""
        operation, column = np.nonzero(np.column_stack([~self.rated, self.rates > 0]))
        return operation, column - 1

    @cached_property
    def lane_names(self) -> list[tuple[str, str | None]]:
        operations, resources = self.problem.operations, self.problem.resources
        return [
            (operations[operation].name, resources[resource].name if resource >= 0 else None)
            for operation, resource in zip(*self.lanes, strict=True)
        ]

    @cached_property
    def times(self) -> Floats:
        """[lane, resource]: resource-days for one unit."""
        operation, resource = self.lanes
        times = self.usage[operation]
        chosen = np.flatnonzero(resource >= 0)
        times[chosen, resource[chosen]] += 1 / self.rates[operation[chosen], resource[chosen]]
        return times

    @cached_property
    def performs(self) -> sparse.csr_array:
        """[operation, lane]: 1 where the lane does the operation."""
        operation, _ = self.lanes
        cells = (operation, np.arange(len(operation)))
        return sparse.csr_array(
            (np.ones(len(operation)), cells), shape=(len(self.rated), len(operation))
        )

    def plan_of(self, work: Floats) -> Plan:
        """``work`` is by day and lane."""
        used = np.flatnonzero(work.any(axis=0))
        return Plan(
            self.problem.first_day,
            tuple(Work(*self.lane_names[lane], tuple(work[:, lane].tolist())) for lane in used),
        )

    def work_of(self, plan: Plan) -> Floats:
        """By day and lane. Work that this line has no lane for is left out."""
        given = {(work.operation, work.resource): work.quantities for work in plan.work}
        idle = (0.0,) * self.days
        return np.array([given.get(name, idle) for name in self.lane_names], float).T


@lru_cache(maxsize=2)
def network_of(problem: Problem) -> Network:
    operation_at = {operation.name: index for index, operation in enumerate(problem.operations)}
    resource_at = {resource.name: index for index, resource in enumerate(problem.resources)}
    rates, usage = np.zeros((2, len(operation_at), len(resource_at)))
    rated = np.zeros(len(operation_at), bool)
    for rate in problem.rates:
        rates[operation_at[rate.operation], resource_at[rate.resource]] = rate.rate
        rated[operation_at[rate.operation]] = True
    for need in problem.usage:
        usage[operation_at[need.operation], resource_at[need.resource]] = need.time_per_unit
    buffers, products = _buffers(problem, operation_at), problem.products
    supply = arriving(problem, problem.remaining) @ buffers.takes.T
    supply[0] += buffers.takes @ np.array([op.queue for op in problem.operations]) + buffers.stock
    return Network(
        problem=problem,
        buffers=buffers,
        products=np.array([operation_at[product.name] for product in products], int),
        supply=supply,
        margin=np.array([product.margin for product in products], float),
        least=np.array([product.plan_minimum - product.completed for product in products], float),
        most=np.array([product.demand_limit - product.completed for product in products], float),
        capacity=capacity_on(problem, problem.remaining),
        rates=rates,
        rated=rated,
        usage=usage,
        shortfall=problem.shortfall,
    )


def arriving(problem: Problem, days: range) -> Floats:
    """[day, operation]. Later periods have the arrivals of this one."""
    position = {operation.name: index for index, operation in enumerate(problem.operations)}
    units, in_period = np.zeros((len(days), len(position))), (np.array(days) - 1) % problem.days + 1
    for arrival in problem.arrivals:
        falls = slice(None) if arrival.day is None else in_period == arrival.day
        units[falls, position[arrival.operation]] += arrival.quantity
    return units


def capacity_on(problem: Problem, days: range) -> Floats:
    """[day, resource]"""
    return np.array([resource.capacity_on(days) for resource in problem.resources]).T


def each_gives(problem: Problem) -> Floats:
    """[day, resource]: the resource-days of one."""
    return np.array([r.availability * r.shares_on(problem.remaining) for r in problem.resources]).T


def _buffers(problem: Problem, operation_at: dict[str, int]) -> Buffers:
    parts = [flow for flow in problem.flows if flow.per_unit]
    assemblies = {part.target for part in parts}
    queues = [name for name in operation_at if name not in assemblies]
    names = (
        *((part.target, part.source) for part in parts),
        *((name, None) for name in queues),
        *((COMMON, source) for source in problem.common_stocks),
    )
    row, size = {name: index for index, name in enumerate(names)}, len(operation_at)
    takes = _matrix(
        [(row[p.target, p.source], operation_at[p.target], p.per_unit or 0) for p in parts]
        + [(row[name, None], operation_at[name], 1) for name in queues],
        (len(names), size),
    )
    stock, into_stocks = np.zeros(len(names)), []
    for part in problem.stocks:
        stock[row[part.target, part.source]] = part.stock
        into_stocks.append((row[part.target, part.source], operation_at[part.source], part.share))
    into_queues = [
        (operation_at[flow.target], operation_at[flow.source], flow.share)
        for flow in problem.flows
        if not flow.per_unit
    ]
    feeds = _matrix(into_stocks, (len(names), size)) + takes @ _matrix(into_queues, (size, size))
    links = [(row[COMMON, p.source], row[p.target, p.source]) for p in parts if p in problem.shared]
    return Buffers(names, takes, feeds, stock, np.array(links, int).reshape(-1, 2))


def _matrix(cells: list[tuple[int, int, float]], shape: tuple[int, int]) -> sparse.csr_array:
    rows, columns, entries = np.array(cells, float).reshape(-1, 3).T
    return sparse.csr_array((entries, (rows.astype(int), columns.astype(int))), shape=shape)

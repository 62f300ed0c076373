"""Every input of a line that has margins, singly and in groups."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.conveyor.formulation import Formulation
from steadyplan.models.conveyor.margins.limits import Kind, Limits
from steadyplan.models.conveyor.margins.prices import Prices
from steadyplan.models.conveyor.margins.search import LineDirection
from steadyplan.models.conveyor.margins.speeds import Rates, Times
from steadyplan.models.conveyor.network import Network, each_gives
from steadyplan.models.conveyor.parts import Arrival
from steadyplan.models.conveyor.readings import arrival_item, paired, stock_item
from steadyplan.stability.direction import DOWN
from steadyplan.stability.inputs import ALL, Input, common_factor


def directions(formulation: Formulation) -> list[LineDirection]:
    limits = (resource_counts, _arrivals, _queues, _stocks, _plan_minimums, _demand_limits)
    return [
        *(direction for kind in limits for direction in _with_group(list(kind(formulation)))),
        *unit_margins(formulation.network),
        *_margin_groups(formulation.network),
        *_rates(formulation.network),
        *_times(formulation.network),
    ]


def resource_counts(formulation: Formulation) -> Iterator[Limits]:
    resources = formulation.network.problem.resources
    each = each_gives(formulation.network.problem).T
    for resource, rows, gives in zip(resources, formulation.capacity.T, each, strict=True):
        name = Input("resource_count", resource.name)
        yield _limits(name, resource.count, "capacity", rows, gives)


def unit_margins(network: Network) -> Iterator[Prices]:
    for index, product in enumerate(network.problem.products):
        yield Prices(
            input=Input("margin", product.name),
            base=product.margin,
            size=_largest(network.margin),
            lowest=-math.inf,
            amounts=(np.arange(len(network.margin)) == index).astype(float),
        )


def _margin_groups(network: Network) -> Iterator[Prices]:
    factor = common_factor("margin", [product.name for product in network.problem.products])
    yield Prices(input=factor, base=1, size=1, amounts=network.margin)
    yield Prices(
        input=Input("margin_shift", ALL),
        has_breakpoints=True,
        base=0,
        size=_largest(network.margin),
        lowest=-math.inf,
        amounts=np.ones(len(network.margin)),
    )


def _arrivals(formulation: Formulation) -> Iterator[Limits]:
    problem = formulation.network.problem
    totals: dict[tuple[str, int | None], float] = defaultdict(float)
    for arrival in problem.arrivals:
        totals[arrival.operation, arrival.day] += arrival.quantity
    drawn_by, days = _drawn_by(formulation.network), np.array(problem.remaining)
    for (operation, day), quantity in totals.items():
        buffers, units = drawn_by[operation]
        rows = formulation.balance[slice(None) if day is None else days == day][:, buffers]
        name = Input("arrivals", arrival_item(Arrival(operation, quantity, day)))
        yield _limits(name, quantity, "supply", rows, units)


def _queues(formulation: Formulation) -> Iterator[Limits]:
    drawn_by = _drawn_by(formulation.network)
    for operation in formulation.network.problem.operations:
        buffers, units = drawn_by[operation.name]
        rows = formulation.balance[0, buffers]
        yield _limits(Input("queue", operation.name), operation.queue, "supply", rows, units)


def _stocks(formulation: Formulation) -> Iterator[Limits]:
    buffers = formulation.network.buffers
    for index, (operation, source) in enumerate(buffers.names):
        if source is not None and index not in buffers.links[:, 1]:
            name, rows = (
                Input("stock", stock_item(source, operation)),
                formulation.balance[0, [index]],
            )
            yield _limits(name, float(buffers.stock[index]), "supply", rows, 1)


def _plan_minimums(formulation: Formulation) -> Iterator[Limits]:
    products = formulation.network.problem.products
    for product, rows in zip(products, formulation.demand[:, None], strict=True):
        name = Input("plan_minimum", product.name)
        limits = _limits(name, product.plan_minimum, "least", rows, 1)
        yield replace(limits, loosens=DOWN, highest=product.demand_limit)


def _demand_limits(formulation: Formulation) -> Iterator[Limits]:
    products = formulation.network.problem.products
    for product, rows in zip(products, formulation.demand[:, None], strict=True):
        if product.demand_limit < math.inf:
            limits = _limits(
                Input("demand_limit", product.name), product.demand_limit, "most", rows, 1
            )
            linear = product.completed <= product.plan_minimum
            yield replace(limits, lowest=product.plan_minimum, linear=linear)


def _limits(name: Input, base: float, kind: Kind, rows: Ints, amounts: Floats | float) -> Limits:
    each = np.broadcast_to(amounts, rows.shape).astype(float).ravel()
    return Limits(input=name, base=base, size=base or 1, kind=kind, rows=rows.ravel(), amounts=each)


def _with_group(singles: Sequence[Limits]) -> list[Limits]:
    """Adds their common factor, unless they are all 0."""
    members = [single for single in singles if single.base > 0]
    if not members:
        return list(singles)
    rows, inverse = np.unique(np.concatenate([m.rows for m in members]), return_inverse=True)
    amounts = np.concatenate([member.base * member.amounts for member in members])
    group = replace(
        members[0],
        input=common_factor(members[0].input.parameter, [single.input.item for single in singles]),
        has_breakpoints=True,
        base=1,
        size=1,
        lowest=max(member.lowest / member.base for member in members),
        highest=min(member.highest / member.base for member in members),
        rows=rows,
        amounts=np.bincount(inverse, amounts).astype(float),
        linear=all(member.linear for member in members),
    )
    return [*singles, group]


def _drawn_by(network: Network) -> dict[str, tuple[Ints, Floats]]:
    """Each operation's buffers, and what a unit in its queue adds to each."""
    takes = network.buffers.takes.tocsc()
    return {
        operation.name: (takes.indices[start:end].astype(np.int64), takes.data[start:end])
        for operation, start, end in zip(
            network.problem.operations, takes.indptr[:-1], takes.indptr[1:], strict=True
        )
    }


def _rates(network: Network) -> Iterator[Rates]:
    """A new skill is a rate that has no row, for an operation that has rates."""
    problem, rates = network.problem, network.rates
    typed = {(rate.resource, rate.operation) for rate in problem.rates}

    def moving(name: Input, base: float, size: float, cells: Ints, weights: Floats) -> Rates:
        kept = network.capacity[:, cells[:, 1]].sum(axis=0) > 0  # Or the rate changes nothing.
        return Rates(input=name, base=base, size=size, cells=cells[kept], weights=weights[kept])

    possible = np.argwhere(np.broadcast_to(network.rated[:, None], rates.shape))
    for cell in possible:
        pair = (problem.resources[cell[1]].name, problem.operations[cell[0]].name)
        name = Input("rate" if pair in typed else "new_skill", paired(*pair))
        base = float(rates[tuple(cell)])
        yield moving(name, base, base or _largest(rates[cell[0]]), cell[None, :], np.ones(1))
    held = rates[tuple(possible.T)] > 0
    if held.any():
        yield moving(Input("rate", ALL), 1, 1, possible[held], rates[tuple(possible[held].T)])
    if not held.all():
        name, lacking = Input("new_skill_shift", ALL), possible[~held]
        yield moving(name, 0, _largest(rates), lacking, np.ones(len(lacking)))


def _times(network: Network) -> Iterator[Times]:
    problem, usage = network.problem, network.usage
    operation_at = {operation.name: index for index, operation in enumerate(problem.operations)}
    resource_at = {resource.name: index for index, resource in enumerate(problem.resources)}

    def moving(item: str, base: float, size: float, cells: Ints, weights: Floats) -> Times:
        capacity = network.capacity[:, cells[:, 1]]
        kept, stalled = capacity.any(axis=0) | (base == 0), base > 0 and not capacity.all()
        name = Input("time_per_unit", item)
        return Times(
            input=name,
            base=base,
            size=size,
            cells=cells[kept],
            weights=weights[kept],
            stalled=stalled,
        )

    for need in problem.usage:
        cell = np.array([[operation_at[need.operation], resource_at[need.resource]]])
        base = need.time_per_unit
        item, size = paired(need.resource, need.operation), base or _largest(network.times)
        yield moving(item, base, size, cell, np.ones(1))
    if usage.any():
        yield moving(ALL, 1, 1, np.argwhere(usage), usage[usage > 0])


def _largest(values: Floats) -> float:
    return float(np.abs(values).max()) or 1.0

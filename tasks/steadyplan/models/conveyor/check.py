"""A plan replayed against the line's parts by plain arithmetic, with no use of the formulation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Floats
from steadyplan.models.conveyor.problem import COMMON, Plan, Problem

_Excess = tuple[int, float, str, str]
"""The first day, the largest excess as a share of the whole, and that day's two sides in words."""


@dataclass(frozen=True)
class Breach:
    limit: Literal["work", "capacity", "queue", "plan_minimum", "demand_limit"]
    name: str
    """Of the resource or the operation."""
    share: float
    """Roughly how much of the plan it spoils, from 0 to 1."""
    clause: str


@dataclass(frozen=True, eq=False)
class Replay:
    """What a plan does, day by day. Every array runs over the plan's days."""

    output: dict[str, Floats]
    """By operation."""
    time: dict[tuple[str, str], Floats]
    """Resource-days, by resource and operation."""
    joining: dict[str, Floats]
    """By operation: what has become available to its queue by that day, the opening included."""
    queues: dict[str, Floats]
    """By operation, at the start of the next day."""
    stocks: dict[tuple[str, str], Floats]
    """By source and target, at the start of the next day."""
    assembled: dict[str, Floats]
    """By assembly: the units made from loose parts so far. Complete kits are used first."""

    @cached_property
    def busiest(self) -> float:
        """The most units that one operation puts through."""
        return max(float(units.sum()) for units in self.output.values())

    @property
    def loads(self) -> dict[str, Floats]:
        """Resource-days, by resource that has work."""
        loads: dict[str, Floats] = {}
        for (resource, _), time in self.time.items():
            loads[resource] = loads.get(resource, 0) + time
        return loads


def replay(problem: Problem, plan: Plan) -> Replay:
    output = {operation.name: np.zeros(problem.days_left) for operation in problem.operations}
    for work in plan.work:
        if work.operation in output:
            output[work.operation] += work.quantities
    arrived = _arrived(problem)
    joining, queues = dict(arrived), {n: arrived[n] - output[n].cumsum() for n in output}
    for flow in problem.flows:
        if flow.per_unit is None:
            sent = flow.share * output[flow.source]
            joining[flow.target] = joining[flow.target] + _in_reach(problem, sent)
            queues[flow.target] += sent.cumsum()
    assembled = {
        name: np.maximum.accumulate((output[name].cumsum() - joining[name]).clip(min=0))
        for name in {flow.target for flow in problem.flows if flow.per_unit is not None}
    }
    stocks = {
        (s.source, s.target): s.stock + s.share * output[s.source].cumsum() for s in problem.stocks
    }
    for flow in problem.flows:
        if flow.per_unit is not None:
            holder = COMMON if flow in problem.shared else flow.target
            stocks[flow.source, holder] -= flow.per_unit * assembled[flow.target]
    for name, units in assembled.items():
        queues[name] += units
    return Replay(output, _time(problem, plan, output), joining, queues, stocks, assembled)


def earnings(problem: Problem, plan: Plan) -> float:
    margin = {product.name: product.margin for product in problem.products}
    return float(sum(margin.get(work.operation, 0) * sum(work.quantities) for work in plan.work))


def shortfalls(problem: Problem, plan: Plan) -> dict[str, float]:
    """The units by which it misses each plan minimum that it does miss."""
    missing = {p.name: p.plan_minimum - p.completed - plan.output(p.name) for p in problem.products}
    return {
        product.name: missing[product.name]
        for product in problem.products
        if missing[product.name] > 2e-7 + 1e-9 * product.plan_minimum
    }


def breaches(problem: Problem, plan: Plan) -> list[Breach]:
    """One for each limit that the plan breaks, on the first day that it does; worst first."""
    run = replay(problem, plan)
    found = [
        *_impossible_work(problem, plan),
        *_overloads(problem, run),
        *_short_queues(problem, run),
        *_short_parts(problem, run),
        *_short_shared_parts(problem, run),
        *_missed_minimums(problem, plan),
        *_excess_output(problem, run),
    ]
    return sorted(found, key=lambda breach: -breach.share)


def _arrived(problem: Problem) -> dict[str, Floats]:
    days = np.array(problem.remaining)
    arrived = {op.name: np.full(len(days), float(op.queue)) for op in problem.operations}
    for arrival in problem.arrivals:
        if arrival.day is None:
            arrived[arrival.operation] += arrival.quantity * (days - problem.first_day + 1)
        elif arrival.day >= problem.first_day:
            arrived[arrival.operation] += arrival.quantity * (days >= arrival.day)
    return arrived


def _in_reach(problem: Problem, sent: Floats) -> Floats:
    """The running total of ``sent`` that the next operation can work on, each day."""
    return sent.cumsum() if problem.same_day_transfer else np.append(0, sent[:-1].cumsum())


def _time(problem: Problem, plan: Plan, output: dict[str, Floats]) -> dict[tuple[str, str], Floats]:
    time = {(u.resource, u.operation): u.time_per_unit * output[u.operation] for u in problem.usage}
    rates = {(rate.resource, rate.operation): rate.rate for rate in problem.rates}
    for work in plan.work:
        if work.resource is not None and rates.get(pair := (work.resource, work.operation)):
            time[pair] = time.get(pair, 0) + np.array(work.quantities) / rates[pair]
    return time


def _first_excess(needed: Floats, available: Floats, whole: float) -> _Excess | None:
    """Where ``needed`` first passes ``available`` by more than a solver's rounding."""
    over = np.flatnonzero(needed - available > 2e-7 + 1e-9 * needed)
    if not over.size:
        return None
    need, have = float(needed[over[0]]), float(available[over[0]])
    share = min(1.0, float((needed - available).max()) / whole)
    return int(over[0]), share, *prose.apart(need, have)


def _when(problem: Problem, day: int) -> str:
    return problem.when(problem.first_day + day)


def _impossible_work(problem: Problem, plan: Plan) -> Iterator[Breach]:
    known = {operation.name for operation in problem.operations}
    ways: set[tuple[str, str | None]] = {(r.operation, r.resource) for r in problem.rates if r.rate}
    ways |= {(name, None) for name in known - {rate.operation for rate in problem.rates}}
    for work in plan.work:
        name = work.operation
        if name not in known:
            clause = f"it has work at {name}, which is no longer an operation"
        elif (name, work.resource) not in ways and work.resource is None:
            clause = f"it gives {name} none of the resources that now have a rate for it"
        elif (name, work.resource) not in ways:
            clause = f"it has {work.resource} work on {name}, for which it no longer has a rate"
        elif not all(quantity >= 0 for quantity in work.quantities):
            clause = f"it has a negative quantity at {name}"
        else:
            continue
        yield Breach("work", name, 1, clause)


def _overloads(problem: Problem, run: Replay) -> Iterator[Breach]:
    loads, idle = run.loads, np.zeros(problem.days_left)
    for resource in problem.resources:
        capacity = resource.capacity_on(problem.remaining)
        load = loads.get(resource.name, idle)
        if excess := _first_excess(load, capacity, load.sum()):
            day, _, need, have = excess
            share = float((load - capacity).clip(min=0).sum() / load.sum())
            clause = (
                f"on {_when(problem, day)} it needs {prose.measured(need, 'resource-days')} of "
                f"{resource.name}, which has {have}"
            )
            yield Breach("capacity", resource.name, share, clause)


def _short_queues(problem: Problem, run: Replay) -> Iterator[Breach]:
    for name, output in run.output.items():
        if name not in run.assembled and (
            excess := _first_excess(output.cumsum(), run.joining[name], run.busiest)
        ):
            day, share, need, have = excess
            clause = (
                f"the queue of {name} runs short on {_when(problem, day)}: by then it "
                f"needs {prose.measured(need, 'units')}, and {have} will have come"
            )
            yield Breach("queue", name, share, clause)


def _short_parts(problem: Problem, run: Replay) -> Iterator[Breach]:
    for flow in problem.flows:
        if flow.per_unit is None or flow in problem.shared:
            continue
        loose = flow.stock + _in_reach(problem, flow.share * run.output[flow.source])
        needed = flow.per_unit * run.output[flow.target].cumsum()
        there = loose + flow.per_unit * run.joining[flow.target]
        if excess := _first_excess(needed, there, flow.per_unit * run.busiest):
            day, share, need, have = excess
            clause = (
                f"{flow.target} runs short of parts from {flow.source} on "
                f"{_when(problem, day)}: by then it needs {need} parts, and {have} will have come"
            )
            yield Breach("queue", flow.target, share, clause)


def _short_shared_parts(problem: Problem, run: Replay) -> Iterator[Breach]:
    for source, stock in problem.common_stocks.items():
        takers = [
            flow for flow in problem.flows if flow in problem.shared and flow.source == source
        ]
        needed = np.sum([(f.per_unit or 0) * run.assembled[f.target] for f in takers], axis=0)
        loose = stock.stock + _in_reach(problem, stock.share * run.output[source])
        if excess := _first_excess(needed, loose, max(needed[-1], run.busiest)):
            day, share, need, have = excess
            clause = (
                f"the shared parts from {source} run short on {_when(problem, day)}: by "
                f"then it needs {prose.measured(need, 'units')}, and {have} will have come"
            )
            yield Breach("queue", COMMON, share, clause)


def _missed_minimums(problem: Problem, plan: Plan) -> Iterator[Breach]:
    missing = shortfalls(problem, plan)
    wanted = {p.name: p.plan_minimum for p in problem.products if p.name in missing}
    if not problem.shortfall:
        for name, units in missing.items():
            minimum, made = prose.apart(wanted[name], wanted[name] - units)
            clause = f"it brings {name} to {made}, and the plan minimum is {minimum}"
            yield Breach("plan_minimum", name, units / wanted[name], clause)
    elif (total := sum(missing.values())) > problem.shortfall + 1e-6 + 1e-9 * sum(wanted.values()):
        short, least = prose.apart(total, problem.shortfall)
        clause = f"it misses the plan minimums by {short}, and the least possible is {least}"
        worst = max(missing, key=missing.__getitem__)
        yield Breach("plan_minimum", worst, 1 - problem.shortfall / total, clause)


def _excess_output(problem: Problem, run: Replay) -> Iterator[Breach]:
    for product in problem.products:
        name, total = product.name, product.completed + run.output[product.name].sum(keepdims=True)
        most = np.array([max(product.demand_limit, product.completed)])
        if excess := _first_excess(total, most, run.busiest):
            made, limit = prose.apart(float(total[0]), product.demand_limit)
            clause = f"it brings {name} to {made}, and the demand limit is {limit}"
            yield Breach("demand_limit", name, excess[1], clause)

"""Orders, stocks, capacities and supplies, each with a way for the plan to follow its move.

The lots all stay, and only shipments and purchases follow. The bound follows by its multipliers.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.master_plan.formulation import ABSENT
from steadyplan.models.master_plan.margins.baseline import Baseline
from steadyplan.models.master_plan.plant import entries
from steadyplan.stability.direction import DOWN, UP, Direction
from steadyplan.stability.inputs import Input


class Stage(NamedTuple):
    """A stretch of a move. Its slopes are per unit of the input."""

    length: float
    bound_gain: float
    plan_loss: float = 0.0
    """It is also the most by which the stake moves."""


@dataclass(frozen=True, eq=False)
class Squeeze:
    """The side that tightens the programme, per unit of the input: ``rows`` move by ``shifts``, and
    the upper limits of the columns ``capped`` fall by 1."""

    side: int
    bound_gain: float
    rows: Ints
    shifts: Floats
    capped: Ints
    most: float = math.inf
    plan_loss: float = 0.0
    """Beyond what the programme shows."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Limit(Direction):
    stages: Mapping[int, list[Stage]]
    """By side."""
    squeeze: Squeeze | None
    feasible: float = 0.0
    """How far down the firm part can be carried out, where that is further than the stages go."""
    jump: float = 0.0
    """What the bound may gain at once on the way up."""
    whole: bool = False


_NONE: Ints = np.zeros(0, dtype=np.int64)


def limits(baseline: Baseline) -> Iterator[Limit]:
    """The most telling first."""
    for kind in (_capacities, _supplies, _orders, _product_stocks, _material_stocks):
        yield from kind(baseline)


def _capacities(baseline: Baseline) -> Iterator[Limit]:
    """An hour costs the period's costs over the period's hours, so its rate moves too."""
    problem, flows = baseline.problem, baseline.flows
    works, size = problem.works, len(problem.works.groups.names)
    rows, staffed = baseline.rows("hours", size), baseline.formulation.crew != ABSENT
    worth = (baseline.duals("hours", size) * problem.capacity).sum(axis=1)
    crews = (baseline.duals("crew", size) * problem.worker_hours).sum(axis=1) * works.full_crew
    rates = works.hourly_cost * problem.capacity.sum(axis=1)
    usable = np.where(
        staffed, np.minimum(flows.crews * problem.worker_hours, problem.capacity), problem.capacity
    )
    spare = (1 - flows.hours / np.where(usable > 0, usable, np.inf)).clip(0)
    # Without the outlook, parts of the firm periods might pile up beyond their max_stock.
    piles = np.isfinite(problem.products.max_stock[np.diff(problem.parts.indptr) > 0]).any()
    needed = problem.horizon.periods if piles else problem.horizon.firm
    for g, hours in enumerate(works.groups.hours.tolist()):
        if not hours:
            continue
        down = Stage(spare[g].min() * hours, -worth[g] / hours, rates[g] / hours)
        up = Stage(math.inf, (worth[g] + crews[g]) / hours, rates[g] / hours)
        squeeze = Squeeze(
            DOWN,
            down.bound_gain,
            rows[g],
            -problem.capacity[g] / hours,
            _NONE,
            plan_loss=down.plan_loss,
        )
        yield Limit(
            input=Input("machine_hours", works.groups.names[g]),
            base=hours,
            stages={DOWN: [down], UP: [up]},
            squeeze=None if staffed[g].any() else squeeze,
            feasible=spare[g, :needed].min() * hours,
        )


def _supplies(baseline: Baseline) -> Iterator[Limit]:
    problem, buy = baseline.problem, baseline.formulation.buy
    materials, in_time = problem.works.materials, problem.in_time
    cost = problem.works.material_cost[:, None]
    worth = ((baseline.duals("material", len(cost)) - cost).clip(0) * in_time).sum(axis=1)
    spare = np.where(in_time, problem.buyable - baseline.quantities.buy, np.inf)
    for m in np.flatnonzero(np.isfinite(materials.available)).tolist():
        least = problem.buyable[m][in_time[m]].min(initial=np.inf)
        yield Limit(
            input=Input("available_quantity", materials.names[m]),
            base=materials.available[m],
            stages={DOWN: [Stage(spare[m].min(), 0.0)], UP: [Stage(math.inf, worth[m])]},
            squeeze=Squeeze(
                DOWN,
                -baseline.gains(buy[m]).sum(),
                _NONE,
                np.zeros(0),
                buy[m][buy[m] != ABSENT],
                least,
            ),
        )


def _orders(baseline: Baseline) -> Iterator[Limit]:
    """More of an order first takes the place of sales beyond orders, and is then left late. Less
    of it is sold beyond orders if the forecast allows, and otherwise stays in stock."""
    problem, formulation, quantities = baseline.problem, baseline.formulation, baseline.quantities
    products, book, periods = problem.products, problem.book, problem.horizon.periods
    rows = baseline.rows("orders", len(formulation.queued))
    duals, inside = baseline.duals("orders", len(rows)), problem.content.T.tocsr()
    selling = (products.price[:, None] - baseline.duals("product", problem.shape[0])).clip(0)
    lots, cuts = inside @ baseline.of_lots, inside @ baseline.of_cuts
    rounded = (inside > 0) @ (baseline.of_lots * products.whole)
    even = products.whole & (problem.parts.data % 1 == 0).all()
    unneeded = np.where(quantities.make > 0, problem.need - quantities.make, np.inf).min(axis=1)
    shelf = (problem.ceiling - baseline.flows.stock).min(axis=1)
    for number, order in enumerate(book.orders):
        k, t, queue = book.product[number], book.period[number], formulation.queue[number]
        if _is_overstocked(baseline, k) or products.price[k] < 0:
            continue
        dual, forecast = duals[queue, t], not book.overdue[number]
        instead = Stage(quantities.sell[k, t] * forecast, dual + lots[k] - selling[k, t])
        late = Stage(
            math.inf,
            dual + lots[k] + cuts[k],
            problem.late_cost[k] * order.priority * (periods - t),
        )
        parts, each = entries(inside, k)
        # A fixed order that goes altogether opens the period's demand limit.
        less = min((unneeded[parts] / each).min(), book.open[number] * (1 - 1e-9 * order.fixed))
        down = Stage(less, selling[k, t] * forecast - dual)
        if not forecast or problem.unordered[k, t] < 0 or baseline.late[number, t]:
            loss = products.price[k] + products.holding_cost[k] * periods
            down = Stage(min(less, shelf[k]), down.bound_gain, loss)
        market = problem.market[k, t] * forecast
        squeeze = Squeeze(
            UP,
            (instead if market else late).bound_gain,
            rows[queue, t : t + 1],
            np.ones(1),
            formulation.sell[k, t : t + 1] if market else _NONE,
        )
        yield Limit(
            input=Input("order_quantity", f"{order.order_id} / {order.product}"),
            base=order.quantity,
            lowest=order.shipped,
            stages={DOWN: [down], UP: [instead, late]},
            squeeze=squeeze,
            jump=0.0 if even[k] else rounded[k],
            whole=products.whole[k],
        )


def _product_stocks(baseline: Baseline) -> Iterator[Limit]:
    """More stays in stock. Less comes out of stock that is never used, then out of this period's
    sales beyond orders, and then out of its orders."""
    problem, quantities, stock = baseline.problem, baseline.quantities, baseline.flows.stock
    products, book, periods = problem.products, problem.book, problem.horizon.periods
    rows, duals = baseline.rows("product", len(stock)), baseline.duals("product", len(stock))
    cuts, priority = problem.content.T @ baseline.of_cuts, np.zeros(len(stock))
    np.maximum.at(priority, book.product, book.priority)
    for k, name in enumerate(products.names):
        count = problem.position.counts.get(name)
        if count is None or _is_overstocked(baseline, k) or products.price[k] < 0:
            continue
        gain, price, holding = (
            cuts[k] - duals[k, 0],
            products.price[k],
            products.holding_cost[k] * periods,
        )
        down = [
            Stage((stock[k] - problem.floor[k]).min().clip(0), gain),
            Stage(quantities.sell[k, 0], gain, price),
            Stage(
                quantities.serve[k, 0], gain, price + problem.late_cost[k] * priority[k] * periods
            ),
        ]
        up = Stage((problem.ceiling[k] - stock[k]).min(), duals[k, 0], holding)
        on_hand = problem.position.stock.get(name, 0.0)
        yield Limit(
            input=Input("stock", name),
            base=count.quantity,
            stages={DOWN: _cut_off(down, on_hand), UP: [up]},
            squeeze=Squeeze(DOWN, gain, rows[k, :1], -np.ones(1), _NONE, on_hand),
        )


def _material_stocks(baseline: Baseline) -> Iterator[Limit]:
    """More is bought the less. Less is made up for in the first period in which it can be."""
    problem, buy, stock = baseline.problem, baseline.quantities.buy, baseline.flows.material_stock
    rows, duals = baseline.rows("material", len(buy)), baseline.duals("material", len(buy))
    for m, name in enumerate(problem.works.materials.names):
        count, cost, dual = (
            problem.position.counts.get(name),
            problem.works.material_cost[m],
            duals[m, 0],
        )
        if count is None or cost < 0:
            continue
        first = min(int(np.count_nonzero(~problem.in_time[m])), buy.shape[1] - 1)
        unused, on_hand = stock[m].min(), problem.position.stock.get(name, 0.0)
        more = min(
            stock[m, :first].min(initial=np.inf) - unused, problem.buyable[m, first] - buy[m, first]
        )
        yield Limit(
            input=Input("stock", name),
            base=count.quantity,
            stages={
                DOWN: _cut_off([Stage(unused, -dual), Stage(more, -dual, cost)], on_hand),
                UP: [Stage(buy[m].sum(), dual, -cost), Stage(math.inf, dual)],
            },
            squeeze=Squeeze(DOWN, -dual, rows[m, :1], -np.ones(1), _NONE, on_hand),
        )


def _is_overstocked(baseline: Baseline, product: int) -> bool:
    """Its ceiling then moves with its stock and orders, which the stages do not allow for."""
    problem = baseline.problem
    return bool((problem.ceiling[product] > problem.products.max_stock[product]).any())


def _cut_off(stages: list[Stage], total: float) -> list[Stage]:
    ends = np.minimum(np.cumsum([stage.length for stage in stages]), total)
    lengths = np.diff(ends, prepend=0.0).tolist()
    return [stage._replace(length=length) for stage, length in zip(stages, lengths, strict=True)]

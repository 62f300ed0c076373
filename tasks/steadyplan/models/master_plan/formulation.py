"""The mixed-integer programme: multi-level capacitated lot sizing, with backlog and lost sales.

A product's stock is written floor + excess - short, so that the stock that is wanted acts as one
more demand and its shortfall as one more backlog. That keeps the cuts tight.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pulp
from scipy import sparse

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.models.master_plan.plan import MasterPlan
from steadyplan.models.master_plan.plant import entries
from steadyplan.models.master_plan.problem import Problem, Quantities
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import from_pulp
from steadyplan.stability.parametric import with_rows

ABSENT = -1
"""In an array of column or row numbers. An absent column is 0."""

_Terms = Iterable[tuple[int, float]]


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of one kind of limit."""

    owners: Sequence[str]
    numbers: Ints
    """[owner, period]"""


def at(values: Floats, numbers: Ints) -> Floats:
    """The values of some columns or rows."""
    return np.append(values, 0.0)[numbers]


class Formulation:
    """Each kind of column is an array of column numbers, by owner and period.

    Every column has finite bounds, as a certificate needs. Those that only follow from the rows
    are set well beyond reach, so that they never take a share of the duals.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._model = pulp.LpProblem("master_plan", pulp.LpMaximize)
        self._columns: list[pulp.LpVariable] = []
        self._costs: list[float] = []
        self._count = 0
        self.rows: dict[str, Rows] = {}

        self._lots()
        self._orders()
        self._products()
        self._materials()
        self._machines()
        self._model.setObjective(
            pulp.LpAffineExpression(zip(self._columns, self._costs, strict=True))
        )
        self.program = from_pulp(self._model, self._columns)
        holding = problem.products.holding_cost @ problem.floor.sum(axis=1)
        self.constant = -float(holding) - problem.fixed_cost
        """The profit is the programme's objective plus this."""
        del self._model, self._columns, self._costs

    # The columns and rows, by topic.

    def _lots(self) -> None:
        problem, works = self.problem, self.problem.works
        most, least, names = problem.most, problem.least, problem.products.names
        setup_time = (problem.setup_hours.T @ works.hourly_cost)[:, None] * problem.setup_share
        timed = problem.setup_hours.sum(axis=0) > 0
        flagged = (
            (problem.setup_cost > 0) | (least > 0) | (timed | (problem.launch_cost > 0))[:, None]
        )
        running = (works.routing.T @ works.hourly_cost)[:, None]
        self.make = make = self._add(most, -running, whole=problem.products.whole[:, None])
        self.setup = setup = self._add(
            (flagged & (most > 0)).astype(float), -problem.setup_cost - setup_time, whole=True
        )
        launch = self._add(np.sign(problem.launch_cost), -problem.launch_cost, whole=True)
        for k, t in np.argwhere(setup != ABSENT).tolist():
            self._require("setup", names, k, t, [(make[k, t], 1), (setup[k, t], -most[k, t])])
            if least[k, t]:
                self._require("lot", names, k, t, [(setup[k, t], least[k, t]), (make[k, t], -1)])
            if launch[k] != ABSENT:
                self._require("launch", names, k, t, [(setup[k, t], 1), (launch[k], -1)])

    def _orders(self) -> None:
        """A product's orders of one priority share a queue."""
        problem, book = self.problem, self.problem.book
        kinds, self.queue = np.unique(
            np.column_stack([book.product, book.priority]), axis=0, return_inverse=True
        )
        self.queued = product = kinds[:, 0].astype(np.int64)
        names = [f"{problem.products.names[int(k)]} / {priority}" for k, priority in kinds.tolist()]
        due = np.zeros((len(kinds), problem.horizon.periods))
        np.add.at(due, (self.queue, book.period), book.open)
        reach = _beyond(due.cumsum(axis=1)) * (due.cumsum(axis=1) > 0)
        self.serve = serve = self._add(reach, problem.products.price[product][:, None])
        self.late = late = self._add(reach, -(problem.late_cost[product] * kinds[:, 1])[:, None])
        for q, t in np.argwhere(reach).tolist():
            terms = [(serve[q, t], 1), (late[q, t], 1), (_before(late, q, t), -1)]
            self._require("orders", names, q, t, terms, equal=due[q, t])

    def _products(self) -> None:
        problem, products, make = self.problem, self.problem.products, self.make
        floor, names = problem.floor, products.names
        reach = _beyond((problem.supply + problem.most).cumsum(axis=1))
        closing = np.zeros(problem.shape)
        closing[:, -1] = products.closing_stock
        self.sell = sell = self._add(problem.market, products.price[:, None])
        self.excess = excess = self._add(
            np.minimum(problem.ceiling - floor, reach), -products.holding_cost[:, None]
        )
        self.short = short = self._add(floor - closing, -problem.safety_charge)
        unclosed = self._add(closing, -problem.closing_charge[:, None])
        free = problem.supply - np.diff(floor, prepend=0.0)
        starts = np.searchsorted(self.queued, np.arange(len(names) + 1))
        for k, t in _cells(problem.shape):
            users, each = entries(problem.parts, k)
            lead = products.lead[k]
            terms = [
                (excess[k, t], 1),
                (short[k, t], -1),
                (unclosed[k, t], -1),
                (_before(excess, k, t), -1),
                (_before(short, k, t), 1),
                (make[k, t - lead] if t >= lead else ABSENT, -1),
                (sell[k, t], 1),
                *((serve, 1) for serve in self.serve[starts[k] : starts[k + 1], t]),
                *zip(make[users, t], each, strict=True),
            ]
            self._require("product", names, k, t, terms, equal=free[k, t])

    def _materials(self) -> None:
        problem, works = self.problem, self.problem.works
        supply, usable = problem.material_supply, (works.bill @ problem.most).sum(axis=1)[:, None]
        reach = _beyond(usable + supply.cumsum(axis=1))
        self.buy = buy = self._add(
            np.minimum(problem.buyable, reach), -works.material_cost[:, None]
        )
        # Being paid to take a material is no reason to pile it up.
        paid = works.material_cost[:, None] < 0
        self.kept = kept = self._add(np.where(paid, supply.cumsum(axis=1), reach), 0.0)
        for m, t in _cells(supply.shape):
            users, each = entries(works.bill, m)
            terms = [(kept[m, t], 1), (_before(kept, m, t), -1), (buy[m, t], -1)]
            used = zip(self.make[users, t], each, strict=True)
            self._require(
                "material", works.materials.names, m, t, [*terms, *used], equal=supply[m, t]
            )

    def _machines(self) -> None:
        problem, works = self.problem, self.problem.works
        groups, sections = works.groups, works.sections
        enough = np.bincount(groups.section, works.full_crew, len(sections.names))
        scarce = sections.workers < enough
        crews = (works.full_crew * scarce[groups.section])[:, None] * (problem.worker_hours > 0)
        self.crew = crew = self._add(crews, 0.0, whole=True)
        for g, t in _cells(problem.capacity.shape):
            running, each = entries(works.routing, g)
            changing, once = entries(problem.setup_hours, g)
            hours = [
                *zip(self.make[running, t], each, strict=True),
                *zip(self.setup[changing, t], once * problem.setup_share[changing, t], strict=True),
            ]
            self._require("hours", groups.names, g, t, hours, most=problem.capacity[g, t])
            if crew[g, t] != ABSENT:
                staffed = (crew[g, t], -problem.worker_hours[g, t])
                self._require("crew", groups.names, g, t, [*hours, staffed])
        for s in np.flatnonzero(scarce).tolist():
            for t, own in enumerate(crew[groups.section == s].T):
                terms = [(column, 1) for column in own]
                self._require("workers", sections.names, s, t, terms, most=sections.workers[s])

    # Building blocks.

    def _add(self, upper: Floats, cost: Floats | float, *, whole: Bools | bool = False) -> Ints:
        """Columns from 0 to ``upper``, where that is above 0."""
        present = upper > 0
        numbers = np.where(
            present, len(self._columns) + present.cumsum().reshape(upper.shape) - 1, ABSENT
        )
        kinds = np.where(np.broadcast_to(whole, upper.shape), pulp.LpInteger, pulp.LpContinuous)
        for most, kind in zip(upper[present].tolist(), kinds[present].tolist(), strict=True):
            self._columns.append(self._model.add_variable(f"c{len(self._columns)}", 0, most, kind))
        self._costs += np.broadcast_to(cost, upper.shape)[present].tolist()
        return numbers

    def _require(
        self,
        kind: str,
        owners: Sequence[str],
        owner: int,
        period: int,
        terms: _Terms,
        *,
        most: float = 0.0,
        equal: float | None = None,
    ) -> None:
        total = [
            (self._columns[column], float(each)) for column, each in terms if column >= 0 and each
        ]
        sense, limit = (
            (pulp.LpConstraintLE, most) if equal is None else (pulp.LpConstraintEQ, equal)
        )
        row = pulp.LpConstraint(pulp.LpAffineExpression(total), sense, rhs=float(limit))
        self._model.addConstraint(row, f"r{self._count}")
        if kind not in self.rows:
            self.rows[kind] = Rows(owners, np.full((len(owners), self.problem.shape[1]), ABSENT))
        self.rows[kind].numbers[owner, period] = self._count
        self._count += 1

    # From columns to a plan.

    def by_product(self, by_queue: Ints) -> sparse.csr_array:
        """Sums the columns of each product's queues: flattened products and periods by columns."""
        queues, periods = np.nonzero(by_queue != ABSENT)
        cells = self.queued[queues] * self.problem.shape[1] + periods, by_queue[queues, periods]
        shape = math.prod(self.problem.shape), len(self.program.cost)
        return sparse.csr_array((np.ones(len(queues)), cells), shape)

    def quantities(self, values: Floats) -> Quantities:
        problem, size = self.problem, len(self.program.cost)
        values = np.where(values[:size] > 1e-8, values[:size], 0.0)
        near = values.round()
        values = np.where(np.abs(values - near) < 1e-10 + 1e-14 * near, near, values)
        make = at(values, self.make)
        make = np.where(problem.products.whole[:, None], make.round(), make)
        serve = (self.by_product(self.serve) @ values).reshape(problem.shape)
        return Quantities(make, serve, at(values, self.sell), purchases(problem, make))


def purchases(problem: Problem, make: Floats) -> Floats:
    """The least that ``make`` needs, each as late as it can be had."""
    uncovered = (problem.works.bill @ make - problem.material_supply).cumsum(axis=1)
    needed = np.diff(np.maximum.accumulate(uncovered.clip(0), axis=1), prepend=0.0)
    buy, earlier = np.zeros_like(needed), np.zeros(len(needed))
    for t in reversed(range(problem.horizon.periods)):
        buy[:, t] = np.minimum(needed[:, t] + earlier, problem.buyable[:, t])
        earlier += needed[:, t] - buy[:, t]
    return np.where(buy > 1e-8, buy, 0.0)


def admits(problem: Problem, plan: MasterPlan) -> bool:
    """Whether the programme is feasible with all that the plan makes, ships and buys fixed."""
    formulation, given = Formulation(problem), problem.quantities(plan)
    program = formulation.program
    lower, upper = program.lower.copy(), program.upper.copy()
    if not plan.make.keys() <= problem.index.keys():
        return False
    for columns, amounts in (
        (formulation.make, given.make),
        (formulation.sell, given.sell),
        (formulation.buy, given.buy),
    ):
        present, noise = columns != ABSENT, 2e-6 + 2e-9 * amounts
        if (amounts > noise)[~present].any():
            return False
        lower[columns[present]] = (amounts - noise)[present].clip(0)
        upper[columns[present]] = np.minimum((amounts + noise)[present], upper[columns[present]])
    served = given.serve.ravel()
    noise = 2e-6 + 2e-9 * served
    fixed = replace(program, lower=lower, upper=upper, cost=0 * program.cost)
    fixed = with_rows(
        fixed, formulation.by_product(formulation.serve), served - noise, served + noise
    )
    return bool((lower <= upper).all()) and Highs(fixed).solve().values is not None


def _cells(shape: tuple[int, ...]) -> Iterable[tuple[int, int]]:
    return itertools.product(range(shape[0]), range(shape[1]))


def _before(columns: Ints, owner: int, period: int) -> int:
    return int(columns[owner, period - 1]) if period else ABSENT


def _beyond(reach: Floats) -> Floats:
    return 1.5 * reach + 1

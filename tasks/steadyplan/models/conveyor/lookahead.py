"""The days after the period, which decide among its best plans.

Work that is started late in a period is finished in the next, so it earns this one nothing, and a
plan made for one period alone would leave the line empty. The later days are taken to have the
same arrivals, plan minimums, demand limits and unit margins, and their own calendar.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from steadyplan.models.conveyor import structure
from steadyplan.models.conveyor.formulation import Formulation, formulate
from steadyplan.models.conveyor.network import Network, arriving, capacity_on
from steadyplan.solvers.program import Program
from steadyplan.stability.parametric import side_by_side, with_free_columns, with_rows

FURTHEST = 120
"""Days past the period's end."""
_AFFORDABLE = 4000
"""Days times lanes. A larger line looks only as far as its work needs to cross it."""
_LATER = 0.8
"""What each later period counts, against the one before. If all counted alike, a plan could leave
its start to the next period, and so could that period's plan."""
_MISSING = 100
"""What a unit short of a later plan minimum costs, in units of the largest unit margin."""


def following(network: Network) -> Network:
    """The line on the days ahead, with empty queues and no demand rows that bind."""
    problem, free = network.problem, np.full(len(network.products), np.inf)
    days = range(problem.days + 1, problem.days + 1 + _days_ahead(network))
    return replace(
        network,
        supply=arriving(problem, days) @ network.buffers.takes.T,
        capacity=capacity_on(problem, days),
        least=-free,
        most=free,
        shortfall=0,
    )


def looking_ahead(formulation: Formulation, program: Program, later: Network) -> Program:
    """``program``, which extends the formulation's, and then the ``later`` days, which open with
    what it leaves. The objective is theirs alone."""
    network, ahead = formulation.network, formulate(later)
    height, size = program.matrix.shape
    both = side_by_side(replace(program, cost=np.zeros(size)), ahead.program)
    both.cost[size + ahead.work] *= (
        _LATER ** (np.arange(later.days) // network.problem.days)[:, None]
    )
    rows, columns = (sparse.eye_array(n, format="csr") for n in both.matrix.shape)
    left = columns[formulation.held[-1]]
    if not network.problem.same_day_transfer:
        left += network.buffers.feeds @ network.performs @ columns[formulation.work[-1]]
    matrix = sparse.csr_array(both.matrix - rows[height + ahead.balance[0]].T @ left)
    return _with_quotas(replace(both, matrix=matrix), later, columns[size + ahead.work.ravel()])


def _with_quotas(program: Program, later: Network, work: sparse.csr_array) -> Program:
    """A row for each later period and product. A period that is cut off owes its part of the
    minimum, and a minimum may be missed at a price, so that every plan has a future."""
    problem = later.problem
    period = np.arange(later.days) // problem.days
    within = sparse.csr_array((np.ones(later.days), (period, np.arange(later.days))))
    made = sparse.kron(within, later.performs[later.products], format="csr") @ work
    least = np.outer(np.bincount(period) / problem.days, [p.plan_minimum for p in problem.products])
    most = np.tile([product.demand_limit for product in problem.products], len(least))
    size, program = len(program.cost), with_free_columns(program, least.size)
    program.cost[size:] = -_MISSING * (float(np.abs(later.margin).max()) or 1.0)
    rows = sparse.hstack([made, sparse.eye_array(least.size)], format="csr")
    return with_rows(program, rows, least.ravel(), most)


def _days_ahead(network: Network) -> int:
    """Whole periods, with open days enough for work to cross the line twice."""
    problem = network.problem
    way = (
        1 if problem.same_day_transfer else structure.longest_way(problem.operations, problem.flows)
    )
    capacity = capacity_on(problem, range(problem.days + 1, problem.days + 1 + FURTHEST))
    # Count the days on which most of the line is open.
    open_days = (2 * (capacity > 0).sum(axis=1) > capacity.any(axis=0).sum()).cumsum()
    once, twice = (np.searchsorted(open_days, [way, 2 * way]) + 1).tolist()
    periods = -(-twice // problem.days) * problem.days
    return int(min(periods, max(once, _AFFORDABLE // len(network.times)), FURTHEST))

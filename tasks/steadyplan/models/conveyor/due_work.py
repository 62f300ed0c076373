"""The least work that a line can leave too old, and the programme of the plans that do so.

Work is due if it will be older than ``max_age_days`` at the period's end. Due work is a second
flow through the same operations, with no resources of its own:

    balance    as for all work, from the due part of the queues and arrivals
    within     due work[t] ≤ work[t]                          for each day and operation
    left       due work held, or on its way, after the last day ≤ most

On the days when even new work is due, all that an assembly puts through is due, and a column adds
to its balance what it makes from loose parts.

The programme may pick which work is the due part. Taking it first is never worse, because no
operation passes on more than it takes. So its least is what the arithmetic of ``ages`` finds.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from steadyplan.arrays import Bools, Floats, Ints
from steadyplan.errors import SolverError
from steadyplan.models.conveyor.conflict import conflict
from steadyplan.models.conveyor.formulation import Formulation, boxed, formulate, most_output
from steadyplan.models.conveyor.network import Buffers, Network, network_of
from steadyplan.models.conveyor.problem import Problem
from steadyplan.models.shortfall import REMEDY
from steadyplan.solvers.deadline import Deadline
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program, Stop
from steadyplan.stability.duality import dual_bound
from steadyplan.stability.parametric import side_by_side, with_columns, with_rows

# The solver overlooks gains below 1e-7, and over many columns they would add up.
_COST_SCALE = 1e4


@dataclass(frozen=True, eq=False)
class AgedFormulation(Formulation):
    """The due work's columns and rows follow those of the plain programme."""

    due_balance: Ints
    """[day, operation]"""
    within: Ints
    """[day, operation]"""
    left: int

    @property
    def clearing(self) -> Program:
        """Maximises minus the due work that is left."""
        return replace(self.program, cost=-self.program.matrix[[self.left]].toarray()[0])


@dataclass(frozen=True, eq=False)
class Least:
    units: float
    formulation: AgedFormulation
    duals: Floats


@lru_cache(maxsize=1)
def least_overdue(problem: Problem, seconds: float) -> Least:
    """Raises InfeasibleError if the plan minimums cannot be met, or SolverError."""
    formulation = leaving_at_most(problem, np.inf)
    program = formulation.clearing
    result = Highs(replace(program, cost=program.cost * _COST_SCALE)).solve(seconds)
    if result.stop is Stop.INFEASIBLE:
        raise conflict(formulate(formulation.network), Deadline(seconds), after=REMEDY)
    if result.values is None or result.duals is None:
        raise SolverError("The least overdue work was not found in time. Raise solve_seconds.")
    units = max(0.0, -float(program.cost @ result.values))
    return Least(units, formulation, result.duals / _COST_SCALE)


def unavoidable(formulation: AgedFormulation, duals: Floats) -> float:
    """No plan leaves less too old, whatever data ``duals`` came from."""
    program = replace(boxed(formulation), cost=formulation.clearing.cost)
    return max(0.0, -dual_bound(program, duals).value)


def is_least(left: float, least: float) -> bool:
    """To within a solver's rounding."""
    return left <= least + 1e-6 + 1e-8 * least


def leaving_at_most(problem: Problem, most: float) -> AgedFormulation:
    plain = formulate(network_of(problem))
    network, whole = plain.network, plain.program
    due = formulate(_due_network(network))
    part, size = due.program, len(whole.cost)
    unit = sparse.eye_array(size + len(part.cost), format="csr")
    output = sparse.kron(sparse.eye_array(network.days), network.performs, format="csr")
    within = unit[size + due.work.ravel()] - output @ unit[plain.work.ravel()]
    left = np.zeros(unit.shape[0])
    left[size + due.held[-1]] = 1
    if not problem.same_day_transfer:
        left[size + due.work[-1]] = due.network.buffers.feeds.sum(axis=0)
    most_made, newly_due = most_output(network), _newly_due(problem)
    # Bounds that no plan reaches, so that they take no dual and yet keep dual bounds finite.
    upper = np.full(len(part.cost), 2 * (due.network.supply.sum() + most_made.sum()) + 1)
    upper[due.work] = 2 * most_made + 1
    both = side_by_side(whole, replace(part, upper=upper))
    cells, floors = due.work.size, np.where(newly_due, 0, -np.inf).ravel()
    rows = sparse.vstack([within, sparse.csr_array(left[None, :])], format="csr")
    program = with_rows(both, rows, np.append(floors, -np.inf), np.append(np.zeros(cells), most))
    due_balance = len(whole.row_lower) + due.balance
    made_new = -sparse.eye_array(len(program.row_lower), format="csr")[due_balance[newly_due]].T
    ceilings = upper[due.work[newly_due]]
    program = with_columns(program, made_new.tocsr(), np.zeros(len(ceilings)), ceilings)
    return AgedFormulation(
        **vars(replace(plain, program=program)),
        due_balance=due_balance,
        within=len(both.row_lower) + due.work,
        left=len(both.row_lower) + cells,
    )


def _newly_due(problem: Problem) -> Bools:
    """[day, operation]: where work that is made from loose parts is due."""
    assemblies = {flow.target for flow in problem.flows if flow.per_unit is not None}
    days = [problem.is_due(0, day) for day in problem.remaining]
    return np.logical_and.outer(days, [op.name in assemblies for op in problem.operations])


def _due_network(network: Network) -> Network:
    """One queue and one lane for each operation. Parts in stock have no age."""
    problem = network.problem
    position = {operation.name: index for index, operation in enumerate(problem.operations)}
    size, none = len(position), np.zeros(0)
    feeds = sparse.lil_array((size, size))
    for flow in problem.flows:
        if flow.per_unit is None:
            feeds[position[flow.target], position[flow.source]] = flow.share
    names, takes = tuple((name, None) for name in position), sparse.eye_array(size, format="csr")
    return Network(
        problem=problem,
        buffers=Buffers(names, takes, feeds.tocsr(), np.zeros(size), np.zeros((0, 2), int)),
        products=np.zeros(0, int),
        supply=_due_supply(problem, position),
        margin=none,
        least=none,
        most=none,
        capacity=np.zeros((network.days, 0)),
        rates=np.zeros((size, 0)),
        rated=np.zeros(size, bool),
        usage=np.zeros((size, 0)),
    )


def _due_supply(problem: Problem, position: dict[str, int]) -> Floats:
    supply = np.zeros((problem.days_left, len(position)))
    if problem.is_due(0, problem.first_day):
        supply[0] = [operation.queue for operation in problem.operations]
    else:
        for cohort in problem.queue_ages:
            if problem.is_due(cohort.age_days, problem.first_day):
                supply[0, position[cohort.operation]] += cohort.quantity
    for arrival in problem.arrivals:
        for row, day in enumerate(problem.remaining):
            if arrival.day in (None, day) and problem.is_due(arrival.age_days, day):
                supply[row, position[arrival.operation]] += arrival.quantity
    return supply

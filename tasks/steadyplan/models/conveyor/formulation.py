"""The flow of work as one sparse linear programme.

Columns, day by day: the units that each lane puts through, then what each buffer holds at night.

    maximise   Σ margin · output of the final operations
    capacity   Σ times · work[t] ≤ capacity                          for each day and resource
    balance    held[t] - held[t-1] + takes · work[t] - feeds · work[t-lag] = supply[t]
    demand     least ≤ Σ work of a final operation ≤ most

The lag is 1, or 0 with same-day transfer. Variants of the problem add columns and rows to this
programme: anything that supplies work or capacity is a column in the balance or capacity rows.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from steadyplan.arrays import Floats, Ints
from steadyplan.models.conveyor import structure
from steadyplan.models.conveyor.network import Network
from steadyplan.solvers.program import Program

_TIGHTENING_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Formulation:
    """The programme, with the positions of its columns and rows."""

    network: Network
    program: Program
    work: Ints
    """[day, lane]"""
    held: Ints
    """[day, buffer]"""
    capacity: Ints
    """[day, resource]"""
    balance: Ints
    """[day, buffer]"""
    demand: Ints
    """[product]"""

    def work_in(self, values: Floats) -> Floats:
        """A solver's point by day and lane, without its specks of rounding."""
        work = values[self.work]
        return np.where(work > 1e-11, work, 0.0)

    def point(self, work: Floats) -> Floats:
        """All columns, given the work. A buffer that runs short comes out negative."""
        values = np.zeros(len(self.program.cost))
        values[self.work] = work
        drawn = (self.program.matrix @ values)[self.balance]
        values[self.held] = (self.network.supply - drawn).cumsum(axis=0)
        return values


def formulate(network: Network) -> Formulation:
    days, buffers = network.supply.shape
    work, held = _numbered((days, len(network.times)), (days, buffers))
    capacity, balance, demand = _numbered(
        (days, len(network.capacity)), (days, buffers), (len(network.products),)
    )
    lag = 0 if network.problem.same_day_transfer else 1
    made = network.performs[network.products]
    stays = sparse.eye_array(buffers, format="csr")
    blocks = [
        _each_day(sparse.csr_array(network.times.T), capacity, work),
        _each_day(stays, balance, held),
        _each_day(-stays, balance[1:], held[:-1]),
        _each_day(network.buffers.takes @ network.performs, balance, work),
        _each_day(-network.buffers.feeds @ network.performs, balance[lag:], work[: days - lag]),
        _each_day(made, np.tile(demand, (days, 1)), work),
    ]
    entries, rows, columns = (np.concatenate(part) for part in zip(*blocks, strict=True))
    size = work.size + held.size
    row_lower, row_upper = row_limits(network)
    program = Program(
        cost=cost_of(network, network.margin),
        matrix=sparse.csr_array((entries, (rows, columns)), shape=(len(row_lower), size)),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=np.zeros(size),
        upper=np.full(size, np.inf),
        integer=np.zeros(size, bool),
    )
    return Formulation(network, program, work, held, capacity, balance, demand)


def cost_of(network: Network, margin: Floats) -> Floats:
    margins = margin @ network.performs[network.products]
    return np.concatenate([np.tile(margins, network.days), np.zeros(network.supply.size)])


def row_limits(network: Network) -> tuple[Floats, Floats]:
    capacity, supply = np.tile(network.capacity, network.days), network.supply.ravel()
    # A product that is already past its demand limit gets no more.
    return (
        np.concatenate([np.full(len(capacity), -np.inf), supply, network.least]),
        np.concatenate([capacity, supply, network.most.clip(min=0)]),
    )


def boxed(formulation: Formulation) -> Program:
    """The same programme with the finite column bounds that its rows imply."""
    network = formulation.network
    most = most_output(network)
    upper = formulation.program.upper.copy()
    upper[formulation.work] = np.minimum(_daily_most(network), most[network.lanes[0]])
    upper[formulation.held] = network.supply.cumsum(axis=0) + network.buffers.feeds @ most
    return replace(formulation.program, upper=upper)


def most_output(network: Network) -> Floats:
    """[operation]: no plan puts more through in the whole period."""
    takes, feeds = network.buffers.takes, network.buffers.feeds
    supply = network.supply.sum(axis=0)
    # Each buffer has one entry in takes. Averaged over an operation's buffers, the balances give
    # output ≤ own supply + gains · output, and every loop loses work, so (I - gains)⁻¹ ≥ 0.
    drawer, per_unit, size = takes.indices, takes.data, len(network.rated)
    own = np.bincount(drawer, supply / per_unit, size) / np.bincount(drawer, minlength=size)
    gains = structure.gains(network.problem.operations, network.problem.flows)
    most: Floats = np.abs(spsolve(sparse.eye_array(size, format="csr") - gains, own)) * (1 + 1e-12)
    np.minimum(most, network.days * (network.performs @ _daily_most(network)), out=most)
    most[network.products] = np.minimum(most[network.products], network.most.clip(min=0))
    for _ in range(_TIGHTENING_ROUNDS):
        np.minimum.at(most, drawer, (supply + feeds @ most) / per_unit)
    return most


def _daily_most(network: Network) -> Floats:
    times = network.times
    units = np.divide(network.capacity, times, out=np.full(times.shape, np.inf), where=times > 0)
    return np.asarray(units.min(axis=1, initial=np.inf))


def _numbered(*shapes: tuple[int, ...]) -> list[Ints]:
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    pieces = np.split(np.arange(ends[-1]), ends[:-1])
    return [piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=True)]


def _each_day(block: sparse.csr_array, rows: Ints, columns: Ints) -> tuple[Floats, Ints, Ints]:
    """The entries of ``block``, placed once for each day's rows and columns."""
    cells = block.tocoo()
    return np.tile(cells.data, len(rows)), rows[:, cells.row].ravel(), columns[:, cells.col].ravel()


def pinned(program: Program, columns: Ints, values: Floats) -> Program:
    """With no objective, and these columns fixed to within a solver's rounding."""
    lower, upper, slack = program.lower.copy(), program.upper.copy(), 1e-6 + 1e-8 * np.abs(values)
    lower[columns], upper[columns] = (values - slack).clip(min=0), values + slack
    return replace(program, cost=np.zeros(len(lower)), lower=lower, upper=upper)

"""The flow of work as one sparse linear programme.

Columns, day by day: the units that each lane puts through, then what each buffer holds at night.

    maximise   Σ margin · output of the final operations
    capacity   Σ times · work[t] ≤ capacity                          for each day and resource
    balance    held[t] - held[t-1] + takes · work[t] - feeds · work[t-lag] = supply[t]
    demand     least ≤ Σ work of a final operation ≤ most

The lag is 1, or 0 with same-day transfer. Shared parts add a column for what each link sends on
each day. A shortfall adds one to each demand row, and a row that limits their sum. Variants of the
problem add more: whatever supplies work or capacity is a column in the balance or capacity rows.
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
    sent: Ints
    """[day, link]"""
    short: Ints
    """[product], or empty"""
    shortfall: Ints
    """Its row, or empty."""

    def work_in(self, values: Floats) -> Floats:
        """A solver's point by day and lane, without its specks of rounding."""
        work = values[self.work]
        return np.where(work > 1e-11, work, 0.0)

    def point(self, work: Floats) -> Floats:
        """All columns, given the work. A buffer that runs short comes out negative. Shared parts
        are sent no sooner than they are needed."""
        values = np.zeros(len(self.program.cost))
        values[self.work] = work
        drawn = (self.program.matrix @ values)[self.balance]
        held, buffers = (self.network.supply - drawn).cumsum(axis=0), self.network.buffers
        sent = np.maximum.accumulate((-held[:, buffers.links[:, 1]]).clip(min=0))
        values[self.sent] = np.diff(sent, axis=0, prepend=0)
        values[self.held] = held - sent @ buffers.sends.T
        return values


def formulate(network: Network) -> Formulation:
    days, buffers = network.supply.shape
    products, cut = len(network.products), int(network.shortfall > 0)
    work, held, sent, short = _numbered(
        (days, len(network.times)),
        (days, buffers),
        (days, len(network.buffers.links)),
        (products * cut,),
    )
    capacity, balance, demand, shortfall = _numbered(
        network.capacity.shape, (days, buffers), (products,), (cut,)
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
        _each_day(network.buffers.sends, balance, sent),
        (np.ones(len(short)), demand[: len(short)], short),
        (np.ones(len(short)), shortfall.repeat(products), short),
    ]
    entries, rows, columns = (np.concatenate(part) for part in zip(*blocks, strict=True))
    size = work.size + held.size + sent.size + short.size
    row_lower, row_upper = _row_limits(network)
    program = Program(
        cost=np.pad(cost_of(network, network.margin), (0, size - work.size)),
        matrix=sparse.csr_array((entries, (rows, columns)), shape=(len(row_lower), size)),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=np.zeros(size),
        upper=np.full(size, np.inf),
        integer=np.zeros(size, bool),
    )
    return Formulation(
        network, program, work, held, capacity, balance, demand, sent, short, shortfall
    )


def cost_of(network: Network, margin: Floats) -> Floats:
    """Of the work's columns."""
    return np.tile(margin @ network.performs[network.products], network.days)


def _row_limits(network: Network) -> tuple[Floats, Floats]:
    capacity, supply = network.capacity.ravel(), network.supply.ravel()
    cut = [network.shortfall] * (network.shortfall > 0)
    # A product that is already past its demand limit gets no more.
    return (
        np.concatenate([capacity - np.inf, supply, network.least, [-np.inf] * len(cut)]),
        np.concatenate([capacity, supply, network.most.clip(min=0), cut]),
    )


def boxed(formulation: Formulation) -> Program:
    """The same programme with the finite column bounds that its rows imply."""
    network, links = formulation.network, formulation.network.buffers.links
    most = most_output(network)
    held = network.supply.cumsum(axis=0) + network.buffers.feeds @ most
    held[:, links[:, 1]] += held[:, links[:, 0]]
    upper = formulation.program.upper.copy()
    upper[formulation.work] = np.minimum(daily_most(network), most[network.lanes[0]])
    upper[formulation.held], upper[formulation.sent] = held, held[:, links[:, 0]]
    upper[formulation.short] = network.shortfall
    return replace(formulation.program, upper=upper)


def most_output(network: Network) -> Floats:
    """[operation]: no plan puts more through in the whole period."""
    takes, links = network.buffers.takes, network.buffers.links
    # Let every assembly have the whole of a common stock. Those buffers come last.
    unit = sparse.eye_array(takes.shape[0], format="csr")
    own = (unit + unit[links[:, 1]].T @ unit[links[:, 0]])[: takes.nnz]
    supply, feeds = own @ network.supply.sum(axis=0), own @ network.buffers.feeds
    # Each buffer has one entry in takes. Averaged over an operation's buffers, the balances give
    # output ≤ own supply + gains · output, and every loop loses work, so (I - gains)⁻¹ ≥ 0.
    drawer, per_unit, size = takes.indices, takes.data, len(network.rated)
    start = np.bincount(drawer, supply / per_unit, size) / np.bincount(drawer, minlength=size)
    gains = structure.gains(network.problem.operations, network.problem.flows)
    most: Floats = np.abs(spsolve(sparse.eye_array(size, format="csr") - gains, start)) * (
        1 + 1e-12
    )
    np.minimum(most, network.performs @ daily_most(network).sum(axis=0), out=most)
    most[network.products] = np.minimum(most[network.products], network.most.clip(min=0))
    for _ in range(_TIGHTENING_ROUNDS):
        np.minimum.at(most, drawer, (supply + feeds @ most) / per_unit)
    return most


def daily_most(network: Network) -> Floats:
    """[day, lane]: the units that it could put through with all the resources to itself."""
    lanes, resources = np.nonzero(network.times)
    most = np.full((len(network.times), network.days), np.inf)
    np.minimum.at(most, lanes, (network.capacity[:, resources] / network.times[lanes, resources]).T)
    return most.T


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

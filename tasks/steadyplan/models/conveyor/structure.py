"""Faults in how a line's parts fit together. Each gives the positions of the parts at fault."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from steadyplan import prose
from steadyplan.models.conveyor.parts import Arrival, Flow, Operation, QueueAge, Rate, Usage

# Shares typed as 0.1, 0.2 and 0.7 sum to a hair above 1.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Fault:
    message: str
    positions: Sequence[int]


def gains(operations: Sequence[Operation], flows: Sequence[Flow]) -> sparse.csr_array:
    """[target, source]: the most output of the target that one unit of the source's allows.

    An assembly is held to its scarcest part. The mean over its parts is no less, and is linear.
    """
    position = {operation.name: index for index, operation in enumerate(operations)}
    parts = Counter(flow.target for flow in flows if flow.per_unit)
    flows = [flow for flow in flows if flow.share > 0]
    entries = [f.share / (f.per_unit * parts[f.target] if f.per_unit else 1) for f in flows]
    cells = np.array([(position[f.target], position[f.source]) for f in flows], int).reshape(-1, 2)
    return sparse.csr_array(
        (np.array(entries, float), (cells[:, 0], cells[:, 1])), shape=(len(position),) * 2
    )


def longest_way(operations: Sequence[Operation], flows: Sequence[Flow]) -> int:
    """The most operations that work passes through, with each loop gone round once."""
    gain = gains(operations, flows).tocoo()
    _, labels = connected_components(gain, connection="strong")
    onward = labels[gain.col] != labels[gain.row]
    sources, targets = labels[gain.col[onward]], labels[gain.row[onward]]
    sizes = np.bincount(labels)
    lengths, before = sizes.copy(), 0 * sizes
    while (lengths != before).any():
        before = lengths.copy()
        np.maximum.at(lengths, targets, before[sources] + sizes[targets])
    return int(lengths.max())


def shared_parts(flows: Sequence[Flow]) -> frozenset[Flow]:
    """Those whose source gives its whole output to each of several assemblies."""
    whole = [flow for flow in flows if flow.per_unit and flow.share == 1]
    takers = Counter(flow.source for flow in whole)
    return frozenset(flow for flow in whole if takers[flow.source] > 1)


def excess_shares(flows: Sequence[Flow]) -> Iterator[Fault]:
    leaving, shared = defaultdict(list), shared_parts(flows)
    for position, flow in enumerate(flows):
        if flow not in shared:
            leaving[flow.source].append(position)
    for source, positions in leaving.items():
        total = sum(flows[position].share for position in positions)
        if total > 1 + _ROUNDING:
            parts = sum(flows[position].per_unit is not None for position in positions)
            yield Fault(
                f"The shares out of {source} sum to {prose.apart(total, 1)[0]}, which is more "
                "than its output. Lower them to a sum of 1 or less."
                + " Or leave those of its parts blank, and the plan shares them out."
                * (parts > 1),
                positions,
            )


def endless_loops(operations: Sequence[Operation], flows: Sequence[Flow]) -> Iterator[Fault]:
    gain = gains(operations, flows)
    _, labels = connected_components(gain, connection="strong")
    group = {operation.name: label for operation, label in zip(operations, labels, strict=True)}
    loops, with_exit = defaultdict(list), set()
    for position, flow in enumerate(flows):
        if flow.share > 0 and group[flow.source] == group[flow.target]:
            loops[group[flow.source]].append(position)
        elif flow.share > 0:
            with_exit.add(group[flow.source])
    for label, positions in loops.items():
        members = np.flatnonzero(labels == label)
        names = prose.listed([operations[member].name for member in members.tolist()])
        if label not in with_exit:
            yield Fault(
                f"The loop through {names} has no way out, so its work never reaches a final "
                "operation. Add a flow that leaves the loop.",
                positions,
            )
        elif np.abs(np.linalg.eigvals(gain[members][:, members].toarray())).max() > 1 - _ROUNDING:
            yield Fault(
                f"The loop through {names} gives back at least as much work as it takes, so it "
                "would make products from nothing. Check its share and per_unit values.",
                positions,
            )


def unperformable(
    operations: Sequence[Operation], rates: Sequence[Rate], usage: Sequence[Usage]
) -> Iterator[Fault]:
    rated = {rate.operation for rate in rates}
    able = {rate.operation for rate in rates if rate.rate > 0}
    able |= {need.operation for need in usage} - rated
    positions = [index for index, op in enumerate(operations) if op.name not in able]
    if positions:
        names = prose.listed([operations[position].name for position in positions])
        yield Fault(
            f"Nothing can perform {names}. An operation needs a rate above 0 in line_rates or, "
            "if it has no rows there, a row in line_usage.",
            positions,
        )


def late_arrivals(arrivals: Sequence[Arrival], days: int) -> Iterator[Fault]:
    positions = [index for index, arrival in enumerate(arrivals) if (arrival.day or 1) > days]
    if positions:
        names = prose.listed(
            [f"{arrivals[p].operation} on day {arrivals[p].day}" for p in positions]
        )
        yield Fault(
            f"The period has {prose.counted(days, 'day')}, but work arrives at {names}. "
            "Correct the day or lengthen the period.",
            positions,
        )


def excess_ages(operations: Sequence[Operation], ages: Sequence[QueueAge]) -> Iterator[Fault]:
    given = defaultdict(list)
    for position, cohort in enumerate(ages):
        given[cohort.operation].append(position)
    for operation in operations:
        total = sum(ages[position].quantity for position in given[operation.name])
        if total > operation.queue * (1 + _ROUNDING):
            aged, queue = prose.apart(total, operation.queue)
            yield Fault(
                f"The ages at {operation.name} cover {aged} units, but its queue is {queue}.",
                given[operation.name],
            )

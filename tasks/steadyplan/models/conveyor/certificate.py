"""The programme's duals, kept by name and date, which bound the optimum of any later data."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from steadyplan.arrays import Floats, Ints
from steadyplan.models.conveyor.due_work import AgedFormulation
from steadyplan.models.conveyor.formulation import Formulation
from steadyplan.models.conveyor.problem import Plan

_Limit = Literal["capacity", "buffer", "demand", "shortfall", "due_queue", "due_work", "overdue"]
_Key = tuple[_Limit, str, str | None]


@dataclass(frozen=True)
class Price:
    """What one more resource-day, waiting unit or unit of demand would earn."""

    limit: _Limit
    name: str
    source: str | None
    """Of an assembly part."""
    steps: tuple[tuple[int, float], ...]
    """Days after the certificate's date, each with the price from then on. It starts at 0."""


@dataclass(frozen=True)
class Certificate:
    date: dt.date
    prices: tuple[Price, ...]
    witness: Plan | None = None
    """On a line with due work: a plan that left the least too old, and so caps that least."""

    @classmethod
    def of(cls, formulation: Formulation, duals: Floats, date: dt.date) -> "Certificate":
        """``date`` is that of the formulation's first day."""
        prices = []
        for key, rows in _rows_by_name(formulation):
            daily = duals[rows]
            changes = np.flatnonzero(np.diff(daily, prepend=0))
            if changes.size:
                steps = zip(changes.tolist(), daily[changes].tolist(), strict=True)
                prices.append(Price(*key, tuple(steps)))
        return cls(date, tuple(prices))

    def duals(self, formulation: Formulation, date: dt.date) -> Floats:
        """For the rows of another formulation. Any duals give a valid bound, so a new name can
        take 0 and a later day the last price."""
        steps = {(price.limit, price.name, price.source): price.steps for price in self.prices}
        elapsed = (date - self.date).days
        duals = np.zeros(len(formulation.program.row_lower))
        for key, rows in _rows_by_name(formulation):
            for day, price in steps.get(key, ()):
                duals[rows[max(0, day - elapsed) :]] = price
        return duals


def _rows_by_name(formulation: Formulation) -> Iterator[tuple[_Key, Ints]]:
    network = formulation.network
    for resource, rows in zip(network.problem.resources, formulation.capacity.T, strict=True):
        yield ("capacity", resource.name, None), rows
    for name, rows in zip(network.buffers.names, formulation.balance.T, strict=True):
        yield ("buffer", *name), rows
    for product, rows in zip(network.problem.products, formulation.demand[:, None], strict=True):
        yield ("demand", product.name, None), rows
    yield ("shortfall", "", None), formulation.shortfall
    if isinstance(formulation, AgedFormulation):
        for index, operation in enumerate(network.problem.operations):
            yield ("due_queue", operation.name, None), formulation.due_balance[:, index]
            yield ("due_work", operation.name, None), formulation.within[:, index]
        yield ("overdue", "", None), np.array([formulation.left])

"""The (l, S) inequalities of lot sizing, on echelon stock.

Take an item, a period l, and some periods S up to l in which its lots may arrive. From the first
of them that is set up, all that arrives is shipped by l, in itself or inside its users, or is still
in stock then. So, with everything counted through the bill of materials,

    Σ_S arriving_s ≤ Σ_S (demand_s..l · setup_s + backlog before s) + excess stock_l

Nor can more be shipped than the demand up to l that the supply on hand leaves open, which caps
each coefficient. A cut is named by item, l and S alone, so it is valid for any night's data.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from steadyplan.arrays import Floats, Ints
from steadyplan.models.master_plan.formulation import ABSENT, Formulation, at


class Cut(NamedTuple):
    product: int
    last: int
    arrivals: tuple[int, ...]


class Cuts:
    def __init__(self, formulation: Formulation) -> None:
        self._formulation, problem = formulation, formulation.problem
        self._shape = problem.shape
        # Shifted by one, so that an absent column stays absent and one off the horizon becomes so.
        self._make, self._setup = (
            problem.on_arrival(columns.astype(float) + 1).astype(np.int64) - 1
            for columns in (formulation.make, formulation.setup)
        )
        self._passing, self._lasting = (problem.echelon(outlasting=way) for way in (False, True))
        demand = problem.market + problem.due + np.diff(problem.floor, prepend=0.0)
        self._demand = self._through(self._passing, demand)
        self._until = self._demand.cumsum(axis=1)
        self._uncovered = self._through(self._lasting, (demand - problem.supply).cumsum(axis=1))

    def _through(self, echelon: sparse.csr_array, amounts: Floats) -> Floats:
        through: Floats = (echelon @ amounts.ravel()).reshape(self._shape)
        return through

    def _picking(self, columns: Ints) -> sparse.csr_array:
        cells = np.flatnonzero(columns.ravel() != ABSENT)
        shape = columns.size, len(self._formulation.program.cost)
        return sparse.csr_array((np.ones(len(cells)), (cells, columns.ravel()[cells])), shape)

    @cached_property
    def _stock(self) -> sparse.csr_array:
        """Flattened products and periods by columns, like ``_unbacked``."""
        return sparse.csr_array(self._lasting @ self._picking(self._formulation.excess))

    @cached_property
    def _unbacked(self) -> sparse.csr_array:
        """What arrives, less the backlog before it."""
        formulation = self._formulation
        late, short = (
            np.pad(columns[:, :-1], ((0, 0), (1, 0)), constant_values=ABSENT)
            for columns in (formulation.late, formulation.short)
        )
        backlog = self._passing @ (formulation.by_product(late) + self._picking(short))
        return sparse.csr_array(self._picking(self._make) - backlog)

    def _reach(self, k: Ints, first: Ints, last: Ints | int) -> Floats:
        """The most that a lot arriving in ``first`` can ship by ``last``, backlog apart."""
        between = self._until[k, last] - self._until[k, first] + self._demand[k, first]
        reach: Floats = np.minimum(between, self._uncovered[k, last]).clip(0)
        return reach

    def short_runs(self, longest: int) -> list[Cut]:
        """Those whose periods are the last few. They nearly suffice while lots cover no more."""
        return [
            Cut(k, last, tuple(range(first, last + 1)))
            for k, first in np.argwhere(self._setup != ABSENT).tolist()
            for last in range(first, min(first + longest, self._shape[1]))
        ]

    def violated(self, values: Floats) -> list[Cut]:
        """For each product and last period, the cut that ``values`` break most."""
        unbacked = (self._unbacked @ values).reshape(self._shape)
        stock = (self._stock @ values).reshape(self._shape)
        setups = at(values, self._setup)
        products = np.flatnonzero((self._setup != ABSENT).any(axis=1))
        cuts = []
        for last in range(self._shape[1]):
            cells = np.ix_(products, np.arange(last + 1))
            gain = unbacked[cells] - self._reach(cells[0], cells[1], last) * setups[cells]
            scale = 1e-5 * (1 + self._until[products, last] / (last + 1))
            chosen = (gain > 1e-3 * scale[:, None]) & (self._setup[cells] != ABSENT)
            broken = (gain * chosen).sum(axis=1) - stock[products, last] > 10 * scale
            cuts += [
                Cut(int(products[row]), last, tuple(np.flatnonzero(chosen[row]).tolist()))
                for row in np.flatnonzero(broken)
            ]
        return cuts

    def rows(self, cuts: list[Cut]) -> sparse.csr_array:
        """Each is at most 0. A period that has no set-up today is left out of its cut."""
        cells = [(row, k, last, s) for row, (k, last, each) in enumerate(cuts) for s in each]
        table = np.array(cells, dtype=np.int64).reshape(-1, 4)
        row, k, last, first = table[self._setup[table[:, 1], table[:, 3]] != ABSENT].T
        periods, size = self._shape[1], self._stock.shape
        arriving = sparse.csr_array(
            (np.ones(len(row)), (row, k * periods + first)), (len(cuts), size[0])
        )
        setups = sparse.csr_array(
            (self._reach(k, first, last), (row, self._setup[k, first])), (len(cuts), size[1])
        )
        ends = np.array([cut.product * periods + cut.last for cut in cuts], dtype=np.int64)
        return sparse.csr_array(arriving @ self._unbacked - setups - self._stock[ends])

"""The integer programme. Its objective is the contribution: profit before fixed costs."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pulp
from scipy import sparse

from steadyplan.arrays import Floats, Ints
from steadyplan.models.production.check import exceeds
from steadyplan.models.production.core import NOISE, load_of, round_up, slip
from steadyplan.models.production.patching import whole_crews
from steadyplan.models.production.problem import Problem, Programme
from steadyplan.solvers.highs import Highs
from steadyplan.solvers.program import Program, from_pulp


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of one kind of limit."""

    owners: Ints
    """The resource, machine group or section of each row."""
    rows: Ints
    scales: Floats
    """Each row is its limit's own inequality times this."""

    def duals(self, of_program: Floats, size: int) -> Floats:
        """By owner, per unit of the limit itself."""
        duals = np.zeros(size)
        duals[self.owners] = np.maximum(of_program[self.rows], 0.0) * self.scales
        return duals


class Formulation:
    """The columns are the quantities, then launch flags, then crews, then any added later.

    The problem must be feasible. A product that nothing limits stays at its least quantity,
    which is best unless it is profitable; callers rule that out.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.model = pulp.LpProblem("programme", pulp.LpMaximize)
        self.columns: list[pulp.LpVariable] = []
        self.most = np.where(np.isinf(problem.most), problem.least, problem.most)
        self._row_count = 0

        ranges = zip(problem.least, self.most, problem.products.whole, strict=True)
        self.quantities = [self.column(least, most, whole=whole) for least, most, whole in ranges]
        self.launched = np.flatnonzero((problem.products.launch_cost > 0) & (self.most > 0))
        self.launches = [self.column(problem.least[k] > 0, 1, whole=True) for k in self.launched]
        self.staffed = self._short_staffed_groups()
        self.crews = [self.column(0, problem.full_crew[g], whole=True) for g in self.staffed]

        self.resource_rows = self._resources_suffice()
        self.crew_rows = self._crews_run_the_hours()
        self.section_rows = self._sections_supply_the_crews()
        self._making_needs_a_launch()
        self.contribution = pulp.LpAffineExpression(
            zip(self.columns, self.cost(problem.unit_margin).tolist(), strict=True)
        )
        self.model.setObjective(self.contribution)

    # Building blocks, also for the programmes that extend this one.

    def column(self, lower: float, upper: float, *, whole: bool = False) -> pulp.LpVariable:
        kind = pulp.LpInteger if whole else pulp.LpContinuous
        ends = [None if math.isinf(end) else float(end) for end in (lower, upper)]
        self.columns.append(self.model.add_variable(f"c{len(self.columns)}", *ends, kind))
        return self.columns[-1]

    def require(self, inequality: pulp.LpConstraint) -> int:
        """Adds a row and gives its position."""
        self.model.addConstraint(inequality, f"r{self._row_count}")
        self._row_count += 1
        return self._row_count - 1

    def weighted(self, weights: sparse.csr_array, row: int) -> pulp.LpAffineExpression:
        """One row of a matrix times the quantities."""
        span = slice(weights.indptr[row], weights.indptr[row + 1])
        quantities = [self.quantities[k] for k in weights.indices[span]]
        return pulp.LpAffineExpression(zip(quantities, weights.data[span].tolist(), strict=True))

    def use(self, resource: int) -> pulp.LpAffineExpression:
        return self.weighted(self.problem.usage, resource)

    def hours(self, group: int) -> pulp.LpAffineExpression:
        return self.use(len(self.problem.materials.names) + group)

    def workers(self, section: int) -> pulp.LpAffineExpression:
        sections = self.problem.groups.section[self.staffed]
        return pulp.lpSum(
            crew for crew, s in zip(self.crews, sections, strict=True) if s == section
        )

    def program(self) -> Program:
        return from_pulp(self.model, self.columns)

    # The limits.

    def _short_staffed_groups(self) -> Ints:
        """The groups whose section has a limited workforce. Elsewhere crews cost nothing."""
        problem = self.problem
        limited = np.isfinite(problem.sections.workers[problem.groups.section])
        return np.flatnonzero(limited & (problem.worker_hours > 0))

    def _resources_suffice(self) -> Rows:
        problem = self.problem
        limited = np.flatnonzero(np.isfinite(problem.supply))
        # Orders may fill a limit to within float noise, which the check forgives.
        supply = problem.supply[limited]
        supply = (problem.usage @ problem.least)[limited].clip(supply, supply + 2 * slip(supply))
        return self._rows(limited, [self.use(r) for r in limited.tolist()], supply, _scale(supply))

    def _crews_run_the_hours(self) -> Rows:
        each = self.problem.worker_hours[self.staffed]
        ordered = load_of(self.problem, self.problem.least)
        noise = np.maximum(ordered.hours[self.staffed] - each * ordered.crews[self.staffed], 0.0)
        unstaffed = [
            self.hours(g) - hours * crew
            for g, hours, crew in zip(self.staffed, each.tolist(), self.crews, strict=True)
        ]
        return self._rows(self.staffed, unstaffed, noise, _scale(each))

    def _sections_supply_the_crews(self) -> Rows:
        sections = np.unique(self.problem.groups.section[self.staffed])
        limits = self.problem.sections.workers[sections]
        return self._rows(
            sections, [self.workers(s) for s in sections], limits, np.ones(len(limits))
        )

    def _making_needs_a_launch(self) -> None:
        for k, launch in zip(self.launched, self.launches, strict=True):
            self.require(self.quantities[k] <= float(self.most[k]) * launch)

    def _rows(
        self, owners: Ints, needs: list[pulp.LpAffineExpression], limits: Floats, scales: Floats
    ) -> Rows:
        rows = [
            self.require(need * scale <= limit * scale)
            for need, limit, scale in zip(needs, limits.tolist(), scales.tolist(), strict=True)
        ]
        return Rows(owners, np.array(rows, dtype=np.int64), scales)

    # Between quantities and the solver's columns.

    @property
    def launch_columns(self) -> Ints:
        return len(self.quantities) + np.arange(len(self.launches))

    @property
    def crew_columns(self) -> Ints:
        return len(self.quantities) + len(self.launches) + np.arange(len(self.crews))

    def cost(self, unit_margin: Floats, *, launches: bool = True) -> Floats:
        """The objective for other unit margins."""
        cost = np.zeros(len(self.columns))
        cost[: len(unit_margin)] = unit_margin
        if launches:
            cost[self.launch_columns] = -self.problem.products.launch_cost[self.launched]
        return cost

    def point(self, quantities: Floats) -> Floats:
        """The columns of a feasible programme, without any that were added later."""
        quantities = np.minimum(quantities, self.most)
        crews = load_of(self.problem, quantities).crews[self.staffed]
        return np.concatenate([quantities, quantities[self.launched] > 0, crews])

    def settle(self, values: Floats) -> Floats:
        """Feasible quantities at or just below a point of the programme or of its relaxation.

        A solver meets limits only within its tolerances; what it oversteps is taken back.
        """
        problem, least = self.problem, self.problem.least
        quantities = np.clip(values[: len(least)], least, self.most)
        quantities = np.where(problem.products.whole, np.floor(quantities + 1e-6), quantities)
        dust = quantities - least < 1e-12 * self.most
        dust[self.launched] |= values[self.launch_columns] < 1e-6
        quantities[dust] = least[dust]

        supply = problem.staffed_supply(self.crews_at(values))
        for resource in np.flatnonzero(problem.usage @ quantities > supply * (1 + 1e-14)).tolist():
            _cut_back(problem, quantities, resource, supply[resource])
        return quantities

    def crews_at(self, values: Floats) -> Floats:
        """Whole crews for all machine groups, near those of a point."""
        crews = self.problem.full_crew.copy()
        crews[self.staffed] = values[self.crew_columns]
        return whole_crews(self.problem, crews * (self.problem.worker_hours > 0))


def admits(problem: Problem, plan: Programme) -> bool:
    """Whether the solver finds launches and crews for the plan's quantities."""
    made = problem.quantities(plan)
    gone = any(units for name, units in plan.quantities.items() if name not in problem.position)
    # Where orders exceed what is allowed, the columns' ranges do not show it.
    if gone or not (np.isfinite(made) & (made - slip(made) <= problem.allowed)).all():
        return False
    if (problem.products.whole & (made % 1 != 0)).any():
        return False
    made = np.where(np.isinf(problem.most), np.minimum(made, problem.least), made)
    program = Formulation(problem).program()
    lower, upper, room = program.lower.copy(), program.upper.copy(), slip(made)
    lower[: len(made)] = np.maximum(lower[: len(made)], made - room)
    upper[: len(made)] = np.minimum(upper[: len(made)], made + room)
    limits = program.row_upper + 2 * NOISE * (program.matrix.maximum(0) @ upper)
    fixed = replace(program, cost=0 * program.cost, lower=lower, upper=upper, row_upper=limits)
    return bool((lower <= upper).all()) and Highs(fixed).solve().values is not None


def _scale(size: Floats) -> Floats:
    """Powers of two that bring limits to between about a thousand and a million.

    A solver's tolerance is absolute. On such a row it is above float noise, and inside the check's.
    """
    exponent = np.frexp(size)[1].astype(float)
    scales: Floats = np.exp2(np.minimum(exponent.clip(10, 20) - exponent, 60))
    return scales


def _cut_back(problem: Problem, quantities: Floats, resource: int, supply: float) -> None:
    """Lowers quantities in place until they fit, fractional and least earning ones first."""
    span = slice(problem.usage.indptr[resource], problem.usage.indptr[resource + 1])
    users, each = problem.usage.indices[span], problem.usage.data[span]
    whole = problem.products.whole
    for index in np.lexsort((problem.unit_margin[users] / each, whole[users])):
        need, k = each @ quantities[users], users[index]
        if need <= supply or (whole[k] and not exceeds(need, np.array(supply))):
            return
        cut = np.array((need - supply) / each[index])
        quantities[k] = max(problem.least[k], quantities[k] - (round_up(cut) if whole[k] else cut))

"""The choice of equipment as the pipeline sees it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from steadyplan.models.conveyor import core
from steadyplan.models.equipment import building, check, margins, replanning, reports, solving
from steadyplan.models.equipment import certificate as proofs
from steadyplan.models.equipment.building import DatedProblem
from steadyplan.models.equipment.certificate import Certificate
from steadyplan.models.equipment.explanation import explain
from steadyplan.models.equipment.formulation import formulate
from steadyplan.models.equipment.page import page
from steadyplan.models.equipment.problem import DatedPlan
from steadyplan.models.equipment.tables import EQUIPMENT, LOADS, REPORTS
from steadyplan.models.protocol import Model, Night, Sense, Solution, Value
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.difference import Difference, between
from steadyplan.stability.inputs import Input, Move, Readings
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.verdict import Notice
from steadyplan.tables import Finding, Tables
from steadyplan.tables.parsing import unreadable


class EquipmentModel(Model[DatedProblem, DatedPlan, Certificate]):
    name = "equipment"
    unit_column = "line"
    objective_name = "cost"
    sense = Sense.MINIMISE
    inputs = core.INPUTS
    reports = REPORTS
    plan_type = DatedPlan
    certificate_type = Certificate

    build = staticmethod(building.build)
    carry = staticmethod(replanning.carry)
    adjust = staticmethod(replanning.adjust)
    check = staticmethod(check.breaches)
    analyse = staticmethod(margins.analyse)
    explain = staticmethod(explain)
    page = staticmethod(page)

    def split(self, tables: Tables, night_of: Callable[[str], Night]) -> Mapping[str, Tables]:
        """The lines that have a cost, even one that cannot be read."""
        resources = tables[core.RESOURCES.name]
        costs = resources.filter(["cost", unreadable("cost")])
        costed = set(resources["line"][costs.notna().any(axis=1)])
        return {n: own for n, own in super().split(tables, night_of).items() if n in costed}

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return list(core.line_errors(tables, night))

    def readings(self, problem: DatedProblem) -> Readings:
        costs = {Input("cost", name): cost for name, cost in problem.costs.items()}
        line = {k: v for k, v in core.readings(problem.flow).items() if k.parameter != "margin"}
        return line | costs | {Input("days", "the line"): float(problem.line.days)}

    def restated(self, problem: DatedProblem, moves: list[Move]) -> list[Move]:
        return [core.worded(problem.flow, move) for move in moves]

    def value(self, problem: DatedProblem, plan: DatedPlan) -> Value:
        cost = problem.cost_of(plan.counts)
        return Value(objective=cost, stake=cost)

    def bound(self, problem: DatedProblem, certificate: Certificate) -> float:
        return proofs.least_cost(formulate(problem), certificate)

    def blame(
        self,
        problem: DatedProblem,
        plan: DatedPlan,
        certificate: Certificate,
        moves: Sequence[Move],
    ) -> list[float]:
        """A cost by what it changes in the bill, anything else by its own relative size."""
        cost = problem.cost_of(plan.counts) or 1.0

        def harm(move: Move) -> float:
            parameter, item = move.input
            if parameter == "resource_count" and item in problem.costs:
                return 0.0
            if parameter == "cost":
                change = abs((move.after or 0.0) - (move.before or 0.0))
                return change * max(1, plan.counts.get(item, 0))
            return cost * move.size

        return [harm(move) for move in moves]

    def relax(
        self, problem: DatedProblem, certificate: Certificate, policy: BasePolicy
    ) -> Certificate:
        deadline = Deadline(policy.solve_seconds)
        return proofs.relaxed(formulate(problem), certificate.floor, deadline)

    def solve(
        self, problem: DatedProblem, policy: BasePolicy, start: DatedPlan | None = None
    ) -> Solution[DatedPlan]:
        best = solving.solve(problem, policy, start)
        return Solution(problem.dated(best.plan), best.status, best.objective, best.bound)

    def nearest(
        self,
        problem: DatedProblem,
        best: Solution[DatedPlan],
        old: DatedPlan,
        allowance: float,
        policy: BasePolicy,
        history: Sequence[Readings] = (),
    ) -> DatedPlan:
        deadline = Deadline(policy.solve_seconds)
        return problem.dated(solving.nearest(problem, best.plan, old.counts, allowance, deadline))

    def admits(self, problem: DatedProblem, plan: DatedPlan) -> bool:
        formulation = formulate(problem)
        return core.carries(formulation.flow, formulation.with_counts(plan.counts), plan.loads)

    def certify(
        self, problem: DatedProblem, solution: Solution[DatedPlan], policy: BasePolicy
    ) -> Certificate:
        floor = proofs.floor_of(formulate(problem), solution.bound)
        return proofs.relaxed(formulate(problem), floor, Deadline(policy.solve_seconds))

    def rows(self, problem: DatedProblem, plan: DatedPlan) -> Tables:
        return {EQUIPMENT.name: reports.equipment_rows(problem, plan)}

    def nightly_rows(self, problem: DatedProblem, plan: DatedPlan) -> Tables:
        loads = core.load_rows(
            replace(problem.flow, line=problem.equipped(plan.counts)), plan.loads
        )
        return {LOADS.name: loads.drop(columns="date")}

    def notices(self, problem: DatedProblem, plan: DatedPlan) -> Sequence[Notice]:
        return problem.flow.notices

    def difference(self, old: DatedPlan, new: DatedPlan) -> Difference:
        return between(old.counts, new.counts)

"""The choice of equipment as the pipeline sees it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from steadyplan.models.conveyor import core
from steadyplan.models.equipment import building, check, margins, replanning, reports, solving
from steadyplan.models.equipment import certificate as proofs
from steadyplan.models.equipment.building import TypedProblem
from steadyplan.models.equipment.certificate import Certificate
from steadyplan.models.equipment.explanation import explain
from steadyplan.models.equipment.formulation import formulate
from steadyplan.models.equipment.page import page
from steadyplan.models.equipment.problem import Plan
from steadyplan.models.equipment.tables import EQUIPMENT, LOADS, REPORTS
from steadyplan.models.protocol import Model, Night, Sense, Solution, Value
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.difference import Difference, between
from steadyplan.stability.inputs import Input, Move, Readings
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Finding, Tables
from steadyplan.tables.parsing import unreadable


class EquipmentModel(Model[TypedProblem, Plan, Certificate]):
    name = "equipment"
    unit_column = "line"
    objective_name = "cost"
    sense = Sense.MINIMISE
    inputs = core.INPUTS
    reports = REPORTS
    plan_type = Plan
    certificate_type = Certificate

    build = staticmethod(building.build)
    carry = staticmethod(replanning.carry)
    check = staticmethod(check.breaches)
    solve = staticmethod(solving.solve)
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
        return list(core.line_errors(tables))

    def readings(self, problem: TypedProblem) -> Readings:
        costs = {Input("cost", name): cost for name, cost in problem.costs.items()}
        return core.line_readings(problem.typed, "margin") | costs

    def value(self, problem: TypedProblem, plan: Plan) -> Value:
        cost = problem.cost_of(plan.counts)
        return Value(objective=cost, stake=cost)

    def bound(self, problem: TypedProblem, certificate: Certificate) -> float:
        return proofs.least_cost(formulate(problem), certificate)

    def blame(
        self, problem: TypedProblem, plan: Plan, certificate: Certificate, moves: Sequence[Move]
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
        self, problem: TypedProblem, certificate: Certificate, policy: BasePolicy
    ) -> Certificate:
        deadline = Deadline(policy.solve_seconds)
        return proofs.relaxed(formulate(problem), certificate.floor, deadline)

    def nearest(
        self,
        problem: TypedProblem,
        best: Solution[Plan],
        old: Plan,
        allowance: float,
        policy: BasePolicy,
        history: Sequence[Readings] = (),
    ) -> Plan:
        deadline = Deadline(policy.solve_seconds)
        return solving.nearest(problem, best.plan, old.counts, allowance, deadline)

    def admits(self, problem: TypedProblem, plan: Plan) -> bool:
        formulation = formulate(problem)
        return core.carries(formulation.flow, formulation.with_counts(plan.counts), plan.loads)

    def certify(
        self, problem: TypedProblem, solution: Solution[Plan], policy: BasePolicy
    ) -> Certificate:
        floor = proofs.floor_of(formulate(problem), solution.bound)
        return proofs.relaxed(formulate(problem), floor, Deadline(policy.solve_seconds))

    def rows(self, problem: TypedProblem, plan: Plan) -> Tables:
        return {EQUIPMENT.name: reports.equipment_rows(problem, plan)}

    def nightly_rows(self, problem: TypedProblem, plan: Plan) -> Tables:
        loads = core.load_rows(
            replace(problem.typed, line=problem.equipped(plan.counts)), plan.loads
        )
        return {LOADS.name: loads.drop(columns="date")}

    def difference(self, old: Plan, new: Plan) -> Difference:
        return between(old.counts, new.counts)

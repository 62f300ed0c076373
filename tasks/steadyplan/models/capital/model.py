"""Working capital as the pipeline sees it."""

from collections.abc import Callable, Mapping, Sequence

from steadyplan.models.capital import building, check, inspection, margins, replanning, solving
from steadyplan.models.capital.building import TypedProblem
from steadyplan.models.capital.certificate import EMPTY, Certificate, best_score
from steadyplan.models.capital.explanation import explain
from steadyplan.models.capital.formulation import formulate
from steadyplan.models.capital.margins.directions import directions
from steadyplan.models.capital.page import page
from steadyplan.models.capital.problem import Plan
from steadyplan.models.capital.reports import rows
from steadyplan.models.capital.tables import INPUTS, MONEY, REPORTS
from steadyplan.models.conveyor import core
from steadyplan.models.protocol import (
    Model,
    Night,
    OutdatedPlanError,
    Sense,
    Solution,
    Value,
)
from steadyplan.solvers.deadline import OutOfTimeError
from steadyplan.stability.inputs import ALL, Input, Move, Readings
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Tables


class CapitalModel(Model[TypedProblem, Plan, Certificate]):
    name = "capital"
    unit_column = "line"
    supplants = ("conveyor",)
    objective_name = "score"  # the expected income or, for the least risk, the risk negated
    sense = Sense.MAXIMISE
    inputs = INPUTS
    reports = REPORTS
    plan_type = Plan
    certificate_type = Certificate

    inspect = staticmethod(inspection.inspect)
    build = staticmethod(building.build)
    check = staticmethod(check.breaches)
    solve = staticmethod(solving.solve)
    nearest = staticmethod(replanning.nearest)
    admits = staticmethod(solving.admits)
    difference = staticmethod(replanning.difference)
    analyse = staticmethod(margins.analyse)
    rows = staticmethod(rows)
    explain = staticmethod(explain)
    page = staticmethod(page)

    def split(self, tables: Tables, night_of: Callable[[str], Night]) -> Mapping[str, Tables]:
        funded = set(tables[MONEY.name]["line"])
        return {n: own for n, own in super().split(tables, night_of).items() if n in funded}

    def readings(self, problem: TypedProblem) -> Readings:
        money = {each.input: each.base for each in directions(problem) if each.input.item != ALL}
        chances = {Input("probability", s.name): s.probability for s in problem.scenarios if s.name}
        return core.line_readings(problem.typed) | money | chances

    def carry(self, problem: TypedProblem, plan: Plan) -> Plan:
        daily = [*plan.purchases.values(), *(work.quantities for work in plan.loads.work)]
        if any(len(quantities) != problem.line.days for quantities in daily):
            raise OutdatedPlanError("it is for a period of another length")
        return plan

    def value(self, problem: TypedProblem, plan: Plan) -> Value:
        score = check.score(problem, plan)
        return Value(objective=score, stake=score)

    def bound(self, problem: TypedProblem, certificate: Certificate) -> float:
        return best_score(formulate(problem), certificate)

    def blame(
        self, problem: TypedProblem, plan: Plan, certificate: Certificate, moves: Sequence[Move]
    ) -> list[float]:
        return [move.size for move in moves]

    def relax(
        self, problem: TypedProblem, certificate: Certificate, policy: BasePolicy
    ) -> Certificate:
        try:
            return solving.optimum(problem, policy.solve_seconds).certificate
        except OutOfTimeError:
            return certificate

    def certify(
        self, problem: TypedProblem, solution: Solution[Plan], policy: BasePolicy
    ) -> Certificate:
        return self.relax(problem, EMPTY, policy)

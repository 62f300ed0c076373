"""Working capital as the pipeline sees it."""

from collections.abc import Callable, Mapping, Sequence

from steadyplan.models.capital import (
    building,
    check,
    inspection,
    margins,
    replanning,
    reports,
    solving,
)
from steadyplan.models.capital.building import TypedProblem
from steadyplan.models.capital.certificate import EMPTY, Certificate, best_score
from steadyplan.models.capital.explanation import explain
from steadyplan.models.capital.formulation import formulate
from steadyplan.models.capital.margins.directions import directions
from steadyplan.models.capital.page import page
from steadyplan.models.capital.problem import Plan
from steadyplan.models.capital.tables import INPUTS, LOADS, MONEY, REPORTS
from steadyplan.models.conveyor import core
from steadyplan.models.exhibits import Section
from steadyplan.models.protocol import (
    Model,
    Night,
    OutdatedPlanError,
    Remark,
    Sense,
    Solution,
    Value,
)
from steadyplan.solvers.deadline import Deadline, OutOfTimeError
from steadyplan.stability.difference import Difference
from steadyplan.stability.inputs import ALL, Input, Move, Readings
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Finding, Tables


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

    def split(self, tables: Tables, night_of: Callable[[str], Night]) -> Mapping[str, Tables]:
        funded = set(tables[MONEY.name]["line"])
        return {n: own for n, own in super().split(tables, night_of).items() if n in funded}

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return inspection.inspect(tables, night.plan_date)

    def build(self, tables: Tables, night: Night, standing: Plan | None) -> TypedProblem:
        return building.build(tables, night.plan_date)

    def readings(self, problem: TypedProblem) -> Readings:
        money = {each.input: each.base for each in directions(problem) if each.input.item != ALL}
        chances = {Input("probability", s.name): s.probability for s in problem.scenarios if s.name}
        return core.line_readings(problem.typed) | money | chances

    def carry(self, problem: TypedProblem, plan: Plan) -> Plan:
        daily = [*plan.purchases.values(), *(work.quantities for work in plan.loads.work)]
        if any(len(quantities) != problem.line.days for quantities in daily):
            raise OutdatedPlanError("it is for a period of another length")
        return plan

    def check(self, problem: TypedProblem, plan: Plan) -> list[str]:
        return check.breaches(problem, plan)

    def value(self, problem: TypedProblem, plan: Plan) -> Value:
        score = check.score(problem, plan)
        return Value(objective=score, stake=score)

    def bound(self, problem: TypedProblem, certificate: Certificate) -> float:
        return best_score(formulate(problem), certificate)

    def blame(
        self, problem: TypedProblem, plan: Plan, certificate: Certificate, moves: Sequence[Move]
    ) -> list[float]:
        return [core.relative_size(move) for move in moves]

    def relax(
        self, problem: TypedProblem, certificate: Certificate, policy: BasePolicy
    ) -> Certificate:
        try:
            return solving.optimum(problem, policy.solve_seconds).certificate
        except OutOfTimeError:
            return certificate

    def solve(
        self, problem: TypedProblem, policy: BasePolicy, start: Plan | None = None
    ) -> Solution[Plan]:
        return solving.solve(problem, policy, start)

    def nearest(
        self,
        problem: TypedProblem,
        best: Solution[Plan],
        old: Plan,
        allowance: float,
        policy: BasePolicy,
        history: Sequence[Readings] = (),
    ) -> Plan:
        if old == best.plan:
            return old
        return replanning.nearest(
            problem, best.plan, old, allowance, Deadline(policy.solve_seconds)
        )

    def admits(self, problem: TypedProblem, plan: Plan) -> bool:
        return solving.admits(problem, plan)

    def certify(
        self, problem: TypedProblem, solution: Solution[Plan], policy: BasePolicy
    ) -> Certificate:
        return self.relax(problem, EMPTY, policy)

    def rows(self, problem: TypedProblem, plan: Plan) -> Tables:
        loads = core.load_rows(problem.typed, plan.loads).drop(columns="date")
        return reports.rows(problem, plan) | {LOADS.name: loads}

    def difference(self, old: Plan, new: Plan) -> Difference:
        return replanning.difference(old, new)

    def analyse(
        self,
        problem: TypedProblem,
        solution: Solution[Plan],
        certificate: Certificate,
        policy: BasePolicy,
    ) -> Analysis:
        return margins.analyse(problem, solution, policy)

    def explain(self, problem: TypedProblem, plan: Plan, policy: BasePolicy) -> list[Remark]:
        return explain(problem, plan, policy)

    def page(self, problem: TypedProblem, plan: Plan, nightly: Tables) -> list[Section]:
        return page(problem, plan)

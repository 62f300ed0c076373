"""The conveyor as the pipeline sees it."""

from collections.abc import Sequence

from steadyplan.arrays import Floats
from steadyplan.models.conveyor import building, check, inspection, margins, reporting, solving
from steadyplan.models.conveyor.blame import blame
from steadyplan.models.conveyor.certificate import Certificate
from steadyplan.models.conveyor.explanation import explain
from steadyplan.models.conveyor.formulation import Formulation, boxed, formulate
from steadyplan.models.conveyor.network import network_of
from steadyplan.models.conveyor.page import page
from steadyplan.models.conveyor.readings import readings
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem
from steadyplan.models.conveyor.steady import nearest
from steadyplan.models.conveyor.tables import INPUTS, LOADS, REPORTS
from steadyplan.models.exhibits import Section
from steadyplan.models.protocol import Difference, Model, Night, Remark, Sense, Solution, Value
from steadyplan.policy import Policy
from steadyplan.stability.duality import dual_bound
from steadyplan.stability.inputs import Move, Readings
from steadyplan.stability.margin import Analysis
from steadyplan.tables import Finding, Tables


class ConveyorModel(Model[DatedProblem, DatedPlan, Certificate]):
    name = "conveyor"
    unit_column = "line"
    objective_name = "margin"
    sense = Sense.MAXIMISE
    inputs = INPUTS
    reports = REPORTS
    plan_type = DatedPlan
    certificate_type = Certificate

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return inspection.inspect(tables)

    def build(self, tables: Tables, night: Night, standing: DatedPlan | None) -> DatedProblem:
        return building.build(tables, night.plan_date, standing)

    def readings(self, problem: DatedProblem) -> Readings:
        return readings(problem)

    def carry(self, problem: DatedProblem, plan: DatedPlan) -> DatedPlan:
        return problem.carry(plan)

    def check(self, problem: DatedProblem, plan: DatedPlan) -> list[str]:
        return [breach.clause for breach in check.breaches(problem.line, plan.loads)]

    def value(self, problem: DatedProblem, plan: DatedPlan) -> Value:
        earned = check.earnings(problem.line, plan.loads)
        return Value(objective=earned, stake=earned)

    def bound(self, problem: DatedProblem, certificate: Certificate) -> float:
        formulation, duals = _priced(problem, certificate)
        return dual_bound(boxed(formulation), duals).value

    def blame(
        self,
        problem: DatedProblem,
        plan: DatedPlan,
        certificate: Certificate,
        moves: Sequence[Move],
    ) -> list[float]:
        return blame(problem, plan.loads, *_priced(problem, certificate), moves)

    def relax(self, problem: DatedProblem, certificate: Certificate, policy: Policy) -> Certificate:
        found = solving.optimum(problem.line, policy.solve_seconds)
        if not found.proved:
            return certificate
        return Certificate.of(found.formulation, found.duals, problem.ledger.date)

    def solve(
        self, problem: DatedProblem, policy: Policy, start: DatedPlan | None = None
    ) -> Solution[DatedPlan]:
        best = solving.solve(problem.line, policy, start.loads if start else None)
        return Solution(problem.dated(best.plan), best.status, best.objective, best.bound)

    def steady(
        self,
        problem: DatedProblem,
        best: Solution[DatedPlan],
        old: DatedPlan,
        allowance: float,
        policy: Policy,
        history: Sequence[Readings] = (),
    ) -> DatedPlan:
        return problem.dated(nearest(problem.line, best.plan.loads, old.loads, allowance, policy))

    def certify(
        self, problem: DatedProblem, solution: Solution[DatedPlan], policy: Policy
    ) -> Certificate:
        return self.relax(problem, Certificate(problem.ledger.date, ()), policy)

    def rows(self, problem: DatedProblem, plan: DatedPlan) -> Tables:
        return {LOADS.name: reporting.load_rows(problem, plan.loads)}

    def difference(self, old: DatedPlan, new: DatedPlan) -> Difference:
        return reporting.dated_difference(old, new)

    def analyse(
        self,
        problem: DatedProblem,
        solution: Solution[DatedPlan],
        certificate: Certificate,
        policy: Policy,
    ) -> Analysis:
        return margins.analyse(problem.line, solution.plan.loads, solution.status, policy)

    def explain(self, problem: DatedProblem, plan: DatedPlan, policy: Policy) -> list[Remark]:
        return explain(problem.line, plan.loads, policy)

    def page(self, problem: DatedProblem, plan: DatedPlan, nightly: Tables) -> list[Section]:
        return page(problem, plan.loads)


def _priced(problem: DatedProblem, certificate: Certificate) -> tuple[Formulation, Floats]:
    formulation = formulate(network_of(problem.line))
    return formulation, certificate.duals(formulation, problem.ledger.date)

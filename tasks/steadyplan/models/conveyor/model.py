"""The conveyor as the pipeline sees it."""

from collections.abc import Sequence

from steadyplan.arrays import Floats
from steadyplan.models.conveyor import (
    age_check,
    building,
    check,
    inspection,
    margins,
    reports,
    solving,
)
from steadyplan.models.conveyor.certificate import Certificate
from steadyplan.models.conveyor.explanation import explain
from steadyplan.models.conveyor.formulation import Formulation, boxed, formulate
from steadyplan.models.conveyor.network import network_of
from steadyplan.models.conveyor.page import page
from steadyplan.models.conveyor.readings import blame, readings
from steadyplan.models.conveyor.replanning import dated_difference, nearest
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem
from steadyplan.models.conveyor.tables import INPUTS, LOADS, PHASES, QUEUE_AGES, QUEUES, REPORTS
from steadyplan.models.exhibits import Section
from steadyplan.models.protocol import Model, Night, Remark, Sense, Solution, Value
from steadyplan.stability.difference import Difference
from steadyplan.stability.duality import dual_bound
from steadyplan.stability.inputs import Move, Readings
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Finding, Tables


class ConveyorModel(Model[DatedProblem, DatedPlan, Certificate]):
    name = "conveyor"
    unit_column = "line"
    objective_name = "margin"
    sense = Sense.MAXIMISE
    inputs = (*INPUTS, QUEUE_AGES)
    reports = REPORTS
    rolls_on = True
    plan_type = DatedPlan
    certificate_type = Certificate

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return [*inspection.inspect(tables), *inspection.inspect_ages(tables)]

    def build(self, tables: Tables, night: Night, standing: DatedPlan | None) -> DatedProblem:
        return building.build_with_ages(tables, night, standing)

    def readings(self, problem: DatedProblem) -> Readings:
        return readings(problem)

    def carry(self, problem: DatedProblem, plan: DatedPlan) -> DatedPlan:
        return problem.carry(plan)

    def check(self, problem: DatedProblem, plan: DatedPlan) -> list[str]:
        broken = [breach.clause for breach in check.breaches(problem.line, plan.loads)]
        return broken or age_check.avoidable_overdue(problem, plan)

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

    def relax(
        self, problem: DatedProblem, certificate: Certificate, policy: BasePolicy
    ) -> Certificate:
        found = solving.optimum(problem.line, policy.solve_seconds)
        if not found.proved:
            return certificate
        return Certificate.of(found.formulation, found.duals, problem.ledger.date)

    def solve(
        self, problem: DatedProblem, policy: BasePolicy, start: DatedPlan | None = None
    ) -> Solution[DatedPlan]:
        best = solving.solve(problem.line, policy, start.loads if start else None)
        plan = age_check.with_proof(problem, problem.dated(best.plan))
        return Solution(plan, best.status, best.objective, best.bound)

    def nearest(
        self,
        problem: DatedProblem,
        best: Solution[DatedPlan],
        old: DatedPlan,
        allowance: float,
        policy: BasePolicy,
        history: Sequence[Readings] = (),
    ) -> DatedPlan:
        loads = nearest(problem.line, best.plan.loads, old.loads, allowance, policy)
        return age_check.with_proof(problem, problem.dated(loads))

    def admits(self, problem: DatedProblem, plan: DatedPlan) -> bool:
        return solving.admits(problem.line, plan.loads, problem.solve_seconds)

    def certify(
        self, problem: DatedProblem, solution: Solution[DatedPlan], policy: BasePolicy
    ) -> Certificate:
        return self.relax(problem, Certificate(problem.ledger.date, ()), policy)

    def rows(self, problem: DatedProblem, plan: DatedPlan) -> Tables:
        return {
            LOADS.name: reports.load_rows(problem, plan.loads),
            QUEUES.name: reports.queue_rows(problem, plan.loads),
            PHASES.name: reports.phase_rows(problem.line),
        }

    def difference(self, old: DatedPlan, new: DatedPlan) -> Difference:
        return dated_difference(old, new)

    def analyse(
        self,
        problem: DatedProblem,
        solution: Solution[DatedPlan],
        certificate: Certificate,
        policy: BasePolicy,
    ) -> Analysis:
        return margins.analyse(problem.line, solution.plan.loads, solution.status, policy)

    def explain(self, problem: DatedProblem, plan: DatedPlan, policy: BasePolicy) -> list[Remark]:
        return explain(problem.line, plan.loads, policy)

    def page(self, problem: DatedProblem, plan: DatedPlan, nightly: Tables) -> list[Section]:
        return page(problem, plan.loads)


def _priced(problem: DatedProblem, certificate: Certificate) -> tuple[Formulation, Floats]:
    line = problem.line
    formulation = (
        age_check.contenders(problem) if line.has_due_work else formulate(network_of(line))
    )
    return formulation, certificate.duals(formulation, problem.ledger.date)

"""The conveyor as the pipeline sees it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from steadyplan.models.conveyor import (
    age_check,
    blame,
    building,
    check,
    explanation,
    inspection,
    margins,
    readings,
    replanning,
    solving,
)
from steadyplan.models.conveyor.certificate import Certificate
from steadyplan.models.conveyor.formulation import boxed
from steadyplan.models.conveyor.page import page
from steadyplan.models.conveyor.reports import notices, rows, stale_shortfall
from steadyplan.models.conveyor.rolling import DatedPlan, DatedProblem
from steadyplan.models.conveyor.tables import INPUTS, QUEUE_AGES, REPORTS, RESOURCES
from steadyplan.models.exhibits import Section
from steadyplan.models.protocol import Model, Sense, Solution, Value
from steadyplan.stability.duality import dual_bound
from steadyplan.stability.inputs import Readings
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Tables


class ConveyorModel(Model[DatedProblem, DatedPlan, Certificate]):
    name = "conveyor"
    unit_column = "line"
    objective_name = "margin"
    sense = Sense.MAXIMISE
    inputs = (*INPUTS, QUEUE_AGES)
    reports = REPORTS
    rolls_on = True
    recalls = (RESOURCES,)
    plan_type = DatedPlan
    certificate_type = Certificate

    inspect = staticmethod(inspection.inspect)
    build = staticmethod(building.build)
    prompts = staticmethod(blame.prompts)
    blame = staticmethod(blame.blame)
    restated = staticmethod(readings.restated)
    readings = staticmethod(readings.readings)
    rows = staticmethod(rows)
    notices = staticmethod(notices)
    difference = staticmethod(replanning.dated_difference)
    explain = staticmethod(explanation.explain)

    def carry(self, problem: DatedProblem, plan: DatedPlan) -> DatedPlan:
        return problem.carry(plan)

    def check(self, problem: DatedProblem, plan: DatedPlan) -> list[str]:
        broken = [breach.clause for breach in check.breaches(problem.line, plan.loads)]
        return (
            broken or age_check.avoidable_overdue(problem, plan) or stale_shortfall(problem, plan)
        )

    def value(self, problem: DatedProblem, plan: DatedPlan) -> Value:
        earned = check.earnings(problem.line, plan.loads)
        return Value(objective=earned, stake=earned)

    def bound(self, problem: DatedProblem, certificate: Certificate) -> float:
        formulation, duals = age_check.priced(problem, certificate)
        return dual_bound(boxed(formulation), duals).value

    def relax(
        self, problem: DatedProblem, certificate: Certificate, policy: BasePolicy
    ) -> Certificate:
        found = solving.optimum(problem.line, policy.solve_seconds)
        if not found.proved:
            return certificate
        fresh = Certificate.of(found.formulation, found.duals, problem.ledger.date)
        return replace(fresh, witness=found.plan if problem.line.has_due_work else None)

    def adjust(
        self,
        problem: DatedProblem,
        old: DatedPlan,
        announced: DatedPlan,
        certificate: Certificate,
        policy: BasePolicy,
    ) -> Iterator[DatedPlan]:
        remainder = announced.loads.remainder(problem.line.first_day)
        for loads in replanning.patches(problem.line, old.loads, remainder, policy):
            yield age_check.with_proof(problem, problem.dated(loads))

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
        loads = replanning.nearest(problem.line, best.plan.loads, old.loads, allowance, policy)
        return age_check.with_proof(problem, problem.dated(loads))

    def admits(self, problem: DatedProblem, plan: DatedPlan) -> bool:
        return solving.admits(problem.line, plan.loads, problem.solve_seconds)

    def certify(
        self, problem: DatedProblem, solution: Solution[DatedPlan], policy: BasePolicy
    ) -> Certificate:
        return self.relax(problem, Certificate(problem.ledger.date, ()), policy)

    def analyse(
        self,
        problem: DatedProblem,
        solution: Solution[DatedPlan],
        certificate: Certificate,
        policy: BasePolicy,
    ) -> Analysis:
        return margins.analyse(problem.line, solution.plan.loads, solution.status, policy)

    def page(self, problem: DatedProblem, plan: DatedPlan, nightly: Tables) -> list[Section]:
        return page(problem, plan.loads)

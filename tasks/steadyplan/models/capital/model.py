"""Working capital as the pipeline sees it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from steadyplan import prose
from steadyplan.models.capital import building, check, inspection, margins, replanning, solving
from steadyplan.models.capital.building import DatedPlan, DatedProblem
from steadyplan.models.capital.certificate import EMPTY, Certificate, best_score
from steadyplan.models.capital.explanation import explain
from steadyplan.models.capital.formulation import formulate
from steadyplan.models.capital.margins.directions import directions, worded
from steadyplan.models.capital.page import page
from steadyplan.models.capital.replanning import BOUGHT
from steadyplan.models.capital.reports import rows
from steadyplan.models.capital.tables import INPUTS, MONEY, REPORTS
from steadyplan.models.conveyor import core
from steadyplan.models.protocol import (
    Model,
    Night,
    Sense,
    Solution,
    Value,
)
from steadyplan.solvers.deadline import OutOfTimeError
from steadyplan.stability.difference import Change
from steadyplan.stability.inputs import ALL, Input, Move, Readings
from steadyplan.stability.policy import BasePolicy
from steadyplan.stability.verdict import Notice
from steadyplan.tables import Tables


class CapitalModel(Model[DatedProblem, DatedPlan, Certificate]):
    name = "capital"
    unit_column = "line"
    supplants = ("conveyor",)
    objective_name = "score"  # the expected income or, for the least risk, the risk negated
    sense = Sense.MAXIMISE
    inputs = INPUTS
    reports = REPORTS
    rolls_on = True
    recalls = (core.RESOURCES,)
    plan_type = DatedPlan
    certificate_type = Certificate

    inspect = staticmethod(inspection.inspect)
    build = staticmethod(building.build)
    check = staticmethod(check.breaches)
    carry = staticmethod(replanning.carry)
    adjust = staticmethod(replanning.adjust)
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

    def readings(self, problem: DatedProblem) -> Readings:
        money = {each.input: each.base for each in directions(problem) if each.input.item != ALL}
        chances = {Input("probability", s.name): s.probability for s in problem.scenarios if s.name}
        days = {Input("days", "the line"): problem.line.days}
        return {**core.readings(problem.flow), **money, **chances, **days}

    def value(self, problem: DatedProblem, plan: DatedPlan) -> Value:
        score = check.score(problem, plan)
        return Value(objective=score, stake=score)

    def bound(self, problem: DatedProblem, certificate: Certificate) -> float:
        return best_score(formulate(problem), certificate)

    def blame(
        self,
        problem: DatedProblem,
        plan: DatedPlan,
        certificate: Certificate,
        moves: Sequence[Move],
    ) -> list[float]:
        return [move.size for move in moves]

    def restated(self, problem: DatedProblem, moves: list[Move]) -> list[Move]:
        return [worded(problem, move) for move in core.restated(problem.flow, moves)]

    def prompts(self, problem: DatedProblem, change: Change, move: Move) -> bool:
        if move.input in core.cells_by_input(problem.flow):
            return core.prompts(problem.flow, change, move)
        return super().prompts(
            problem, replace(change, item=change.item.removeprefix(BOUGHT)), move
        )

    def stated(self, problem: DatedProblem, objective: float) -> str:
        if problem.income_floor is None:
            return f"an expected income of {prose.number(objective)}"
        return f"a risk of {prose.number(abs(objective))}"

    def notices(self, problem: DatedProblem, plan: DatedPlan) -> Sequence[Notice]:
        return problem.flow.notices

    def solve(
        self, problem: DatedProblem, policy: BasePolicy, start: DatedPlan | None = None
    ) -> Solution[DatedPlan]:
        best = solving.solve(problem, policy, start)
        return Solution(problem.dated(best.plan), best.status, best.objective, best.bound)

    def relax(
        self, problem: DatedProblem, certificate: Certificate, policy: BasePolicy
    ) -> Certificate:
        try:
            return solving.optimum(problem, policy.solve_seconds).certificate
        except OutOfTimeError:
            return certificate

    def certify(
        self, problem: DatedProblem, solution: Solution[DatedPlan], policy: BasePolicy
    ) -> Certificate:
        return self.relax(problem, EMPTY, policy)

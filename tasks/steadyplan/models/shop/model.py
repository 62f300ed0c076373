"""A shop as the pipeline sees it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from steadyplan import prose
from steadyplan.models import protocol
from steadyplan.models.exhibits import Section
from steadyplan.models.protocol import Night, Remark, Solution, Value, Yardstick
from steadyplan.models.shop import (
    building,
    explanation,
    inspection,
    page,
    readings,
    replanning,
    reports,
    solving,
)
from steadyplan.models.shop import certificate as certificates
from steadyplan.models.shop.check import check
from steadyplan.models.shop.dispatching import dispatch
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.formulation import Formulation
from steadyplan.models.shop.indicators import indicators
from steadyplan.models.shop.margins import analysis
from steadyplan.models.shop.problem import Indicator, Proof, Rule, Sequences
from steadyplan.models.shop.tables import INPUTS, REPORTS
from steadyplan.models.shop.timing import Timetable
from steadyplan.stability.difference import Difference
from steadyplan.stability.inputs import Move, Readings
from steadyplan.stability.margin import Analysis
from steadyplan.stability.policy import BasePolicy
from steadyplan.tables import Finding, Tables

_NEAREST_SHARE = 0.25
"""Of the time for a solve: what a replan may take to get near the old plan."""


@dataclass(frozen=True)
class Tonight:
    floor: Floor
    policy: BasePolicy
    standing: Sequences | None

    def timed(self, plan: Sequences) -> Timetable:
        return Timetable.of(self.floor, plan)

    @cached_property
    def ruled(self) -> Timetable | None:
        """What the shop's dispatching rule would do, if it has one."""
        rule = self.floor.shop.rule
        return None if rule is Rule.OPTIMAL else Timetable(self.floor, dispatch(self.floor, rule))


class ShopModel(protocol.Model[Tonight, Sequences, Proof]):
    name = "shop"
    unit_column = "shop"
    objective_name = "makespan"
    sense = protocol.Sense.MINIMISE
    inputs = INPUTS
    reports = REPORTS
    plan_type = Sequences
    certificate_type = Proof

    def inspect(self, tables: Tables, night: Night) -> list[Finding]:
        return inspection.inspect(tables)

    def build(self, tables: Tables, night: Night, standing: Sequences | None) -> Tonight:
        return Tonight(Floor(building.build(tables)), night.policy, standing)

    def readings(self, problem: Tonight) -> Readings:
        return readings.readings(problem.floor)

    def carry(self, problem: Tonight, plan: Sequences) -> Sequences:
        return replanning.carry(problem.floor, plan)

    def check(self, problem: Tonight, plan: Sequences) -> list[str]:
        return check(problem.floor, plan) or _later_than_the_rule(problem, plan)

    def value(self, problem: Tonight, plan: Sequences) -> Value:
        makespan = problem.timed(plan).makespan
        return Value(makespan, makespan)

    def bound(self, problem: Tonight, certificate: Proof) -> float:
        return certificates.bound(problem.floor, certificate)

    def yardstick(self, problem: Tonight) -> Yardstick | None:
        name = f"the makespan of the {problem.floor.shop.rule} rule"
        return None if problem.ruled is None else Yardstick(problem.ruled.makespan, name)

    def blame(
        self, problem: Tonight, plan: Sequences, certificate: Proof, moves: Sequence[Move]
    ) -> list[float]:
        return readings.blame(problem.floor, moves)

    def relax(self, problem: Tonight, certificate: Proof, policy: BasePolicy) -> Proof:
        return certificates.relax(problem.floor, certificate)

    def solve(
        self, problem: Tonight, policy: BasePolicy, start: Sequences | None = None
    ) -> Solution[Sequences]:
        return solving.solve(problem.floor, policy.solve_seconds, start)

    def nearest(
        self,
        problem: Tonight,
        best: Solution[Sequences],
        old: Sequences,
        allowance: float,
        policy: BasePolicy,
        history: Sequence[Readings] = (),
    ) -> Sequences:
        if problem.ruled is not None:
            return best.plan
        ceiling, seconds = best.objective + allowance, policy.solve_seconds * _NEAREST_SHARE
        return replanning.nearest(problem.floor, best.plan, old, ceiling, seconds)

    def admits(self, problem: Tonight, plan: Sequences) -> bool:
        return Formulation(problem.floor).admits(plan)

    def certify(self, problem: Tonight, solution: Solution[Sequences], policy: BasePolicy) -> Proof:
        return solution.plan.proof

    def rows(self, problem: Tonight, plan: Sequences) -> Tables:
        return reports.rows(problem.timed(plan), plan, problem.standing, problem.policy)

    def nightly_rows(self, problem: Tonight, plan: Sequences) -> Tables:
        return reports.nightly_rows(problem.timed(plan), plan, problem.policy)

    def difference(self, old: Sequences, new: Sequences) -> Difference:
        return replanning.difference(old, new)

    def analyse(
        self,
        problem: Tonight,
        solution: Solution[Sequences],
        certificate: Proof,
        policy: BasePolicy,
    ) -> Analysis:
        return analysis.analyse(problem.timed(solution.plan), solution, certificate, policy)

    def explain(self, problem: Tonight, plan: Sequences, policy: BasePolicy) -> list[Remark]:
        nightly = self.nightly_rows(problem, plan)
        return explanation.explain(problem.timed(plan), nightly, proved=_is_proved(problem, plan))

    def page(self, problem: Tonight, plan: Sequences, nightly: Tables) -> Sequence[Section]:
        return page.page(problem.timed(plan), nightly, proved=_is_proved(problem, plan))


def _is_proved(problem: Tonight, plan: Sequences) -> bool:
    """By the plan's own proof. A shop with a rule needs none."""
    floor, makespan = problem.floor, problem.timed(plan).makespan
    regret = makespan - certificates.bound(floor, certificates.relax(floor, plan.proof))
    return problem.ruled is not None or regret <= problem.policy.tolerated(makespan) + 1e-7


def _later_than_the_rule(problem: Tonight, plan: Sequences) -> list[str]:
    """A rule may be chosen for its due dates, of which the makespan knows nothing."""
    if problem.ruled is None:
        return []
    own, ruled = (
        indicators(problem.floor, table.planned)[Indicator.LATENESS]
        for table in (problem.timed(plan), problem.ruled)
    )
    if own - ruled <= problem.policy.tolerated(own) + 1e-7:
        return []
    late, by_rule = prose.apart(own, ruled)
    return [f"its lateness is {late}, and the {plan.rule} rule would give {by_rule}"]

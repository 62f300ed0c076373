"""Margins, breakpoints and worths: guaranteed for every input, then exact while time lasts."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

from steadyplan.arrays import Floats
from steadyplan.errors import SolverError
from steadyplan.models.conveyor.due_work import least_overdue
from steadyplan.models.conveyor.problem import Plan, Problem
from steadyplan.models.conveyor.ranges.catalogue import directions, resource_counts
from steadyplan.models.conveyor.ranges.direction import DOWN, UP, Direction, Monotone
from steadyplan.models.conveyor.ranges.limits import Limits
from steadyplan.models.conveyor.ranges.prices import Prices
from steadyplan.models.conveyor.ranges.speeds import Speeds
from steadyplan.models.conveyor.ranges.study import OutOfTimeError, Study
from steadyplan.models.conveyor.solving import optimum
from steadyplan.models.protocol import Status
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.inputs import ALL
from steadyplan.stability.margin import Analysis, Breakpoint, End, Keeps, Margin, Worth
from steadyplan.stability.policy import BasePolicy

_MOST_BREAKPOINTS = 12  # on each side of each group


@dataclass(frozen=True)
class _Ranges:
    """One direction's ends, as far as they are known."""

    direction: Direction
    ends: dict[tuple[Keeps, int], End]

    @classmethod
    def guaranteed(cls, study: Study, direction: Direction, meanings: list[Keeps]) -> "_Ranges":
        asked = [(k, side) for k in meanings if k in direction.keeps for side in (DOWN, UP)]
        return cls(direction, {key: direction.guaranteed(study, *key) for key in asked})

    def sharpen(self, study: Study) -> None:
        answered: dict[tuple[object, int], End] = {}
        for (keeps, side), end in self.ends.items():
            if not end.exact and end != self.direction.edge(side):
                question = (self.direction.question(study, keeps, side), side)
                if question not in answered:
                    answered[question] = self.direction.exact(study, keeps, side, end)
                self.ends[keeps, side] = answered[question]

    def urgency(self) -> tuple[bool, bool, float]:
        """Groups first, then inputs that exist, then those whose guaranteed range is narrowest."""
        direction = self.direction
        steps = [
            abs(end.value - direction.base)
            for (keeps, _), end in self.ends.items()
            if keeps is Keeps.OBJECTIVE and not end.exact
        ]
        narrowest = min(steps, default=math.inf) / direction.size
        return direction.input.item != ALL, direction.base == 0, narrowest

    def margins(self) -> Iterator[Margin]:
        name, base = self.direction.input, float(self.direction.base)
        for keeps in dict.fromkeys(keeps for keeps, _ in self.ends):
            yield Margin(name, keeps, base, self.ends[keeps, DOWN], self.ends[keeps, UP])


@dataclass
class _Findings:
    ranges: list[_Ranges]
    worths: list[Worth] = field(default_factory=list)
    breakpoints: list[Breakpoint] = field(default_factory=list)


def analyse(problem: Problem, plan: Plan, status: Status, policy: BasePolicy) -> Analysis:
    """Of a feasible plan. If the optimum is not proved, only its feasible ranges are known."""
    found = optimum(problem, policy.solve_seconds)
    study = Study(found, plan, policy, Deadline(policy.margin_seconds))
    meanings = _meanings(study, status) if found.proved else [Keeps.FEASIBLE]
    if problem.has_due_work:
        return _with_due_work(study, meanings, proved=found.proved)
    findings = _Findings(
        [_Ranges.guaranteed(study, each, meanings) for each in directions(study.formulation)]
    )
    if found.proved:
        counts = list(resource_counts(study.formulation))
        findings.worths = [count.worth(study, solved=False) for count in counts]
        with suppress(OutOfTimeError):
            for search in _searches(study, findings, counts):
                # Where the solver fails on extreme values, what was guaranteed stands.
                with suppress(SolverError):
                    search()
    return Analysis(
        tuple(margin for ranges in findings.ranges for margin in ranges.margins()),
        tuple(findings.breakpoints),
        tuple(findings.worths),
    )


def _with_due_work(study: Study, meanings: list[Keeps], *, proved: bool) -> Analysis:
    """Unit margins have no bearing on which plans leave the least too old, so their ranges are
    found as on any line. Other inputs do, and get only what holds whatever becomes of the least."""
    every = directions(study.formulation)
    prices = [each for each in every if isinstance(each, Prices)]
    findings = _Findings([_Ranges.guaranteed(study, each, meanings) for each in prices])
    if proved:
        with suppress(OutOfTimeError):
            for search in _searches(study, findings, []):
                with suppress(SolverError):
                    search()
    least = least_overdue(study.network.problem, study.policy.solve_seconds)
    age_duals = least.duals * (least.units > 0)
    findings.ranges += [
        _while_least(study, each, meanings, age_duals)
        for each in every
        if isinstance(each, Monotone)
    ]
    margins = tuple(margin for ranges in findings.ranges for margin in ranges.margins())
    return Analysis(margins, tuple(findings.breakpoints))


def _while_least(
    study: Study, direction: Monotone, meanings: list[Keeps], age_duals: Floats
) -> _Ranges:
    """A tightening only removes rivals, until the plan breaks. A loosening leaves the least
    overdue work as it is if the limit has no price in that programme, and then the margin's duals
    hold. A supply changes the due work itself."""
    if isinstance(direction, Limits) and direction.kind == "supply":
        return _Ranges.guaranteed(study, direction, [Keeps.FEASIBLE])
    ranges = _Ranges.guaranteed(study, direction, [k for k in meanings if k is not Keeps.OBJECTIVE])
    side = direction.loosens
    if not isinstance(direction, Limits) or (side * age_duals[direction.rows] > 1e-12).any():
        for keeps in {Keeps.PLAN, Keeps.TOLERANCE}.intersection(meanings):
            ranges.ends[keeps, side] = direction.end(side, direction.base, exact=False)
    return ranges


def _meanings(study: Study, status: Status) -> list[Keeps]:
    regret = study.best.earned - study.plan.earned - 2 * study.noise
    true_today = {
        Keeps.PLAN: status is Status.OPTIMAL,
        Keeps.TOLERANCE: status is Status.OPTIMAL or regret <= study.tolerance,
        Keeps.OBJECTIVE: True,
        Keeps.FEASIBLE: True,
    }
    return [keeps for keeps, holds in true_today.items() if holds]


def _searches(
    study: Study, findings: _Findings, counts: list[Limits]
) -> Iterator[Callable[[], None]]:
    """Most useful first. Speeds come last, because each of their ends takes many fresh solves."""

    def solve_worth(index: int) -> None:
        findings.worths[index] = counts[index].worth(study, solved=True)

    def trace(direction: Limits | Prices, side: int) -> None:
        for point in islice(direction.breakpoints(study, side), _MOST_BREAKPOINTS):
            findings.breakpoints.append(point)

    queue = sorted(findings.ranges, key=_Ranges.urgency)
    slow = [ranges for ranges in queue if isinstance(ranges.direction, Speeds)]
    quick = [ranges for ranges in queue if not isinstance(ranges.direction, Speeds)]
    yield from (partial(solve_worth, index) for index in range(len(counts)))
    yield from (partial(ranges.sharpen, study) for ranges in quick)
    for direction in (ranges.direction for ranges in quick):
        if direction.has_breakpoints and isinstance(direction, Limits | Prices):
            yield from (partial(trace, direction, side) for side in (DOWN, UP))
    yield from (partial(ranges.sharpen, study) for ranges in slow)

"""Margins, breakpoints and worths: guaranteed for every input, then exact while time lasts."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

from steadyplan.errors import SolverError
from steadyplan.models.conveyor.problem import Plan, Problem
from steadyplan.models.conveyor.ranges.catalogue import directions, resource_counts
from steadyplan.models.conveyor.ranges.direction import DOWN, UP, Direction
from steadyplan.models.conveyor.ranges.limits import Limits
from steadyplan.models.conveyor.ranges.prices import Prices
from steadyplan.models.conveyor.ranges.speeds import Speeds
from steadyplan.models.conveyor.ranges.study import OutOfTimeError, Study
from steadyplan.models.conveyor.solving import optimum
from steadyplan.models.protocol import Status
from steadyplan.policy import Policy
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.inputs import ALL
from steadyplan.stability.margin import Analysis, Breakpoint, End, Keeps, Margin, Worth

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


def analyse(problem: Problem, plan: Plan, status: Status, policy: Policy) -> Analysis:
    """Of a feasible plan. If the optimum is not proved, only its feasible ranges are known."""
    found = optimum(problem, policy.solve_seconds)
    study = Study(found, plan, policy, Deadline(policy.margin_seconds))
    meanings = _meanings(study, status) if found.proved else [Keeps.FEASIBLE]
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

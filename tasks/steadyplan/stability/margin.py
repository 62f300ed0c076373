"""How far the inputs may move, and what lies beyond: the results that every model reports."""

from dataclasses import dataclass
from enum import StrEnum

from steadyplan.stability.inputs import Input


class Keeps(StrEnum):
    """What holds while one input stays in its range and the rest stay put."""

    PLAN = "plan"
    """The plan is still feasible and optimal. Only a plan proved optimal has such a range."""
    TOLERANCE = "tolerance"
    """The plan is feasible and its regret is within the tolerance of the moved data, just as
    the gate would judge it."""
    OBJECTIVE = "objective"
    """The optimal value is within the new plan's tolerance of what it was."""
    FEASIBLE = "feasible"
    """The plan can still be carried out."""
    ADJUSTABLE = "adjustable"
    """The gate keeps the plan or adjusts it, with no full solve."""


@dataclass(frozen=True)
class End:
    """One end of a range, as a value of the input itself; infinite when there is none."""

    value: float
    exact: bool
    """The range is proved to go no further. An infinite end, or one at the edge of the input's
    valid values, is exact."""
    beyond: str | None = None
    """What takes over or breaks past an exact end: ``make 30 fewer Lathe and 55 more Drill``."""


@dataclass(frozen=True)
class Margin:
    """A guaranteed range. For a group, ``base`` is 1 and the ends are common factors, unless
    the parameter's name ends in ``_shift``: then ``base`` is 0 and they are common amounts."""

    input: Input
    keeps: Keeps
    base: float
    lower: End
    upper: End

    @property
    def exact(self) -> bool:
        return self.lower.exact and self.upper.exact


@dataclass(frozen=True)
class Breakpoint:
    """A value of an input at which the best plan changes, moving away from today's value."""

    input: Input
    value: float
    objective: float
    """The optimum at ``value``."""
    change: str
    """How the best plan beyond differs from the one before."""


@dataclass(frozen=True)
class Worth:
    """What the optimum gains from ``step`` more of an input; for a ``pin``, from lifting it."""

    input: Input
    step: float
    gain: float
    """A gain that some plan is proved to reach, in the objective's unit."""
    gain_bound: float
    """No plan gains more. It equals ``gain`` when the solves finished."""


@dataclass(frozen=True)
class Analysis:
    """Everything that is worked out about a new plan."""

    margins: tuple[Margin, ...] = ()
    breakpoints: tuple[Breakpoint, ...] = ()
    worths: tuple[Worth, ...] = ()

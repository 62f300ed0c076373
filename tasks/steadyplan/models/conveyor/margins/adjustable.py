"""How far a limit may move while the gate keeps the plan or adjusts it.

The gate's last patch is the best plan inside the band, and its bound is the optimum. So it is
enough to show that some plan inside the band is within tolerance of a bound on the optimum. Today's
duals give a bound that is linear in a limit. If such a plan exists at today's value and at another,
then a mixture of the two serves at every value between.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from steadyplan.models.conveyor.margins.baseline import Activity, Baseline
from steadyplan.models.conveyor.margins.limits import Limits
from steadyplan.models.conveyor.margins.search import LineSearch, Monotone
from steadyplan.models.conveyor.margins.speeds import Rates
from steadyplan.solvers.deadline import Deadline
from steadyplan.stability.direction import SIDES
from steadyplan.stability.driver import Search
from steadyplan.stability.margin import End, Keeps
from steadyplan.stability.parametric import padded, with_rows, within_share
from steadyplan.stability.policy import Tolerance

_SURE = 0.99
"""Of the band and the tolerance: what a range counts on, so that rounding cannot spoil its ends."""


def adjustable(today: Baseline, searches: Sequence[LineSearch]) -> Iterator[Search]:
    """For the limits among ``searches``, all of which have a range of ``Keeps.TOLERANCE``."""
    scaled = list(_scaled_down(today))
    for search in searches:
        direction = search.direction
        if isinstance(direction, Monotone) and "new_skill" not in direction.input.parameter:
            yield _Adjustable(search, direction, scaled)


class _Adjustable(Search):
    meanings = (Keeps.ADJUSTABLE,)

    def __init__(self, kept: LineSearch, direction: Monotone, scaled: Sequence[Activity]) -> None:
        self.direction: Monotone = direction
        self._kept, self._today, self._unsolved = kept, kept.today, set(SIDES)
        self._limits, self._linear = _as_limits(direction, kept.today)
        self._slope = self._limits.slope(kept.today, kept.today.duals) if self._limits else 0.0
        steps = (self._borne_by(activity) for activity in scaled)
        self._steps = {direction.loosens: 0.0, -direction.loosens: next(filter(None, steps), 0.0)}

    def end(self, keeps: Keeps, side: int) -> End:
        kept = self._kept.end(Keeps.TOLERANCE, side).value
        reached = self.direction.base + side * self._steps[side]
        return self.direction.end(side, side * max(side * kept, side * reached), exact=False)

    def urgency(self) -> tuple[float, ...]:
        """After the exact ends of limits and unit margins, and before the slow ones."""
        return 0.5, *self._kept.urgency()[1:]

    def sharpen(self, keeps: Keeps, side: int, deadline: Deadline) -> None:
        """The longest step that some plan inside the band can follow: one linear programme."""
        today, limits = self._today.until(deadline), self._limits
        if not (limits and self._linear and side in self._unsolved and _good(today, today.plan, 0)):
            return
        columns, band = today.formulation.work.ravel(), _SURE * today.policy.adjust_share
        inside = within_share(today.program, columns, today.plan.work.ravel(), band)
        stepped, tolerance = limits.stepped(inside, side), Tolerance.of(today.policy)
        row = (1 + _SURE * tolerance.share) * padded(today.program.cost, stepped)
        row[-1] = -side * limits.loosens * self._slope
        floor = np.array([today.best.earned - _SURE * tolerance.amount - today.noise / 10])
        entries = sparse.csr_array(row[None, :] / today.scale)
        values = today.solve(
            with_rows(stepped, entries, floor / today.scale, floor + np.inf)
        ).values
        self._unsolved.remove(side)
        if values is not None and (step := float(values[-1])) > 1e-6 * limits.size:
            # A rate of 0 is another line, so only a true limit's range reaches its edge.
            whole = limits is self.direction and step >= limits.room(side)
            self._steps[side] = max(self._steps[side], step if whole else step * 0.999)

    def _borne_by(self, activity: Activity) -> float:
        """The tightening that a scaled-down plan can bear, or 0 if it is not good enough there."""
        step = abs(self.direction.breaks_at(self._today, activity).value - self.direction.base)
        return step if _good(self._today, activity, self._slope and self._slope * step) else 0.0


def _good(today: Baseline, activity: Activity, fall: float) -> bool:
    """Whether it is within tolerance of an optimum that has fallen by at least ``fall``."""
    tolerance = Tolerance.of(today.policy)
    accepted = _SURE * (tolerance.share * activity.earned + tolerance.amount)
    return today.best.earned - fall - activity.earned <= accepted + today.noise / 10


def _scaled_down(today: Baseline) -> Iterator[Activity]:
    """The plan, cut all round by as much as the band and the plan minimums allow, then by less."""
    plan, least = today.plan, today.network.least
    spare = 1 - (least[least > 0] / plan.made[least > 0].clip(min=1e-300)).max(initial=0)
    most = min(_SURE * today.policy.adjust_share, float(spare))
    unused = 0.9 * today.tolerance - (today.best.earned - plan.earned)
    tolerated = min(most, unused / plan.earned) if plan.earned > 0 else most
    for cut in sorted({most, max(most / 3, tolerated), tolerated}, reverse=True):
        if cut > 0:
            yield Activity.of(today.formulation, plan.work * (1 - cut))


def _as_limits(direction: Monotone, today: Baseline) -> tuple[Limits | None, bool]:
    """Limits that tighten with the direction, and whether they are all that it moves.

    For a resource that does nothing else, a rate is as good as its capacity.
    """
    if isinstance(direction, Limits):
        return (direction, True) if direction.linear else (None, False)
    if not isinstance(direction, Rates) or not direction.base:
        return None, False
    network = today.network
    moved = np.bincount(direction.cells[:, 1], minlength=network.rates.shape[1])
    own = (moved > 0) & (moved == (network.rates > 0).sum(axis=0)) & ~network.usage.any(axis=0)
    limits = Limits(
        input=direction.input,
        base=direction.base,
        size=direction.size,
        kind="capacity",
        rows=today.formulation.capacity[:, own].ravel(),
        amounts=network.capacity[:, own].ravel() / direction.base,
    )
    return limits, bool(own.any() and (own == (moved > 0)).all())

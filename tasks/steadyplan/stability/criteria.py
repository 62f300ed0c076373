"""What each meaning of ``keeps`` asks of a plan, and which of them hold today."""

from dataclasses import dataclass

from steadyplan.stability.margin import Keeps
from steadyplan.stability.policy import Tolerance

_USUAL = Keeps.PLAN, Keeps.TOLERANCE, Keeps.OBJECTIVE, Keeps.FEASIBLE


@dataclass(frozen=True)
class Criteria:
    """Of one new plan, in the objective's unit."""

    tolerance: Tolerance
    stake: float
    regret: float
    """Proved today, less whatever the model counts as rounding."""
    optimal: bool

    @property
    def band(self) -> float:
        """How far the optimum may move, either way, under ``Keeps.OBJECTIVE``."""
        return self.tolerance.at(self.stake)

    def accepted(self, keeps: Keeps) -> Tolerance:
        """The regret that ``Keeps.PLAN`` or ``Keeps.TOLERANCE`` accepts on moved data."""
        return Tolerance() if keeps is Keeps.PLAN else self.tolerance

    def holding(self, *meanings: Keeps) -> list[Keeps]:
        """Of these meanings, or the usual four, those that are true today and so have a range."""
        false = {
            Keeps.PLAN: not self.optimal,
            Keeps.TOLERANCE: not self.optimal and self.regret > self.band,
        }
        return [keeps for keeps in meanings or _USUAL if not false.get(keeps)]

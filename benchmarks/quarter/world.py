"""What the quarter needs of a simulated business."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from steadyplan.models.registry import AnyModel
from steadyplan.policy import Policy
from steadyplan.solvers.program import Program
from steadyplan.tables import Tables

DAYS = 91


@dataclass(frozen=True)
class Shock:
    """Something that any planner would want to hear of."""

    day: int
    """The first whose morning data shows it."""
    name: str
    patience: int = 0
    """The further days within which a warning still counts, where one day's data cannot tell."""


class World(ABC):
    """One unit's true floor. Each way of planning gets a world of its own, from the same seed, so
    what is drawn for a day must not depend on the plans."""

    title: ClassVar[str]
    measure: ClassVar[str]
    """What ``result`` is, with its unit. Its sense is the model's."""
    model: ClassVar[AnyModel]
    policy: ClassVar[Policy] = Policy()
    first: dt.date
    shocks: Sequence[Shock]

    @abstractmethod
    def __init__(self, seed: int) -> None: ...

    @abstractmethod
    def tables(self, day: int) -> Tables:
        """The model's input tables as the warehouse has them that morning, errors and all."""

    @abstractmethod
    def work(self, day: int, problem: Any, plan: Any) -> None:
        """Does as much of the plan's part for that day as the floor allows. The plan comes with
        the last problem that it was judged on: an old one if nobody replans, or on a blocked day.
        """

    @abstractmethod
    def has_run_out(self, day: int, problem: Any, plan: Any) -> bool:
        """Whether the plan says nothing of that day, so that even who never replans must plan."""

    @abstractmethod
    def result(self) -> float:
        """What really came of the days worked."""

    def program(self, problem: Any) -> Program | None:
        """The matrix of a model that CBC could solve as well."""
        return None

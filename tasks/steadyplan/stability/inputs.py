"""Inputs by the names that people know them by, and how they moved."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from steadyplan import prose

ALL = "*"
"""The item that stands for a whole group."""


class Input(NamedTuple):
    """``Input("product_price", "Lathe")``. Margins and readings use the same names."""

    parameter: str
    item: str

    def __str__(self) -> str:
        noun = self.parameter.replace("_", " ")
        return f"the {noun} (all together)" if self.item == ALL else f"the {noun} of {self.item}"


def common_factor(parameter: str, items: Collection[str]) -> Input:
    """Of all the ``items``. One that is itself called ``*`` keeps the plain parameter."""
    return Input(f"{parameter}_factor" if ALL in items else parameter, ALL)


Readings = Mapping[Input, float]
"""A problem's inputs. An absent limit is infinite."""


@dataclass(frozen=True)
class Move:
    """One input then and now; None where it did not exist."""

    input: Input
    before: float | None
    after: float | None
    planned: bool = False
    """``before`` is where the plan would have brought it by now."""
    unit: str = ""
    """Of its values, in the plural: ``minutes``."""
    words: str = ""
    """The whole clause, where the usual one would not do: ``Drill is down from Tue 3 Mar``."""

    @property
    def size(self) -> float:
        """As a share of the larger value; 1 if the input came or went."""
        if self.before is None or self.after is None or math.isinf(self.after - self.before):
            return 1.0
        return abs(self.after - self.before) / (max(abs(self.before), abs(self.after)) or 1.0)

    def __str__(self) -> str:
        if self.words:
            return self.words
        if self.before is None or self.after is None:
            return f"{self.input} is {'gone' if self.after is None else 'new'}"
        before, after = prose.apart(self.before, self.after)
        after = prose.measured(after, self.unit)
        if self.planned:
            return f"{self.input} is {after} where {before} was planned"
        verb = "rose" if self.after > self.before else "fell"
        return f"{self.input} {verb} from {before} to {after}"


def moves_between(before: Readings, after: Readings) -> list[Move]:
    return [
        Move(name, before.get(name), after.get(name))
        for name in {**before, **after}
        if before.get(name) != after.get(name)
    ]

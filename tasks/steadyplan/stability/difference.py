"""How one plan differs from another."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from steadyplan import prose


@dataclass(frozen=True)
class Change:
    """One decision that differs between two plans."""

    item: str
    before: float
    after: float
    words: str
    """``30 fewer Lathe``."""
    cause: str | None = None
    """In an adjustment: the input that moved it."""

    @property
    def size(self) -> float:
        return abs(self.after - self.before)


@dataclass(frozen=True)
class Difference:
    changes: tuple[Change, ...]
    """Largest first."""
    share: float
    """How much of the plan changed: Σ|after - before| / Σ max(before, after), from 0 to 1."""

    @classmethod
    def of(
        cls, changes: Iterable[Change], extent: float, moved: float | None = None
    ) -> "Difference":
        """``extent`` is Σ max(before, after) over all decisions, changed or not. ``moved`` is
        given where a change's own figures are totals that hide some of it."""
        ranked = tuple(sorted(changes, key=lambda change: -change.size))
        moved = sum(change.size for change in ranked) if moved is None else moved
        return cls(ranked, min(1.0, moved / extent) if ranked and extent else 0.0)

    def __str__(self) -> str:
        return prose.listed([change.words for change in self.changes], most=4) or "no change"


def more_or_fewer(item: str, change: float) -> str:
    """``30 fewer Lathe``, ``2.50 less Paint``."""
    less = "fewer" if float(change).is_integer() else "less"
    return f"{prose.number(abs(change))} {'more' if change > 0 else less} {item}"


def between(
    old: Mapping[str, float],
    new: Mapping[str, float],
    words: Callable[[str, float], str] = more_or_fewer,
    noise: float = 0.0,
) -> Difference:
    """Of two plans that give each item an amount, and 0 to those that they leave out.

    Amounts that agree to the share ``noise``, and to a thousandth of a unit, are the same.
    """
    pairs = {item: (old.get(item, 0), new.get(item, 0)) for item in sorted({*old, *new})}
    changes = (
        Change(item, before, after, words(item, after - before))
        for item, (before, after) in pairs.items()
        if abs(after - before) > min(noise * max(before, after), 1e-3)
    )
    return Difference.of(changes, sum(map(max, pairs.values())))

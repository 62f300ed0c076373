"""The nights in few words: all that needs a person, and one adjustment of each unit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from steadyplan import prose
from steadyplan.demo.sample import Sample
from steadyplan.reports.morning import Status
from steadyplan.warehouse.ledger import Decided
from steadyplan.warehouse.state import Unit

_ROUTINE = {
    Status.KEPT: "kept",
    Status.ADJUSTED: "adjusted",
    Status.NEW_PERIOD: "planned for a new period",
    Status.FIRST_PLAN: "planned for the first time",
}
_PERSON = "for a person"


@dataclass(frozen=True)
class Told:
    headline: str
    events: list[str]
    decisions: list[tuple[Decided, str]]


class Narrator:
    def __init__(self, samples: Sequence[Sample]) -> None:
        self._samples = samples
        self._tally = Counter[str]()
        self._last: dict[Unit, Status] = {}
        self._shown_adjusted: set[Unit] = set()

    def night(self, decided: Sequence[Decided]) -> Told:
        date = decided[0].plan_date
        tally = Counter(_ROUTINE.get(Status.of(each), _PERSON) for each in decided)
        self._tally += tally
        events = [sample.events[date] for sample in self._samples if date in sample.events]
        news = [(each, words) for each in decided if (words := self._news(each))]
        return Told(f"{prose.day(date)}: {_in_words(tally)}", events, news)

    def summary(self) -> str:
        return f"Of {self._tally.total()} decisions: {_in_words(self._tally)}."

    def _news(self, decided: Decided) -> str | None:
        unit, status = decided.key, Status.of(decided)
        last, self._last[unit] = self._last.get(unit), status
        if status is Status.ADJUSTED and unit not in self._shown_adjusted:
            self._shown_adjusted.add(unit)
            return f"{unit.name}. {decided.reason}"
        if status is Status.FIRST_PLAN:
            return f"{unit.name}. {decided.reason}"
        if status in _ROUTINE:
            return None
        if last in (status, Status.REPLANNED) and status is Status.NOTICE:
            return f"{unit.name} still needs a look."
        words = f"{unit.name}. {status.value}. {decided.reason} {decided.instability or ''}"
        return words.rstrip()


def _in_words(tally: Counter[str]) -> str:
    kinds = [kind for kind in (*_ROUTINE.values(), _PERSON) if tally[kind]]
    return ", ".join(f"{tally[kind]} {kind}" for kind in kinds)

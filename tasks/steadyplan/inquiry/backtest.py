"""Replays the warehouse's history, with the gate beside re-solving every night."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

from steadyplan.errors import UsageError
from steadyplan.inquiry.replay import Gated, Nightly, Tally
from steadyplan.models.registry import models_chosen
from steadyplan.pipeline import preparation, reasons, snapshot
from steadyplan.pipeline.night import Progress
from steadyplan.quality.case import Case
from steadyplan.stability.verdict import Verdict
from steadyplan.tables import Tables
from steadyplan.warehouse.state import Unit
from steadyplan.warehouse.warehouse import Warehouse

MOST_NIGHTS = 3660


class _Race:
    """Every strategy for one unit."""

    def __init__(self, case: Case, tolerances: Sequence[float]) -> None:
        self._nightly = Nightly(case.model, case.unit.name)
        tried: Sequence[float | None] = list(tolerances) or (None,)
        self._gates = [Gated(case.model, case.unit.name, tolerance) for tolerance in tried]
        self.tallies = [self._nightly.tally, *(gate.tally for gate in self._gates)]
        self.accepted: Tables = {}

    def play(self, inputs: Case) -> None:
        case = preparation.estimated(inputs)
        for tally in self.tallies:
            tally.nights += 1
            tally.blocked += not case.sound
        if case.sound:
            optimum = self._nightly.play(case.tables, case.night)
            for gate in self._gates:
                gate.play(case.tables, case.night, optimum, case.findings)
            self.accepted = inputs.tables if optimum else self.accepted
        else:
            for gate in self._gates:
                gate.tell(case.night, Verdict.blocked(reasons.bad_data(case.findings)))


def backtest(
    warehouse: Warehouse,
    first: dt.date,
    last: dt.date,
    tolerances: Sequence[float] = (),
    *,
    model: str | None = None,
    unit: str | None = None,
    accept_drift: bool = False,
    progress: Progress = lambda doing: None,
) -> list[Tally]:
    """Starts with no plan on ``first``. Without ``tolerances``, each unit has its own."""
    nights = (last - first).days + 1
    if not 1 <= nights <= MOST_NIGHTS:
        raise UsageError(f"--from and --to must span 1 to {MOST_NIGHTS:,} nights, in that order.")
    if not all(0 <= tolerance < 1 for tolerance in tolerances):
        raise UsageError("A tolerance is a share from 0 to below 1, such as 0.01 or 1%.")
    models = models_chosen(model)
    races: dict[Unit, _Race] = {}
    for number in range(nights):
        date = first + dt.timedelta(number)
        progress(f"Replaying {date}, night {number + 1} of {nights}")
        cases = [c for c in snapshot.take(warehouse, date, models) if c.unit.is_among(model, unit)]
        cases = [
            replace(c, earlier=races[c.unit].accepted) if c.unit in races else c for c in cases
        ]
        for case in preparation.validated(cases, warehouse.settings, accept_drift=accept_drift):
            if case.unit not in races:
                races[case.unit] = _Race(case, tolerances)
            races[case.unit].play(case)
    if not races:
        wanted = "nothing to plan" if unit is None else f"no unit {unit!r}"
        raise UsageError(f"The warehouse has {wanted} from {first} to {last}.")
    return [tally for key in sorted(races) for tally in races[key].tallies]

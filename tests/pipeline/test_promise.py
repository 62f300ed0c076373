"""With many inputs moving at once, no keep is infeasible, and true regret ≤ bound ≤ tolerance.

Each model's nights go through the gate, with plans and certificates stored and read back, and
are judged by an oracle that works from the same rows.
"""

import datetime as dt
import random
from collections import Counter
from dataclasses import replace

import pytest
from pydantic import TypeAdapter

from steadyplan.errors import InfeasibleError
from steadyplan.models.protocol import Night
from steadyplan.models.registry import MODELS
from steadyplan.pipeline.gate import Gate
from steadyplan.policy import Policy
from tests.frames import tables_of
from tests.models.conveyor import lines, oracle
from tests.models.production import plants
from tests.models.transit import fleets, oracles
from tests.sweeps import swept

NIGHTS = 5
SEEDS = range(25)


class Nights:
    """One unit's gate from night to night."""

    def __init__(self, model, seed, seen):
        self.model, self.seen, self.in_force = MODELS[model], seen, None
        self.policy = Policy(tolerance=(0, 0.01, 0.05, 0.2)[seed % 4])

    def judge(self, tables, date):
        """The plan now in force, or None if the unit is infeasible."""
        night = Night(date, "unit", self.policy)
        try:
            self.gate = Gate(
                self.model, self.model.estimate(tables, night).tables, night, self.in_force
            )
            ruling = self.gate.decide()
        except InfeasibleError:
            return None
        self.verdict, new = ruling.verdict, ruling.in_force
        self.in_force = replace(new, plan=stored(new.plan), certificate=stored(new.certificate))
        self.seen[self.verdict.decision, self.verdict.evidence] += 1
        return self.in_force.plan

    def audit(self, objective, optimum):
        assert objective is not None, "the plan in force is infeasible"
        said, noise = self.verdict.regret, 1e-6 * max(1, abs(optimum))
        assert said.objective == pytest.approx(objective, abs=noise)
        assert self.model.sense * (optimum - objective) <= said.bound + noise
        assert said.bound <= said.tolerance


def stored(value):
    adapter = TypeAdapter(type(value))
    return adapter.validate_json(adapter.dump_json(value))


def production(nights, seed, rng):
    rows = plants.feasible_rows(seed)
    for _ in range(NIGHTS):
        truth, plan = plants.oracle_of(rows), nights.judge(plants.tables(rows), dt.date.max)
        assert (plan is None) == (truth.optimum() is None)
        if plan is not None:
            feasible = truth.feasible(plan.quantities)
            nights.audit(truth.profit(plan.quantities) if feasible else None, truth.optimum())
        rows = plants.disturbed(plants.feasible_rows(seed), rng)


def conveyor(nights, seed, rng):
    rows = lines.random_line(seed)
    for day in range(1, rows["lines"][0]["days"] + 1):
        truth = oracle.Line(rows, day)
        plan = nights.judge(lines.tables(rows), lines.date_of(day))
        assert (plan is None) == (truth.optimum() is None)
        if plan is None:
            return
        work = {key: units for key, units in oracle.work_of(plan.loads).items() if key[0] >= day}
        nights.audit(truth.earnings(work), truth.optimum())
        rows = oracle.after_day(rows, work, day)
        for row in rows["line_operations"] + rows["line_flows"]:
            row["valid_from"] = lines.date_of(day + 1)
        for row in oracle.products(rows):
            row["margin"] = oracle.cell(row, "margin", 1) * rng.uniform(0.8, 1.2)
        for row in rows["line_resources"]:
            row["count"] *= rng.uniform(0.99, 1.1) if seed % 3 else rng.uniform(0.5, 1.6)


def transit(nights, seed, rng):
    for _ in range(NIGHTS):
        rows = fleets.random_tables(seed, "unit", demand=rng.uniform(0.7, 1.4))
        rows["routes"]["cycle_minutes"] *= [rng.uniform(0.8, 1.25) for _ in rows["routes"].index]
        rows["fleets"]["buses"] += rng.choice([-1, 0, 0, 0, 1])
        plan = nights.judge(tables_of(nights.model, **rows), fleets.PLAN_DATE)
        if plan is not None:
            every = {repr(p.buses): w for p, w in oracles.allocations(nights.gate.problem)}
            nights.audit(every.get(repr(plan.buses)), min(every.values()))


@pytest.mark.parametrize("play", swept([production, conveyor, transit], quick=1))
def test_no_keep_is_wrong(play):
    seen = Counter()
    for seed in SEEDS:
        play(Nights(play.__name__, seed, seen), seed, random.Random(seed))
    assert seen["keep", "region"] >= 10
    assert seen["keep", "bound"] + seen["keep", "solve"] >= 1
    assert sum(n for (decision, _), n in seen.items() if decision == "replan") >= 10
    assert seen["replan", "solve"] >= 3

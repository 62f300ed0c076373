"""A set from night to night: refreshed loads, calendars and work in progress."""

import copy
import random

import pytest

from steadyplan.stability.margin import Keeps
from tests.models.conveyor import oracle
from tests.models.conveyor.floor import WEEKEND, Nights, is_quiet, kind, read, worked
from tests.models.conveyor.test_adjusting import ends_of, nudged
from tests.models.equipment import cases
from tests.models.equipment.cases import MODEL, workshop
from tests.models.equipment.moves import moved
from tests.sweeps import swept


@pytest.mark.parametrize("seeds", swept([range(3), range(3, 6)], quick=1))
def test_with_every_input_moving_each_answer_is_true(seeds):
    kinds = set()
    for seed in seeds:
        base, rng, nights = cases.random_line(seed), random.Random(seed), Nights(MODEL)
        for rows in (base, *(nudged(base, rng) for _ in range(2))):
            before, verdict = nights.in_force, nights.run(rows, 1)
            kinds.add(kind(verdict))
            counts = nights.plan.counts
            cost = cases.cost_of(rows, counts)
            assert cost - cases.cheapest(rows, cost) <= verdict.regret.bound + 1e-6
            assert verdict.regret.bound <= 0.01 * cost + 1e-9
            assert not verdict.adjusted or counts == before.plan.counts
            equipped = copy.deepcopy(rows)
            for row in equipped["line_resources"]:
                row["count"] = counts.get(row["resource"], row["count"])
            assert oracle.Line(equipped).earnings(oracle.work_of(nights.plan.loads)) is not None
    assert "adjusted" in kinds


def test_a_band_of_nothing_gives_no_adjustment_and_a_shock_replans():
    for minimum, share, decided in ((25, 0, "routine"), (18, 0.1, "replan")):
        nights = Nights(MODEL, adjust_share=share)
        nights.run(workshop(20), 1)
        assert kind(nights.run(workshop(minimum), 1)) == decided


@pytest.mark.parametrize("seconds", [0, 60])
@pytest.mark.parametrize("seed", swept(range(2), quick=1))
def test_the_gate_keeps_or_adjusts_at_the_ends_of_adjustable_ranges(seed, seconds):
    rows, nights = cases.random_line(seed), Nights(MODEL, margin_seconds=seconds)
    nights.run(rows, 1)
    for name, value in ends_of(nights.margins()):
        assert hasattr(nights.gate(moved(rows, name, value), 1).screen(), "verdict"), (name, value)


def test_a_minimum_is_adjustable_as_far_as_the_set_can_bear():
    nights = Nights(MODEL)
    nights.run(workshop(), 1)
    found = {m.input: m for m in nights.margins() if m.keeps is Keeps.ADJUSTABLE}
    assert found["plan_minimum", "pack"].upper.value == pytest.approx(30, rel=1e-5)


def test_closed_days_call_for_more_equipment():
    # With Tuesday closed, one packer has two days, and packs only 12.
    rows, nights = workshop(13), Nights(MODEL)
    nights.run(rows, 1)
    assert nights.plan.counts == {"cutter": 1, "packer": 1, "robot": 0}
    rows["line_calendar"] = [{"entry": "service", "weekdays": "tue", "share": 0}]
    nights.run(rows, 1)
    assert nights.plan.counts == {"cutter": 1, "packer": 2, "robot": 0}
    assert not any(day == 2 for day, _, _ in oracle.work_of(nights.plan.loads))


def test_twenty_days_of_work_in_progress_are_no_news():
    """The queue falls below the minimum as it is worked off, and is filled for each new week."""
    week, nights = workshop(20) | {"line_calendar": [WEEKEND]}, Nights(MODEL)
    week["lines"][0]["days"], rng = 7, random.Random(0)
    truth = week
    for night in range(1, 21):
        day = (night - 1) % 7 + 1
        truth = week if day == 1 else truth
        if night == 11:
            nights.block(night)
        elif night != 3:
            verdict = nights.run(read(truth, night, rng), night)
            assert is_quiet(verdict), verdict.reason
            assert ("when its period opened" in verdict.reason) == (day > 1)
            assert all(when <= 5 for when, _, _ in oracle.work_of(nights.plan.loads))
        truth = worked(truth, oracle.work_of(nights.plan.loads), day, rng)
    assert truth["line_operations"][0]["queue"] < 20

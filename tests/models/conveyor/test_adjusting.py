"""Adjustments, against the independent formulation, and the ranges in which they are enough."""

import copy
import math
import random
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from steadyplan.stability.margin import Keeps
from steadyplan.tables.validity import in_force
from tests.frames import tables_of
from tests.models.conveyor import oracle
from tests.models.conveyor.floor import Nights, flowing_line, is_quiet, kind, read, worked
from tests.models.conveyor.lines import MODEL, date_of, random_line, varied_line, workshop
from tests.models.conveyor.test_ages import aged_line, assert_good
from tests.models.conveyor.test_margins import moved
from tests.models.conveyor.test_nights import MOVING, steady_workshop
from tests.sweeps import swept


def departure(first, second, since):
    keys = [key for key in {*first, *second} if key[0] >= since]
    pairs = [(first.get(key, 0), second.get(key, 0)) for key in keys]
    return sum(abs(a - b) for a, b in pairs) / (sum(map(max, pairs)) or 1)


def audit(nights, verdict, rows, day, announced):
    """Feasible, within its proof and its tolerance, and inside the band if it is an adjustment."""
    line, work = oracle.Line(rows, day), oracle.work_of(nights.plan.loads)
    earned = line.earnings(work)
    assert line.optimum() - earned <= verdict.regret.bound + 1e-6 + 1e-9 * abs(earned)
    assert verdict.regret.bound <= nights.policy.tolerated(earned) + 1e-9
    if verdict.adjusted:
        assert departure(announced, work, day) <= nights.policy.adjust_share
        assert verdict.evidence == "bound"
    return announced if kind(verdict) in ("keep", "adjusted") else work


def nudged(rows, rng, size=0.03):
    rows = copy.deepcopy(rows)
    for table, columns in MOVING.items():
        for row, column in ((row, column) for row in rows[table] for column in columns):
            if row.get(column):
                row[column] *= 1 + rng.uniform(-size, size)
    for row in oracle.products(rows):
        row["plan_minimum"] = min(row["plan_minimum"], oracle.cell(row, "demand_limit", math.inf))
    return rows


@pytest.mark.parametrize("seeds", swept([range(n, n + 6) for n in range(0, 18, 6)], quick=1))
def test_with_every_input_moving_each_answer_is_true(seeds):
    kinds = Counter()
    for seed in seeds:
        base, rng = (varied_line if seed % 2 else random_line)(seed), random.Random(seed)
        nights, announced = Nights(tolerance=rng.choice([0, 0.01, 0.05])), None
        for rows in (base, *(nudged(base, rng) for _ in range(3))):
            verdict = nights.run(rows, 1)
            kinds[kind(verdict)] += 1
            if kind(verdict) == "blocked":
                assert oracle.Line(rows).optimum() is None
            else:
                announced = audit(nights, verdict, rows, 1, announced)
    assert kinds["adjusted"] > kinds["replan"]


@pytest.mark.parametrize("seed", swept(range(4), quick=1))
def test_noisy_readings_are_met_without_a_solve(seed):
    """Queues are read 3% off and rates 2% off, and the floor falls up to 2% behind."""
    rng, truth, nights = random.Random(seed), flowing_line(seed, days=10), Nights()
    announced, quiet = None, 0
    for night in range(1, 21):
        day, rows = (night - 1) % 10 + 1, read(truth, night, rng)
        verdict = nights.run(rows, night)
        announced = audit(nights, verdict, rows, day, announced)
        quiet += day > 1 and is_quiet(verdict)
        truth = worked(truth, oracle.work_of(nights.plan.loads), day, rng)
    assert quiet >= 0.9 * 18


def history(name):
    """Each night's tables, from files with every reading that was loaded."""
    folder = Path(__file__).parent / "histories" / name
    every = tables_of(MODEL, **{path.stem: pd.read_csv(path) for path in folder.glob("*.csv")})
    for day in range(1, every["line_operations"]["valid_from"].nunique() + 1):
        frames = {t.name: in_force(t, every[t.name], date_of(day)) for t in MODEL.inputs}
        yield {
            name: frame.astype(object).where(frame.notna(), None).to_dict("records")
            for name, frame in frames.items()
        }


@pytest.mark.parametrize("name", swept(["nightly-noise", "whole-unit-readings"], quick=1))
def test_recorded_rates_and_readings_in_whole_units_send_no_warning(name):
    """The recorded queues are those of another plan, so the floor works the plan in force."""
    nights, truth = Nights(), None
    for night, rows in enumerate(history(name), 1):
        days = rows["lines"][0]["days"] = int(rows["lines"][0]["days"])
        truth = rows | {"line_operations": (truth or rows)["line_operations"]}
        feed = read(truth, night)
        for row in feed["line_operations"]:
            row |= {"queue": round(row["queue"]), "completed": round(row["completed"])}
        assert is_quiet(nights.run(feed, night)), night
        truth = worked(truth, oracle.work_of(nights.plan.loads), (night - 1) % days + 1)


def test_work_moves_in_time_before_a_total_changes():
    rows, nights = workshop(days=6), Nights()
    rows["line_operations"][0]["queue"] = 18
    nights.run(rows, 1)
    rows["line_rates"][1]["rate"] = 5.99
    verdict = nights.run(rows, 1)
    assert verdict.adjusted
    assert nights.plan.loads.output("pack") == pytest.approx(18)
    change = "0.03 units at pack by packer on other days"
    assert f"{change}, as the daily rate of packer at pack fell" in verdict.reason


def test_a_changed_lane_is_not_left_short_beside_idle_capacity():
    rows, nights = workshop(same_day_transfer=True), Nights()
    nights.run(rows, 1)
    rows["line_rates"][1]["rate"] = 6.2
    assert nights.run(rows, 1).adjusted
    assert nights.plan.loads.output("pack") == pytest.approx(4 * 6.2)


def test_a_short_queue_is_set_against_the_plan_and_going_on_from_there_is_a_keep():
    rows, nights = steady_workshop(), Nights()
    nights.run(rows, 1)
    rows["line_operations"][1] |= {"queue": 5.5, "valid_from": date_of(2)}
    verdict = nights.run(rows, 2)
    assert verdict.adjusted
    change = "0.5 units fewer at pack by packer"
    assert f"{change}, as the queue of pack is 5.50 units where 6 was" in verdict.reason
    later = [nights.run(rows, day) for day in (3, 4)]
    assert [(each.decision, each.evidence) for each in later] == [("keep", "region")] * 2


@pytest.mark.parametrize(("rate", "share"), [(5.9, 0), (3, 0.1)])
def test_a_shock_or_a_band_of_nothing_replans(rate, share):
    rows, nights = workshop(), Nights(adjust_share=share)
    nights.run(rows, 1)
    rows["line_rates"][1]["rate"] = rate
    assert kind(nights.run(rows, 1)) == "replan"


def test_small_steps_do_not_add_up_unseen():
    rows, nights, kinds = workshop(same_day_transfer=True), Nights(), []
    nights.run(rows, 1)
    for _ in range(6):
        rows["line_rates"][1]["rate"] -= 0.25
        kinds.append(kind(nights.run(rows, 1)))
    assert kinds[0] == "adjusted"
    assert "replan" in kinds


@pytest.mark.parametrize("seeds", swept([range(4), range(4, 8)], quick=1))
def test_an_ageing_line_is_adjusted_in_both_respects(seeds):
    kinds = set()
    for seed in seeds:
        rows, nights = aged_line(seed), Nights()
        nights.run(rows, 1)
        for row in rows["line_rates"]:
            row["rate"] *= 0.98
        if kind(verdict := nights.run(rows, 1)) != "blocked":
            assert_good(rows, nights.plan.loads, 0.01)
            kinds.add((kind(verdict), verdict.evidence))
    assert ("adjusted", "bound") in kinds


def ends_of(margins):
    for margin in (each for each in margins if each.keeps is Keeps.ADJUSTABLE):
        for end in {margin.lower.value, margin.upper.value} - {margin.base}:
            yield margin.input, min(end, margin.base + 500)


@pytest.mark.parametrize(
    ("seed", "seconds"), swept([(n, 60 * (n % 4 > 0)) for n in (1, 2, 4, 5, 6)], 1)
)
def test_the_gate_keeps_or_adjusts_at_the_ends_of_adjustable_ranges(seed, seconds):
    rows, rng = (varied_line(seed) if seed % 3 == 2 else random_line(seed, 4)), random.Random(seed)
    nights = Nights(margin_seconds=seconds, tolerance=0.01 * (seed % 5 > 0))
    nights.run(rows, 1)
    if seed % 2 == 0 and nights.run(later := nudged(rows, rng, 0.02), 1).adjusted:
        rows = later
    else:
        nights.in_force, nights.blocked = None, ()
        nights.run(rows, 1)
    ends = list(ends_of(nights.margins()))
    assert ends
    for name, value in ends:
        if name.parameter != "rate" or value > 0:  # An operation needs some rate above 0.
            ruling = nights.gate(moved(rows, name, value), 1).screen()
            assert hasattr(ruling, "verdict"), (name, value, ruling)


def test_a_bottleneck_has_an_adjustable_range_on_both_sides():
    nights = Nights()
    nights.run(workshop(), 1)
    found = {m.input: m for m in nights.margins() if m.keeps is Keeps.ADJUSTABLE}
    count, rate = found["resource_count", "packer"], found["rate", "packer / pack"]
    assert count.lower.value < 0.9 < 1.1 < count.upper.value
    assert (rate.lower.value, rate.upper.value) == pytest.approx(
        (6 * count.lower.value, 6 * count.upper.value)
    )

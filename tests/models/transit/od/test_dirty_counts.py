"""Each kind of dirt gives a sound result and a warning."""

import numpy as np
import pandas as pd
import pytest

from tests.models.transit.od import oracles
from tests.models.transit.od.counting import (
    OFF,
    ON,
    alightings,
    boardings,
    estimate,
    matrix,
    riders,
    service,
    trip,
    warning,
)


def assert_same_demand(result, expected):
    pd.testing.assert_frame_equal(result.tables["demand"], expected.tables["demand"])


def test_unbalanced_counts_meet_in_the_middle():
    result = estimate(trip(off=(0, 3, 9, 2, 7)))
    assert boardings(result) == pytest.approx(
        dict(zip("ABCD", np.multiply(ON, 23 / 25), strict=False))
    )
    finding = warning(result, "do not balance on 1 trip, by 4 riders")
    assert finding.row_count == 5
    assert finding.examples == (
        "route=1, service_date=2026-03-05, direction=0, trip=07:30, departure_time=07:30:00",
    )


def test_a_negative_load_is_mended_without_changing_the_total():
    result = estimate(trip((4, 8, 0), (0, 6, 6)))
    assert boardings(result) == pytest.approx({"A": 5, "B": 7})
    assert [finding.message[:25] for finding in result.findings] == ["The load falls below zero"]


def test_miscounting_does_not_bias_the_total():
    rng = np.random.default_rng(0)
    # Short rides keep the load low, so that errors often take it below zero.
    on, off = oracles.counts_of(np.tril(oracles.random_journeys(rng, 240, 12, mean=2), 2))
    # Each counter misses one rider in ten and invents as many.
    seen = [rng.binomial(side.astype(int), 0.9) + rng.poisson(side / 10) for side in (on, off)]
    result = estimate(*service(*seen, headway=0.5))
    assert warning(result, "below zero").row_count > 12 * 20
    assert riders(result) == pytest.approx(on.sum(), rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_bounds_are_widened_by_the_correction_and_then_hold_the_truth(seed):
    rng = np.random.default_rng(seed)
    journeys = oracles.random_journeys(rng, 1, 5)[0] + np.triu(np.ones((5, 5)), 1)
    on, off = oracles.counts_of(journeys)
    on[rng.integers(4)] += 2
    plain, wide = (estimate(trip(on, off), widen_od_bounds=widen) for widen in (False, True))
    above = np.triu(np.ones((5, 5)), 1)
    assert matrix(wide, "upper") == pytest.approx(matrix(plain, "upper") + 2 * above)
    assert matrix(wide, "lower") == pytest.approx(np.maximum(matrix(plain, "lower") - 2, 0))
    assert (matrix(wide, "lower") <= journeys).all()
    assert (journeys <= matrix(wide, "upper")).all()
    assert matrix(wide) == pytest.approx(matrix(plain))


@pytest.mark.parametrize(
    ("on", "off", "first_on", "last_off"),
    [
        pytest.param((10, 6, 4, 5, 3), (3, 3, 9, 2, 11), 10, 11, id="one stop over the terminal"),
        pytest.param((10, 6, 4, 5, 3), (0, 3, 12, 2, 11), 13, 11, id="board at the last stop"),
        pytest.param((10, 9, 4, 5, 0), (3, 3, 9, 2, 11), 10, 14, id="alight at the first stop"),
        pytest.param((10, 6, 4, 5, 0), (0, 23, 29, 2, 11), 50, 11, id="arrives loaded"),
        pytest.param((10, 26, 24, 5, 0), (0, 3, 9, 2, 11), 10, 51, id="leaves loaded"),
    ],
)
def test_riders_aboard_over_a_terminal_change_no_other_count(on, off, first_on, last_off):
    result = estimate(trip(on, off))
    assert list(boardings(result).values()) == pytest.approx([first_on, *on[1:4]])
    assert list(alightings(result).values()) == pytest.approx([*off[1:4], last_off])
    assert result.findings == (warning(result, "aboard before the first stop"),)


def test_a_small_load_on_every_through_routed_trip_is_not_taken_for_error():
    result = estimate(*service([ON] * 20, [(0, 9, 9, 2, 11)] * 20, headway=5))
    assert boardings(result) == pytest.approx({"A": 16 * 20, "B": 120, "C": 80, "D": 100})


def test_a_loop_keeps_both_visits_apart_also_beside_a_short_working():
    result = estimate(trip(stops="ABCBA"), trip((2, 0, 0), (0, 0, 2), "08:00", stops="CBA"))
    expected = matrix(estimate(trip()), "upper")
    expected[2, 4] += 2
    assert matrix(result, "upper") == pytest.approx(expected)
    assert warning(result, "visited twice on 1 trip")


def test_short_turns_and_branches_are_matched_by_stop():
    result = estimate(
        trip((1, 0, 0, 0), (0, 0, 0, 1), "07:00", stops="ABCD"),
        trip((2, 0), (0, 2), "07:10", stops="CD"),
        trip((4, 0, 0), (0, 0, 4), "07:20", stops="XCD"),
        trip((8, 0, 0), (0, 0, 8), "07:30", stops="BCY"),
        # Only this trip says that X comes after B and Y before D.
        trip((16, 0, 0, 0), (0, 0, 0, 16), "07:40", stops="BXYD"),
    )
    report = result.rows["report_od"].loc[:, :"upper"]
    assert report.iloc[:, 2:].to_numpy().tolist() == [
        [1, 6, "A", "D", 1, 1, 1],
        [2, 5, "B", "Y", 8, 8, 8],
        [2, 6, "B", "D", 16, 16, 16],
        [3, 6, "X", "D", 4, 4, 4],
        [4, 6, "C", "D", 2, 2, 2],
    ]
    assert warning(result, "matched by name")


def test_trips_that_disagree_on_the_order_of_stops_keep_their_own():
    result = estimate(
        trip((0, 3, 0, 0), (0, 0, 3, 0), "07:00", stops="ABCD"),
        trip((0, 5, 0, 0), (0, 0, 5, 0), "08:00", stops="ACBD"),
    )
    pairs = result.tables["demand"][["origin", "destination", "estimate"]]
    assert pairs.to_numpy().tolist() == [["B", "C", 3], ["C", "B", 5]]


@pytest.mark.parametrize("sequence", [(10, 30, 50), (1, 2, 3)])
def test_nobody_uses_a_skipped_stop(sequence):
    express = trip((7, 1, 0), (0, 2, 6), "08:00", stops="ACE", sequence=sequence)
    result = estimate(trip(sequence=(10, 20, 30, 40, 50)), express)
    assert boardings(result) == pytest.approx({"A": 17, "B": 6, "C": 5, "D": 5})
    assert result.rows["report_od"].destination_sequence.max() == (50 if 50 in sequence else 5)
    assert warning(result, "skipped or not reached on 1 trip")


def test_a_dead_counter_is_imputed_from_its_time_of_day_and_proves_no_riders():
    scale = np.array([1, 0, 1, 3, 3, 0])[:, None]
    trips = [
        *service(scale[:3] * ON, scale[:3] * OFF),
        *service(scale[3:] * ON, scale[3:] * OFF, 510),
    ]
    result = estimate(*trips)
    assert riders(result) == pytest.approx(25 * (3 + 9))
    assert matrix(result, "lower") == pytest.approx(8 * matrix(estimate(trip()), "lower"))
    assert warning(result, "dead (no riders at any stop) on 2 trips").row_count == 10


def test_a_dead_short_turn_is_imputed_on_its_own_stops():
    result = estimate(trip(), trip((0, 0, 0), (0, 0, 0), "08:00"))
    assert boardings(result) == pytest.approx({"A": 20, "B": 12, "C": 4, "D": 5})


def test_a_dead_day_of_slices_is_imputed_but_an_empty_hour_is_not():
    nobody = {"on": [0] * 5, "off": [0] * 5}
    result = estimate(
        trip(at="07:00", end_time="08:00"),
        trip(at="08:00", end_time="09:00", **nobody),
        trip(at="07:00", end_time="08:00", service_date="2026-03-04", **nobody),
    )
    assert riders(result) == pytest.approx(25)


def test_an_empty_trip_on_a_quiet_route_is_believed():
    result = estimate(trip((1, 0), (0, 1)), trip((0, 0), (0, 0), "08:00"))
    assert riders(result) == 1
    assert warning(result, "run empty")


@pytest.mark.parametrize("lost", [0, None])
def test_a_side_that_was_not_counted_follows_from_the_other(lost):
    result = estimate(trip(off=[lost] * 5))
    assert boardings(result) == pytest.approx({"A": 10, "B": 6, "C": 4, "D": 5})
    assert warning(result, "Only boardings, or only alightings")
    result = estimate(trip(), trip(on=[lost] * 5, at="08:00"))
    assert alightings(result) == pytest.approx({"B": 6, "C": 18, "D": 4, "E": 22})


def test_counts_from_some_buses_are_scaled_up():
    result = estimate(trip(), routes=({"counted_share": 0.25},))
    assert matrix(result, "upper") == pytest.approx(4 * matrix(estimate(trip()), "upper"))
    assert riders(result) == pytest.approx(100)
    assert warning(result, "Only some trips").table == "routes"


@pytest.mark.parametrize(
    ("count", "words"),
    [
        *((count, "impossibly large") for count in (255, 4000, 65533, 65535, 2**32 - 1)),
        (-2, "negative"),
        (None, "blank"),
    ],
)
def test_one_lost_count_comes_back_from_the_balance(count, words):
    for dirty in (trip(on=(10, count, 4, 5, 0)), trip(off=(0, 3, count, 2, 11))):
        result = estimate(dirty)
        assert_same_demand(result, estimate(trip()))
        assert result.findings == (warning(result, words),)


@pytest.mark.parametrize("end_time", [None, "09:00"])
def test_counts_that_wrap_on_both_sides_do_not_vouch_for_each_other(end_time):
    dirty = trip((10, 6, 65535, 5, 0), (0, 3, 65535, 2, 11), "08:00", end_time=end_time)
    result = estimate(trip(at="08:00", end_time=end_time, trip="clean"), dirty)
    assert boardings(result) == pytest.approx({"A": 20, "B": 12, "C": 8, "D": 10})


def test_a_crowd_that_is_counted_on_and_off_is_believed():
    result = estimate(trip(np.multiply(ON, 500), np.multiply(OFF, 500)))
    assert riders(result) == pytest.approx(12_500)
    assert result.findings == ()


def test_blanks_on_a_trip_that_balances_without_them_are_zeros():
    sparse = trip((5, None, 0, None, None), (None, None, 2, None, 3), "08:00")
    assert riders(estimate(trip(), sparse)) == pytest.approx(30)


def test_a_feed_sent_twice_counts_once():
    result = estimate(trip(), trip())
    assert_same_demand(result, estimate(trip()))
    assert warning(result, "sent twice").row_count == 5


def test_rival_versions_of_a_row_give_their_median():
    result = estimate(trip(on=(8, 6, 4, 5, 0)), trip(on=(12, 6, 4, 5, 0)))
    assert_same_demand(result, estimate(trip()))
    assert warning(result, "different counts").row_count == 2


def test_times_past_midnight_belong_to_their_service_day():
    trips = trip(at="23:50"), trip(at="25:10"), trip(at="01:10")
    result = estimate(*trips, period=("23:00", "26:00"))
    assert riders(result) == pytest.approx(50)
    assert warning(result, "Times pass 24:00 on 1 trip")
    assert "trip=01:10" in warning(result, "by exactly a day").examples[0]


def test_a_slice_may_run_past_midnight():
    result = estimate(trip(at="22:00", end_time="05:00"), period=("22:00", "25:30"))
    assert riders(result) == pytest.approx(12.5)
    assert warning(result, "run past midnight")


def test_decimal_means_are_not_rounded():
    result = estimate(trip(np.divide(ON, 10), np.divide(OFF, 10), "07:00", end_time="09:00"))
    for column in ("lower", "estimate", "upper"):
        assert matrix(result, column) == pytest.approx(matrix(estimate(trip()), column) / 10)
    assert result.findings == (warning(result, "decimals"),)


@pytest.mark.parametrize(
    "times", [("08:58", "08:59", "09:01", "09:02", "09:05"), ("08:58", *[None] * 4)]
)
def test_a_trip_whose_rows_differ_in_time_stays_one_trip(times):
    result = estimate(trip(departure_time=times))
    assert_same_demand(result, estimate(trip()))
    assert warning(result, "differs from stop to stop on 1 trip")


@pytest.mark.parametrize(
    "column", ["service_date", "trip", "departure_time", "stop_sequence", "stop"]
)
def test_rows_with_no_place_are_left_out_with_a_warning(column):
    result = estimate(trip(), trip(at="08:00").assign(**{column: None}))
    assert_same_demand(result, estimate(trip()))
    assert warning(result, "no place").row_count == 5


def test_routes_without_usable_counts_have_no_demand_and_keep_their_buses():
    result = estimate(
        trip(),
        trip([0] * 5, [0] * 5, route="dead"),
        trip([None] * 5, [-1] * 5, route="blank"),
        trip((4,), (0,), route="stub"),
        trip(route="evening", at="19:00"),
        routes=[{"route": route} for route in ("1", "dead", "blank", "stub", "evening", "none")],
    )
    assert set(result.tables["demand"].route) == {"1"}
    assert warning(result, "keeps its buses").row_count == 5


@pytest.mark.parametrize("seed", range(20))
def test_any_mixture_of_dirt_gives_a_sound_result_in_any_row_order(seed):
    rng = np.random.default_rng(seed)
    values = [0, 0, 0, 0, 1, 2, 7, 0.3, 40, 300, 65535, -1, None]
    trips = []
    for number in range(rng.integers(1, 12)):
        stops = rng.choice(list("ABCDEFG"), rng.integers(1, 8))
        stops = sorted(stops) if seed % 2 else list(stops)
        on, off = (rng.choice(values[: rng.integers(1, 14)], len(stops)) for _ in range(2))
        columns = {
            "trip": number,
            "service_date": f"2026-03-0{rng.integers(3, 6)}",
            "end_time": rng.choice([None, None, "08:20", "03:00"]),
        }
        trips.append(trip(on, off, f"0{rng.integers(6, 9)}:{rng.integers(6)}0", stops, **columns))
    rows = pd.concat([*trips, trips[0]])
    result = estimate(rows, widen_od_bounds=seed % 3 == 0)
    shuffled = estimate(rows.sample(frac=1, random_state=seed), widen_od_bounds=seed % 3 == 0)
    assert_same_demand(shuffled, result)
    assert shuffled.findings == result.findings
    assert riders(result) < 30_000

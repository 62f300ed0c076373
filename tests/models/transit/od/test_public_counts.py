import datetime as dt

import numpy as np
import pandas as pd
import pytest

from steadyplan.models.protocol import Night
from steadyplan.models.transit.od import memory, window
from tests.models.transit.od import oracles
from tests.models.transit.od.counting import (
    assert_sound,
    conformed,
    estimate,
    matrix,
    riders,
    warning,
)


def hourly_counts(slices, journeys):
    on, off = oracles.counts_of(journeys)
    stops = np.tile(np.arange(on.shape[1]), len(on))
    rows = slices.loc[slices.index.repeat(on.shape[1])]
    return pd.DataFrame(
        {
            "service_date": rows.date,
            "route": "1",
            "trip": rows.hour,
            "departure_time": rows.hour.map("{}:00".format),
            "end_time": (rows.hour + 1).map("{}:00".format),
            "stop_sequence": stops,
            "stop": stops,
            "boardings": on.ravel(),
            "alightings": off.ravel(),
        }
    )


def test_true_matrices_lie_in_the_intervals_and_near_the_estimate(public_data):
    errors = {"bus": [], "metro": []}
    for name, slices, journeys in oracles.true_lines(public_data / "od-truth"):
        result = estimate(
            hourly_counts(slices, journeys),
            period=("00:00", "24:00"),
            date=dt.date.fromisoformat(slices.date.max()) + dt.timedelta(days=1),
            history_days=31,
            match_day_type=False,
        )
        truth = journeys.sum(axis=0) / slices.date.nunique()
        lower, point, upper = (
            matrix(result, c, len(truth)) for c in ("lower", "estimate", "upper")
        )
        assert (lower - 1e-7 <= truth).all(), name
        assert (truth <= upper + 1e-7).all(), name
        assert np.allclose(oracles.counts_of(point), oracles.counts_of(truth)), name
        assert result.findings == (), name
        cells = result.rows["report_od"]
        true = truth[cells.origin_sequence, cells.destination_sequence]
        held = (cells.likely_lower - 1e-7 <= true) & (true <= cells.likely_upper + 1e-7)
        assert held[true >= 1].mean() >= 0.85, name
        assert (cells.likely_upper - cells.likely_lower).sum() <= 0.3 * (upper - lower).sum(), name
        pooled = oracles.proportional_fit(*oracles.counts_of(truth))
        errors[name.split()[0]].append(oracles.error(point, truth) / oracles.error(pooled, truth))
    assert (len(errors["bus"]), len(errors["metro"])) == (4, 6)
    assert np.mean(errors["bus"]) <= 0.8
    assert max(errors["metro"]) <= 1


@pytest.mark.sweep
def test_all_of_genevas_routes_get_intervals(public_data):
    files = {path.name.split(".")[0]: path for path in (public_data / "geneva").iterdir()}
    tables = conformed(**{name: pd.read_csv(path, dtype=str) for name, path in files.items()})
    night = Night(dt.date(2012, 10, 5), "morning")
    own = window.split(tables, lambda _: night)["morning"]
    result = memory.estimate(own, night)
    assert_sound(result)
    assert result.rows["report_od"].route.nunique() == 48
    counted = own["passenger_counts"].query("420 <= departure_time < 540")
    assert counted.alightings.sum() < 3 * riders(result) < counted.boardings.sum()
    for words in ("do not balance", "below zero", "counter was dead", "matched by name", "aboard"):
        assert warning(result, words).examples


def test_king_countys_through_routed_means_lose_no_riders(public_data):
    raw = pd.read_csv(public_data / "king-county" / "fall-2024-stop-summary.csv.gz")
    raw = raw[raw.DAY_PART_CD == "AM"]
    counts = pd.DataFrame(
        {
            "service_date": "2026-03-05",
            "route": raw.SERVICE_RTE_NUM,
            "direction": raw.INBD_OUTBD_CD,
            "trip": raw.EXPRESS_LOCAL_CD,
            "departure_time": "05:00",
            "end_time": "09:00",
            "stop_sequence": raw.STOP_SEQUENCE_NUM,
            "stop": raw.STOP_ID,
            "boardings": raw.AVG_TOTAL_BOARDINGS,
            "alightings": raw.AVG_TOTAL_ALIGHTINGS,
        }
    )
    routes = [{"route": route} for route in counts.route.unique()]
    result = estimate(counts, period=("05:00", "09:00"), routes=routes)
    totals = result.tables["demand"].groupby(["route", "direction"]).estimate.sum()
    # Route 1 runs into town with 180.5 on and 43.7 off, and comes out with 194.2 and 306.7.
    assert totals["1"].tolist() == pytest.approx([180.5, 306.7])
    assert totals.index.get_level_values("route").nunique() == len(routes)
    assert warning(result, "no place").row_count == counts.stop_sequence.isna().sum()

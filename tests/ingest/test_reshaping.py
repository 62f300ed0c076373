"""Mappings that do more than rename columns."""

import datetime as dt
import tomllib

import pytest

from steadyplan.errors import RefusedInputError, UsageError
from steadyplan.ingest.load import read
from steadyplan.mappings import Conventions, FileMapping
from tests.ingest.saving import faults, save, save_workbook

COUNTS = {
    "service_date": "d",
    "route": {"constant": "A"},
    "trip": "trip",
    "departure_time": {"from": "t", "earliest_per": ["service_date", "trip"]},
    "stop_sequence": "seq",
    "stop": "stop",
    "boardings": "on",
    "alightings": "off",
}
ROW = {"d": "2026-03-02", "trip": "1", "t": "7:00", "seq": "1", "stop": "P", "on": "5", "off": "0"}


def through(path, mapping, **options):
    reading = read([path], None, {"m": FileMapping.model_validate(mapping)}, "m", **options)
    return reading[mapping["table"]], "\n".join(reading.notices)


def counts(folder, rows, columns=None, **mapping):
    """``rows`` and ``columns`` say what differs from the usual ones. None leaves a column out."""
    rows = [ROW | row for row in rows]
    lines = [list(rows[0]), *(row.values() for row in rows)]
    path = save(folder, "export.csv", "\n".join(map(",".join, lines)))
    columns = {name: source for name, source in (COUNTS | (columns or {})).items() if source}
    return through(path, {"table": "passenger_counts", "columns": columns, **mapping})


def days(frame):
    return [str(day.date()) for day in frame["service_date"]]


@pytest.mark.parametrize(
    ("cells", "settings"),
    [
        ({"mo": "3", "day": "2", "yr": "26"}, {}),
        ({"Jahr": "2026", "Tag": "02", "Monat": "Mär"}, {}),
        ({"a": "2", "b": "3", "c": "2026"}, {"dates": "dmy"}),
        ({"a": "", "b": "2026-03-02", "c": "2026-04-01"}, {}),
    ],
)
def test_a_date_in_three_columns(tmp_path, cells, settings):
    frame, _ = counts(tmp_path, [cells], {"service_date": list(cells)}, **settings)
    assert days(frame) == ["2026-03-02"]


def test_headings_that_do_not_give_a_dates_order_leave_it_open(tmp_path):
    with pytest.raises(RefusedInputError, match="'2/3/2026' is ambiguous"):
        counts(tmp_path, [{"a": "2", "b": "3", "c": "2026"}], {"service_date": ["a", "b", "c"]})


@pytest.mark.parametrize(
    ("cells", "source", "minutes"),
    [
        ({"t": "25200"}, {}, 420),
        ({"t": "90090"}, {}, 1501.5),
        ({"t": "73000"}, {"clock": "hhmmss"}, 450),
        ({"t": "73020"}, {"clock": "seconds"}, 1217),
        ({"t": "0730"}, {"clock": "hhmm"}, 450),
        ({"t": "450"}, {"clock": "minutes"}, 450),
        ({"t": "0.3125"}, {"clock": "days"}, 450),
        ({"t": "7", "m": "5"}, {"from": ["t", "m"], "join": ":"}, 425),
    ],
)
def test_a_time_as_a_number(tmp_path, cells, source, minutes):
    frame, said = counts(tmp_path, [cells], {"departure_time": {"from": "t"} | source})
    assert frame["departure_time"].tolist() == [minutes]
    assert ("read as seconds since midnight" in said) == (not source)


@pytest.mark.parametrize("cell", ["730", "73000", "025200"])
def test_a_number_that_may_be_several_times_shows_the_setting(tmp_path, cell):
    with pytest.raises(RefusedInputError, match='clock = "seconds"'):
        counts(tmp_path, [{"t": cell}])


def test_doors_that_open_just_before_the_service_day(tmp_path):
    rows = [{"t": "2026-03-01 23:59:30"}, {"t": "2026-03-02 00:09:00", "seq": "2"}]
    frame, said = counts(tmp_path, rows)
    assert (days(frame), frame["departure_time"].tolist()) == (["2026-03-02"] * 2, [0, 0])
    assert "just before the service date in row 2" in said
    with pytest.raises(RefusedInputError, match="not within three days"):
        counts(tmp_path, [{"t": "2026-03-01 19:00"}])


def test_totals_of_a_year_are_divided(tmp_path):
    rows = [{"on": "90000", "off": "900", "n": "300"}]
    scaled = {
        "boardings": {"from": "on", "per": 250},
        "alightings": {"from": "off", "factor": 1.1, "per": "n"},
    }
    frame, _ = counts(tmp_path, rows, scaled)
    assert frame[["boardings", "alightings"]].to_numpy().tolist() == [[360, 3.3]]
    with pytest.raises(RefusedInputError, match="row 2, column n: alightings is divided by it"):
        counts(tmp_path, [{"n": "0"}], scaled)
    with pytest.raises(RefusedInputError, match="not a whole number"):
        counts(tmp_path, [{}], {"stop_sequence": {"from": "seq", "factor": 0.5}})
    with pytest.raises(UsageError, match="stop is not one"):
        counts(tmp_path, [{}], {"stop": {"from": "stop", "factor": 2}})


def test_a_factor_takes_the_place_of_the_headings_unit(tmp_path):
    path = save(tmp_path, "x.csv", "Works,Rate (%)\nP,4")
    for source in "Rate (%)", {"from": "Rate (%)", "factor": 0.01}:
        columns = {"plant": "Works", "procurement_rate": source}
        frame, _ = through(path, {"table": "plants", "columns": columns})
        assert frame["procurement_rate"].tolist() == [0.04]


def test_undated_means_are_stored_for_the_dates_that_they_stand_for(tmp_path):
    undated = {"service_date": None}
    frame, _ = counts(tmp_path, [{}], undated, stands_for="2026-03-05..2026-03-09 mon-fri")
    assert days(frame) == ["2026-03-05", "2026-03-06", "2026-03-09"]
    assert frame["boardings"].tolist() == [5, 5, 5]
    with pytest.raises(RefusedInputError, match="--stands-for DATES"):
        counts(tmp_path, [{}], undated)
    text = "route,trip,departure_time,stop_sequence,stop,boardings,alightings\nA,1,7:00,1,P,5,0"
    path = save(tmp_path, "passenger_counts.csv", text)
    assert "--stands-for DATES" in faults(path)[0]
    assert days(read([path], date=dt.date(2026, 3, 2))["passenger_counts"]) == ["2026-03-02"]


@pytest.mark.parametrize(
    "text", ["March", "2026-03-09..2026-03-02", "2026-03-02 sat", "2026-02-30"]
)
def test_what_names_no_dates_is_refused(text):
    with pytest.raises(ValueError, match="stands_for"):
        Conventions(stands_for=text)


def test_one_row_per_rider(tmp_path):
    riders = [("7:00", 1, 3), ("7:01", 1, 2), ("7:05", 2, 3), ("7:00", 1, 3)]
    rows = [
        {"t": time, "seq": str(on), "stop": f"S{on}", "to_seq": str(off), "to": f"S{off}"}
        for time, on, off in riders
    ]
    one, none = {"constant": 1}, {"constant": 0}
    each = [
        {"boardings": one, "alightings": none},
        {"stop_sequence": "to_seq", "stop": "to", "boardings": none, "alightings": one},
    ]
    frame, _ = counts(tmp_path, rows, each=each, add_up=True)
    assert frame[["stop", "departure_time", "boardings", "alightings"]].to_numpy().tolist() == [
        ["S1", 420, 3, 0],
        ["S2", 420, 1, 1],
        ["S3", 420, 0, 3],
    ]


def test_a_wide_sheet_shows_the_mapping_that_reads_it(tmp_path):
    path = save(tmp_path, "routings.csv", "plant,product,Saw,Lathe,Total\nP,A,1,2,3\nP,B,,3,3")
    (fault,) = faults(path)
    frame, said = through(path, tomllib.loads(fault.partition("\n")[2])["mappings"]["wide"])
    assert frame[["product", "machine_group", "hours"]].to_numpy().tolist() == [
        ["A", "Saw", 1],
        ["A", "Lathe", 2],
        ["B", "Lathe", 3],
    ]
    assert "skipped the column 'Total'" in said


def test_dates_across_a_workbook_with_a_scale_and_a_unit(tmp_path):
    rows = [["Item", "Colour", dt.date(2026, 3, 2), dt.date(2026, 3, 9)], [7, "red", 150, 175]]
    mapping = {
        "table": "product_prices",
        "columns": {"product": "Item", "price": {"from": "price", "per": 100}},
        "unpivot": {"headings": "valid_from", "cells": "price", "skip": "Colour"},
    }
    frame, _ = through(save_workbook(tmp_path / "x.xlsx", {"s": rows}), mapping, unit="P")
    assert [(r.plant, r.product, r.price, r.valid_from.day) for r in frame.itertuples()] == [
        ("P", "7", 1.5, 2),
        ("P", "7", 1.75, 9),
    ]

"""Columns of timestamps, and of moments: numbers on a unit's own clock, or timestamps."""

import datetime as dt

import pytest

from steadyplan.ingest.batch import Document
from steadyplan.ingest.columns import read_table
from steadyplan.ingest.files import gather
from steadyplan.ingest.log import Log
from steadyplan.mappings import Conventions
from steadyplan.tables import Column, InputTable, Kind, conform, moments
from steadyplan.tables.parsing import spell
from tests.ingest.saving import save, save_workbook

KINDS = [Kind.MOMENT, Kind.TIMESTAMP]


def spelled(folder, kind, cells, form="csv", **conventions):
    """The cells as they are shown once read, or else the faults."""
    table = InputTable("t", "", (Column("id", Kind.TEXT, ""), Column("at", kind, "")), key=("id",))
    rows = [["id", "at"], *([f"r{n}", cell] for n, cell in enumerate(cells))]
    if form == "csv":
        path = save(folder, "t.csv", "\n".join(map(";".join, rows)))
    else:
        path = save_workbook(folder / "t.xlsx", {"t": rows}, default_date_format="d.m.yy h:mm")
    log = Log()
    sheet = Document(gather([path], log)[0]).only_sheet(["id", "at"], None, log)
    frame = read_table(sheet, table, Conventions(**conventions), log)
    if not log.faults:
        assert conform(table, frame.astype(object))["at"].equals(frame["at"].reset_index(drop=True))
    return log.faults or [spell(kind, value) for value in frame["at"]]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_dates_and_timestamps_as_text(tmp_path, kind, form):
    cells = ["2026-03-02", "2026-03-02T08:30:15", "25.03.2026 7:05", "2 Mar 2026 1:00 PM", ""]
    assert spelled(tmp_path, kind, cells, form) == [
        *("2026-03-02 00:00", "2026-03-02 08:30:15", "2026-03-25 07:05", "2026-03-02 13:00"),
        "(blank)",
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_excels_own_dates_and_timestamps(tmp_path, kind):
    cells = [dt.date(2026, 3, 2), dt.datetime(2026, 3, 2, 8, 30, 15)]
    assert spelled(tmp_path, kind, cells, "xlsx") == ["2026-03-02 00:00", "2026-03-02 08:30:15"]


@pytest.mark.parametrize(("form", "cells"), [("csv", ["46085", "7,5"]), ("xlsx", [46085, 7.5])])
def test_a_number_among_moments_stays_a_number(tmp_path, form, cells):
    found = spelled(tmp_path, Kind.MOMENT, [*cells, "2026-03-02 08:30"], form)
    assert found == ["46085", "7.5", "2026-03-02 08:30"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("cell", "words", "option", "right"),
    [
        ("03/04/2026 08:00", "is ambiguous", {"dates": "mdy"}, "2026-03-04 08:00"),
        ("2026-03-04T08:00Z", "is in UTC", {"timezone": "Europe/Zurich"}, "2026-03-04 09:00"),
    ],
)
def test_what_a_timestamp_leaves_open_is_asked_for(tmp_path, kind, cell, words, option, right):
    (fault,) = spelled(tmp_path, kind, [cell])
    assert words in fault
    assert spelled(tmp_path, kind, [cell], **option) == [right]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cell", ["08:30", "soon", "2026-02-30 08:00", "2026-03-02 08:75"])
def test_what_is_no_moment_is_refused(tmp_path, kind, cell):
    (fault,) = spelled(tmp_path, kind, [cell])
    assert f"row 2, column at: '{cell}' is not a" in fault


def test_every_second_survives_packing():
    stamps = [dt.datetime(2999, 12, 31, 23, 59, second) for second in range(60)]
    assert [moments.unpacked(moments.packed(stamp)) for stamp in stamps] == stamps

import datetime as dt
import math

import pandas as pd

from steadyplan.models.scheduling.clock import DAY, Clock
from steadyplan.tables import Column, InputTable, Kind, conform
from tests.frames import frame

JOBS = InputTable(
    "jobs",
    "",
    (
        Column("job", Kind.TEXT, ""),
        Column("release", Kind.MOMENT, "", at_least=0),
        Column("actual_start", Kind.MOMENT, "", at_least=0),
        Column("due", Kind.MOMENT, ""),
    ),
    key=("job",),
)
SIX = Clock(dt.datetime(2026, 3, 2, 6))


def jobs(*rows):
    return {"jobs": conform(JOBS, frame("\n".join(["job,release,actual_start,due", *rows])))}


def test_numbers_dates_and_timestamps_become_times():
    tables = jobs("A,2026-03-03,2026-03-02 08:30,2026-03-03", "B,2026-01-01,45,2026-03-02 05:00")
    timed = SIX.read(tables, [JOBS])["jobs"][["release", "actual_start", "due"]]
    assert timed.to_numpy().tolist() == [[18 * 60, 150, 42 * 60], [0, 45, -60]]
    assert not list(SIX.findings(tables, [JOBS], "shops.start"))
    assert Clock.of("2026-03-01", DAY).read(tables, [JOBS])["jobs"]["due"][0] == 3


def test_a_date_that_has_no_place_on_the_clock_is_named():
    tables = jobs("A,0,,", "B,0,2026-03-01 08:30,")
    for clock, words in (Clock(), "needs shops.start"), (SIX, "before shops.start"):
        (finding,) = clock.findings(tables, [JOBS], "shops.start")
        assert (finding.severity, finding.column) == ("error", "actual_start")
        assert words in finding.message
        assert finding.examples[0].startswith("job=B, actual_start=2026-03-01")


def test_times_are_shown_as_dates():
    assert SIX.spoken(150) == "Mon 2 Mar 2026 08:30"
    assert Clock.of("2026-03-02", DAY).spoken(5) == "Sat 7 Mar 2026"
    assert (Clock().spoken(480), Clock.of(pd.NaT, DAY).spoken(3)) == ("minute 480", "day 3")
    assert [SIX.moment(time) for time in (math.nan, math.inf, 1e11)] == [None] * 3
    rows = pd.DataFrame({"start": [0.5], "finish": [1440]})
    assert str(SIX.stamped(rows)["start_at"][0]) == "2026-03-02 06:00:30"
    assert Clock().stamped(rows)["finish_at"].isna().all()

"""The sentences and drawings that all models share."""

import datetime as dt

import pytest

from steadyplan.models.exhibits import Gantt, Task
from steadyplan.models.transit import TransitModel
from steadyplan.pipeline import reasons
from steadyplan.reports.plots import gantt_plot
from steadyplan.reports.wording import in_lines
from steadyplan.stability.difference import Change, Difference
from steadyplan.stability.inputs import Input, Move
from steadyplan.stability.verdict import Cause, Regret

MODEL = TransitModel()
WAITING = Regret(31_249, 12, 312, unit="minutes", stated="31,249 minutes of waiting")


def cause(words, share):
    return Cause(Move(Input("duration", "x"), None, 1, words=words), share)


def test_every_figure_of_a_reason_has_its_unit():
    change = Difference((Change("A", 1, 2, "1 more bus on route A"),), 0.1)
    assert reasons.issued(MODEL, WAITING, None, None) == "First plan: 31,249 minutes of waiting."
    assert "is 40 minutes better" in reasons.issued(MODEL, WAITING, change, 40)
    assert reasons.kept(MODEL, WAITING, (), moved=True) == (
        "The plan is within 12 minutes of the least waiting, and the tolerance is 312 minutes."
    )
    for text in (
        reasons.held(WAITING, (), solved=True),
        reasons.unsettled(MODEL, WAITING, ()),
        reasons.outgrown(MODEL, WAITING, 12, ()),
    ):
        assert ("12 minutes" in text.replace("312", ""), "312 minutes" in text) == (True, True)


def test_inputs_that_are_one_piece_of_news_are_told_once_with_their_joint_weight():
    causes = [cause("the mill is down", 0.4), *[cause("job P is new", 0.3)] * 2]
    assert reasons.kept(MODEL, WAITING, causes, moved=True).endswith(
        "Since it was made, job P is new and the mill is down."
    )


def test_an_adjustment_tells_of_a_weighty_move_that_changed_no_line():
    steps = tuple(Change(f"P / {n}", 0, 1, "P is inserted", "job P is new") for n in range(6))
    causes = [cause("the mill is down", 0.6), cause("job P is new", 0.3), cause("noise", 0.1)]
    assert reasons.adjusted(MODEL, WAITING, Difference(steps, 0.1), causes).startswith(
        "Adjusted: P is inserted, as job P is new. Also, the mill is down. The plan is within"
    )


def test_a_newcomer_is_not_given_as_its_own_cause():
    joins = Difference((Change("P", 0, 1, "job P joins the plan", "job P is new"),), 0.1)
    assert reasons.adjusted(MODEL, WAITING, joins, ()).startswith(
        "Adjusted: job P joins the plan. "
    )


def test_each_notice_has_a_line_whether_or_not_the_reason_holds_it():
    notices = ["Two orders are late.", "The count is old.", "The feed has stopped."]
    lines = in_lines("The plan is good. Two orders are late. The count is old.", notices)
    assert lines.split("\n") == ["The plan is good.", *notices]


def shop(*outages):
    """In hours from Monday's midnight: a day's shift, and half of the next."""
    tasks = [Task("Saw", "A", 8, 16), Task("Mill", "A", 32, 36)]
    hour, monday = dt.timedelta(hours=1), dt.datetime(2026, 3, 2)
    down = [Task(lane, "Closed", start, end) for lane, start, end in outages]
    return Gantt("", tasks, time_name="", now=8, outages=down, zero=monday, unit=hour)


def test_a_gantt_chart_gives_its_room_to_the_time_in_which_work_is_done():
    axis, _ = gantt_plot(shop(("Saw", 16, 32), ("Mill", 12, 20), ("Mill", 20, 32)))
    shift, night, morning = (
        axis.place(b) - axis.place(a) for a, b in ((8, 16), (16, 32), (32, 36))
    )
    assert (axis.place(8), axis.place(36)) == (0, 100)
    assert shift == pytest.approx(2 * morning, abs=0.05)
    assert 0 < night < 2
    assert axis.ticks == [(8, "Mon 2 Mar"), (32, "Tue 3")]


def test_time_in_which_one_machine_is_open_keeps_its_room():
    axis, _ = gantt_plot(shop(("Saw", 16, 32)))
    night, shift = axis.place(32) - axis.place(16), axis.place(16) - axis.place(8)
    assert night == pytest.approx(2 * shift, abs=0.05)

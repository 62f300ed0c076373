import datetime as dt
import json
import logging
import sqlite3
import threading
from contextlib import closing

import pytest
import requests
import sqlalchemy as sa

from steadyplan.reports import alert_failure, delivery, wrap_up
from steadyplan.warehouse import outbox, publishing, schema
from steadyplan.warehouse.publishing import Alert
from steadyplan.warehouse.state import Unit
from tests.reports.business import FORMULA, SCRIPT, renamed, reports, words
from tests.reports.endpoints import PASSWORD, TOKEN
from tests.workshop import MONDAY, THURSDAY, TUESDAY, WEDNESDAY, prices, workshop

DAY = dt.date(2026, 3, 20)


def write(site, *messages, date=DAY, unit=("production", "North"), severity="warning"):
    """Alerts as a night leaves them, beside a decision."""
    with site.warehouse() as warehouse, warehouse.reports.writing() as connection:
        for message in messages:
            publishing.add_alert(
                connection, date, Unit(*unit), Alert(severity, "unstable", message)
            )
        night = {"plan_date": date, "model": unit[0], "unit": unit[1]}
        connection.execute(schema.decisions.delete().filter_by(**night))
        decision = {"decision": "blocked", "reason": "Bad data.", "unstable": False, "warnings": 0}
        connection.execute(schema.decisions.insert().values(**night, **decision))


def deliver(site, *urls):
    site.env["STEADYPLAN_ALERT_URLS"] = " ".join(urls)
    with site.warehouse() as warehouse:
        return delivery.deliver(warehouse)


def delivered(site):
    rows = site.sql("SELECT delivered_at FROM report_alert ORDER BY alert_id")
    return [row["delivered_at"] is not None for row in rows]


def test_a_replan_reaches_each_channel_once_though_one_is_down_that_night(site, webhook, mailbox):
    hook = webhook()
    site.env |= {"STEADYPLAN_ALERT_URLS": f"{hook.url} {mailbox.url}"}
    site.load(**renamed(workshop()))
    site.load(TUESDAY, **renamed({"product_prices": prices(table=100)}))
    site.run(MONDAY)
    assert hook.received == []

    down = site.command("run", "--date", TUESDAY)
    assert down.status == 0
    assert "1 alert for URL 2 of STEADYPLAN_ALERT_URLS will be sent on the next run" in down.err
    assert delivered(site) == [False]

    mailbox.start()
    for date in WEDNESDAY, WEDNESDAY, THURSDAY:
        assert site.run(date)["North"]["decision"] == "keep"
    (message,), (mail,) = hook.messages, mailbox.received
    assert f"the product price of {FORMULA} fell from 130 to 100" in message
    assert f"20 more {SCRIPT}" in message
    assert mail["Subject"] == "Steadyplan: North (production), 2026-03-03: replanned"
    assert mail.get_content_type() == "text/plain"
    assert mail.get_content().splitlines() == message.splitlines()
    assert delivered(site) == [True]


def test_a_dead_endpoint_is_tried_once_a_run_and_later_gets_all_in_order(any_site, webhook):
    hook = webhook()
    hook.status = 500
    write(any_site, "one", "two", "three")
    (warning,) = deliver(any_site, hook.url)
    assert warning.startswith("3 alerts")
    assert hook.requests == 1

    hook.status = 200
    write(any_site, "a month later", date=DAY + dt.timedelta(30))
    assert deliver(any_site, hook.url) == deliver(any_site, hook.url) == []
    assert hook.messages == ["one", "two", "three", "a month later"]
    assert delivered(any_site) == [True] * 4


def test_a_run_that_starts_while_another_is_sending_repeats_nothing(any_site, webhook):
    hook, sending, go_on = webhook(), threading.Event(), threading.Event()

    def hold(body):
        sending.set()
        go_on.wait(60)

    hook.on_request = hold
    write(any_site, "one", "two")
    any_site.env["STEADYPLAN_ALERT_URLS"] = hook.url + "?rto=60"
    with any_site.warehouse() as one, any_site.warehouse() as other:
        first = threading.Thread(target=delivery.deliver, args=(one,))
        first.start()
        assert sending.wait(60)
        write(any_site, "three")
        assert delivery.deliver(other) == []
        go_on.set()
        first.join()
    assert hook.messages == ["one", "two", "three"]
    assert delivered(any_site) == [True] * 3


def test_the_database_is_free_while_an_alert_is_sent(site, webhook):
    hook = webhook()

    def write_at_once(body):
        with closing(sqlite3.connect(site.folder / "home" / "steadyplan.db", timeout=0)) as other:
            other.execute("BEGIN IMMEDIATE")

    hook.on_request = write_at_once
    write(site, "one")
    assert deliver(site, hook.url) == []
    assert hook.messages == ["one"]


def test_the_claim_of_a_killed_run_lapses(any_site, webhook, monkeypatch):
    hook = webhook()
    write(any_site, "one")

    def killed(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(outbox, "_CLAIM", dt.timedelta(0))
        patch.setattr(delivery.Channel, "send", killed)
        with pytest.raises(KeyboardInterrupt):
            deliver(any_site, hook.url)
    deliver(any_site, hook.url)
    assert hook.messages == ["one"]


def test_an_alert_that_is_always_refused_does_not_block_the_rest(site, webhook):
    hook = webhook()
    hook.on_request = lambda body: 413 if body["message"] == "too long" else 200
    write(site, "too long", "short")
    for _ in range(4):
        assert deliver(site, hook.url)
    assert hook.messages == ["short"]
    assert delivered(site) == [False, True]


def test_a_new_channel_gets_no_history(site, webhook):
    first, second = webhook(), webhook()
    write(site, "long ago", date=DAY - dt.timedelta(10))
    write(site, "last night")
    deliver(site, first.url)
    write(site, "tonight", date=DAY + dt.timedelta(1))
    deliver(site, first.url, second.url)
    assert first.messages == ["last night", "tonight"]
    assert second.messages == ["tonight"]


def test_a_corrected_url_gets_what_the_wrong_one_missed(site, webhook):
    hook = webhook()
    write(site, "one")
    (warning,) = deliver(site, f"nonsense://{TOKEN}")
    assert "not a URL that Apprise can use" in warning
    write(site, "two", date=DAY + dt.timedelta(30))
    deliver(site, hook.url)
    assert hook.messages == ["one", "two"]
    assert delivered(site) == [True, True]


def test_channels_choose_by_model_unit_and_severity(site, webhook):
    buses, north, grave, twice = (webhook() for _ in range(4))
    entries = [
        (buses, 'models = ["transit"]'),
        (north, 'models = ["production"]\nunits = ["North"]'),
        (grave, 'severity = "warning"'),
        (twice, 'units = ["North"]'),
        (twice, 'severity = "error"'),
    ]
    site.configure("\n".join(f'[[alerts]]\nurl = "{h.url}"\n{choice}' for h, choice in entries))
    write(site, "a", unit=("production", "North"), severity="error")
    write(site, "b", unit=("production", "South"), severity="warning")
    write(site, "c", unit=("transit", "North"), severity="info")
    deliver(site)
    heard = ["".join(hook.messages) for hook in (buses, north, grave, twice)]
    assert heard == ["c", "a", "ab", "ac"]
    assert [body["type"] for body in grave.received] == ["failure", "warning"]


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        ('models = ["bus"]', "There is no model 'bus'"),
        ('severity = "loud"', "alerts.0.severity"),
        ('unit = "North"', "there is no such setting"),
    ],
)
def test_a_wrong_channel_setting_is_refused_without_its_url(site, entry, complaint):
    site.configure(f'[[alerts]]\nurl = "json://127.0.0.1/{TOKEN}"\n{entry}')
    result = site.command("status")
    assert result.status == 2
    assert complaint in result.err
    assert TOKEN not in result.err


@pytest.mark.parametrize(
    "url",
    [
        "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ",
        "workflow://127.0.0.1:443/workflow/signature",
    ],
    ids=["Slack", "Teams"],
)
def test_names_call_nobody_and_make_no_link_in_a_chat(site, monkeypatch, url):
    posted = []

    def answer(adapter, request, **options):  # these services have no local stand-in
        posted.append(json.loads(request.body))
        response = requests.Response()
        response.status_code, response._content = 200, b"ok"
        return response

    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", answer)
    write(site, "@channel <!here> <at>Boss</at> [click](mailto:x) Lathe.\n@everyone <@U1> Lathe.")
    assert deliver(site, url) == []
    (payload,) = posted
    sent = json.dumps(payload, ensure_ascii=False)
    assert "Lathe" in sent
    for call in "@channel", "@everyone", "<!here>", "<@U1>", "<at>", '"mention"':
        assert call not in sent
    assert payload.get("mrkdwn") is False or "[click](" not in sent


def test_no_secret_is_printed_logged_or_stored(site, webhook, caplog):
    caplog.set_level(logging.DEBUG)
    up, down = webhook(), webhook()
    down.status = 401
    urls = [up.url, down.url, f"nonsense://me:{PASSWORD}@{TOKEN}", f"slack://{TOKEN}"]
    site.env["STEADYPLAN_ALERT_URLS"] = " ".join(urls)
    write(site, "one")
    detail = f"Cannot reach postgresql://me:{PASSWORD}@127.0.0.1/plans or {down.url}."
    with site.warehouse() as warehouse:
        warnings = alert_failure(warehouse, DAY, "steadyplan_nightly", detail)
    assert len(warnings) == 3
    assert len(up.messages) == 2
    files = [path.read_bytes() for path in (site.folder / "home").rglob("*") if path.is_file()]
    everything = repr([warnings, caplog.text, up.received, files])
    assert PASSWORD not in everything
    assert TOKEN not in everything


def test_a_failing_dag_is_told_to_all_once_until_a_night_succeeds(any_site, webhook):
    hook = webhook()
    any_site.configure(f'[[alerts]]\nurl = "{hook.url}"\nunits = ["Elsewhere"]')

    def fail(days_later):
        with any_site.warehouse() as warehouse:
            date = DAY + dt.timedelta(days_later)
            assert alert_failure(warehouse, date, "steadyplan_nightly", "See the log.") == []

    for days_later in 0, 0, 1:
        fail(days_later)
    assert hook.messages == ["steadyplan_nightly, 2026-03-20: failed.\nSee the log."]
    assert "A run failed" in words(reports(any_site) / "index.html")
    write(any_site, date=DAY + dt.timedelta(2))
    fail(3)
    assert len(hook.messages) == 2


def test_a_failure_is_told_even_when_the_database_is_what_failed(site, webhook):
    hook = webhook()
    (site.folder / "home").mkdir()
    (site.folder / "home" / "steadyplan.db").write_text("This is no database. " * 20)
    site.env["STEADYPLAN_ALERT_URLS"] = hook.url
    with site.warehouse() as warehouse:
        alert_failure(warehouse, DAY, "steadyplan_nightly", "See the log.")
    (message,) = hook.messages
    assert "Cannot use the warehouse" in message


def test_neither_the_report_nor_the_alerts_stop_the_other(site, webhook):
    hook = webhook()
    site.env["STEADYPLAN_ALERT_URLS"] = hook.url
    write(site, "one")
    reports(site).write_text("A file is in the way.")
    with site.warehouse() as warehouse:
        (warning,) = wrap_up(warehouse, DAY)
        assert warning.startswith("The report was not written")
        assert hook.messages == ["one"]

        reports(site).unlink()
        with warehouse.reports.writing() as connection:
            connection.execute(sa.text("DROP TABLE steadyplan_channel"))
        (warning,) = wrap_up(warehouse, DAY)
    assert warning.startswith("The alerts were not sent")
    assert (reports(site) / "index.html").exists()

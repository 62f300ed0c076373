"""Lists of URLs, and services that take only so much at a time."""

import datetime as dt

import pytest
from apprise.plugins.custom_json import NotifyJSON
from apprise.utils.parse import parse_urls

from steadyplan.reports import channels
from steadyplan.reports.redaction import redacted
from steadyplan.settings import Settings
from steadyplan.warehouse.outbox import Letter
from tests.reports.endpoints import Webhook

MAIL = "mailto://127.0.0.1?to=ann@example.com,bob@example.com"
HOOK = "json://127.0.0.1/T0KEN"


@pytest.mark.parametrize("between", [",", ", ", " ", " ,\n"])
def test_urls_are_told_apart_as_apprise_does(between):
    listed = between.join([MAIL, HOOK])
    for settings in Settings(alert_urls=listed), Settings(alerts=[{"url": listed}]):
        found = [channel.url.get_secret_value() for channel in channels.configured(settings)]
        assert found == parse_urls(listed) == [MAIL, HOOK]
        assert redacted(f"lost {HOOK}", settings) == "lost ***"


def parts_sent(monkeypatch, lines, option=""):
    """To a service that, as many do, refuses a message above its limit."""
    monkeypatch.setattr(NotifyJSON, "body_maxlen", 160)
    hook = Webhook()
    hook.on_request = lambda body: 400 if len(body["message"]) > 160 else None
    try:
        (channel,) = channels.configured(Settings(alert_urls=hook.url + option))
        message = "\n".join(f"Plant {number} was adjusted." for number in range(lines))
        channel.send(Letter(1, dt.date(2026, 3, 2), "production", "North", "info", message))
    finally:
        hook.stop()
    return message, hook.messages


def test_a_long_alert_comes_whole_in_parts(monkeypatch):
    message, parts = parts_sent(monkeypatch, 15)
    assert len(parts) == 3
    assert " ".join(parts).split() == message.split()


def test_a_very_long_alert_is_cut_and_says_so(monkeypatch):
    _, parts = parts_sent(monkeypatch, 500)
    assert len(parts) <= 5
    assert " ".join(parts).endswith("The rest is in the morning report.")


def test_a_urls_own_choice_is_kept(monkeypatch):
    assert len(parts_sent(monkeypatch, 15, "?overflow=truncate")[1]) == 1

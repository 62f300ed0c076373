"""The places that alerts go to, reached through Apprise. No URL leaves this module."""

import hashlib
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pydantic import SecretStr

from steadyplan.errors import SteadyplanError
from steadyplan.settings import AlertChannel, Settings
from steadyplan.warehouse.outbox import Letter

if TYPE_CHECKING:
    from apprise import NotifyBase

_NOTIFY_TYPES = {"info": "info", "warning": "warning", "error": "failure"}
"""Apprise's word for each severity, mildest first."""
_SEND_SECONDS = 60
_MOST_PARTS = 4
"""An alert is cut to so many times a service's limit, lest it come as a hundred messages."""
_CUT = "... The rest is in the morning report."
_LOGGERS = ("apprise", "urllib3.connection", "urllib3.connectionpool", "urllib3.util.retry")
_MENTION = re.compile(r"(?<!\w)@(?=[\w&])|<(?=[!@#]|/?at\b)", re.IGNORECASE)


class UnsentError(SteadyplanError):
    """The message is a clause that says why, and quotes nothing of the URL."""


@dataclass(frozen=True)
class Channel:
    name: str
    """For messages: where it is configured."""
    url: SecretStr
    choices: tuple[AlertChannel, ...]
    """Every entry with this URL. It gets an alert once, however many of them choose it."""

    @cached_property
    def key(self) -> str:
        """It is stored, so it is slow to compute: a password cannot be guessed from it in bulk."""
        secret = self.url.get_secret_value().encode()
        return hashlib.pbkdf2_hmac("sha256", secret, b"steadyplan channel", 100_000, 16).hex()

    def wants(self, letter: Letter) -> bool:
        return any(_chooses(choice, letter) for choice in self.choices)

    def service(self) -> "NotifyBase":
        """Reads the URL, and sends nothing. Raises UnsentError."""
        import apprise  # a quiet night does not pay for its import

        url = self.url.get_secret_value()
        with _unlogged():
            service: NotifyBase | None = apprise.Apprise.instantiate(url)
        if service is None:
            raise UnsentError("it is not a URL that Apprise can use")
        if not re.search(r"[?&]overflow=", url, re.IGNORECASE):
            service.overflow_mode = apprise.OverflowMode.SPLIT
        return service

    def send(self, letter: Letter) -> None:
        """Raises UnsentError."""
        import apprise

        service = self.service()
        with _unlogged():
            body = _shortened(_without_mentions(letter.message), _MOST_PARTS * service.body_maxlen)
            # Apprise escapes a text body for a service that reads markup, but not the title.
            recent = hasattr(service, "resolve_format")  # from Apprise 2
            plain = (service.resolve_format("text") if recent else service.notify_format) == "text"
            title = f"Steadyplan: {body.splitlines()[0].rstrip('.')}" if plain else "Steadyplan"
            kind = _NOTIFY_TYPES[letter.severity]
            limit: dict[str, Any] = {"timeout": _SEND_SECONDS} if recent else {}
            result = apprise.Apprise(service).notify(body, title, kind, "text", **limit)
        if not result:
            raise UnsentError("it could not be reached, or refused the message")


def configured(settings: Settings) -> list[Channel]:
    entries = settings.alert_entries()
    channels: dict[SecretStr, Channel] = {}
    for name, entry in entries:
        same = tuple(other for _, other in entries if other.url == entry.url)
        channels.setdefault(entry.url, Channel(name, entry.url, same))
    return list(channels.values())


def _chooses(choice: AlertChannel, letter: Letter) -> bool:
    if letter.model is None:  # a failed DAG concerns every unit
        return True
    severities = list(_NOTIFY_TYPES)
    return (
        severities.index(letter.severity) >= severities.index(choice.severity)
        and (choice.models is None or letter.model in choice.models)
        and (choice.units is None or letter.unit in choice.units)
    )


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: max(most - len(_CUT), 0)].rstrip() + _CUT


def _without_mentions(text: str) -> str:
    """A zero-width space keeps ``@channel``, ``<!here>`` and ``<at>`` from calling anyone."""
    return _MENTION.sub("\\g<0>\N{ZERO WIDTH SPACE}", text)


@contextmanager
def _unlogged() -> Iterator[None]:
    """These libraries log URLs, whose paths hold tokens, and Airflow keeps every log."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    loggers = [logging.getLogger(name) for name in _LOGGERS]
    for logger in loggers:
        logger.addFilter(drop)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(drop)

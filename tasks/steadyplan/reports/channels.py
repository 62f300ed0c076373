"""The places that alerts go to, reached through Apprise. No URL leaves this module."""

import hashlib
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from pydantic import SecretStr

from steadyplan.errors import SteadyplanError
from steadyplan.settings import AlertChannel, Settings
from steadyplan.warehouse.outbox import Letter

_NOTIFY_TYPES = {"info": "info", "warning": "warning", "error": "failure"}
"""Apprise's word for each severity, mildest first."""
_SEND_SECONDS = 60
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

    def send(self, letter: Letter) -> None:
        """Raises UnsentError."""
        import apprise  # a quiet night does not pay for its import

        with _unlogged():
            service = apprise.Apprise.instantiate(self.url.get_secret_value())
            if service is None:
                raise UnsentError("it is not a URL that Apprise can use")
            body = _without_mentions(letter.message)
            # Apprise escapes a text body for a service that reads markup, but not the title.
            plain = service.resolve_format("text") == apprise.NotifyFormat.TEXT
            title = f"Steadyplan: {body.splitlines()[0].rstrip('.')}" if plain else "Steadyplan"
            kind = _NOTIFY_TYPES[letter.severity]
            result = apprise.Apprise(service).notify(
                body, title, kind, "text", timeout=_SEND_SECONDS
            )
        if not result:
            raise UnsentError("it could not be reached, or refused the message")


def configured(settings: Settings) -> list[Channel]:
    listed = settings.alert_urls.get_secret_value().split() if settings.alert_urls else []
    entries = [
        (f"URL {number} of STEADYPLAN_ALERT_URLS", AlertChannel(url=SecretStr(url)))
        for number, url in enumerate(listed, 1)
    ]
    entries += [(f"[[alerts]] entry {n}", entry) for n, entry in enumerate(settings.alerts, 1)]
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

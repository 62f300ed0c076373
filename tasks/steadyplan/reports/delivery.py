"""Stored alerts to their channels: each once and in order, with no lock held while sending."""

from dataclasses import replace

from steadyplan import prose
from steadyplan.reports import channels
from steadyplan.reports.channels import Channel, UnsentError
from steadyplan.settings import Settings
from steadyplan.warehouse import outbox
from steadyplan.warehouse.database import Database
from steadyplan.warehouse.outbox import Letter
from steadyplan.warehouse.warehouse import Warehouse

_PATIENCE = 3
"""After so many failures an alert no longer holds back later ones: the fault may be its own."""


def deliver(warehouse: Warehouse) -> list[str]:
    """Returns a warning for each channel that is left waiting."""
    configured = channels.configured(warehouse.settings)
    if not configured:
        return []
    database, keys = warehouse.reports, [channel.key for channel in configured]
    with database.writing() as connection:
        for channel in configured:
            outbox.address(connection, channel.key, channel.wants, keys)
    warnings = [warning for channel in configured if (warning := _serve(database, channel))]
    with database.writing() as connection:
        outbox.close_delivered(connection, keys)
    return warnings


def send_unrecorded(settings: Settings, letter: Letter) -> list[str]:
    """One try on every channel, for when the database cannot hold the alert."""
    return [
        f"The alert did not reach {channel.name}: {cause}."
        for channel in channels.configured(settings)
        if (cause := _failure(channel, letter))
    ]


def _serve(database: Database, channel: Channel) -> str | None:
    cause, last = None, 0
    while True:
        with database.writing() as connection:
            claimed = outbox.claim(connection, channel.key, after=last)
        if claimed is None:
            break
        letters, attempts = claimed
        failure = _failure(channel, _as_one(letters))
        with database.writing() as connection:
            outbox.release(connection, channel.key, letters, sent=failure is None)
        cause, last = failure or cause, letters[0].alert_id
        if failure and attempts < _PATIENCE:
            break
    if cause is None:
        return None
    with database.reading() as connection:
        waiting = prose.counted(outbox.unsent(connection, channel.key), "alert")
    return f"{waiting} for {channel.name} will be sent on the next run: {cause}."


def _as_one(letters: list[Letter]) -> Letter:
    first = letters[0]
    if len(letters) == 1:
        return first
    headline = f"{first.plan_date}: {len(letters):,} plans adjusted."
    return replace(first, message="\n\n".join([headline, *(each.message for each in letters)]))


def _failure(channel: Channel, letter: Letter) -> str | None:
    """Sends it, and says why if that failed."""
    try:
        channel.send(letter)
    except UnsentError as error:
        return str(error)
    except Exception as error:  # its message may quote the URL
        return f"Apprise failed with {type(error).__name__}"
    return None

"""Which channel is owed which alert. A channel is known here only by a digest of its URL.

The caller holds a transaction for each call, and none while it sends.
"""

import datetime as dt
from collections.abc import Callable, Collection
from dataclasses import dataclass, fields
from typing import Any

import sqlalchemy as sa

from steadyplan.warehouse.schema import alerts, channels, decisions, deliveries

RECENT = dt.timedelta(days=2)
"""Before the latest planning date. Older alerts are history to a new channel."""
_CLAIM = dt.timedelta(minutes=10)
"""Far longer than a send may take. After it, the run that claimed an alert is taken for dead."""
_UNSENT = deliveries.c.sent_at.is_(None)


@dataclass(frozen=True)
class Letter:
    """A row of ``report_alert``. A DAG's failure has no model, and the DAG as its unit."""

    alert_id: int
    plan_date: dt.date
    model: str | None
    unit: str
    severity: str
    message: str


def address(
    connection: sa.Connection,
    channel: str,
    wants: Callable[[Letter], bool],
    configured: Collection[str],
) -> None:
    """Notes that the channel is owed those it wants of the alerts that it has not yet seen."""
    own = channels.c.channel == channel
    seen = connection.scalar(sa.select(channels.c.last_alert_id).where(own))
    unseen = _first_alerts(connection, configured) if seen is None else alerts.c.alert_id > seen
    for letter in filter(wants, _letters(connection, unseen)):
        owed = {"channel": channel, "alert_id": letter.alert_id, "attempts": 0}
        connection.execute(deliveries.insert().values(owed))
    last = connection.scalar(sa.select(sa.func.max(alerts.c.alert_id))) or 0
    if last != seen:
        connection.execute(channels.delete().where(own))
        connection.execute(channels.insert().values(channel=channel, last_alert_id=last))


def claim(connection: sa.Connection, channel: str, after: int) -> tuple[list[Letter], int] | None:
    """The channel's oldest unsent alert past the id ``after``, and how often it was tried before.
    An adjustment comes with the others of its night, since they go out as one message.

    None also while another run is sending that one: that run goes on to the rest, in order.
    """
    now = dt.datetime.now(dt.UTC)
    taken = sa.func.coalesce(deliveries.c.claimed_until > now, False)
    owed = (
        sa.select(deliveries.c.alert_id, deliveries.c.attempts, alerts.c.kind, alerts.c.plan_date)
        .join(alerts, alerts.c.alert_id == deliveries.c.alert_id)
        .where(deliveries.c.channel == channel, deliveries.c.alert_id > after, _UNSENT)
        .order_by(deliveries.c.alert_id)
    )
    row = connection.execute(owed.add_columns(taken.label("taken")).limit(1)).first()
    if row is None or row.taken:
        return None
    ids = [row.alert_id]
    if row.kind == "adjusted":
        alike = owed.where(alerts.c.kind == row.kind, alerts.c.plan_date == row.plan_date, ~taken)
        ids = list(connection.scalars(alike))
    _update(connection, channel, ids, claimed_until=now + _CLAIM, attempts=row.attempts + 1)
    return _letters(connection, alerts.c.alert_id.in_(ids)), row.attempts


def release(connection: sa.Connection, channel: str, letters: list[Letter], *, sent: bool) -> None:
    sent_at = dt.datetime.now(dt.UTC) if sent else None
    ids = [letter.alert_id for letter in letters]
    _update(connection, channel, ids, claimed_until=None, sent_at=sent_at)


def close_delivered(connection: sa.Connection, configured: Collection[str]) -> None:
    """Sets ``delivered_at`` of the alerts that were sent, and that no channel still waits for."""
    own = deliveries.c.alert_id == alerts.c.alert_id
    sent = sa.select(deliveries.c.alert_id).where(~_UNSENT)
    awaited = sa.select(deliveries.c.alert_id).where(_UNSENT, deliveries.c.channel.in_(configured))
    done = alerts.c.alert_id.in_(sent) & alerts.c.alert_id.not_in(awaited)
    last_sent = sa.select(sa.func.max(deliveries.c.sent_at)).where(own).scalar_subquery()
    closing = alerts.update().where(alerts.c.delivered_at.is_(None), done)
    connection.execute(closing.values(delivered_at=last_sent))


def unsent(connection: sa.Connection, channel: str) -> int:
    query = sa.select(sa.func.count()).where(deliveries.c.channel == channel, _UNSENT)
    return connection.scalar(query) or 0


def add_failure(connection: sa.Connection, date: dt.date, dag_id: str, message: str) -> None:
    """Unless it is no news: the DAG has failed on this date already, or nothing has been decided
    since it failed on an earlier one."""
    earlier = (alerts.c.kind == "failed") & (alerts.c.unit == dag_id) & (alerts.c.plan_date <= date)
    last = connection.scalar(sa.select(sa.func.max(alerts.c.plan_date)).where(earlier))
    if last is not None:
        decided_since = connection.scalar(sa.exists().where(decisions.c.plan_date >= last).select())
        if last == date or not decided_since:
            return
    row = {"plan_date": date, "unit": dag_id, "severity": "error", "kind": "failed"}
    connection.execute(alerts.insert().values(**row, message=message))


def failures(connection: sa.Connection, first: dt.date, last: dt.date) -> list[Letter]:
    return _letters(
        connection, (alerts.c.kind == "failed") & alerts.c.plan_date.between(first, last)
    )


def _first_alerts(connection: sa.Connection, configured: Collection[str]) -> sa.ColumnElement[bool]:
    """For a new channel: the undelivered alerts that are recent, or are owed to a channel that
    has gone, as when a wrong URL has been corrected."""
    latest = connection.scalar(sa.select(sa.func.max(decisions.c.plan_date)))
    recent = alerts.c.plan_date >= latest - RECENT if latest else sa.true()
    gone = deliveries.c.channel.not_in(configured)
    stranded = alerts.c.alert_id.in_(sa.select(deliveries.c.alert_id).where(_UNSENT, gone))
    return alerts.c.delivered_at.is_(None) & (recent | stranded)


def _letters(connection: sa.Connection, which: sa.ColumnElement[bool]) -> list[Letter]:
    query = sa.select(*(alerts.c[field.name] for field in fields(Letter))).where(which)
    return [Letter(*row) for row in connection.execute(query.order_by(alerts.c.alert_id))]


def _update(connection: sa.Connection, channel: str, ids: list[int], **values: Any) -> None:
    own = (deliveries.c.channel == channel) & deliveries.c.alert_id.in_(ids)
    connection.execute(deliveries.update().where(own).values(values))

"""Whether tonight's data has arrived."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from steadyplan import prose
from steadyplan.quality.case import Case
from steadyplan.settings import Feed
from steadyplan.tables import Finding, InputTable, Severity


def findings(case: Case, feeds: Mapping[str, Feed]) -> Iterator[Finding]:
    for table in case.model.inputs:
        feed, empty = feeds.get(table.name, Feed()), case.tables[table.name].empty
        if empty and (feed.may_be_empty or table.required):  # the second is an error already
            continue
        if feed.max_age_days is not None:
            yield from _late(case, table, feed.max_age_days)
        elif empty and not table.observed_on:  # a log's model watches its feed
            yield from _emptied(case, table)


def _late(case: Case, table: InputTable, most: int) -> Iterator[Finding]:
    frame, column = case.tables[table.name], table.observed_on or "valid_from"
    newest, rule = frame[column].max(), f"[feeds.{table.name}]"
    if frame.empty:
        message = f"It has no rows. Load them, or set may_be_empty = true in {rule}."
    elif pd.isna(newest):
        message = (
            f"No row has a {column}, so {rule} cannot tell their age. "
            "Load them with --date, or let the query return that column."
        )
    elif (age := (case.night.plan_date - newest.date()).days) > most:
        message = (
            f"The data is late: its newest row is of {newest:%Y-%m-%d}, "
            f"{prose.counted(age, 'day')} old, and {rule} allows {most}. "
            "Run the date again once it has arrived."
        )
    else:
        return
    yield Finding(table.name, column, Severity.ERROR, message)


def _emptied(case: Case, table: InputTable) -> Iterator[Finding]:
    """Rows that were known to end are not missed."""
    earlier = case.earlier.get(table.name)
    if earlier is None or earlier.empty:
        return
    missed = earlier[~(earlier["valid_to"] < pd.Timestamp(case.night.plan_date))]
    if len(missed):
        message = (
            f"The table {table.name} has emptied: it had {prose.counted(len(missed), 'row')} on "
            "the last accepted night, and tonight is planned without any. If a reload has failed, "
            "mend it and run the date again."
        )
        finding = Finding.of_rows(table, None, Severity.WARNING, message, missed)
        yield replace(finding, topic=f"{table.name} emptied")

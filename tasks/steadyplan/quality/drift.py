"""Signs that a feed has gone wrong, seen by comparing it with the last night that was accepted."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.models.protocol import Night
from steadyplan.quality.rules import OWNER, Rule, between
from steadyplan.tables import Finding, InputTable, Severity

NOTABLE_FACTOR = 3
_FEWEST_TO_COMPARE = 4


def jump_rules(
    table: InputTable, frame: pd.DataFrame, earlier: pd.DataFrame, blocking: "pd.Series[float]"
) -> Iterator[Rule]:
    """``blocking`` has, for each row, the factor at which a jump is an error."""
    if earlier.empty:
        return
    key = [OWNER, *table.key]
    then = frame[key].merge(earlier.drop_duplicates(key), on=key, how="left").set_axis(frame.index)
    for name in (column.name for column in table.columns if column.watched):
        old, new = then[name], frame[name]
        comparable = np.sign(old) * np.sign(new) > 0
        factor = pd.concat([new / old, old / new], axis=1).max(axis=1).where(comparable)
        moved = old.notna() & new.notna() & (old != new)
        shown = f"{name}=" + new[moved].map(prose.number).astype("str")
        shown += " (was " + old[moved].map(prose.number).astype("str") + ")"
        rule = Rule(
            "ExpectColumnValuesToBeBetween",
            factor / blocking,
            name,
            "The value rose or fell by drift_factor or more since the last accepted night, which "
            "looks like a slip of the feed. If it is right, run with --accept-drift.",
            between(None, 1, strict=True),
            shown=shown,
        )
        yield rule
        yield replace(
            rule,
            values=factor.where(factor < blocking).mask(moved & ~comparable, NOTABLE_FACTOR),
            message=f"Since the last accepted night the value rose or fell {NOTABLE_FACTOR}-fold "
            "or more, or through zero. It is used as it is.",
            arguments=between(None, NOTABLE_FACTOR, strict=True),
            severity=Severity.WARNING,
        )


def feed_findings(
    table: InputTable, frame: pd.DataFrame, earlier: pd.DataFrame | None, night: Night
) -> Iterator[Finding]:
    """One unit's table as a whole. A log's model watches its feed."""
    if table.observed_on:
        return
    if table.feed and pd.notna(newest := frame["valid_from"].max()):
        age = (night.plan_date - newest.date()).days
        if age > night.policy.stale_days:
            message = f"The feed looks stale: its newest row is of {newest:%Y-%m-%d}."
            yield Finding.of_rows(table, "valid_from", Severity.WARNING, message, frame)
    if (
        len(frame)
        and earlier is not None
        and len(earlier) >= max(_FEWEST_TO_COMPARE, 2 * len(frame))
    ):
        key = list(table.key)
        both = earlier.merge(frame[key].drop_duplicates(), on=key, how="left", indicator=True)
        message = (
            f"The feed looks half empty: it has {prose.counted(len(frame), 'row')}, and had "
            f"{len(earlier):,} on the last accepted night."
        )
        missing = both[both["_merge"] == "left_only"]
        yield Finding.of_rows(table, None, Severity.WARNING, message, missing)

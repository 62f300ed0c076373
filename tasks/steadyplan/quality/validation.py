"""Validates many units at once, and gives each the findings about its own rows."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from steadyplan.arrays import Ints
from steadyplan.models.protocol import Night
from steadyplan.quality import drift, expectations
from steadyplan.quality.rules import OWNER, Rule, declared_rules
from steadyplan.tables import Finding, InputTable, Severity, Tables
from steadyplan.tables.finding import MOST_EXAMPLES, name_rows


@dataclass(frozen=True)
class Subject:
    night: Night
    tables: Tables
    earlier: Tables
    """The unit's inputs on the last night that was accepted; empty if there was none."""
    accept_drift: bool = False


def validate(
    tables: Sequence[InputTable],
    subjects: Sequence[Subject],
    engine: Callable[[Sequence[Rule]], list[Ints]] = expectations.offenders,
) -> list[list[Finding]]:
    """``subjects`` are units of one model, whose tables are ``tables``."""
    found = [list(_whole_table_findings(tables, subject)) for subject in subjects]
    frames = {t.name: _stacked(t, [subject.tables for subject in subjects]) for t in tables}
    checks = [
        (table, rule)
        for table in tables
        if not frames[table.name].empty
        for rule in _rules(table, frames, subjects)
        if _can_fail(rule)
    ]
    offenders = engine([rule for _, rule in checks])
    for (table, rule), positions in zip(checks, offenders, strict=True):
        if len(positions):
            for owner, rows in frames[table.name].iloc[positions].groupby(OWNER):
                found[int(str(owner))].append(_finding(table, rule, rows))
    # A misspelt reference comes before the empty table that follows from it.
    order = [table.name for table in tables]
    return [sorted(own, key=lambda finding: order.index(finding.table)) for own in found]


def _rules(table: InputTable, frames: Tables, subjects: Sequence[Subject]) -> Iterator[Rule]:
    yield from declared_rules(table, frames)
    if any(column.watched for column in table.columns):
        frame, earlier = frames[table.name], _stacked(table, [s.earlier for s in subjects])
        factors = [math.inf if s.accept_drift else s.night.policy.drift_factor for s in subjects]
        yield from drift.jump_rules(
            table, frame, earlier, frame[OWNER].map(dict(enumerate(factors)))
        )


def _whole_table_findings(tables: Sequence[InputTable], subject: Subject) -> Iterator[Finding]:
    for table in tables:
        frame = subject.tables[table.name]
        if table.required and frame.empty:
            message = f"The table needs rows for {subject.night.unit} on this date, and has none."
            yield Finding(table.name, None, Severity.ERROR, message)
        else:
            earlier = subject.earlier.get(table.name)
            yield from drift.feed_findings(table, frame, earlier, subject.night)


def _stacked(table: InputTable, units: Sequence[Tables]) -> pd.DataFrame:
    frames = [u[table.name].assign(**{OWNER: n}) for n, u in enumerate(units) if table.name in u]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def _can_fail(rule: Rule) -> bool:
    """Every other kind of expectation passes over blanks."""
    return rule.expectation == "ExpectColumnValuesToNotBeNull" or bool(rule.values.notna().any())


def _finding(table: InputTable, rule: Rule, rows: pd.DataFrame) -> Finding:
    finding = Finding.of_rows(table, rule.column, rule.severity, rule.message, rows)
    if rule.shown is None:
        return finding
    first = rows.head(MOST_EXAMPLES)
    keys = name_rows(table, first, [name for name in table.key if name != rule.column])
    examples = (f"{key}, {text}" for key, text in zip(keys, rule.shown[first.index], strict=True))
    return replace(finding, examples=tuple(examples))

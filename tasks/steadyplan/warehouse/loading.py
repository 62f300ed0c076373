"""Rows into an input table: added or updated by key, with the history kept."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field

import numpy as np
import pandas as pd

from steadyplan import prose
from steadyplan.arrays import Bools
from steadyplan.tables import InputTable
from steadyplan.tables.finding import name_rows
from steadyplan.tables.parsing import spell, with_defaults
from steadyplan.tables.validity import ALWAYS, in_force
from steadyplan.warehouse import preview, versions
from steadyplan.warehouse import stored as storage
from steadyplan.warehouse.journal import Entry
from steadyplan.warehouse.preview import Change
from steadyplan.warehouse.schema import ROW_ID, unit_column
from steadyplan.warehouse.versions import DAY, holding, lacks, matching


@dataclass(frozen=True)
class Terms:
    """What the user says about a load."""

    date: dt.date | None = None
    replace: bool = False
    """The files hold all the rows of the units that they name, and of ``unit``."""
    whole: bool = False
    """They hold all the rows of their tables or, given a ``unit``, all of that unit's."""
    unit: str | None = None
    dry_run: bool = False
    today: dt.date = field(default_factory=dt.date.today)


@dataclass(frozen=True)
class Loaded:
    """What became of one table's rows."""

    table: str
    rows: int
    stored: int
    unchanged: int
    ended: int
    """Rows that the file no longer has, or that it gives a ``valid_to``."""
    from_today: int
    """Changed rows that came with no date, and so hold from today."""


@dataclass
class Result:
    tables: list[Loaded] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    """Only of a dry run."""
    load: int | None = None
    """Its number, if it changed anything."""

    def add(self, parts: Sequence["Result"]) -> None:
        """The ``parts`` are of one table."""
        figures = zip(*(astuple(part.tables[0])[1:] for part in parts), strict=True)
        self.tables.append(Loaded(parts[0].tables[0].table, *map(sum, figures)))
        self.notices += [notice for part in parts for notice in part.notices]
        self.changes += [change for part in parts for change in part.changes]


def store(entry: Entry, table: InputTable, incoming: pd.DataFrame, terms: Terms) -> Result:
    """``incoming`` is conformed, without defaults. A row replaces only one of its slot."""
    return _Update(entry, table, terms).store(incoming.reset_index(drop=True))


def _with_start(rows: pd.DataFrame, start: "pd.Series[pd.Timestamp]") -> pd.DataFrame:
    return rows.assign(valid_from=start.mask(start == ALWAYS))


class _Update:
    def __init__(self, entry: Entry, table: InputTable, terms: Terms) -> None:
        self._entry, self._table, self._terms = entry, table, terms
        self._today = pd.Timestamp(terms.today).as_unit("s")
        self._day = pd.Timestamp(terms.date or terms.today).as_unit("s")
        self._notices: list[str] = []

    def store(self, incoming: pd.DataFrame) -> Result:
        table, total, slot = self._table, len(incoming), versions.slot(self._table)
        if self._terms.date is not None and not table.observed_on:
            # Unchanged rows too: they are that date's reading, whatever is loaded later for the
            # dates before it.
            incoming = incoming.assign(valid_from=incoming["valid_from"].fillna(self._day))
        fetched = self._fetch(incoming)
        self._stored = stored = fetched.frame
        dropped = self._dropped(incoming)
        if not table.observed_on:
            lapsed = incoming["valid_to"] < incoming["valid_from"]
            outlasting, incoming = self._outlasting(incoming[lapsed]), incoming[~lapsed]
            dropped = pd.concat([dropped.assign(valid_to=self._day - DAY), outlasting])
        if stored.empty and not self._terms.dry_run:  # the same outcome, several times sooner
            added = incoming if table.observed_on else _with_start(incoming, incoming["valid_from"])
            self._entry.change(fetched, stored, added, stored)
            figures = Loaded(table.name, total, len(added), total - len(added), 0, 0)
            return Result([figures], self._notices)
        days = self._days(incoming)
        before = holding(table, incoming, stored, days)
        incoming = self._with_kept_values(incoming, before, days)
        if table.observed_on:
            removed, ended, from_today = dropped, dropped[:0], 0
        else:
            incoming, cut, from_today = self._dated(incoming, before)
            removed, ended = dropped[:0], pd.concat([dropped, cut])
            dropped = versions.latest(table, dropped)
        loaded, incoming = incoming, incoming[versions.differing(table, incoming, stored, slot)]
        replaced = stored[matching(table, stored, incoming, slot)]
        self._entry.change(fetched, pd.concat([removed, replaced]), incoming, ended)
        if not table.observed_on:
            after = pd.concat([stored.drop(index=[*replaced.index, *ended.index]), ended, incoming])
            self._note_holding_again(incoming, loaded, after)
        before = before.loc[incoming.index]
        closing = versions.ends_sooner(table, incoming, before)
        count, gone = len(incoming), len(dropped) + int(closing.sum())
        figures = Loaded(table.name, total, count, total - count, gone, from_today)
        result = Result([figures], self._notices)
        if self._terms.dry_run:
            result.changes += preview.of_stored(table, incoming, before)
            result.changes += preview.of_ended(table, dropped)
        return result

    def _fetch(self, incoming: pd.DataFrame) -> storage.Stored:
        table, terms, connection = self._table, self._terms, self._entry.connection
        if table.observed_on:
            return storage.fetch_beside(connection, table, incoming)
        if terms.whole or terms.replace:
            return storage.fetch(connection, table)
        starts = incoming["valid_from"]
        recent = len(starts) and not starts.hasnans and incoming["valid_to"].isna().all()
        since = starts.min().date() if recent else None
        return storage.fetch_beside(connection, table, incoming, since)

    def _dropped(self, incoming: pd.DataFrame) -> pd.DataFrame:
        """The stored rows that end because the files no longer have them."""
        table, terms, stored, owner = self._table, self._terms, self._stored, self._table.key[0]
        if not (terms.replace or terms.whole):
            return stored[:0]
        absent = stored[~matching(table, stored, incoming, table.key)]
        if table.observed_on:
            covered = matching(table, absent, incoming, (owner, table.observed_on))
            return absent[covered | (terms.whole and terms.unit is None)]
        absent = absent[~((absent["valid_from"] > self._day) | (absent["valid_to"] < self._day))]
        if terms.whole and terms.unit is None:
            return absent
        covered = matching(table, absent, incoming, (owner,))
        if unit_column(table) and terms.unit is not None:
            covered = covered | (absent[owner] == terms.unit).to_numpy()
        elif len(left := absent[~covered].drop_duplicates(list(table.key))) or incoming.empty:
            self._note_left(left, ends_some=bool(covered.any()))
        return absent[covered]

    def _outlasting(self, lapsed: pd.DataFrame) -> pd.DataFrame:
        """The ``lapsed`` rows ended before the load's date, so all that they say is that their
        keys have ended. Returns those keys' stored rows that still hold, with their new end."""
        table, stored = self._table, self._stored
        if lapsed.empty:
            return stored[:0]
        self._notices.append(
            f"{table.name}: the valid_to of {prose.counted(len(lapsed), 'row')} is before "
            f"{self._day:%Y-%m-%d}. Such a row ends its key, and its values are not stored."
        )
        ends, own = versions.numbered(table, lapsed, stored, table.key)
        last = lapsed["valid_to"].groupby(ends).max().reindex(own).set_axis(stored.index)
        last = last.mask(stored["valid_from"] > last, self._day - DAY)
        holds = last.notna() & ~(stored["valid_from"] > self._day) & ~(stored["valid_to"] <= last)
        return stored.assign(valid_to=last)[holds]

    def _days(self, incoming: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
        """The date on which each row is compared with the stored ones."""
        if self._table.observed_on:
            return incoming[self._table.observed_on]
        last = incoming["valid_to"].where(incoming["valid_to"] < self._today, self._today)
        return incoming["valid_from"].fillna(last.mask(self._opens_history(incoming), ALWAYS))

    def _opens_history(self, incoming: pd.DataFrame) -> Bools:
        """An undated row whose key has dated ones in the file is the first of them."""
        dated = incoming["valid_from"].notna().to_numpy()
        opens = np.zeros(len(incoming), dtype=bool)
        opens[~dated] = matching(self._table, incoming[~dated], incoming[dated], self._table.key)
        return opens

    def _with_kept_values(
        self, incoming: pd.DataFrame, before: pd.DataFrame, days: "pd.Series[pd.Timestamp]"
    ) -> pd.DataFrame:
        """A column that the file does not have keeps its stored values."""
        table, names = self._table, versions.values(self._table)
        kept = {name: lacks(incoming, name) & before[name].notna() for name in names}
        if not table.observed_on:
            ends = lacks(incoming, "valid_to") & before["valid_to"].notna()
            # The end of a passing change, after which an earlier row holds again, is not the key's.
            later = holding(table, before[ends], self._stored, before["valid_to"][ends] + DAY)
            again = later[ROW_ID].notna() & ~(later["valid_from"] > days[ends])
            kept["valid_to"] = ends & ~again.reindex(incoming.index, fill_value=False)
        if filled := {name: rows for name, rows in kept.items() if rows.any()}:
            self._notices.append(
                f"{table.name}: the stored values of {prose.listed(list(filled), most=10)} stay, "
                "since the file has no such column. A blank cell would clear one."
            )
        return incoming.assign(
            **{n: incoming[n].mask(rows, before[n]) for n, rows in filled.items()}
        )

    def _dated(
        self, incoming: pd.DataFrame, before: pd.DataFrame
    ) -> tuple[pd.DataFrame, pd.DataFrame, int]:
        """The rows worth storing, each with its ``valid_from``; the other versions that end with
        them; and how many hold from today for want of a date."""
        table, stored, since, until = (
            self._table,
            self._stored,
            incoming["valid_from"],
            incoming["valid_to"],
        )
        free = since.isna().to_numpy() & ~self._opens_history(incoming)
        past, held = (until < self._today).to_numpy(), before[ROW_ID].notna().to_numpy()
        same = held & versions.equal(table, incoming, before, versions.values(table))
        current = free & ~past & matching(table, incoming, stored, table.key)
        changed = current.copy()
        if current.any():
            standing = in_force(table, with_defaults(table, stored), self._terms.today)
            standing["valid_from"] = pd.NaT
            changed[current] = versions.differing(table, incoming[current], standing, table.key)
        # A row that only adds an end, or that has ended already, takes the place of its version.
        in_place = free & held & until.notna().to_numpy() & (past | (same & changed))
        changed &= ~in_place
        # A file with its own valid_from, such as an export, says itself when its rows were read.
        reread = current & ~in_place & table.reading & lacks(incoming, "valid_from")
        start = since.mask(changed | reread, self._today).mask(in_place, before["valid_from"])
        dated = _with_start(incoming, start)
        # A new version with other values and both dates is a passing change, and ends nothing.
        own_slot = held & versions.equal(table, dated, before, ("valid_from",))
        ending = versions.ends_sooner(table, dated, before) & (free | same | own_slot)
        dated = dated[changed | reread | in_place | ~current]
        return dated, self._cut(incoming[ending], dated), int(changed.sum())

    def _cut(self, ending: pd.DataFrame, incoming: pd.DataFrame) -> pd.DataFrame:
        """The earlier versions that would hold again once the ``ending`` rows have ended."""
        table, stored = self._table, self._stored
        if ending.empty:
            return stored[:0]
        others = stored[~matching(table, stored, incoming, versions.slot(table))]
        ends, own = versions.numbered(table, ending, others, table.key)
        last = ending["valid_to"].groupby(ends).max().reindex(own).set_axis(others.index)
        outlasts = last.notna() & ~(others["valid_from"] > last) & ~(others["valid_to"] <= last)
        return others.assign(valid_to=last)[outlasts]

    def _note_holding_again(
        self, new: pd.DataFrame, loaded: pd.DataFrame, after: pd.DataFrame
    ) -> None:
        """Of the keys whose last row in the file ends, and yet go on."""
        table = self._table
        if new["valid_to"].isna().all():
            return
        last = versions.latest(table, loaded).dropna(subset="valid_to")
        last = last[last.index.isin(new.index)]
        again = last[holding(table, last, after, last["valid_to"] + DAY)[table.key[0]].notna()]
        if len(again):
            self._notices.append(
                f"{table.name}: after the valid_to of {prose.counted(len(again), 'row')}, such as "
                f"{name_rows(table, again[:1], table.key)[0]}, another row of the key holds. "
                "To end a key for good, use `steadyplan end`."
            )

    def _note_left(self, left: pd.DataFrame, *, ends_some: bool) -> None:
        table, owner = self._table, self._table.key[0]
        names = [spell(table.column(owner).kind, name) for name in left[owner].unique()]
        what = "a file without rows names no unit."
        if names:
            rows = prose.counted(len(left), "row")
            what = (
                f"the file does not name the {owner}{'s' * (len(names) > 1)} "
                f"{prose.listed(names)}, with {rows} in force."
            )
        self._notices.append(
            f"{'Not all' if ends_some else 'No'} rows were ended in {table.name}: {what} "
            "If the file is the whole table, load it with --whole."
        )

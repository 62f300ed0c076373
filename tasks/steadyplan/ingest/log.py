"""What a load has to say: faults, which refuse it, and notices, which do not."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from steadyplan import prose
from steadyplan.arrays import Ints
from steadyplan.errors import RefusedInputError

MOST_OF_A_KIND = 20
MOST_FAULTS = 200
_LONGEST_QUOTE = 60


@dataclass
class Log:
    faults: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    currencies: dict[frozenset[str], str] = field(default_factory=dict)
    """Those that the files name, each with the first place where it stands."""

    def refuse(self, fault: str) -> None:
        self.faults.append(fault)

    def refuse_rows(
        self,
        label: str,
        rows: Ints | Sequence[int],
        why: str | Callable[[int], str],
        heading: str = "",
    ) -> None:
        """One fault for each of the first ``rows``. A function is given a position in them."""
        column = f", column {heading}" if heading else ""
        for position, row in enumerate(rows[:MOST_OF_A_KIND]):
            self.refuse(
                f"{label}, row {row}{column}: {why if isinstance(why, str) else why(position)}"
            )
        if (more := len(rows) - MOST_OF_A_KIND) > 0:
            others = prose.counted(more, "more row")
            self.refuse(f"{label}{column}: the same in {others}, up to row {rows[-1]}.")

    def note(self, notice: str) -> None:
        self.notices.append(notice)

    @contextmanager
    def going_on(self) -> Iterator[None]:
        """A refusal inside is recorded, so that the other files still get their say."""
        try:
            yield
        except RefusedInputError as refusal:
            self.faults.extend(refusal.faults)

    def raise_faults(self) -> None:
        faults = list(dict.fromkeys(self.faults))
        if (more := len(faults) - MOST_FAULTS) > 0:
            faults[MOST_FAULTS:] = [f"And {prose.counted(more, 'more fault')}."]
        if faults:
            raise RefusedInputError(faults)


def shown(cell: object) -> str:
    """As a spreadsheet shows it: a number cell 7 is ``7``."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def quoted(cell: object) -> str:
    text = shown(cell)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def named_rows(rows: Ints | Sequence[int]) -> str:
    """``row 4``; ``rows 4, 7, 9, 12, 13 and 80 more``."""
    rows = np.unique(rows)  # a mapping may have made several of one
    shown = [str(row) for row in rows[:5]]
    if len(rows) > len(shown):
        shown.append(f"{len(rows) - len(shown):,} more")
    return f"{'row' if len(rows) == 1 else 'rows'} {prose.listed(shown, most=len(shown))}"

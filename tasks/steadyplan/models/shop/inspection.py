"""What is wrong with a shop's tables that no declaration can say."""

from collections.abc import Iterator

from steadyplan import prose
from steadyplan.models.protocol import Night
from steadyplan.models.shop.building import build
from steadyplan.models.shop.floor import Floor
from steadyplan.models.shop.tables import JOBS, OPERATIONS, OUTAGES
from steadyplan.tables import Finding, Severity, Tables


def inspect(tables: Tables, night: Night) -> list[Finding]:
    return [*_warnings(tables), *_contradictions(tables)]


def _warnings(tables: Tables) -> Iterator[Finding]:
    operations, jobs, outages = (tables[table.name] for table in (OPERATIONS, JOBS, OUTAGES))
    unbegun = operations["actual_start"].isna() & operations["actual_finish"].notna()
    for table, column, rows, message in (
        (
            OPERATIONS,
            "actual_start",
            operations[unbegun],
            "An operation has finished but has no actual start. It is taken to have lasted its "
            "duration.",
        ),
        (
            JOBS,
            "job",
            jobs[~jobs["job"].isin(operations["job"])],
            "A job has no operations, so nothing is planned for it.",
        ),
        (
            OUTAGES,
            "machine",
            outages[~outages["machine"].isin(operations["machine"])],
            "No operation uses the machine of an outage, so it has no effect. Check the name.",
        ),
    ):
        if len(rows):
            yield Finding.of_rows(table, column, Severity.WARNING, message, rows)


def _contradictions(tables: Tables) -> Iterator[Finding]:
    if found := Floor(build(tables)).contradictions():
        operations, keys = tables[OPERATIONS.name], {key for key, _ in found}
        own = zip(operations["job"], operations["step"], strict=True)
        rows = operations[[key in keys for key in own]]
        message = f"{prose.sentence(found[0][1])} Correct the actual times."
        yield Finding.of_rows(OPERATIONS, "actual_start", Severity.ERROR, message, rows)

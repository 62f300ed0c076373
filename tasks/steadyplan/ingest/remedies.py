"""The commands that mend a unit whose data has an error."""

import datetime as dt
import re
import shlex
from collections.abc import Sequence

from steadyplan.models.registry import INPUT_TABLES
from steadyplan.tables import Finding, InputTable, Severity
from steadyplan.warehouse.state import Unit
from steadyplan.warehouse.warehouse import Warehouse


def for_bad_data(
    warehouse: Warehouse, findings: Sequence[Finding], unit: Unit, date: dt.date
) -> str:
    """Sentences about the first error, each after a space. A load without ``--date`` would hold
    only from the day on which it is made."""
    first = next(finding for finding in findings if finding.severity is Severity.ERROR)
    table, dated = INPUT_TABLES.get(first.table), f"--date {date}"
    if table is None or "--accept-drift" in first.message or "query" in first.message:
        return ""
    retire = f"`steadyplan retire {shlex.quote(unit.name)} --model {unit.model} {dated}`"
    is_empty = first.row_count == 0 and ("no rows" in first.message or "has none" in first.message)
    retiring = f" If the unit is gone, or its name is a slip: {retire}." if is_empty else ""
    if warehouse.settings.sql_dir is not None or warehouse.kept_inputs is None:
        return retiring  # the rows are mended at their source
    if table.observed_on:
        return " Load the right rows with `steadyplan load FILE --replace`."
    load = f"Load the right rows with `steadyplan load FILE {dated}`."
    if key := _key(table, first.examples):
        return (
            f" If the row is a stray, end it: `steadyplan end {table.name} {key} {dated}`. {load}"
        )
    return f" {load}{retiring}"


def _key(table: InputTable, examples: Sequence[str]) -> str:
    """As arguments, of the first example that a finding has, if that names a whole key."""
    names = "|".join(column.name for column in table.all_columns)
    pairs = re.split(f", (?=(?:{names})=)", examples[0]) if examples else []
    cells = {name: cell for name, _, cell in (pair.partition("=") for pair in pairs)}
    if not cells.keys() >= set(table.key):
        return ""
    return shlex.join(f"{name}={cells[name].replace('(blank)', '')}" for name in table.key)

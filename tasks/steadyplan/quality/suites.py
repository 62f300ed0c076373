"""Great Expectations suites: users' own, and the built-in rules written out as such."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from steadyplan import prose
from steadyplan.errors import UsageError
from steadyplan.models.registry import INPUT_TABLES
from steadyplan.quality import expectations
from steadyplan.quality.case import Case
from steadyplan.quality.rules import cell_rules
from steadyplan.tables import Finding, InputTable, Kind, Severity
from steadyplan.tables.parsing import no_rows

Suite = Any
"""An ``ExpectationSuite``."""


def texts(folder: Path | None) -> dict[str, str]:
    """The users' files, by table."""
    if folder is None:
        return {}
    if not folder.is_dir():
        raise UsageError(f"The folder of suites, {folder}, does not exist.")
    paths = sorted(folder.glob("*.json"))
    if strays := [path.name for path in paths if path.stem not in INPUT_TABLES]:
        raise UsageError(
            f"In {folder}, no input table has the name of {prose.listed(strays)}. "
            "Name each suite after the table that it checks."
        )
    try:
        return {path.stem: path.read_text(encoding="utf-8-sig") for path in paths}
    except (OSError, UnicodeDecodeError) as error:
        raise UsageError(f"Cannot read the suites in {folder}: {error}.") from None


def read(folder: Path | None) -> dict[str, Suite]:
    suites = {}
    for name, text in texts(folder).items():
        try:
            listed = json.loads(text)["expectations"]
            suites[name] = _suite(name, [_expectation(each) for each in listed])
        except Exception as error:  # the library has no one error for a suite that it refuses
            cause = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(".")
            raise UsageError(f"{name}.json in {folder} is not a suite. {cause}.") from None
    return suites


def built_in(table: InputTable) -> Suite:
    """The rules that need no other table and no other night."""
    library, blank = expectations.engine()[0].expectations, no_rows(table)
    listed = [
        getattr(library, rule.expectation)(column=column.name, **rule.arguments)
        for column in table.all_columns
        for rule in cell_rules(table, column, blank)
    ]
    if not table.observed_on:
        key = [*table.key, "valid_from"]
        listed.append(library.ExpectCompoundColumnsToBeUnique(column_list=key))
    listed += [
        library.ExpectColumnPairValuesAToBeGreaterThanB(
            column_A=second, column_B=first, or_equal=True, ignore_row_if="either_value_is_missing"
        )
        for first, second in table.ordered
    ]
    return _suite(table.name, listed)


def write_built_in(folder: Path) -> list[Path]:
    """Returns the files. One that is there already is left as it is, and not returned."""
    paths = {folder / f"{name}.json": table for name, table in INPUT_TABLES.items()}
    new = [path for path in paths if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in new:
            text = json.dumps(built_in(paths[path]).to_json_dict(), indent=2)
            path.write_text(text + "\n", encoding="utf-8")
    except OSError as error:
        raise UsageError(f"Cannot write to {folder}: {error.strerror}.") from None
    return new


def findings(case: Case, suites: Mapping[str, Suite]) -> Iterator[Finding]:
    for table in (table for table in case.model.inputs if table.name in suites):
        frame = case.tables[table.name].reset_index(drop=True)
        results = run(suites[table.name], table, frame, expectations.WITH_POSITIONS).results
        yield from (_finding(table, frame, result) for result in results if not result.success)


def run(suite: Suite, table: InputTable, frame: pd.DataFrame, result_format: object) -> Any:
    """On one unit's rows. Of no rows, only what is expected of the table as a whole is asked."""
    if frame.empty:
        whole = [e for e in suite.expectations if e.expectation_type.startswith("expect_table_")]
        suite = _suite(suite.name, whole)
    # A suite's "2026-03-02" is read as a date, which pandas will not compare with a timestamp.
    cells = {
        column.name: frame[column.name].dt.date if column.kind is Kind.DATE else frame[column.name]
        for column in table.all_columns
    }
    return expectations.batch_of(pd.DataFrame(cells)).validate(suite, result_format=result_format)


def _expectation(written: Mapping[str, Any]) -> Any:
    """Given what it cannot read, a suite would leave that out and go on."""
    expectations.engine()
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    fields: dict[str, Any] = {**written, "id": None}
    return ExpectationConfiguration(**fields).to_domain_obj()


def _suite(name: str, listed: list[Any]) -> Suite:
    return expectations.engine()[0].ExpectationSuite(name=name, expectations=listed)


def _finding(table: InputTable, frame: pd.DataFrame, result: Any) -> Finding:
    asked = result.expectation_config
    arguments = {k: v for k, v in asked.kwargs.items() if k not in ("batch_id", "result_format")}
    called = f"{asked.type}({', '.join(f'{k}={v}' for k, v in arguments.items())})"
    message = (
        f"Your suite {table.name}.json is not met: {(asked.description or called).rstrip('.')}."
    )
    if cause := _exception(result.exception_info):
        message += f" It could not be checked: {cause.rstrip('.')}."
    elif (observed := result.result.get("observed_value")) is not None:
        message += f" Found: {prose.number(observed) if isinstance(observed, float) else observed}."
    known = (column.name for column in table.all_columns)
    column = next((name for name in known if name == arguments.get("column")), None)
    rows = frame.iloc[result.result.get("unexpected_index_list") or []]
    severity = Severity.ERROR if asked.severity == "critical" else Severity.WARNING
    finding = Finding.of_rows(table, column, severity, message, rows)
    return replace(finding, topic=f"{table.name} {called}" if asked.severity == "warning" else "")


def _exception(info: Mapping[str, Any]) -> str | None:
    """The library gives one account, or one for each metric that failed."""
    accounts = [info] if "exception_message" in info else info.values()
    return next((each["exception_message"] for each in accounts if each["exception_message"]), None)

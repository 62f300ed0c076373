"""Great Expectations' own pages about each unit's tables, as files of the morning report."""

import datetime as dt
import html
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from steadyplan.quality import expectations, suites
from steadyplan.quality.case import Case

FOLDER = "data-docs"


def files(cases: Iterable[Case], suites_dir: Path | None) -> Iterator[tuple[str, bytes]]:
    """Each one's path in the report's folder, and its content."""
    expectations.engine()  # before any other import of the library, which it configures
    from great_expectations.core import RunIdentifier
    from great_expectations.data_context.types import resource_identifiers as keys

    own = suites.read(suites_dir)
    with tempfile.TemporaryDirectory() as folder:
        context = _context(folder)
        for number, case in enumerate(cases, 1):
            # It names a folder, and is shown as it is.
            name = re.sub(r"[^\w()-]+", " ", str(case.unit))[-60:].strip()
            run = RunIdentifier(name, dt.datetime.combine(case.night.plan_date, dt.time(), dt.UTC))
            for title, result in _results(case, own):
                result.meta["run_id"], result.suite_name = run, title
                suite = keys.ExpectationSuiteIdentifier(title)
                key = keys.ValidationResultIdentifier(suite, run, f"unit-{number}")
                context.validation_results_store.set(key, result)
        context.build_data_docs()
        for path in sorted(Path(folder).rglob("*")):
            if path.is_file() and path.suffix != ".gif":  # megabytes of a tour that is not shown
                yield f"{FOLDER}/{path.relative_to(folder).as_posix()}", path.read_bytes()


def _results(case: Case, own: dict[str, suites.Suite]) -> Iterator[tuple[str, Any]]:
    for table in case.model.inputs:
        frame = case.tables.get(table.name)
        if frame is None:  # stored before the table existed
            continue
        chosen = {table.name: suites.built_in(table)} if len(frame) else {}
        if table.name in own:
            chosen[f"{table.name}-own"] = own[table.name]
        for title, suite in chosen.items():
            validated = suites.run(suite, table, frame, "SUMMARY")
            for each in validated.results:  # the library would put cells into its pages as HTML
                each.result = _escaped(each.result)
                each.exception_info = _escaped(each.to_json_dict()["exception_info"])
            yield title, validated


def _escaped(value: Any) -> Any:
    if isinstance(value, dict):
        return {_escaped(key): _escaped(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set):
        return [_escaped(item) for item in value]
    if hasattr(value, "tolist"):
        return _escaped(value.tolist())
    return html.escape(value) if isinstance(value, str) else value


def _context(folder: str) -> Any:
    from great_expectations.data_context.types import base

    site: Any = {
        "class_name": "SiteBuilder",
        "show_how_to_buttons": False,
        "store_backend": {"class_name": "TupleFilesystemStoreBackend", "base_directory": folder},
        "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
    }
    stores = base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False)
    return expectations.engine()[0].data_context.EphemeralDataContext(
        base.DataContextConfig(
            store_backend_defaults=stores, analytics_enabled=False, data_docs_sites={"site": site}
        )
    )

"""The end of a night. Nothing here raises: the plans are published, whatever happens next."""

import datetime as dt
import logging
from collections.abc import Callable

from steadyplan.errors import SteadyplanError
from steadyplan.reports import delivery
from steadyplan.reports.redaction import redacted
from steadyplan.reports.writing import write_report
from steadyplan.warehouse import outbox
from steadyplan.warehouse.outbox import Letter
from steadyplan.warehouse.warehouse import Warehouse

_log = logging.getLogger(__name__)


def wrap_up(warehouse: Warehouse, plan_date: dt.date | None) -> list[str]:
    """Writes the report and delivers the alerts that wait. Returns a warning for each mishap.

    The report is of ``plan_date`` or of the latest planning date, whichever is later.
    """

    def report() -> list[str]:
        folder = warehouse.settings.reports_folder
        return list(write_report(warehouse, folder, not_before=plan_date).warnings)

    return [
        *_attempt(warehouse, "The report was not written", report),
        *_attempt(warehouse, "The alerts were not sent", lambda: delivery.deliver(warehouse)),
    ]


def alert_failure(
    warehouse: Warehouse, plan_date: dt.date | None, dag_id: str, detail: str
) -> list[str]:
    """Tells every channel that a DAG failed, once. Logs and returns a warning for each mishap."""
    date = plan_date or dt.date.today()
    message = redacted(f"{dag_id}, {date}: failed.\n{detail}", warehouse.settings)
    try:
        with warehouse.reports.writing() as connection:
            outbox.add_failure(connection, date, dag_id, message)
    except SteadyplanError as error:
        # The database may well be why the DAG failed, and people must still hear of it.
        letter = Letter(0, date, None, dag_id, "error", f"{message}\n{error}")
        warnings = [str(error), *delivery.send_unrecorded(warehouse.settings, letter)]
    else:
        warnings = wrap_up(warehouse, None)
    for warning in warnings:
        _log.warning("%s", warning)
    return warnings


def _attempt(warehouse: Warehouse, otherwise: str, work: Callable[[], list[str]]) -> list[str]:
    try:
        warnings = work()
    except SteadyplanError as error:
        warnings = [f"{otherwise}. {error}"]
    except Exception as error:
        warnings = [f"{otherwise}. Steadyplan failed with {type(error).__name__}: {error}."]
    return [redacted(warning, warehouse.settings) for warning in warnings]

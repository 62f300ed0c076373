import pytest

from steadyplan.reports.redaction import redacted
from steadyplan.settings import Settings


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("postgresql://me:secret@host/db", "postgresql://***@host/db"),
        ("postgresql://me:se/cr+et=@host/db", "postgresql://***@host/db"),
        ("postgresql://host/db?password=secret&a=1", "postgresql://host/db?password=***&a=1"),
        ("mssql+pyodbc://dsn?PWD=secret", "mssql+pyodbc://dsn?PWD=***"),
        ("postgresql://host:5432/db of me@host", "postgresql://host:5432/db of me@host"),
    ],
)
def test_a_database_password_is_hidden(text, shown):
    assert redacted(f"Cannot reach {text} now.", Settings()) == f"Cannot reach {shown} now."

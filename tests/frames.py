"""Input tables written inline."""

import io
import textwrap

import pandas as pd

from steadyplan.tables import conform


def frame(rows):
    """A frame from CSV text, a list of dicts or another frame."""
    if isinstance(rows, str):
        text = io.StringIO(textwrap.dedent(rows).strip())
        return pd.read_csv(text, dtype=str, keep_default_na=False)
    return pd.DataFrame(rows)


def tables_of(model, **rows):
    """All of a model's tables as the pipeline hands them over; those not given are empty."""
    assert set(rows) <= {table.name for table in model.inputs}
    return {table.name: conform(table, frame(rows.get(table.name, []))) for table in model.inputs}

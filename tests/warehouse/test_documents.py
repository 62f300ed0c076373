import numpy as np
import pandas as pd

from steadyplan.warehouse import documents, schema


def test_tables_come_back_exactly_and_what_is_unchanged_is_stored_once(any_site, monkeypatch):
    frame = pd.DataFrame(
        {
            "name": pd.Series(["007", None, "NaN", "é\n"], dtype="str"),
            "amount": [0.1 + 0.2, np.nan, np.inf, -1e-300],
            "count": [1, 2, 2, -3],
            "flag": [True, False, True, True],
            "date": pd.Series(["2026-03-02", None, "0001-01-01", "9999-12-31"], dtype="M8[s]"),
        }
    )
    tables = {"full": frame, "empty": frame[:0], "blank": frame[1:2].reset_index(drop=True)}
    with any_site.warehouse() as warehouse, warehouse.reports.writing() as connection:
        for stored in tables, tables | {"empty": frame}:
            bundle = documents.Bundle()
            digest = bundle.add_tables(stored)
            bundle.save(connection)
            remembered = documents.read_tables(connection, digest)
            monkeypatch.setattr(documents, "_FRAMES", documents._Frames())
            for name, read in documents.read_tables(connection, digest).items():
                pd.testing.assert_frame_equal(read, stored[name], check_exact=True)
                pd.testing.assert_frame_equal(read, remembered[name], check_exact=True)
        assert len(connection.execute(schema.documents.select()).all()) == 3 + 2

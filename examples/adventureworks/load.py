"""Copies the AdventureWorks CSV files into PostgreSQL, names and values unchanged.

python load.py FOLDER postgresql+psycopg://user@host/adventureworks
"""

import sys
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

if __name__ == "__main__":
    folder, url = sys.argv[1:]
    with sa.create_engine(url).begin() as connection:
        for path in sorted(Path(folder).glob("*.csv*")):
            table, rows = path.name.partition(".")[0], pd.read_csv(path)
            rows.to_sql(table, connection, index=False)
            print(f"{table}: {len(rows):,} rows")

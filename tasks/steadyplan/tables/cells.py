"""A table's columns as plain arrays. A call to pandas costs as much as a thousand rows,
which is most of the night where there are many small units."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from steadyplan.arrays import Bools, Floats

_NO_ROWS = pd.DataFrame()


class Cells:
    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        self._columns: dict[str, NDArray[Any]] = {}

    def __len__(self) -> int:
        return len(self._frame)

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self._columns:
            self._columns[column] = np.asarray(self._frame[column].array)
        return self._columns[column]

    def numbers(self, column: str) -> Floats:
        return self[column].astype(float)

    def filled(self, column: str) -> Bools:
        return pd.notna(self[column])

    def among(self, column: str, names: Iterable[str]) -> Bools:
        known = set(names)
        return np.fromiter((cell in known for cell in self[column]), bool, len(self))

    def where(self, chosen: Bools) -> pd.DataFrame:
        """Those rows. With none, the columns are missing too."""
        return self._frame[chosen] if chosen.any() else _NO_ROWS

"""The same rules checked in pandas, for a live incident: it cannot wait for Great Expectations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from steadyplan.arrays import Ints
from steadyplan.quality.rules import Rule


def offenders(rules: Sequence[Rule]) -> list[Ints]:
    """For each rule, the positions of the rows that break it."""
    return [
        np.flatnonzero(_broken(rule.expectation, rule.values, **rule.arguments)) for rule in rules
    ]


def _broken(expectation: str, values: "pd.Series[Any]", **given: Any) -> "pd.Series[bool]":
    match expectation:
        case "ExpectColumnValuesToNotBeNull":
            return values.isna()
        case "ExpectColumnValuesToBeNull":
            return values.notna()
        case "ExpectColumnValuesToBeUnique":
            return values.notna() & values.duplicated(keep=False)
        case "ExpectColumnValuesToBeInSet":
            return values.notna() & ~values.isin(given["value_set"])
        case "ExpectColumnValuesToBeBetween":
            low = np.nan if given["min_value"] is None else given["min_value"]
            high = np.nan if given["max_value"] is None else given["max_value"]
            under = values.le(low) if given.get("strict_min") else values.lt(low)
            return under | (values.ge(high) if given.get("strict_max") else values.gt(high))
    raise NotImplementedError(expectation)

"""The one place that knows Great Expectations, which takes seconds to import."""

import os
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from steadyplan.arrays import Ints
from steadyplan.errors import SteadyplanError
from steadyplan.quality.rules import Rule


def offenders(rules: Sequence[Rule]) -> list[Ints]:
    """For each rule, the positions of the rows that break it.

    An expectation costs far more than a row does, so rules that expect the same of their values
    are checked as one, on those values laid end to end.
    """
    alike = defaultdict(list)
    for number, rule in enumerate(rules):
        alike[rule.expectation, repr(rule.arguments)].append(number)
    found = {}
    for numbers in alike.values():
        values = [rules[number].values for number in numbers]
        unexpected = _unexpected(rules[numbers[0]], pd.concat(values, ignore_index=True))
        start = 0
        for number, own in zip(numbers, values, strict=True):
            found[number] = (
                unexpected[(start <= unexpected) & (unexpected < start + len(own))] - start
            )
            start += len(own)
    return [found[number] for number in range(len(rules))]


def _unexpected(rule: Rule, values: "pd.Series[Any]") -> Ints:
    gx, batches = _engine()
    expectation = getattr(gx.expectations, rule.expectation)(column="value", **rule.arguments)
    batch = batches.get_batch({"dataframe": values.to_frame("value")})
    wanted = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
    outcome = batch.validate(expectation, result_format=wanted)
    positions = outcome.result.get("unexpected_index_list", [])
    if not outcome.success and not positions:
        raise SteadyplanError(f"Great Expectations could not check: {outcome.exception_info}")
    return np.array(positions, dtype=np.int64)


@cache
def _engine() -> tuple[Any, Any]:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("warehouse").add_dataframe_asset("table")
    return gx, asset.add_batch_definition_whole_dataframe("night")

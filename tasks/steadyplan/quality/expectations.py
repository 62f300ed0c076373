"""The one place that knows Great Expectations, which takes seconds to import."""

import os
from collections.abc import Sequence
from functools import cache
from typing import Any

import pandas as pd

from steadyplan.errors import SteadyplanError
from steadyplan.quality.rules import Rule


def offenders(name: str, rules: Sequence[Rule]) -> list[list[int]]:
    """Runs ``rules`` as one suite. For each, the positions of the rows that break it."""
    gx, batches = _engine()
    frame = pd.DataFrame({f"rule {n}": rule.values.array for n, rule in enumerate(rules)})
    suite = gx.ExpectationSuite(name=name)
    suite.expectations = [
        getattr(gx.expectations, rule.expectation)(column=f"rule {n}", **rule.arguments)
        for n, rule in enumerate(rules)
    ]
    wanted = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
    outcome = batches.get_batch({"dataframe": frame}).validate(suite, result_format=wanted)
    results = {result.expectation_config.kwargs["column"]: result for result in outcome.results}
    return [_positions(name, results[column]) for column in frame]


def _positions(name: str, result: Any) -> list[int]:
    if result.success:
        return []
    if not result.result.get("unexpected_index_list"):
        raise SteadyplanError(f"Great Expectations could not check {name}: {result.exception_info}")
    return list(result.result["unexpected_index_list"])


@cache
def _engine() -> tuple[Any, Any]:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("warehouse").add_dataframe_asset("table")
    return gx, asset.add_batch_definition_whole_dataframe("night")

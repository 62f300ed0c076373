"""Rules checked by Great Expectations, which takes seconds to import."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from steadyplan.arrays import Floats, Ints
from steadyplan.errors import SteadyplanError
from steadyplan.quality.rules import Rule

WITH_POSITIONS = {"result_format": "COMPLETE", "return_unexpected_index_query": False}


def offenders(rules: Sequence[Rule]) -> list[Ints]:
    """For each rule, the positions of the rows that break it.

    An expectation costs as much as many thousand rows, so all rules of one kind are checked as
    one, on their values laid end to end.
    """
    alike = defaultdict(list)
    for number, rule in enumerate(rules):
        alike[rule.expectation].append(number)
    found = {}
    for name, numbers in alike.items():
        unexpected = _unexpected(name, *_as_one([rules[number] for number in numbers]))
        start = 0
        for number in numbers:
            end = start + len(rules[number].values)
            found[number] = unexpected[(start <= unexpected) & (unexpected < end)] - start
            start = end
    return [found[number] for number in range(len(rules))]


def batch_of(frame: pd.DataFrame) -> Any:
    return engine()[1].get_batch({"dataframe": frame})


@cache
def engine() -> tuple[Any, Any]:
    """The library, and the definition of a batch that is one frame."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("warehouse").add_dataframe_asset("table")
    return gx, asset.add_batch_definition_whole_dataframe("night")


def _as_one(rules: Sequence[Rule]) -> tuple[NDArray[Any], Mapping[str, object]]:
    """Values and arguments of one expectation that the same rows break."""
    match rules[0].expectation:
        case "ExpectColumnValuesToBeBetween":
            room = [_room(rule.values.to_numpy(float), **rule.arguments) for rule in rules]
            return np.concatenate(room), {"min_value": 0}
        case "ExpectColumnValuesToBeInSet":
            return _numbered(rules)
    return np.concatenate([rule.values.to_numpy(object) for rule in rules]), {}


def _room(values: Floats, **given: Any) -> Floats:
    """To the nearer limit. The sign of a difference of floats is exact."""
    room = np.full(len(values), np.nan)
    for end, sign in ("min", 1), ("max", -1):
        if (limit := given[f"{end}_value"]) is not None:
            inside = np.nextafter(limit, sign * np.inf) if given.get(f"strict_{end}") else limit
            room = np.fmin(room, sign * (values - inside))
    return room


def _numbered(rules: Sequence[Rule]) -> tuple[Floats, Mapping[str, object]]:
    """Each text as its place in its own rule's set, or -1, so that one short set serves them all.
    The library copies a set about a hundred times."""
    values, longest = [], 1
    for rule in rules:
        allowed: Any = rule.arguments["value_set"]
        known = pd.Index(allowed, dtype="str").unique()
        values.append(np.where(rule.values.isna(), np.nan, known.get_indexer(rule.values)))
        longest = max(longest, len(known))
    return np.concatenate(values), {"value_set": list(range(longest))}


def _unexpected(name: str, values: NDArray[Any], arguments: Mapping[str, object]) -> Ints:
    expectation = getattr(engine()[0].expectations, name)(column="value", **arguments)
    batch = batch_of(pd.DataFrame({"value": values}, dtype=values.dtype))
    outcome = batch.validate(expectation, result_format=WITH_POSITIONS)
    positions = outcome.result.get("unexpected_index_list", [])
    if not outcome.success and not positions:
        raise SteadyplanError(f"Great Expectations could not check: {outcome.exception_info}")
    return np.array(positions, dtype=np.int64)

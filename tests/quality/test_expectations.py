"""Rules that Great Expectations checks as one, against each rule by itself in pandas."""

import numpy as np
import pandas as pd
import pytest

from steadyplan.quality import direct, expectations
from steadyplan.quality.rules import Rule, between

NUMBERS = [-np.inf, -1, -5e-324, 0, 5e-324, np.nextafter(1, 0), 1, np.nextafter(1, 2), np.inf, None]
WORDS = ["a", "b", "A", "1", None]


def random_rule(rng):
    words = pd.Series(rng.choice(WORDS, rng.integers(1, 8)), dtype="str")
    match rng.integers(5):
        case 0:
            known = {"value_set": [word for word in WORDS[:-1] if rng.random() < 0.4]}
            return Rule("ExpectColumnValuesToBeInSet", words, None, "", known)
        case 1:
            name = rng.choice(["ExpectColumnValuesToBeNull", "ExpectColumnValuesToNotBeNull"])
            return Rule(str(name), words, None, "")
    low, high = [(0, None), (None, 1), (0, 1), (-1, 0)][rng.integers(4)]
    limits = between(low, high) | {f"strict_{end}": rng.random() < 0.5 for end in ("min", "max")}
    return Rule("ExpectColumnValuesToBeBetween", pd.Series(NUMBERS, dtype=float), None, "", limits)


@pytest.mark.parametrize("seed", range(3))
def test_rules_checked_together_find_what_each_finds_alone(seed):
    rng = np.random.default_rng(seed)
    rules = [random_rule(rng) for _ in range(100)]
    together, alone = expectations.offenders(rules), direct.offenders(rules)
    assert [list(rows) for rows in together] == [list(rows) for rows in alone]


def test_a_reference_to_an_empty_table_fails_every_row():
    rule = Rule("ExpectColumnValuesToBeInSet", pd.Series(["a", "b"]), None, "", {"value_set": []})
    assert list(expectations.offenders([rule])[0]) == [0, 1]

"""Seeded cases, of which `make test` runs the first few and `make test-sweeps` the rest."""

import pytest


def swept(cases, quick):
    """For ``parametrize``: ``swept(range(40), quick=6)``."""
    return [
        pytest.param(
            *(case if isinstance(case, tuple) else (case,)),
            marks=[pytest.mark.sweep] if number >= quick else [],
        )
        for number, case in enumerate(cases)
    ]

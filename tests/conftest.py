import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("STEADYPLAN_PUBLIC_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("STEADYPLAN_PUBLIC_DATA does not name the folder of public data sets")
    return Path(folder).resolve()

import pytest

from steadyplan.errors import UsageError
from steadyplan.settings import Settings

LAYERED = """
tolerance = 0.02
home = "data"

[models.production]
tolerance_amount = 500
solve_seconds = 5

[models.production.units."North works"]
tolerance = 0.03
"""


def read(tmp_path, text, **environment):
    path = tmp_path / "steadyplan.toml"
    path.write_text(text)
    variables = {f"STEADYPLAN_{name.upper()}": value for name, value in environment.items()}
    return Settings.read({"STEADYPLAN_CONFIG": str(path), **variables})


def test_a_unit_overrides_its_model_which_overrides_the_top(tmp_path):
    settings = read(tmp_path, LAYERED)
    assert settings.home == tmp_path / "data"
    assert settings.policy("transit", "town").tolerated(1000) == 20
    assert settings.policy("production", "South").tolerated(1000) == 500
    north = settings.policy("production", "North works")
    assert (north.tolerated(1000), north.solve_seconds) == (30, 5)


def test_the_environment_wins(tmp_path):
    settings = read(tmp_path, LAYERED, tolerance="0.05", home="elsewhere", solve_seconds="")
    assert settings.home.name == "elsewhere"
    for unit in "North works", "South":
        policy = settings.policy("production", unit)
        assert (policy.tolerated(1000), policy.solve_seconds) == (50, 5)


def test_all_faults_are_named_with_their_place(tmp_path):
    with pytest.raises(UsageError) as raised:
        read(tmp_path, "tolerence = 1\n[models.transit]\ntolerance = 2", solve_seconds="nan")
    places = [line.split()[0] for line in str(raised.value).splitlines()]
    assert set(places) == {"tolerence", "models.transit.tolerance", "STEADYPLAN_SOLVE_SECONDS:"}


def test_broken_toml_names_the_line(tmp_path):
    with pytest.raises(UsageError, match="line 2"):
        read(tmp_path, "tolerance = 0.01\nhome = data")

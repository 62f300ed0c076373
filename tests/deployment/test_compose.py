"""What can be known of docker-compose.yml without Docker. test_cluster.py runs its services."""

import re
import subprocess
import sys
import tomllib
from urllib.parse import urlsplit

import pytest

from tests.deployment import compose

AIRFLOW = ("init", "api-server", "scheduler", "dag-processor", "worker")


@pytest.fixture(scope="module")
def secrets(tmp_path_factory):
    return compose.write_secrets(tmp_path_factory.mktemp("compose") / ".env")


@pytest.fixture(scope="module")
def services(secrets):
    return compose.read(secrets)["services"]


def test_it_meets_the_compose_specification():
    command = ["-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", compose.FILE]
    done = subprocess.run([sys.executable, *command], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_ports_are_published_on_loopback_only(services):
    published = [port for service in services.values() for port in service.get("ports", ())]
    assert sorted(published) == ["127.0.0.1:5433:5432", "127.0.0.1:8080:8080"]
    assert not any("network_mode" in service for service in services.values())


def test_no_secret_has_a_default(secrets):
    text = compose.FILE.read_text()
    uses = {(name, kind) for name, kind, _ in compose.VARIABLE.findall(text) if name}
    assert {name for name, kind in uses if kind == "?"} == set(secrets)
    assert {name for name, kind in uses if kind == "-"}.isdisjoint(secrets)
    assert "$" not in compose.VARIABLE.sub("", text), "an unset $NAME would become a blank"


def test_every_password_and_key_is_a_generated_one(services, secrets):
    found = []
    for service in services.values():
        for name, value in service["environment"].items():
            if re.search(r"(PASSWORD|SECRET|KEY|AUTH)$", name):
                found.append(value)
            elif value.startswith(("postgresql", "redis")):
                found.append(urlsplit(value).password)
    assert set(found) == set(secrets.values())
    command = services["redis"]["command"]
    assert command[command.index("--requirepass") + 1] == secrets["REDIS_PASSWORD"]


def test_secrets_are_new_private_and_never_overwritten(secrets, tmp_path):
    path = tmp_path / ".env"
    others = compose.write_secrets(path)
    values = {*secrets.values(), *others.values()}
    assert len(values) == 2 * len(secrets)
    assert min(map(len, values)) >= 32
    assert path.stat().st_mode & 0o777 == 0o600
    written = path.read_text()
    with pytest.raises(subprocess.CalledProcessError):
        compose.write_secrets(path)
    assert path.read_text() == written
    assert ".env" in (compose.ROOT / ".gitignore").read_text().splitlines()


def test_each_service_has_a_health_check_and_waits_for_what_it_needs(services):
    assert set(services) == {"postgres", "redis", *AIRFLOW}
    for name, service in services.items():
        assert name == "init" or service["healthcheck"]["test"][0] in ("CMD", "CMD-SHELL")
        for needed, wait in service.get("depends_on", {}).items():
            ready = "service_completed_successfully" if needed == "init" else "service_healthy"
            assert wait["condition"] == ready
    assert set(services["init"]["depends_on"]) == {"postgres", "redis"}
    assert all("init" in services[name]["depends_on"] for name in AIRFLOW[1:])
    assert "api-server" in services["worker"]["depends_on"]


def test_airflows_services_share_the_signing_key_and_the_execution_api(services, secrets):
    for name in AIRFLOW:
        env = services[name]["environment"]
        assert env["AIRFLOW__API_AUTH__JWT_SECRET"] == secrets["JWT_SECRET"]
        assert env["AIRFLOW__CORE__EXECUTION_API_SERVER_URL"] == "http://api-server:8080/execution/"


def test_volumes_are_declared_and_mounted_where_the_images_user_can_write(services, secrets):
    (made,) = re.findall(r"mkdir -p (.*) \\", (compose.ROOT / "Dockerfile").read_text())
    folders = {*made.split(), *compose.image_environment().values()}
    declared = compose.read(secrets)["volumes"]
    for name, service in services.items():
        for source, target, *_ in (volume.split(":") for volume in service["volumes"]):
            assert source in declared or (compose.ROOT / source).is_file()
            assert name not in AIRFLOW or target in folders


def test_the_image_gets_what_builds_the_package_and_nothing_else():
    project = tomllib.loads((compose.ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {"pyproject.toml", "constraints.txt", project["project"]["readme"]}
    needed |= {path.split("/")[0] for path in (*wheel["packages"], *wheel["force-include"])}
    rules = (compose.ROOT / ".dockerignore").read_text().splitlines()
    assert "*" in rules
    assert {rule[1:] for rule in rules if rule.startswith("!")} == needed


def test_units_share_a_pool_that_leaves_a_slot_free(services):
    (pool,) = {services[name]["environment"]["STEADYPLAN_POOL"] for name in AIRFLOW}
    (slots,) = re.findall(
        r'pools set "\$+STEADYPLAN_POOL" (\d+)', services["scheduler"]["command"][2]
    )
    worker = services["worker"]
    each = int(worker["environment"]["AIRFLOW__CELERY__WORKER_CONCURRENCY"])
    assert pool != "default_pool"
    assert 0 < int(slots) < each * worker["deploy"]["replicas"]

"""docker-compose.yml as Compose reads it."""

import re
import subprocess
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
FILE = ROOT / "docker-compose.yml"
VARIABLE = re.compile(r"\$\$|\$\{(\w+):([-?])([^}]*)\}")


def write_secrets(path):
    script = ROOT / "docker" / "write_secrets.py"
    subprocess.run([sys.executable, script, path], check=True, capture_output=True)
    return dict(line.split("=", 1) for line in path.read_text().splitlines())


def read(variables):
    """A required variable that is not given raises KeyError."""

    def value(match):
        name, kind, default = match.groups()
        if name is None:
            return "$"
        return variables[name] if kind == "?" else variables.get(name, default)

    def filled(node):
        if isinstance(node, dict):
            return {key: filled(each) for key, each in node.items()}
        if isinstance(node, list):
            return [filled(each) for each in node]
        return VARIABLE.sub(value, node) if isinstance(node, str) else node

    return filled(yaml.safe_load(FILE.read_text()))


def image_environment():
    return dict(re.findall(r"^ENV (\w+)=(.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE))

"""Debian's MariaDB, on a socket in a folder of its own and on no port."""

import getpass
import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import sqlalchemy as sa


@contextmanager
def mariadb():
    """Gives its URL, without a database."""
    server = shutil.which("mariadbd", path=f"{os.environ['PATH']}:/usr/sbin")
    if server is None:
        pytest.skip("MariaDB is not installed")
    with tempfile.TemporaryDirectory(prefix="steadyplan-maria-") as name:
        folder = Path(name)
        (folder / "data").mkdir()
        options = {
            "datadir": folder / "data",
            "socket": folder / "socket",
            "user": getpass.getuser(),
            "log-error": folder / "log",
            "innodb-log-file-size": "4M",
            "character-set-server": "utf8mb4",
        }
        command = [server, "--no-defaults", "--skip-networking", "--skip-grant-tables"]
        process = subprocess.Popen([*command, *(f"--{k}={v}" for k, v in options.items())])
        try:
            give_up = time.monotonic() + 120
            while not (folder / "socket").exists():
                assert process.poll() is None, (folder / "log").read_text()
                assert time.monotonic() < give_up
                time.sleep(0.1)
            query = {"unix_socket": str(folder / "socket")}
            yield sa.URL.create("mariadb+pymysql", "test", query=query)
        finally:
            process.kill()
            process.wait()

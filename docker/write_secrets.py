"""``make .env``: the secrets of docker-compose.yml, in a file that only its owner can read."""

import base64
import os
import secrets
import sys

_TOKENS = (
    "ADMIN_PASSWORD",
    "POSTGRES_PASSWORD",
    "AIRFLOW_DB_PASSWORD",
    "REPORT_DB_PASSWORD",
    "REDIS_PASSWORD",
    "API_SECRET_KEY",
)


def main(path: str) -> None:
    # Hexadecimal needs no escaping in a URL, in JSON or in a shell.
    values = {name: secrets.token_hex(16) for name in _TOKENS}
    values["JWT_SECRET"] = secrets.token_hex(64)
    values["FERNET_KEY"] = base64.urlsafe_b64encode(secrets.token_bytes(32)).decode()
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        sys.exit(f"{path} exists, and the databases may depend on its passwords. It is unchanged.")
    with os.fdopen(descriptor, "w") as file:
        file.writelines(f"{name}={value}\n" for name, value in values.items())


if __name__ == "__main__":
    main(sys.argv[1])

import os


def hostname():
    """Airflow's ``hostname_callable``: in Docker each service has a name of its own."""
    return os.environ["HOSTNAME"]

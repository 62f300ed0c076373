"""What the Airflow DAGs share. ``conventions``, ``batches`` and ``closing`` are imported whenever
Airflow parses a DAG, so they load nothing heavy until a task runs."""

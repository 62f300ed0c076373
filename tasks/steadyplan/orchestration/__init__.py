"""What the Airflow DAGs share. What a DAG file imports at its top is imported whenever Airflow
parses it, and so loads nothing heavy until a task runs."""

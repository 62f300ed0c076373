-- Run once, when PostgreSQL's volume is new. Neither login can open the other's database.
\getenv airflow_password AIRFLOW_DB_PASSWORD
\getenv report_password REPORT_DB_PASSWORD

CREATE ROLE airflow LOGIN PASSWORD :'airflow_password';
CREATE DATABASE airflow OWNER airflow;

CREATE ROLE steadyplan LOGIN PASSWORD :'report_password';
CREATE DATABASE steadyplan OWNER steadyplan;

REVOKE ALL ON DATABASE airflow, steadyplan FROM PUBLIC;

# One image for every Airflow service in docker-compose.yml.
FROM python:3.11-slim-bookworm

ENV AIRFLOW_HOME=/var/lib/airflow
ENV STEADYPLAN_HOME=/var/lib/steadyplan
ENV PYTHONUNBUFFERED=1

COPY . /usr/src/steadyplan
WORKDIR /usr/src/steadyplan
RUN pip install --no-cache-dir --constraint constraints.txt '.[cluster]'

# A new volume takes its owner from the folder that it is mounted on.
RUN useradd --create-home --uid 50000 airflow \
    && mkdir -p /var/lib/airflow/logs /var/lib/steadyplan/reports \
    && cp -r "$(steadyplan dags-folder)" /var/lib/airflow/dags \
    && chown -R airflow: /var/lib/airflow /var/lib/steadyplan

USER airflow
WORKDIR /var/lib/steadyplan

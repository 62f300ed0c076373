# Steadyplan on Airflow's CeleryExecutor. docs/cluster.md is the manual.
#
#     make .env
#     docker compose up --build --detach
#
# `make test-cluster` runs these commands, settings and health checks as plain processes.
name: steadyplan

x-environment: &environment
  AIRFLOW__API__BASE_URL: http://127.0.0.1:${API_PORT:-8080}
  AIRFLOW__API__SECRET_KEY: ${API_SECRET_KEY:?run make .env}
  # The scheduler signs each task's token, and the API server checks it.
  AIRFLOW__API_AUTH__JWT_SECRET: ${JWT_SECRET:?run make .env}
  AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?run make .env}@redis:6379/0
  AIRFLOW__CELERY__WORKER_CONCURRENCY: ${WORKER_SLOTS:-2}
  # A week, the longest that a unit's task may take. Redis hands out an older message again.
  AIRFLOW__CELERY_BROKER_TRANSPORT_OPTIONS__VISIBILITY_TIMEOUT: "604800"
  AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION: "False"
  AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
  AIRFLOW__CORE__EXECUTOR: CeleryExecutor
  AIRFLOW__CORE__FERNET_KEY: ${FERNET_KEY:?run make .env}
  AIRFLOW__CORE__LOAD_EXAMPLES: "False"
  AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: &metadata
    postgresql+psycopg://airflow:${AIRFLOW_DB_PASSWORD:?run make .env}@postgres:5432/airflow
  # Or Airflow would look for a second driver, asyncpg.
  AIRFLOW__DATABASE__SQL_ALCHEMY_CONN_ASYNC: *metadata
  # A lost worker's task is tried again after one minute of silence, not five.
  AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT: "60"
  # Solvers keep every core busy. The defaults, of 1 and 5 seconds, assume an idle machine.
  AIRFLOW__CELERY__OPERATION_TIMEOUT: "30"
  AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT: "30"
  # Units wait in this pool, where nothing times out, and leave a worker's slot to a live closure.
  STEADYPLAN_POOL: steadyplan_units

x-steadyplan-environment: &steadyplan-environment
  <<: *environment
  STEADYPLAN_WAREHOUSE_URL:
    postgresql://steadyplan:${REPORT_DB_PASSWORD:?run make .env}@postgres:5432/steadyplan

x-airflow: &airflow
  build: .
  init: true
  restart: unless-stopped
  environment: *environment
  volumes:
    - logs:/var/lib/airflow/logs
  depends_on: &prepared
    init:
      condition: service_completed_successfully

x-health: &health
  interval: 30s
  timeout: 30s
  retries: 5
  start_period: 2m

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run make .env}
      AIRFLOW_DB_PASSWORD: ${AIRFLOW_DB_PASSWORD:?run make .env}
      REPORT_DB_PASSWORD: ${REPORT_DB_PASSWORD:?run make .env}
    ports:
      - 127.0.0.1:${POSTGRES_PORT:-5433}:5432
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./docker/databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    healthcheck:
      <<: *health
      interval: 5s
      # Over TCP, on which the server does not listen until its databases are made.
      test: [CMD, pg_isready, --dbname, "postgresql://postgres@postgres:5432"]

  redis:
    image: redis:7.2-bookworm
    restart: unless-stopped
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?run make .env}", --appendonly, "yes"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run make .env}
    volumes:
      - redis:/data
    healthcheck:
      <<: *health
      interval: 5s
      test: [CMD-SHELL, "redis-cli -u redis://redis:6379 ping | grep -q PONG"]

  init:
    <<: *airflow
    command: [python, -m, steadyplan.orchestration.provision]
    restart: "no"
    environment: *steadyplan-environment
    volumes:
      - sample:/var/lib/steadyplan
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_healthy

  api-server:
    <<: *airflow
    # Given no password, Airflow would make one and print it in its log.
    command:
      - sh
      - -ec
      - |
        passwords="$$AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE"
        (umask 077; printf '{"admin": "%s"}' "$$ADMIN_PASSWORD" > "$$passwords")
        exec airflow api-server
    environment:
      <<: *environment
      ADMIN_PASSWORD: ${ADMIN_PASSWORD:?run make .env}
      AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE: /var/lib/airflow/passwords.json
    ports:
      - 127.0.0.1:${API_PORT:-8080}:8080
    healthcheck:
      <<: *health
      interval: 10s
      test:
        - CMD
        - python
        - -c
        - from http.client import HTTPConnection as C; c = C("api-server:8080");
          c.request("GET", "/api/v2/monitor/health"); assert c.getresponse().status == 200

  scheduler:
    <<: *airflow
    command:
      - sh
      - -ec
      - |
        airflow pools set "$$STEADYPLAN_POOL" ${UNIT_SLOTS:-3} "Tasks that work on one unit"
        exec airflow scheduler --skip-serve-logs
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, SchedulerJob, --local]

  dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, DagProcessorJob, --local]

  worker:
    <<: *airflow
    command: [airflow, celery, worker]
    deploy:
      replicas: 2
    # Time for a solve under way to be published.
    stop_grace_period: 5m
    environment: *steadyplan-environment
    volumes:
      - logs:/var/lib/airflow/logs
      - reports:/var/lib/steadyplan/reports
    depends_on:
      <<: *prepared
      api-server:
        condition: service_healthy
    healthcheck:
      <<: *health
      test:
        - CMD-SHELL
        - celery --app airflow.providers.celery.executors.celery_executor.app
          inspect ping --timeout 10 --destination "celery@$$HOSTNAME"

volumes:
  logs:
  postgres:
  redis:
  reports:
  sample:

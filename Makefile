PYTHON ?= python3
PORT ?= 8080
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test test-sweeps test-cluster test-wheel lint docs bench airflow

demo: .venv/core
	$(BIN)/steadyplan demo

test: .venv/all
	$(BIN)/pytest --numprocesses auto --dist loadgroup

test-sweeps: .venv/all
	$(BIN)/pytest --numprocesses auto --dist loadgroup -m sweep

test-cluster: .venv/cluster
	$(BIN)/pytest -m cluster tests/deployment

test-wheel: .venv/all
	$(BIN)/pytest -m wheel tests/deployment

airflow: .venv/all
	$(BIN)/python -m steadyplan.orchestration.local steadyplan-airflow $(PORT)

lint: .venv/all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/core
	$(BIN)/python docs/reference/generate.py
	$(BIN)/python docs/reference/generate_sql.py

BENCHMARKS ?= nights conveyor od simulation margins gate lookup schedules

bench: .venv/all
	$(PIP) --editable '.[bench]'
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || exit 1; done

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("Steadyplan needs Python 3.11 or later: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable .
	touch $@

.venv/all: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable '.[airflow,duckdb,dev]'
	touch $@ .venv/core

.venv/cluster: .venv/all
	$(PIP) --editable '.[cluster]'
	touch $@

.env:
	$(PYTHON) docker/write_secrets.py $@

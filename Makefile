PYTHON ?= python3
PORT ?= 8080
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint docs airflow

demo: .venv/core
	$(BIN)/steadyplan demo

test: .venv/all
	$(BIN)/pytest --numprocesses auto --dist loadgroup

airflow: .venv/all
	$(BIN)/python -m steadyplan.orchestration.local steadyplan-airflow $(PORT)

lint: .venv/all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/core
	$(BIN)/python docs/reference/generate.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("Steadyplan needs Python 3.11 or later: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable .
	touch $@

.venv/all: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable '.[airflow,dev]'
	touch $@ .venv/core

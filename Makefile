PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: run test reproduce benchmark

run: .venv/.run
	$(BIN)/python train.py $(ARGS)

test: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

reproduce: .venv/.dev
	$(BIN)/python -m experiments $(ARGS)

benchmark: .venv/.dev
	$(BIN)/python scripts/benchmark.py $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing coverlearn into .venv; the first time takes a few minutes."
	$(PIP) --editable ".[parquet,mesh,singlecell]"
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing coverlearn and its development tools into .venv."
	$(PIP) --editable ".[dev]"
	@touch $@ .venv/.run

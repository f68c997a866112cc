ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# PyPI's torch for Linux is the CUDA build. TORCH_INDEX names an index that has another.
ifdef TORCH_INDEX
CHOOSE_TORCH := $(PIP) --no-deps --index-url "$(TORCH_INDEX)" torch
else
CHOOSE_TORCH := if [ "$$(uname)" = Linux ] && ! $(BIN)/python -m pip show --quiet torch 2>/dev/null; \
	then echo "On Linux, PyPI's torch comes with CUDA: about 3 GB to download, and 5 GB on disk."; \
	echo "Without a GPU, stop now and add TORCH_INDEX=<PyTorch's index of CPU builds> to make."; fi
endif

.PHONY: run lint quick test docs dist reproduce benchmark

run: .venv/.run
	$(BIN)/python train.py $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo

quick: lint
	$(PYTEST) -m "not slow" $(ARGS)

test: lint
	$(BIN)/mypy
	$(PYTEST) $(ARGS)

docs: .venv/.dev
	$(BIN)/python -m sphinx --fail-on-warning --fresh-env --quiet docs build/docs

dist: .venv/.dev
	$(BIN)/python -m build --no-isolation
	$(BIN)/python -m twine check --strict dist/*

reproduce: .venv/.dev
	$(BIN)/python -m experiments $(ARGS)

benchmark: .venv/.dev
	$(BIN)/python scripts/benchmark.py $(ARGS)

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	@echo "Installing coverlearn into .venv; the first time takes a few minutes."
	@$(CHOOSE_TORCH)
	$(PIP) --editable ".[parquet,mesh,singlecell]"
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	@echo "Installing coverlearn and its development tools into .venv."
	@$(CHOOSE_TORCH)
	$(PIP) --editable ".[dev]"
	@touch $@ .venv/.run

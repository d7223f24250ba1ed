PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BUILT_FROM := pyproject.toml setup.py $(wildcard bcibench/*/*.pyx bcibench/*/*.h)
RUNS := env PATH="$(abspath $(BIN)):$$PATH" bash results/reference/runs.sh

.PHONY: demo install test lint benchmark regression reference

demo: $(VENV)/installed
	$(BIN)/bcibench run demo

install: $(VENV)/installed-dev

# Many tests start the command. Where Python may not cache bytecode, each would compile it anew.
test: $(VENV)/installed-dev
	$(BIN)/python -m compileall -q bcibench
	$(BIN)/pytest -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/installed
	$(BIN)/python -m benchmarks

regression: $(VENV)/installed
	$(RUNS) list | xargs -n 1 -P 2 $(RUNS) check
	env PATH="$(abspath $(BIN)):$$PATH" bash results/replication/run.sh check

reference: $(VENV)/installed
	$(RUNS) make

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(BUILT_FROM) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: $(BUILT_FROM) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $(VENV)/installed $@

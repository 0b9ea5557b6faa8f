PYTHON ?= python3
BIN = .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: reproduce test lint lab study bench proofs installed

reproduce: .venv/ready
	$(BIN)/python tests/reproduce.py

test: .venv/ready
	$(BIN)/python -m pytest -n 2 --dist loadfile --nbval --nbval-current-env tests notebooks/*.ipynb

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/ready
	$(BIN)/jupyter lab notebooks

study: .venv/ready
	$(BIN)/python tests/long_study.py

bench: .venv/ready
	$(BIN)/python -m pip install --quiet -e '.[bench]'
	$(BIN)/python tests/bench/run.py $(ARGS)

proofs: .venv/ready
	$(BIN)/python tests/long_proofs.py $(ARGS)

installed: .venv/ready
	$(BIN)/python tests/installed.py $(ARGS)

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e '.[notebooks,dask,dev]'
	touch $@

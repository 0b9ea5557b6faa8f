PYTHON ?= python3
BIN = .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: reproduce test lint lab site study bench proofs installed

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

# From scratch, because Sphinx warns only of the pages that it reads anew.
site: build/samples/plan.html
	rm -rf build/site build/doctrees
	$(BIN)/sphinx-build --quiet --fail-on-warning -c notebooks/website -d build/doctrees . build/site
	@echo "Open build/site/index.html"

build/samples/plan.html: .venv/ready notebooks/website/samples.py notebooks/data/week_spread.xlsx \
		$(shell find sdalib -name '*.py')
	$(BIN)/python notebooks/website/samples.py $(@D)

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
	$(BIN)/python -m pip install --quiet -e '.[notebooks,dask,site,dev]'
	touch $@

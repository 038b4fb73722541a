# The first that runs and that Dagster supports. A version manager's shim may exist and yet fail.
SUPPORTED := import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15))
PYTHON ?= $(shell for p in python3.11 python3 python3.12 python3.13 python3.14; do \
	$$p -c '$(SUPPORTED)' 2>/dev/null && echo $$p && break; done)
NEW_VENV = $(or $(PYTHON),$(error Python 3.11 to 3.14 is needed: give its path as PYTHON=)) -m venv
BIN := .venv/bin
export DAGSTER_DISABLE_TELEMETRY := 1

# With `test`, these run every test once. Each is named after its marker.
SUITES := test-slow test-browser test-faults test-real-data test-docs test-install
# An idle worker takes over waiting tests, so that none queue behind a long one.
DISTRIBUTE := --dist worksteal
PYTEST = $(BIN)/pytest -n auto $(DISTRIBUTE)

.PHONY: demo test $(SUITES) test-suites test-all lint docs bench

demo: .venv/.installed
	$(BIN)/wattstack demo

test: .venv/.installed-dev
	$(PYTEST) --suite=quick $(ARGS)

$(SUITES): test-%: .venv/.installed-dev
	$(PYTEST) --suite=$(subst -,_,$*) $(ARGS)

# The tests are handed out one by one in the order of tests/conftest.py, which ends on short ones.
test-suites test-all: DISTRIBUTE := --dist load --maxschedchunk 1
test-suites: .venv/.installed-dev
	$(PYTEST) $(addprefix --suite=,$(subst -,_,$(SUITES:test-%=%))) $(ARGS)

test-all: .venv/.installed-dev
	$(PYTEST) $(ARGS)

docs: .venv/.installed
	$(BIN)/python docs/generate.py

# The peers get an environment of their own, so that their dependencies change no test.
bench: build/bench/.installed
	build/bench/bin/python benchmarks/speed.py $(ARGS)

build/bench/.installed: pyproject.toml
	$(NEW_VENV) build/bench
	build/bench/bin/pip install --quiet -e ".[bench]"
	touch $@

# mypy and import-linter do not follow package-dir, so they read links laid out as installed.
lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/types && mkdir -p build/types/wattstack
	ln -s "$(CURDIR)"/wattstack/* $(foreach d,pipelines assets optimizers warehouse,"$(CURDIR)/$(d)") build/types/wattstack/
	cd build/types && MYPYPATH=. ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p wattstack
	cd build/types && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache

$(BIN)/python:
	$(NEW_VENV) .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e ".[dev]"
	touch $@ .venv/.installed

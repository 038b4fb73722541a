PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
export DAGSTER_DISABLE_TELEMETRY := 1

.PHONY: demo test lint docs bench

demo: .venv/.installed
	$(BIN)/wattstack demo

test: .venv/.installed-dev
	$(BIN)/pytest -n auto $(ARGS)

docs: .venv/.installed
	$(BIN)/python docs/generate.py

# The peers get an environment of their own, so that their dependencies change no test.
bench: build/bench/.installed
	build/bench/bin/python benchmarks/peers.py
	build/bench/bin/python benchmarks/scale.py

build/bench/.installed: pyproject.toml
	$(PYTHON) -m venv build/bench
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
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e ".[dev]"
	touch $@ .venv/.installed

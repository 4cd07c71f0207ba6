PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# The same range as requires-python in pyproject.toml. Outside it, some pinned packages have no wheel.
CHECK_PYTHON := import sys; found = sys.version_info[:2]; sys.exit(not (3, 11) <= found <= (3, 14) and \
	"Fairslot needs Python 3.11 to 3.14, not %d.%d. Name another with: make PYTHON=python3.14" % found)
# Deno is here only for its formatter of CSS and JavaScript.
FORMAT_STATIC := DENO_NO_UPDATE_CHECK=1 $(BIN)/deno fmt --line-width 120 static/*.css static/*.js

.PHONY: demo test lint format benchmark screenshots

demo: .venv/installed
	exec $(BIN)/fairslot demo $(ARGS)

# In the folders' own order, the slow journeys and operations start first, and no process waits at the end.
# Those often wait for a server or a clock, so three processes keep two cores busy.
test: lint
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djangofmt --check templates
	$(FORMAT_STATIC) --check
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/installed-dev
	$(BIN)/ruff format .
	$(BIN)/djangofmt templates
	$(FORMAT_STATIC)

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

screenshots: .venv/installed-dev
	$(BIN)/python -m docs.screenshots

$(BIN)/python:
	@$(PYTHON) -c '$(CHECK_PYTHON)'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@ .venv/installed

PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install -qq --disable-pip-version-check --no-compile -c constraints.txt
# Unlike pip, this uses every core and skips the libraries' own tests. Some libraries ship files
# that are not meant to compile.
COMPILE := $(BIN)/python -m compileall -qq -j 0 -x "/tests/" .venv/lib scrm_pipeline >/dev/null 2>&1 || true
QUICK_TESTS := -n 2 --dist worksteal -m "not shared and not server and not slow"

.PHONY: install demo test lint test-integration test-superset test-floors docs

install: .venv/installed

demo: install
	@test -e demo || $(BIN)/scrm init demo
	@$(BIN)/scrm run demo

test: install
	$(BIN)/pytest $(QUICK_TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs Chromium on the PATH, PostgreSQL's server programs, and the public data in ../shared/public.
test-integration: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist worksteal -m "(shared or slow) and not server"
	$(BIN)/pytest -m server

# Needs Chromium and PostgreSQL too. Superset is large, so .ci/run leaves this out.
test-superset: .venv/installed-dev build/superset/installed
	SUPERSET_ENV=build/superset $(BIN)/pytest tests/superset

# Each >= in pyproject.toml becomes an exact pin.
test-floors:
	$(PYTHON) -m venv build/floors
	sed -nE 's/^    "([a-z-]+)>=([0-9.]+).*/\1==\2/p' pyproject.toml > build/floors/pins.txt
	build/floors/bin/pip install -qq --disable-pip-version-check -c build/floors/pins.txt -e ".[test]"
	build/floors/bin/pytest $(QUICK_TESTS)

docs: install
	$(BIN)/python -m docs.generate

.venv/installed: pyproject.toml constraints.txt
	@echo "Installing into .venv; the first time takes a few minutes."
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(INSTALL) -e ".[test]"
	@$(COMPILE)
	@touch $@

build/superset/installed: tests/superset/requirements.txt
	$(PYTHON) -m venv build/superset
	build/superset/bin/pip install -qq --disable-pip-version-check -r $<
	@touch $@

.venv/installed-dev: .venv/installed
	@$(INSTALL) -e ".[dev]"
	@$(COMPILE)
	@touch $@

# `make run` and `make test` need only Python 3.11 or later: they set up .venv themselves.

CONFIG ?= configs/area.yaml
IS_RECENT := -c "import sys; sys.exit(sys.version_info < (3, 11))"
PYTHON ?= $(shell for name in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$name $(IS_RECENT) 2>/dev/null && echo $$name && break; done)
IN_VENV := bin/python
ifeq ($(OS),Windows_NT)
IN_VENV := Scripts/python.exe
endif
VENV_PYTHON := .venv/$(IN_VENV)
PIP := $(VENV_PYTHON) -m pip install --quiet --disable-pip-version-check
PYTEST := -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal
LOWEST := build/lowest
DENO := DENO_NO_UPDATE_CHECK=1 $(VENV_PYTHON) -m deno
JS_MODULES := pipeline/export/maps/modules
JS_TESTS := tests/export/maps/modules

# The pinned releases have no wheels for a Python newer than they are, nor for every processor.
install = $(PIP) --only-binary :all: --constraint constraints.txt --editable "$(1)" || { \
	echo "The versions in constraints.txt did not install here. Trying the newest that do."; \
	$(PIP) --prefer-binary --editable "$(1)"; }

.PHONY: run test test-lowest lint format constraints schema screenshots

run: .venv/installed
	$(VENV_PYTHON) -m pipeline run "$(CONFIG)" $(ARGS)

test: .venv/installed-dev
	$(VENV_PYTHON) $(PYTEST) $(ARGS)

# The tests again, with the oldest release of each dependency that pyproject.toml allows. Those need Python 3.11.
test-lowest: .venv/installed-uv
	$(VENV_PYTHON) -m uv venv --quiet --clear --python 3.11 $(LOWEST)
	$(VENV_PYTHON) -m uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable ".[dev]"
	$(LOWEST)/$(IN_VENV) $(PYTEST) $(ARGS)

lint: .venv/installed-dev
	$(VENV_PYTHON) -m ruff check .
	$(VENV_PYTHON) -m ruff format --check .
	$(VENV_PYTHON) -m mypy
	$(DENO) lint $(JS_MODULES) $(JS_TESTS)
	$(DENO) fmt --check $(JS_MODULES) $(JS_TESTS)
	$(DENO) check --no-remote $(JS_MODULES)

format: .venv/installed-dev
	$(VENV_PYTHON) -m ruff check --fix-only .
	$(VENV_PYTHON) -m ruff format .
	$(DENO) fmt $(JS_MODULES) $(JS_TESTS)

# Pins what pyproject.toml has gained. ARGS=--upgrade moves every pin to the newest release.
constraints: .venv/installed-uv
	$(VENV_PYTHON) -m uv pip compile pyproject.toml --quiet --extra dev --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make constraints" --output-file constraints.txt $(ARGS)

schema: .venv/installed
	$(VENV_PYTHON) -m pipeline.config.json_schema > docs/config.schema.json

screenshots: .venv/installed-dev
	$(VENV_PYTHON) -m docs.images.screenshots

# The stamps are made last, so a set-up that was cut short is done again.
.venv/created:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed. Install it, or name it: make PYTHON=/path/to/python" >&2; exit 1; }
	"$(PYTHON)" -m venv .venv
	@touch $@

.venv/installed: pyproject.toml constraints.txt | .venv/created
	@echo "Installing into .venv. The first time takes a minute or two."
	@$(call install,.)
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | .venv/created
	@echo "Installing into .venv, with the tools for testing. The first time takes a minute or two."
	@$(call install,.[dev])
	@touch .venv/installed $@

.venv/installed-uv: | .venv/created
	$(PIP) "uv>=0.9"
	@touch $@

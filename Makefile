PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run test lint bench translations

run: .venv/installed  ## Start the demo
	$(BIN)/authserver demo

# Tests often wait, so there are more workers than a small machine has cores. They start Python many times, and
# each would compile the source again if it could keep no bytecode.
test: .venv/installed-dev  ## Run the tests; pass pytest's options in ARGS
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest --numprocesses 3 --dist worksteal $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

translations: .venv/installed  ## Bring the catalogues up to date with the templates
	$(BIN)/pybabel --quiet extract --mapping-file pyproject.toml --no-location --omit-header --output-file .venv/messages.pot .
	for file in templates/locales/*.po; do \
		$(BIN)/pybabel --quiet update --input-file .venv/messages.pot --output-file $$file \
			--locale $$(basename $$file .po) --ignore-obsolete --no-fuzzy-matching --ignore-pot-creation-date; \
	done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[dev]'
	touch $@ .venv/installed

PYTHON ?= python3
VENV ?= .venv
BIN = $(abspath $(VENV))/bin
LAYERS = models exact numeric symbolic reports

.PHONY: audit test lint types benchmarks verdicts

audit: $(VENV)/.has-core
	$(BIN)/fockcheck audit

test: $(VENV)/.has-test
	$(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/.has-lint types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy and import-linter need the folders nested as they are when installed.
types: $(VENV)/.has-lint
	tree=$$(mktemp -d) && trap 'rm -rf $$tree' EXIT && \
	cp -Rp api $$tree/fockcheck && cp -Rp $(LAYERS) $$tree/fockcheck && cd $$tree && \
	$(BIN)/mypy --config-file $(CURDIR)/pyproject.toml --cache-dir $(CURDIR)/.mypy_cache fockcheck && \
	$(BIN)/lint-imports --no-cache --config $(CURDIR)/pyproject.toml

benchmarks: $(VENV)/.has-benchmarks
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit; done

# After a deliberate change of verdict: record the baseline, and write docs/errata.md again.
verdicts: $(VENV)/.has-core
	$(BIN)/python docs/record_verdicts.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One stamp for each set of dependencies: the core, or an extra of pyproject.toml.
$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable "$(if $(filter core,$*),.,.[$*])"
	touch $@

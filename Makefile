PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint types bench

run: .venv/.run
	$(BIN)/lotsize solve lotsize/starters/families.toml

test: .venv/.test
	$(BIN)/pytest -q -n 2

lint: .venv/.lint types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy and import-linter do not follow the package-dir map, so they read a copy with models/ and solvers/ in lotsize/.
types: .venv/.lint
	@stage=$$(mktemp -d) && trap 'rm -rf "$$stage"' EXIT && \
	cp -r lotsize pyproject.toml "$$stage" && cp -r models solvers "$$stage/lotsize" && cd "$$stage" && \
	"$(CURDIR)/$(BIN)/mypy" --cache-dir "$(CURDIR)/.mypy_cache" lotsize && \
	"$(CURDIR)/$(BIN)/lint-imports" --no-cache --no-logo

# Peers come without their dependency pins, which would downgrade ours.
bench: .venv/.run
	$(BIN)/pip install --quiet --no-deps -r benchmarks/peers.txt
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/.test .venv/.lint: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@ .venv/.run

PYTHON ?= python3
BIN := .venv/bin
STAGE := build/stage

.PHONY: run test test-lowest lint types docs stage bench

run: .venv/.run
	$(BIN)/lotsize solve lotsize/starters/families.toml

test: .venv/.test
	$(BIN)/pytest -q -n 2

# The tests, in an environment that has each dependency at the lowest version that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv build/lowest
	sed -n '/^dependencies/,/^]/p; /^cluster/p' pyproject.toml | grep -o '[a-z0-9-]*>=[0-9.]*' | tr '>' '=' >build/lowest/pins.txt
	build/lowest/bin/pip install --quiet --disable-pip-version-check --constraint build/lowest/pins.txt --editable ".[test]"
	build/lowest/bin/pytest -q $(ONLY)

lint: .venv/.lint types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: .venv/.lint stage
	cd $(STAGE) && "$(CURDIR)/$(BIN)/mypy" --cache-dir "$(CURDIR)/.mypy_cache" lotsize typed_calls.py
	cd $(STAGE) && "$(CURDIR)/$(BIN)/lint-imports" --no-cache --no-logo

docs: .venv/.docs stage
	$(BIN)/mkdocs build --strict

# Tools that read the source do not follow the package-dir map, so they get a copy with models/ and solvers/ in lotsize/.
stage:
	@rm -rf $(STAGE) && mkdir -p $(STAGE) && cp -r lotsize pyproject.toml tests/catalog/typed_calls.py $(STAGE)
	@cp -r models solvers $(STAGE)/lotsize

# Peers come without their dependency pins, which would downgrade ours.
bench: .venv/.run
	$(BIN)/pip install --quiet --no-deps -r benchmarks/peers.txt
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/.test .venv/.lint .venv/.docs: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@ .venv/.run

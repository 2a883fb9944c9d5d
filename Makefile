PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
RANGE := $(shell sed -n 's/^requires-python = "\(.*\)".*/\1/p' pyproject.toml)

EXTERNAL := $(or $(RAILLCC_EXTERNAL_DATA),../shared)/data

.PHONY: reports cases test test-slow lint lab bench

reports: $(READY)
	$(BIN)/raillcc run -o reports

# From the files in downloads/, so that no report holds a path that leaves the clone.
cases: $(READY)
	if [ -d $(EXTERNAL) ]; then mkdir -p downloads && cp -Rf $(EXTERNAL)/. downloads; chmod -R u+w downloads; fi
	for name in $(basename $(notdir $(wildcard data/cases/*.yaml))); do \
	  $(BIN)/raillcc case $$name --data downloads --rows 1000 || exit; done

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal -m 'not slow'

test-slow: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(READY)
	$(BIN)/jupyter lab notebooks

bench: $(READY)
	$(BIN)/pip install --quiet --prefer-binary --constraint constraints.txt --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ONLY)

# pip compiles bytecode as it installs; without it every kernel starts several times slower.
$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; low, high = (tuple(map(int, v.strip("<>=").split("."))) for v in "$(RANGE)".split(",")); \
	  low <= sys.version_info < high or sys.exit("raillcc needs Python $(RANGE). Name one, as in: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --prefer-binary --constraint constraints.txt --editable '.[dev]'
	touch $@

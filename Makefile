PYTHON ?= python3
BIN := $(if $(filter Windows_NT,$(OS)),.venv/Scripts,.venv/bin)

# `make test` prints the line coverage of a whole run. COVERAGE=no is quicker.
COVERAGE ?= $(if $(ARGS),no,yes)
COVER := $(if $(filter yes,$(COVERAGE)),--cov --cov-report= --cov-fail-under=50)

# Tests and benchmarks start hundreds of processes. Without bytecode, each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint wheel-check bench docs pictures

demo: .venv/.run
	$(BIN)/heatwatch demo $(ARGS)

# Three processes on two cores, as many tests wait for a server or a clock.
test: .venv/.dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 3 --dist loadfile $(COVER) $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

wheel-check: .venv/.dev
	$(BIN)/python -m tests.installed

bench: .venv/.dev
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/.dev
	$(BIN)/python -m tests.docs.reference
	@echo "The references are written. After a change to a page, run 'make pictures' too."

pictures: .venv/.dev
	$(BIN)/python -m tests.docs.pictures
	$(BIN)/python -m tests.docs.screenshots

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Heatwatch needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.dev: pyproject.toml .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	@touch $@ .venv/.run

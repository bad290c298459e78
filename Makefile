PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
PYTEST := $(BIN)/python -m pytest -q -n 2 --dist worksteal

# The install leaves the bytecode to the first import. If that were not kept, each process that a test starts would
# compile pandas, Pyomo and numba anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo workbench test proofs wheel test-wheel check lint lessons bench bench-peers docs

demo: .venv/base
	@echo "Solving a line of 47 tasks, with up to three workers at a station."
	@mkdir -p out
	$(BIN)/taktline solve example:p47 --max-workers 3 --output out/demo.html
	@echo "The report is in out/demo.html."

workbench: .venv/workbench
	$(BIN)/taktline serve example:mower --open

test: $(READY)
	$(BIN)/taktline compile
	$(PYTEST)

# The property tests of bounds, searches and models against enumeration, with many more examples.
SEED ?= 0
EXAMPLES ?= 600
proofs: $(READY)
	$(BIN)/taktline compile
	HYPOTHESIS_PROFILE=thorough HYPOTHESIS_EXAMPLES=$(EXAMPLES) $(PYTEST) -m proofs --hypothesis-seed=$(SEED)

wheel: .venv/bin/pip
	@echo "Building a wheel, with the searches compiled into it. This takes a minute or two."
	rm -rf build dist
	$(PIP) wheel --no-deps --wheel-dir dist .

test-wheel: wheel
	$(BIN)/python tests/support/installed_wheel.py dist

check: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lint: check .coverage
	$(BIN)/coverage report

# Tracing makes the tests take half as long again, so `make test` goes without it.
.coverage: $(READY) $(shell find taktline models heuristics warmstart experiments tests -name '*.py')
	$(BIN)/taktline compile
	$(PYTEST) --cov --cov-report=

docs: $(READY)
	$(BIN)/python -m taktline.experiments.manual docs/formulations
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "The manual is in out/site/index.html."

lessons: $(READY)
	$(BIN)/python tests/support/lessons.py
	@echo "The students' copies, without the solutions, are in out/lessons."

# TAKTLINE_DATA names the folder of public benchmark sets; see docs/benchmarks.md.
TAKTLINE_DATA ?= ../shared/data
SUITE ?= benchmarks
bench: $(READY)
	$(BIN)/taktline reproduce $(SUITE) --data "$(TAKTLINE_DATA)" --out out/bench

bench-peers: $(READY)
	$(PIP) install --editable '.[peers]'
	$(BIN)/taktline reproduce peers --data "$(TAKTLINE_DATA)" --out out/bench

.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "taktline needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "Making a virtual environment in .venv."
	@$(PYTHON) -m venv .venv

# Each of these files says that one set of packages is installed.
.venv/base: pyproject.toml | .venv/bin/pip
	@echo "Installing taktline with Pyomo, HiGHS, numba and the other libraries that it needs. This takes about a minute."
	@$(PIP) install --no-compile --editable .
	@touch $@

.venv/workbench: pyproject.toml | .venv/bin/pip
	@echo "Installing taktline with the workbench's web server."
	@$(PIP) install --no-compile --editable '.[workbench]'
	@touch .venv/base $@

$(READY): pyproject.toml | .venv/bin/pip
	@echo "Installing taktline with the tools for its tests and its manual. This takes a minute or two."
	@$(PIP) install --no-compile --editable '.[dev]'
	@touch .venv/base .venv/workbench $@

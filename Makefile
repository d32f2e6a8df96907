PYTHON ?= python3
BIN := .venv/bin
PYTEST_FLAGS := --numprocesses=2 --dist=loadfile --no-loadscope-reorder
# The tests start Python hundreds of times, which must not compile Samebatch afresh each time.
unexport PYTHONDONTWRITEBYTECODE
# The tests run side by side, so threads inside NumPy would only compete with them.
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

.PHONY: install demo wheel test test-system-postgres check keep-release benchmarks fuzz

install: .venv/installed

define environment
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Samebatch needs Python 3.11 or later.")'
	$(PYTHON) -m venv .venv
endef

.venv/installed: requirements.txt pyproject.toml
	$(environment)
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@ .venv/runs

# Only what Samebatch itself needs, in the pinned versions.
.venv/runs: requirements.txt pyproject.toml
	$(environment)
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --constraint requirements.txt --editable .
	touch $@

demo: .venv/runs
	@exec $(BIN)/samebatch demo

wheel: install
	rm -rf build
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .

test: install
	$(ONE_THREAD) $(BIN)/pytest $(PYTEST_FLAGS) $(TESTS)

test-system-postgres: install
	$(ONE_THREAD) $(BIN)/python -m tests.system_postgres $(PYTEST_FLAGS) $(TESTS)

# mypy loads the site's settings, which make a home: give it one that is thrown away.
check: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	home=$$(mktemp -d); SAMEBATCH_HOME=$$home $(BIN)/mypy; status=$$?; rm -rf $$home; exit $$status
	$(BIN)/lint-imports

keep-release: install
	$(ONE_THREAD) $(BIN)/python -m tests.releases.keep $(COMMIT)

# Some peers need other versions than requirements.txt pins, so the benchmarks have an environment of their own.
.venv-benchmarks/installed: pyproject.toml
	$(PYTHON) -m venv .venv-benchmarks
	.venv-benchmarks/bin/python -m pip install --quiet --editable '.[dev,s3,peers]'
	touch $@

benchmarks: .venv-benchmarks/installed
	.venv-benchmarks/bin/python -m benchmarks $(NAMES)

fuzz: .venv-benchmarks/installed
	.venv-benchmarks/bin/python -m tests.api.fuzzing .venv-benchmarks/bin/st $(FUZZ_FLAGS)

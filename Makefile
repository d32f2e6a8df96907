PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test check

install: .venv/installed

.venv/installed: requirements.txt pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Samebatch needs Python 3.11 or later.")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

demo: install
	@exec $(BIN)/samebatch demo

test: install
	$(BIN)/pytest --numprocesses=2 --dist=loadfile

# mypy loads the site's settings, which make a home: give it one that is thrown away.
check: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	home=$$(mktemp -d); SAMEBATCH_HOME=$$home $(BIN)/mypy; status=$$?; rm -rf $$home; exit $$status
	$(BIN)/lint-imports

PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench docs

run: .venv/installed
	$(BIN)/patchsweep run

# Each of the two processes has one core, so more threads of BLAS would only compete.
test: .venv/installed-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks

docs: .venv/installed-dev
	$(BIN)/python docs/diagram.py
	$(BIN)/python docs/pictures.py
	$(BIN)/python docs/reference.py
	cd examples && for script in *.py; do ../$(BIN)/python $$script || exit; done
	cd examples && ../$(BIN)/jupyter-execute model_sweep.ipynb
	cp patchsweep/report/columns.md docs/columns.md

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "patchsweep needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --upgrade pip

PYTHON ?= python3
BIN := .venv/bin
PORT ?= 8000

# Test workers are one to a core already, and NumPy's own threads would spin against them.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: install demo test test-slow lint translations pins

install: .venv/installed

.venv/installed: requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "Steadybeat needs Python 3.11 to 3.14.")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps -r requirements.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --editable .
	touch $@

.venv/dev-installed: .venv/installed requirements-dev.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps -r requirements-dev.txt
	touch $@

demo: install
	exec $(BIN)/python manage.py demo --port $(PORT)

test: .venv/dev-installed
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m "not slow" $(ARGS)

test-slow: .venv/dev-installed
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m slow $(ARGS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m django makemigrations --check --dry-run --settings tests.settings

translations: .venv/dev-installed
	$(BIN)/python -m portal.locale

# Needs uv. The files hold names and versions only.
pins:
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements.txt
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml \
		--extra dev --extra s3 --constraint requirements.txt -o requirements-dev.txt

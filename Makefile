PYTHON ?= python3
HOST ?= 127.0.0.1
PORT ?= 8000
BIN := .venv/bin
MINIMUM := .venv/minimum
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -rfE --maxprocesses 4 --dist loadfile --no-loadscope-reorder

# The tests start many processes, each of which would otherwise compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow test-minimum docs lint lock install

run: .venv/installed
	CONDLAB_DATA_DIR="$${CONDLAB_DATA_DIR:-.condlab}" $(BIN)/condlab demo --host $(HOST) --port $(PORT)

# The storage tests also run on PostgreSQL when CONDLAB_TEST_POSTGRES_URL is set.
# Skipped tests are only counted; ARGS=-ra lists them with their reasons.
test: .venv/installed-dev
	$(PYTEST) -n auto -m "not slow" $(ARGS)

# One process more than there are cores, because many of these tests wait for a timeout or a poll.
test-slow: .venv/installed-dev
	$(PYTEST) -n $$(($$(getconf _NPROCESSORS_ONLN) + 1)) -m slow $(ARGS)

# The same product on the oldest version of each dependency that pyproject.toml admits.
test-minimum: $(MINIMUM)/installed
	OPENBLAS_NUM_THREADS=1 $(MINIMUM)/bin/pytest -q -rfE $(or $(ARGS),tests/package/test_dependencies.py)

# A broken link or anchor fails the build. The site needs no server and no network.
docs: .venv/installed-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build --strict
	@echo "Open build/manual/index.html in a browser."

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/installed-dev

# Needs uv. The locks hold versions and hashes, and no addresses.
lock:
	uv pip compile -q pyproject.toml --universal --generate-hashes --python-version 3.11 -o requirements.lock
	uv pip compile -q pyproject.toml --universal --generate-hashes --python-version 3.11 --extra dev \
		-c requirements.lock -o requirements-dev.lock

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "condlab needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/pip
	$(BIN)/pip install -q -r requirements.lock
	$(BIN)/pip install -q --no-deps -e .
	@touch $@

.venv/installed-dev: .venv/installed requirements-dev.lock
	$(BIN)/pip install -q -r requirements-dev.lock
	@touch $@

$(MINIMUM)/installed: pyproject.toml .ci/minimum_versions.py | $(BIN)/pip
	$(PYTHON) -m venv --clear --without-pip $(MINIMUM)
	$(PYTHON) .ci/minimum_versions.py > $(MINIMUM)/requirements.txt
	$(BIN)/pip --python $(MINIMUM)/bin/python install -q --no-compile -r $(MINIMUM)/requirements.txt -e .
	@touch $@

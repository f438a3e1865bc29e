PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check

.PHONY: run test test-image lint bench pin test-programs kernels

run: .venv/installed
	$(BIN)/redcap-beam serve $(ARGS)

# Two workers fill the cores. More threads for linear algebra would only spin.
test: test-programs kernels
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

kernels: .venv/installed
	$(BIN)/python tools/compile_kernels.py

test-image: .venv/installed-dev
	$(BIN)/pytest -v tests/shipping/built_image.py $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: test-programs
	$(BIN)/python -m benchmarks.solver
	$(BIN)/python -m benchmarks.planner
	$(BIN)/python -m benchmarks.flights
	$(BIN)/python -m benchmarks.fields
	$(BIN)/python -m benchmarks.page
	$(BIN)/python -m benchmarks.load

pin: .venv/installed
	$(BIN)/python tools/pin.py

test-programs: .venv/installed-dev
	sh tools/install_test_programs.sh $(BIN)/python

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or newer is needed. Name it with PYTHON=python3.11.')"
	$(PYTHON) -m venv .venv
	$(PIP) install -q --no-compile -r requirements.txt
	$(PIP) install -q --no-deps -e .
	touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(PIP) install -q --no-compile -r requirements-dev.txt
	touch $@

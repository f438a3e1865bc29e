PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check
# Two workers fill the cores. More threads for linear algebra would only spin.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder
DEV := .venv/installed .venv/installed-dev

# The tests start many processes, and without bytecode on disk each would compile its imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-all test-image lint bench pin test-programs kernels

run: .venv/installed
	$(BIN)/redcap-beam serve $(ARGS)

test: test-programs kernels
	$(PYTEST) -m 'not slow' $(ARGS)

test-all: test-programs kernels
	$(PYTEST) $(ARGS)

kernels: .venv/installed
	$(BIN)/python tools/compile_kernels.py

test-image: $(DEV)
	$(BIN)/pytest -v tests/shipping/built_image.py $(ARGS)

lint: $(DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: test-programs kernels
	$(BIN)/python -m benchmarks.solver
	$(BIN)/python -m benchmarks.optimize
	$(BIN)/python -m benchmarks.planner
	$(BIN)/python -m benchmarks.flights
	$(BIN)/python -m benchmarks.fields
	$(BIN)/python -m benchmarks.debrief
	$(BIN)/python -m benchmarks.page
	$(BIN)/python -m benchmarks.load

pin: .venv/installed
	$(BIN)/python tools/pin.py

test-programs: .venv/installed-dev
	sh tools/install_test_programs.sh $(BIN)/python

.venv/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or newer is needed. Name it with PYTHON=python3.11.')"
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt pyproject.toml | .venv/pyvenv.cfg
	$(PIP) install -q --no-compile -r requirements.txt
	$(PIP) install -q --no-deps -e .
	touch $@

# Only the tools, so that this can run beside the install above.
.venv/installed-dev: requirements-dev.txt | .venv/pyvenv.cfg
	grep -v '^-r' $< > $@.txt
	$(PIP) install -q --no-compile --no-deps -r $@.txt
	touch $@

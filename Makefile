# Each target first creates its environment in .venv. It needs Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
# A run needs only requirements.txt. The tests and tools add requirements-dev.txt.
READY := .venv/ready
READY_DEV := .venv/ready-dev
LOWEST := .venv/lowest
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# A run imports few of the installed modules, so Python compiles those when it needs them.
# Where it may not keep the result, pip compiles them all.
LAZY := $(if $(PYTHONDONTWRITEBYTECODE),,--no-compile)
PYTEST := pytest -n 2 --dist loadfile
# benchopt never overwrites a table, so the name of a run's own is known only afterwards.
NEWEST := $$(ls -t outputs/*.parquet outputs/*.csv 2>/dev/null | head -n 1)

.PHONY: run paper baseline docs test test-lowest lint speed

# Runs the benchmark, then writes and opens the report of that run.
run: $(READY)
	$(BIN)/benchopt run . --no-display $(ARGS)
	$(BIN)/spcore report "$(NEWEST)" -o report.html
	$(BIN)/python -c "import pathlib, webbrowser; webbrowser.open(pathlib.Path('report.html').resolve().as_uri())"

# Runs the paper's methods against their baselines, and redraws the README's figure.
paper: $(READY)
	$(ONE_THREAD) $(BIN)/benchopt run . --config configs/paper.yml -j 2 --no-plot $(ARGS)
	$(BIN)/spcore report "$(NEWEST)" -o report.html
	$(BIN)/python docs/figures/paper.py "$(NEWEST)" docs/figures/paper.svg

# Runs the full comparison, with the outside solvers, and writes the baseline that spcore ships.
# A run that fails is part of the comparison, and does not stop this.
baseline: $(READY_DEV)
	-$(ONE_THREAD) $(BIN)/benchopt run . --config configs/full.yml -j 2 --no-plot $(ARGS)
	$(BIN)/python -m spcore._report.baseline "$(NEWEST)" spcore/baseline.parquet
	$(BIN)/spcore report "$(NEWEST)" -o report.html

# The manual as a site, in build/site. Any warning fails the build.
docs: $(READY_DEV)
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env -c docs/site -d build/doctrees . build/site

test: $(READY_DEV)
	$(ONE_THREAD) $(BIN)/$(PYTEST) $(ARGS)

# The tests, with each dependency at the floor that pyproject.toml gives it.
test-lowest: $(LOWEST)/ready
	$(ONE_THREAD) $(LOWEST)/bin/$(PYTEST) $(ARGS)

lint: $(READY_DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

speed: $(READY_DEV)
	$(BIN)/python -m speed $(ARGS)

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $(LAZY) -r requirements.txt
	touch $@

$(READY_DEV): $(READY) requirements-dev.txt
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt
	touch $@

$(LOWEST)/ready: requirements.txt requirements-dev.txt pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	sed -n 's/^    "\([a-z0-9-]*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > $(LOWEST)/floors.txt
	$(LOWEST)/bin/python -m pip install --quiet -c $(LOWEST)/floors.txt -r requirements-dev.txt
	touch $@

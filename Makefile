PYTHON ?= python3
VENV ?= .venv
EXTRAS ?= test,lint
# What is installed as smooth: the checkout itself, or a wheel of it.
PACKAGE ?= --editable .
BIN := $(VENV)/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python
comma := ,
PACKAGE_READY := $(VENV)/installed
EXTRAS_READY := $(VENV)/installed-$(subst $(comma),-,$(EXTRAS))

.PHONY: demo test lint bench clean venv extras rebuild

demo: $(PACKAGE_READY)
	mkdir -p demo
	$(BIN)/smooth example -o demo/stations.csv
	$(BIN)/smooth grid demo/stations.csv --term density -o demo/grid.nc --plot demo/map.png

# A process for each core. OpenMP keeps its threads, so that they are tested, but they sleep when idle.
# PYTHONSAFEPATH and --pyargs make every process import the smooth that is installed.
test: $(PACKAGE_READY) $(EXTRAS_READY)
	PYTHONSAFEPATH=1 OMP_WAIT_POLICY=passive $(BIN)/pytest -n auto --maxprocesses 4 --pyargs ./tests smooth

lint: $(EXTRAS_READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Needs GMT with its library, SuiteSparse and R with mgcv: make bench EXTRAS=test,cholmod,bench
# TABLES names some, as in TABLES="speed surveys".
bench: $(PACKAGE_READY) $(EXTRAS_READY)
	env -u PYTHONDONTWRITEBYTECODE $(BIN)/python benchmarks/run.py $(TABLES)

clean:
	rm -rf build demo dist smooth/*.so

venv: $(BIN)/uv

extras: $(EXTRAS_READY)

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet uv

$(PACKAGE_READY): pyproject.toml setup.py $(wildcard csrc/*.?pp csrc/*/*) $(if $(wildcard smooth/_core*.so),,rebuild) | venv
	$(INSTALL) --reinstall-package abic-smooth $(PACKAGE)
	touch $@

$(EXTRAS_READY): pyproject.toml | venv
	$(INSTALL) --requirements pyproject.toml $(addprefix --extra=,$(subst $(comma), ,$(EXTRAS)))
	touch $@

PYTHON ?= python3
VENV ?= .venv
EXTRAS ?= test,lint
BIN := $(VENV)/bin
comma := ,
INSTALLED := $(VENV)/installed-$(subst $(comma),-,$(EXTRAS))

.PHONY: demo test lint bench clean

demo: $(INSTALLED)
	mkdir -p demo
	$(BIN)/smooth example -o demo/stations.csv
	$(BIN)/smooth grid demo/stations.csv --term density -o demo/grid.nc --plot demo/map.png

# A process for each core. OpenMP keeps its threads, so that they are tested, but they sleep when idle.
test: $(INSTALLED)
	OMP_WAIT_POLICY=passive $(BIN)/python -m pytest -n auto --maxprocesses 4

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Needs GMT with its library, SuiteSparse and R with mgcv: make bench EXTRAS=test,cholmod,bench
bench: $(INSTALLED)
	$(BIN)/python benchmarks/gridding.py
	$(BIN)/python benchmarks/streams.py
	$(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/triangles.py
	$(BIN)/python benchmarks/terrain.py
	$(BIN)/python benchmarks/topography.py
	$(BIN)/python benchmarks/density.py
	$(BIN)/python benchmarks/tiles.py
	$(BIN)/python benchmarks/national.py
	$(BIN)/python benchmarks/basement.py
	$(BIN)/python benchmarks/magnetics.py
	$(BIN)/python benchmarks/reflections.py
	$(BIN)/python benchmarks/series.py
	$(BIN)/python benchmarks/solvers.py

clean:
	rm -rf build demo dist smooth/*.so

$(INSTALLED): pyproject.toml setup.py $(wildcard csrc/*.hpp csrc/*/*) $(if $(wildcard smooth/_core*.so),,rebuild)
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[$(EXTRAS)]"
	touch $@

.PHONY: rebuild

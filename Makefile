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

test: $(INSTALLED)
	$(BIN)/python -m pytest

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Needs GMT with its library, SuiteSparse and R with mgcv: make bench EXTRAS=test,cholmod,bench
bench: $(INSTALLED)
	$(BIN)/python benchmarks/gridding.py
	$(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/triangles.py
	$(BIN)/python benchmarks/terrain.py
	$(BIN)/python benchmarks/topography.py
	$(BIN)/python benchmarks/density.py
	$(BIN)/python benchmarks/basement.py
	$(BIN)/python benchmarks/series.py
	$(BIN)/python benchmarks/solvers.py

clean:
	rm -rf build demo dist smooth/*.so

$(INSTALLED): pyproject.toml setup.py $(wildcard csrc/*.hpp csrc/*/*) $(if $(wildcard smooth/_core*.so),,rebuild)
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[$(EXTRAS)]"
	touch $@

.PHONY: rebuild

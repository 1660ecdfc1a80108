PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: reports test lab lint bench example

reports: $(READY)
	$(BIN)/cahier run $(ARGS)

test: $(READY)
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

lab: $(READY)
	$(BIN)/jupyter lab notebooks $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/python -m tests.benchmarks $(ARGS)

example: reports
	mkdir -p reports/example
	cp reports/committee.html reports/results.xlsx reports/example/
	$(BIN)/python -m tests.validation reports

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[lab,dask,dev]"
	touch $@

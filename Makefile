PYTHON ?= python3
BIN := .venv/bin
UV := $(shell command -v uv >/dev/null && echo uv)

.PHONY: reports test lab lint bench example

reports: .venv/.base
	$(BIN)/cahier run $(ARGS)

test: .venv/.dev
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

lab: .venv/.lab
	$(BIN)/jupyter lab notebooks $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.dev
	$(BIN)/python -m tests.benchmarks $(ARGS)

example: .venv/.dev reports
	$(BIN)/python -m tests.validation reports
	$(BIN)/cahier run 16 --out reports/company
	cp reports/company/committee.html reports/company/results.xlsx reports/company/audit.xlsx reports/example/

# Each target installs only what it needs.
.venv/.dev: EXTRAS := [dask,dev]
.venv/.lab: EXTRAS := [lab]
.venv/.base .venv/.dev .venv/.lab: pyproject.toml constraints.txt
ifdef UV
	test -d .venv || $(UV) venv --quiet --seed --python $(PYTHON) .venv
	$(UV) pip install --quiet --compile-bytecode --python .venv -c constraints.txt -e ".$(EXTRAS)"
else
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".$(EXTRAS)"
endif
	touch $@

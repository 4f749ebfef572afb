PYTHON ?= python3
BIN := .venv/bin
DEMO := us-1995 demo-world brazil-2021-carbon
# Compiling every installed module takes minutes, and few of them are ever imported.
INSTALL := $(BIN)/python -m pip install --quiet --no-compile -e

# With nothing compiled ahead, each process would otherwise compile pandas again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lowest lint docs reference

demo: .venv/.run
	$(BIN)/samloom run $(DEMO)

# The demo again, at the lowest versions of samloom's own dependencies that resolve.
lowest: .venv/.test-all
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct -e ".[brazil]"
	.venv/lowest/bin/samloom run $(DEMO) --out .venv/lowest/processed

# The slow tests often wait, so they keep two cores busy with a third worker.
# Each worker gets one thread for its algebra.
test: .venv/.test$(if $(SAMLOOM_SLOW_TESTS),-all)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n $(if $(SAMLOOM_SLOW_TESTS),3,2) --dist loadfile --no-loadscope-reorder

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The notebooks call `samloom`. A warning, such as a link that leads nowhere, is an error.
docs: .venv/.docs
	PATH="$(abspath $(BIN)):$$PATH" sphinx-build --quiet --fail-on-warning docs site/html --doctree-dir site/doctrees
	@echo "Open site/html/index.html"

reference: .venv/.run
	PYTHONPATH=docs $(BIN)/python -m generator

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(INSTALL) ".[brazil]"
	touch $@

.venv/.test .venv/.test-all .venv/.lint .venv/.docs: .venv/.%: pyproject.toml | $(BIN)/python
	$(INSTALL) ".[$*,brazil]"
	touch $@ .venv/.run

.venv/.all: pyproject.toml | $(BIN)/python
	$(INSTALL) ".[test-all,lint,docs]"
	touch $@ .venv/.run .venv/.test .venv/.test-all .venv/.lint .venv/.docs

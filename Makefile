PYTHON ?= python3
BIN := .venv/bin

.PHONY: report quick test test-lowest docs pins

# Run the example study into results/.
report: .venv/installed
	$(BIN)/lmcore run

# Fast tests from every layer, for use while working. None of them starts Snakemake.
QUICK := test_docstrings.py test_names.py test_tables.py test_timegrid.py \
	numerics/test_imputation.py numerics/test_recursion.py labelled simulate hurst accounts \
	memory/test_api.py adaptive/test_score.py arfima/api/test_forecast.py \
	cointegration/test_fcvar.py diagnostics/test_change.py poles/test_whittle.py \
	config/test_load.py io/test_store.py io/reading/test_in_memory.py stages/test_precheck.py \
	report/notebook report/test_text.py pipeline/test_in_process.py pipeline/test_persistence.py \
	replication/test_table.py cli/test_overwriting.py
quick: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pytest -q $(addprefix tests/,$(QUICK))

test: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup -q

# The tests on the lowest version of each dependency that pyproject.toml allows. Needs uv.
LOWEST := .venv-lowest
test-lowest:
	uv venv --quiet --clear --python 3.11 $(LOWEST)
	uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable .
	uv pip install --quiet --python $(LOWEST) --group dev
	$(LOWEST)/bin/pytest -n auto --maxprocesses 4 --dist loadgroup -q

# Rewrite the manual's tables, output and figures from the code, and build it into site/.
docs: .venv/installed-dev
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/execute.py
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . site

$(BIN)/python:
	$(PYTHON) -m venv .venv

define install
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --require-hashes -r $<
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
	touch $@
endef

.venv/installed: requirements.txt pyproject.toml | $(BIN)/python
	$(install)

.venv/installed-dev: requirements-dev.txt pyproject.toml | $(BIN)/python
	$(install)

# After a change to the dependencies in pyproject.toml. Needs uv.
COMPILE := uv pip compile --quiet --universal --generate-hashes --python-version 3.11 \
	--no-header --no-annotate pyproject.toml --group build
pins:
	$(COMPILE) --extra slurm --group dev --group docs -o requirements-dev.txt
	$(COMPILE) --constraint requirements-dev.txt -o requirements.txt

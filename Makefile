PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
DEV_READY := .venv/.dev-ready

.PHONY: verify test test-all lint survey saturation-survey diagnosis-survey fit-survey study-survey suite-survey bench clean

verify: $(READY)  ## verify the paper's case and write its report
	$(BIN)/tddv verify --report report

test: lint  ## lint, types, import rules and tests
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadgroup

test-all: lint  ## the same, with the long tests in full
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadgroup --everything

lint: $(DEV_READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

survey: $(DEV_READY)  ## the verdicts of random cases in docs/evidence.md
	$(BIN)/python -m tests.survey $(ARGS)

saturation-survey: $(DEV_READY)  ## the same for cases with saturation
	$(BIN)/python -m tests.saturation_survey $(ARGS)

diagnosis-survey: $(DEV_READY)  ## the rate of wrong diagnoses
	$(BIN)/python -m tests.diagnosis_survey $(ARGS)

fit-survey: $(DEV_READY)  ## the coverage of the intervals of a fit
	$(BIN)/python -m tests.fit_survey $(ARGS)

study-survey: $(DEV_READY)  ## the coverage and the verdicts of studies
	$(BIN)/python -m tests.study_survey $(ARGS)

suite-survey: $(DEV_READY)  ## mistakes planted in the suite's example solvers
	$(BIN)/python -m tests.suite_survey

bench: $(DEV_READY)  ## the timings behind docs/performance.md
	$(BIN)/python -m pip install -q loky  # the earlier releases, which some parts run, need it
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf .venv report build *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(READY): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e .
	@touch $@

$(DEV_READY): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e '.[dev]'
	@touch $@ $(READY)

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# Without its bytecode, every process would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo run warm test test-deep test-docker quick lint check bench peers compare openapi constraints

demo: $(VENV)/.installed  ## Solve an example of each model through the gateway
	$(BIN)/python examples/demo.py

run: $(VENV)/.installed  ## Leave the system up; ARGS="--port 9000" passes flags
	exec $(BIN)/millplan up $(ARGS)

warm: $(VENV)/.installed-dev
	$(BIN)/millplan warm

# Two workers to a core, as many tests wait for a server. tests/sharing.py groups and orders them.
PYTEST := $(BIN)/pytest -q -n 4 --dist loadgroup --no-loadscope-reorder -rs
test: warm  ## The tests; ARGS="tests/galvanizing" narrows them
	$(PYTEST) -m "not deep" $(ARGS)

test-deep: warm  ## Also the slowest, and with many more random cases, newly drawn
	$(PYTEST) --hypothesis-profile=deep --timeout 7200 $(ARGS)

test-docker: $(VENV)/.installed-dev  ## The image and the compose file, on a Docker engine
	TEST_SERVERS=docker TEST_FULL_SIZE=1 $(BIN)/pytest -q --timeout 3600 $(ARGS) \
		tests/deploy/under_docker.py $(addprefix tests/jobs/test_,store.py outages.py memory.py)

# A service's package is millplan_NAME. Its tests are in tests/NAME, and in tests/MODEL for a model
# that has a folder of its own there.
PACKAGE = $(if $(SERVICE),$(wildcard services/$(SERVICE)/millplan_*))
MODELS = $(notdir $(patsubst %/model.py,%,$(wildcard $(PACKAGE)/*/model.py)))
TESTS = $(wildcard $(addprefix tests/,$(patsubst millplan_%,%,$(notdir $(PACKAGE))) $(MODELS)))
quick: $(VENV)/.installed-dev  ## Lint and test one service: SERVICE=galvanizing
	@[ -n "$(TESTS)" ] || { echo "Name a service: make quick SERVICE=galvanizing." \
		"Use one of: $(filter-out gateway,$(notdir $(wildcard services/*)))"; exit 2; }
	@$(MAKE) --no-print-directory --jobs 2 quick-lint quick-test

.PHONY: quick-lint quick-test
quick-lint:
	$(BIN)/ruff check shared $(PACKAGE) $(TESTS)
	$(BIN)/ruff format --check shared $(PACKAGE) $(TESTS)
	$(BIN)/mypy $(PACKAGE)
	$(BIN)/lint-imports

quick-test:
	$(BIN)/millplan warm $(SERVICE)
	$(BIN)/pytest -q -n 2 -m "not deep" $(TESTS) $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/oxlint --deny-warnings services/gateway/millplan_gateway/console
	$(BIN)/python -m tools.openapi --check

check: lint test

DIR ?= benchmarks/instances
bench: $(VENV)/.installed  ## Solve every request under DIR; ARGS="--time-limit 10" passes flags
	$(BIN)/python -m benchmarks.run $(DIR) $(ARGS)

PEERS_PYTHON ?= python3.12
peers: .venv-peers/.installed  ## The environment of PackingSolver and PyVRP

.venv-peers/.installed: benchmarks/peers/requirements.txt
	$(PEERS_PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	touch $@

OUT ?= build/results.jsonl
compare: $(VENV)/.installed peers  ## millplan beside its peers on DIR; resumes from OUT
	$(BIN)/python -m benchmarks.compare $(DIR) --out $(OUT) $(ARGS)

openapi: $(VENV)/.installed  ## Write openapi/ anew
	$(BIN)/python -m tools.openapi

constraints: $(VENV)/.installed-dev  ## Pin what is installed
	{ head -n 1 constraints.txt; $(BIN)/python -m pip freeze --exclude-editable; } > constraints.new
	mv constraints.new constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "millplan needs Python 3.11 or later: try make PYTHON=python3.11"; exit 1; }
	$(PYTHON) -m venv $(VENV)

# pip would compile every module, on one core. This compiles those in use, on two, and once:
# at the first start, twelve processes would each do it.
define COMPILE
$(BIN)/python -c 'import numba, ortools.sat.python.cp_model; numba.njit(lambda: 0)()' & \
$(BIN)/python -m compileall -q shared services && \
$(BIN)/python -c 'import millplan.cli, millplan_gateway.app, millplan_service.jobs.backend' && \
wait $$!
endef

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --no-compile --editable .
	$(COMPILE)
	touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) $(PIP_FLAGS) --editable '.[dev]'
	$(COMPILE)
	touch $@ $(VENV)/.installed

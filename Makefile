PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test compiled lint install clean

demo: $(VENV)/.installed
	$(BIN)/shelfwise demo

# Three workers keep two cores busy, since many tests wait for a server.
test: compiled
	$(BIN)/pytest -q -n 3 --dist loadfile --no-loadscope-reorder

# The tests start many processes, and each would compile anew what it did not find on disk.
compiled: $(VENV)/.installed-dev
	$(BIN)/python -m compileall -q shelfwise benchmarks tests
	$(BIN)/python -m tests.compiling

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(VENV)/.installed

clean:
	rm -rf $(VENV) shelfwise-demo

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 14) else "Shelfwise needs Python 3.11, 3.12 or 3.13: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Shelfwise into $(VENV). The first time takes a few minutes."
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Shelfwise and its test tools into $(VENV). The first time takes a few minutes."
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@ $(VENV)/.installed

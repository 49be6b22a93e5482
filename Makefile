PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FOLDERS := signatures program metrics data optimize
TREE := build/tree

.PHONY: demo install test quick lint format clean

## Set everything up, and answer a sample question with the built-in model.
demo: install
	$(BIN)/ledgermind samples samples
	$(BIN)/ledgermind ask samples/receipt.png -q "What is the total?" --report samples/report.html

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m 'not real_model'
	$(BIN)/pytest -m real_model

## Without the real model, browsers, clusters and installs.
quick: install
	$(BIN)/pytest --numprocesses 2 -m 'not real_model and not slow'

# mypy and import-linter cannot follow the folder mapping in pyproject.toml, so they get the tree as installed.
lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(TREE) && mkdir -p $(TREE) && cp -Rp app $(TREE)/ledgermind && cp -Rp $(FOLDERS) $(TREE)/ledgermind
	cd $(TREE) && $(abspath $(BIN))/mypy --strict --config-file $(CURDIR)/pyproject.toml --cache-dir $(CURDIR)/.mypy_cache -p ledgermind
	cd $(TREE) && $(abspath $(BIN))/lint-imports --no-cache $(CURDIR)/pyproject.toml

format: install
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

clean:
	rm -rf build dist *.egg-info .mypy_cache .pytest_cache .ruff_cache

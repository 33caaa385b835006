# Each target sets up .venv for itself. Only Python 3.11 or later is needed.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test serve lint pins

install: .venv/installed
	@$(BIN)/python -c "from sgfa._warm import warm_up; warm_up()"

.venv/installed: pyproject.toml requirements.txt
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'sgfa needs Python 3.11 or later: set PYTHON')"
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements.txt --editable ".[sklearn,bench,dev]"
	@touch $@
	@echo "Compiling the kernels, once; this takes about a minute."

demo: install
	@$(BIN)/python docs/demo.py

test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

serve: install
	$(BIN)/sgfa serve

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile

# Moves the image's pinned dependencies to the newest releases that pyproject.toml allows.
pins: .venv/installed
	$(BIN)/uv pip compile --quiet --upgrade --universal --python-version 3.11 --no-annotate \
		--custom-compile-command "make pins" --output-file requirements.txt pyproject.toml

PYTHON ?= python3
BIN := .venv/bin
PRODUCT := .venv/installed-product
INSTALLED := .venv/installed
# pip would compile every module of every package, which takes most of its time. Python compiles those that are used,
# and must be allowed to keep them.
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt
unexport PYTHONDONTWRITEBYTECODE
PYTEST := $(BIN)/pytest -n auto --dist worksteal -q

.PHONY: demo serve quick test check lint generated-schema generated-docs types bounds bench schema migration lock

demo: $(PRODUCT)
	@$(BIN)/portal demo

serve: $(PRODUCT)
	@[ -f .venv/share/graphiql/graphql-ws.min.js ] || $(BIN)/portal graphiql || true
	@$(BIN)/portal demo --keep-serving

quick: check
	$(PYTEST) --quick

test: check
	$(PYTEST)

check: $(INSTALLED)
	@$(MAKE) --no-print-directory -j2 types lint

types: $(INSTALLED)
	$(BIN)/mypy

lint: generated-schema generated-docs $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo

generated-schema: $(INSTALLED)
	$(BIN)/portal schema | diff graphql/schema.graphql - || { echo "Run: make schema"; exit 1; }
	$(BIN)/portal schema --markdown | diff docs/reference.md - || { echo "Run: make schema"; exit 1; }

generated-docs: $(INSTALLED)
	$(BIN)/portal events | diff docs/events.schema.json - || { echo "Run: make schema"; exit 1; }
	$(BIN)/portal events --markdown | diff docs/events.md - || { echo "Run: make schema"; exit 1; }
	$(BIN)/portal settings | diff docs/settings.md - || { echo "Run: make schema"; exit 1; }
	$(BIN)/portal rulebooks keys | diff docs/rulebooks/keys.md - || { echo "Run: make schema"; exit 1; }

bounds: bounds-lowest bounds-newest

RESOLUTION_lowest := lowest-direct
RESOLUTION_newest := highest
TESTS ?= -n auto --dist worksteal --quick

# The product's own dependencies are resolved first, and the tools for development take whatever fits them.
bounds-%:
	uv venv --quiet --clear --python $(PYTHON) .venv/$*
	uv pip compile --quiet pyproject.toml --python .venv/$* --resolution $(RESOLUTION_$*) -o .venv/$*/versions.txt
	uv pip install --quiet --python .venv/$* -c .venv/$*/versions.txt -e '.[dev]'
	PYTHONWARNINGS=error .venv/$*/bin/pytest -q -W error $(TESTS)

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks

schema: $(INSTALLED)
	$(BIN)/portal schema > graphql/schema.graphql
	$(BIN)/portal schema --markdown > docs/reference.md
	$(BIN)/portal events > docs/events.schema.json
	$(BIN)/portal events --markdown > docs/events.md
	$(BIN)/portal settings > docs/settings.md
	$(BIN)/portal rulebooks keys > docs/rulebooks/keys.md

migration: $(INSTALLED)
	$(BIN)/python -m tortoise -c portal.core.orm.CONFIG makemigrations $(APP)
	$(BIN)/ruff check --quiet --fix migrations
	$(BIN)/ruff format --quiet migrations

lock:
	uv pip compile --quiet pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate -o constraints.txt

$(BIN)/pip:
	@$(PYTHON) -m venv .venv

$(PRODUCT): pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv"
	@$(INSTALL) -e .
	@touch $@

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv, with the tools for development"
	@$(INSTALL) -e '.[dev]'
	@touch $(PRODUCT) $@

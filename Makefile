PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo serve test check bench schema migration lock

demo: $(INSTALLED)
	@$(BIN)/portal demo

serve: $(INSTALLED)
	@[ -f .venv/share/graphiql/graphql-ws.min.js ] || $(BIN)/portal graphiql || true
	@$(BIN)/portal demo --keep-serving

test: check
	$(BIN)/pytest -n auto --dist worksteal -q

check: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/portal schema | diff graphql/schema.graphql - || { echo "Run: make schema"; exit 1; }
	$(BIN)/portal schema --markdown | diff docs/reference.md - || { echo "Run: make schema"; exit 1; }
	$(BIN)/portal settings | diff docs/settings.md - || { echo "Run: make schema"; exit 1; }

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks

schema: $(INSTALLED)
	$(BIN)/portal schema > graphql/schema.graphql
	$(BIN)/portal schema --markdown > docs/reference.md
	$(BIN)/portal settings > docs/settings.md

migration: $(INSTALLED)
	$(BIN)/python -m tortoise -c portal.core.orm.CONFIG makemigrations $(APP)
	$(BIN)/ruff check --quiet --fix migrations
	$(BIN)/ruff format --quiet migrations

lock:
	uv pip compile --quiet pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate -o constraints.txt

$(INSTALLED): pyproject.toml constraints.txt
	@echo "Installing into .venv"
	@$(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	@touch $@

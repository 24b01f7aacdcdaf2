PYTHON ?= python3
BIN := .venv/bin

.PHONY: app notebooks test lint

app: .venv/.app
	$(BIN)/coindca serve

notebooks: .venv/.notebooks
	$(BIN)/jupyter lab notebooks

test: .venv/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("CoinDCA needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.app: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.notebooks: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[notebooks]'
	@touch $@

# ConKit only reads our files back. It pins an old scikit-learn that its readers do not use.
.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/pip install --quiet --no-deps conkit==0.13.3
	test -n "$(CHROMIUM)" || command -v chromium || command -v chromium-browser || command -v google-chrome || \
		$(BIN)/playwright install chromium || echo "No Chromium: the browser tests cannot run."
	@touch $@

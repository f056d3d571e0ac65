PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements/pins.txt

.PHONY: demo test test-install links lint bench chaos mutation pins clean

demo: .venv/product.done links
	$(BIN)/hushgraph demo -o build/demo.jsonl

# Two test processes, each with one BLAS thread: more threads would only fight over the cores.
test: .venv/test.done
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup $(ONLY)

# Type checkers and editors cannot follow the editable install, so they get a folder of links.
links:
	@mkdir -p build/types/hushgraph
	@for part in cli core streams; do ln -sfn ../../../$$part build/types/hushgraph/$$part; done

lint: .venv/test.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p hushgraph
	PYTHONPATH=build/types $(BIN)/lint-imports --no-cache
	$(BIN)/pyright

test-install: .venv/test.done
	tests/install.sh

bench: .venv/bench.done
	$(BIN)/python -m tests.benchmarks $(ONLY)

chaos: .venv/test.done
	$(BIN)/python -m tests.chaos $(ONLY)

mutation: .venv/bench.done
	$(BIN)/python -m tests.mutation $(ONLY)

# Pin the newest versions that work together, on every platform.
pins: .venv/product.done
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra broker --extra schemas pyproject.toml requirements/test.txt requirements/bench.txt \
		-o requirements/pins.txt

clean:
	rm -rf .venv build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Hushgraph needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# The fallback broker is not built for every platform, and is not needed where Java is.
.venv/product.done: pyproject.toml requirements/pins.txt | $(BIN)/python links
	@echo "Installing Hushgraph into .venv"
	$(INSTALL) -e '.[broker]' || $(INSTALL) -e .
	touch $@

.venv/test.done: requirements/test.txt .venv/product.done
	$(INSTALL) -e '.[schemas]' -r $<
	touch $@

.venv/bench.done: requirements/bench.txt .venv/test.done
	$(INSTALL) -r $<
	touch $@

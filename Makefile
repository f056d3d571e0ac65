PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements/pins.txt

.PHONY: demo test test-install lint bench chaos pins clean

demo: .venv/product.done
	$(BIN)/hushgraph demo

# Two test processes, each with one BLAS thread: more threads would only fight over the cores.
test: .venv/test.done
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup $(ONLY)

# mypy cannot follow the editable install, so it gets the package as a folder of links.
lint: .venv/test.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/types/hushgraph
	for part in cli core streams; do ln -sfn ../../../$$part build/types/hushgraph/$$part; done
	$(BIN)/mypy -p hushgraph

test-install: .venv/test.done
	tests/install.sh

bench: .venv/bench.done
	$(BIN)/python -m tests.benchmarks $(ONLY)

chaos: .venv/test.done
	$(BIN)/python -m tests.chaos $(ONLY)

# Pin the newest versions that work together, on every platform.
pins: .venv/product.done
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra broker pyproject.toml requirements/test.txt requirements/bench.txt \
		-o requirements/pins.txt

clean:
	rm -rf .venv build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Hushgraph needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# The fallback broker is not built for every platform, and is not needed where Java is.
.venv/product.done: pyproject.toml requirements/pins.txt | $(BIN)/python
	@echo "Installing Hushgraph into .venv"
	$(INSTALL) -e '.[broker]' || $(INSTALL) -e .
	touch $@

.venv/test.done: requirements/test.txt .venv/product.done
	$(INSTALL) -r $<
	touch $@

.venv/bench.done: requirements/bench.txt .venv/test.done
	$(INSTALL) -r $<
	touch $@

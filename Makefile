# Each target sets up the virtual environment that it needs. Choose the interpreter with PYTHON=...
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
CYTHON := $(shell find conic cones algorithms -name '*.pyx' -o -name '*.pxd')
INSTALL = $(BIN)/python -m pip install --quiet

# Installs a list of requirements from pyproject.toml. Installing an extra by name would build the project again.
requirements = $(BIN)/python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))$(1), sep='\n')" \
	> $(VENV)/requirements.txt && $(INSTALL) -r $(VENV)/requirements.txt

.PHONY: demo test sanitize lint benchmark clean

demo: $(VENV)/.compiled
	$(BIN)/conic solve examples/bakery.mps
	$(BIN)/conic solve examples/bakery.mps --cutoff 800
	$(BIN)/conic audit examples/bakery.mps
	$(BIN)/python examples/planning.py
	$(BIN)/python examples/correlation.py
	$(BIN)/python examples/knapsack.py
	$(BIN)/python examples/nuclear_norm.py
	$(BIN)/python examples/bell.py
	$(BIN)/python examples/entanglement.py

test: $(VENV)/.has-test $(VENV)/.compiled
	$(BIN)/python -m pytest $(ARGS)

# The tests on a second build, with bounds checks and AddressSanitizer. It needs Linux and GCC.
sanitize: $(VENV)/.has-test $(VENV)/.compiled
	CONIC_SANITIZE=1 $(BIN)/python setup.py --quiet build --build-base build/sanitized --build-lib build/sanitized/lib
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" PYTHONMALLOC=malloc \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
	$(BIN)/python -m pytest -o pythonpath="build/sanitized/lib ." --import-mode=append --capture=sys $(ARGS)

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(CYTHON)
	$(BIN)/mypy

benchmark: $(VENV)/.has-benchmark $(VENV)/.compiled
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf $(VENV) build dist *.egg-info
	find conic cones algorithms -name '*.so' -delete

$(VENV)/.has-tools: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(call requirements,['build-system']['requires'])
	$(call requirements,['project']['dependencies'])
	touch $@

$(VENV)/.has-%: $(VENV)/.has-tools
	$(call requirements,['project']['optional-dependencies']['$*'])
	touch $@

$(VENV)/.compiled: $(VENV)/.has-tools setup.py $(CYTHON)
	$(INSTALL) --no-build-isolation --no-deps --editable .
	touch $@

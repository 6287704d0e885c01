PYTHON ?= python3
WORKERS ?= 2

.PHONY: demo test test-lowest soundness lint docs programs bench corpus corpus-quick clean

# Each target makes its own venv, and again when setup.cfg changes.
.venv-demo/ready: INSTALL = -e ".[plot]"
.venv/ready: INSTALL = -e ".[test,lint,docs]"
.venv-bench/ready: INSTALL = -e . -r benchmarks/requirements.txt
.venv-demo/ready .venv/ready .venv-bench/ready: setup.cfg benchmarks/requirements.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet $(INSTALL)
	touch $@

demo: .venv-demo/ready
	.venv-demo/bin/python -m docs.demo

test: .venv/ready
	.venv/bin/python -m pytest -n auto --dist worksteal -ra

soundness: .venv/ready
	.venv/bin/python -m soundness --count 2000 --workers $(WORKERS)

lint: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

docs: .venv/ready
	.venv/bin/python docs/generate_options.py
	.venv/bin/mkdocs build --strict

# The real solver programs, for the tests and the benchmarks. This needs micromamba.
.programs/ipopt-3.14: PACKAGE = ipopt=3.14
.programs/ipopt-3.13: PACKAGE = ipopt=3.13.2
.programs/scip: PACKAGE = scip
.programs/cbc: PACKAGE = coin-or-cbc
.programs/glpk: PACKAGE = glpk
programs: $(addprefix .programs/,ipopt-3.14 ipopt-3.13 scip cbc glpk)
.programs/%:
	micromamba create --yes --quiet --prefix ./$@ --override-channels -c conda-forge $(PACKAGE)

bench: .venv-bench/ready programs
	.venv-bench/bin/python -m benchmarks

# Python 3.$(1) from PATH, where it may be a shim that fails, or else from conda-forge.
python3 = $(shell for p in $(PYTHON) python3.$(1); do \
	$$p -c 'import ensurepip, sys; assert sys.version_info[:2] == (3, $(1))' 2>/dev/null \
	&& echo $$p && exit; done; echo .programs/python-3.$(1)/bin/python)
.programs/python-3.%: PACKAGE = python=$(@:.programs/python-%=%)
PYTHON310 ?= $(call python3,10)
# Temoa and Calliope need this one.
PYTHON312 ?= $(call python3,12)

.venv-lowest/ready: setup.cfg
	$(if $(filter .programs/%,$(PYTHON310)),$(MAKE) .programs/python-3.10)
	$(PYTHON310) -m venv --clear $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile -e . pytest pytest-xdist pint sympy \
		$$($(@D)/bin/python tests/lowest_versions.py)
	touch $@

test-lowest: .venv-lowest/ready
	.venv-lowest/bin/python -m pytest -n auto -W ignore::DeprecationWarning \
		tests/test_aliases.py tests/solving/test_solve.py tests/problem/test_kernel_models.py \
		tests/search/test_linear_fronts.py tests/front/test_front_files.py tests/views/test_tables.py \
		tests/cli/test_cli_files.py "tests/test_docs.py::test_the_examples[README.md]"

# Compiling all that the frameworks install would take longer than installing it.
.venv-process/ready: EXAMPLES = corpus/requirements/process-examples.txt
.venv-energy/ready .venv-process/ready: .venv-%/ready: setup.cfg $(wildcard corpus/requirements/*)
	$(if $(filter .programs/%,$(PYTHON312)),$(MAKE) .programs/python-3.12)
	$(PYTHON312) -m venv --clear $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile -e . -r corpus/requirements/$*.txt
	$(if $(EXAMPLES),$(@D)/bin/python -m pip install --quiet --no-compile --no-deps -r $(EXAMPLES))
	touch $@

# For instance: make corpus FOLDERS=my/models ARGS="--time-limit 60 --out run.json"
corpus: .venv-energy/ready .venv-process/ready .programs/ipopt-3.14
	.venv-process/bin/python -m corpus $(FOLDERS) $(ARGS)

corpus-quick: .venv-energy/ready .venv-process/ready .programs/ipopt-3.14
	.venv-process/bin/python -m corpus --quick
	.venv-process/bin/python -m pytest corpus/test_recipes.py

clean:
	rm -rf .corpus-runs .programs .venv .venv-* build demo dist site

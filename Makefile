PYTHON ?= python3
WORKERS ?= 2

.PHONY: demo test soundness lint docs programs bench corpus corpus-quick clean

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
programs: .programs/ipopt-3.14 .programs/ipopt-3.13 .programs/scip
.programs/%:
	micromamba create --yes --quiet --prefix ./$@ --override-channels -c conda-forge $(PACKAGE)

bench: .venv-bench/ready programs
	.venv-bench/bin/python -m benchmarks

# Temoa and Calliope need Python 3.12. One on PATH is tried first: it may be a shim that fails.
PYTHON312 ?= $(shell for p in $(PYTHON) python3.12; do \
	$$p -c 'import ensurepip, sys; assert sys.version_info[:2] == (3, 12)' 2>/dev/null \
	&& echo $$p && exit; done; echo .programs/python-3.12/bin/python)
.programs/python-3.12: PACKAGE = python=3.12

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

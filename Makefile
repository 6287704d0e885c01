PYTHON ?= python3
WORKERS ?= 2

.PHONY: demo test soundness lint docs programs bench clean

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

clean:
	rm -rf .programs .venv .venv-demo .venv-bench build demo dist site

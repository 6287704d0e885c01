PYTHON ?= python3

.PHONY: demo test lint docs bench clean

# Each target makes its own venv, and again when setup.cfg changes.
.venv-demo/ready: INSTALL = -e ".[plot]"
.venv/ready: INSTALL = -e ".[test,lint,docs]"
.venv-bench/ready: INSTALL = -e . -r benchmarks/requirements.txt
.venv-demo/ready .venv/ready .venv-bench/ready: setup.cfg benchmarks/requirements.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet $(INSTALL)
	touch $@

demo: .venv-demo/ready
	.venv-demo/bin/vecprox solve models/portfolio.py --tee
	.venv-demo/bin/vecprox front models/portfolio.py --points 30 --out demo

test: .venv/ready
	.venv/bin/python -m pytest -n auto --dist worksteal -ra

lint: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

docs: .venv/ready
	.venv/bin/python docs/generate_options.py
	.venv/bin/mkdocs build --strict

bench: .venv-bench/ready
	.venv-bench/bin/python -m benchmarks

clean:
	rm -rf .venv .venv-demo .venv-bench build demo dist site

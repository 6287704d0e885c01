"""The manual's examples run, and print what the pages show."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from docs import generate_options
from docs.examples import run_examples
from pyomo_vecopt.methods import METHODS
from pyomo_vecopt.options import METHOD_NAMES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in p.read_text("utf-8")], ids=lambda page: page.name
)
def test_the_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = list(run_examples(page))
    assert len(outputs) == page.read_text("utf-8").count("```python")
    for printed, shown in outputs:
        assert shown is None or printed == shown


def test_the_option_reference_is_current():
    assert generate_options.PAGE.read_text("utf-8") == generate_options.text(), "run make docs"


def test_every_method_can_be_chosen():
    assert list(METHODS) == METHOD_NAMES


def test_the_readme_links_to_every_page_and_to_nothing_missing():
    links = set(re.findall(r"\]\((docs/[^)#]+)", PAGES[0].read_text("utf-8")))
    assert all((ROOT / link).exists() for link in links)
    assert links >= {f"docs/{page.name}" for page in PAGES[1:] if page.name != "index.md"}


@pytest.mark.parametrize(
    "name", ["portfolio", "sparse_regression", "turnover", "unbounded_sum", "variable_order"]
)
def test_the_papers_models_run_as_scripts(name, tmp_path):
    script = [sys.executable, ROOT / "models" / f"{name}.py"]
    finished = subprocess.run(script, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert finished.returncode == 0 and finished.stdout.strip(), finished.stderr

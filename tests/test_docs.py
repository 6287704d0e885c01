"""The manual's examples run, and print what the pages show."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from corpus import test_recipes
from docs import generate_options
from docs.examples import check_section, run_examples, sections
from pyomo_vecopt.methods import METHODS
from pyomo_vecopt.options import METHOD_NAMES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
WITH_EXAMPLES = [page for page in PAGES if "```python" in page.read_text("utf-8")]


@pytest.mark.parametrize(
    "page", [p for p in WITH_EXAMPLES if p != test_recipes.PAGE], ids=lambda page: page.name
)
def test_the_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = list(run_examples(page))
    assert len(outputs) == page.read_text("utf-8").count("```python")
    for printed, shown in outputs:
        assert shown is None or printed == shown


def test_every_recipe_has_a_venv_to_run_in():
    """They need frameworks whose pins clash, so `make corpus-quick` runs them."""
    recipes = sections(test_recipes.PAGE)
    assert list(recipes) == list(test_recipes.RECIPES)
    blocks = sum(text.count("```python") for text in recipes.values())
    assert blocks == test_recipes.PAGE.read_text("utf-8").count("```python")


def test_a_recipe_must_end_with_what_the_page_shows(tmp_path):
    page, block = tmp_path / "page.md", "```python\nprint('noise\\n12')\n```\n\n```text\n{}\n```\n"
    page.write_text(f"## Good\n{block.format(12)}## Bad\n{block.format(2)}## Empty\n")
    check_section(page, "Good")
    for heading in ("Bad", "Empty"):
        with pytest.raises(SystemExit):
            check_section(page, heading)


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

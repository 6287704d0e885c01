"""Each recipe of the manual runs in its framework's venv. `make corpus-quick` makes those venvs."""

import os
import subprocess
from pathlib import Path

import pytest

from corpus.catalogue import ROOT, python_of
from docs.examples import sections

PAGE = ROOT / "docs" / "frameworks.md"
# For each recipe: its venv, and the file that the framework's writer leaves, if it does not print.
RECIPES = {
    "Temoa": ("energy", "zulu.xlsx"),
    "Calliope": ("energy", "plan.nc"),
    "Egret": ("energy", "plan.json"),
    "IDAES": ("process", "design.json"),
    "WaterTAP": ("process", None),
    "COBRApy": ("energy", "summary.html"),
}


@pytest.mark.parametrize("heading", sections(PAGE))
def test_the_recipe_runs_with_pip_alone(heading: str, tmp_path: Path) -> None:
    venv, written = RECIPES[heading]
    python = python_of(venv)
    # No solver program can be found: neither on PATH, nor where `idaes get-extensions` puts it.
    alone = {"PATH": str(python.parent), "IDAES_DATA": str(tmp_path)}
    assert not list(python.parent.glob("ipopt*"))
    finished = subprocess.run(
        [python, "-m", "docs.examples", PAGE, heading],
        cwd=tmp_path,
        env=os.environ | alone | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": ""},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=150,
    )
    assert finished.returncode == 0, finished.stderr[-3000:]
    assert written is None or (tmp_path / written).stat().st_size > 0

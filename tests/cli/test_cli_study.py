"""The command line's options, from the flags to the answer."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from fronts import read_csv

from pyomo_vecopt import Front
from pyomo_vecopt.cli import main

ROOT = Path(__file__).parents[2]
# The efficient points are 0 <= x <= 2, and each objective's range is 4.
BOWLS = """\
import pyomo.environ as pyo
m = pyo.ConcreteModel()
m.x = pyo.Var(bounds=(-5, 5))
m.twice = pyo.Expression(expr=2 * m.x)
m.cost = pyo.Objective(expr=1 + m.x**2)
m.fit = pyo.Objective(expr=-((m.x - 2) ** 2), sense=pyo.maximize)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bowls.py").write_text(BOWLS)


@pytest.mark.parametrize(
    ("flags", "x"),
    [
        ("--reference cost=1 fit=-2", 0.5),
        ("--reference fit=0 --limits cost=:3.25", 1.5),
        ("--priorities cost=2 fit=1 --slack 0.25", 0.5),
        ("--priorities cost=1 fit=2 --absolute-slack fit=0.25", 1.5),
    ],
)
def test_solve_follows_wishes(flags, x):
    assert main(f"solve bowls.py {flags} --out point.csv --logfile run.log".split()) == 0
    assert float(dict(read_csv(Path("point.csv")))["x"]) == pytest.approx(x, abs=1e-3)
    assert "cost" in Path("run.log").read_text()


def test_limits_that_conflict_are_named(capsys):
    assert main(["solve", "bowls.py", "--limits", "cost=:1.1", "fit=-0.1:"]) == 3
    assert re.search("infeasible.*cost.*fit", capsys.readouterr().err)


def front(flags):
    assert main(f"front bowls.py {flags} --out found".split()) == 0
    return Front.open("found/front.json")


def test_a_front_at_levels_is_filled_in_later():
    first = front("--levels cost=1.25,3.25 --report twice")
    assert first.values("twice") == pytest.approx([1, 3], abs=1e-4)
    fuller = front("--known found/front.json --points 6")
    assert len(fuller) == 6
    assert all(np.isclose(fuller.values("x"), x).any() for x in first.values("x"))


def test_a_front_stops_at_an_error_bound():
    found = front("--max-error 0.02 --points 100")
    assert found.error_bound <= 0.02 and len(found) < 100


def test_a_front_by_a_published_method():
    x = front("--method proximal_point --step 1 --points 4").values("x")
    assert len(x) > 1 and x == pytest.approx(x.clip(0, 2), abs=1e-3)


def test_a_front_with_a_mip_gap_states_its_gaps():
    command = ["front", str(ROOT / "models/knapsack.py"), "--points=4", "--mip-gap=0.01"]
    assert main([*command, "--out", "found"]) == 0
    assert np.isfinite(Front.open("found/front.json").gaps).all()


def test_the_manuals_commands(capsys):
    page = (ROOT / "docs/command-line.md").read_text("utf-8")
    for line in re.findall(r"^vecprox (.*)$", page, re.M):
        assert main([re.sub("^models/", f"{ROOT}/models/", w) for w in shlex.split(line)]) == 0
    assert re.search(r"Best for these wishes:\n.*capacity\[solar\]", capsys.readouterr().out)
    assert Path("front_views/front.html").exists()

"""The command line on MPS and LP files, and on kernel models."""

import csv
import gzip
import sys
from pathlib import Path

import numpy as np
import pytest

from pyomo_vecopt import Front
from pyomo_vecopt.cli import main

# With c cells, the cost is 40 + 5 c and the smoke 20 - 2 c.
ISLAND = """\
Minimize multi-objectives
 cost: {}
  3 diesel + 8 cells + 10
 smoke: {}
  2 diesel
Subject To
 load: diesel + cells = 10
 land: 4 cells <= 100
End
"""
RANKED = "Priority=2 RelTol=0.5", "Priority=1"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


def solved(command):
    assert main(f"solve {command} --out point.csv".split()) == 0
    rows = csv.reader(Path("point.csv").read_text("utf-8-sig").splitlines()[1:])
    return {name: float(value) for name, value in rows}


@pytest.mark.parametrize(
    ("ranks", "flags", "cells"),
    [
        (RANKED, "", 4),
        (RANKED, "--slack 0.25", 2),
        (RANKED, "--slack smoke=0.1", 4),
        (RANKED, "--priorities smoke=3", 10),
        (RANKED, "--reference cost=75 smoke=6", 7),
        (RANKED, "--objectives land", 4),
        (RANKED, "--objectives cost land=max", 4),
        (("Priority=2 Weight=2 AbsTol=30 RelTol=0.1", ""), "", 3),
        (("Priority=2 Weight=0", ""), "", 10),
        (("Weight=-1 Priority=1", "Weight=-1"), "", 10),
        (("Weight=1", "Weight=3"), "", 10),
        (("Weight=1", "Weight=3"), "--weights smoke=2", 0),
    ],
)
def test_solve_follows_the_file_unless_a_flag_says_otherwise(ranks, flags, cells):
    Path("island.lp").write_text(ISLAND.format(*ranks))
    assert solved(f"island.lp {flags}")["x[cells]"] == pytest.approx(cells, abs=1e-4)


def test_the_front_of_an_objective_and_a_row():
    Path("island.lp.gz").write_bytes(gzip.compress(ISLAND.format(*RANKED).encode()))
    flags = "--objectives smoke land --points 2 --out found"
    assert main(["front", "island.lp.gz", *flags.split()]) == 0
    front = Front.open("found/front.json")
    assert list(front.names) == ["smoke", "land"]
    assert front.objectives == pytest.approx(np.array([[0, 40], [20, 0]]))


def test_a_data_file_would_have_no_effect(capsys):
    assert main(["solve", "island.lp", "data.dat"]) == 1
    assert "Leave out data files" in capsys.readouterr().err


KERNEL = """\
import pyomo.kernel as pmo
island = pmo.block()
island.plant = plant = pmo.block()
plant.cells = pmo.variable(lb=0, ub=10)
island.cost = pmo.objective(40 + 5 * plant.cells)
island.smoke = pmo.objective(20 - 2 * plant.cells)
"""


def test_a_kernel_block_is_found_and_its_variables_shown(capsys):
    Path("island.py").write_text(KERNEL)
    point = solved("island.py --priorities cost=1 --slack 0.5")
    assert point == pytest.approx({"cost": 60, "smoke": 12, "plant.cells": 4}, abs=1e-4)
    assert "plant.cells" in capsys.readouterr().out

"""No corner or piece is missing, and no sampled design beats a point."""

import itertools
import json
import math
from pathlib import Path

import moocore
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.spatial import KDTree
from support import make

import pyomo_vecopt as vo
from benchmarks import engineering
from models import classic, re_suite
from pyomo_vecopt.search import curve, surface

approx = pytest.approx


def test_ctp2_has_points_on_all_13_pieces():
    m = make([0.5, 0.5], lambda x: [x[0], (1 + x[1]) * (1 - pyo.sqrt(x[0] / (1 + x[1])))], (0, 1))
    m.x[0].setlb(1e-6)
    cos, sin = np.cos(-0.2 * np.pi), np.sin(-0.2 * np.pi)
    f1, f2 = m.f[0].expr, m.f[1].expr
    m.c.add(
        cos * (f2 - 1) - sin * f1 >= 0.2 * pyo.sin(10 * np.pi * (sin * (f2 - 1) + cos * f1)) ** 6
    )
    front = vo.pareto_front(m, 40)
    f1, f2 = front.objectives.T
    # The pieces lie a tenth apart along the constraint's line.
    assert set(np.round(10 * (sin * (f2 - 1) + cos * f1)).astype(int)) == set(range(13))
    assert front.complete


def test_the_river_front_reaches_all_four_corners():
    def goals(x):
        a, b = x
        return [
            -4.07 - 2.27 * a,
            -2.6 - 0.03 * a - 0.02 * b - 0.01 / (1.39 - a * a) - 0.3 / (1.39 - b * b),
            -8.21 + 0.71 / (1.09 - a * a),
            -0.96 + 0.96 / (1.09 - b * b),
        ]

    corners = np.array([goals(x) for x in itertools.product([0.3, 1], repeat=2)])  # all efficient
    points = vo.pareto_front(make([0.5, 0.5], goals, (0.3, 1)), 30).objectives
    ranges = np.ptp(corners, axis=0)
    assert KDTree(points / ranges).query(corners / ranges)[0].max() < 0.1  # under half a spacing


@pytest.mark.parametrize("name, seed", [("RE34", 1), ("RE34", 2), ("RE37", 1), ("RE41", 3)])
def test_ranges_do_not_hang_on_the_seed(name, seed):
    true = json.loads(Path(engineering.__file__).with_name("extremes.json").read_text())[name]
    ideal, nadir = np.array(true["ideal"]), np.array(true["nadir"])
    front = vo.pareto_front(re_suite.build(name), 12, seed=seed)
    assert (front.ideal - ideal) / (nadir - ideal) == approx(0, abs=1e-5)
    assert (front.nadir - nadir) / (nadir - ideal) == approx(0, abs=0.05)


def quartics(seed, count):
    """Random polynomials of two variables, for numbers and for Pyomo alike."""
    powers = [p for p in itertools.product(range(5), repeat=2) if 0 < sum(p) <= 4]
    table = np.random.default_rng(seed).normal(size=(count, len(powers))).tolist()
    return lambda x: [
        sum(c * math.prod(v**e for v, e in zip(x, p) if e) for c, p in zip(row, powers))
        for row in table
    ]


@pytest.mark.parametrize("seed, count", [(1, 2), (4, 2), (6, 2), (12, 2), (17, 2), (50, 2), (4, 3)])
def test_polynomial_fronts_against_a_grid(seed, count):
    goals = quartics(seed, count)
    true = np.column_stack(goals(np.mgrid[-1:1:301j, -1:1:301j].reshape(2, -1)))
    true = true[moocore.is_nondominated(true)]
    front = vo.pareto_front(make([0.0, 0.0], goals, (-1, 1)), 20 * (count - 1))
    points, true = (values / np.ptp(true, axis=0) for values in (front.objectives, true))
    assert front.complete and front.local
    assert max((point - true).min(axis=1).max() for point in points) < 1e-4
    assert KDTree(points).query(true)[0].max() < 0.05 * count - 0.03


@pytest.mark.parametrize("seed", [12, 200, 210, 266, 308, 322])
def test_the_spacing_does_not_drop_and_seek_one_point_by_turns(seed, monkeypatch):
    plans, plan = [], curve.plan
    monkeypatch.setattr(curve, "plan", lambda *given: plans.append(plan(*given)) or plans[-1])
    assert len(vo.pareto_front(make([0.0, 0.0], quartics(seed, 2), (-1, 1)), 20)) == 20
    assert len(plans) < 40


def test_a_hole_that_is_not_shown_to_be_a_gap_is_listed(monkeypatch):
    monkeypatch.setattr(curve, "_MOST_PROBES", 0)
    front = vo.pareto_front(classic.zdt3(), 20)
    assert not front.complete and "not shown to be a gap" in front.failures[0]


def test_a_surface_in_four_pieces():
    """DTLZ7, with so many variables that random designs lie far above its front."""

    def goals(x, sin=pyo.sin):
        waves = sum(v * (1 + sin(3 * np.pi * v)) for v in x[:2])
        return [x[0], x[1], 3 * (2 + 9 * sum(x[2:]) / 20) - waves]

    true = np.column_stack(goals(np.mgrid[0:1:201j, 0:1:201j].reshape(2, -1), np.sin))
    true = true[moocore.is_nondominated(true)]
    front = vo.pareto_front(make([0.5] * 22, goals, (0, 1)), 50)
    points, true = (values / np.ptp(true, axis=0) for values in (front.objectives, true))
    assert front.complete and KDTree(true).query(points)[0].max() < 0.02
    assert KDTree(points).query(true)[0].max() < 0.17  # the points lie 0.11 apart


def test_a_hole_in_a_surface_that_rays_do_not_close_is_listed(monkeypatch):
    monkeypatch.setattr(surface, "HOLE", 0.01)
    ball = make([1, 1, 1], list, constraints=lambda x: [sum((v - 1) ** 2 for v in x) <= 1])
    front = vo.pareto_front(ball, 10)
    assert len(front) == 10 and "not shown to be a gap" in front.failures[0]

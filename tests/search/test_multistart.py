"""Nonconvex fronts keep their pieces at every size, against closed forms and grids."""

import math

import moocore
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.spatial import KDTree
from support import make, two_bowls

import pyomo_vecopt as vo
from models import classic
from pyomo_vecopt.strategy import Size, Strategy

approx = pytest.approx


def zdt3_behind_an_equality(count):
    """No random design is feasible, so only solves can find the pieces."""

    def goals(x):
        return [x[0], x[1] - pyo.sqrt(x[0] * x[1]) - x[0] * pyo.sin(10 * math.pi * x[0])]

    def rows(x):
        return [x[1] + 0.1 * x[1] ** 2 == 1.1 + 9 * sum(x[2:]) / len(x[2:])]

    m = make([0.0, 1.0] + [0.0] * count, goals, (0, 1), rows)
    m.x[1].bounds = 1, 10
    return m


@pytest.mark.parametrize("build, count", [(classic.zdt3, 201), (zdt3_behind_an_equality, 300)])
def test_zdt3_keeps_its_pieces(build, count):
    m = build(count)
    for x in list(m.x.values())[2:] + [next(iter(m.x.values()))]:
        x.value = 0
    front = vo.pareto_front(m, 12)
    (low, high), f1 = np.array(classic.ZDT3_PIECES).T, front.objectives[:, :1]
    inside = (low - 1e-5 <= f1) & (f1 <= high + 1e-5)
    assert front.complete and inside.any(axis=1).all() and inside.any(axis=0).all()


def test_das_cmop1_keeps_the_piece_beyond_its_infeasible_band():
    """Fan et al. (2020), with all difficulties at 0.75."""

    def ellipses(a, b):
        centres = [(p, q + 0.5) for p in range(4) for q in range(4) if 1 <= p + q <= 3]
        return [(a - p + b - q) ** 2 / 0.6 + (b - q - a + p) ** 2 / 2.4 for p, q in centres]

    def off(x):
        return sum((v - pyo.sin(math.pi / 2 * x[0])) ** 2 for v in x[1:])

    def goals(x):
        return [x[0] + off(x), 1 - x[0] ** 2 + off(x)]

    def rows(x):
        band = (most - off(x)) * (off(x) - 0.5) >= 0
        waves = pyo.sin(20 * math.pi * x[0]) >= 0.5
        return [waves, band, *[e >= 0.375 for e in ellipses(*goals(x))]]

    most = 0.5 - math.log(0.75)
    x, distance = np.meshgrid(np.linspace(0, 1, 1001), np.linspace(0.5, most, 100))
    true = np.array([x + distance, 1 - x**2 + distance])
    true = true[:, (np.sin(20 * np.pi * x) >= 0.5) & (np.min(ellipses(*true), axis=0) >= 0.375)].T
    front = vo.pareto_front(make([0.0] * 30, goals, (0, 1), rows), 30)
    assert KDTree(front.objectives).query(true[moocore.is_nondominated(true)])[0].max() < 0.02


@pytest.mark.parametrize("seed", [0, 1])
def test_levels_on_osy_lie_on_its_front(seed):
    m, true = classic.osy(), classic.true_front("osy", 200_000)
    for x in m.x.values():
        x.value = x.lb + 0.3 * (x.ub - x.lb)
    levels = np.linspace(-262, -49, 9)
    front = vo.pareto_front(m, levels={"f[1]": levels}, seed=seed)
    best = [true[true[:, 0] <= level, 1].min() for level in levels]
    assert front.complete and front.objectives[:, 1] == approx(best, abs=0.01)


def test_a_front_from_a_plateau():
    m = classic.fonseca_fleming(50)
    for x in m.x.values():
        x.value = -1.6
    front = vo.pareto_front(m, 10)
    assert front.complete and len(front) == 10 and front.ideal == approx([0, 0], abs=1e-6)
    assert np.sqrt(-np.log(1 - front.objectives)).sum(axis=1) == approx(2, abs=1e-4)


def test_dtlz4_whose_objectives_are_flat_nearly_everywhere():
    def goals(x):
        a, b = (v**100 * math.pi / 2 for v in x[:2])
        shares = [pyo.cos(a) * pyo.cos(b), pyo.cos(a) * pyo.sin(b), pyo.sin(a)]
        return [(1 + (x[2] - 0.5) ** 2) * share for share in shares]

    front = vo.pareto_front(make([0.0] * 3, goals, (0, 1)), 12)
    assert front.complete and np.linalg.norm(front.objectives, axis=1) == approx(1, abs=1e-5)
    assert KDTree(front.objectives).query(classic.true_front("dtlz2"))[0].max() < 0.45


def test_zdt6_whose_slopes_are_infinite_all_along_its_front():
    def goals(x):
        a = 1 - pyo.exp(-4 * x[0]) * pyo.sin(6 * math.pi * x[0]) ** 6
        g = 1 + 9 * (sum(x[1:]) / 9) ** 0.25
        return [a, g - a**2 / g]

    front = vo.pareto_front(make([0.3] * 10, goals, (0, 1)), 10)
    a, b = front.objectives.T
    assert front.complete and len(front) == 10 and b == approx(1 - a**2, abs=1e-6)
    assert front.ideal == approx([0.2807753, 0], abs=1e-6)


def test_a_cost_with_economies_of_scale_goes_down_to_nothing():
    m = make([1.0], lambda x: [x[0] ** 0.3, (2 - x[0]) ** 2], (0, 1.5))
    front = vo.pareto_front(m, 6)
    assert front.complete and front.objectives[0] == approx([0, 4], abs=1e-8)


@pytest.mark.parametrize("restarts", [0, 1, 40])
@pytest.mark.parametrize("options", [{"points": 5}, {"levels": {"f[1]": [0.3, 0.6]}}])
def test_the_restarts_asked_for_are_spent_and_counted(restarts, options):
    front = vo.pareto_front(classic.tnk(), restarts=restarts, **options)
    assert front.restarts == restarts and front.complete


def test_a_convex_model_needs_no_restarts():
    assert vo.pareto_front(two_bowls(), 5, restarts=10).restarts == 0
    with pytest.raises(vo.VecoptError, match="Drop restarts"):
        vo.pareto_front(two_bowls(), 5, restarts=10, method="proximal_point")


def test_the_effort_falls_by_single_steps():
    efforts = [Strategy.of(Size(count, 0, 0, 0)).restarts for count in range(1, 30_000, 50)]
    assert set(np.diff(efforts)) == {0, -1}

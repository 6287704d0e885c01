"""An end that is singular or never attained costs neither the front nor the levels."""

import numpy as np
import pyomo.environ as pyo
import pytest
from support import make

import pyomo_vecopt as vo
from pyomo_vecopt.engines import WORK

approx = pytest.approx


def washer():
    """More solvent always recovers a little more."""
    m = pyo.ConcreteModel()
    m.k = pyo.RangeSet(8)
    m.solvent = pyo.Var(bounds=(0.1, None), initialize=1)
    m.left = pyo.Var(m.k, bounds=(1e-8, None), initialize=0.5)
    kept = 1 + m.solvent / (1 + m.solvent) / 8
    m.wash = pyo.Constraint(
        m.k, rule=lambda m, k: m.left[k] * kept == (m.left[k - 1] if k > 1 else 1)
    )
    m.cost = pyo.Objective(expr=10 + m.solvent**0.7)
    m.recovery = pyo.Objective(expr=1 - m.left[8], sense=pyo.maximize)
    return m


def cost_of(recovery):
    share = 8 * ((1 - np.asarray(recovery)) ** -0.125 - 1)
    return 10 + (share / (1 - share)) ** 0.7


@pytest.mark.parametrize(
    "options",
    [{"levels": {"recovery": [0.2, 0.3, 0.4]}}, {"points": 3, "limits": {"recovery": (0.2, 0.4)}}],
)
def test_levels_and_limits_seek_no_end_beyond_them(options):
    before = WORK.solves
    front = vo.pareto_front(washer(), **options)
    cost, recovery = front.objectives.T
    assert front.complete and recovery[[0, -1]] == approx([0.2, 0.4], abs=1e-6)
    assert cost == approx(cost_of(recovery), rel=1e-6) and WORK.solves - before < 60


def test_a_level_beyond_an_end_that_is_never_attained_is_named():
    front = vo.pareto_front(washer(), levels={"recovery": [0.3, 0.7]})
    assert front.objectives == approx(np.array([[cost_of(0.3), 0.3]]))
    assert len(front.failures) == 1 and "recovery = 0.7" in front.failures[0]


def test_levels_of_a_linear_front_that_has_no_end():
    m = make([0.0], lambda x: [x[0], -2 * x[0]], (0, None))
    front = vo.pareto_front(m, levels={"f[0]": [1, 3]})
    assert front.complete and front.objectives == approx(np.array([[1, -2], [3, -6]]))


def test_the_washer_stops_short_of_its_end():
    front = vo.pareto_front(washer(), 8)
    cost, recovery = front.objectives.T
    assert len(front) == 8 and cost == approx(cost_of(recovery), rel=1e-3) and recovery[-1] > 0.6
    assert len(front.failures) == 1 and "'recovery' is missing" in front.failures[0]


@pytest.mark.parametrize("decay", [lambda x: pyo.exp(-x), lambda x: 1 / (1 + x)])
def test_a_decay_is_followed_until_little_is_left(decay):
    front = vo.pareto_front(make([1.0], lambda x: [x[0], decay(x[0])], (0, None)), 8)
    x, y = front.objectives.T
    assert len(front) == 8 and y == approx([decay(v) for v in x], abs=1e-7)
    assert x[0] == approx(0, abs=1e-7) and y[-1] < 0.01 and x[-1] < 1000
    assert len(front.failures) == 1 and "'f[1]'" in front.failures[0]
    assert "never attained" in front.failures[0] and front.error_bound is None


def test_with_both_ends_missing_the_front_grows_from_the_start():
    front = vo.pareto_front(make([0.3], lambda x: [pyo.exp(x[0]), pyo.exp(-x[0])]), 8)
    assert len(front) == 8 and len(front.failures) == 2
    assert front.objectives.prod(axis=1) == approx(1) and (front.ideal < 0.05).all()


@pytest.mark.parametrize(
    "flat, rows",
    [(lambda x: (x - 3) ** 8, lambda x: []), (lambda x: pyo.exp(-x), lambda x: [x[0] <= 18])],
)
def test_a_flat_end_that_is_attained_is_not_called_missing(flat, rows):
    front = vo.pareto_front(make([1.0], lambda x: [x[0], flat(x[0])], (0, None), rows), 5)
    assert front.complete and front.ideal == approx([0, 0], abs=1e-6)


@pytest.mark.parametrize("limits", [{"f[0]": (None, 1000)}, {"f[1]": (1e-8, None)}])
def test_limits_make_an_end(limits):
    m = make([1.0], lambda x: [x[0], pyo.exp(-x[0])], (0, None))
    front = vo.pareto_front(m, 4, limits=limits)
    assert front.complete and front.ideal == approx([0, 0], abs=1e-6)


def test_a_local_end_does_not_hide_that_the_front_is_unbounded():
    m = make([1.2], lambda x: [x[0] ** 3 - 3 * x[0], (x[0] - 2) ** 2])
    with pytest.raises(vo.VecoptError, match="no end"):
        vo.pareto_front(m, 4)


def test_the_front_grows_towards_an_end_where_the_model_is_singular():
    """x * y == 1 has no solution at x = 0, where the first objective is best."""
    m = make([1.0, 1.0], lambda x: [x[0], x[1]], (0, None), lambda x: [x[0] * x[1] == 1])
    m.x[0].setub(2)
    front = vo.pareto_front(m, 8)
    assert len(front) == 8 and front.objectives.prod(axis=1) == approx(1, abs=1e-5)
    assert front.ideal[0] < 0.05 and front.ideal[1] == approx(0.5)
    assert len(front.failures) == 1 and "'f[0]' is missing" in front.failures[0]

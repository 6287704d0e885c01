"""No saddle passes, though its curvature lies in the equalities."""

import pyomo.environ as pyo
import pytest
from pytest import approx
from support import make, solved

from pyomo_vecopt.strategy import Strategy


def hidden(shape):
    """The objectives are linear, so all the curvature lies in the equalities."""
    m = make([0.0] * 5, lambda x: [x[3], x[3] + x[4]])
    x = m.x
    x[0].bounds = x[1].bounds = (-1, 1)
    x[2].bounds = x[3].bounds = x[4].bounds = (-5, 5)
    m.square = pyo.Constraint(expr=x[2] == x[0] ** 2)
    m.shape = pyo.Constraint(expr=x[3] + x[3] ** 3 == 2 * shape(x[0], x[1], x[2]))
    m.tied = pyo.Constraint(expr=x[4] + x[4] ** 3 == x[3])
    return m


@pytest.mark.parametrize(
    "shape",
    [
        lambda x, y, square: x * y,
        lambda x, y, square: y**2 - square,
        lambda x, y, square: y**2 + x * square,
        lambda x, y, square: y**2 - x * square,
        lambda x, y, square: y**2 - square**2,
        lambda x, y, square: x * square,
    ],
)
def test_a_saddle_or_inflection_along_the_equalities_does_not_pass(shape):
    with Strategy.overriding(newton=False):
        checked = pyo.SolverFactory("vecprox").solve(
            hidden(shape), max_iter=0, load_solutions=False
        )
        assert checked.efficiency != "efficient"
        assert solved(hidden(shape)).objectives["f[0]"] == approx(-1, abs=1e-5)


@pytest.mark.parametrize("shape", [lambda x, y, square: square + y**2, lambda x, y, square: square])
def test_a_minimum_passes_even_with_an_idle_variable(shape):
    m = hidden(shape)
    m.loose = pyo.Constraint(expr=m.x[0] + m.x[1] <= 5)
    with Strategy.overriding(newton=False):
        results = solved(m)
    assert not results.convex and results.objectives["f[0]"] == approx(0, abs=1e-6)

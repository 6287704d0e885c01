"""The anchor points of a front are efficient, under the strategy for any size."""

import numpy as np
import pyomo.environ as pyo
import pytest
from support import make, solved

import pyomo_vecopt as vo
from pyomo_vecopt.strategy import Strategy

SEEN, COUNT = 100, 300


def partly_seen(unseen_weight):
    """The first objective ignores most variables, so its minimisers fill a wide face."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(COUNT), bounds=(-3, 5), initialize=2)
    squares = [x**2 for x in m.x.values()]
    weights = [1.0] * SEEN + [unseen_weight] * (COUNT - SEEN)
    m.near = pyo.Objective(expr=sum(squares[j] - 2 * m.x[j] + 1 for j in range(SEEN)))
    m.far = pyo.Objective(
        expr=sum(w * (squares[j] + 2 * m.x[j] + 1) for j, w in enumerate(weights))
    )
    return m


@pytest.fixture(params=[1, 1000], autouse=True)
def any_size(request):
    with Strategy.overriding(times_larger=request.param):
        yield


def assert_is_the_front(front, unseen_weight):
    assert front.complete and len(front) == 4
    assert front.objectives.min(axis=0) == pytest.approx([0, 0], abs=1e-5)
    assert front.objectives.max(axis=0) == pytest.approx([4 * SEEN] * 2, rel=1e-4)
    m = partly_seen(unseen_weight)
    for k in range(len(front)):
        front.load(k, m)
        free_gain = unseen_weight * sum((m.x[j].value + 1) ** 2 for j in range(SEEN, COUNT))
        assert free_gain < 1e-5


@pytest.mark.parametrize("unseen_weight", [1.0, 1e-3, 1e-5])
def test_the_free_gain_on_a_face_is_taken(unseen_weight):
    assert_is_the_front(vo.pareto_front(partly_seen(unseen_weight), points=4), unseen_weight)


def steep_end(price=3e5):
    """At the least of `first`, a unit of it buys `price` of `second`, and `spare` costs nothing."""
    m = pyo.ConcreteModel()
    m.bought = pyo.Var(bounds=(0, 1), initialize=0.5)
    m.x = pyo.Var(bounds=(1, 2), initialize=1.5)
    m.spare = pyo.Var(range(COUNT), bounds=(-3, 5), initialize=2)
    m.first = pyo.Objective(expr=m.x + m.bought / price)
    waste = sum((spare - 1) ** 2 for spare in m.spare.values()) / COUNT
    m.second = pyo.Objective(expr=1 / m.x - m.bought + waste)
    return m


def test_the_corner_of_a_steep_end_is_found():
    front = vo.pareto_front(steep_end(), points=2)
    ends = front.objectives[np.argsort(front.objectives[:, 0])]
    assert front.complete
    assert ends[:, 0] == pytest.approx([1, 2 + 1 / 3e5], abs=1e-8)
    assert ends[:, 1] == pytest.approx([1, -0.5], abs=1e-5)


@pytest.mark.parametrize("curvature", [1.0, 0.1, 0.01])
def test_ends_at_the_bottom_of_a_flat_bowl_are_exact(curvature):
    def goals(x):
        near = (x[0] - 1) ** 2 + curvature * (x[1] - 1) ** 2
        return [near + x[2], (x[0] - 1) ** 2 + (x[1] - 2) ** 2 + x[2]]

    front = vo.pareto_front(make([2.0, 2.0, 2.0], goals, (0.5, 3)), points=2)
    ends = np.array([[0.5, 1.5], [0.5 + curvature, 0.5]])
    assert front.objectives == pytest.approx(ends, abs=1e-6)


@pytest.mark.parametrize("weight", [1.0, 1e-2, 1e-4])
def test_a_small_free_gain_is_taken(weight):
    def goals(x):
        return [x[0], pyo.exp(-x[0]) + weight * (x[1] - 0.7) ** 2]

    front = vo.pareto_front(make([0.5, 0.1], goals, (0, 1)), points=2)
    assert front.objectives == pytest.approx(np.array([[0, 1], [1, np.exp(-1)]]), abs=1e-7)


@pytest.mark.parametrize("count", [2, 150, 1200])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_inflection_is_not_called_efficient(count, sign):
    def goals(x):
        bowl = sum(v**2 for v in x[1:])
        return [bowl + sign * x[0] ** 3, 2 * bowl + sign * x[0] ** 3]

    m = make([0.0] * count, goals, (-1, 1))
    assert vo.pareto_front(m, points=3).objectives == pytest.approx(-np.ones((1, 2)), abs=1e-5)
    assert list(solved(m).objectives.values()) == pytest.approx([-1, -1], abs=1e-5)


def test_an_inflection_on_a_flat_face_is_not_called_efficient():
    m = make([0.0, 0.0], lambda x: [x[0] ** 2, (x[0] - 1) ** 2 + x[1] ** 3], (-1, 1))
    assert vo.pareto_front(m, points=2).objectives[0] == pytest.approx([0, 0], abs=1e-4)
    assert solved(m).objectives["f[1]"] == pytest.approx(0, abs=1e-4)

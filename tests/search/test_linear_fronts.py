"""Fronts of linear and integer models, against enumeration."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from plans import nondominated
from pyomo.gdp.tests.models import grossmann_twoDisj
from scipy.optimize import linprog
from support import make

import pyomo_vecopt as vo
from models import knapsack, planning
from pyomo_vecopt.engines.base import WORK
from pyomo_vecopt.search import state


def rows_of(front):
    assert front.complete, front.failures
    return np.unique(front.objectives.round(7), axis=0)


def knapsack_front(items, objectives, seed):
    profits, sizes, capacity = knapsack.data(items, objectives, seed)
    choices = np.array(list(itertools.product([0, 1], repeat=items)))
    return np.unique(-nondominated(-choices[choices @ sizes <= capacity] @ profits.T), axis=0)


@pytest.mark.parametrize("objectives, seed", [(2, 0), (2, 1), (2, 2), (3, 0), (3, 1), (4, 2)])
def test_all_points_of_knapsacks(objectives, seed):
    front = vo.pareto_front(knapsack.build(12, objectives, seed), "all")
    expected = knapsack_front(12, objectives, seed)
    assert len(front) == len(expected) and np.array_equal(rows_of(front), expected)
    assert not front.local and not front.convex and np.isnan(front.weights).all()


def assignment(costs, shift=0):
    size = range(costs.shape[1])
    m = pyo.ConcreteModel()
    m.x = pyo.Var(size, size, within=pyo.Binary)
    m.rows = pyo.Constraint(size, rule=lambda m, i: sum(m.x[i, :]) == 1)
    m.columns = pyo.Constraint(size, rule=lambda m, j: sum(m.x[:, j]) == 1)
    m.f = pyo.ObjectiveList()
    for table in costs:
        m.f.add(shift + sum(table[key] * m.x[key] for key in m.x))
    totals = [costs[:, size, order].sum(axis=1) for order in itertools.permutations(size)]
    return m, (nondominated(np.array(totals).round(7)) + shift).round(7)


@pytest.mark.parametrize(
    "objectives, step, shift", [(2, 1, 0), (2, 1, 1e9), (2, 0.05, 0), (3, 1, 0), (2, 1000, 0)]
)
def test_all_points_of_assignments(objectives, step, shift):
    costs = np.random.default_rng(objectives).integers(1, 30, (objectives, 5, 5)) * step
    m, expected = assignment(costs, shift)
    for objective in m.f.values():
        objective.deactivate()
    assert np.array_equal(rows_of(vo.pareto_front(m, "all")), expected)


def test_a_large_constant_hidden_in_the_coefficients_loses_no_point():
    m, expected = assignment(np.random.default_rng(0).integers(1, 30, (2, 5, 5)) + 10**6)
    assert np.array_equal(rows_of(vo.pareto_front(m, "all")), expected)


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("points", [4, 500])
def test_a_number_of_points(objectives, points):
    m, expected = assignment(np.random.default_rng(5).integers(1, 50, (objectives, 5, 5)))
    found = rows_of(vo.pareto_front(m, points))
    assert len(found) == min(points, len(expected))
    assert {*map(tuple, found)} <= {*map(tuple, expected)}
    assert np.array_equal(found.min(axis=0), expected.min(axis=0))


@pytest.mark.parametrize("points", ["all", 100])
def test_limits_and_cones_on_an_integer_model(points):
    m, expected = assignment(np.random.default_rng(1).integers(1, 50, (2, 6, 6)))
    low, high = expected[1, 0] + 0.5, expected[-2, 0]
    found = rows_of(vo.pareto_front(m, points, limits={"f[1]": (low, high)}))
    assert np.array_equal(found, expected[2:-1])
    a = np.array([[1, 0.3], [0.3, 1]])
    kept = [row for row in expected if any((nondominated(expected @ a) == row @ a).all(axis=1))]
    assert np.array_equal(
        rows_of(vo.pareto_front(m, points, cone=vo.PolyhedralCone(inequalities=a))), kept
    )


def test_a_mixed_integer_front_in_pieces():
    m = pyo.ConcreteModel()
    m.x, m.on = pyo.Var(bounds=(0, 1)), pyo.Var(within=pyo.Binary)
    m.cost = pyo.Objective(expr=m.x + 3 * m.on)
    m.emissions = pyo.Objective(expr=3 - m.x - 2 * m.on)
    front = vo.pareto_front(m, 12)
    cost, emissions = front.objectives.T
    assert len(front) == 12 and front.complete and 5 <= (cost < 2).sum() <= 7
    assert cost + emissions == pytest.approx(np.where(cost < 2, 3, 4))
    with pytest.raises(vo.VecoptError, match="continuous stretch at cost = .*number of points"):
        vo.pareto_front(m, "all")


def test_planning():
    m = planning.build()
    front = vo.pareto_front(m, 6)
    assert len(front) == 6 and front.complete
    front.load(front.knee())
    assert all(
        v.value == round(v.value) for v in m.component_data_objects(pyo.Var) if v.is_integer()
    )
    assert [pyo.value(m.cost), pyo.value(m.emissions)] == front.objectives[front.knee()].tolist()


@pytest.mark.parametrize("objectives, seed", [(2, 0), (2, 1), (3, 0), (3, 1), (4, 0)])
def test_all_vertices(objectives, seed):
    rng = np.random.default_rng(seed)
    costs, sizes = rng.normal(size=(objectives, 7)), rng.uniform(0.2, 1, 7)
    m = make([0.0] * 7, lambda x: [row @ x for row in costs], (0, 1), lambda x: [sizes @ x <= 2])
    front = vo.pareto_front(m, "all")
    f = front.objectives
    assert front.complete and front.error_bound < 1e-6

    def best(weights):
        return linprog(weights @ costs, [sizes], [2], bounds=(0, 1)).fun

    for weights in rng.dirichlet(np.full(objectives, 0.5), 100):
        assert (f @ weights).min() == pytest.approx(best(weights), abs=1e-8)
    for k, weights in enumerate(front.weights):  # each is the one minimiser of its weights
        assert f[k] @ weights == pytest.approx(best(weights), abs=1e-8)
        assert (np.delete(f, k, axis=0) @ weights > f[k] @ weights + 1e-9).all()


def test_points_along_a_linear_front():
    m = make([1, 1], list, (0, 2), lambda x: [2 * x[0] + x[1] >= 2, x[0] + 2 * x[1] >= 2])
    assert rows_of(vo.pareto_front(m, "all")) == pytest.approx(
        np.array([[0, 2], [2 / 3] * 2, [2, 0]])
    )
    f = rows_of(vo.pareto_front(m, 11))
    assert np.minimum(f @ [2, 1], f @ [1, 2]) == pytest.approx(np.full(11, 2))
    assert np.linalg.norm(np.diff(f, axis=0), axis=1) == pytest.approx(
        np.full(10, 20**0.5 / 15), rel=0.14
    )


def test_too_many_points_are_refused(monkeypatch):
    monkeypatch.setattr(state, "MOST_POINTS", 3)
    front = vo.pareto_front(
        assignment(np.random.default_rng(0).integers(1, 50, (3, 5, 5)))[0], "all"
    )
    assert len(front) == 3 and not front.complete and "more than 3 points" in front.failures[0]


def test_no_point_is_spent_right_beside_another():
    """One of Pyomo's disjunctive models, whose front has two pieces."""
    m = grossmann_twoDisj()
    m.second = pyo.Objective(expr=m.y)
    pyo.TransformationFactory("gdp.hull").apply_to(m)
    points = vo.pareto_front(m, 10).objectives
    steps = np.linalg.norm(np.diff(points / np.ptp(points, axis=0), axis=0), axis=1)
    assert len(points) == 10 and steps.min() > 0.05


def test_the_vertices_and_the_ray_of_a_front_without_an_end():
    m = make([0, 1], lambda x: [x[0] - 2 * x[1], x[0] / 4 + x[1]], (0, None))
    m.enough = pyo.Constraint(expr=m.x[0] + 3 * m.x[1] >= 3)
    front = vo.pareto_front(m, "all")
    assert front.complete and front.objectives == pytest.approx(np.array([[-2, 1], [3, 0.75]]))
    assert front.rays == pytest.approx(np.array([[-2, 1]]) / 5**0.5)
    with pytest.raises(vo.VecoptError, match="no end"):
        vo.pareto_front(m, 5)


def test_rays_are_in_the_senses_of_the_objectives():
    """Two products that sell without limit, and the emissions of both."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(1, None))
    m.sold = pyo.Objective([0, 1], rule=lambda m, k: m.x[k], sense=pyo.maximize)
    m.emitted = pyo.Objective(expr=0.75 * m.x[0] + 2.4 * m.x[1])
    front = vo.pareto_front(m, "all")
    assert front.objectives == pytest.approx(np.array([[1, 1, 3.15]]))
    expected = np.array([[0, 5 / 13, 12 / 13], [0.8, 0, 0.6]])
    assert np.array(sorted(front.rays.tolist())) == pytest.approx(expected)


@pytest.mark.parametrize("second", [lambda x: -x[0], lambda x: x[0] + x[1]])
def test_a_front_with_no_vertex_is_refused(second):
    m = make([0, 0], lambda x: [x[0], second(x)], (None, None), lambda x: [x[1] >= 0])
    with pytest.raises(vo.VecoptError, match="no end"):
        vo.pareto_front(m, "all")


@pytest.mark.parametrize("count", [8, 10])
def test_the_vertices_for_many_objectives(count):
    m = make([1.0] * count, list, (0, None), lambda x: [sum(x) >= 1])
    assert np.array_equal(rows_of(vo.pareto_front(m, "all")), np.eye(count)[::-1])


@pytest.mark.parametrize("objectives, seed", [(3, 0), (3, 1), (4, 0), (7, 0)])
def test_a_number_of_points_on_facets(objectives, seed):
    rng = np.random.default_rng(seed)
    costs, sizes = rng.normal(size=(objectives, 9)), rng.uniform(0.2, 1, 9)
    m = make([0.0] * 9, lambda x: [row @ x for row in costs], (0, 1), lambda x: [sizes @ x <= 2])
    front = vo.pareto_front(m, 40)
    assert front.complete and len(rows_of(front)) == 40
    for point in front.objectives:
        best = linprog(costs.sum(axis=0), [sizes, *costs], [2, *point + 1e-12], bounds=(0, 1))
        assert best.fun == pytest.approx(point.sum(), abs=1e-6)
    scaled = front.objectives / np.ptp(front.objectives, axis=0)
    nearest = np.sort(np.linalg.norm(scaled[:, None] - scaled, axis=2), axis=1)[:, 1]
    assert np.quantile(nearest, 0.9) < 2 * np.quantile(nearest, 0.1)


def test_six_objectives_take_fewer_solves_than_there_are_plans():
    before = WORK.solves
    front = vo.pareto_front(knapsack.build(10, 6, 0), "all")
    assert np.array_equal(rows_of(front), knapsack_front(10, 6, 0)) and not front.gaps.any()
    assert WORK.solves - before < 200


def test_three_objectives_take_under_three_solves_a_point():
    m, expected = assignment(np.random.default_rng(0).integers(1, 30, (3, 6, 6)))
    before = WORK.solves
    assert np.array_equal(rows_of(vo.pareto_front(m, "all")), expected)
    assert WORK.solves - before < 3 * len(expected) + 12  # the ends

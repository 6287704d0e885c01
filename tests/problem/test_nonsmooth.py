"""Kinks in objectives and constraints, against closed forms and a conic solver."""

import pickle
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from support import make, printed, solved, x_of

import pyomo_vecopt as vo
from models import sparse_regression, turnover

approx = pytest.approx

OURS = SimpleNamespace(
    abs=abs, max=vo.maximum, min=vo.minimum, n1=vo.norm1, n2=vo.norm2, ninf=vo.norm_inf, exp=pyo.exp
)
CONIC = SimpleNamespace(
    abs=cp.abs,
    max=cp.maximum,
    min=cp.minimum,
    n1=lambda terms: cp.norm1(cp.hstack(terms)),
    n2=lambda terms: cp.norm2(cp.hstack(terms)),
    ninf=lambda terms: cp.norm_inf(cp.hstack(terms)),
    exp=cp.exp,
)
TERMS = {
    "abs": lambda o, a, b, c: 3 * o.abs(a - 1) + o.abs(b + c) / 0.5,
    "maximum": lambda o, a, b, c: o.max(a + b, 2 * c, -a, 0.5),
    "minimum": lambda o, a, b, c: -2 * o.min(a, 1 - b, -(c**2)),
    "norm1": lambda o, a, b, c: o.n1([a, 2 * b - 1, c]),
    "norm2": lambda o, a, b, c: 2 * o.n2([a - b, c, a]),
    "norm_inf": lambda o, a, b, c: 4 * o.ninf([a, b - 1, c]),
    "dead band": lambda o, a, b, c: 5 * o.max(o.abs(a) + o.abs(b) - 1, 0),
    "max of norms": lambda o, a, b, c: o.max(o.n2([a, b]), o.n1([b, c]), -o.min(a, -o.abs(c))),
    "norm of kinks": lambda o, a, b, c: o.n2([o.abs(a) + 1, o.max(b, c, 0)]),
    "squared": lambda o, a, b, c: o.max(a + b, 0) ** 2 + o.n1([b, c]) ** 2,
    "in exp": lambda o, a, b, c: o.exp(o.abs(a) + o.abs(c)),
    "groups": lambda o, a, b, c: 7 * o.n2([a, b]) + o.n2([c]),
}


def bowl(x):
    return (x[0] - 2) ** 2 + (x[1] - 1.5) ** 2 + (x[2] + 1) ** 2


def least(objective, constraints=()):
    problem = cp.Problem(cp.Minimize(objective), list(constraints))
    problem.solve(cp.CLARABEL)
    assert problem.status == "optimal"
    return problem.value


@pytest.mark.parametrize("name", TERMS)
@pytest.mark.parametrize("method", ["auto", "forward_backward"])
def test_in_an_objective(name, method):
    m = make([-6, 7, 5], lambda x: [bowl(x), TERMS[name](OURS, *x)])
    before = printed(m)
    results = solved(m, method=method, weights=[1, 1], load_solutions=False)
    x, (first, second) = cp.Variable(3), results.objectives.values()
    a, b = results.weights.values()
    assert first == approx(least(bowl(x), [TERMS[name](CONIC, *x) <= second + 1e-7]), abs=1e-4)
    assert a * first + b * second == approx(
        least(a * bowl(x) + b * TERMS[name](CONIC, *x)), abs=1e-5
    )
    assert results.convex and printed(m) == before


@pytest.mark.parametrize("name", TERMS)
@pytest.mark.parametrize("side", ["upper", "lower"])
def test_in_a_constraint_through_a_named_expression(name, side):
    m = make([-6, 7, 5], lambda x: [bowl(x), (x[0] - 3) ** 2])
    m.term = pyo.Expression(expr=TERMS[name](OURS, *m.x.values()))
    m.c.add(m.term <= 1.25 if side == "upper" else (-2.5, -2 * m.term, None))
    results = solved(m, weights=[1, 1])
    x = cp.Variable(3)
    expected = least(bowl(x) + (x[0] - 3) ** 2, [TERMS[name](CONIC, *x) <= 1.25])
    assert sum(results.objectives.values()) == approx(expected, abs=1e-5)
    assert results.convex and pyo.value(m.term) <= 1.25 + 1e-6


def test_a_maximised_minimum_scaled_by_a_mutable_param():
    m = make([0.1, 0.1], lambda x: [x[0] + x[1]], (0, 1))
    m.price = pyo.Param(mutable=True, initialize=5)
    m.output = pyo.Objective(expr=m.price * vo.minimum(m.x[0], 2 * m.x[1]), sense=pyo.maximize)
    assert solved(m, weights=[1, 1], start="free").convex
    assert x_of(m) == approx([1, 0.5], abs=1e-6)
    m.price = -5
    results = solved(m)
    assert not results.convex and x_of(m) == approx([0, 0], abs=1e-5)


def test_a_range_around_abs():
    m = make([0.5, 0.2], lambda x: [-x[0], x[1] ** 2])
    m.c.add((0, abs(m.x[0]) + abs(m.x[1]), 1))
    solved(m)
    assert x_of(m) == approx([1, 0], abs=1e-4)


def test_abs_defined_by_an_equality():
    m = make([1, 2, 1], lambda x: [x[2] + x[1] ** 2, (x[1] - 1) ** 2])
    m.c.add(m.x[2] == abs(m.x[0]))
    assert solved(m).convex
    assert [m.x[0].value, m.x[2].value] == approx([0, 0], abs=1e-6)


@pytest.mark.parametrize(
    "objective, constraint, expected",
    [
        (lambda x: (x - 0.2) ** 2, lambda x: abs(x) >= 1, 1),
        (lambda x: (x - 0.2) ** 2, lambda x: abs(x) == 1, 1),
        (lambda x: (x - 0.2) ** 2, lambda x: vo.minimum(-x, 5 * x) <= -1, 1),
        (lambda x: (abs(x) - 1) ** 2, lambda x: x <= 0.9, 0.9),
        (lambda x: x**2 - abs(x), lambda x: x <= 3, 0.5),
        (lambda x: pyo.cos(abs(x)), lambda x: x <= 2, 2),
    ],
)
def test_a_kink_that_gains_from_being_larger_is_kept_as_written(objective, constraint, expected):
    m = make([expected + 0.3 if expected == 1 else 0.8], lambda x: [objective(x[0])] * 2)
    m.c.add(constraint(m.x[0]))
    assert not solved(m).convex
    assert m.x[0].value == approx(expected, abs=1e-4)


@pytest.mark.parametrize("method", ["auto", "proximal_point"])
def test_a_wide_cone_keeps_the_epigraph_exact(method):
    """With weights (1, r), r from 3 to 4, the kink holds x at 0."""
    m = make([3], lambda x: [(x[0] - 1) ** 2, abs(x[0])])
    assert solved(m, cone=vo.TradeoffCone(("f[1]", "f[0]", 3, 4)), method=method).convex
    assert abs(m.x[0].value) < 1e-6


@pytest.mark.parametrize("cone", [[[1, 1]], [[1, 1], [1, 1.1]]])
@pytest.mark.parametrize("method", ["auto", "proximal_point"])
def test_a_narrow_cone_does_not(cone, method):
    """The kink must fall with x[1], so an epigraph could pay for x[1] with nothing."""
    m = make([1, 5], lambda x: [x[1], abs(x[0])], (0.5, 9))
    m.x[0].bounds = (-1, 1)
    m.c.add(m.x[0] >= 0.5)
    m.x[1].setlb(4.9)
    results = solved(m, cone=vo.PolyhedralCone(generators=cone), method=method)
    assert m.x[1].value == approx(4.9, abs=1e-5)
    assert 0.9 - 0.1 * (cone[-1][1] - 1) - 1e-5 <= m.x[0].value <= 0.9 + 1e-5
    assert not results.convex


@pytest.mark.parametrize("start", [0, 2, -2])
@pytest.mark.parametrize("wanted", [3, -3])
def test_a_pipe_equation(start, wanted):
    """The pressure drop is q |q|. The sum (q - 3)^2 + q^2 is least at q = 1.5."""
    m = make([start, start * abs(start)], lambda x: [(x[0] - wanted) ** 2, abs(x[1])], (-20, 20))
    m.c.add(m.x[1] == m.x[0] * abs(m.x[0]))
    assert not solved(m, weights=[1, 1], start="free").convex
    assert x_of(m) == approx(np.sign(wanted) * np.array([1.5, 2.25]), abs=1e-4)


@pytest.mark.parametrize("method", ["auto", "proximal_point", "accelerated", "proximal_gradient"])
@pytest.mark.parametrize("start", [(3, -2), (0, 0)])
def test_norm2_at_its_kink(method, start):
    """The bowl's slope at 0 has length sqrt 2, less than any weight that the cone allows."""
    m = make(start, lambda x: [(x[0] - 0.5) ** 2 + (x[1] - 0.5) ** 2, vo.norm2(x)])
    assert solved(m, method=method, cone=vo.TradeoffCone(("f[1]", "f[0]", 2, 3))).convex
    assert abs(x_of(m)).max() < 1e-6


def test_a_facility_on_top_of_a_customer():
    towns = [(0, 0), (4, 0), (0, 3)]
    m = make([9, 9], lambda x: [vo.norm2([x[0] - a, x[1] - b]) for a, b in towns])
    solved(m, weights=[1, 3, 1])
    assert x_of(m) == approx([4, 0], abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "forward_backward", "accelerated", "inertial"])
@pytest.mark.parametrize("price", [0.5])
def test_the_lasso_has_exact_zeros(method, price):
    design, observed = sparse_regression.data()
    m = sparse_regression.build()
    m.x.set_values(dict.fromkeys(m.x, 2.0))
    results = solved(m, method=method, weights=[1, price])
    x = cp.Variable(12)
    least(cp.sum_squares(design @ x - observed), [cp.norm1(x) <= results.objectives["size"]])
    zeros = abs(x.value) < 1e-6
    assert results.convex and zeros.sum() >= 6 and abs(x_of(m)[zeros]).max() < 1e-6
    assert x_of(m) == approx(x.value, abs=1e-4)


@pytest.mark.parametrize("method", ["auto", "proximal_point", "proximal_gradient"])
def test_fees_keep_some_holdings_exactly_where_they_are(method):
    from pyomo.repn import generate_standard_repn

    m = turnover.build(fee=0.0)
    returns = np.array(generate_standard_repn(m.net_return.expr).linear_coefs)
    covariance, repn = np.zeros((10, 10)), generate_standard_repn(m.variance.expr)
    for (u, v), entry in zip(repn.quadratic_vars, repn.quadratic_coefs):
        covariance[u.index(), v.index()] = entry
    m = turnover.build(fee=0.01)
    results = solved(m, method=method)
    x = cp.Variable(10, nonneg=True)
    variance = cp.quad_form(x, (covariance + covariance.T) / 2) / results.objectives["variance"]
    loss = least(0.01 * cp.norm1(x - 0.1) - returns @ x, [cp.sum(x) == 1, variance <= 1])
    assert results.objectives["net_return"] == approx(-loss, abs=1e-7) and results.convex
    held = abs(x.value - 0.1) < 1e-5
    assert held.any() and abs(x_of(m)[held] - 0.1).max() < 1e-6


def every_term(x):
    kinks = vo.maximum(x[0], -x[1], 0) - vo.minimum(x) + vo.norm1(x) + vo.norm_inf(x) + vo.norm2(x)
    return [kinks + vo.backward(x[0] ** 2), (x[0] - 9) ** 2 + x[1] ** 2]


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_models_with_these_terms_can_be_copied(copy):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), initialize={0: -3, 1: -4})
    m.f, m.g = (pyo.Objective(expr=expr) for expr in every_term(list(m.x.values())))
    twin = copy(m)
    assert pyo.value(twin.f) == 4 + 4 + 7 + 4 + 5 + 9 and "backward(" in str(twin.f.expr)
    solved(twin, weights=[1, 1])
    # For x > 0 = y the sum is 4 x + x^2 + (x - 9)^2.
    assert x_of(twin) == approx([3.5, 0], abs=1e-4)
    assert x_of(m).tolist() == [-3, -4]


def test_terms_take_indexed_components_generators_and_numbers():
    m = make([3, -4], list)
    for terms in lambda: m.x, lambda: (v for v in m.x.values()), lambda: np.array([3.0, -4.0]):
        functions = vo.maximum, vo.minimum, vo.norm1, vo.norm2, vo.norm_inf
        assert [pyo.value(function(terms())) for function in functions] == [3, -4, 7, 5, 4]
    for call in lambda: vo.norm1([]), lambda: vo.maximum(m.x, 0), lambda: vo.backward(m.x):
        with pytest.raises(vo.VecoptError, match="Give it|Sum it"):
            call()

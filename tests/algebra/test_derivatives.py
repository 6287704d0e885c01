"""Compiled values and derivatives against Pyomo's own."""

import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.calculus.derivatives import Modes, differentiate

import pyomo_vecopt as vo
from pyomo_vecopt.algebra.evaluator import Evaluator
from pyomo_vecopt.algebra.plain_rows import PlainRows, evaluator_for
from pyomo_vecopt.algebra.program import Program
from pyomo_vecopt.algebra.reader import Reader
from pyomo_vecopt.engines import Request
from pyomo_vecopt.engines.ipopt.compiled import CompiledModel
from pyomo_vecopt.engines.ipopt.scaled import Scaled


def compiled_at(model, weights):
    """Values, Jacobian and weighted Hessian of the constraints, in the order of model.x."""
    program = Program(model, Reader())
    compiled, start = CompiledModel(program), np.array([v.value for v in program.variables])
    x, p = compiled.inputs(Scaled(program, Request(start)))[:2]
    pick = np.zeros((len(x), len(model.x)))
    for j, variable in enumerate(program.variables):
        pick[j, variable.index()] = 1
    upper = compiled.hessian(x, p, 0, weights).full()
    hessian = upper + np.triu(upper, 1).T
    jacobian = compiled.jacobian(x, p)[1].full()
    values = compiled.nlp(x, p)[1].full().ravel()
    return values, jacobian @ pick, pick.T @ hessian @ pick


def small_model(rng):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), initialize=lambda m, i: rng.uniform(0.3, 0.9))
    m.held = pyo.Var(initialize=0.7)
    m.held.fix()
    m.p = pyo.Param(initialize=1.3, mutable=True)
    m.named = pyo.Expression(pyo.Any)
    m.rows = pyo.ConstraintList()
    return m


def random_expression(m, rng, depth):
    if depth == 0:
        shared = list(m.named.values())
        return rng.choice([*m.x.values(), *m.x.values(), m.held, m.p, rng.uniform(1, 2), *shared])
    a, b = (random_expression(m, rng, rng.randrange(depth)) for _ in range(2))
    positive, small = 1 + a**2, 0.9 * pyo.sin(a)
    choices = [
        *(a + b, a - 2 * b + 1, -a, a * b, 3 * a * b, a / 2, b / positive, a**2, a**3),
        *(positive**m.p, positive ** pyo.cos(b), 2**small, pyo.sqrt(positive), pyo.exp(small)),
        *(pyo.log(positive), pyo.log10(positive), pyo.tan(small), pyo.atan(a)),
        *(pyo.asin(small), pyo.acos(small)),
    ]
    expr = rng.choice(choices)
    if rng.random() < 0.2:
        index = len(m.named)
        m.named[index] = expr
        return m.named[index]
    return expr


@pytest.mark.parametrize("seed", range(40))
def test_random_expressions_match_pyomo(seed):
    rng = random.Random(seed)
    m = small_model(rng)
    for k in range(3):
        m.rows.add(random_expression(m, rng, 5) + m.x[k] * m.x[3] <= 0)
    weights = [rng.uniform(-1, 1) for _ in m.rows]
    values, jacobian, hessian = compiled_at(m, weights)

    x, bodies = list(m.x.values()), [row.body for row in m.rows.values()]
    total = sum(w * body for w, body in zip(weights, bodies))
    slopes = differentiate(total, wrt_list=x, mode=Modes.reverse_symbolic)
    close = {"rtol": 1e-9, "atol": 1e-10}
    np.testing.assert_allclose(values, [pyo.value(body) for body in bodies], **close)
    np.testing.assert_allclose(jacobian, [differentiate(b, wrt_list=x) for b in bodies], **close)
    np.testing.assert_allclose(hessian, [differentiate(s, wrt_list=x) for s in slopes], **close)


# Pyomo does not differentiate these, so differences of its values stand in.
OTHERS = {
    **{name: getattr(pyo, name) for name in ("sinh", "cosh", "tanh", "asinh", "atanh")},
    "acosh": lambda u: pyo.acosh(1 + u),
    "ceil": lambda u: u * pyo.ceil(u + 1),
    "floor": lambda u: u * pyo.floor(u + 2),
    "abs": lambda u: abs(u - 2) ** 3,
    "maximum": lambda u: vo.maximum(u**2, u**3, -1),
    "minimum": lambda u: vo.minimum(u**2, u**3, 5),
    "norm2": lambda u: vo.norm2([u, u - 3]),
    "backward": lambda u: vo.backward(u**3),
    "if": lambda u: pyo.Expr_if(u >= 5, u**2, u**3),
    "if ranged": lambda u: pyo.Expr_if(pyo.inequality(0, u, 1), pyo.exp(u), u),
    "nested if": lambda u: pyo.Expr_if(u <= 5, pyo.Expr_if(u == 9, u, pyo.log(u)), 1 / u),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_intrinsics_match_differences(name):
    m = small_model(random.Random(1))
    m.rows.add(OTHERS[name](m.x[0] * m.x[1]) <= 0)
    values, jacobian, hessian = compiled_at(m, [1.0])
    h, at = 1e-4, m.x[0].value
    around = []
    for shift in (-h, 0, h):
        m.x[0] = at + shift
        around.append(pyo.value(m.rows[1].body))
    assert values[0] == pytest.approx(around[1], rel=1e-12)
    assert jacobian[0, 0] == pytest.approx((around[2] - around[0]) / (2 * h), rel=1e-6)
    assert hessian[0, 0] == pytest.approx(np.diff(around, 2)[0] / h**2, rel=1e-4, abs=1e-6)


def assert_bulk_matches_pyomo(m, expressions):
    reader, points = Reader(), np.random.default_rng(0).uniform(0.3, 0.9, (5, len(m.x)))
    with reader.freezing():
        variables = [reader.read(variable) for variable in m.x.values()]
        many = Evaluator(reader.tape, [reader.read(expr) for expr in expressions], variables)
    for point, values in zip(points.tolist(), many.values_at_many(points), strict=True):
        m.x.set_values(dict(enumerate(point)))
        assert values == pytest.approx([pyo.value(expr) for expr in expressions], rel=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_many_points_at_once_match_pyomo(seed):
    rng = random.Random(seed)
    m = small_model(rng)
    assert_bulk_matches_pyomo(m, [random_expression(m, rng, 5) for _ in range(4)])


def test_a_remembered_point_follows_its_params_and_is_the_callers_own():
    m = pyo.ConcreteModel()
    m.x, m.p = pyo.Var(range(400)), pyo.Param(initialize=2, mutable=True)
    m.f = pyo.Objective(expr=m.p * sum(x**2 for x in m.x.values()))
    evaluator, x = Program(m, Reader()).evaluator, np.ones(400)
    evaluator.refresh()
    for _ in range(3):
        values = evaluator.values(x)
        assert values == [800]
        values[0] = 0
    x[0] = 0
    assert evaluator.values(x) == [798]
    m.p = 3
    evaluator.refresh()
    assert evaluator.values(x) == [1197]


@pytest.mark.parametrize("seed", range(5))
def test_gradients_match_pyomo_in_scaled_variables(seed):
    rng = random.Random(seed)
    m = small_model(rng)
    m.f = pyo.Objective(expr=random_expression(m, rng, 5) + m.x[0] * m.x[3], sense=pyo.maximize)
    m.rows.add(sum(m.x.values()) <= 9)
    program = Program(m, Reader())
    program.goal_scale = -1.0
    x, sizes = np.array([v.value for v in program.variables]), np.array([0.5, 1, 2, 4])
    compiled, scaled = CompiledModel(program), Scaled(program, Request(x, sizes))
    expected = pytest.approx(-sizes * differentiate(m.f.expr, wrt_list=program.variables))
    assert compiled.gradient(*compiled.inputs(scaled)[:2])[1].full().ravel() == expected


def test_a_branch_not_taken_leaks_no_nan():
    m = small_model(random.Random(1))
    m.x[0] = -2
    m.rows.add(pyo.Expr_if(m.x[0] >= 0, pyo.sqrt(m.x[0]) * m.x[1], m.x[0] ** 3) <= 0)
    values, jacobian, hessian = compiled_at(m, [1.0])
    assert (values[0], jacobian[0, 0], hessian[0, 0]) == (-8, 12, -12)
    assert jacobian[0, 1] == hessian[0, 1] == 0


def test_nesting_ten_thousand_deep():
    m = small_model(random.Random(1))
    expr, u, slope, bend = m.x[0], m.x[0].value, 1.0, 0.0
    for _ in range(10_000):
        expr = pyo.sin(expr)
        u, slope, bend = np.sin(u), np.cos(u) * slope, np.cos(u) * bend - np.sin(u) * slope**2
    m.rows.add(expr <= 0)
    values, jacobian, hessian = compiled_at(m, [1.0])
    assert [values[0], jacobian[0, 0], hessian[0, 0]] == pytest.approx([u, slope, bend], rel=1e-8)


@pytest.mark.parametrize("curved", [False, True])
def test_many_plain_rows_have_the_values_and_slopes_of_their_matrix(curved):
    rng = np.random.default_rng(0)
    columns, factors = rng.integers(30, size=(1200, 3)), rng.normal(size=(1200, 3))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(30))
    rows = [sum(float(c) * m.x[j] for j, c in zip(*row)) + 2 for row in zip(columns, factors)]
    x, slopes = rng.normal(size=30), np.zeros((1200, 30))
    np.add.at(slopes, (np.arange(1200)[:, None], columns), factors)
    values = slopes @ x + 2
    rows[5], slopes[5], values[5] = m.x[3], np.eye(30)[3], x[3]
    for k in [0, 700, 701, 1199] * curved:
        rows[k], slopes[k], values[k] = m.x[4] ** 2, 2 * x[4] * np.eye(30)[4], x[4] ** 2
    reader = Reader()
    variables = [reader.read(variable) for variable in m.x.values()]
    evaluator = evaluator_for(reader.tape, [reader.read(row) for row in rows], variables)
    assert isinstance(evaluator, PlainRows)
    assert evaluator.values(x) == pytest.approx(values)
    assert evaluator.jacobian(x) == pytest.approx(slopes)
    assert (np.diff(evaluator.slopes(x)[0]) >= 0).all()

"""The convexity proof: it covers the usual cases, and True is never wrong."""

import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.environ import exp, log, sqrt
from support import make, solve

import pyomo_vecopt as vo
from pyomo_vecopt.problem import Problem
from pyomo_vecopt.problem.convexity import Convexity

FREE, POSITIVE = (None, None), (0.1, None)


def is_proved(m, cone=None):
    problem = Problem(m)
    return Convexity(problem, problem.ranges).under((cone or vo.Orthant())._order(problem.names))


@pytest.mark.parametrize(
    "bounds, term",
    [
        (FREE, lambda x, y: x**2 - 2 * x * y + y**2),
        (FREE, lambda x, y: (x + y) * (x + y) - x * y),
        (FREE, lambda x, y: (x - y) ** 4 + exp(x**2 + y) + 2**x + pyo.cosh(x - y)),
        (FREE, lambda x, y: vo.maximum(abs(x) - 1, 0) ** 2 - vo.minimum(x, -(y**2))),
        (FREE, lambda x, y: vo.norm2([x, y, 1]) + vo.norm_inf([x, y]) + vo.backward(x**2)),
        (FREE, lambda x, y: (x**2 + y**2) ** 0.5 + abs(x) ** 1.5),
        (POSITIVE, lambda x, y: -log(x) - sqrt(x + y) - y**0.3 - pyo.log10(sqrt(x))),
        (POSITIVE, lambda x, y: 1 / x + 3 / (x + y) + y**-2 + x**3 + 1 / sqrt(x)),
        (POSITIVE, lambda x, y: x * log(x) + y * log(y)),
        ((0.1, 3), lambda x, y: -pyo.sin(x) - pyo.tanh(y)),
    ],
)
def test_the_usual_cases_are_proved(bounds, term):
    assert is_proved(make([1, 1], lambda x: [term(*x), x[0]], bounds))
    assert not is_proved(make([1, 1], lambda x: [-term(*x), x[0]], bounds))
    for row, convex in (
        (lambda t: t <= 9, True),
        (lambda t: t >= 0, False),
        (lambda t: t == 9, False),
    ):
        m = make([1, 1], list, bounds)
        m.c.add(row(term(*m.x.values())))
        assert is_proved(m) == convex


@pytest.mark.parametrize(
    "bounds, term",
    [
        (FREE, lambda x, y: x**3),
        (FREE, lambda x, y: 1 / x),
        (FREE, lambda x, y: x**-2),
        (FREE, lambda x, y: x * abs(x)),
        (FREE, lambda x, y: (x**2 - 1) ** 2),
        (FREE, lambda x, y: (x**2 - 1) ** 1.5),
        (FREE, lambda x, y: abs(abs(x) - 1)),
        (FREE, lambda x, y: vo.norm2([x**2 - 1, y])),
        (FREE, lambda x, y: 1e12 * x**2 - 1e-6 * y**2),
        (FREE, lambda x, y: x**2 + y**2 + 2.000001 * x * y),
        (FREE, lambda x, y: pyo.Expr_if(x >= 0, x, 2 * x)),
        (POSITIVE, lambda x, y: x * log(y)),
        (POSITIVE, lambda x, y: x / y),
        (POSITIVE, lambda x, y: x**y),
        ((0.1, 4), lambda x, y: -pyo.sin(x)),
    ],
)
def test_near_misses_are_not(bounds, term):
    assert not is_proved(make([1, 1], lambda x: [term(*x), x[0]], bounds))


def test_results_follow_senses_cones_params_and_integers():
    def convex(**options):
        return solve(m, max_iter=0, **options).convex

    m = make([1, 1], lambda x: [3 * x[0] ** 2 + x[1] ** 2, x[1] - x[0] ** 2], (0, 2))
    assert convex() is False
    assert convex(cone=vo.TradeoffCone(("f[1]", "f[0]", 1, 2.9))) is True
    assert convex(cone=vo.TradeoffCone(("f[1]", "f[0]", 1, 3.1))) is False
    m.f[1].sense = pyo.maximize
    assert convex() is True
    assert convex(cone=vo.PolyhedralCone(generators=[[1, 1], [1, 2]])) is False
    m.p = pyo.Param(mutable=True, initialize=1)
    m.c.add(m.p * m.x[0] ** 2 + m.x[1] <= 2)
    assert convex() is True
    m.p = -1
    assert convex() is False
    m = make([1, 1], list, (0, 2))
    m.x[0].domain = pyo.Integers
    assert convex() is False


UNARY = [
    *[(getattr(pyo, name), getattr(np, name)) for name in ["exp", "log", "log10", "sqrt"]],
    *[(getattr(pyo, name), getattr(np, name)) for name in ["sin", "cos", "sinh", "cosh", "tanh"]],
    (pyo.atan, np.arctan),
    (pyo.asinh, np.arcsinh),
    (vo.backward, lambda u: u),
    (lambda u: u * log(u), lambda u: u * np.log(u)),
    *[(f, f) for f in (abs, abs, lambda u: -u, lambda u: 2 / u, lambda u: -1 / u)],
    *[(f, f) for f in (lambda u: 2**u, lambda u: 0.5**u, lambda u: u - 1, lambda u: 1 - u)],
    *[(lambda u, p=p: u**p,) * 2 for p in (2, 2, 3, 4, -1, -2, -3, 0.3, 1.5, -0.5)],
]
BINARY = [
    (vo.maximum, np.maximum),
    (vo.minimum, np.minimum),
    (lambda u, v: vo.norm2([u, v]), np.hypot),
    *[(f, f) for f in (lambda u, v: u + v, lambda u, v: u - 2 * v, lambda u, v: u * v)],
    *[(f, f) for f in (lambda u, v: u / v, lambda u, v: u * u + v * v + 1.5 * u * v)],
]
BOUNDS = [FREE, (0, None), (None, 0), (0.2, 1.4), (-1.4, -0.2), (-1, 1), (1, 3), (0, 3), (-3, 0.5)]


def random_term(rng, x, points, depth):
    """An expression, and its values at the points by NumPy."""
    if depth == 0:
        a, b, c = (
            rng.choice([1, 1, -1, 2]),
            rng.choice([0, 0, 0, 1, -0.5]),
            rng.choice([0, 0, 1, -1]),
        )
        j = rng.randrange(2)
        return a * x[j] + b * x[1 - j] + c, a * points[j] + b * points[1 - j] + c
    count = rng.choice([1, 1, 2])
    symbolic, numeric = rng.choice(UNARY if count == 1 else BINARY)
    depths = [depth - 1, rng.randrange(depth)][:count]
    terms, values = zip(*(random_term(rng, x, points, d) for d in depths))
    return symbolic(*terms), numeric(*values)


def random_model(seed):
    """The points are indexed by variable, by (end, midpoint, other end), and by sample."""
    rng, m = random.Random(seed), make([None, None], lambda x: [])
    points = np.empty((2, 3, 300))
    for j, variable in m.x.items():
        variable.bounds = low, high = rng.choice(BOUNDS)
        limits = -4 if low is None else low, 4 if high is None else high
        points[j, ::2] = np.random.default_rng([seed, j]).uniform(*limits, (2, 300))
    points[:, 1] = points[:, ::2].mean(axis=1)
    return rng, m, points


def bulges(values):
    """Whether a midpoint is above its chord, or undefined between ends that are defined."""
    ends = values[::2]
    usable = (abs(ends) < 1e8).all(axis=0)
    return (usable & ~(values[1] <= ends.mean(axis=0) + 1e-7 * (1 + abs(ends).sum(axis=0)))).any()


@np.errstate(all="ignore")
def test_true_is_never_wrong_for_random_objectives_and_constraints():
    proved = refuted = 0
    for seed in range(1200):
        rng, m, points = random_model(seed)
        term, values = random_term(rng, m.x, points, rng.choice([1, 2, 2, 3, 3]))
        sign = rng.choice([1, -1])
        if seed % 3:
            m.goal = pyo.Objective(expr=term, sense=sign)
        else:
            m.goal = pyo.Objective(expr=m.x[0])
            m.c.add(term <= 1 if sign > 0 else term >= 1)
        m.other = pyo.Objective(expr=m.x[0] + m.x[1])
        wrong, claimed = bulges(sign * values), is_proved(m)
        assert not (claimed and wrong), (seed, sign, str(term), m.x[0].bounds, m.x[1].bounds)
        proved += claimed
        refuted += wrong
    assert proved > 200 and refuted > 200


@np.errstate(all="ignore")
def test_true_is_never_wrong_under_random_cones():
    proved = only_by_the_cone = refuted = 0
    for seed in range(350):
        rng, m, points = random_model(seed)
        numbers, p = np.random.default_rng(seed), rng.choice([2, 3, 4])
        term, values = random_term(rng, m.x, points, 1)
        x, y = m.x.values()
        terms, table = [x**2, y**2, x * y, term], [*points**2, points[0] * points[1], values]
        mix = numbers.uniform([-0.5, -0.5, -0.5, 0], [2, 2, 0.5, seed % 2], (p, 4))
        m.goal = pyo.Objective(range(p))
        for i, row in enumerate(mix.tolist()):
            m.goal[i] = sum(c * t for c, t in zip(row, terms))
        if seed % 3:
            duals = numbers.uniform(0, 1, (p + 1, p)) + np.eye(p + 1, p) - 0.05 * (p > 2)
            cone = vo.PolyhedralCone(inequalities=duals)
        else:  # the dual cone is generated by l plus the unit sphere
            axis = numbers.uniform(1, 2, p) * rng.choice([0.8, 2, 5])
            sphere = numbers.normal(size=(40, p))
            duals = axis + sphere / np.linalg.norm(sphere, axis=1, keepdims=True)
            cone = vo.BishopPhelpsCone(axis)
        sums = np.tensordot(duals @ mix, np.array(table), 1)
        wrong, claimed = any(map(bulges, sums)), is_proved(m, cone)
        assert not (claimed and wrong), seed
        proved += claimed
        refuted += wrong
        only_by_the_cone += claimed and not is_proved(m)
    assert proved > 50 and refuted > 50 and only_by_the_cone > 15


@pytest.mark.parametrize("size", [50, 700, 3000])
@pytest.mark.parametrize("excess", [-1e-6, 1e-6])
def test_a_large_quadratic_on_the_edge(size, excess):
    """sum x_i^2 + c x_i x_{i+1} is convex up to c = 1 / cos(pi / (n + 1))."""
    c = 1 / math.cos(math.pi / (size + 1)) + excess
    m = make(
        [0] * size, lambda x: [sum(v**2 for v in x) + c * sum(u * v for u, v in zip(x, x[1:]))]
    )
    assert is_proved(m) == (excess < 0)

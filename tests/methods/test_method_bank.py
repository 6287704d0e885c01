"""One bank of problems with known efficient sets, against every method and kind of cone."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import minimize
from support import make, objective_history, solved, x_of

import pyomo_vecopt as vo
from pyomo_vecopt.methods import METHODS

CENTERS = np.array([[0.0, 0.0], [2.0, 0.5], [0.5, 2.0]])


def nearest_in_disc(c):
    offset = c - [2.0, 2.0]
    return 2.0 + offset * min(1, 1.2 / np.linalg.norm(offset))


# Objective i is |x - c_i|^2 plus a shared term, so the minimiser of w . F is a closed-form
# function (a projection or a shrinkage) of the mean of the c_i under w.
PROBLEMS = {
    "box": ({"bounds": (0.6, 3)}, lambda x: 0, lambda c: np.clip(c, 0.6, 3)),
    "linear": (
        {"constraints": lambda x: [x[0] + x[1] >= 2]},
        lambda x: 0,
        lambda c: c + max(2 - c.sum(), 0) / 2,
    ),
    "disc": (
        {"constraints": lambda x: [(x[0] - 2) ** 2 + (x[1] - 2) ** 2 <= 1.44]},
        lambda x: 0,
        nearest_in_disc,
    ),
    "kinked": ({}, vo.norm1, lambda c: np.sign(c) * np.maximum(abs(c) - 0.5, 0)),
}


def cones(kind, p, m):
    """The cone, and a test of whether weights lie in its dual: margin(w) >= 0."""
    if kind == "orthant":
        return vo.Orthant(), lambda w: w
    if kind == "inequalities":
        a = np.eye(p) + 0.3
        return vo.PolyhedralCone(inequalities=a), lambda w: np.linalg.solve(a.T, w)
    if kind == "generators":
        rays = 1.2 * np.eye(p) - 0.2
        return vo.PolyhedralCone(generators=rays), lambda w: rays @ w
    if kind == "tradeoff":
        cone = vo.TradeoffCone((m.f[0], m.f[1], 0.5, 3))
        return cone, lambda w: np.array([*w, w[0] - 0.5 * w[1], 3 * w[1] - w[0]])
    if kind == "circular":
        axis = np.full(p, 1.5)
        opening = np.sqrt(1 - 1 / (axis @ axis))
        margin = lambda w: [w @ axis / np.linalg.norm(axis) - opening * np.linalg.norm(w)]  # noqa: E731
        return vo.BishopPhelpsCone(axis), margin
    assert kind == "variable"
    cone = vo.TradeoffCone((m.f[0], m.f[1], 0.5 / (1 + m.x[0] ** 2), 3 + m.f[0] / 10))

    def margin(w):
        low, high = 0.5 / (1 + m.x[0].value ** 2), 3 + pyo.value(m.f[0]) / 10
        return np.array([*w, w[0] - low * w[1], high * w[1] - w[0]])

    return cone, margin


def distance_to_efficient_set(x, p, minimiser, margin, guess):
    def miss(w):
        return ((minimiser(w @ CENTERS[:p]) - x) ** 2).sum() * 1e4

    constraints = [{"type": "eq", "fun": lambda w: w.sum() - 1}, {"type": "ineq", "fun": margin}]
    found = minimize(miss, guess / guess.sum(), constraints=constraints, method="SLSQP", tol=1e-12)
    assert min(margin(found.x)) > -1e-6
    return np.sqrt(found.fun / 1e4)


def supports(method, kind):
    if kind == "variable":
        return METHODS[method].variable_orders
    return kind == "orthant" or not METHODS[method].only_orthant


KINDS = ["orthant", "inequalities", "generators", "tradeoff", "circular", "variable"]


@pytest.mark.parametrize("p", [2, 3])
@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize(
    "method, kind", [pair for pair in itertools.product(METHODS, KINDS) if supports(*pair)]
)
def test_bank(method, kind, name, p):
    region, shared, minimiser = PROBLEMS[name]
    m = make(
        [2.7, 2.2],
        lambda x: [(x[0] - a) ** 2 + (x[1] - b) ** 2 + shared(x) for a, b in CENTERS[:p]],
        **region,
    )
    cone, margin = cones(kind, p, m)
    results = solved(m, method=method, cone=cone)
    weights = np.array(list(results.weights.values()))
    assert distance_to_efficient_set(x_of(m), p, minimiser, margin, weights) < 1e-4
    assert results.convex
    if kind != "variable" and method != "lexicographic":
        samples = np.random.default_rng(0).dirichlet(np.full(p, 0.5), 500)
        dual = np.array([w for w in samples if min(margin(w)) >= 0])
        assert np.diff(objective_history(results) @ dual.T, axis=0).max() < 1e-7


@pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].flat_cones])
def test_a_cone_with_no_interior(method):
    """Along the ray (1, 1) both objectives must fall by the same amount."""
    m = make([0.3, 2.0], lambda x: [x[0] ** 2 + x[1] ** 2, (x[0] - 1) ** 2 + x[1] ** 2])
    solved(m, method=method, cone=vo.PolyhedralCone(generators=[[1, 1]]))
    assert x_of(m) == pytest.approx([0.3, 0], abs=1e-4)


@pytest.mark.parametrize("seed", range(24))
def test_random_quadratics_under_random_cones_against_a_conic_solver(seed):
    import cvxpy as cp

    rng = np.random.default_rng(seed)
    n, p = rng.integers(2, 7), rng.integers(2, 5)
    a, b, cuts = (
        rng.normal(size=(p, n + 2, n)),
        rng.normal(size=(p, n + 2)),
        rng.normal(size=(2, n)),
    )
    m = make(
        rng.uniform(-0.1, 0.1, n).tolist(),
        lambda x: [sum((row @ x - y) ** 2 for row, y in zip(a[i], b[i])) for i in range(p)],
        (-1, 1),
        lambda x: [cut @ x <= 1 for cut in cuts],
    )
    circular = seed % 3 == 0
    axis, rows = rng.uniform(1.1, 2, p), rng.uniform(0, 1, (p + 1, p)) + np.eye(p + 1, p)
    cone = vo.BishopPhelpsCone(axis) if circular else vo.PolyhedralCone(inequalities=rows)
    results = solved(m, cone=cone, method=list(METHODS)[seed % 8])

    x, gain = cp.Variable(n), cp.Variable(p)
    first, last = objective_history(results)[[0, -1]]
    constraints = [cp.sum_squares(a[i] @ x - b[i]) <= last[i] - gain[i] for i in range(p)]
    t = cp.Variable()
    in_cone = cp.norm(gain - t) <= axis @ (gain - t) if circular else rows @ (gain - t) >= 0
    cp.Problem(cp.Maximize(t), [*constraints, in_cone, cp.abs(x) <= 1, cuts @ x <= 1]).solve(
        cp.CLARABEL
    )
    assert t.value < 1e-5
    gained = first - last
    assert (axis @ gained - np.linalg.norm(gained) if circular else (rows @ gained).min()) > -1e-7

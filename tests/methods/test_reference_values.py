"""The papers' examples, rates and special cases."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from support import make, objective_history, solve, solved, x_of

import pyomo_vecopt as vo
from models import portfolio, sparse_regression, unbounded_sum, variable_order
from pyomo_vecopt.engines import WORK
from pyomo_vecopt.methods import METHODS
from pyomo_vecopt.problem import Problem
from pyomo_vecopt.problem.split import Split

approx = pytest.approx
PAPERS_POINT = [0, 0, 0.30502, 0.08783, 0.60715]


def iterates_of(model, **options):
    seen = []
    solve(model, callback=lambda iterate: seen.append(x_of(model)), **options)
    return np.array(seen)


def run_portfolio(**options):
    m = portfolio.build()
    previous = list(zip(m.x.values(), portfolio.X0))
    results = solved(m, method="inertial", previous=previous, weights=[1, 1], tol=1e-5, **options)
    assert x_of(m) == approx(PAPERS_POINT, abs=1e-5)
    assert results.objectives["expected_return"] == approx(2.084801, abs=1e-6)
    assert results.objectives["variance"] == approx(0.00243649, abs=1e-8)
    return results


@pytest.mark.parametrize(
    "inertia, iterations", [(lambda n: 1 / 30 - 1 / (n + 30), 13), (0, 13), (0.1, 11)]
)
def test_the_portfolio_as_the_paper_ran_it(inertia, iterations):
    assert run_portfolio(lipschitz=1, inertia=inertia).iterations == iterations


def test_the_portfolio_with_the_true_lipschitz_constant():
    assert Split(Problem(portfolio.build())).lipschitz == approx(0.029186, abs=1e-6)
    assert run_portfolio().iterations in (5, 6)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"lexicographic"}))
@pytest.mark.parametrize("weights", [None, [1, 3], [3, 1]])
def test_unbounded_weighted_sums(method, weights):
    m = unbounded_sum.build()
    solved(m, method=method, weights=weights if "weights" in METHODS[method].options else None)
    assert m.x[1].value == approx(0, abs=1e-4)


@pytest.mark.parametrize("delta", [0, 0.25, 0.5, 0.75])
def test_example_6_1(delta):
    for start in (0.0, 0.2, 0.4387, 0.6557, 0.9502, 1.0):
        m, cone = variable_order.example_6_1(start)
        solved(m, cone=cone, method="projected_gradient", inexact=delta)
        assert 0 <= m.x.value <= math.sqrt(2) - 1 + 1e-5
        assert start > 0.41 or m.x.value == approx(start, abs=1e-6)


def example_6_2(x):
    f = x**2
    feasible = (math.pi <= f.sum(-1)) & (f.sum(-1) <= 2 * math.pi)
    return f, feasible, f @ np.array([[2, 1], [-1, -1]]).T / math.pi


def example_6_3(x):
    wavy = (x**2).sum(-1) - 1 - np.cos(16 * np.arctan(x[..., 0] / x[..., 1])) / 10
    feasible = (wavy >= 0) & (((x - 0.5) ** 2).sum(-1) <= 0.5)
    return x, feasible, 2 * x / x.min(-1, keepdims=True)


@pytest.mark.parametrize("method", ["auto", "projected_gradient"])
@pytest.mark.parametrize(
    "example, start",
    [
        *[(example_6_2, s) for s in [(1.865, 1.64), (2.419, 0.0835), (0.7931, -2.0321)]],
        *[(example_6_3, s) for s in [(0.9735, 0.6608), (0.7932, 0.905), (0.8403, 0.8664)]],
    ],
)
def test_examples_6_2_and_6_3_against_the_definition(example, start, method):
    m, cone = getattr(variable_order, example.__name__)(start)
    solved(m, cone=cone, method=method)
    f, _, axis = example(x_of(m))
    near, feasible, _ = example(
        x_of(m) + np.random.default_rng(0).uniform(-3e-3, 3e-3, (20_000, 2))
    )
    gain = f - near[feasible]
    assert feasible.sum() > 100
    assert (gain @ axis - np.linalg.norm(gain, axis=1)).max() < 1e-5


def lasso(seed, objectives):
    """Objectives |A_i x - b_i|^2 / 2 + 0.3 |x|_1, and the same in NumPy."""
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(objectives, 8, 6)), rng.normal(size=(objectives, 8))
    m = make(
        [3.0] * 6,
        lambda x: [
            sum((sum(c * v for c, v in zip(row, x)) - y) ** 2 for row, y in zip(a[i], b[i])) / 2
            + 0.3 * vo.norm1(x)
            for i in range(objectives)
        ],
    )
    return m, a, b


@pytest.mark.parametrize("method", ["forward_backward", "accelerated"])
def test_one_objective_gives_ista_and_fista(method):
    m, (a,), (b,) = lasso(0, 1)
    lipschitz = np.linalg.norm(a, 2) ** 2
    ours = iterates_of(m, method=method, max_iter=8)
    x = y = ours[0]
    t = 1.0
    for found in ours[1:]:
        v = y - a.T @ (a @ y - b) / lipschitz
        x, before = np.sign(v) * np.maximum(abs(v) - 0.3 / lipschitz, 0), x
        t, last = (1 + math.sqrt(1 + 4 * t**2)) / 2, t
        y = x + (last - 1) / t * (x - before) * (method == "accelerated")
        assert found == approx(x, abs=1e-6)
    assert len(ours) == 9


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "method, rate",
    [("forward_backward", lambda n: 1 / (2 * n)), ("accelerated", lambda n: 2 / (n + 1) ** 2)],
)
def test_the_proven_rates(method, rate, seed):
    m, a, _ = lasso(seed, 2)
    lipschitz = math.hypot(*(np.linalg.norm(each, 2) ** 2 for each in a))
    results = solved(m, method=method, lipschitz=lipschitz)
    weighted = objective_history(results).sum(axis=1) / math.sqrt(2)
    distance = ((x_of(m) - 3) ** 2).sum()  # the last point lies in every level set
    steps = np.arange(1, len(weighted))
    assert len(steps) > 10
    assert (weighted[1:] - weighted[-1] <= lipschitz * distance * rate(steps)).all()


def test_proximal_gradient_descends_and_is_fejer_monotone():
    m, _, _ = lasso(1, 2)
    path = iterates_of(m, method="proximal_gradient", step=1.0)
    assert len(path) > 5
    assert (np.diff(np.linalg.norm(path - path[-1], axis=1)) <= 1e-6).all()
    history = objective_history(solved(lasso(1, 2)[0], method="proximal_gradient", step=1.0))
    assert (np.diff(history, axis=0) <= 1e-8).all()


def test_proximal_point_takes_the_published_step():
    m = make([4.0], lambda x: [x[0] ** 2, (x[0] - 1) ** 2])
    path = iterates_of(
        m,
        method="proximal_point",
        step=0.1,
        inertia=0.1,
        max_iter=3,
        previous=pyo.ComponentMap([(m.x[0], 5.0)]),
        weights=lambda n: [n, 1],
    )
    before, x = 5.0, 4.0
    for n, found in enumerate(path[1:, 0], start=1):
        z = np.array([n, 1]) / math.hypot(n, 1)
        before, x = x, (2 * z[1] + (x + 0.1 * (x - before)) / 0.1) / (2 * z.sum() + 1 / 0.1)
        assert found == approx(x, abs=1e-7)


def test_a_backward_mark_keeps_a_smooth_term_whole():
    m = make([4.0], lambda x: [x[0] ** 2 / 2 + 3 * vo.backward((x[0] - 1) ** 2)])
    path = iterates_of(m, method="forward_backward", max_iter=1)
    assert path[1, 0] == approx(6 / 7, abs=1e-7)  # argmin of 3 (x - 1)^2 + x^2 / 2, as L = 1


def test_direct_projections_give_the_subproblems_iterates():
    def path(redundant):
        m = make(
            [0.8, 0.1, 0.1],
            lambda x: [x[0] ** 2 + (x[1] - 2) ** 2, 3 * x[0] + (x[2] - 0.5) ** 2],
            (0, None),
            lambda x: [sum(x) == 1],
        )
        if redundant:
            m.spare = pyo.Constraint(expr=m.x[0] <= 9)
        solves = WORK.solves
        found = iterates_of(m, method="accelerated", lipschitz=30, max_iter=12)
        return found, WORK.solves - solves

    (direct, few), (by_ipopt, many) = path(False), path(True)
    assert direct == approx(by_ipopt, abs=1e-6)
    assert few < many


@pytest.mark.parametrize("method", ["proximal_point", "inertial", "accelerated"])
def test_large_inertia_is_safeguarded(method):
    m, _, _ = lasso(2, 2)
    history = objective_history(solved(m, method=method, inertia=0.95))
    assert (np.diff(history, axis=0) <= 1e-7).all()


def test_momentum_is_shortened_to_stay_in_the_domain():
    m = make([0.5], lambda x: [x[0] * pyo.log(x[0]) + 3 * x[0]], bounds=(0, None))
    solved(m, method="accelerated", inertia=0.9, previous=[(m.x[0], 9.0)])
    assert m.x[0].value == approx(math.exp(-4), abs=1e-5)


@pytest.mark.parametrize(
    "method, options",
    [
        ("proximal_point", {"step": 0.05, "inexact": 1.0}),
        ("forward_backward", {"inexact": 1.0}),
        ("inertial", {"inexact": lambda n: 0.5**n}),
        ("accelerated", {"inexact": 1.0}),
        ("interior_proximal", {"step": 0.05, "inexact": 1.0}),
        ("projected_gradient", {"step": 0.02, "inexact": 0.5}),
    ],
)
def test_inexact_variants_save_work(method, options, plain_ipopt):
    def work(**options):
        m, _, _ = lasso(3, 2)
        m.ball = pyo.Constraint(expr=sum(v**2 for v in m.x.values()) <= 60)
        before = WORK.iterations
        history = objective_history(solved(m, method=method, **options))
        assert (np.diff(history, axis=0) <= 1e-7).all()
        return (WORK.iterations - before) / len(history), WORK.iterations - before

    loose, exact = work(**options), work(**{**options, "inexact": None})
    assert loose[0] < exact[0] and loose[1] < exact[1]


def test_inexact_steps_keep_the_speed_of_newtons_method():
    def work(inexact):
        before = WORK.iterations
        solved(sparse_regression.build(), method="forward_backward", inexact=inexact)
        return WORK.iterations - before

    assert work(0.1) < 1.3 * work(None)


def test_directions_on_a_simplex_need_no_ipopt_step():
    def solves(delta):
        before = WORK.solves
        solve(portfolio.build(), method="projected_gradient", inexact=delta, step=0.5, max_iter=10)
        return WORK.solves - before

    assert solves(0.5) <= 2 and solves(0) <= 2


@pytest.mark.parametrize("distance", ["entropy", "burg", "log_quadratic", "barrier"])
@pytest.mark.parametrize("start", [(0.7, 0.6), (1.0, 0.5)])
@pytest.mark.parametrize("disc", [False, True])
def test_interior_iterates_stay_inside_and_reach_the_boundary(distance, start, disc):
    def slack(x):
        return 0.25 - (x[0] - 0.5) ** 2 - (x[1] - 0.5) ** 2 if disc else x[0] + x[1] - 0.5

    m = make(start, lambda x: [x[0] + x[1], (x[0] + 1) ** 2 + (x[1] + 1) ** 2], (0, 1),
             lambda x: [slack(x) >= 0])  # fmt: skip
    path = iterates_of(m, method="interior_proximal", distance=distance)
    assert (path > 0).all() and (path < 1).all() and slack(path[-1]) >= 0
    assert (slack(path[:-1].T) > 0).all()  # the last may be a step of the final check
    assert path[-1] == approx([0.5 - 0.125**0.5 if disc else 0.25] * 2, abs=1e-4)


@pytest.mark.parametrize(
    "distance, slope",
    [
        ("entropy", lambda s, t: math.log(s / t)),
        ("burg", lambda s, t: 1 / t - 1 / s),
        ("log_quadratic", lambda s, t: t - t**2 / s + 2 * (s - t)),
        ("barrier", lambda s, t: s - t + (t**-0.5 - s**-0.5) / 2),
    ],
)
def test_each_distance_is_the_one_named(distance, slope):
    m = make([2.0], lambda x: [3 * x[0]], bounds=(0, None))
    path = iterates_of(m, method="interior_proximal", distance=distance, step=0.2, max_iter=1)
    assert 3 + slope(path[1, 0], 2.0) / 0.2 == approx(0, abs=1e-6)

"""Single steps of each method, against closed forms and a conic solver."""

import math

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from support import make, solve, solved, x_of

import pyomo_vecopt as vo
from models import portfolio
from pyomo_vecopt.engines import WORK

approx = pytest.approx
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

A = np.random.default_rng(5).normal(size=(3, 6, 4))
B = np.random.default_rng(6).normal(size=(3, 6))
START = [1.5, -1.0, 2.0, 1.0]
ROWS = np.array([[2.0, 1.0, 0.0], [0.0, 3.0, 1.0], [0.5, 0.0, 1.0]])
AXIS = np.array([1.5, 1.2, 1.8])
CONES = {
    "orthant": vo.Orthant(),
    "polyhedral": vo.PolyhedralCone(inequalities=ROWS),
    "circular": vo.BishopPhelpsCone(AXIS),
}


def fits(price=0.3, ball=True):
    """Objectives |A_i x - B_i|^2 / 2 + price |x|_1, on a ball or a box."""

    def objectives(x):
        kink = price * vo.norm1(x) if price else 0
        return [sum((row @ x - y) ** 2 for row, y in zip(a, b)) / 2 + kink for a, b in zip(A, B)]

    if ball:
        return make(START, objectives, constraints=lambda x: [sum(v**2 for v in x) <= 9])
    return make(START, objectives, bounds=(-1, 2))


def smooth(x):
    return ((A @ x - B) ** 2).sum(axis=1) / 2


def jacobian(x):
    return np.einsum("ijk,ij->ik", A, A @ x - B)


def path_of(model, steps, **options):
    path = []

    def record(iterate):
        path.append(x_of(model))
        return iterate.iteration == steps

    solve(model, callback=record, load_solutions=False, **options)
    assert len(path) == steps + 1
    return np.array(path)


def minimised(objective, constraints):
    problem = cp.Problem(cp.Minimize(objective), constraints)
    problem.solve(cp.CLARABEL)
    assert problem.status == "optimal"
    return problem.value


def support(kind, y):
    """The largest w . y over the unit generators w of the dual cone."""
    if kind == "circular":
        length = np.linalg.norm(AXIS)
        axis = AXIS / length
        across = cp.norm(y - (axis @ y) * axis)
        return (math.sqrt(length**2 - 1) * (axis @ y) + across) / length
    rows = np.eye(3) if kind == "orthant" else ROWS
    return cp.max(rows / np.linalg.norm(rows, axis=1, keepdims=True) @ y)


def direction_problem(kind, x, step, price=0.3, ball=True):
    """The variable u, the objective, and its least value. w . (1, 1, 1) > 0 keeps it convex."""
    u, size = cp.Variable(4), cp.Variable()
    change = jacobian(x) @ (u - x) + price * (size - abs(x).sum())
    objective = support(kind, change) + cp.sum_squares(u - x) / (2 * step)
    region = [cp.sum_squares(u) <= 9] if ball else [u >= -1, u <= 2]
    least = minimised(objective, [*region, cp.norm1(u) <= size])

    def share_missed(point):
        u.value, size.value = point, abs(point).sum()
        return 1 - objective.value / least

    return u.value, share_missed


def level_problem(x, z, center, pull, whole):
    """The minimiser over the level set, and a function for the error of any other point."""
    u = cp.Variable(4)
    g = 0.3 * cp.norm1(u)
    objectives = [cp.sum_squares(a @ u - b) / 2 + g for a, b in zip(A, B)]
    cost = sum(w * (term if whole else g) for w, term in zip(z, objectives))
    cost += pull * cp.sum_squares(u - center) / 2
    level = [term <= top for term, top in zip(objectives, smooth(x) + 0.3 * abs(x).sum())]
    least = minimised(cost, [*level, cp.sum_squares(u) <= 9])

    def error(point):
        u.value = point
        return cost.value - least

    return u.value, error


@pytest.mark.parametrize("inexact", [None, 1.0, 1e-2])
@pytest.mark.parametrize(
    "method", ["proximal_point", "forward_backward", "inertial", "accelerated"]
)
def test_level_set_steps_miss_by_no_more_than_allowed(method, inexact):
    m, z = fits(), np.array([5.0, 1.0, 0.2]) / math.hypot(5, 1, 0.2)
    pull = math.hypot(*(np.linalg.norm(a, 2) ** 2 for a in A))
    options, beta, before = {}, 0.0, np.array([2.0, -1.5, 1.0, 1.0])
    if method != "forward_backward":
        beta = 0.1
        options = {"inertia": beta, "previous": list(zip(m.x.values(), before))}
    if method == "proximal_point":
        options["step"] = 1 / pull
    path = path_of(m, 8, method=method, weights=z, inexact=inexact, **options)
    for n, (x, found) in enumerate(zip(path, path[1:]), start=1):
        center, before = x + beta * (x - before), x
        if method != "proximal_point":
            center = center - z @ jacobian(center if method == "accelerated" else x) / pull
        expected, error = level_problem(x, z, center, pull, method == "proximal_point")
        assert error(found) <= (inexact or 0) / n**2 + 1e-6
        assert inexact or found == approx(expected, abs=2e-4)


@pytest.mark.parametrize("kind", CONES)
def test_proximal_gradient_backtracks_from_step_every_time(kind):
    model = fits()
    path = path_of(model, 3, method="proximal_gradient", step=1.0, cone=CONES[kind])
    zeta = CONES[kind]._order(["a", "b", "c"]).interior_point()
    assert support(kind, zeta).value == approx(1) and support(kind, -zeta).value < 0
    for x, found in zip(path, path[1:]):
        for alpha in 0.5 ** np.arange(20):
            u, _ = direction_problem(kind, x, alpha)
            remainder = smooth(u) - smooth(x) - jacobian(x) @ (u - x)
            if support(kind, remainder - zeta * ((u - x) ** 2).sum() / (2 * alpha)).value <= 0:
                break
        assert alpha < 1 and found == approx(u, abs=2e-4)


@pytest.mark.parametrize("kind", CONES)
def test_projected_gradient_takes_the_armijo_step(kind):
    model, lengths = fits(price=0), []
    path = path_of(model, 3, method="projected_gradient", step=1.0, cone=CONES[kind])
    for x, found in zip(path, path[1:]):
        v = direction_problem(kind, x, 1.0, price=0)[0] - x
        for length in 0.5 ** np.arange(20):
            shortfall = smooth(x + length * v) - smooth(x) - 0.1 * length * jacobian(x) @ v
            if support(kind, shortfall).value <= 0:
                break
        lengths.append(length)
        assert found == approx(x + length * v, abs=2e-4)
    assert min(lengths) < 1


@pytest.mark.parametrize("delta", [0.1, 0.75])
@pytest.mark.parametrize("kind", CONES)
@pytest.mark.parametrize("region", [{}, {"price": 0, "ball": False}], ids=["ipopt", "ascent"])
def test_inexact_directions_are_within_delta(region, kind, delta):
    """Definition 3.6. The step is so short that the line search takes the whole direction."""
    options = {"step": 0.02, "inexact": delta, "cone": CONES[kind]}
    path = path_of(fits(**region), 6, method="projected_gradient", **options)
    for x, found in zip(path, path[1:]):
        assert direction_problem(kind, x, 0.02, **region)[1](found) <= delta + 1e-6


@pytest.mark.parametrize("delta", [0.1, 0.5])
@pytest.mark.parametrize("kind", [*CONES, "simplex"])
def test_the_dual_ascent_finds_every_direction_without_a_subproblem(kind, delta):
    """Near the end the best w lies on a face, and bounds hold back most of a change in it."""
    model = portfolio.build() if kind == "simplex" else fits(price=0, ball=False)
    solves = []
    options = {"method": "projected_gradient", "inexact": delta, "cone": CONES.get(kind)}
    solved(model, callback=lambda _: solves.append(WORK.solves), **options)
    assert len(solves) > 10 and solves[-1] == solves[0]


def test_armijo_backtracks_into_the_domain():
    """The direction from 3 leads to -2.5, and half of it to 0.25."""
    m = make([3.0], lambda x: [4 * x[0] - pyo.log(x[0]), 5 * x[0] - pyo.log(x[0])])
    path = path_of(m, 1, method="projected_gradient", step=1.5)
    assert path[1, 0] == approx(0.25, abs=1e-6)
    m.x[0].setlb(0)  # now a projection lands on the pole
    path = path_of(m, 1, method="projected_gradient", step=1.5, inexact=0.5)
    assert path[1, 0] == approx(1.5, abs=1e-6)


def test_a_direction_with_a_kink_is_shortened_into_the_domain():
    m = make([3.0], lambda x: [5 * x[0] - pyo.log(x[0]) + abs(x[0] - 5)] * 2)
    path = path_of(m, 1, method="projected_gradient", step=1.2)
    assert path[1, 0] == approx(0.8, abs=1e-6)  # 3 - 0.6 (5 - 1/3 - 1)


@pytest.mark.parametrize("method", ["forward_backward", "accelerated", "proximal_gradient"])
def test_a_trial_point_on_a_pole_is_refused_quietly(method):
    m = make([3.0], lambda x: [4 * x[0] - pyo.log(x[0]), 5 * x[0] - pyo.log(x[0])], (0, None))
    solved(m, method=method)
    assert 0.2 - 1e-5 <= m.x[0].value <= 0.25 + 1e-5


@pytest.mark.parametrize("method", ["forward_backward", "accelerated"])
def test_a_searched_constant_obeys_the_descent_lemma(method):
    m = make([2.0], lambda x: [x[0] ** 4])
    path = path_of(m, 2, method=method)[:, 0]  # FISTA's first two steps have no momentum
    for x, found in zip(path, path[1:]):
        move = found - x
        lipschitz = -4 * x**3 / move
        assert found**4 <= x**4 + 4 * x**3 * move + lipschitz * move**2 / 2
        assert lipschitz <= 2 * 12 * 2.0**2


def inertia_used(inertia, steps=60):
    """beta_n and x_n - x_{n-1}, read off a run down a slope of 1 with a step of 1."""
    m = make([0.0], lambda x: [x[0]], bounds=(-1e4, None))
    options = {"step": 1.0, "inertia": inertia, "previous": [(m.x[0], 1.0)]}
    moves = -np.diff(path_of(m, steps, method="proximal_point", **options)[:, 0], prepend=1.0)
    return (moves[1:] - 1) / moves[:-1], moves[:-1]


def test_proven_inertia_is_used_as_given():
    beta, _ = inertia_used(lambda n: 0.11 - 0.1 / n)
    assert beta == approx(0.11 - 0.1 / np.arange(1, 61), abs=1e-5)


@pytest.mark.parametrize("inertia", [0.9, lambda n: 0.1 * (n % 2), lambda n: 0.1 + 0.5 / n])
def test_other_inertia_has_a_finite_sum(inertia):
    """Remark 5. The steps do not shrink here, so only the cap can make the sum finite."""
    beta, moves = inertia_used(inertia)
    assert beta[0] > 0.09
    assert (beta * moves**2 <= 10 / np.arange(1, 61) ** 1.5 + 1e-5).all()


DISTANCES = {
    "entropy": lambda s, t: cp.kl_div(s, t),
    "burg": lambda s, t: s / t - cp.log(s / t) - 1,
    "log_quadratic": lambda s, t: t**2 * (s / t - cp.log(s / t) - 1 + (s / t - 1) ** 2),
    "barrier": lambda s, t: math.sqrt(t) - cp.sqrt(s) + (s - t) / (2 * math.sqrt(t)),
}


@pytest.mark.parametrize("inexact", [None, 0.1])
@pytest.mark.parametrize("ball", [False, True])
@pytest.mark.parametrize("distance", DISTANCES)
def test_interior_steps(distance, ball, inexact):
    """x[0] has two bounds, x[1] one, and the others none."""
    m, z = fits(price=0, ball=ball), np.ones(3) / math.sqrt(3)
    for variable in m.x.values():
        variable.bounds = (None, None)
    m.x[0].bounds, m.x[1].bounds = (1, 2), (None, 0)
    m.c.add(m.x[2] + 2 * m.x[3] >= 3)
    options = {"distance": distance, "step": 0.05, "inexact": inexact}
    path = path_of(m, 3, method="interior_proximal", **options)

    def slacks(x):
        return [x[0] - 1, 2 - x[0], -x[1], x[2] + 2 * x[3] - 3]

    for n, (x, found) in enumerate(zip(path, path[1:]), start=1):
        u = cp.Variable(4)
        d = sum(DISTANCES[distance](s, t) for s, t in zip(slacks(u), slacks(x)))
        d += cp.sum_squares((u - x)[0 if ball or distance == "barrier" else 2 :]) / 2
        if ball:
            d -= cp.sqrt(9 - cp.sum_squares(u)) + x @ u / math.sqrt(9 - x @ x)
        objectives = [cp.sum_squares(a @ u - b) / 2 for a, b in zip(A, B)]
        cost = sum(w * term for w, term in zip(z, objectives)) + d / 0.05
        least = minimised(cost, [term <= top for term, top in zip(objectives, smooth(x))])
        assert inexact or found == approx(u.value, abs=2e-4)
        u.value = found
        assert cost.value - least <= (inexact or 0) / n**2 + 1e-5


@pytest.mark.parametrize(
    "method, options",
    [
        ("proximal_point", {"step": 0.02}),
        ("forward_backward", {}),
        ("inertial", {}),
        ("accelerated", {}),
        ("interior_proximal", {"step": 0.02}),
        ("projected_gradient", {"step": 0.02}),
    ],
)
def test_the_same_number_of_inexact_steps_costs_less(method, options, plain_ipopt):
    """The saving comes from the steps, and not from leaving the work to the final check."""

    def work(inexact):
        spent, seen = [], []

        def record(iterate):
            spent.append(WORK.iterations)
            seen.append(iterate.objectives)
            return iterate.iteration == 10

        solve(fits(), method=method, inexact=inexact, callback=record, **options)
        assert len(spent) == 11
        return spent[-1] - spent[0], sum(seen[0] - seen[-1])

    (loose, gained), (exact, possible) = work(0.5), work(None)
    assert loose < 0.8 * exact and gained > 0.99 * possible

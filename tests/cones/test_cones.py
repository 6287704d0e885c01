"""Cones as users describe them, what they mean in a solve, and their errors."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import lsq_linear
from support import make, printed, solve, solved, two_bowls, x_of

import pyomo_vecopt as vo

approx = pytest.approx


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def is_combination(rays, y):
    fit = lsq_linear(unit(rays).T, y / np.linalg.norm(y), (0, np.inf), "bvls", tol=1e-14)
    return np.linalg.norm(fit.fun) < 1e-7


def random_rays(seed):
    """Rays of a pointed solid cone, and a unit for each objective."""
    rng = np.random.default_rng(seed)
    p = 2 + seed % 4
    rays = rng.normal(size=(p + rng.integers(0, 6), p))
    if seed % 3 == 0:  # whole numbers give facets with many rays, and repeated rays
        rays = np.vstack([np.eye(p), rng.integers(-1, 3, (8, p))])
        rays = rays[rays.sum(axis=1) > 0]
    rays *= np.sign(rays.sum(axis=1, keepdims=True))
    return rng, rays, 10.0 ** rng.uniform(-6, 6, p) if seed >= 20 else np.ones(p)


@pytest.mark.parametrize("seed", range(60))
def test_inequalities_from_generators(seed):
    rng, rays, units = random_rays(seed)
    lengths = 10.0 ** rng.uniform(-6, 6, (len(rays), 1)) if seed >= 40 else 1
    cone = vo.PolyhedralCone(generators=rays * units * lengths)
    rows, found = unit(cone.inequalities * units), cone.generators / units
    samples = rng.normal(size=(60, len(rays))) @ rays + rng.uniform(0, 2, (60, 1)) * rays.sum(0)
    assert [(rows @ y >= -1e-9).all() for y in samples] == [
        is_combination(rays, y) for y in samples
    ]
    assert all(is_combination(found, ray) for ray in rays)
    assert all(np.linalg.norm(unit(rays) - ray, axis=1).min() < 1e-6 for ray in unit(found))


@pytest.mark.parametrize("seed", range(40))
def test_generators_from_inequalities(seed):
    rng, rows, units = random_rays(seed)
    rays = unit(vo.PolyhedralCone(inequalities=rows / units).generators / units)
    samples = rng.normal(size=(60, len(rays))) @ rays + rng.uniform(0, 2, (60, 1)) * rays.sum(0)
    assert [is_combination(rays, y) for y in samples] == [
        (rows @ y >= -1e-9).all() for y in samples
    ]
    for ray in rays:  # an extreme ray lies on facets that leave it one dimension
        assert np.linalg.matrix_rank(rows[abs(rows @ ray) < 1e-8]) == len(ray) - 1


def abatement(start, maximise_money, maximise_air):
    """Abating x tonnes costs x^2 / 2, so the last tonne costs x."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 200), initialize=start)
    for name, loss, flip in ("money", m.x**2 / 2, maximise_money), ("air", -m.x, maximise_air):
        sense = pyo.maximize if flip else pyo.minimize
        m.add_component(name, pyo.Objective(expr=-loss if flip else loss, sense=sense))
    return m


@pytest.mark.parametrize("senses", [(False, False), (True, False), (False, True), (True, True)])
@pytest.mark.parametrize("start, low, high", [(10, 30, 50), (60, 60, 60), (100, 80, 90)])
def test_a_tonne_is_worth_30_to_90(senses, start, low, high):
    """From 10, no step beyond 50 is a gain at 30 a tonne; from 100, none below 80 at 90."""
    m = abatement(start, *senses)
    results = solved(m, cone=vo.TradeoffCone((m.air, m.money, 30, 90)))
    assert low - 1e-2 <= m.x.value <= high + 1e-2
    assert results.weights["air"] / results.weights["money"] == approx(m.x.value, rel=1e-3)


@pytest.mark.parametrize("high", [None, math.inf])
def test_a_tradeoff_with_no_upper_bound(high):
    for start, low, most in (10, 30, 50), (150, 150, 150):
        m = abatement(start, False, False)
        solved(m, cone=vo.TradeoffCone(("air", "money", 30, high)))
        assert low - 1e-2 <= m.x.value <= most + 1e-2


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_a_tradeoff_between_objectives_of_very_different_size(factor):
    m = abatement(10, False, False)
    m.money.expr *= factor
    solved(m, cone=vo.TradeoffCone((m.air, m.money, 30 * factor, 90 * factor)))
    assert 30 - 1e-2 <= m.x.value <= 50 + 1e-2


def test_an_objective_in_no_tradeoff_may_not_get_worse():
    m = abatement(10, False, False)
    m.noise = pyo.Objective(expr=(m.x - 15) ** 2)
    solved(m, cone=vo.TradeoffCone((m.air, m.money, 30, 90)))
    assert 15 - 1e-3 <= m.x.value <= 20 + 1e-3


@pytest.mark.parametrize("start", ["current", "free"])
def test_a_free_start_ends_efficient_in_the_cone(start):
    m = abatement(None, False, False)
    solved(m, cone=vo.TradeoffCone((m.air, m.money, 30, 40)), start=start)
    assert 30 - 1e-2 <= m.x.value <= 40 + 1e-2


@pytest.mark.parametrize("p", [2, 3, 5])
@pytest.mark.parametrize("length", [1.05, 2, 10])
def test_bishop_phelps_on_a_ball(p, length):
    """On the unit ball x is efficient if -x is in the dual cone, of half-angle arcsin(1 / |l|)."""
    rng = np.random.default_rng(p)
    axis = unit(rng.uniform(0.5, 1, (1, p)))[0]
    start = 0.9 * unit(rng.normal(size=(1, p)))[0]
    m = make(start.tolist(), list, constraints=lambda x: [sum(v**2 for v in x) <= 1])
    results = solved(m, cone=vo.BishopPhelpsCone(length * axis))
    x = x_of(m)
    assert np.linalg.norm(x) == approx(1, abs=1e-5)
    assert math.acos(min(-x @ axis, 1)) <= math.asin(1 / length) + 2e-3
    assert np.linalg.norm(start - x) <= length * axis @ (start - x) + 1e-6
    assert list(results.weights.values()) == approx(-x, abs=2e-3)
    assert results.convex


@pytest.mark.parametrize(
    "cone, end",
    [
        (vo.BishopPhelpsCone([2 / 3, 2 / 3, 1 / 3]), [0, 0, 0.5]),
        (vo.PolyhedralCone(generators=[[1, 2, 0]]), [0.5, 0, 1]),
        (vo.PolyhedralCone(generators=[[1, 0, 0], [0, 1, 0]]), [0, 0, 1]),
        (vo.PolyhedralCone(inequalities=[[1, 0, 0], [0, 1, 0], [1, 0, -1], [-1, 0, 1]]), [0, 0, 0]),
    ],
)
@pytest.mark.parametrize("subsolver", [None, "vecprox_ipopt"])
def test_a_cone_with_no_interior_moves_only_within_its_span(cone, end, subsolver):
    m = make([1, 1, 1], list, (0, 1))
    solved(m, cone=cone, subsolver=subsolver)
    assert x_of(m) == approx(end, abs=1e-5)


@pytest.mark.parametrize("through", ["variable", "objective", "expression"])
@pytest.mark.parametrize("start, low, high", [(5, 20, 60), (40, 40, 40), (150, 20, 60)])
@pytest.mark.parametrize("method", ["auto", "projected_gradient"])
def test_a_variable_order(through, start, low, high, method):
    """A tonne is worth 10 + x / 2 to 30 + x / 2, which holds its cost x for x from 20 to 60."""
    m = abatement(start, False, True)
    m.abated = pyo.Expression(expr=m.x)
    x = {"variable": m.x, "objective": m.air, "expression": m.abated}[through]
    solved(m, cone=vo.TradeoffCone((m.air, m.money, 10 + x / 2, 30 + x / 2)), method=method)
    assert low - 0.1 <= m.x.value <= high + 0.1


def test_a_mutable_param_in_a_cone_is_read_at_each_solve():
    m = abatement(0, False, False)
    m.price = pyo.Param(mutable=True, initialize=30)
    cone = vo.TradeoffCone((m.air, m.money, m.price, m.price + 1))
    for price in 30, 70:
        m.price = price
        solved(m, cone=cone, method="proximal_point")
        assert price - 1e-2 <= m.x.value <= price + 1.01


@pytest.mark.parametrize(
    "build, words",
    [
        (lambda: vo.PolyhedralCone(), "exactly one"),
        (lambda: vo.PolyhedralCone(inequalities=[[1, 1]]), "not pointed.*Add inequalities"),
        (lambda: vo.PolyhedralCone(inequalities=[[0, 0]]), "not pointed"),
        (lambda: vo.PolyhedralCone(generators=[[1, 0], [-1, 0]]), "not pointed"),
        (lambda: vo.PolyhedralCone(generators=[[1, 0], [-1, 0], [0, 1]]), "not pointed"),
        (lambda: vo.PolyhedralCone(generators=[[1, 0], [-1, 1], [-1, -1]]), "not pointed"),
        (lambda: vo.PolyhedralCone(generators=[[0, 0]]), "only 0"),
        (lambda: vo.PolyhedralCone(inequalities=[[1, 0], [0, 1], [-1, -1]]), "only 0"),
        (lambda: vo.PolyhedralCone(generators=[[1, 0], [1]]), "equally long"),
        (lambda: vo.PolyhedralCone(generators=[1, 0]), "rows"),
        (lambda: vo.PolyhedralCone(generators=[[1, math.nan]]), "finite"),
        (lambda: vo.BishopPhelpsCone([0.5, 0.5]), "at least 1"),
        (lambda: vo.BishopPhelpsCone(2), "sequence"),
        (lambda: vo.TradeoffCone("a", "b", 1, 2), "tuples"),
    ],
)
def test_cones_that_cannot_be_made(build, words):
    with pytest.raises(vo.VecoptError, match=words):
        build()


WIDE = vo.PolyhedralCone(inequalities=[[2, 1], [1, 2]])
RAY = vo.PolyhedralCone(generators=[[1, 1]])


def moving(m):
    return vo.PolyhedralCone(inequalities=[[1, 0], [m.x[0] ** 2, 1]])


@pytest.mark.parametrize(
    "cone, options, words",
    [
        (vo.PolyhedralCone(generators=np.eye(3)), {}, "dimension 3.*2 objectives.*one entry"),
        (vo.BishopPhelpsCone([1, 1, 1]), {}, "dimension 3.*2 objectives"),
        (vo.TradeoffCone(("f[0]", "f[2]", 1, 2)), {}, r"'f\[2\]'.*Did you mean"),
        (vo.TradeoffCone(("f[0]", "f[1]", 2, 1)), {}, "low < high"),
        (vo.TradeoffCone(("f[0]", "f[1]", 2, 2)), {}, "use weights"),
        (vo.TradeoffCone(("f[0]", "f[1]", 2, 3), ("f[1]", "f[0]", 2, 3)), {}, "not pointed.*widen"),
        (WIDE, {"weights": [1, 0]}, "outside the dual cone.*such as"),
        (WIDE, {"weights": lambda n: [1, 0], "method": "inertial"}, "outside the dual cone"),
        (vo.BishopPhelpsCone([2, 2]), {"weights": [1, 0]}, "outside the dual cone"),
        (WIDE, {"method": "lexicographic"}, "no cone.*'auto'"),
        (RAY, {"method": "proximal_gradient"}, "no interior.*'proximal_point'"),
        (RAY, {"weights": lambda n: [1, 1]}, "constant weights"),
        (moving, {"method": "proximal_point"}, "depends on variables.*'projected_gradient'"),
        (moving, {"weights": [1, 1]}, "no weights"),
        (lambda m: vo.BishopPhelpsCone([2, pyo.log(-m.x[0])]), {}, "not a finite number"),
        (lambda m: vo.BishopPhelpsCone([m.x[0], 1, 1]), {}, "dimension 3"),
    ],
)
def test_cones_that_do_not_fit_the_solve(cone, options, words):
    m = two_bowls()
    before = printed(m)
    with pytest.raises(vo.VecoptError, match=words):
        solve(m, cone=cone(m) if callable(cone) else cone, **options)
    assert printed(m) == before


def test_a_narrow_cone_takes_a_negative_weight():
    m = make([0.5, 0.5], list, (0, 1))
    solved(m, cone=vo.PolyhedralCone(generators=[[2, 1], [1, 2]]), weights=[2, -0.5])
    assert x_of(m) == approx([0, 0.25], abs=1e-6)


def priced(count):
    """Each objective is worth 0.5 to 2 of the first, so the weights form a box."""
    return vo.TradeoffCone(*[(f"f[{i}]", "f[0]", 0.5, 2) for i in range(1, count)])


def test_trade_off_bounds_on_ten_objectives():
    m = make([0.5] * 10, list, (0, 1), constraints=lambda x: [sum(x) >= 1])
    weights = np.array(list(solved(m, cone=priced(10)).weights.values()))
    assert x_of(m).sum() == approx(1, abs=1e-6)
    assert (abs(np.log2(weights / weights[0])) <= 1 + 1e-6).all()


def test_the_cone_over_a_cube_has_a_ray_for_each_corner():
    sides = np.column_stack([np.ones(18), np.vstack([np.eye(9), -np.eye(9)])])
    rays = vo.PolyhedralCone(inequalities=sides).generators
    assert len({tuple(ray) for ray in np.sign(rays)}) == len(rays) == 2**9
    assert abs(rays) == approx(10**-0.5)


def test_a_cone_with_too_many_facets_is_refused_or_keeps_the_time_limit():
    m = make([0.5] * 20, list, (0, 1))
    with pytest.raises(vo.VecoptError, match="too intricate.*fewer bounds"):
        solve(m, cone=priced(20))
    results = solve(m, cone=priced(20), time_limit=1e-3)
    assert results.solver.termination_condition == "maxTimeLimit"

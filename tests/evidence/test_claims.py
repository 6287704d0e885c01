"""No more is claimed than a solver proved, under limits, gaps and node limits."""

import math
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from support import make

import pyomo_vecopt as vo
from pyomo_vecopt.strategy import Strategy


def solve(m, **options):
    return pyo.SolverFactory("vecprox").solve(m, **options)


def plants(seed, count=12):
    """Half of the capacity is to be built. Also gives cost and CO2 of every feasible plan."""
    size, price, dirt = np.random.default_rng(seed).integers(20, 100, (3, count))
    m = pyo.ConcreteModel()
    m.built = pyo.Var(range(count), within=pyo.Binary)
    built, cost, co2 = (
        sum(int(number) * m.built[i] for i, number in enumerate(row)) for row in (size, price, dirt)
    )
    m.enough = pyo.Constraint(expr=built >= int(size.sum() // 2))
    m.cost, m.co2 = pyo.Objective(expr=cost), pyo.Objective(expr=co2)
    plans = np.array(list(product((0, 1), repeat=count)))
    return m, plans[plans @ size >= size.sum() // 2] @ np.array([price, dirt]).T


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("share", [0.02, 0.6])
def test_a_budget_that_can_be_met_gives_a_front_whose_gaps_hold(seed, share):
    m, plans = plants(seed, 16)
    budget = plans[:, 0].min() * (1 + share)
    front = vo.pareto_front(m, points=5, mip_gap=0.1, limits={"cost": (None, budget)})
    assert len(front) and front.objectives[:, 0].max() <= budget
    if len(front) > 1:
        ranges = np.ptp(front.objectives, axis=0)
        true = [((point - plans) / ranges).min(axis=1).max() for point in front.objectives]
        assert (front.gaps >= np.array(true) - 1e-6).all()


def test_a_start_just_beyond_a_bound_ends_within_its_constraints():
    m, hot = pyo.ConcreteModel(), 500 * (1 + 1e-8)  # as Ipopt's relaxed bounds leave it
    m.temperature = pyo.Var(bounds=(300, 500))
    m.temperature.set_value(hot, skip_validation=True)
    m.pressure = pyo.Var(bounds=(1e3, 1e8), initialize=1e5 * math.exp(13 - 4800 / hot))
    m.dew = pyo.Constraint(expr=1e5 * pyo.exp(13 - 4800 / m.temperature) - m.pressure == 0)
    m.power = pyo.Objective(expr=pyo.log(m.pressure / 1e3), sense=pyo.maximize)
    m.fuel = pyo.Objective(expr=(m.temperature / 100) ** 2)
    assert pyo.check_optimal_termination(solve(m))
    assert abs(pyo.value(m.dew.body)) <= 2e-9 * m.pressure.value
    assert m.temperature.value == approx(500)


def test_a_design_within_ipopts_tolerance_stays_the_start():
    m = make([0.1, 0.9 - 5e-5], lambda x: [x[0] ** 2, x[1] ** 2], (0, 1), lambda x: [sum(x) == 1])
    results = solve(m)
    assert results.start == "restored" and m.x[0].value == approx(0.1, abs=1e-4)


def test_a_nonlinear_integer_end_is_right_to_the_resolution():
    pytest.importorskip("pyscipopt")
    m = pyo.ConcreteModel()
    m.a, m.b = (pyo.Var(domain=pyo.Integers, bounds=(2, 30)) for _ in range(2))
    m.miss, m.teeth = pyo.Objective(expr=(m.a / m.b - 3.606) ** 2), pyo.Objective(expr=m.a + m.b)
    front = vo.pareto_front(m, points=30)
    misses = [(a / b - 3.606) ** 2 for a, b in product(range(2, 31), repeat=2)]
    assert front.complete and front.ideal[0] <= min(misses) + 1e-4 * np.ptp(front.objectives[:, 0])


def test_a_node_limit_does_not_make_the_start_optimal():
    pytest.importorskip("pyscipopt")
    sizes = np.random.default_rng(0).integers(0, 100, (3, 20)).tolist()
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(20), within=pyo.Binary, initialize=0)
    m.off = pyo.Var(range(3), (-1, 1), bounds=(0, None), initialize=0)
    m.split = pyo.ConstraintList()
    for r, row in enumerate(sizes):
        m.off[r, 1] = sum(row) // 2
        taken = sum(size * m.x[j] for j, size in enumerate(row))
        m.split.add(taken + m.off[r, 1] - m.off[r, -1] == sum(row) // 2)
    m.miss = pyo.Objective(expr=sum(m.off.values()))
    m.chosen = pyo.Objective(expr=sum(m.x.values()))
    limit = {"subsolver": "pyscipopt", "subsolver_options": {"limits/totalnodes": 5}}
    results = solve(m, start="free", weights=[1, 1e-3], **limit)
    assert not pyo.check_optimal_termination(results) or results.objectives["miss"] < 100


def bowls():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(-2, 2), initialize=2)
    m.f = pyo.Objective([0, 1], rule=lambda m, i: (m.x[0] - i) ** 2 + m.x[1] ** 2)
    return m


def corner():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(0, 1), initialize=1)
    m.c = pyo.Constraint([0, 1], rule=lambda m, i: m.x[i] + 2 * m.x[1 - i] >= 1)
    m.f = pyo.Objective([0, 1], rule=lambda m, i: m.x[i])
    return m


@pytest.mark.parametrize("times_larger", [1, 1000])
@pytest.mark.parametrize("plain", [False, True])
def test_every_strategy_gives_the_same_front(times_larger, plain):
    with Strategy.overriding(times_larger):
        curve = vo.pareto_front(bowls(), 6, plain=plain)
        edges = vo.pareto_front(corner(), "all", plain=plain)
        plans = vo.pareto_front(plants(0)[0], "all", plain=plain)
    assert curve.complete and np.sqrt(curve.objectives).sum(axis=1) == approx(1, abs=1e-3)
    assert edges.objectives == approx(np.array([[0, 1], [1 / 3, 1 / 3], [1, 0]]), abs=1e-7)
    every = np.unique(plants(0)[1], axis=0)
    efficient = every[every[:, 1] < np.minimum.accumulate(np.append(np.inf, every[:-1, 1]))]
    assert plans.objectives == approx(efficient)


@pytest.mark.parametrize("plain", [False, True])
def test_the_log_gives_the_strategy_and_each_subproblems_attempts(plain, tmp_path, capsys):
    vo.pareto_front(corner(), 3, tee=True, logfile=tmp_path / "log", plain=plain)
    printed = capsys.readouterr().out
    assert printed == (tmp_path / "log").read_text("utf-8")
    _, strategy, *solves = printed.splitlines()
    assert strategy.startswith("strategy: plain" if plain else "strategy: 1,0")
    assert sum("anchor point" in line for line in solves) == 2
    assert all(line.endswith(": plain" if plain else ": HiGHS") for line in solves)


def test_a_budget_of_no_work_leaves_the_plain_attempt(capsys):
    with Strategy.overriding(iterations=0, newton=False):
        results = solve(bowls(), tee=True)
    assert pyo.check_optimal_termination(results) and "then plain" in capsys.readouterr().out
    assert np.sqrt(list(results.objectives.values())).sum() == approx(1, abs=1e-3)


@pytest.mark.parametrize("generators", [[[1, 2]], [[1, 0], [1, 0.2]]])
def test_a_cone_that_misses_the_diagonal_has_proved_gaps(generators):
    front = vo.pareto_front(corner(), 4, cone=vo.PolyhedralCone(generators=generators))
    assert len(front) and (front.gaps <= 1e-6).all() and "not proved" not in str(front)


def test_limits_inside_a_gap_of_a_surface_are_refused():
    def goals(x):  # DTLZ7, whose front has no point with 0.26 < f[0] < 0.63
        g = 2 + 9 * x[2]
        return [x[0], x[1], 3 * g - sum(v * (1 + pyo.sin(3 * math.pi * v)) for v in x[:2])]

    with pytest.raises(vo.VecoptError, match="No efficient point lies within limits"):
        vo.pareto_front(make([0.3] * 3, goals, (0, 1)), 6, limits={"f[0]": (0.35, 0.55)})


@pytest.mark.parametrize("known", [False, True])
def test_a_narrow_zoom_keeps_its_ends_on_the_limits(known):
    limits = {"f[0]": (None, 0.5001**2), "f[1]": (None, 0.5001**2)}
    whole = {"known": vo.pareto_front(bowls(), 4)} if known else {}
    with Strategy.overriding(newton=False):  # a barrier leaves its slack beyond the limit
        front = vo.pareto_front(bowls(), 5, limits=limits, **whole)
    assert front.complete
    assert np.sqrt(front.objectives[:, 0]) == approx(np.linspace(0.4999, 0.5001, 5), abs=5e-6)

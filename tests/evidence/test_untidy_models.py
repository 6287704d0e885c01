"""Small untidy models that invite a wrong `optimal`. Expected values are closed forms or counts."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_vecopt as vo


def dispatch(demand, plants):
    """plants: name -> (price, emissions) per unit."""
    m = pyo.ConcreteModel()
    m.made = pyo.Var(list(plants), bounds=(0, None))
    m.demand = pyo.Constraint(expr=sum(m.made.values()) == demand)
    m.cost = pyo.Objective(expr=sum(price * m.made[p] for p, (price, _) in plants.items()))
    m.co2 = pyo.Objective(expr=sum(co2 * m.made[p] for p, (_, co2) in plants.items()))
    return m


def in_order(front):
    return front.objectives[np.argsort(front.objectives[:, 0])]


# If the penalty set the objective's unit, real trade-offs would fall below the tolerance.
PENALISED = {"unmet": (1e6, 0), "bio": (0.09, 0), "coal": (0.03, 0.9)}


def test_penalty_front():
    front = vo.pareto_front(dispatch(60000, PENALISED), points=5)
    assert in_order(front)[[0, -1]] == pytest.approx(np.array([[1800, 54000], [5400, 0]]), abs=1e-3)


def test_penalty_lexicographic():
    results = pyo.SolverFactory("vecprox").solve(dispatch(60000, PENALISED), method="lexicographic")
    assert results.objectives["cost"] == pytest.approx(1800)


def test_penalty_vertices():
    plants = {"coal": (0.02, 0.9), "gas": (0.04, 0.4), "bio": (0.09, 0), "unmet": (1e9, 0)}
    front = vo.pareto_front(dispatch(100, plants), points="all")
    assert front.complete
    assert in_order(front) == pytest.approx(np.array([[2, 90], [4, 40], [9, 0]]), abs=1e-6)


def test_tiny_coefficient():
    """HiGHS drops matrix entries of 1e-9 and less."""
    m = pyo.ConcreteModel()
    m.kwh = pyo.Var(bounds=(0, 5e10))
    m.twh = pyo.Var(bounds=(0, None))
    m.convert = pyo.Constraint(expr=m.twh <= 1e-9 * m.kwh)
    m.output = pyo.Objective(expr=m.twh, sense=pyo.maximize)
    m.cost = pyo.Objective(expr=0.05 * m.kwh)
    assert vo.pareto_front(m, points=5).objectives[:, 0].max() == pytest.approx(50)


def test_redundant_equalities():
    """A balanced transport problem has one row too many, which drives multipliers to 1e17."""
    m = pyo.ConcreteModel()
    m.ship = pyo.Var(range(4), bounds=(0, None), initialize=dict(enumerate([600, 200, 200, 200])))
    m.balance = pyo.ConstraintList()
    for (a, b), total in {(0, 1): 800, (2, 3): 400, (0, 2): 800, (1, 3): 400}.items():
        m.balance.add(m.ship[a] + m.ship[b] == total)
    plans = np.array([[754.8, 321.3, 270.4, 319.5], [975.7, 302.7, 63.5, 175.7]])
    m.off = pyo.Objective(
        range(2), rule=lambda m, k: sum((m.ship[i] - plans[k, i]) ** 2 for i in range(4))
    )
    t = np.linspace(400, 800, 400_001)
    line = np.c_[t, 800 - t, 800 - t, t - 400]
    ideal = [((line - plan) ** 2).sum(1).min() for plan in plans]
    assert vo.pareto_front(m, points=10).ideal == pytest.approx(ideal, rel=1e-5)


def test_a_row_that_nearly_follows_from_many_others_still_holds():
    """Each of 150 pairs repeats its row. The last pair's rows differ, and leave only (1/4, 3/4)."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(151), range(2), bounds=(0, 1))
    m.rows = pyo.ConstraintList()
    for k in range(151):
        tilt = 1e-3 * (k == 150)
        m.rows.add(m.x[k, 0] + m.x[k, 1] == 1)
        m.rows.add((3 + tilt) * m.x[k, 0] + 3 * m.x[k, 1] == 3 + tilt / 4)
    m.f = pyo.Objective(range(2), rule=lambda m, j: sum(v**2 for v in m.x[:, j]))
    front = vo.pareto_front(m, points=4)
    assert front.complete and front.ideal == pytest.approx([1 / 16, 9 / 16], abs=1e-4)


def knapsack_with_objective_variables(seed):
    random = np.random.default_rng(seed)
    size, worth = random.integers(5, 60, 12), random.integers(5, 90, (3, 12))
    m = pyo.ConcreteModel()
    m.take = pyo.Var(range(12), domain=pyo.Binary)
    m.total = pyo.Var(range(3))
    m.fits = pyo.Constraint(
        expr=sum(int(size[i]) * m.take[i] for i in range(12)) <= int(size.sum() // 2)
    )
    m.adds = pyo.Constraint(
        range(3),
        rule=lambda m, k: m.total[k] == sum(int(worth[k, i]) * m.take[i] for i in range(12)),
    )
    m.f = pyo.Objective(range(3), rule=lambda m, k: m.total[k], sense=pyo.maximize)
    picks = np.array(list(itertools.product((0, 1), repeat=12)))
    values = np.unique(picks[picks @ size <= size.sum() // 2] @ worth.T, axis=0)
    return m, {tuple(v) for v in values if (values >= v).all(1).sum() == 1}


@pytest.mark.parametrize("seed, points", [(0, 50), (2, "all")])
def test_objectives_written_as_variables(seed, points):
    """With fewer points on the front than were asked for, all of them come back."""
    m, true = knapsack_with_objective_variables(seed)
    assert {
        tuple(p) for p in vo.pareto_front(m, points=points).objectives.round().astype(int)
    } == true


def test_a_component_of_an_unknown_kind_is_not_dropped():
    class Rules(pyo.Block):
        pass

    m = dispatch(10, PENALISED)
    m.rules = pyo.Block(ctype=Rules)
    with pytest.raises(vo.VecoptError, match="'rules' is a Rules.*Constraints"):
        vo.pareto_front(m)


def costs_bounded_from_below(sense):
    """The dispatch with its penalty, as `total >= ...` rows. Both totals have room to spare."""
    m = dispatch(10, PENALISED)
    m.total = pyo.Var(["cost", "co2"], initialize=sense * 2e9)
    m.made.set_values({"unmet": 0, "bio": 5, "coal": 5})
    m.at_least = pyo.ConstraintList()
    for objective in m.cost, m.co2:
        m.at_least.add(sense * m.total[objective.name] >= objective.expr + 1e6)
        objective.expr, objective.sense = m.total[objective.name], sense
    return m


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_objectives_that_an_inequality_defines(sense):
    m = costs_bounded_from_below(int(sense))
    front = vo.pareto_front(m, points="all")
    found = sorted((int(sense) * front.objectives - 1e6).tolist())
    assert np.array(found) == pytest.approx(np.array([[0.3, 9], [0.9, 0]]), abs=1e-7)
    results = pyo.SolverFactory("vecprox").solve(m)
    assert results.start == "current" and m.made["bio"].value == pytest.approx(5)
    assert int(sense) * m.total["co2"].value - 1e6 == pytest.approx(4.5)


@pytest.mark.parametrize("slacks", [1, 50])
def test_a_total_shows_its_terms_beside_any_number_of_slacks(slacks):
    """Its constant would otherwise set the unit, and the whole trade-off would look like noise."""
    m = pyo.ConcreteModel()
    m.x, m.total = pyo.Var(bounds=(-2, 2)), pyo.Var()
    m.slack = pyo.Var(range(slacks), bounds=(0, 1))
    m.sum = pyo.Constraint(expr=m.total >= 1e8 + m.x**2)
    m.cost = pyo.Objective(expr=m.total + sum(m.slack.values()))
    m.miss = pyo.Objective(expr=(m.x - 1) ** 2)
    front = vo.pareto_front(m, points=5)
    roots = np.sqrt(np.maximum(in_order(front) - [1e8, 0], 0))
    assert front.complete and roots.sum(axis=1) == pytest.approx(np.ones(5), abs=1e-3)
    assert roots[[0, -1], 0] == pytest.approx([0, 1], abs=1e-3)


def test_a_total_with_a_loose_bound_shows_its_terms_if_rows_bound_them():
    m = pyo.ConcreteModel()
    m.x, m.y, m.total = pyo.Var(), pyo.Var(), pyo.Var(bounds=(-1e12, 1e12))
    m.stock = pyo.Constraint(expr=2 * m.y >= 0)
    m.sum = pyo.Constraint(expr=m.total >= 1e8 + m.x**2 + m.y)
    m.cost, m.miss = pyo.Objective(expr=m.total), pyo.Objective(expr=(m.x - 1) ** 2)
    ends = in_order(vo.pareto_front(m, points=2)) - [1e8, 0]
    assert ends == pytest.approx(np.array([[0, 1], [1, 0]]), abs=1e-3)


@pytest.mark.parametrize("as_a_row", [False, True])
def test_a_budget_that_a_linear_model_misses_by_a_hair_is_named(as_a_row):
    m, options = dispatch(60000, PENALISED), {"limits": {"cost": (None, 1799.9995)}}
    if as_a_row:
        m.budget, options = pyo.Constraint(expr=m.cost.expr <= 1799.9995), {}
    ending = pyo.SolverFactory("vecprox").solve(m, **options).solver
    assert str(ending.termination_condition) == "infeasible"
    assert ("Most violated" if as_a_row else "'cost' at most") in ending.message


def test_a_bound_that_stops_a_total_before_its_row_does():
    m = costs_bounded_from_below(1)
    m.total["co2"].setlb(1e6 + 4.5)
    found = in_order(vo.pareto_front(m, points="all")) - 1e6
    assert found == pytest.approx(np.array([[0.3, 9], [0.6, 4.5]]), abs=1e-7)


@pytest.mark.parametrize("big", [1e4, 1e9])
@pytest.mark.parametrize("turned", [False, True])
def test_big_ms_of_either_sign_lose_no_plan(big, turned):
    """Each switch lifts a limit on one amount. Their bounds follow only from a row."""
    m, prices, limits = pyo.ConcreteModel(), [3, 4, 6], [0, 1, 2]
    m.x, m.on = (
        pyo.Var(range(3), within=pyo.NonNegativeIntegers),
        pyo.Var(range(3), within=pyo.Binary),
    )
    m.rows = pyo.ConstraintList()
    m.rows.add(m.x[0] + 2 * m.x[1] + 3 * m.x[2] <= 14)
    on = [1 - switch if turned else switch for switch in m.on.values()]
    for j in range(3):
        m.rows.add(m.x[j] <= limits[j] + big * on[j])
    m.fee = pyo.Objective(expr=np.dot([5, 2, 1], on))
    m.loss = pyo.Objective(expr=-np.dot(prices, list(m.x.values())))
    plans = np.array(
        [x for x in itertools.product(range(15), repeat=3) if np.dot(x, [1, 2, 3]) <= 14]
    )
    table = np.unique(np.column_stack([(plans > limits) @ [5, 2, 1], -plans @ prices]), axis=0)
    true = [p for p in table.tolist() if (table <= p).all(axis=1).sum() == 1]
    assert in_order(vo.pareto_front(m, points="all")) == pytest.approx(np.array(true))


def test_large_real_coefficients_are_not_taken_for_fractions():
    m = pyo.ConcreteModel()
    m.z = pyo.Var(range(3), within=pyo.Binary)
    count = sum(m.z.values())
    m.a = pyo.Objective(expr=-28107.671672862372 * count)
    m.b = pyo.Objective(expr=14325127.362028442 * count + 8457192.73172652 * m.z[0])
    front = vo.pareto_front(m, points=6)
    assert front.complete and in_order(front)[:, 0] / -28107.671672862372 == pytest.approx(
        [3, 2, 1, 0]
    )


def test_a_penalised_slack_that_is_the_only_linear_term():
    """Replaced by its balance, it would put the penalty on every other variable."""
    m = pyo.ConcreteModel()
    m.x, m.y, m.unmet = (pyo.Var(bounds=(0, None)) for _ in range(3))
    m.balance = pyo.Constraint(expr=m.x + m.y + m.unmet == 1)
    m.a, m.b = (pyo.Objective(expr=v**2 + 1e7 * m.unmet) for v in (m.x, m.y))
    front = vo.pareto_front(m, points=5)
    assert front.complete and len(front) == 5
    assert np.sqrt(abs(front.objectives)).sum(axis=1) == pytest.approx(1, abs=1e-4)


def test_a_start_with_room_in_a_row_that_feeds_a_total_is_feasible():
    """`solar` only ever helps, so its row defines it, but the start need not use all of it."""
    m = pyo.ConcreteModel()
    m.solar = pyo.Var(bounds=(0, None), initialize=1)
    m.gas = pyo.Var(bounds=(0, 10), initialize=1)
    m.coal = pyo.Var(bounds=(0, 10), initialize=0)
    m.total = pyo.Var(initialize=2)
    m.roof = pyo.Constraint(expr=m.solar <= 3)
    m.adds_up = pyo.Constraint(expr=m.total == m.solar + m.gas + m.coal)
    m.output = pyo.Objective(expr=m.total, sense=pyo.maximize)
    m.cost = pyo.Objective(expr=2 * m.gas + 3 * m.coal - m.solar)
    results = pyo.SolverFactory("vecprox").solve(m)
    assert results.start == "current" and results.efficiency == "efficient"
    assert results.objectives["output"] >= 4 - 1e-8 and results.objectives["cost"] <= 1 + 1e-8


def test_loose_bounds_do_not_set_the_size_of_a_variable_in_a_bowl():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-1e9, 1e9))
    m.y = pyo.Var()
    m.first = pyo.Objective(expr=(m.y - 1) ** 2)
    m.second = pyo.Objective(expr=m.x * m.x + 2 * m.x + (m.y - 2) ** 2)
    points = in_order(vo.pareto_front(m, points=5))
    assert points[[0, -1]] == pytest.approx(np.array([[0, 0], [1, -1]]), abs=1e-4)
    assert points[:, 1] == pytest.approx((1 - points[:, 0] ** 0.5) ** 2 - 1, abs=1e-5)

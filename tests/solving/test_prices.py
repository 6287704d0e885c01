"""The `dual` suffix: the slope of `results.weights . F` in each constraint's limit."""

import numpy as np
import pyomo.environ as pyo
import pytest
from support import make, solved
from towns import town

import pyomo_vecopt as vo

approx = pytest.approx


def prices(m, **options):
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = solved(m, **options)
    return [m.dual[row] for row in m.c.values()], np.array(list(results.weights.values()))


@pytest.mark.parametrize("subsolver", [None, "ipopt"])
def test_a_limit_that_holds_both_objectives(subsolver):
    m = make(
        [2.5], lambda x: [x[0] ** 2, (x[0] - 1) ** 2], constraints=lambda x: [x[0] >= 2, x[0] <= 9]
    )
    found, weights = prices(m, subsolver=subsolver)
    assert found == approx([weights @ [4, 2], 0], abs=1e-5)


@pytest.mark.parametrize("subsolver", [None, "vecprox_ipopt", "ipopt", "appsi_highs"])
@pytest.mark.parametrize("unit", [1, 1e-6, 1e6])
def test_the_marginal_plant_sets_the_price(subsolver, unit):
    """Between coal and gas the weights make both equally dear. Wind is used up to its limit."""
    m = make(
        [40, 40, 20],
        lambda x: [2 * x[0] + 4 * x[1] + x[2], -9 * x[0] - 4 * x[1]],
        (0, None),
        lambda x: [unit * sum(x) == 100 * unit, x[2] <= 20],
    )
    m.f[1].sense = pyo.maximize
    found, weights = prices(m, subsolver=subsolver)
    assert weights == approx(np.array([5, 2]) / np.hypot(5, 2), abs=1e-5)
    marginal = weights @ [2, 9]
    assert found == approx([marginal / unit, weights[0] - marginal], rel=1e-4)


def test_rows_that_define_objectives_and_rows_with_kinks():
    """On |x| <= 1 both objectives want x larger, at slopes of 2 and 4."""
    m = make([0, 4, 9], lambda x: [x[1], x[2]])
    x = m.x
    for row in (x[1] - (x[0] - 2) ** 2 == 0, 2 * x[2] - 2 * (x[0] - 3) ** 2 == 0, abs(x[0]) <= 1):
        m.c.add(row)
    found, weights = prices(m)
    assert found == approx([weights[0], weights[1] / 2, -weights @ [2, 4]], abs=1e-5)


def test_an_integer_model_leaves_no_stale_prices():
    m = make([1, 1], list, (0, 3), lambda x: [x[0] + x[1] >= 1.5])
    assert prices(m)[0] == approx([0.5**0.5])
    m.x.domain = pyo.Integers
    solved(m)
    assert not len(m.dual)


CHEAP = {"cost": 2, "co2": 1}


def tonne(results):
    return results.weights["co2"] / results.weights["cost"]


@pytest.mark.parametrize("subsolver", [None, "vecprox_ipopt", "appsi_highs"])
@pytest.mark.parametrize(
    "options, price",
    [
        ({"priorities": CHEAP, "limits": {"co2": (None, 10)}}, 150),
        ({"priorities": {"co2": 1}, "limits": {"cost": (None, 3000)}}, 50),
        ({"priorities": CHEAP, "limits": {"cost": (3000, None)}}, 50),
        ({"weights": [1, 10], "limits": {"co2": (None, 70)}}, 50),
    ],
)
def test_a_binding_limit_has_its_price(options, price, subsolver):
    m = town()
    results = solved(m, subsolver=subsolver, **options)
    assert tonne(results) == approx(price, rel=1e-5)
    assert m.dual[m.demand] / results.weights["cost"] == approx(50 + 0.4 * price, rel=1e-5)


def test_the_clean_end_has_its_last_slope_beside_a_large_fixed_cost():
    m = make([0, 0, 0], lambda x: [1.1 * x[0] + x[1] + x[2], x[1]], (0, None))
    m.c.add(m.x[0] + m.x[1] >= 100)
    m.c.add(m.x[2] >= 1e4)
    _, (cost, co2) = prices(m, priorities={"f[1]": 1})
    assert co2 == approx(cost / 10)


def test_a_limit_among_three_objectives_is_priced_in_the_first_priority():
    m = town()
    m.land = pyo.Objective(expr=m.made["wind"])
    results = solved(m, priorities=CHEAP, limits={"co2": (None, 20)})
    assert (tonne(results), results.weights["land"]) == approx((150, 0))


@pytest.mark.parametrize("fee", [None, 10])
def test_a_loop_over_taxes_reports_them_or_says_that_the_start_holds_it_back(fee, caplog):
    m = town(fee)
    for tax in 10, 20:
        assert tonne(solved(m, weights=[1, tax], prices_in="cost")) == approx(tax)
        assert m.dual[m.demand] == approx(20 + tax) and not caplog.text
    assert solved(m, weights=[1, 100]).objectives["co2"] == approx(100)
    assert 'start="free"' in caplog.text and not len(m.rc)


@pytest.mark.parametrize("fee", [None, 10])
@pytest.mark.parametrize("cap, demand, wind", [(500, 20, 90), (70, 70, 40), (20, 110, 0)])
def test_prices_in_money(fee, cap, demand, wind):
    m = town(fee)
    solved(m, priorities=CHEAP, limits={"co2": (None, cap)}, prices_in=m.cost)
    assert m.dual[m.demand] == approx(demand)
    if fee is None:
        assert m.rc[m.made["wind"]] == approx(wind, abs=1e-6)
    else:
        assert m.grid.is_binary() and m.grid.bounds == (0, 1)


def test_prices_in_an_objective_that_is_maximised_and_defined_by_a_row():
    m = town()
    m.profit = pyo.Var()
    m.account = pyo.Constraint(expr=m.profit + m.cost.expr == 20_000)
    goals = {"profit": (m.profit, pyo.maximize), "co2": m.co2}
    options = {"priorities": {"profit": 1}, "limits": {"co2": (None, 20)}}
    solved(m, objectives=goals, prices_in="profit", **options)
    assert [m.dual[m.demand], m.dual[m.account]] == approx([-110, 1])
    assert [m.rc[m.made["coal"]], m.rc[m.profit]] == approx([-60, 0])


def test_an_unknown_objective_for_prices_is_refused():
    with pytest.raises(vo.VecoptError, match="prices_in names 'cots'.*'cost'"):
        solved(town(), prices_in="cots")

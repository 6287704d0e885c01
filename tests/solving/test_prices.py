"""The `dual` suffix: the slope of `results.weights . F` in each constraint's limit."""

import numpy as np
import pyomo.environ as pyo
import pytest
from support import make, solved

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

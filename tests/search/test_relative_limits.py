"""Relative limits and levels, levels in several objectives, and limits on other objectives."""

import numpy as np
import pyomo.environ as pyo
import pytest
from support import make, printed

import pyomo_vecopt as vo
from models import classic

approx = pytest.approx


def town():
    """The vertices of cost and co2 are (2000, 100), (5000, 40) and (11000, 0)."""
    m = pyo.ConcreteModel()
    m.made = pyo.Var(range(3), bounds=(0, 200))
    coal, gas, wind = m.made.values()
    m.demand = pyo.Constraint(expr=coal + gas + wind == 100)
    m.cost = pyo.Objective(expr=20 * coal + 50 * gas + 110 * wind)
    m.co2 = pyo.Objective(expr=coal + 0.4 * gas)
    m.spare_land = pyo.Objective(expr=-100 - wind, sense=pyo.maximize)
    m.spare_land.deactivate()
    return m


@pytest.mark.parametrize(
    "options, ends",
    [
        ({"limits": {"cost": (None, "best+30%")}}, [[2000, 100], [2600, 88]]),
        ({"limits": {"co2": ("worst-60%", " Worst - 2e1 % ")}}, [[3000, 80], [5000, 40]]),
        ({"limits": {"cost": (None, "best+30%")}, "points": "all"}, [[2000, 100], [2600, 88]]),
        ({"levels": {"co2": ["worst-20%", "best"]}}, [[3000, 80], [11000, 0]]),
        ({"levels": {"cost": ["worst-50%", 3000]}}, [[3000, 80], [5500, 110 / 3]]),
        ({"limits": {"spare_land": (-150, None)}}, [[2000, 100], [8000, 20]]),
        ({"limits": {"spare_land": ("best-25%", None)}}, [[2000, 100], [6500, 30]]),
        ({"limits": {"spare_land": ("worst+25%", None)}}, [[2000, 100], [8000, 20]]),
    ],
)
def test_the_ends_under_limits_and_levels(options, ends):
    m = town()
    before = printed(m)
    front = vo.pareto_front(m, **{"points": 3} | options)
    assert front.complete and front.names == ["cost", "co2"] and printed(m) == before
    assert front.objectives[[0, -1]] == approx(np.array(ends), abs=1e-6)


def test_the_best_of_a_nonconvex_objective_is_sought_from_many_starts():
    front = vo.pareto_front(classic.zdt3(), levels={"f[2]": ["best+10%"]})
    assert front.objectives[0, 1] == approx(-0.773369 * 0.9, abs=1e-5)


@pytest.mark.parametrize(
    "options, words",
    [
        ({"limits": {"cost": (None, "best+5")}}, r"'best\+5'.*such as 'best\+5%'"),
        ({"limits": {"cost": "best+5%"}}, r"Give \(low, high\)"),
        ({"levels": {"cost": ["ideal+5%"]}}, "such as 'worst-20%'"),
        ({"limits": {"spare_lend": (0, 1)}}, "Did you mean 'spare_land'"),
        ({"limits": {"cost": ("worst", "best+5%")}}, r"comes to \(11000, 2100\)"),
        ({"limits": {"cost": (None, "best-5%")}}, "within limits.*Widen"),
        ({"limits": {"spare_land": (-50, None)}}, "limits cannot be met.*'spare_land' at least"),
        ({"levels": {"cost": range(10_001)}}, "the limit is 10,000"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(vo.VecoptError, match=words):
        vo.pareto_front(town(), **options)


def test_only_the_extremes_that_are_named_need_exist():
    m = make([0.0], lambda x: [x[0] + 1, -2 * x[0]], (0, None))
    front = vo.pareto_front(m, 2, limits={"f[0]": (None, "best+50%")})
    assert front.objectives == approx(np.array([[1, 0], [1.5, -1]]))
    m.f[1].expr -= 4
    assert vo.pareto_front(m, levels={"f[1]": ["worst-50%"]}).objectives[0] == approx([2, -6])
    with pytest.raises(vo.VecoptError, match="'worst-50%' for 'f.0.'.*no end.*Give a number"):
        vo.pareto_front(m, levels={"f[0]": ["worst-50%"]})


@pytest.mark.parametrize("kind", ["linear", "curved", "integer"])
def test_levels_in_two_of_three_objectives(kind):
    power = 2 if kind == "curved" else 1
    m = make([5] * 3, list, (0, 10), lambda x: [sum((10 - v) ** power for v in x) <= 10**power])
    for x in m.x.values():
        x.domain = pyo.Integers if kind == "integer" else pyo.Reals
    front = vo.pareto_front(m, levels={"f[1]": [1, 6, 8], "f[2]": [5, 7]})
    pairs = [(6, 5), (6, 7), (8, 5), (8, 7)]
    left = [(100 if power == 2 else 10) - (10 - b) ** power - (10 - c) ** power for b, c in pairs]
    expected = [[10 - rest ** (1 / power), *pair] for rest, pair in zip(left, pairs)]
    found = front.objectives[front.objectives[:, 1] > 2]
    assert np.array(sorted(found.round(5).tolist())) == approx(np.array(sorted(expected)), abs=1e-4)
    assert "f[1] = 1, f[2] = 5 cannot be reached together" in " ".join(front.failures)
    assert len(front.failures) == (1 if kind == "curved" else 2)


@pytest.mark.parametrize("high, ending", [(4, "optimal"), (2, "infeasible")])
def test_a_limit_on_an_objective_that_is_a_number(high, ending):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 5), initialize=2)
    m.cost, m.fee = pyo.Objective(expr=m.x), pyo.Objective(expr=3)
    results = pyo.SolverFactory("vecprox").solve(m, limits={"fee": (None, high)})
    assert str(results.solver.termination_condition) == ending
    assert m.x.value == pytest.approx(1 if ending == "optimal" else 2)
    assert ending == "optimal" or "'fee' at most 2" in str(results.solver.message)

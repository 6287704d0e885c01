"""Noise, trace flows and token bounds are no scale, and a design that a solver left is kept."""

import logging
import math

import pyomo.environ as pyo
import pytest
from pytest import approx
from support import make, solved

import pyomo_vecopt as vo


def conveyor(noise):
    """A belt that starts and ends at rest. Its last flow is 0, which a solver leaves as `noise`."""
    n = 6
    m = pyo.ConcreteModel()
    m.span = pyo.Var(bounds=(1, 10), initialize=4)
    m.speed = pyo.Var(range(n + 1), bounds=(0, None), initialize=1)
    m.flow = pyo.Var(range(1, n + 1), initialize=4)
    m.speed[0].value = m.speed[n].value = 0
    m.flow[n].value = noise
    m.rest = pyo.Constraint([0, n], rule=lambda m, k: m.speed[k] == 0)
    m.moved = pyo.Constraint(range(1, n + 1), rule=lambda m, k: m.flow[k] == m.span * m.speed[k])
    m.carried = pyo.Var(range(n + 1), bounds=(0, 30), initialize=lambda m, k: 4 * min(k, n - 1))
    m.balance = pyo.Constraint(
        range(1, n + 1), rule=lambda m, k: m.carried[k] - m.carried[k - 1] == m.flow[k]
    )
    m.empty = pyo.Constraint(expr=m.carried[0] == 0)
    m.full = pyo.Constraint(expr=m.carried[n] == 20)
    m.time = pyo.Objective(expr=m.span)
    m.wear = pyo.Objective(expr=sum(m.speed[k] ** 2 for k in m.speed))
    return m


@pytest.mark.parametrize("method", ["auto", "inertial"])
@pytest.mark.parametrize("noise", [1e-40, 1e-13, 1e-8])
def test_a_zero_that_a_solver_left_as_noise_changes_nothing(method, noise):
    results = solved(conveyor(noise), method=method)
    assert results.start == "current"
    assert results.objectives == approx(solved(conveyor(0.0), method=method).objectives, rel=1e-5)
    span, wear = results.objectives.values()
    assert wear == approx(80 / span**2, rel=1e-5)


def cascade(noise, tanks=6, steps=20):
    """Mixing tanks in a row, at their steady state: each rate is 0 but for `noise`."""
    m = pyo.ConcreteModel()
    m.n, m.t = pyo.RangeSet(tanks), pyo.RangeSet(steps)
    m.q = pyo.Var(m.t, bounds=(0.5, 2), initialize=1)
    m.dye = pyo.Var(m.t, bounds=(0.2, 1), initialize=0.5)
    m.c = pyo.Var(m.n, m.t, initialize=0.5)
    m.rate = pyo.Var(m.n, m.t, initialize=lambda m, n, t: noise * math.sin(n + 7 * t))

    def balance(m, n, t):
        inlet = m.c[n - 1, t] if n > 1 else m.dye[t]
        return m.rate[n, t] == m.q[t] * (inlet - m.c[n, t])

    def step(m, n, t):
        return m.rate[n, t] == m.c[n, t] - (m.c[n, t - 1] if t > 1 else 0.5)

    m.balance = pyo.Constraint(m.n, m.t, rule=balance)
    m.step = pyo.Constraint(m.n, m.t, rule=step)
    m.off_shade = pyo.Objective(expr=sum((m.c[tanks, t] - 0.8) ** 2 for t in m.t))
    m.used = pyo.Objective(expr=sum(m.q[t] + m.dye[t] for t in m.t))
    return m


def test_a_front_from_a_simulated_steady_state():
    clean, noisy = (vo.pareto_front(cascade(noise, 4, 8), points=4) for noise in (0.0, 1e-13))
    assert noisy.complete and noisy.objectives == approx(clean.objectives, rel=1e-5)


@pytest.mark.parametrize("noise", [1e-9, 1e-13, 1e-16])
def test_noise_does_not_move_an_end_that_is_infinitely_steep(noise):
    """The last steps' controls hardly reach the last tank, so any slack there buys a great deal."""
    clean, noisy = (vo.pareto_front(cascade(each), points=2) for each in (0.0, noise))
    assert noisy.complete and noisy.objectives == approx(clean.objectives, rel=1e-5)


def drum():
    """A gas that does not condense has a token mole fraction of 1e-8 in a liquid that is absent."""
    m = pyo.ConcreteModel()
    m.heat = pyo.Var(bounds=(1, 2), initialize=1.5)
    m.liquid = pyo.Var(bounds=(1e-12, 100), initialize=1e-6 / 1.5)
    m.gas_in_liquid = pyo.Var(bounds=(1e-12, 100), initialize=1e-12)
    m.vapour = pyo.Var(bounds=(1e-12, 100), initialize=0.5)
    m.dry = pyo.Constraint(expr=m.liquid * m.heat == 1e-6)
    m.token = pyo.Constraint(expr=m.gas_in_liquid == 1e-8 * m.liquid)
    m.boil = pyo.Constraint(expr=m.vapour + m.liquid == 0.4 * pyo.sqrt(m.heat))
    m.steam = pyo.Objective(expr=m.heat)
    m.product = pyo.Objective(expr=m.vapour, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("bounds", [(1e-12, 100), (1e-8, None)])
def test_a_trace_flow_may_miss_its_token_bound(bounds):
    m = drum()
    m.gas_in_liquid.bounds = bounds
    front = vo.pareto_front(m, points=5)
    assert front.complete and len(front) == 5
    assert front.ideal == approx([1, 0.4 * 2**0.5], rel=1e-4)
    assert m.gas_in_liquid.bounds == bounds


def test_a_tiny_bound_holds_where_a_row_magnifies_it():
    m = make([1, 1e-8], lambda x: [x[0], 2 * x[0]])
    m.x[1].setlb(2e-9)
    m.area = pyo.Constraint(expr=m.x[0] == 1e18 * m.x[1] ** 2)
    assert solved(m).objectives["f[0]"] == approx(4, rel=1e-5)


def test_a_model_in_tiny_units_is_not_taken_for_noise():
    m = make([3e-9, 3e-9], lambda x: [x[0], x[1]], (0, None))
    m.product = pyo.Constraint(expr=m.x[0] * m.x[1] >= 4e-18)
    m.most = pyo.Constraint(expr=m.x[0] + m.x[1] <= 8e-9)
    assert math.prod(solved(m).objectives.values()) * 1e18 == approx(4, rel=1e-5)


def boiler():
    """At its optimum by Ipopt 3.14, whose temperature is over the bound by 1e-8 of it."""
    m = pyo.ConcreteModel()
    hot = 500 * (1 + 1e-8)
    m.temperature = pyo.Var(bounds=(300, 500))
    m.temperature.set_value(hot, skip_validation=True)
    m.pressure = pyo.Var(bounds=(1e3, 1e8), initialize=1e5 * math.exp(13 - 4800 / hot))
    m.fraction = pyo.Var(bounds=(0, None), initialize=1)
    m.pure = pyo.Constraint(expr=m.fraction == 1)
    saturated = 1e5 * pyo.exp(13 - 4800 / m.temperature)
    m.dew = pyo.Constraint(expr=m.fraction * saturated - m.fraction * m.pressure == 0)
    m.power = pyo.Objective(expr=pyo.log(m.pressure / 1e3), sense=pyo.maximize)
    m.fuel = pyo.Objective(expr=(m.temperature / 100) ** 2)
    return m


def test_a_design_beyond_a_bound_that_a_steep_row_feels_is_kept():
    m = boiler()
    before = {"power": pyo.value(m.power), "fuel": pyo.value(m.fuel)}
    for start in ("restored", "current"):
        results = solved(m)
        assert results.start == start and results.objectives == approx(before, rel=1e-6)
    assert m.temperature.value <= 500


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
@pytest.mark.parametrize("mixed", [0, 1])
def test_a_linear_design_is_repaired_where_it_stands(domain, mixed):
    m = make([3, 6.99995], lambda x: [x[0] - mixed * x[1], x[1] - mixed * x[0]], (0, 10))
    m.x[0].domain = domain
    m.demand = pyo.Constraint(expr=m.x[0] + m.x[1] == 10)
    results = solved(m)
    assert results.start == "restored"
    assert [v.value for v in m.x.values()] == approx([3, 7], abs=1e-4)


@pytest.mark.parametrize(
    "values, options, words",
    [
        ([3, 4], {}, "break 'demand' by 3,"),
        ([-5, 15], {}, "bounds or domain of 'x["),
        ([3, 4], {"start": "free"}, None),
        ([3, 4], {"start": "current"}, None),
        ([None, None], {}, None),
        ([3, 7], {}, None),
    ],
)
def test_a_start_that_is_given_up_logs_what_it_breaks(values, options, words, caplog):
    m = make([0, 0], lambda x: [x[0] ** 2, x[1] ** 2], (0, 10))
    m.demand = pyo.Constraint(expr=m.x[0] + m.x[1] == 10)
    m.x.set_values(dict(enumerate(values)), skip_validation=True)
    with caplog.at_level(logging.WARNING):
        solved(m, **options)
    assert words in caplog.text if words else not caplog.text


def test_a_constant_term_does_not_widen_a_limit():
    m = make([0.0], lambda x: [x[0] ** 2, 1e6 - x[0]], (0, 1))
    solved(m, limits={"f[1]": (None, 1e6 - 0.5)}, start="current")
    assert m.x[0].value == approx(0.5, abs=1e-5)

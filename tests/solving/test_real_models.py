"""Models that other people's packages build, with a second objective added."""

import numpy as np
import pyomo.environ as pyo
import pytest
from programs import on_path
from support import objective_history, solved

from models import flowsheet, optimal_control, planning, power_flow

approx = pytest.approx


def largest_violation(m):
    rows = m.component_data_objects(pyo.Constraint, active=True)
    return max(-min(row.lslack(), row.uslack()) for row in rows)


def common_gain(m):
    """The share by which ipopt can improve all objectives together. It changes the model."""
    m.gain = pyo.Var(initialize=0)
    m.better = pyo.ConstraintList()
    for objective in list(m.component_data_objects(pyo.Objective, active=True)):
        now = pyo.value(objective)
        m.better.add(int(objective.sense) * (objective.expr - now) / abs(now) <= -m.gain)
        objective.deactivate()
    m.most = pyo.Objective(expr=1e3 * m.gain, sense=pyo.maximize)
    pyo.assert_optimal_termination(pyo.SolverFactory(on_path("ipopt")).solve(m))
    return m.gain.value


@pytest.mark.parametrize("form", power_flow.FORMS)
@pytest.mark.parametrize("start", ["current", "free"])
def test_case118(form, start):
    m = power_flow.build("case118_ieee", form)
    if start == "current":
        power_flow.poor_dispatch(m)
        before = pyo.value(m.obj), pyo.value(m.generation)
    results = solved(m)
    assert results.start == start and not results.convex and largest_violation(m) < 1e-6
    assert results.objectives["obj"] == approx(pyo.value(m.obj))
    assert pyo.value(m.obj) > 97213  # PGLib's best known cost is 97,214
    if start == "current":
        assert pyo.value(m.obj) < 0.99 * before[0] and pyo.value(m.generation) <= before[1] * (
            1 + 1e-8
        )
    assert abs(common_gain(m)) < 1e-5


def test_the_confirmation_sees_that_a_poor_dispatch_is_poor():
    m = power_flow.build("case14_ieee")
    power_flow.poor_dispatch(m)
    m.generation.deactivate()
    assert common_gain(m) > 1e-2


@pytest.mark.parametrize("start", ["current", "free"])
def test_the_flowsheet(start):
    m = flowsheet.build()
    before = pyo.value(m.purity), pyo.value(m.duty)
    results = solved(m, start=start)
    assert results.start == start and largest_violation(m) < 1e-3
    if start == "current":
        assert pyo.value(m.purity) >= before[0] - 1e-8 and pyo.value(m.duty) <= before[1] + 1e-3
    # A lower pressure boils off more benzene for nothing.
    assert m.fs.flash.deltaP[0].value == approx(-30000, abs=1)
    assert abs(common_gain(m)) < 1e-5


@pytest.mark.parametrize("scheme", optimal_control.SCHEMES)
def test_optimal_control_meets_the_closed_form(scheme):
    """With an effort of c d^2 for a distance d, the sum c d^2 + 12 (1 - d)^2 sets d."""
    c = 12 if scheme == "collocation" else 12 * (1 + 1 / (20**2 - 1))
    d = 12 / (c + 12)
    results = solved(optimal_control.build(scheme, 20), weights=[1, 12], start="free")
    assert results.objectives == approx({"effort": c * d**2, "miss": (1 - d) ** 2}, abs=1e-5)
    effort, miss = solved(optimal_control.build(scheme, 20), start="free").objectives.values()
    assert (effort / c, miss) == approx((0.25, 0.25), abs=1e-3)


@pytest.mark.parametrize("scheme", optimal_control.SCHEMES)
def test_a_cart_standing_still_is_efficient(scheme):
    results = solved(optimal_control.build(scheme, 20))
    assert results.objectives == approx({"effort": 0, "miss": 1}, abs=1e-4)


@pytest.mark.parametrize("start", ["current", "free"])
def test_planning(start):
    m = planning.build()
    if start == "current":
        for plant, year in m.built:
            m.built[plant, year] = planning.PLANTS[plant].sites * (year == 2030)
    results = solved(m)
    assert results.start == start and largest_violation(m) <= 0
    assert all(v.value == round(v.value) for v in m.built.values())
    assert (np.diff(objective_history(results), axis=0) <= 0).all()
    cost, emissions = results.objectives.values()
    m.no_worse = pyo.ConstraintList()
    m.no_worse.add(m.cost.expr <= cost)
    m.no_worse.add(m.emissions.expr <= emissions)
    m.emissions.deactivate()
    m.cost.expr += m.emissions.expr
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0}))
    assert pyo.value(m.cost) == approx(cost + emissions, abs=1e-4)

"""The warning for a front that is mostly penalty."""

import ast

import pyomo.environ as pyo
import pytest

import pyomo_vecopt as vo


def town(penalty, sense=pyo.minimize):
    m = pyo.ConcreteModel()
    m.coal, m.gas, m.shed = (pyo.Var(bounds=(0, 100)) for _ in range(3))
    m.demand = pyo.Constraint(expr=m.coal + m.gas + m.shed == 100)
    m.cost = pyo.Objective(expr=sense * (20 * m.coal + 25 * m.gas + penalty * m.shed), sense=sense)
    m.co2 = pyo.Objective(expr=m.coal + 0.4 * m.gas + 1e-4 * m.shed)
    return m


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_the_limits_in_the_warning_zoom_in(caplog, sense):
    vo.pareto_front(town(1e6, sense), 5)
    (message,) = [record.message for record in caplog.records if "'shed'" in record.message]
    caplog.clear()
    limits = ast.literal_eval(message.partition("limits=")[2].rstrip("."))
    zoom = vo.pareto_front(town(1e6, sense), 5, limits=limits)
    assert abs(zoom.objectives[:, 0]) == pytest.approx([2000, 2125, 2250, 2375, 3000], rel=0.2)
    assert not caplog.records


def test_a_wide_range_with_no_penalty_gets_no_warning(caplog):
    assert vo.pareto_front(town(110), 5).nadir[1] == pytest.approx(100)
    assert not caplog.records

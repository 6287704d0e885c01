"""Special ordered sets, Piecewise, disjunctions and logic: their fronts, and loading a point."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from support import make, printed, solved, x_of

import pyomo_vecopt as vo

approx = pytest.approx
BREAKS, HEIGHTS = [0, 1, 2, 3], [0, 3, 4, 9]


def loaded_points(m, points):
    """Loads each point in turn, into a model that the search has left alone."""
    before = printed(m)
    front = vo.pareto_front(m, points=points)
    assert front.complete and printed(m) == before
    for i, values in enumerate(front.objectives):
        front.load(i, m)
        objectives = m.component_data_objects(pyo.Objective, active=True)
        assert [pyo.value(objective) for objective in objectives] == approx(values, abs=1e-7)
        yield values


def test_sos1():
    m = make(
        [None] * 3, lambda x: [x[0] + 3 * x[1] + 4 * x[2], 4 * x[0] + 3 * x[1] + x[2]], (0, None)
    )
    m.c.add(sum(m.x.values()) == 1)
    m.one = pyo.SOSConstraint(var=m.x, sos=1)
    found = [x_of(m) for _ in loaded_points(m, 6)]
    assert np.array(found) == approx(np.eye(3), abs=1e-7)


def test_sos2():
    m = make([None] * 4, lambda x: [np.dot(HEIGHTS, x), -np.dot(BREAKS, x)], (0, 1))
    m.c.add(sum(m.x.values()) == 1)
    m.two = pyo.SOSConstraint(var=m.x, sos=2)
    found = np.array(list(loaded_points(m, 8)))
    assert len(found) == 8 and found[[0, -1], 1] == approx([0, -3], abs=1e-7)
    assert found[:, 0] == approx(np.interp(-found[:, 1], BREAKS, HEIGHTS), abs=1e-6)


@pytest.mark.parametrize("form", ["SOS2", "INC"])
def test_piecewise(form):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 3)), pyo.Var()
    m.curve = pyo.Piecewise(
        m.y, m.x, pw_pts=BREAKS, f_rule=HEIGHTS, pw_constr_type="EQ", pw_repn=form
    )
    m.cost, m.output = pyo.Objective(expr=m.y), pyo.Objective(expr=m.x, sense=pyo.maximize)
    found = np.array(list(loaded_points(m, 8)))
    assert len(found) == 8 and found[[0, -1], 1] == approx([0, 3], abs=1e-7)
    assert found[:, 0] == approx(np.interp(found[:, 1], BREAKS, HEIGHTS), abs=1e-6)


def boilers():
    """Each allows the box above its corner. The middle one lies inside the hull of the others."""
    m = make([None, None], list, (0, 9))
    corners = {"gas": (1, 6), "oil": (4, 5), "wood": (6, 1), "peat": (7, 7)}
    m.uses = Disjunct(list(corners))
    for name, corner in corners.items():
        m.uses[name].above = pyo.Constraint([0, 1], rule=lambda _, j, at=corner: m.x[j] >= at[j])
    m.choice = Disjunction(expr=list(m.uses.values()))
    return m


def chosen(m):
    return [name for name, disjunct in m.uses.items() if disjunct.indicator_var.value]


def test_a_disjunction():
    m = boilers()
    found = {chosen(m)[0]: values.round(6).tolist() for values in loaded_points(m, 6)}
    assert found == {"gas": [1, 6], "oil": [4, 5], "wood": [6, 1]}
    solved(m, weights=[2, 1], start="free")
    assert chosen(m) == ["gas"] and x_of(m) == approx([1, 6])


def test_logic_between_disjuncts():
    m = boilers()
    m.permit = pyo.BooleanVar()
    m.needs = pyo.LogicalConstraint(expr=m.uses["wood"].indicator_var.equivalent_to(m.permit))
    m.banned = pyo.LogicalConstraint(expr=~m.uses["gas"].indicator_var)
    found = [(*chosen(m), m.permit.value) for _ in loaded_points(m, 6)]
    assert found == [("oil", False), ("wood", True)]


def test_a_nonlinear_disjunction():
    m = make([None], lambda x: [x[0] ** 2, (x[0] - 4) ** 2], (-1, 5))
    m.choice = Disjunction(expr=[[m.x[0] <= 1], [m.x[0] >= 3]])
    found = np.array([m.x[0].value for _ in loaded_points(m, 4)])
    assert found[[0, -1]] == approx([0, 4], abs=1e-2) and (abs(found - 2) >= 1 - 1e-6).all()

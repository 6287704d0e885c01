"""A solver's answer is moved onto its bounds without breaking a row."""

import numpy as np
import pyomo.environ as pyo
import pytest

from pyomo_vecopt.evidence.repair import vertex_onto_bounds
from pyomo_vecopt.problem import Problem


def test_a_dear_flow_a_hair_below_zero_leaves_its_cost_row_balanced():
    m = pyo.ConcreteModel()
    m.flow = pyo.Var(range(2), bounds=(0, 1e4))
    m.cost = pyo.Var(bounds=(-1e9, 1e9))
    m.adds_up = pyo.Constraint(expr=m.cost == 25_000 * m.flow[0] + m.flow[1])
    m.f = pyo.Objective(range(2), rule=lambda m, k: (-1) ** k * m.flow[1] + m.flow[0])
    problem = Problem(m, list(m.f.values()))
    answer = {"flow[0]": -1e-9, "flow[1]": 0.0, "cost": -2.5e-5}
    x = vertex_onto_bounds(problem, np.array([answer[v.name] for v in problem.variables]))
    assert x == pytest.approx(np.zeros(3), abs=1e-10)

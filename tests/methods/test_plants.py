"""The published methods on models with scaling factors, hidden equalities and flat faces."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from support import make, solved

from models import energy

PUBLISHED = [
    "proximal_point",
    "forward_backward",
    "inertial",
    "accelerated",
    "proximal_gradient",
    "projected_gradient",
    "interior_proximal",
]


def bowls(units, row):
    """The same model in other units, which its suffix states."""
    m = pyo.ConcreteModel()
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.x = pyo.Var(range(3), bounds=lambda _, j: (0, 4 * units[j]))
    for j, start in enumerate([3.0, 2.0, 1.0]):
        m.x[j], m.scaling_factor[m.x[j]] = start * units[j], 1 / units[j]
    x = [m.x[j] / units[j] for j in m.x]
    m.a = pyo.Objective(expr=(x[0] - 1) ** 2 + 3 * (x[1] - 1) ** 2 + (x[2] - 3) ** 2)
    m.b = pyo.Objective(expr=2 * x[0] ** 2 + (x[1] - 2) ** 2 + (x[2] - 4) ** 2 + x[0] * x[1])
    m.row = pyo.Constraint(expr=sum(x) == 6 if row == "sum" else sum(v**2 for v in x) <= 15)
    return m


@pytest.mark.parametrize("row", ["sum", "ball"])
@pytest.mark.parametrize("method", PUBLISHED)
def test_the_steps_are_those_of_the_model_scaled_by_hand(method, row):
    own = {"step": 0.05} if "proximal" in method or "gradient" in method else {}
    options = {"method": method, "max_iter": 4, "load_solutions": False, **own}
    paths = []
    for units in [1, 1, 1], [1e6, 1, 1e-3]:
        history = pyo.SolverFactory("vecprox").solve(bowls(units, row), **options).history
        paths.append(np.array([[*step.objectives, step.step_norm] for step in history]))
    assert len(paths[0]) == 5 and paths[1] == approx(paths[0], rel=1e-4)


def test_accelerated_stops_on_a_face_of_optima():
    results = solved(energy.build(48, seed=1), method="accelerated", max_iter=30)
    assert results.iterations < 15


def supply(hours=24):
    """Solar output is zero at night, so some inequalities always hold with equality."""
    m, sun = (
        pyo.ConcreteModel(),
        [max(0, math.sin((t % 24 - 6) * math.pi / 12)) * (t % 24 < 18) for t in range(hours)],
    )
    m.panels = pyo.Var(bounds=(0, 500), initialize=300)
    m.solar = pyo.Var(range(hours), bounds=(0, None), initialize=0)
    m.gas = pyo.Var(range(hours), bounds=(0, None), initialize=100)
    m.shines = pyo.Constraint(range(hours), rule=lambda m, t: m.solar[t] <= sun[t] * m.panels)
    m.met = pyo.Constraint(range(hours), rule=lambda m, t: m.solar[t] + m.gas[t] == 100)
    m.cost = pyo.Objective(expr=300 * m.panels + 40 * sum(m.gas.values()))
    m.co2 = pyo.Objective(expr=0.4 * sum(m.gas.values()))
    return m


def test_interior_proximal_works_inside_the_inequalities_that_can_open():
    m = supply()
    results = solved(m, method="interior_proximal")
    day = [m.solar[t] for t in range(7, 18)]
    inside = [j for j, variable in enumerate(results.variables) if any(variable is v for v in day)]
    assert len(inside) == 11 and all((step.x[inside] > 0).all() for step in results.history)
    best = solved(supply(), weights=[1, 1], start="free").objectives
    assert sum(results.objectives.values()) == approx(sum(best.values()), rel=1e-6)


def test_interior_proximal_finds_an_equality_that_three_rows_hide():
    m = make([1, 1, 1], lambda x: [(x[0] - 2) ** 2 + x[2], (x[1] - 2) ** 2 + x[2]], (0, 5))
    m.ring = pyo.Constraint(range(3), rule=lambda m, j: m.x[j] <= m.x[(j + 1) % 3])
    solved(m, method="interior_proximal")
    assert [v.value for v in m.x.values()] == approx([1.5] * 3, abs=1e-4)

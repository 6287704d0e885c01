"""Small models and helpers that many tests share."""

import io
import os

import numpy as np
import pyomo.environ as pyo
from programs import on_path

import pyomo_vecopt  # noqa: F401


def make(start, objectives, bounds=(None, None), constraints=lambda x: []):
    """A model with variables m.x[0..], minimised objectives m.f[0..] and constraints m.c."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(start)), bounds=bounds, initialize=dict(enumerate(start)))
    x = list(m.x.values())
    expressions = objectives(x)
    m.f = pyo.Objective(range(len(expressions)), rule=lambda _, i: expressions[i])
    m.c = pyo.ConstraintList()
    for constraint in constraints(x):
        m.c.add(constraint)
    return m


def two_bowls(start=(2.0, 2.0), **more):
    """Efficient on the segment from (0, 0) to (1, 0), where sqrt(f0) + sqrt(f1) = 1."""
    return make(start, lambda x: [x[0] ** 2 + x[1] ** 2, (x[0] - 1) ** 2 + x[1] ** 2], **more)


def solve(model, **options):
    if "IDAES_DATA" not in os.environ:  # or the test decides where the program is
        on_path(options.get("subsolver"))
    return pyo.SolverFactory("vecprox").solve(model, **options)


def solved(model, **options):
    results = solve(model, **options)
    assert results.solver.termination_condition == "optimal", results.solver.message
    assert results.efficiency == "efficient"
    return results


def x_of(model):
    return np.array([variable.value for variable in model.x.values()])


def objective_history(results):
    return np.array([iterate.objectives for iterate in results.history])


def printed(model):
    stream = io.StringIO()
    model.pprint(stream)
    return stream.getvalue()

"""Fronts made without solving anything."""

import csv

import numpy as np
import pyomo.environ as pyo

from pyomo_vecopt import Front
from pyomo_vecopt.front.loading import variable_names


def make_front(objectives, names=("f", "g"), **changes):
    """A front of these points, whose one variable is the point's index."""
    objectives = np.reshape(objectives, (-1, len(names)))
    arguments = {
        "names": names,
        "signs": np.ones(len(names)),
        "variables": ["x"],
        "values": np.arange(len(objectives))[:, None],
        "objectives": objectives,
        "weights": np.full(objectives.shape, len(names) ** -0.5),
        "pieces": None,
        "complete": True,
        "failures": [],
        "error_bound": None,
        "convex": True,
        "local": False,
    }
    return Front(**arguments | changes)


def parabola_model():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.y = pyo.Var(["a b", "é,'"])
    m.spare = pyo.Var(initialize=7)
    return m


def parabola_front(points=5, **changes):
    """Minimise cost = x^2 and maximise pureté = x on [0, 1], with y = (2x, -x)."""
    x = np.linspace(0, 1, points)
    m = parabola_model()
    arguments = {
        "signs": [1, -1],
        "variables": variable_names(m, [m.x, *m.y.values()]),
        "values": np.c_[x, 2 * x, -x],
        "weights": np.c_[np.ones(points), 2 * x] / np.sqrt(1 + 4 * x * x)[:, None],
        "pieces": [0] * points,
        "error_bound": 0.015625,
    }
    return make_front(np.c_[x * x, x], ("cost", "pureté"), **arguments | changes)


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))

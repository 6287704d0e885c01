"""Fronts made without solving anything."""

import csv
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

from pyomo_vecopt import Front
from pyomo_vecopt.execution.checkpoint import Checkpoint
from pyomo_vecopt.execution.recorder import Recorder
from pyomo_vecopt.front.variables import variable_names

DATA = Path(__file__).parent / "data"
IDENTITY = {"model": "0123456789abcdef" * 4, "points": "5", "seed": "0"}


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


def recorded_front(model, variables, x, report=None, **changes):
    """What a search would return that met `variables` in this order, and found the points `x`."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    recorder = Recorder(model, objectives, variables, report)
    values = np.c_[np.arange(len(x)), -np.arange(len(x))]
    arguments = {
        "objectives": values,
        "weights": np.ones(values.shape),
        "pieces": [0] * len(x),
        "complete": True,
        "failures": [],
        "error_bound": None,
        "convex": True,
        "local": False,
    }
    return recorder.front(np.array(x, dtype=float), **arguments | changes)


def study_model():
    """Plant sizes, of which one is fixed and one unused, and a day of a store in a block."""
    m = pyo.ConcreteModel()
    m.size = pyo.Var(["wind", "gas", "hydro", "coal"])
    m.size["hydro"].fix(7)
    m.store = pyo.Block()
    m.store.level = pyo.Var(range(24))
    m.spill = pyo.Var()
    m.total = pyo.Expression(expr=m.size["wind"] + m.size["gas"] + m.size["hydro"])
    m.share = pyo.Expression(["wind", "gas", "hydro"], rule=lambda m, p: m.size[p] / m.total)
    m.cost = pyo.Objective(expr=400_000 + 1000 * m.size["wind"])
    m.co2 = pyo.Objective(expr=m.size["gas"] ** 2 / 10)
    return m


def study_variables(m):
    """In the reverse of their declaration, as a solver may meet them."""
    return [m.size["wind"], m.size["gas"], m.spill, *m.store.level.values()][::-1]


def study_point(wind):
    return [wind, 100 - wind, 1 + wind / 1000, *(wind * np.arange(24) / 100)][::-1]


def study_front(report=None, model=None, **changes):
    """Five points, from no wind to all wind in steps of 25."""
    m, wind = study_model() if model is None else model, np.linspace(0, 100, 5)
    objectives = np.c_[400_000 + 1000 * wind, (100 - wind) ** 2 / 10]
    x = [[*study_point(size), -1] for size in wind]  # a helper variable follows
    return recorded_front(m, study_variables(m), x, report, **{"objectives": objectives} | changes)


def checkpoint(path, **changes):
    arguments = {"identity": IDENTITY, "names": ["f", "g"], "signs": [1, -1], "variables": ["x"]}
    return Checkpoint(path, **arguments | changes)


def point(x, loss=0.0):
    return {
        "values": [x],
        "objectives": [x * x + loss, x],
        "weights": [1, 2 * x],
        "efficient": True,
    }


def assert_same(front, expected):
    for field in front._data.__dataclass_fields__:
        np.testing.assert_equal(getattr(front._data, field), getattr(expected._data, field))


ODD_NAMES = ["</script><!--", "<b>a&amp;b</b>", "%{x}{{data}}", r"$\nonsense$", "_a=1+1"]
GAPPED = make_front([[0, 5], [1, 4], [3, 3], [5, 1], [6, 0]], pieces=[0, 0, 1, 2, 2])


def corners_and_centre(count):
    """Points of the unit sphere; the last is the knee."""
    return make_front([*np.eye(count), [count**-0.5] * count], ODD_NAMES[-count:])

"""Builds a row's model, and reads answers off it with Pyomo alone."""

import importlib
import shutil
from importlib.metadata import version

import numpy as np
import pyomo.environ as pyo

# A function in `models/`, as "module.name", and its arguments.
Model = tuple[str, dict]


def build(model: Model) -> pyo.ConcreteModel:
    module, function = model[0].split(".")
    return getattr(importlib.import_module(f"models.{module}"), function)(**model[1])


def objectives_of(m: pyo.ConcreteModel) -> list:
    return list(m.component_data_objects(pyo.Objective))


def keep_only(m: pyo.ConcreteModel, objective: str) -> None:
    """Deactivate every objective but the named one."""
    for o in objectives_of(m):
        o.deactivate()
    m.find_component(objective).activate()


def minimised_values(m: pyo.ConcreteModel) -> list[float]:
    """Return the objectives at the current point, those to be maximised negated."""
    return [int(o.sense) * float(pyo.value(o)) for o in objectives_of(m)]


def violation(m: pyo.ConcreteModel) -> float:
    """Return how far the current point is from its bounds, constraints and integrality."""
    excess = [0.0]
    for c in m.component_data_objects(pyo.Constraint, active=True):
        excess.append(-c.slack())
    for v in m.component_data_objects(pyo.Var):
        if v.value is not None:
            excess.append(0 if v.lb is None else v.lb - v.value)
            excess.append(0 if v.ub is None else v.value - v.ub)
            excess.append(abs(v.value - round(v.value)) if v.is_integer() else 0)
    return float(np.max(excess))  # unlike max(), this passes a NaN on


def random_starts(count: int, n: int, low: float, high: float) -> np.ndarray:
    return np.random.default_rng(0).uniform(low, high, (count, n))


def nl_solver() -> object:
    """Return the `ipopt` executable if it is on PATH, otherwise pounce."""
    if shutil.which("ipopt"):
        return pyo.SolverFactory("ipopt")
    import pyomo_pounce  # noqa: F401  (registers the solver)

    return pyo.SolverFactory("pounce")


def nl_solver_name() -> str:
    if shutil.which("ipopt"):
        return "Ipopt " + ".".join(map(str, nl_solver().version()[:3]))
    return f"pounce {version('pounce-solver')}"

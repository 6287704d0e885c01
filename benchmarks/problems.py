"""Builds a row's model, and reads answers off it with Pyomo alone."""

import importlib
import shutil
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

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


def versioned(distribution: str) -> str:
    try:
        return f"{distribution} {version(distribution)}"
    except PackageNotFoundError:
        return f"{distribution} (not installed)"


def nl_solver() -> object:
    """Return the `ipopt` program that `make programs` installs, or else the one on PATH."""
    installed = Path(__file__).parents[1] / ".programs" / "ipopt-3.14" / "bin"
    executable = shutil.which("ipopt", path=installed) or shutil.which("ipopt")
    if executable is None:
        raise SystemExit("The benchmarks need the ipopt program. Run 'make programs'.")
    return pyo.SolverFactory("ipopt", executable=executable)


def nl_solver_name() -> str:
    return "Ipopt " + ".".join(map(str, nl_solver().version()[:3]))

"""Our side of every row, with default options unless a row gives others."""

import importlib
import json
import pkgutil
from pathlib import Path

import casadi
import numpy as np
import pyomo.environ as pyo

import pyomo_vecopt as vo
from benchmarks import problems
from benchmarks.clock import Clock
from benchmarks.problems import Model
from pyomo_vecopt.algebra.program import Program
from pyomo_vecopt.algebra.reader import Reader, paused_collector
from pyomo_vecopt.engines.ipopt.compiled import CompiledModel

# Imports are outside the clock for every side, so load now what the package loads on first use.
for _name in ("highspy", "moocore", "scipy.optimize", "scipy.sparse", "scipy.spatial"):
    importlib.import_module(_name)
for _module in pkgutil.walk_packages(vo.__path__, "pyomo_vecopt."):
    if not _module.name.endswith("__main__"):
        importlib.import_module(_module.name)
casadi.load_nlpsol("ipopt")

AUDIT_BUDGET = 200_000  # variable values to check with Pyomo for one front


def front(clock: Clock, model: Model, **options: object) -> dict:
    m = problems.build(model)
    with clock:
        found = vo.pareto_front(m, **options)
    values = found.objectives * [int(o.sense) for o in problems.objectives_of(m)]
    audited = min(len(found), max(3, AUDIT_BUDGET // m.nvariables()))
    violations, misreports = [], []
    for i in np.linspace(0, len(found) - 1, audited).astype(int).tolist():
        found.load(i, m)
        violations.append(problems.violation(m))
        misreports.append(
            np.abs(problems.minimised_values(m) - values[i]) / (1 + np.abs(values[i]))
        )
    return {
        "points": values.tolist(),
        "complete": bool(found.complete),
        "violation": float(np.max(violations)),
        "misreport": float(np.max(misreports)),
    }


def solve(clock: Clock, model: Model) -> dict:
    return _solve(clock, _at_feasible_start(model), "vecprox")


def single_solve(clock: Clock, model: Model, objective: str) -> dict:
    m = _at_feasible_start(model)
    problems.keep_only(m, objective)
    return _solve(clock, m, "vecprox_ipopt")


def solve_from_starts(clock: Clock, model: Model, starts: dict, **options: object) -> dict:
    """One whole `solve` for each start, so the set-up is paid every time."""
    m = problems.build(model)
    ends = []
    with clock:
        for start in problems.random_starts(**starts).tolist():
            m.x.set_values(dict(zip(m.x, start)))
            pyo.assert_optimal_termination(pyo.SolverFactory("vecprox").solve(m, **options))
            ends.append([x.value for x in m.x.values()])
    return {"x": ends}


def set_up(clock: Clock, model: Model, objective: str) -> dict:
    m = problems.build(model)
    problems.keep_only(m, objective)
    with clock, paused_collector():
        compiled = CompiledModel(Program(m, Reader()))
    return {"variables": len(compiled.variables)}


def _solve(clock: Clock, m: pyo.ConcreteModel, solver: str) -> dict:
    start = {"start": problems.minimised_values(m), "start_violation": problems.violation(m)}
    with clock:
        results = pyo.SolverFactory(solver).solve(m)
    pyo.assert_optimal_termination(results)
    return {**start, "point": problems.minimised_values(m), "violation": problems.violation(m)}


def _at_feasible_start(model: Model) -> pyo.ConcreteModel:
    m = problems.build(model)
    if model[0] != "power_flow.build":
        return m
    # Found once and kept in the scratch folder, as it takes as long as a timed run.
    saved = Path(f"{model[1]['case']}.json")
    variables = {v.name: v for v in m.component_data_objects(pyo.Var)}
    if not saved.exists():
        importlib.import_module("models.power_flow").poor_dispatch(m)
        saved.write_text(json.dumps({name: v.value for name, v in variables.items()}))
    for name, value in json.loads(saved.read_text()).items():
        variables[name].set_value(value, skip_validation=True)
    return m

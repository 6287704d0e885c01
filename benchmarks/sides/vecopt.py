"""Our side of every row, with default options unless a row gives others."""

import importlib
import pkgutil
from contextlib import suppress

import casadi
import numpy as np
import pyomo.environ as pyo

import pyomo_vecopt as vo
from benchmarks import problems
from benchmarks.clock import Clock
from benchmarks.problems import Model
from benchmarks.sides.plain_pyomo import solve_once

# Imports are outside the clock for every side, so load now what the package loads on first use.
for _name in ("highspy", "moocore", "scipy.optimize", "scipy.sparse", "scipy.spatial", "qdldl"):
    importlib.import_module(_name)
for _module in pkgutil.walk_packages(vo.__path__, "pyomo_vecopt."):
    if not _module.name.endswith("__main__"):
        with suppress(ModuleNotFoundError):  # it needs an extra that no row uses
            importlib.import_module(_module.name)
casadi.load_nlpsol("ipopt")

AUDIT_BUDGET = 200_000  # variable values to check with Pyomo for one front


def front(clock: Clock, model: Model, **options: object) -> dict:
    m = problems.build(model)
    with clock:
        found = vo.pareto_front(m, **options)
    if not len(found):
        raise RuntimeError(f"the front is empty: {found.failures}")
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
        "gaps": found.gaps.tolist(),
        "complete": bool(found.complete),
        "violation": float(np.max(violations)),
        "misreport": float(np.max(misreports)),
    }


def solve(clock: Clock, model: Model) -> dict:
    return solve_once(clock, problems.build(model), pyo.SolverFactory("vecprox"))


def solve_from_starts(clock: Clock, model: Model, starts: dict) -> dict:
    """One whole `solve` for each start, so the set-up is paid every time."""
    m = problems.build(model)
    ends = []
    with clock:
        for start in problems.random_starts(**starts).tolist():
            m.x.set_values(dict(zip(m.x, start)))
            pyo.assert_optimal_termination(pyo.SolverFactory("vecprox").solve(m))
            ends.append([x.value for x in m.x.values()])
    return {"x": ends}

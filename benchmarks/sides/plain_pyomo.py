"""Pyomo alone with the `ipopt` program: a hand-written epsilon-constraint loop, and one solve."""

import numpy as np
import pyomo.environ as pyo
import scipy.sparse  # noqa: F401  (the .nl writer would load it inside the clock)

from benchmarks import problems
from benchmarks.clock import Clock
from benchmarks.problems import Model

WARM_START = {
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-6,
    "warm_start_mult_bound_push": 1e-6,
    "mu_init": 1e-6,
}


def epsilon_loop(clock: Clock, model: Model, points: int, objective: str, bounded: str) -> dict:
    """Find both ends, then optimise `objective` under evenly spaced limits on `bounded`."""
    m = problems.build(model)
    solver = problems.nl_solver()
    limited = int(m.component(bounded).sense) * m.component(bounded).expr
    found = []

    def solve(options: dict) -> float:
        pyo.assert_optimal_termination(solver.solve(m, options=options))
        found.append(problems.minimised_values(m))
        return pyo.value(limited)

    with clock:
        m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
        for bound in ("zL", "zU"):
            m.add_component(f"ipopt_{bound}_out", pyo.Suffix(direction=pyo.Suffix.IMPORT))
            m.add_component(f"ipopt_{bound}_in", pyo.Suffix(direction=pyo.Suffix.EXPORT))
        problems.keep_only(m, bounded)
        best = solve({})
        problems.keep_only(m, objective)
        worst = solve({})
        m.epsilon = pyo.Param(initialize=worst, mutable=True)
        m.limit = pyo.Constraint(expr=limited <= m.epsilon)
        for epsilon in np.linspace(worst, best, points)[1:-1]:
            m.epsilon = epsilon
            m.ipopt_zL_in.update(m.ipopt_zL_out)
            m.ipopt_zU_in.update(m.ipopt_zU_out)
            solve(WARM_START)
    return {"points": found}


def single_solve(clock: Clock, model: Model, objective: str) -> dict:
    m = problems.build(model)
    problems.keep_only(m, objective)
    return solve_once(clock, m, problems.nl_solver())


def solve_once(clock: Clock, m: pyo.ConcreteModel, solver: object) -> dict:
    """Time one solve from the model's own values, and describe its start and its end."""
    start = {"start": problems.minimised_values(m), "start_violation": problems.violation(m)}
    with clock:
        results = solver.solve(m)
    pyo.assert_optimal_termination(results)
    return {**start, "point": problems.minimised_values(m), "violation": problems.violation(m)}

"""Whether a point meets the model's constraints, and stays under bounds on the objectives."""

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..problem import Problem
from ..tolerances import TOL


def violations(problem: Problem, x: Array) -> Array:
    """How far each constraint is from holding, scaled; infinite where it is undefined."""
    if not problem.constraints:
        return np.zeros(0)
    body = problem.rows.values(x)
    nearest = np.minimum(np.maximum(body, problem.row_lower), problem.row_upper)
    with np.errstate(invalid="ignore"):
        distance = abs(body - nearest) + np.maximum(problem.row_lower - problem.row_upper, 0)
        # A constant on both sides, as in a limit on a cost with a fixed part, buys no more room.
        limit = np.clip(
            abs(nearest - problem.row_constants), TOL.feasible * abs(nearest), abs(nearest)
        )
        allowance = np.maximum(problem.row_sizes, limit)
        widest = TOL.feasible / TOL.strict * allowance  # for a row whose large terms cancel
        if ((distance > TOL.feasible * allowance) & (distance < TOL.feasible * widest)).any():
            row, column, slope = problem.rows.slopes(x)
            terms = np.nan_to_num(abs(slope * x[column]), posinf=0.0)
            np.maximum.at(allowance, row, TOL.strict / TOL.feasible * terms)
        return np.fmin(distance / np.minimum(allowance, widest), np.inf)  # turns NaN into infinity


def excesses(problem: Problem, x: Array) -> Array:
    """By how much each constraint is broken, in its own units; negative if it has slack."""
    body = problem.rows.values(x) if problem.constraints else np.zeros(0)
    with np.errstate(invalid="ignore"):
        return np.maximum(problem.row_lower - body, body - problem.row_upper)


def is_feasible(problem: Problem, x: Array, tolerance: float = TOL.feasible) -> bool:
    if not np.isfinite(x).all() or (problem.lower > problem.upper).any():
        return False
    outside = abs(x - problem.within_bounds(x)) / np.where(
        problem.integer, 1, np.maximum(np.minimum(problem.sizes, 1), abs(x))
    )
    return bool(outside.max() <= tolerance and (violations(problem, x) <= tolerance).all())


def is_under(
    values: Array, epsilon: Array, order: Order, row_units: Array, tolerance: float = TOL.level
) -> bool:
    above = np.where(np.isfinite(epsilon), order.rows @ values - epsilon, -row_units)
    return order.excess(above / row_units) <= tolerance

"""Whether a point meets the model's constraints, and stays under a ceiling."""

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..problem import Problem

FEASIBLE = 1e-6  # the largest violation, relative to a limit above 1, of a point called feasible
STRICT = 1e-9  # the same, for a point that gains nothing worth counting by its violations
LEVEL_TOLERANCE = 1e-8  # in units: the most that an iterate may stand above the lowest level so far
_ROUNDING = 1e-3  # a row with terms above 1 / this may be off by more


def violations(problem: Problem, x: Array) -> Array:
    """How far each constraint is from holding, scaled; infinite where it is undefined."""
    if not problem.constraints:
        return np.zeros(0)
    body = problem.rows.values(x)
    nearest = np.minimum(np.maximum(body, problem.row_lower), problem.row_upper)
    with np.errstate(invalid="ignore"):
        distance = abs(body - nearest) + np.maximum(problem.row_lower - problem.row_upper, 0)
        allowance = np.maximum(problem.row_sizes, abs(nearest))
        if (
            (distance > FEASIBLE * allowance) & (distance < FEASIBLE / _ROUNDING * allowance)
        ).any():
            row, column, slope = problem.rows.slopes(x)
            terms = np.nan_to_num(abs(slope * x[column]), posinf=0.0)
            np.maximum.at(allowance, row, _ROUNDING * terms)
        return np.fmin(distance / allowance, np.inf)  # turns NaN into infinity


def is_feasible(problem: Problem, x: Array, tolerance: float = FEASIBLE) -> bool:
    if not np.isfinite(x).all() or (problem.lower > problem.upper).any():
        return False
    outside = abs(x - problem.within_bounds(x)) / np.where(
        problem.integer, 1, np.maximum(np.minimum(problem.sizes, 1), abs(x))
    )
    return bool(outside.max() <= tolerance and (violations(problem, x) <= tolerance).all())


def is_under(values: Array, ceiling: Array, order: Order, row_units: Array) -> bool:
    above = np.where(np.isfinite(ceiling), order.rows @ values - ceiling, -row_units)
    return order.excess(above / row_units) <= LEVEL_TOLERANCE
